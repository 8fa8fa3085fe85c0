"""The folder of a fit."""

from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure

from gyrescan.scans.fitting.posterior import KIND
from gyrescan.scans.reports.folders import Outputs
from gyrescan.scans.storage.results import FIT_SCAN
from gyrescan.scans.storage.saving import save

_POSTERIOR, _REPORT, _COMPARISON = "posterior.zarr", "report.png", "comparison.txt"
_FOLDER = Outputs(KIND, _POSTERIOR, (_REPORT,), beside=(FIT_SCAN,))

check_folder = _FOLDER.check


def write_folder(out: Path, posterior: xr.Dataset, report: Figure) -> None:
    with _FOLDER.replaced(out, posterior) as draft:
        report.savefig(draft / _REPORT)


def write_comparison(out: Path, text: str) -> None:
    save([f"{text}\n".encode(errors="backslashreplace")], out / _COMPARISON)
