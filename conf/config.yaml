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
  mapping: null  # which sheet and column is what: a YAML file, or its contents
periods: null  # null is the length of the forecast, or else 5
paths: 5
growth: 1.5
price_factor: 0.98
discount_rate: 0  # 0.08 is 8% a period
budget: null  # the most that a period may spend: one amount, or a list by period
max_utilisation: 1.0
routing: null  # candidates, free or igp; null is candidates, or free with failures or dated links
tune_metrics: false  # with routing=igp: choose the metrics too
max_stretch: null
reroute_cost: 0  # inf forbids reroutes
failures: none  # or links, nodes
backup: shared  # or dedicated
risk_groups: null  # a CSV table of group and link
max_failure_utilisation: null  # null is max_utilisation
uncertainty:
  table: null
  traffic: null
  scale: 1.0

algorithm:
  alpha: 0.5
  psi: null  # null is the number of ants
ant: null  # your own, as module:attribute
operators: null  # a list of built-in names and of module:attribute; null is those that suit
colony: null  # your own, as module:Class
neighbourhood: null  # your own for mod-RINS, as module:function
params: {}  # keyword arguments for your own parts, as in +params.rho=0.1
label: null  # the variant's name in tables and figures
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
patience: null  # stop after this many seconds without a narrower gap
seed: 0
runtime:
  workers: null  # null is all free cores
  address: null  # HOST:PORT of a cluster's head node
tuning: {}  # the constants of robnd/tuning.py, as in tuning.rerouting.hot=0.1
plan: null  # a run folder, or an exported plan, to start from or to check
resume: null  # a run folder to go on from
storage: null  # a URI such as s3://bucket/runs, where run folders go as well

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
        python -m robnd.run instance=file instance.path=my-network periods=3
        python -m robnd.run --multirun instance=france,geant seed=1,2,3

      The main keys, with their values now:

        instance=${instance.name}
            a built-in network, or instance=file with instance.path=PATH for your own:
            a folder of CSV tables, a workbook, a graph file, or an SNDlib file
        periods=N growth=${growth} price_factor=${price_factor}
            the horizon (the forecast's, or 5), and the factors on volumes and prices per period
        budget=2e6 discount_rate=0.08
            cap each period's spending, and discount the later ones
        paths=${paths}
            candidate paths per demand
        routing=free max_stretch=1.5 reroute_cost=inf
            plan over any path; limit detours; and price or forbid changes of path
        routing=igp tune_metrics=true
            plan for the routers' own shortest paths; and choose their metrics too
        failures=${failures} backup=${backup}
            links or nodes: survive any one failure, with shared or dedicated backups
        uncertainty=${uncertainty.name}
            how far above its forecast the traffic may be; nominal is no protection
        time_limit=${time_limit} target_gap=${target_gap}
            stop after these seconds, or at this proven gap (0.01 is 1%)
        algorithm=${algorithm.name} ants=${ants} seed=${seed}
            how to search
        runtime=${runtime.name}
            local is Ray on all cores; inline is one process, which starts faster
        plan=PATH
            start from a run folder, or from an exported workbook
        hydra.run.dir=DIR
            where the tables and report.html go, if not under outputs/

      What each group offers:

      $APP_CONFIG_GROUPS
      `--cfg job` prints all keys, and docs/settings.md explains them.
      `robnd --help` lists the tools for finished runs, and --hydra-help Hydra's own flags.
