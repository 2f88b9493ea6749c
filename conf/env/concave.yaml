# Bernoulli means: falling slowly from near 1, then fast. Set the number of arms with env.arms=40
kind: family
shape: concave
arms: 10
budgets: [900, 1400, 1900]
