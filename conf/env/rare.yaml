# Rare successes, where an arm with no success yet seems to have no variance.
kind: bernoulli
means: [0.02, 0.01, 0.03]
budgets: [300, 900, 1800, 3600]
