# @package _global_
# How much the weight of the trails matters.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: pioro40,norway,germany50,geant,france
      algorithm.alpha: 0,0.25,0.5,0.75,1
      seed: 0,1,2
