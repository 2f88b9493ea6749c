# Continuous Rejects, for outcomes in [0, 1]: drop the worst arm as soon as it is far behind.
kind: cr
mode: aggressive  # compare with the others' average (CR-A); conservative: the next worst (CR-C)
