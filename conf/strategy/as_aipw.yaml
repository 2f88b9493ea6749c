# Re-estimate the target allocation every round; recommend by the AIPW estimator.
kind: as_aipw
exploration: 1.0  # 0 is the paper's literal rule, which can all but stop drawing an arm
c_mu: null  # clip predicted means to [-c_mu, c_mu]
c_var: null  # clip estimated variances to [1 / c_var, c_var]
regressor: tree  # or knn or kernel, for continuous contexts; none ignores any context
