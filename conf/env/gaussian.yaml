# Any Gaussian arms: bai run env=gaussian env.means=[1,0.8,0.5] env.variances=[4,1,1]
kind: gaussian
means: [1, 0.9]
variances: null  # null draws them uniformly from variance_range
variance_range: [10, 100]
instance: 0  # the seed of that draw
budgets: [1000, 2000, 3000, 4000, 5000, 6000, 7000, 8000, 9000, 10000, 11000, 12000, 13000, 14000, 15000]
noise: normal  # or student, lognormal or exponential, with the same variances
noise_shape: null  # degrees of freedom (default 3), log standard deviation (1) or gamma shape (1)
