"""Tables in text files: CSV, TSV and columns between spaces.

The dialect is worked out in Python from the first lines. Arrow's CSV reader then takes the pieces
in which all is regular, and any other piece is split line by line.
"""

import re
from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from gyrescan.kernels.arrays import Mask
from gyrescan.scans.formats.code_pages import in_likely_page
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.tables.dialect import Dialect, find_dialect
from gyrescan.scans.formats.tables.headers import (
    FOOTER_ROWS,
    SAMPLE_ROWS,
    footer_note,
    footer_start,
)
from gyrescan.scans.formats.tables.lines import COMMENT, Lines, Piece, pieces, split_lines
from gyrescan.scans.formats.tables.separators import SPACES, split_columns, split_line
from gyrescan.scans.formats.tables.spelling import MISSING, decimal_mark, is_number, is_value
from gyrescan.scans.formats.tables.table import Table, Types

_MOST_THREADS = 8
_NULLS = sorted(word for word in MISSING if word.lower() != "nan")  # which is a number

FindDialect = Callable[[Lines, str], Dialect | None]


def read_delimited(
    source: OpenedFile, is_signal: bool, find: FindDialect = find_dialect
) -> Table | None:
    """Read a text table, or return None if the text holds no values.

    A signal may lose a footer or a cut-off last line, with a note. Other tables keep every row.
    """
    piece = next(pieces(source))
    lines, next_row = split_lines(piece.data, 1)
    if is_signal and piece.is_last and (row := _single_row(lines, source.name)):
        return row
    dialect = find(lines, source.name)
    if dialect is None:
        return None
    is_data = lines.rows >= dialect.first_row
    above = lines.where(~is_data).part(-SAMPLE_ROWS).text.to_pylist()
    lines = lines.where(is_data)
    usual = lines.where(~dialect.comments(lines)).text[:100].to_pylist()
    text = _Text(source, dialect, is_signal, above, usual)
    table = text.table(lines, piece)
    is_legacy = not all(name.encode() in piece.data for name in table.names if not name.isascii())
    return replace(
        table,
        names=in_likely_page(table.names) if is_legacy else table.names,
        units=dialect.layout.units,
        headings=dialect.layout.headings,
        preamble=[[line] if dialect.separator == SPACES else text.cells(line) for line in above],
        rest=None if piece.is_last else lambda types: text.rest(types, next_row),
    )


def read_instrument(source: OpenedFile, find: FindDialect) -> Table:
    """A signal in a text format whose reader knows the dialect."""
    table = read_delimited(source, True, find)
    if table is None or not len(table.rows):
        raise source.error("it holds no rows of numbers")
    return table


def _single_row(lines: Lines, source: str) -> Table | None:
    """Samples side by side, as MATLAB writes a row vector."""
    lines = lines.where(~lines.comments(COMMENT))
    if len(lines.rows) != 1:
        return None
    line = lines.text[0].as_py().strip(" \t,;")
    separator = next((mark for mark in (";", "\t", ", ", SPACES, ",") if mark in line), ",")
    split = pc.ascii_split_whitespace if separator == SPACES else pc.split_pattern
    cells = split(pa.array([line]), *[separator] * (separator != SPACES)).flatten()
    cells = pc.utf8_trim(cells, ' \t"')
    first = cells[:SAMPLE_ROWS].to_pylist()
    if len(cells) < 3 or not all(is_number(cell) or cell in MISSING for cell in first):
        return None
    decimal = decimal_mark(first, "," if separator == ";" else ".")
    return Table(source, [""], [pa.chunked_array([cells])], lines.rows.repeat(len(cells)), decimal)


