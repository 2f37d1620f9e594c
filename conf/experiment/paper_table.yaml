# @package _global_
# The paper's table: its ants, those with mod-RINS, and the MIP. The sweep prints it at its end.
ants: 3
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: pioro40,norway,germany50,geant,france
      periods: 5,7,10
      algorithm: paper,mip
