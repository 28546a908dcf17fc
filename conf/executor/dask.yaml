name: dask
about: "Worker processes on this machine, or an existing Dask cluster"
workers: 2          # how many to start; with an address, how many to expect
address: null       # tcp://host:port of a running scheduler
threads: null       # BLAS threads of a worker; by default a machine's cores are divided
spread: trials      # or matrix: one trial at a time, each pass over K shared by row tiles
