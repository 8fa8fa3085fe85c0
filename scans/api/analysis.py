"""Analysing measured signals, from files or arrays to a dataset and a report."""

from pathlib import Path
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from gyrescan.scans.formats.text import FilePath
from gyrescan.scans.measures import TABLES, blocks_of, checked
from gyrescan.scans.measures.running import measured, sketched
from gyrescan.scans.options import Blocks, Chosen, keywords
from gyrescan.scans.ranking.measure import Ranking
from gyrescan.scans.ranking.options import RankingOptions
from gyrescan.scans.reports.output import check_folder, write_folder
from gyrescan.scans.storage.results import ANALYSIS

_BLOCKS: Blocks = [*blocks_of("avalanches"), RankingOptions]


@keywords(_BLOCKS)
def analyze(
    signal: Any, threshold: ArrayLike | None = None, *, out: FilePath | None = None, **options: Any
) -> xr.Dataset:
    """Find the events of a signal above each threshold, with their asymmetry and exponents.

    Parameters
    ----------
    signal
        An array, a pandas or xarray object, or a file's path. A list of these is pooled. All
        times are in the unit of ``dt`` or of the time column, which for dates is the second.
    threshold
        One level or several, which apply to the signal once it has been prepared. Only a
        sampled signal needs one.
    out
        A folder for ``results.zarr``, ``events.csv``, ``report.png`` and the table of exponents.
    **options

    Returns
    -------
    The statistics of a scan's ``excursions`` block by threshold, ``p_value``, the exponents, and
    the events along ``event``. The attributes ``summary`` and ``warnings`` put them in words.
    """
    chosen = checked("avalanches", Chosen.of(_BLOCKS, options | {"threshold": threshold}))
    if out is not None:
        check_folder(Path(out))
    measures = [*TABLES["avalanches"], Ranking(chosen[RankingOptions])]
    work = measured(measures[0].open(signal, chosen), measures, chosen)
    dataset = work.dataset.assign_attrs(kind=ANALYSIS, format_version=1)
    if out is not None:
        from gyrescan.scans.reports.analysis import draw_report

        write_folder(Path(out), dataset, draw_report(sketched(work, measures)))
    return dataset
