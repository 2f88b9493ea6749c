# Outcomes 0 or 1, with means drawn afresh for each trial: env.arms=100 env.beta=[100,100]
kind: random_bernoulli
arms: 10
beta: [1, 1]  # the two parameters of the beta distribution that the means are drawn from
budgets: [250, 500, 1000, 2000, 4000]
