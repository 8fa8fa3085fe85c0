"""Which mark parts the cells of a text table, and the cells that it gives."""

import csv
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gyrescan.kernels.arrays import Integers
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.tables.lines import Lines
from gyrescan.scans.formats.tables.spelling import is_number, is_value, number
from gyrescan.scans.formats.tables.table import MOST_COLUMNS

SPACES = " "  # as a separator, any run of spaces and tabs

_DATE_THEN_TIME = r"(\d[-/.]\d\d?[-/.]\d{2,4}) (\d\d?:\d\d)"
_BOUND_SPACE = r"(:\d\d(?:\.\d{1,9})?) ([AP]M)\b"


def find_separator(lines: Sequence[str], rows: Integers, source: str) -> str:
    valued = [line for line in lines if any(map(is_value, re.split(r'[\s,;|"]+', line)))]
    body = [re.sub(r'"[^"]*"', "quoted", line) for line in valued[len(valued) // 2 :]]

    def common(mark: str) -> bool:
        return 2 * sum(mark in line for line in body) > len(body)

    for separator in ";\t|":
        if common(separator):
            return separator
    if not common(","):
        return SPACES
    spaced = [split_line(line, SPACES) for line in body]
    if 2 * sum(len(row) > 1 and all(map(is_number, row[1:])) for row in spaced) > len(body):
        packed = all(re.match(r"\d{8} \d{6},", line) for line in body)
        return "," if common(", ") or packed else SPACES
    numbers = [line.strip() for line in valued if is_number(line.strip())]
    if not all(is_number(line.strip()) and not re.search(r",.*[.,]|\..*,", line) for line in body):
        return ","
    # Every line is like 12,5: two whole numbers, or one with a decimal comma.
    first = next(index for index, line in enumerate(lines) if is_number(line.strip()))
    if first:
        return "," if len(split_line(lines[first - 1], ",")) == 2 else SPACES
    if any(re.search(r"^-0,|,0\d|,\d+[eE]|^[^,]*$", line) for line in numbers):
        return SPACES
    steps = np.diff([_whole_part(line) for line in numbers])
    if len(steps) > 1 and steps.min() == steps.max() > 0:
        return ","
    message = f"row {rows[first]}: {numbers[0]!r} could be one number or two"
    raise InputError(f"{message}; add a first line that names the columns", source)


def _whole_part(line: str) -> float:
    whole = line.partition(",")[0]
    return number(whole, ".") if is_number(whole) else np.nan


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        # Quoted names, units in brackets and times of day stay with what they belong to.
        line = re.sub(_BOUND_SPACE, r"\1\2", re.sub(_DATE_THEN_TIME, r"\1T\2", line))
        cells = re.findall(
            r'"[^"]*"|[(\[][^)\]]{0,40}[)\]](?!\S)|[^ \t]+(?: [(\[][^)\]]{0,40}[)\]])?', line
        )
        return [cell.strip('"').strip() for cell in cells] or [""]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # a cell of absurd length
        cells = line.split(separator)
    return [cell.strip() for cell in cells] or [""]


def split_columns(lines: Lines, separator: str, width: int, source: str) -> list[pa.Array]:
    text, rows = lines
    if pc.any(pc.match_substring(text, '"')).as_py():
        split = pa.array([split_line(line, separator) for line in text.to_pylist()])
    elif separator == SPACES:
        if pc.any(pc.match_substring(text, ":")).as_py():
            text = pc.replace_substring_regex(text, _DATE_THEN_TIME, r"\1T\2")
            text = pc.replace_substring_regex(text, _BOUND_SPACE, r"\1\2")
        split = pc.ascii_split_whitespace(pc.utf8_trim_whitespace(text))
    else:
        split = pc.split_pattern(text, separator)
    cells = pc.utf8_trim_whitespace(split.flatten())
    starts, lengths = np.asarray(split.offsets)[:-1], np.diff(split.offsets)
    check_size(len(text), width, len(cells), source)

    def refuse(index: int, mend: str) -> InputError:
        counts = f"row {rows[index]} has {lengths[index]} cells where the table has {width}"
        return InputError(f"{counts}; {mend}", source)

    if (lengths > width).any():
        owners = np.repeat(np.arange(len(text)), lengths)
        extra = (np.arange(len(cells)) - starts[owners] >= width) & np.asarray(
            pc.not_equal(cells, "")
        )
        if extra.any():
            raise refuse(owners[extra.argmax()], "remove the rest, or quote a cell with a comma")
    if separator == SPACES and (lengths < width).any():
        raise refuse(int((lengths < width).argmax()), "write NaN for a missing value")
    return [
        cells.take(pa.array(starts + column, mask=lengths <= column)).fill_null("")
        for column in range(width)
    ]


def check_size(rows: int, width: int, filled: int, source: str) -> None:
    """Short rows are padded to the table's width, so a wide one must not be mostly empty."""
    if width > MOST_COLUMNS:
        message = f"it has {width:,} columns, and the limit is {MOST_COLUMNS:,}"
        raise InputError(f"{message}; write a row for each sample or point", source)
    if rows * width > 1_000_000 + 20 * filled:
        message = f"it has {width:,} columns, which nearly all rows leave out"
        raise InputError(f"{message}; remove those that hold no data", source)
