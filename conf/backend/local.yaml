kind: local
n_jobs: -1  # the number of workers; -1 uses every core
address: null  # used only by backend=dask
