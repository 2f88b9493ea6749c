# The paper's Section 6, five arms.
defaults: [gaussian, _self_]
means: [1, 0.9, 0.9, 0.9, 0.9]
variances: [5, 1, 2, 3, 4]
