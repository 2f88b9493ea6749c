defaults:
  - _self_
  - env: gauss5
  - strategy: ts_hir
  - budget: default
  - seeds: default
  - backend: local
  - experiment: null
  - override hydra/hydra_logging: none
  - override hydra/job_logging: none

env:
  name: ${hydra:runtime.choices.env}
  budgets: [1000, 2000, 3000, 4000, 5000]  # used if the environment does not list its own
strategy:
  name: ${hydra:runtime.choices.strategy}

out: outputs/runs
details: true  # false leaves `pulls` and `estimates` empty, for very large runs
force: false  # true simulates trials again even if they are already stored

hydra:
  run:
    dir: ${out}/_logs/${now:%Y-%m-%d_%H-%M-%S_%f}
  sweep:
    dir: ${out}/_logs/${now:%Y-%m-%d_%H-%M-%S_%f}
