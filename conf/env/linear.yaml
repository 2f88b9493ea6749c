# Bernoulli means: falling evenly from 0.75. Set the number of arms with env.arms=40
kind: family
shape: linear
arms: 10
budgets: [3200, 3600, 4000]
