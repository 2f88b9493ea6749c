# Bernoulli means: steps of 1, 2, 3, ... equal arms. Set the number of arms with env.arms=40
kind: family
shape: stair
arms: 15
budgets: [1600, 2000, 2400]
