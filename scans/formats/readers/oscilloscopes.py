"""The CSV of those oscilloscopes whose files are no plain table.

Those of Keysight, and the newer ones of Tektronix, are tables below a list of details.
"""

import re
from dataclasses import replace

import numpy as np

from gyrescan.scans.formats.channels import Channels
from gyrescan.scans.formats.columns import from_table
from gyrescan.scans.formats.details import details_in, entries_in
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.tables.delimited import read_instrument
from gyrescan.scans.formats.tables.dialect import Dialect, find_dialect
from gyrescan.scans.formats.tables.headers import Heading
from gyrescan.scans.formats.tables.lines import Lines, head_lines
from gyrescan.scans.formats.tables.separators import split_line
from gyrescan.scans.formats.tables.spelling import is_number, number, plain_name
from gyrescan.scans.formats.times.segments import Segments


def _first_rows(source: OpenedFile) -> list[list[str]]:
    return [split_line(line, ",") for line in head_lines(source)[:30]]


def _is_rigol(source: OpenedFile) -> bool:
    line = head_lines(source)[0].replace('"', "")
    return bool(re.search(r"(?i), ?Start, ?Increment\b|, ?tInc ?=", line))


def _read_rigol(source: OpenedFile) -> Channels:
    """The first lines give the start and the step, beside the channels' names and units."""
    names, below = _first_rows(source)[:2]
    count = next(i for i, name in enumerate(names) if re.match(r"(?i)start$|t0 ?=|tinc ?=", name))
    has_units = names[count].lower() == "start"
    stated = {"t0": below[count], "tInc": below[count + 1]} if has_units else entries_in([names])
    layout = Heading(names[:count], 0, below[:count] if has_units else ())
    dialect = Dialect(",", layout, 2 + has_units)
    held = from_table(read_instrument(source, lambda lines, name: dialect))
    if (step := details_in(stated).step) is None:
        raise ValueError("its increment is not a positive number")
    step = step._replace(stated_by="Increment" if has_units else "tInc")
    channels = [c for c in held.channels if plain_name(c.name) not in ("x", "")]
    return held._replace(channels=[replace(channel, step=step) for channel in channels])


def _is_tektronix(source: OpenedFile) -> bool:
    row = _first_rows(source)[0]
    return row[0] == "Record Length" and len(row) > 4 and all(map(is_number, row[3:5]))


def _read_tektronix(source: OpenedFile) -> Channels:
    """Each channel has three columns of details, and beside them its times and values."""
    rows = _first_rows(source)
    names, units = [""] * len(rows[0]), [""] * len(rows[0])
    step = None
    starts = [column for column, cell in enumerate(rows[0]) if cell == "Record Length"]
    for index, start in enumerate(starts, 1):
        entries = entries_in(row[start : start + 2] for row in rows)
        step, unit, time_unit = details_in(entries)
        names[start + 3 : start + 5] = "Time", entries.get("Source", f"CH{index}")
        units[start + 3 : start + 5] = time_unit or "s", unit
    dialect = Dialect(",", Heading(names, 0, units), 1)
    held = from_table(read_instrument(source, lambda lines, name: dialect))
    return held._replace(channels=[each for each in held.channels if each.name], step=step)


def _sequence(source: OpenedFile) -> re.Match[str] | None:
    """The number of a LeCroy file's segments and their length, if it has several."""
    lines = "\n".join(head_lines(source)[:3])
    return re.search(
        r"(?m)^Segments\W(?!1\W)(\d{1,6})\WSegmentSize\W([1-9]\d{0,11})(?![\d.])", lines
    )


def _read_lecroy(source: OpenedFile) -> Channels:
    """A line for each trigger gives its time since the first."""
    stated = _sequence(source)
    assert stated is not None
    count, size = map(int, stated.groups())
    since: list[str] = []

    def dialect(lines: Lines, name: str) -> Dialect | None:
        is_trigger = lines.matching(r"^#\d+\W")
        since.extend(
            re.split(r"[,;\t ]", t.strip())[-1] for t in lines.where(is_trigger).text.to_pylist()
        )
        return find_dialect(lines.where(~is_trigger), name)

    held = from_table(read_instrument(source, dialect))
    is_timed = len(since) == count and all(map(is_number, since))
    onsets = np.array([number(each, ".") for each in since]) if is_timed else None
    segments = Segments("triggered segments", size * np.arange(count), onsets)
    return held._replace(channels=[replace(each, segments=segments) for each in held.channels])


READERS = [
    Reader("LeCroy CSV", (b"",), _read_lecroy, lambda source: bool(_sequence(source))),
    Reader("Rigol CSV", (b"",), _read_rigol, _is_rigol),
    Reader("Tektronix CSV", (b"",), _read_tektronix, _is_tektronix),
]
