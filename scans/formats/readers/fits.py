"""FITS files: tables such as light curves, and images of one or two axes.

Axes follow the FITS standard 4.0 (sections 8 and 9), and light curves the OGIP memo 93-003.
"""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.formats.channels import Channel, Channels, from_array, numbered
from gyrescan.scans.formats.details import Step
from gyrescan.scans.formats.objects import from_values
from gyrescan.scans.formats.readers import light_curves
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.times.segments import Segments, interrupted
from gyrescan.scans.formats.units import symbol

_COUNT = re.compile(r"(?P<few>Z?NAXIS|TFIELDS)|Z?NAXIS\d+|[PG]COUNT")
_MOST_AXES = 999  # and columns
_RECORD = 2880  # bytes
_TIME_AXIS = re.compile(r"(TIME|UTC|TAI|TT|TDB|TCG|TCB|GPS|UT1|LOCAL|M?JD)\b")


def _read_fits(source: OpenedFile) -> Channels:
    from astropy.io import fits

    with warnings.catch_warnings(action="ignore"):
        count = sum(1 for _ in _checked_headers(source))
        file = source.resources.enter_context(fits.open(source.open(), memmap=False))
        parts = list(islice(file, count))
        good_times = [each for each in parts if light_curves.lists_good_times(each)]
        filled = [each for each in parts if each.size and each not in good_times]
        channels: list[Channel] = []
        for number, part in enumerate(filled, 1):
            source.check_unpacked(part.size)
            group = f"{part.name or number}/" * (len(filled) > 1)
            if part.is_image:
                channels += _from_image(part, group)
            elif hasattr(part, "columns"):
                channels += _from_table(part, good_times, source, group)
    return Channels(source.name, numbered(channels))


def _checked_headers(source: OpenedFile) -> Iterator[Any]:
    """astropy trusts every count, and so never ends on one that is huge or negative."""
    from astropy.io import fits

    file, end = source.open(), source.path.stat().st_size
    while file.peek(8).startswith((b"SIMPLE", b"XTENSION")):
        header = fits.Header.fromfile(file, padding=False)
        for card in header.cards:
            if count := _COUNT.fullmatch(card.keyword):
                most = _MOST_AXES if count["few"] else math.inf
                if type(card.value) is not int or not 0 <= card.value <= most:
                    raise ValueError(f"its {card.keyword} is {card.value}")
        lengths = [header[f"NAXIS{axis + 1}"] for axis in range(header["NAXIS"])]
        cells = math.prod(lengths[bool(header.get("GROUPS")) :]) if lengths else 0
        size = (
            abs(header["BITPIX"]) // 8 * header.get("GCOUNT", 1) * (header.get("PCOUNT", 0) + cells)
        )
        if file.tell() + size > end:
            raise ValueError("it is cut short")
        file.seek(file.tell() + size + -size % _RECORD)
        yield header


def _from_table(
    part: Any, good_times: Sequence[Any], source: OpenedFile, group: str
) -> Iterator[Channel]:
    header = part.header
    if header.get("XTENSION") == "BINTABLE" and part.columns.dtype.itemsize != header["NAXIS1"]:
        raise ValueError("its columns do not add up to its rows")
    time_unit = symbol(str(header.get("TIMEUNIT", "")))
    step = _step(header.get("TIMEDEL"), time_unit or "s", "TIMEDEL", header.get("TSTART", 0))
    rows = light_curves.LightCurve(part, good_times)
    for number, column in enumerate(part.columns, 1):
        values = np.asarray(part.data[column.name])
        if isinstance(column.null, int) and values.dtype.kind in "iuf":
            null = column.null * (column.bscale or 1) + (column.bzero or 0)
            values = np.where(values == null, np.nan, values)
        is_time = column.name.upper() == "TIME"
        described: dict[str, Any] = {
            "unit": symbol(column.unit or "") or time_unit * is_time,
            "step": step,
            "is_scaled": True,
            "offset": float(column.bzero or 0),
            "is_aside": light_curves.is_aside(column.name),
            "events": "photons" * (is_time and light_curves.lists_events(part)),
            "good_times": rows.good_times if is_time and len(rows.good_times) else None,
        }
        flags, segments, width = rows.flags(column.name), rows.segments, 1
        if within := _step_in_rows(header, number, values, rows.times, rows.unit):
            width, values = values.size // len(values), values.reshape(-1)
            flags = [flag._replace(is_bad=np.repeat(flag.is_bad[:], width)) for flag in flags]
            described["step"], segments = within, _rows_apart(rows.times, width, within.size)
        found = from_values(column.name, values, source.name, group)
        if values.ndim > 1 and len(rows.times) > 1:  # however wide its cells are
            found = from_array(column.name, values, group, time_axis=0)
        for channel in found:
            has_rows = len(channel.values) == width * len(part.data)
            marked: dict[str, Any] = {"flags": flags, "segments": segments} if has_rows else {}
            yield replace(channel, **described, **marked)


