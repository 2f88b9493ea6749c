# Bernoulli means: 0.5, then half at 0.45 and half at 0.4. Set the number of arms with env.arms=40
kind: family
shape: two_groups
arms: 10
budgets: [5600, 6800, 8000]
