# The number of trials that the paper uses.
count: 100
root: 0
