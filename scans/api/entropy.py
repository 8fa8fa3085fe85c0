"""Entropy production, from files or arrays to a dataset and a report."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gyrescan.scans.data.options import Reading
from gyrescan.scans.data.pooling import open_recordings
from gyrescan.scans.data.sampled import SampledData
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.text import FilePath
from gyrescan.scans.measures import TABLES, blocks_of
from gyrescan.scans.measures.running import measured
from gyrescan.scans.options import Chosen, keywords
from gyrescan.scans.reports.folders import Outputs
from gyrescan.scans.storage.results import RESULTS

_BLOCKS = blocks_of("entropy")
_FOLDER = Outputs("entropy estimate", RESULTS, ("report.png",))


@keywords(_BLOCKS)
def estimate_entropy(
    signal: Any,
    *,
    columns: Sequence[str | int] | None = None,
    out: FilePath | None = None,
    **options: Any,
) -> xr.Dataset:
    """Estimate the entropy production of recorded channels, and bound it without a model.

    Parameters
    ----------
    signal
        A file's path, a pandas or xarray object, or an array with time along its longer axis.
        A list of these is pooled, and so is an array of tracks by samples by channels. All times
        are in the unit of ``dt`` or of the time column, which for dates is the second.
    columns
        The channels, by name or by number from 1; by default all. A plain array's channels may
        be given their names here.
    out
        A folder for ``results.zarr`` and ``report.png``.
    **options

    Returns
    -------
    ``entropy_rate`` in k_B per unit time, with ``_error``, ``_low`` and ``_high``, which are NaN
    unless a model of the channels passes its checks; ``entropy_rate_bound`` and ``p_value``, which
    need no model. The attributes ``summary`` and ``warnings`` put them in words.

    Examples
    --------
    A particle that diffuses round a ring with D = 1 and a speed of 2 produces 2²/D = 4.

    >>> steps = np.random.default_rng(0).normal(2 * 0.01, np.sqrt(2 * 0.01), 200_000)
    >>> found = estimate_entropy(steps.cumsum(), dt=0.01, columns=["x"], period={"x": 5})
    >>> bool(found.entropy_rate_low < 4 < found.entropy_rate_high)
    True
    """
    if columns is not None:
        if options.get("column") is not None:
            raise InputError("give either this or column, not both", "columns")
        options["column"] = [columns] if isinstance(columns, str | int) else list(columns)
    chosen = Chosen.of(_BLOCKS, options)
    if out is not None:
        _FOLDER.check(Path(out))
    signal = _labelled(signal, chosen[Reading].columns)
    data = SampledData(open_recordings(signal, chosen[Reading], several=True))
    dataset = measured(data, TABLES["entropy"], chosen).dataset
    dataset = dataset.assign_attrs(kind=_FOLDER.kind, format_version=1)
    if out is not None:
        from gyrescan.scans.reports.entropy import draw_report

        report = draw_report(dataset)
        # Zarr has a standard for text of any length, but none for NumPy's fixed lengths.
        names = {dim: dataset[dim].astype(object) for dim in ("channel", "other_channel")}
        with _FOLDER.replaced(Path(out), dataset.assign_coords(names)) as draft:
            report.savefig(draft / "report.png")
    return dataset


def _labelled(signal: Any, columns: Sequence[str | int]) -> Any:
    """Plain arrays as tracks, whose channels take the names among ``columns``."""
    if isinstance(signal, np.ndarray) and signal.squeeze().ndim == 3:
        signal = list(signal.squeeze())
    if isinstance(signal, list | tuple) and signal and isinstance(signal[0], np.ndarray):
        return [_labelled(each, columns) for each in signal]
    are_names = columns and not any(str(each).isdigit() for each in columns)
    if not (are_names and isinstance(signal, np.ndarray) and signal.dtype.kind in "biuf"):
        return signal
    rows = np.atleast_2d(signal.squeeze())
    rows = rows.T if rows.shape[1] == len(columns) else rows
    if rows.ndim > 2 or len(rows) != len(columns) or len(set(columns)) < len(columns):
        message = f"must give a different name to each channel of an array of shape {signal.shape}"
        raise InputError(f"{message}, or else their numbers from 1", "columns")
    return xr.Dataset({name: ("sample", row) for name, row in zip(columns, rows, strict=True)})
