# @package _global_
# The Bayesian regret of Che and Namkoong (2023), in 3, 5 and 10 waves of 100 units:
#   bai run experiment=waves seeds=40000
# Uniform allocation has no waves, so it needs a separate command:
#   bai run -m strategy=uniform env=random_bernoulli env.beta=[100,100] env.arms=10,100 budget=[300,500,1000]
defaults:
  - override /env: random_bernoulli
  - override /strategy: lookahead
env:
  beta: [100, 100]
budget:
  grid: ${strategy.waves}00
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      env.arms: 10,100
      strategy.waves: 3,5,10
      strategy: lookahead,ttts,exploration_sampling,ocba
