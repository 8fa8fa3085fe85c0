"""Text with several successive samples to a row, below a header that says how many there are.

Seismology's SLIST and PEER's strong-motion records are written so.
"""

import re
from collections.abc import Iterator
from datetime import datetime

import pyarrow as pa

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.formats.channels import Channel, Channels, numbered
from gyrescan.scans.formats.details import details_in
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.readers.seismic import Seismogram, from_seismograms
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.tables.lines import head_lines, pieces
from gyrescan.scans.formats.tables.spelling import is_number
from gyrescan.scans.formats.tables.table import Table
from gyrescan.scans.formats.text import as_unicode
from gyrescan.scans.formats.units import symbol

_SERIES = re.compile(
    r"TIMESERIES (?P<name>[^,\n]*), *(?P<count>\d+) samples, *(?P<rate>[^ ,]+) sps, *"
    r"(?P<start>[^ ,]+), *(?P<form>SLIST|TSPAIR), *\w+,? *(?P<unit>[^\n]*)"
)
_COUNT = re.compile(
    r"(?i)\b(?:npts|n?samples|points|record length) *[=:] *(\d{1,12})"
    r"|\b(\d{1,12}) (?:samples|points)"
)
_ENTRY = re.compile(
    r"([A-Za-z][\w ]{0,30}?) *[=:] *([-+.\d][\d.eE+-]*(?: ?[A-Za-zµ/]+\b(?! *[=:]))?)"
)
_SEPARATORS = r"[\s,;]+"


def _text(source: OpenedFile) -> str:
    return as_unicode(b"".join(piece.data for piece in pieces(source)))


def _numbers(cells: list[str], source: OpenedFile) -> Floats:
    """A mistake is reported with the sample's number in place of a row."""
    column = pa.chunked_array([pa.array(cells, pa.string())])
    return Table(source.name, ["samples"], [column], range(1, len(cells) + 1)).numbers(0)


def _read_series(source: OpenedFile) -> Channels:
    notes: list[str] = []
    channels = numbered(from_seismograms(_seismograms(source, notes)))
    return Channels(source.name, channels, notes=notes)


def _seismograms(source: OpenedFile, notes: list[str]) -> Iterator[Seismogram]:
    text = _text(source)
    headers = list(_SERIES.finditer(text))
    stops = [*(header.start() for header in headers[1:]), len(text)]
    starts = [datetime.fromisoformat(header["start"].rstrip("Z")) for header in headers]
    for header, start, stop in zip(headers, starts, stops, strict=True):
        cells = text[header.end() : stop].split()
        values = _numbers(cells[1::2] if header["form"] == "TSPAIR" else cells, source)
        if len(values) != int(header["count"]):
            notes.append(f"A header gives {header['count']} samples, above {len(values):,}.")
        name = ".".join(header["name"].split("_")[:4])  # a fifth part is the quality
        onset, step = (start - starts[0]).total_seconds(), 1 / float(header["rate"])
        yield Seismogram(name, onset, step, values, symbol(header["unit"]))


def _header(source: OpenedFile) -> list[str]:
    """The lines above the first that holds several numbers and nothing else."""
    lines = head_lines(source)[:-1]
    for index, line in enumerate(lines):
        cells = re.split(_SEPARATORS, line.strip(" \t,;"))
        if all(map(is_number, cells)):
            return lines[:index] if len(cells) > 1 else []
    return []


def _cells(source: OpenedFile, header: list[str]) -> list[str]:
    body = re.split(r"\r\n?|\n", _text(source), maxsplit=len(header))[-1]
    return body.replace(",", " ").replace(";", " ").split()


def _is_wrapped(source: OpenedFile) -> bool:
    """The stated count must be that of all the numbers. In a table it is that of the rows."""
    header = _header(source)
    if not (stated := _COUNT.search("\n".join(header))):
        return False
    count, body = int(stated[1] or stated[2]), "\n".join(head_lines(source)[len(header) :])
    # So that a long table is not read twice.
    expected = count * len(body) / len(re.split(_SEPARATORS, body)) + sum(map(len, header))
    if not 0.6 < source.path.stat().st_size / max(expected, 1) < 1.5:
        return False
    # Nor is a decimal comma a separator.
    is_plain = (
        "." in body or "," not in body or ", " in body or body.count(",") > 2 * body.count("\n")
    )
    return is_plain and len(_cells(source, header)) == count


def _read_wrapped(source: OpenedFile) -> Channels:
    header = _header(source)
    step, unit, _ = details_in(dict(pair for line in header for pair in _ENTRY.findall(line)))
    if stated := re.search(r"(?i)\bunits(?: of | *[=:] *)([^\s,.;]+)", "\n".join(header)):
        unit = symbol(stated[1])
    values = _numbers(_cells(source, header), source)
    return Channels(source.name, [Channel("", values, unit=unit, step=step)])


READERS = [
    Reader(
        "SLIST or TSPAIR", (b"",), _read_series, lambda s: bool(_SERIES.match(head_lines(s)[0]))
    ),
    Reader("rows of successive samples", (b"",), _read_wrapped, _is_wrapped),
]
