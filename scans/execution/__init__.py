"""Running a scan on Dask: the cluster, the tasks, and the engine that feeds one to the other."""
