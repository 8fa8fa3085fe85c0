"""A filtered top 100 out of ten million points, over HTTP, against plain xarray with Dask."""

import tempfile
from pathlib import Path

import numpy as np
import psutil
import xarray as xr

from benchmarks.figures import best, peak_memory, report, seconds
from tests.processes import Service
from tests.specifications import sampled

QUERY = {"where": ["gamma_x>=1", "T_y<10"], "sort": "-skewness_max", "limit": 100}


def in_xarray(store):
    scan = xr.open_zarr(store)
    chosen = (scan.gamma_x.variable >= 1) & (scan.T_y.variable < 10)
    top = scan.skewness_max.variable.where(chosen, -np.inf).data.argtopk(100).compute()
    return top, scan.isel(point=np.sort(top)).compute()


def main(service):
    id = service.run(sampled(10**7))
    store, url = service.data / id / "results.zarr", f"/scans/{id}/points"
    before = psutil.Process(service.process.pid).memory_info().rss
    page = service.http.get(url, params=QUERY).json()
    if [row["point"] for row in page["points"]] != in_xarray(store)[0].tolist():
        raise SystemExit("the service and xarray disagree")
    for _ in range(18):
        page = service.http.get(page["next"]).json()

    first, later, plain = best(
        [
            lambda: seconds(lambda: service.http.get(url, params=QUERY).raise_for_status()),
            lambda: seconds(lambda: service.http.get(page["next"]).raise_for_status()),
            lambda: seconds(lambda: in_xarray(store)),
        ],
        rounds=7,
    )
    report(
        "time of a query against xarray",
        first / plain,
        "target 1x",
        f"{first:.2f} s against {plain:.2f} s",
    )
    report("time of page 20 against page 1", later / first, "target 1x", f"{later:.2f} s")
    growth = peak_memory(service.process.pid) - before
    report(
        "growth of the service's memory against 300 MB",
        growth / 300e6,
        "target 1x",
        f"{growth / 1e6:.0f} MB",
    )

    for format, options in (
        ("parquet", {}),
        ("netcdf", {}),
        ("csv", {"sort": "u", "limit": 10**6}),
    ):
        with service.http.stream("GET", url, params=options | {"format": format}) as response:
            for _ in response.raise_for_status().iter_raw():
                pass
    growth = peak_memory(service.process.pid) - before
    report(
        "the same after exports in all formats",
        growth / 300e6,
        "target 1x",
        f"{growth / 1e6:.0f} MB",
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as data, Service(Path(data), "--workers", 2) as service:
        main(service)
