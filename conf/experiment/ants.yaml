# @package _global_
# How much the number of ants matters.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: pioro40,norway,germany50,geant,france
      ants: 3,8,16,64
      seed: 0,1,2
