# @package _global_
# The error probabilities of Khair and Komiyama's Table 1, with lookahead for comparison:
#   bai run experiment=forty_arms seeds=40000
#   bai compare --metric error --baseline sr
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      env: forty_1,forty_3,forty_5,forty_7,forty_9
      strategy: sr,h1_sr,lookahead
