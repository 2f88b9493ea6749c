# Optimal computing budget allocation, in waves.
kind: ocba
waves: 10
delay: 0  # waves that pass before a wave's outcomes arrive
fixed_shares: null  # fixes some arms' shares of the budget, as in {0: 0.3} for a control
bins: 3  # quantile bins in each dimension of a continuous context; 1 ignores any context
