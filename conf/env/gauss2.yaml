# The paper's Section 6, two arms.
defaults: [gaussian, _self_]
means: [1, 0.9]
variances: [5, 1]
