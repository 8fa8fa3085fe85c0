"""LabVIEW's measurement files: segments of rows, each of which may have a header of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np
import pyarrow as pa

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.amounts import counted
from gyrescan.scans.formats.channels import Channel, Channels
from gyrescan.scans.formats.columns import from_table
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.samples import Spool
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.tables.delimited import read_instrument
from gyrescan.scans.formats.tables.dialect import Dialect
from gyrescan.scans.formats.tables.headers import Heading
from gyrescan.scans.formats.tables.lines import Lines, head_lines
from gyrescan.scans.formats.tables.separators import split_line
from gyrescan.scans.formats.tables.table import Table, Types
from gyrescan.scans.formats.times.clock import GAP, Clock
from gyrescan.scans.formats.units import symbol

_HEADER_LINE = r"^([A-Za-z]\w{3,}|X0|\*\*\*)"
_TIMES = "X_Value"


def _separator(source: OpenedFile) -> str:
    return "," if any(line.startswith("Separator,") for line in head_lines(source)) else "\t"


def _dialect(separator: str, lines: Lines, source: str) -> Dialect | None:
    starts = np.flatnonzero(lines.matching(f"^{_TIMES}"))
    if not len(starts):
        return None
    names = split_line(lines.text[starts[0]].as_py(), separator)
    names += ["Comment"] * (names[-1] != "Comment")
    is_comma = (
        separator == "\t"
        and lines.part(0, starts[0]).matching(r"^(Decimal_Separator|Delta_X)\t.*,").any()
    )
    first_row = int(lines.rows[starts[0]]) + 1
    return Dialect(separator, Heading(names, 0), first_row, "," if is_comma else ".", _HEADER_LINE)


def _read_lvm(source: OpenedFile) -> Channels:
    separator = _separator(source)
    table = read_instrument(source, partial(_dialect, separator))
    header = {row[0]: row for row in table.preamble}
    channels: list[Channel] = []
    clocks = set()
    for channel in from_table(table).channels:
        if channel.name in (_TIMES, "Comment", ""):
            continue
        entry = partial(_entry, header, channel.column)
        times = max(c for c in range(channel.column) if table.names[c] == _TIMES)
        if (times, entry("Delta_X")) not in clocks:
            clocks.add((times, entry("Delta_X")))
            unit = symbol(entry("X_Unit_Label")) or "s" * (entry("X_Dimension") in ("Time", ""))
            collector = partial(_Segments, header, separator, times, channel.column)
            clock = replace(channel, name=_TIMES, position=times + 1, is_clock=True, unit=unit)
            channels.append(replace(clock, collector=collector))
        channels.append(replace(channel, unit=symbol(entry("Y_Unit_Label"))))
    return Channels(source.name, channels)


def _entry(header: Mapping[str, Sequence[str]], column: int, key: str) -> str:
    """Each stands above its channel's values. An empty one repeats the one before."""
    return next((cell for cell in reversed(header.get(key, ())[1 : column + 1]) if cell), "")


class _Segments:
    """Collects the times, which are in a column, or else follow from each segment's header."""

    def __init__(
        self,
        header: Mapping[str, Sequence[str]],
        separator: str,
        times: int,
        signal: int,
        format: str | None,
    ) -> None:
        self.types: Types = {times: pa.float64()}
        self._header, self._separator = dict(header), separator
        self._times, self._signal = times, signal
        self._spool, self._unplaced = Spool(), 0
        self._began = self._moment()
        self._count = 0  # samples so far in this segment
        self._shift, self._first, self._last = 0.0, 0.0, -np.inf

    def add(self, table: Table) -> None:
        written, done = table.numbers(self._times), 0
        for row, line in table.comments.items():
            stop = int(np.searchsorted(table.rows, row))
            self._extend(written[done:stop])
            cells, done = split_line(line, self._separator), stop
            self._header[cells[0]] = cells
            self._count *= cells[0] != _TIMES and cells[0] != "Delta_X"
        self._extend(written[done:])

    def finish(self, clock: Clock) -> Clock:
        if self._unplaced:
            clock.notes.append(
                f"The file does not say when {counted(self._unplaced, 'segment')} began, "
                "so a gap was left before each."
            )
        return clock.with_numbers(self._spool.finish())

    def _extend(self, times: Floats) -> None:
        if not len(times):
            return
        step = self._number("Delta_X")
        if np.isnan(times).all():
            times = np.nan_to_num(self._number("X0")) + step * (self._count + np.arange(len(times)))
        if not self._count:
            self._place(float(times[0]), step)
        self._spool.append(times + self._shift)
        self._count += len(times)
        self._last = float(np.fmax.reduce(times + self._shift, initial=self._last))

    def _place(self, start: float, step: float) -> None:
        """A segment that counts from the start again is placed by its date and time."""
        if not len(self._spool):
            self._first = start
        if not start + self._shift <= self._last:
            return
        by_date, following = self._first + self._moment() - self._began, self._last + step
        if abs(by_date - following) < step / 2 + 2e-6:
            by_date = following
        elif not by_date > following:
            by_date, self._unplaced = following + 2 * GAP * step, self._unplaced + 1
        self._shift = by_date - start

    def _number(self, key: str) -> float:
        try:
            return float(_entry(self._header, self._signal, key).replace(",", "."))
        except ValueError:
            return np.nan

    def _moment(self) -> float:
        day, time = (_entry(self._header, self._signal, key) for key in ("Date", "Time"))
        try:
            return datetime.fromisoformat(f"{day.replace('/', '-')}T{time}+00:00").timestamp()
        except ValueError:
            return np.nan


def _is_lvm(source: OpenedFile) -> bool:
    return head_lines(source)[0].startswith("LabVIEW Measurement")


READERS = [Reader("LabVIEW lvm", (b"",), _read_lvm, _is_lvm)]
