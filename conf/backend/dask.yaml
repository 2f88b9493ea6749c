# Run on a Dask cluster. This needs the optional dependencies in the `cluster` extra.
kind: dask
address: null  # tcp://HOST:PORT joins a cluster; null starts one that listens only on localhost
n_jobs: -1  # the number of workers when address is null; -1 starts one per core
