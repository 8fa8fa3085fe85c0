"""FITS files: tables such as light curves, and images of one or two axes."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gyrescan.scans.formats.channels import Channel, Channels, from_array, numbered
from gyrescan.scans.formats.details import Step
from gyrescan.scans.formats.objects import from_values
from gyrescan.scans.formats.readers.reader import Reader, extra
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.units import symbol


def _read_fits(source: OpenedFile) -> Channels:
    fits = extra("astropy.io.fits", source)
    with warnings.catch_warnings(action="ignore"), fits.open(source.open(), memmap=False) as parts:
        if any(
            each.fileinfo()["datLoc"] + each.size > source.path.stat().st_size
            for each in parts
            if not isinstance(each, fits.CompImageHDU)
        ):
            raise ValueError("it is cut short")
        filled = [each for each in parts if each.size and "GTI" not in each.name]
        channels: list[Channel] = []
        for number, part in enumerate(filled, 1):
            source.check_unpacked(part.size)
            group = f"{part.name or number}/" * (len(filled) > 1)
            found = _from_image(part, group) if part.is_image else _from_table(part, source, group)
            channels += found
    return Channels(source.name, numbered(channels))


def _from_table(part: Any, source: OpenedFile, group: str) -> Iterator[Channel]:
    header = part.header
    time_unit = symbol(str(header.get("TIMEUNIT", "")))
    step = _step(header, "TIMEDEL", time_unit or "s", header.get("TSTART", 0))
    for column in part.columns:
        values = np.asarray(part.data[column.name])
        if isinstance(column.null, int) and values.dtype.kind in "iuf":
            null = column.null * (column.bscale or 1) + (column.bzero or 0)
            values = np.where(values == null, np.nan, values)
        unit = symbol(column.unit or "") or time_unit * (column.name.upper() == "TIME")
        for channel in from_values(column.name, values, source.name, group):
            yield replace(
                channel, unit=unit, step=step, is_scaled=True, offset=float(column.bzero or 0)
            )


def _from_image(part: Any, group: str) -> Iterator[Channel]:
    header = part.header.copy()  # reading the data takes the scaling out of it
    axis = part.data.ndim - int(np.argmax(part.data.shape))
    key = f"CDELT{axis}" if f"CDELT{axis}" in header else f"CD{axis}_{axis}"
    lead = (1 - header.get(f"CRPIX{axis}", 1)) * header.get(key, 0)
    unit = symbol(str(header.get(f"CUNIT{axis}", "")))
    step = _step(header, key, unit, header.get(f"CRVAL{axis}", 0) + lead)
    values = part.data
    if "BLANK" in header and values.dtype.kind in "iu":
        values = np.where(values == header["BLANK"] + header.get("BZERO", 0), np.nan, values)
    if header.get(key, 0) < 0:
        values = np.flip(values, part.data.ndim - axis)
    for channel in from_array("", values, group):
        yield replace(
            channel,
            name=group.rstrip("/"),
            unit=symbol(str(header.get("BUNIT", ""))),
            step=step or _step(header, "TIMEDEL", "s", 0),
            is_scaled=True,
            offset=float(header.get("BZERO", 0)),
        )


def _step(header: Any, key: str, unit: str, start: float) -> Step | None:
    size = header.get(key)
    return (
        Step(abs(size), unit, key, float(start)) if isinstance(size, int | float) and size else None
    )


READERS = [Reader("FITS", (b"SIMPLE  =",), _read_fits)]
