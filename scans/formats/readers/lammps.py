"""The thermodynamic tables in a LAMMPS log, in the styles one, custom, multi and yaml."""

import re
from array import array
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.amounts import counted
from gyrescan.scans.formats.channels import Channel, Channels, numbered
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.tables.lines import head_lines, pieces
from gyrescan.scans.formats.tables.separators import check_size
from gyrescan.scans.formats.text import as_unicode, encoding_of
from gyrescan.scans.formats.times.segments import Segments

_BEGINS = ("Per MPI rank memory allocation", "Memory usage per processor")
_MULTI = re.compile(r"-+ *Step +(\d+) *-+ *CPU *= *(\S+)")
_CONSTRAINT = re.compile(r"  \d+( \S+){2,3}")
_PAIR = re.compile(r"(\S+) *= *(\S+)")
_BOOKKEEPING = (
    "Step",
    "Elapsed",
    "Elaplong",
    "Dt",
    "CPU",
    "T/CPU",
    "S/CPU",
    "CPULeft",
    "TimeoutLeft",
)
_TIME_UNITS = {"real": "fs", "metal": "ps", "si": "s", "cgs": "s", "electron": "fs"}
_TIME_UNITS |= {"micro": "us", "nano": "ns"}
_SEARCHED = 2**16  # bytes, for the first table of a log that has no banner


@dataclass
class _Thermo:
    """The table of one run or minimisation."""

    names: list[str]
    values: "array[float]" = field(default_factory=lambda: array("d"))
    is_minimisation: bool = False

    def __len__(self) -> int:
        return len(self.values) // len(self.names)

    def add(self, cells: list[str]) -> bool:
        """Warnings, and what fixes print, stand among the rows and are passed over."""
        with suppress(ValueError):
            if len(cells) == len(self.names):
                self.values.extend([*map(float, cells)])
                return True
        return False

    def column(self, name: str) -> Floats:
        if name not in self.names:
            return np.full(len(self), np.nan)
        return np.asarray(self.values)[self.names.index(name) :: len(self.names)]


def _lines(source: OpenedFile) -> Iterator[str]:
    """The last line of a run that was killed may be cut, and is left out if it has no end."""
    for piece in pieces(source):
        yield from re.split(r"\r\n?|\n", as_unicode(piece.data))[:-1]


def _in_one_style(lines: Iterable[str]) -> Iterator[str]:
    """The lines of a log, with each table as a header above rows of numbers."""
    record: dict[str, str] = {}
    is_statistics = False  # of constraints, whose rows may be as wide as the table's
    for line in lines:
        is_statistics = bool(is_statistics and _CONSTRAINT.fullmatch(line))
        if is_statistics := is_statistics or line.startswith(("SHAKE stats", "RATTLE stats")):
            continue
        if record and re.match(r"[^\s=]+ *= *\S", line):
            record |= _PAIR.findall(line)
            continue
        if record:
            yield from (" ".join(record), " ".join(record.values()))
            record = {}
        if line.startswith("--") and (step := _MULTI.match(line)):
            record = {"Step": step[1], "CPU": step[2]}
        elif line.startswith(("keywords: [", "  - [")):
            yield re.sub(r"[,']", " ", line.partition("[")[2].rstrip().removesuffix("]"))
        elif line.strip() not in ("---", "data:"):
            yield line


def _tables(lines: Iterable[str]) -> tuple[list[_Thermo], str]:
    """The tables, and the unit of their time."""
    tables: list[_Thermo] = []
    is_open, is_due, unit = False, False, ""
    for line in _in_one_style(lines):
        cells = line.split()
        if not cells or (is_open and tables[-1].add(cells)) or cells[0].startswith("WARNING"):
            continue
        # A run with "pre no" says nothing of memory, so that only its header shows it.
        is_header = is_due or (bool(tables) and cells == tables[-1].names)
        is_header |= cells[0] == "Step" and len(cells) > 1 and all(c[0].isalpha() for c in cells)
        if is_header and not (is_open and cells == tables[-1].names):
            tables.append(_Thermo(cells))
        is_open = (is_open or is_header) and not line.startswith("Loop time of")
        is_due = line.startswith(_BEGINS)
        if tables and line.startswith("Minimization stats"):
            tables[-1].is_minimisation = True
        if style := re.match(r" *(?:units +|Unit style *: *)(\w+)", line):
            unit = _TIME_UNITS.get(style[1], "")
    return [table for table in tables if len(table)], unit


def _read_log(source: OpenedFile) -> Channels:
    tables, time_unit = _tables(_lines(source))
    if not tables:
        raise source.error("this LAMMPS log holds no table of thermodynamic output")
    names = list(dict.fromkeys(name for table in tables for name in table.names))
    check_size(sum(map(len, tables)), len(names), sum(len(t.values) for t in tables), source.name)
    columns = {name: np.concatenate([table.column(name) for table in tables]) for name in names}
    # Time stands still in a minimisation, and may be missing from some of the runs.
    whole = [
        name for name in ("Time", "Step") if name in columns and np.isfinite(columns[name]).all()
    ]
    clock = whole[-1] if any(t.is_minimisation for t in tables) and whole else next(iter(whole), "")
    firsts = np.cumsum([len(table) for table in tables])[:-1]
    is_minimisation = np.array([table.is_minimisation for table in tables])
    steps = np.diff(columns[clock])[firsts - 1] if clock else np.full(len(firsts), -1)
    is_apart = (steps < 0) | is_minimisation[1:] | is_minimisation[:-1]
    # A run that carries on begins by printing the last step of the one before.
    twice = firsts[(steps == 0) & ~is_apart]
    for values in columns.values():
        for row in twice[::-1][np.isnan(values[twice[::-1] - 1])]:
            values[row - 1] = values[row]
    starts = np.append(0, firsts[is_apart] - np.searchsorted(twice, firsts[is_apart]))
    channels = (
        Channel(
            name,
            np.delete(values, twice),
            is_clock=name == clock,
            unit={"Step": "steps", "Time": time_unit}.get(name, ""),
            is_aside=name != clock and name in (*_BOOKKEEPING, "Time"),
            segments=Segments("separate runs or minimisations", starts),
        )
        for name, values in columns.items()
    )
    joined = int((~is_apart).sum())
    notes = [f"The step carries on through {counted(joined + 1, 'run')}, which were joined."]
    return Channels(source.name, numbered(channels), notes=notes * bool(joined))


def _is_log(source: OpenedFile) -> bool:
    """A log that the ``log`` command began has no banner."""
    if not encoding_of(source.head):
        return False
    marks = "|".join(_BEGINS)
    pattern = rf"(?m)^((LAMMPS|LIGGGHTS) \((\d\d? \w+ \d{{4}}|Version)|{marks})"
    return bool(re.search(pattern, source.open().read(_SEARCHED).decode("latin-1")))


def _is_dump(source: OpenedFile) -> bool:
    is_text = re.match(r"ITEM: (TIMESTEP|TIME|UNITS)\b", head_lines(source)[0])
    return bool(is_text) or source.head[8:].startswith((b"DUMPATOM", b"DUMPCUSTOM"))


def _refuse_dump(source: OpenedFile) -> NoReturn:
    raise source.error(
        "a LAMMPS dump holds snapshots of atoms, and is not read; give the log instead, or save "
        "a table with the columns particle, time and x"
    )


READERS = [
    Reader("a LAMMPS dump", (b"",), _refuse_dump, _is_dump),
    Reader("a LAMMPS log", (b"",), _read_log, _is_log),
]
