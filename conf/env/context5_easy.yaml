# The paper's Appendix N.2, five arms, with the wider gap.
defaults: [context2, _self_]
means: [1, 0.8, 0.8, 0.8, 0.8]
budgets: [500, 1000, 1500, 2000, 2500, 3000, 3500, 4000, 4500, 5000]
