# @package _global_
# The error probabilities of Wang, Tzeng and Proutiere (2023), plus eoc and lookahead:
#   bai run experiment=published seeds=40000
#   bai compare --metric error --baseline sr
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      env: one_group,two_groups,linear,concave,convex,stair
      strategy: sh,sr,cr_conservative,cr,eoc,lookahead
