# @package _global_
# Worst cases for the variances in the paper's Section 6: bai worst-case experiment=worst_case
budget:
  grid: [10000]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      env: gauss2,gauss5
      strategy: ts_hir,as_aipw,uniform,sr
