# The paper's Section 6, five arms, with the wider gap.
defaults: [gauss5, _self_]
means: [1, 0.8, 0.8, 0.8, 0.8]
budgets: [1000, 2000, 3000, 4000, 5000]
