# UCB-E: draws the highest mean + range * sqrt(a / n), one outcome at a time.
kind: ucb_e
a: 1.0
