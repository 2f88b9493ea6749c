# The paper's Section 6, two arms, with the wider gap.
defaults: [gauss2, _self_]
means: [1, 0.8]
budgets: [1000, 2000, 3000, 4000, 5000]
