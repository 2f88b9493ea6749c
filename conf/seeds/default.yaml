# Short form: seeds=500
count: 10000  # the number of independent trials per budget
root: 0  # the random seed from which every trial's random numbers are derived
start: 0  # the number of the first trial; seeds.start=98 seeds=1 reruns only trial 98
