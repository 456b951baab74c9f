"""Where a build's work is done: in child processes, on a Dask cluster, or in a thread."""
