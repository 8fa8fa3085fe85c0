"""How a text table is written, worked out from its first lines."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Mask
from gyrescan.scans.formats.tables.headers import SAMPLE_ROWS, Heading, find_layout
from gyrescan.scans.formats.tables.lines import COMMENT, Lines
from gyrescan.scans.formats.tables.separators import SPACES, check_size, find_separator, split_line
from gyrescan.scans.formats.tables.spelling import decimal_mark, is_value

_SAMPLE_CHARACTERS = 300_000  # so that wide tables are judged from fewer rows
_LABEL = r"^\s*[#%!](\s?\d|[^\s#%!\d])[^\s,;|]*( [^\s,;|]+)*\s*[\s,;|].*\d"


class Dialect(NamedTuple):
    separator: str
    layout: Heading
    first_row: int  # of the data
    decimal: str | None = "."
    comment: str = COMMENT
    is_labelled: bool = False  # the first column holds labels, which may start like a comment

    def comments(self, lines: Lines) -> Mask:
        found = lines.comments(self.comment)
        if self.is_labelled and found.any():
            width = len("\0".join(self.layout.names).rstrip("\0").split("\0"))
            for index in np.flatnonzero(found & lines.matching(_LABEL)):
                cells = split_line(lines.text[index].as_py(), self.separator)
                found[index] = len(cells) < width or not any(map(is_value, cells[1:]))
        return found


def find_dialect(lines: Lines, source: str) -> Dialect | None:
    """None means that the text holds no values."""
    comments = lines.comments(COMMENT)
    above = lines.where(comments).part(0, SAMPLE_ROWS).by_row()
    if (labels := comments & lines.matching(_LABEL)).any():
        dialect = _dialect(lines.where(~comments | labels), above, source)
        if dialect and dialect.is_labelled and any(dialect.layout.names):
            return dialect
    dialect = _dialect(lines.where(~comments), above, source)
    return dialect and dialect._replace(
        is_labelled=dialect.is_labelled and any(dialect.layout.names)
    )


def _dialect(lines: Lines, comments: dict[int, str], source: str) -> Dialect | None:
    sample = lines.text[:SAMPLE_ROWS].to_pylist()
    ends = np.cumsum([len(line) for line in sample])
    sample = [line[:_SAMPLE_CHARACTERS] for line in sample]
    sample = sample[: max(int(np.searchsorted(ends, _SAMPLE_CHARACTERS)), 5)]
    if sample and (declared := re.fullmatch(r'"?sep=([^"])"? *', sample[0], re.IGNORECASE)):
        separator, sample[0] = declared[1], ""  # Excel's convention
    else:
        separator = find_separator(sample, lines.rows, source)
    cells = [split_line(line, separator) for line in sample]
    check_size(0, max(map(len, cells), default=0), 0, source)
    layout = find_layout(cells, _has_row_names(sample, cells, separator))
    if layout is None:
        return None
    names, start = layout[:2]
    body = cells[start:]
    if separator == SPACES and names in cells and len(names) > (width := _usual_width(body)):
        # The names have spaces of their own, so wider gaps must tell them apart.
        header = sample[cells.index(names)].strip()
        names = [header] if width == 1 else re.split(r"\s{2,}|\t", header)
        layout = Heading(names if len(names) == width else [""] * width, start)
    if not any(layout.names):
        above = [text for row, text in comments.items() if row < lines.rows[start]]
        layout = _commented_header(above, separator, len(layout.names), start) or layout
    decimal = decimal_mark(itertools.chain(*body), "," if separator == ";" else ".")
    is_labelled = not any(is_value(row[0]) or re.match(r"[-+.\d]", row[0]) for row in body)
    return Dialect(separator, layout, int(lines.rows[start]), decimal, is_labelled=is_labelled)


def _usual_width(rows: Sequence[Sequence[str]]) -> int:
    return sorted(map(len, rows))[len(rows) // 2]


def _has_row_names(lines: Sequence[str], cells: Sequence[Sequence[str]], separator: str) -> bool:
    """Whether the header is one cell short, above a column of quoted names or of 1, 2, 3."""
    first = next((index for index, row in enumerate(cells) if any(map(is_value, row))), 0)
    if not first or {len(row) for row in cells[first:][:20]} != {len(cells[first - 1]) + 1}:
        return False
    labels = [row[0] for row in cells[first:][:20]]
    if all(line.startswith('"') and not line.endswith('"') for line in lines[first:][:20]):
        return all(label.isdigit() or not is_value(label) for label in labels)
    counts = labels == [str(number + 1) for number in range(len(labels))]
    # Between commas, the extra cell is more likely from a decimal comma.
    return len(cells[first]) > 2 and separator != "," and (counts or not any(map(is_value, labels)))


def _commented_header(above: list[str], separator: str, width: int, start: int) -> Heading | None:
    """Names in the last comment above the data, where NumPy and gnuplot users put them."""
    texts = [text for text in (line.lstrip("#%/! \t") for line in above) if text.strip("-=* ")]
    for mark in (separator, ",", SPACES) if texts else ():
        rows = [split_line(text, mark) for text in texts[-2:]]
        if len(rows[-1]) != width or any(map(is_value, rows[-1])) or rows[-1][0].endswith(":"):
            continue
        if re.search(r"[:=]\s*[-\d]", texts[-1]):  # a detail, such as the rate
            continue
        layout = find_layout([*rows, ["0"] * width, ["0"] * width])
        if layout and layout.units and len(layout.names) == width:
            return layout._replace(start=start)
        return Heading(rows[-1], start, (), [row for row in rows if len(row) == width])
    return None
