# @package _global_
# What each level of protection costs.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: pioro40,norway,germany50,geant,france
      uncertainty: nominal,multiband,gamma,peak
