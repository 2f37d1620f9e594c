# @package _global_
# How much mod-RINS's ε matters.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: pioro40,norway,germany50,geant,france
      rins.epsilon: 0,0.01,0.1,0.3
      seed: 0,1,2
