"""Analysing measured signals, from files or arrays to a dataset and a report."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import scipy
import xarray as xr
from numpy.typing import ArrayLike

from gyrescan.scans.data.conditioning import conditioned, in_signal_units
from gyrescan.scans.data.options import Options
from gyrescan.scans.data.pooling import open_recordings
from gyrescan.scans.formats.text import FilePath
from gyrescan.scans.measures.avalanches.reduction import detect_all, measure
from gyrescan.scans.measures.avalanches.words import caveats, summary
from gyrescan.scans.measures.exponents.recorded import with_exponents
from gyrescan.scans.ranking.comparison import compare, open_candidates
from gyrescan.scans.reports.inspection import provenance
from gyrescan.scans.reports.output import check_folder, write_folder
from gyrescan.scans.storage.results import ANALYSIS
from gyrescan.scans.versions import software_versions


def analyze(
    signal: Any,
    threshold: ArrayLike,
    *,
    out: FilePath | None = None,
    dt: float | None = None,
    column: str | int | None = None,
    time_column: str | int | None = None,
    time_format: str | None = None,
    missing: ArrayLike | None = None,
    smooth: float = 0.0,
    derivative: bool = False,
    baseline: float | Literal["median"] = 0.0,
    baseline_window: float | None = None,
    invert: bool = False,
    scale: float = 1.0,
    end_threshold: ArrayLike | None = None,
    threshold_unit: Literal["absolute", "noise"] = "absolute",
    merge: float = 0.0,
    min_duration: float = 0.0,
    bins: int | None = None,
    duration_edges: ArrayLike | None = None,
    phases: int = 32,
    seed: int = 0,
    exponents: bool = True,
    duration_range: ArrayLike | None = None,
    size_range: ArrayLike | None = None,
    min_decades: float = 1.0,
    gyrator: Mapping[str, float] | None = None,
    scan: FilePath | None = None,
    point: int | None = None,
    time_scale: float | None = None,
) -> xr.Dataset:
    """Find the events of a signal above each threshold, with their asymmetry and exponents.

    Parameters
    ----------
    signal
        An array, a pandas or xarray object, or a file's path. A list of these is pooled.
    threshold
        One level or several, which apply to the signal after the steps below.
    out
        A folder for ``results.zarr``, ``events.csv``, ``report.png`` and the table of exponents.
    dt, column, time_column
        The time between samples; and the signal and its times, by name or number from 1.
        With ``dt``, a time column still gives the order and the gaps. All other times are in the
        same unit, which for dates is the second.
    time_format
        Settles times that can be read in two ways: ``"dmy"``, ``"mdy"``, ``"ymd"``, ``"hh:mm"``,
        ``"mm:ss"``, ``"hhmmss"``, ``"hhmm"``, ``"mmss"``, ``"number"``, or a pattern for
        `strptime`. ``"ignore"`` takes the rows as they come.
    missing
        The values that mark a missing sample. By default those like -9999 do, where they stand
        apart from the rest. With ``[]`` none does.
    smooth, derivative
        The standard deviation of a Gaussian filter, as a time; and whether to differentiate.
    baseline, baseline_window
        A level to subtract next, or ``"median"``; or the length of the windows whose medians
        follow a drifting one.
    invert, scale
        Finally, whether to change the sign, and a positive factor.
    end_threshold
        A lower level, or one for each threshold. An event that reaches the threshold then
        extends both ways to this level, and is measured from it.
    threshold_unit
        With ``"noise"``, both are standard deviations of the noise above the resting level.
    merge, min_duration
        Join events across dropouts up to this long; then leave out events shorter than this.
    bins, duration_edges, phases
        The number of logarithmic duration bins, or their edges; and the slices of a mean shape.
    seed
        For the random reversals behind the p-value, and the resamples behind the exponents' errors.
    exponents, duration_range, size_range
        Whether to fit exponents; and the two ends of a fit, which are otherwise chosen.
    min_decades
        The least width of a chosen range of durations. Sizes need half as much again.
    gyrator, scan, point
        What to compare with: a gyrator's parameters, or a scan's location. Without ``point``,
        all points of the scan are ranked.
    time_scale
        The measured time for one unit of the model's time. By default it is fitted.

    Returns
    -------
    The statistics of a scan's ``excursions`` block by threshold, ``p_value``, the exponents, and
    the events along ``event``. The attributes ``summary`` and ``warnings`` put them in words.
    """
    given = {name: value for name, value in locals().items() if name in Options.model_fields}
    options = Options.checked(**given | {"scan": scan and os.fspath(scan)})
    if out is not None:
        check_folder(Path(out))
    candidates = open_candidates(options)
    recordings = [conditioned(each, options) for each in open_recordings(signal, options)]
    attributes = {  # only text and numbers, so that `to_netcdf` works
        "kind": ANALYSIS,
        "format_version": 1,  # later formats changed only scans
        "gyrescan_version": software_versions()["gyrescan"],
        "software_versions": json.dumps([software_versions() | {"scipy": scipy.__version__}]),
        "options": options.model_dump_json(),
        "signals": json.dumps([r.description() for r in recordings]),
        "time_unit": recordings[0].time_unit,
        "signal_unit": recordings[0].unit,
    }
    absolute, notes = options, list[str]()
    if options.threshold_unit == "noise":
        absolute, rest, noise = in_signal_units(options, recordings)
        attributes |= {"resting_level": rest, "noise": noise}
    found = detect_all(recordings, absolute)
    dataset = measure(recordings, absolute, found).assign_attrs(attributes)
    if options.exponents:
        dataset, notes = with_exponents(dataset, recordings, found, absolute)
    if candidates is not None:
        dataset = compare(dataset, candidates, absolute)
    dataset.attrs["summary"] = "\n".join([provenance(recordings), *summary(dataset)])
    dataset.attrs["warnings"] = "\n".join(caveats(dataset, recordings, options.smooth) + notes)
    if out is not None:
        from gyrescan.scans.reports.report import draw_report

        write_folder(Path(out), dataset, draw_report(dataset, recordings, options))
    return dataset
