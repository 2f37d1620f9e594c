# @package _global_
# What surviving any one cut costs. Against candidate paths, protection could look like a saving.
routing: free
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      instance: pioro40,norway,germany50,geant,france
      +survival: none,shared,dedicated
