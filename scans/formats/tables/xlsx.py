"""The cells of an xlsx workbook, as text.

openpyxl pads each row to its last cell, rounds times to milliseconds, and cannot tell an empty cell
from a formula without a saved value. So the XML is read here, at a cost that follows its length.
"""

import datetime
import math
import posixpath
import zipfile
from collections.abc import Callable, Iterator
from functools import lru_cache
from xml.parsers import expat

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string

from gyrescan.scans.formats.tables.spelling import UNSAVED

Attributes = dict[str, str]
Cells = dict[int, tuple[list[int], list[str]]]
"""For each column from 0, the rows from 1 that hold something, and their text."""

_DAY = 86_400 * 10**9  # nanoseconds
_ASIAN_DATES = {*range(27, 37), *range(50, 59)}  # built-in formats that openpyxl does not list


@lru_cache(256)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


class Workbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._parts: dict[str, str] = {}  # by id, and by kind
        for _, link in self._elements("xl/_rels/workbook.xml.rels", "Relationship"):
            path = posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:]
            self._parts[link["Id"]] = self._parts[posixpath.basename(link["Type"])] = path
        self._book = self._elements("xl/workbook.xml", "sheet", "workbookPr", "calcPr")
        flags = {key for _, each in self._book for key in each if each[key] in ("1", "true")}
        self._epoch = datetime.date(*((1904, 1, 1) if "date1904" in flags else (1899, 12, 30)))
        self._is_uncalculated = "fullCalcOnLoad" in flags
        self._strings = self._shared_strings()
        self._times = self._time_styles()

    def sheets(self) -> Iterator[tuple[str, Cells]]:
        """The visible ones, by name."""
        seen = set()
        for tag, sheet in self._book:
            if tag == "sheet" and sheet.get("state", "visible") == "visible":
                path = self._parts[next(sheet[key] for key in sheet if _local(key) == "id")]
                if path not in seen:
                    seen.add(path)
                    yield sheet["name"], self._cells(path)

    def _walk(
        self,
        path: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str, str], None] = lambda tag, text: None,
    ) -> None:
        """Call ``start`` with each element's attributes, and ``end`` with its last text."""
        parser, text, depth = expat.ParserCreate(), list[str](), 0

        def opens(name: str, attributes: Attributes) -> None:
            nonlocal depth
            if (depth := depth + 1) > 100:
                raise ValueError("its XML is nested too deeply")
            text.clear()
            start(_local(name), attributes)

        def closes(name: str) -> None:
            nonlocal depth
            depth -= 1
            end(_local(name), "".join(text))
            text.clear()

        def refuse(*_: object) -> None:
            raise ValueError("its XML declares a document type, whose entities can be of any size")

        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = opens, closes
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text.append, refuse
        with self._archive.open(path) as file:
            while data := file.read(2**20):
                parser.Parse(data)
        parser.Parse(b"", True)

    def _elements(self, path: str, *tags: str) -> list[tuple[str, Attributes]]:
        found: list[tuple[str, Attributes]] = []
        self._walk(path, lambda tag, each: found.append((tag, each)) if tag in tags else None)
        return found

    def _shared_strings(self) -> list[str]:
        strings, runs = list[str](), list[str]()

        def end(tag: str, text: str) -> None:
            if tag == "t":
                runs.append(text)
            elif tag == "rPh":  # how the text is pronounced
                del runs[-1:]
            elif tag == "si":
                strings.append(_tidy("".join(runs)))
                runs.clear()

        if "sharedStrings" in self._parts:
            self._walk(self._parts["sharedStrings"], lambda tag, each: None, end)
        return strings

    def _time_styles(self) -> dict[str, bool]:
        """The styles that show a time, and whether it is an elapsed one."""
        if "styles" not in self._parts:
            return {}
        found = self._elements(self._parts["styles"], "numFmt", "cellXfs", "xf")
        codes = dict.fromkeys(_ASIAN_DATES, "yyyy") | dict(BUILTIN_FORMATS)
        codes |= {int(a["numFmtId"]): a["formatCode"][:200] for tag, a in found if tag == "numFmt"}
        first = next((index for index, (tag, _) in enumerate(found) if tag == "cellXfs"), 0)
        used = [codes.get(int(a.get("numFmtId", 0))) for tag, a in found[first:] if tag == "xf"]
        return {
            str(style): is_timedelta_format(code)
            for style, code in enumerate(used)
            if is_date_format(code)
        }

    def _cells(self, path: str) -> Cells:
        cells: Cells = {}
        row = column = 0
        cell: Attributes = {}
        parts: list[str] = []
        has_formula = False

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal row, column, cell, has_formula
            if tag == "c":
                cell, has_formula = attributes, False
                letters = cell.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) if letters else column + 1
                parts.clear()
            elif tag == "row":
                row, column = int(attributes.get("r", row + 1)), 0
            elif tag == "f":
                has_formula = True

        def end(tag: str, text: str) -> None:
            if tag in ("v", "t"):
                parts.append(text)
            elif tag == "c" and (text := self._text("".join(parts), cell, has_formula)):
                rows, texts = cells.setdefault(column - 1, ([], []))
                rows.append(row)
                texts.append(text)

        self._walk(path, start, end)
        return cells

    def _text(self, value: str, cell: Attributes, has_formula: bool) -> str:
        kind = cell.get("t", "n")
        # Libraries that write formulas leave them empty or at 0, and ask for a recalculation.
        if has_formula and kind == "n" and (not value or (value == "0" and self._is_uncalculated)):
            return UNSAVED
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return str(value == "1")
        if kind != "n" or not value:
            return _tidy(value)
        if (style := cell.get("s", "0")) in self._times and 0 <= float(value) < 130_000:
            return self._time(value, self._times[style])
        return value if value.isdigit() or "e" in value.lower() else f"{value}e0"  # no thousands

    def _time(self, value: str, is_elapsed: bool) -> str:
        """The roundest time that the number of days allows, which for dates is about 1 µs."""
        serial, digits = float(value), value.partition(".")[2]
        error = 2 * math.ulp(serial)
        if digits.isdigit() and len(value.lstrip("0.").replace(".", "")) >= 14:
            error += min(0.5 * 10.0 ** -len(digits), 5e-15 * serial)
        days, share = divmod(serial, 1)
        exact = round(share * _DAY)
        rounded = (round(exact, -places) for places in range(9, -1, -1))
        time = next(each for each in rounded if abs(each - exact) <= error * _DAY)
        whole_days, time = divmod(int(days) * _DAY + time, _DAY)
        is_date = whole_days > 60 and not is_elapsed
        seconds, fraction = divmod(time + (0 if is_date else whole_days * _DAY), 10**9)
        clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        clock += f".{fraction:09}".rstrip("0").rstrip(".")
        return f"{self._epoch + datetime.timedelta(whole_days)} {clock}" if is_date else clock


def _tidy(text: str) -> str:
    """Shortened, since a shared string can stand in any number of cells."""
    return text.replace("_x000D_", "").replace("\n", " ").strip()[:100]
