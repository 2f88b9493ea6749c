# @package _global_
# The paper's Appendix N.2 with two arms: bai run experiment=appendix_n2_k2
seeds:
  # uniform and sr draw sums of outcomes, so they stay fast with contexts and can run more trials.
  count: ${bai.pick:${strategy.name},{uniform:10000,sr:10000},2000}
  # Each panel has its own root seed. With a shared one, the same random fluctuation would appear
  # in every panel and look like a real effect.
  root: ${bai.seed:${env.name},${env.instance}}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      env: context2_easy,context2
      env.instance: 0,1,2
      strategy: ts_hir,as_aipw,uniform,sr,ugapeb
