# Bernoulli means: 0.15, 0.1, 0.075 and so on. Set the number of arms with env.arms=40
kind: family
shape: convex
arms: 10
budgets: [1500, 2000, 2500]
