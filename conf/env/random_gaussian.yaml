# Gaussian arms, with means drawn afresh for each trial: env.arms=20 env.spread=0.5
kind: random_gaussian
arms: 10
spread: 0.1  # the standard deviation of the means, which are centred on 0
variances: [1]  # the variance of an outcome: one value for all arms, or one per arm
noise: normal  # or student, lognormal or exponential, with the same variances
noise_shape: null  # degrees of freedom (default 3), log standard deviation (1) or gamma shape (1)
