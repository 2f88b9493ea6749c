# The paper's Appendix N.2, two arms: means and variances grow with a quadratic in a normal context.
kind: quadratic
means: [1, 0.9]
variances: null  # null draws them uniformly from variance_range
variance_range: [0.1, 5]
theta: null  # a weight for each dimension; null draws two from U[0, 1]
instance: 0  # the seed of those draws
budgets: [500, 1000, 1500, 2000, 2500, 3000, 3500, 4000, 4500, 5000, 5500, 6000, 6500, 7000, 7500, 8000, 8500, 9000, 9500, 10000]
noise: normal  # or student, lognormal or exponential, with the same variances
noise_shape: null  # degrees of freedom (default 3), log standard deviation (1) or gamma shape (1)
