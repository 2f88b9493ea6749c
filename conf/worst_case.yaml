# The primary config of `bai worst-case`. It is config.yaml with more trials.
defaults:
  - config
  - override seeds: precise
  - _self_
