"""The folder of an analysis."""

from pathlib import Path

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from gyrescan.scans.measures.avalanches.reduction import EVENT_COLUMNS
from gyrescan.scans.measures.avalanches.words import each_threshold
from gyrescan.scans.measures.exponents.table import as_frame, as_latex, has_exponents
from gyrescan.scans.models import model_of
from gyrescan.scans.reports.folders import Outputs
from gyrescan.scans.storage.results import ANALYSIS, RESULTS

CANDIDATE = "candidate.toml"
_FILES = ("events.csv", "report.png", "ranking.csv", CANDIDATE, "exponents.csv", "exponents.tex")
_FOLDER = Outputs(ANALYSIS, RESULTS, _FILES)

check_folder = _FOLDER.check


def write_folder(out: Path, dataset: xr.Dataset, report: Figure) -> None:
    with _FOLDER.replaced(out, dataset) as draft:
        _write_files(draft, dataset, report)


def _write_files(folder: Path, dataset: xr.Dataset, report: Figure) -> None:
    events = pd.DataFrame({name: dataset[f"event_{name}"].to_numpy() for name in EVENT_COLUMNS})
    events.to_csv(folder / "events.csv", index=False)
    report.savefig(folder / "report.png")
    if has_exponents(dataset):
        as_frame(dataset).to_csv(folder / "exponents.csv")
        (folder / "exponents.tex").write_text(as_latex(dataset), encoding="utf-8")
    if "match_count" in dataset:
        columns = [name for name in map(str, dataset) if "rank" in dataset[name].dims]
        ranking = dataset[columns].to_dataframe(["threshold", "rank"]).query("match_point >= 0")
        ranking.rename(columns=lambda name: name.removeprefix("match_")).to_csv(
            folder / "ranking.csv"
        )
    if candidate := _candidate(dataset):
        (folder / CANDIDATE).write_text(candidate, encoding="utf-8")


def _candidate(dataset: xr.Dataset) -> str | None:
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
