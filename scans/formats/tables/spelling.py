"""What the text in one cell of a table means."""

import math
import re
from collections.abc import Iterable

MISSING = frozenset(
    spelling
    for word in ("", "NaN", "-NaN", "NA", "N/A", "#N/A", "null", "None", "NaT", "-", "--", "---")
    for spelling in (word, word.lower(), word.upper(), word.title())
) | {"<NA>", "missing", "n.a.", "1.#QNAN", "-1.#IND", "-nan(ind)"}

UNSAVED = "=…"  # stands for a workbook's formula that has no saved value
NO_SAVED_VALUE = "the formula has no saved value; open the workbook, and save it again"

ERROR_CELL = r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)"  # of a spreadsheet

# Only full-width forms and minus signs: Unicode's own normalisation would turn 10² into 102.
_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: 0x2D, 0x2013: 0x2D}
_PLAIN = re.compile(
    r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([ed][-+]?\d+)?|[-+]?(inf(inity)?|nan)", re.I | re.A
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '’\xa0\u202f])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", re.A)
_TWO_READINGS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.A)
_MOMENT = re.compile(
    r"((mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
    r"(\d{1,4}[-/. ](\d\d?|[a-z]{3,9})[-/. ]\d{1,4}(\b|[T_])|\d{4}年|\d{8}[T_ -]\d\d:?\d\d"
    r"|[a-z]{3,9}\.? \d\d?,? \d{4}\b|[a-z]{3} +\d\d? \d\d:\d\d|[a-z]{3}[-/]\d\d?[-/]\d\d)"
    r"|-?(\d+( days?,? \+?|[.d] ?))?\d+:\d\d|\d+:\d:\d|-?\d+ days?$|[12]\d{3}-[01]\d$",
    re.IGNORECASE,
)
_LONGEST = 400  # characters, which hold any double in full


def number(cell: str, decimal: str | None) -> float:
    """The value of a cell, NaN if it is marked missing.

    ``decimal`` is the table's decimal mark, if known. It decides only cells such as 1,234.
    """
    if cell in MISSING:
        return math.nan
    if cell == UNSAVED:
        raise ValueError(NO_SAVED_VALUE)
    text = _in_ascii(cell)
    if (match := _TWO_READINGS.fullmatch(text)) and match[1] != decimal:
        whole = text.replace(match[1], "")
        raise ValueError(f"{cell!r} is ambiguous; write {whole} or {text}0")
    if not _PLAIN.fullmatch(text):
        if not (match := _GROUPED.fullmatch(text)):
            if re.fullmatch(r"\([\d.,]+\)", text):
                raise ValueError(f"{cell[:40]!r} could be negative or doubtful; drop the brackets")
            raise ValueError(f"{cell[:40]!r} is not a number; write it like 0.5 or 1e-3")
        text = text.replace(match[1], "")
    return float(text.replace(",", ".").lower().replace("d", "e"))


def _in_ascii(cell: str) -> str:
    if len(cell) > _LONGEST:
        return ""
    text = cell if cell.isascii() else cell.translate(_ASCII).replace("∞", "inf")
    return f"-{text[:-1]}" if text.endswith("-") and text[0].isdigit() else text


def is_number(cell: str) -> bool:
    text = _in_ascii(cell)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def is_moment(cell: str) -> bool:
    """Whether a cell starts like a date or a time of day."""
    return bool(_MOMENT.match(cell[:60])) and not is_number(cell)


def is_value(cell: str) -> bool:
    return is_number(cell) or is_moment(cell) or cell == UNSAVED


def decimal_mark(cells: Iterable[str], default: str) -> str | None:
    """The mark that the unambiguous cells use: ``default`` if none has one, None if they differ."""
    marks: set[str] = set()
    for cell in cells:
        if ("." in cell or "," in cell) and not _TWO_READINGS.fullmatch(cell) and is_number(cell):
            last = re.findall("[.,]", cell)[-1:]
            marks.update(mark for mark in last if cell.count(mark) == 1)
    return None if len(marks) > 1 else next(iter(marks), default)


def plain_name(name: str) -> str:
    """A column's name without what people vary freely: case, spaces and joining marks."""
    return joined_name(name).casefold()


def joined_name(name: str) -> str:
    return re.sub(r"[\s_\-\ufeff\u200b]", "", name.translate(_ASCII))
