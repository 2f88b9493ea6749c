# Discrete contexts: Gaussian arms, with a row of means and of variances for each cell.
kind: strata
probs: [0.6, 0.4]
means: [[1.1, 1], [5.1, 5]]
variances: [[9, 1], [1, 4]]
budgets: [1000, 2000, 3000, 4000, 5000, 6000, 7000, 8000, 9000, 10000]
noise: normal  # or student, lognormal or exponential, with the same variances
noise_shape: null  # degrees of freedom (default 3), log standard deviation (1) or gamma shape (1)
