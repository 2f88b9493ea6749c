# Bernoulli means: 0.5, then 0.45 for the rest. Set the number of arms with env.arms=40
kind: family
shape: one_group
arms: 10
budgets: [6400, 7200, 8000]
