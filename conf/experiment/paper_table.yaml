# @package _global_
# The paper's table: its ants (ant_cost), those with mod-RINS (cost), and the MIP.
ants: 3
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: pioro40,norway,germany50,geant,france
      periods: 5,7,10
      algorithm: paper,mip
