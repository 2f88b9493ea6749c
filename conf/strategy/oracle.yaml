# The target allocation from the true variances: a benchmark, not a usable strategy.
kind: oracle
