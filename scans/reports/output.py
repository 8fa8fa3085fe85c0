"""The folder of an analysis."""

from pathlib import Path

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from gyrescan.scans.measures.exponents.table import as_frame, as_latex, has_exponents
from gyrescan.scans.ranking.candidate import CANDIDATE, candidate_specification
from gyrescan.scans.reports.folders import Outputs
from gyrescan.scans.storage.results import ANALYSIS, RESULTS

_FILES = ("events.csv", "report.png", "ranking.csv", CANDIDATE, "exponents.csv", "exponents.tex")
_FOLDER = Outputs(ANALYSIS, RESULTS, _FILES)

check_folder = _FOLDER.check


def write_folder(out: Path, dataset: xr.Dataset, report: Figure) -> None:
    with _FOLDER.replaced(out, dataset) as draft:
        _write_files(draft, dataset, report)


def events_table(dataset: xr.Dataset) -> pd.DataFrame:
    names = [str(name) for name, each in dataset.items() if each.dims == ("event",)]
    columns = {name.removeprefix("event_"): dataset[name].to_numpy() for name in names}
    return pd.DataFrame(columns, copy=False)


def _write_files(folder: Path, dataset: xr.Dataset, report: Figure) -> None:
    events_table(dataset).to_csv(folder / "events.csv", index=False)
    report.savefig(folder / "report.png")
    if has_exponents(dataset):
        as_frame(dataset).to_csv(folder / "exponents.csv")
        (folder / "exponents.tex").write_text(as_latex(dataset), encoding="utf-8")
    if "match_count" in dataset:
        names = [name for name in map(str, dataset) if "rank" in dataset[name].dims]
        ranking = dataset[names].to_dataframe(["threshold", "rank"]).query("match_point >= 0")
        ranking.rename(columns=lambda name: name.removeprefix("match_")).to_csv(
            folder / "ranking.csv"
        )
    if candidate := candidate_specification(dataset):
        (folder / CANDIDATE).write_text(candidate, encoding="utf-8")
