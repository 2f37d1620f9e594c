# Every key is explained in docs/settings.md.
defaults:
  - _self_
  - instance: pioro40
  - uncertainty: multiband
  - algorithm: hybrid
  - runtime: local
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

instance:
  path: null
  link_model: undirected
periods: 5
paths: 5
growth: 1.5
price_factor: 0.98
max_utilisation: 1.0
uncertainty:
  table: null
  traffic: null
  scale: 1.0

algorithm:
  alpha: 0.5
  psi: null  # null is the number of ants
ants: 16
rins:
  enabled: true
  epsilon: 0.1
  time_limit: null  # per call; null is a third of time_limit
bounding:
  enabled: true
solver: auto
time_limit: 60
iterations: null
target_gap: 0
seed: 0
runtime:
  workers: null  # null is all free cores
  address: null  # HOST:PORT of a cluster's head node
resume: null  # a run folder to go on from

hydra:
  output_subdir: null
  run:
    dir: outputs/${now:%Y-%m-%d_%H-%M-%S_%f}
  sweep:
    dir: outputs/${now:%Y-%m-%d_%H-%M-%S_%f}
  help:
    template: |
      Plan a network's capacity over several periods, robustly and at least cost.

      Usage: python -m robnd.run [key=value ...]

        python -m robnd.run instance=tiny runtime=inline time_limit=2
        python -m robnd.run instance=file instance.path=network.txt periods=3
        python -m robnd.run --multirun instance=france,geant seed=1,2,3

      Choose one of each group, as group=option:

      $APP_CONFIG_GROUPS
      Settings and their values:

      $CONFIG
      `robnd --help` lists the tools for finished runs, and --hydra-help Hydra's own flags.
