# Estimate the variances in stage 1, then steer stage 2 to the target allocation.
kind: ts_hir
r: 0.2  # stage 1's share of the budget
first_stage: null  # stage 1's shares, one per arm; null means equal shares
fixed_shares: null  # fixes some arms' shares of the budget, as in {0: 0.3} for a control
bins: 3  # quantile bins in each dimension of a continuous context; 1 ignores it
allocation: minimax  # with contexts and 3 or more arms; `variance` is the paper's shortcut