@dataclass(frozen=True)
class _Text:
    source: OpenedFile
    dialect: Dialect
    is_signal: bool
    above: list[str]  # the lines above the data
    usual: list[str]  # the first lines of data

    def cells(self, line: str) -> list[str]:
        return split_line(line, self.dialect.separator)

    def table(self, lines: Lines, piece: Piece) -> Table:
        is_comment = self.dialect.comments(lines)
        comments = lines.where(is_comment).by_row()
        lines, notes = lines.where(~is_comment & ~self._repeats(lines)), list[str]()
        if piece.is_last:
            lines, notes = self._without_end(lines, piece)
        names, separator = self.dialect.layout.names, self.dialect.separator
        columns = split_columns(lines, separator, len(names), self.source.name)
        columns = [pa.chunked_array([column]) for column in columns]
        table = Table(self.source.name, names, columns, lines.rows, self.dialect.decimal)
        return replace(table, comments=comments, notes=notes)

    def _repeats(self, lines: Lines) -> Mask:
        """The lines of a header that comes again, perhaps with another date or count in it.

        A logger writes one for each block of rows, and so do files joined end to end.
        """
        headers = [line for line in self.above if not is_value(self.cells(line[:200])[0])]
        headers = [line for line in headers if re.search(r"[^\W\deE]", line)]
        repeats = np.array(pc.is_in(lines.text, pa.array(headers, pa.string())))
        usual = Counter(_wording(self.usual).to_pylist())  # labelled rows may look like a detail
        wordings = [w for w in _wording(headers).to_pylist() if 4 * usual[w] <= len(self.usual)]
        if wordings and (is_worded := lines.matching(r'^[\s"]*[^-+.\d\s"]')).any():
            found = _wording(lines.text.filter(is_worded))
            repeats[is_worded] |= np.asarray(pc.is_in(found, pa.array(wordings, pa.string())))
        return repeats

    def _without_end(self, lines: Lines, piece: Piece) -> tuple[Lines, list[str]]:
        end = lines.part(-FOOTER_ROWS)
        text = end.text.to_pylist()
        rows = [self.cells(line) for line in text]
        start = footer_start(rows, [self.cells(line) for line in self.usual])
        if not self.is_signal:  # only a line that is all one cell cannot be a point
            is_prose = all(sum(map(bool, row)) == 1 for row in rows[start:])
            start = start if is_prose and len(self.dialect.layout.names) > 1 else len(rows)
        if 0 < start < len(rows):
            note = footer_note(end.rows[start], len(rows) - start, text[start])
            return lines.part(0, start - len(rows)), [note]
        is_open = not piece.data.rstrip(b"\0").endswith((b"\n", b"\r"))
        # An editor ends the last line, but cannot make it whole.
        is_open |= bool(rows and re.search(r"\d[eE][-+]?$", rows[-1][-1]))
        is_open |= (
            self.dialect.separator == SPACES and len(rows) > 9 and len(rows[-1]) < len(rows[-2])
        )
        if self.is_signal and is_open and len(rows) > 2 and _is_cut(rows[-1], rows[-50:-1]):
            note = f"Skipped the last row, {end.rows[-1]}, which is cut off: {text[-1][:60]!r}."
            return lines.part(0, -1), [note]
        return lines, []

    def rest(self, types: Types, row: int) -> Iterator[Table]:
        """The blocks after the first. Threads parse a few pieces ahead."""
        threads = min(pa.cpu_count(), _MOST_THREADS)
        with ThreadPoolExecutor(threads) as pool:
            remaining = islice(pieces(self.source), 1, None)
            tasks = ((piece, pool.submit(self._regular, piece, types)) for piece in remaining)
            ahead: deque[tuple[Piece, Future[pa.Table | None]]] = deque(islice(tasks, 2 * threads))
            while ahead:
                piece, task = ahead.popleft()
                ahead.extend(islice(tasks, 1))
                if (parsed := task.result()) is None:
                    lines, row = split_lines(piece.data, row)
                    yield self.table(lines, piece)
                    continue
                names, found = self.dialect.layout.names, dict(zip(types, parsed.columns))  # noqa: B905
                columns = [found.get(column) for column in range(len(names))]
                rows, row = range(row, row + len(parsed)), row + len(parsed)
                yield Table(self.source.name, names, columns, rows, self.dialect.decimal)

    def _regular(self, piece: Piece, types: Types) -> pa.Table | None:
        """A piece in which every line is a full row of data, or else None."""
        data, dialect, width = piece.data, self.dialect, len(self.dialect.layout.names)
        if piece.is_last or dialect.decimal is None or not dialect.separator.isascii():
            return None
        # A comment or a header fails as a number, but would pass in a column that is not read.
        if types.get(0, pa.string()) == pa.string() and any(
            m in data for m in (b"#", b"%", b"!", b"//", b"*")
        ):
            return None
        if dialect.separator == SPACES:
            data = _singly_spaced(data)
        count = len(self.cells(data[: data.find(b"\n")].decode("latin-1").rstrip("\r")))
        if count <= max(types):
            return None
        wanted = {str(column): kind for column, kind in types.items()}
        wanted |= {str(column): pa.null() for column in range(width, count)}
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(data),
                pyarrow.csv.ReadOptions(
                    use_threads=False,
                    block_size=len(data) + 1,
                    column_names=[str(column) for column in range(count)],
                ),
                pyarrow.csv.ParseOptions(delimiter=dialect.separator, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    column_types=wanted,
                    include_columns=list(wanted),
                    null_values=_NULLS,
                    strings_can_be_null=True,
                    decimal_point=dialect.decimal,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if b'"' in data and len(table) != np.count_nonzero(np.frombuffer(data, np.uint8) == 10):
            return None
        if all(column.null_count for column in table.columns):  # as an empty line would leave them
            return None
        return table if dialect.separator != SPACES or count == width else None


def _wording(lines: list[str] | pa.Array) -> pa.Array:
    """Lines with the same mark in place of every number, date and run of spaces."""
    text = pa.array(lines, pa.string())
    return pc.replace_substring_regex(text, r" *[-+]?\d+([.,:/-]\d+)*([eE][-+]?\d+)? *| +", " ")


def _singly_spaced(data: bytes) -> bytes:
    """Aligned columns, with one space between cells and none at the ends of lines."""
    if not (b"  " in data or b"\t" in data or b"\n " in data or b" \n" in data or b" \r" in data):
        return data
    codes = np.frombuffer(data.replace(b"\t", b" "), np.uint8)
    codes = codes[(codes != 32) | np.append(codes[1:] > 32, False)]
    return bytes(codes[(codes != 32) | np.append(False, codes[:-1] > 32)].data)


def _is_cut(last: list[str], others: list[list[str]]) -> bool:
    """Whether a last line without a line end stops short of what all the others have."""
    if len(last) < min(len(row) - (row[-1] == "") for row in others):
        return True
    above = [row[len(last) - 1] for row in others if len(row) >= len(last)]
    above = [cell for cell in above if cell not in MISSING]
    if not above or not all(map(is_value, above)) or (last[-1] in MISSING - {"-", ""}):
        return False
    forms = {_form(cell) for cell in above}
    is_short = len(forms) == 1 and len(above) > 8 and len(_form(last[-1])) < len(forms.pop())
    return is_short or not is_value(last[-1])


def _form(cell: str) -> str:
    """What follows the whole part of a number, with every digit a 0."""
    return re.sub(r"\d", "0", cell.lstrip("+-0123456789")).replace("-", "+")
