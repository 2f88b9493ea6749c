# Short form: seeds=500
count: 10000  # independent trials at each budget
root: 0
start: 0  # the first trial: seeds.start=98 seeds=1 reruns that one
