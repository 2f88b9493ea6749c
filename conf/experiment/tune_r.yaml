# @package _global_
# Tune TS-HIR's first stage with Optuna (needs the `tune` extra): bai run experiment=tune_r
defaults:
  - override /hydra/sweeper: optuna
budget:
  grid: [1000]
seeds:
  count: 200000
details: false
hydra:
  sweeper:
    n_trials: 20
    sampler:
      seed: 0
    params:
      strategy.r: interval(0.01, 0.9)
