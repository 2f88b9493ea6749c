# @package _global_
# The paper's Appendix N.2 with two arms: bai run experiment=appendix_n2_k2
seeds:
  # Those two draw totals, so contexts cost them little.
  count: ${bai.pick:${strategy.name},{uniform:10000,sr:10000},2000}
  # With one root, a chance bump would show in every panel and look real.
  root: ${bai.seed:${env.name},${env.instance}}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      env: context2_easy,context2
      env.instance: 0,1,2
      strategy: ts_hir,as_aipw,uniform,sr,ugapeb
