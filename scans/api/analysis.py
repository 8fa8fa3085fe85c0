"""Analysing measured signals, from files or arrays to a dataset and a report."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from gyrescan.scans.data.recording import options_as_text
from gyrescan.scans.data.sampled import SampledData
from gyrescan.scans.formats.text import FilePath
from gyrescan.scans.measures import TABLES, blocks_of, checked
from gyrescan.scans.measures.measure import Measurement
from gyrescan.scans.measures.running import measured, put_in_words, sketched, without_sketches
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


def analyze_through(
    measure: Callable[[dict[str, Any]], xr.Dataset], out: Path, options: Mapping[str, Any]
) -> xr.Dataset:
    """As `analyze`, where ``measure`` takes the options and gives the dataset with its sketches.

    The ranking is added here, since the scan that it reads is named by a path of this machine.
    """
    from gyrescan.scans.reports.analysis import draw_report

    chosen = checked("avalanches", Chosen.of(_BLOCKS, options))
    check_folder(out)
    ranking, changed = Ranking(chosen[RankingOptions]), chosen.values(changed=True)
    found = measure({k: v for k, v in changed.items() if k not in RankingOptions.model_fields})
    notes = found.attrs["warnings"].splitlines()
    work = Measurement(SampledData([]), chosen, without_sketches(found), notes)
    work.dataset.attrs["options"] = options_as_text(chosen.values())
    if ranking.applies(chosen):
        ranking.measure(work)
        measures = [each for each in TABLES["avalanches"] if each.applies(chosen)]
        put_in_words(work, [*measures, ranking], found.attrs["summary"].partition("\n")[0])
    dataset = work.dataset.assign_attrs(kind=ANALYSIS, format_version=1)
    drawn = work.dataset.assign({name: found[name] for name in found if name not in dataset})
    drawn.attrs = found.attrs | work.dataset.attrs | {"changed_options": json.dumps(changed)}
    write_folder(out, dataset, draw_report(drawn))
    return dataset
