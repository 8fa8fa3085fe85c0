"""Run a scan on SLURM jobs: ``python deploy/slurm.py SPEC OUT --partition NAME --jobs 4``.

It needs dask-jobqueue. The nodes must see this Python environment, and OUT unless it is in S3.
"""

import argparse

from dask_jobqueue import SLURMCluster

from gyrescan.scans import run_scan

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("spec")
parser.add_argument("out")
parser.add_argument("--partition")
parser.add_argument("--jobs", type=int, default=4)
parser.add_argument("--cores", type=int, default=16, help="of each job")
parser.add_argument("--walltime", default="04:00:00")
parser.add_argument("--interface", help="the network that the nodes share, such as ib0")
options = parser.parse_args()

with SLURMCluster(
    queue=options.partition,
    cores=options.cores,
    processes=options.cores,
    memory=f"{options.cores}GiB",
    walltime=options.walltime,
    interface=options.interface,
    scheduler_options={"dashboard_address": "127.0.0.1:8787"},
) as cluster:
    cluster.scale(jobs=options.jobs)
    print(run_scan(options.spec, options.out, scheduler=cluster.scheduler_address))
