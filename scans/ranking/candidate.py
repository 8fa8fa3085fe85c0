"""The specification that an analysis leaves, to simulate its best match."""

import xarray as xr

from gyrescan.scans.measures.measure import each_threshold
from gyrescan.scans.models import model_of

CANDIDATE = "candidate.toml"


def candidate_specification(dataset: xr.Dataset) -> str | None:
    """A specification that simulates the best point at the first threshold that has one."""
    if "model" not in dataset.attrs:
        return None
    for start, found in each_threshold(dataset):
        threshold = float(found.get("end_threshold", start))
        best, amplitude = found.isel(rank=0), float(found["model_amplitude"])
        if threshold > 0 and amplitude > 0:
            break
    else:
        return None
    model, scale = model_of(dataset.attrs["model"]), float(best["match_time_scale"])
    point = ", ".join(f"{name} = {float(best[f'match_{name}'])!r}" for name in model.parameters)
    edges = found["duration_edge"].to_numpy().copy()
    edges[0] = max(edges[0], edges[1] / 2)  # the first bin may reach far below one sample
    return f"""\
# Run with: gyrescan run {CANDIDATE} --out candidate
# One unit of the model's time is {scale:.6g} in the measurement, and one unit of its v is
# {amplitude:.6g}. So the measured threshold, {threshold:g}, is the one below.
# Compare the result's skewness_of_mean with the measured one, bin by bin.
model = "{model.name}"
points = [{{ {point} }}]

[excursions]
thresholds = [{threshold / amplitude:.6g}]
duration_edges = [{", ".join(f"{edge / scale:.9g}" for edge in edges)}]
time = {10 * dataset.attrs["time_observed"] / scale:.3g}  # ten times the record
phases = {dataset.sizes["event_phase"]}
"""