def _step_in_rows(
    header: Any, number: int, values: NDArray[Any], times: Floats, unit: str
) -> Step | None:
    """The step within a row, if a column's cells each hold a run of samples and not a spectrum."""
    if values.ndim != 2 or values.shape[1] < 2 or len(times) < 2:
        return None
    period, width = float(np.nanmedian(np.diff(times))), values.shape[1]
    if not period > 0:
        return None
    axis = str(header.get(f"1CTYP{number}", "")).upper()
    if _TIME_AXIS.match(axis):
        key = f"1CDLT{number}"
        return _step(header.get(key, period / width), unit, key, times[0])
    step = _step(header.get("TIMEDEL"), unit, "TIMEDEL", times[0])
    return step if step and not axis and abs(step.size * width / period - 1) < 1e-3 else None


def _rows_apart(times: Floats, width: int, step: float) -> Segments | None:
    starts = range(0, width * len(times), width)
    return interrupted("runs of rows", starts, times.tolist(), [step] * len(times))


def _from_image(part: Any, group: str) -> Iterator[Channel]:
    header = part.header.copy()  # reading the data takes the scaling out of it
    values = part.data
    pixel_axis, size, step = _time_axis(header, values.shape[::-1])
    if "BLANK" in header and values.dtype.kind in "iu":
        values = np.where(values == header["BLANK"] + header.get("BZERO", 0), np.nan, values)
    if size < 0:
        values = np.flip(values, values.ndim - pixel_axis)
    for channel in from_array("", values, group, values.ndim - pixel_axis):
        yield replace(
            channel,
            name=group.rstrip("/"),
            unit=symbol(str(header.get("BUNIT", ""))),
            step=step or _step(header.get("TIMEDEL"), "s", "TIMEDEL", 0),
            is_scaled=True,
            offset=float(header.get("BZERO", 0)),
        )


def _time_axis(header: Any, lengths: Sequence[int]) -> tuple[int, float, Step | None]:
    """The pixel axis along which time runs, and its step with and without the sign."""
    axes = range(1, len(lengths) + 1)
    long = [axis for axis in axes if lengths[axis - 1] > 1] or [1]
    timed = [i for i in axes if _TIME_AXIS.match(str(header.get(f"CTYPE{i}", "")).upper())]
    timed = [i for i in timed if any(_increment(header, i, j)[0] for j in long)]
    world = timed[0] if timed else max(reversed(long), key=lambda axis: lengths[axis - 1])
    pixel = max(long, key=lambda j: (abs(_increment(header, world, j)[0]), j == world))
    size, key = _increment(header, world, pixel)
    earliest = lengths[pixel - 1] if size < 0 else 1
    start = header.get(f"CRVAL{world}", 0) + (earliest - header.get(f"CRPIX{pixel}", 0)) * size
    unit = header.get(f"CUNIT{world}") or (header.get("TIMEUNIT", "s") if timed else "")
    return pixel, size, _step(size, symbol(str(unit)), key, start)


def _increment(header: Any, i: int, j: int) -> tuple[float, str]:
    """The change of coordinate i along pixel axis j, or 0 if none is stated, and its keywords."""
    scale, matrix = f"CDELT{i}", f"PC{i}_{j}"
    if stated := next((key for key in (matrix, f"PC{i:03}{j:03}") if key in header), None):
        keys = f"{scale} and {stated}" if scale in header else stated
        return header.get(scale, 1.0) * header[stated], keys
    if any(re.fullmatch(rf"CD{i}_\d+", key) for key in header):  # beside which CDELT is ignored
        return header.get(f"CD{i}_{j}", 0.0), f"CD{i}_{j}"
    return header.get(scale, 0.0) * (i == j), scale


def _step(size: Any, unit: str, key: str, start: float) -> Step | None:
    is_stated = isinstance(size, int | float) and 0 < abs(size) < np.inf
    return Step(abs(size), unit, key, float(start)) if is_stated else None


READERS = [Reader("FITS", (b"SIMPLE  =",), _read_fits, needs="astropy")]
