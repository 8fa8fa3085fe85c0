"""A text file in pieces of whole lines, and the lines of a piece."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gyrescan.kernels.arrays import Integers, Mask
from gyrescan.scans.amounts import in_bytes
from gyrescan.scans.formats.source import OpenedFile
from gyrescan.scans.formats.tables.spelling import ERROR_CELL
from gyrescan.scans.formats.text import as_unicode, decoded, encoding_of

COMMENT = r"^\s*(#|%|//|!|```)"

_PIECE = 2**21  # bytes
_END = 2**15  # the last piece has this much, or the whole file, so that it holds all the footer
_LONGEST_LINE = 50_000_000
_MOST_BREAKS = 50  # inside one quoted cell
_EMPTY = '^[\\s,;|\xa0\x1a\\x00"]*$'
_OPENS = r'(^|[,;\t|] ?)"([^"]|"")*$'
_CLOSES = r'^([^"]|"")*"\s*($|[,;\t|])'


class Piece(NamedTuple):
    data: bytes  # UTF-8, perhaps with bytes of a legacy code page
    is_last: bool


class Lines(NamedTuple):
    text: pa.Array
    rows: Integers

    def where(self, keep: Mask) -> "Lines":
        return Lines(self.text.filter(keep), self.rows[keep])

    def part(self, first: int, stop: int | None = None) -> "Lines":
        return Lines(self.text[first:stop], self.rows[first:stop])

    def matching(self, pattern: str) -> Mask:
        return np.asarray(pc.match_substring_regex(self.text, pattern))

    def comments(self, pattern: str) -> Mask:
        found = self.matching(pattern)
        return found & ~self.matching(rf"^\s*{ERROR_CELL}") if found.any() else found

    def by_row(self) -> dict[int, str]:
        return dict(zip(self.rows.tolist(), self.text.to_pylist(), strict=True))


def pieces(source: OpenedFile) -> Iterator[Piece]:
    held = b""
    for data in _whole_lines(source):
        if len(data) < min(_END, _PIECE) or not held:
            held += data
            continue
        yield Piece(held, False)
        held = data
    yield Piece(held, True)


def _whole_lines(source: OpenedFile) -> Iterator[bytes]:
    encoding = encoding_of(source.head)
    assert encoding is not None
    with source.path.open("rb") as file:
        is_plain = encoding == "utf-8-sig" and b"\n" in source.head
        text = None if is_plain else decoded(file, encoding)
        if is_plain and source.head.startswith(b"\xef\xbb\xbf"):
            file.seek(3)

        def line() -> bytes:
            data = text.readline(_LONGEST_LINE).encode() if text else file.readline(_LONGEST_LINE)
            if len(data) >= _LONGEST_LINE:
                limit = in_bytes(_LONGEST_LINE)
                raise source.error(f"a line is longer than {limit}; write a row for each sample")
            return data

        while data := (text.read(_PIECE).encode() if text else file.read(_PIECE)) + line():
            if b'"' in data and np.count_nonzero(np.frombuffer(data, np.uint8) == ord('"')) % 2:
                for _ in range(_MOST_BREAKS):
                    data += (more := line())
                    if more.count(b'"') % 2:
                        break
            yield data


def split_lines(data: bytes, first_row: int) -> tuple[Lines, int]:
    """The lines that hold something, and the number of the row that comes next."""
    text = as_unicode(data)
    if "\r" in text:  # Python's csv module on Windows ends its lines with two returns
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    split = pc.split_pattern(pa.array([text.rstrip("\0").removesuffix("\n")]), "\n").flatten()
    lines = Lines(split, np.arange(first_row, first_row + len(split)))
    if '"' in text:
        lines = _with_quoted_breaks_joined(lines)
    return lines.where(~lines.matching(_EMPTY) | lines.matching('^""$')), first_row + len(split)


def _with_quoted_breaks_joined(lines: Lines) -> Lines:
    """A quote that nothing closes, such as a mark for inches, joins no lines."""
    odd = np.flatnonzero(np.asarray(pc.count_substring(lines.text, '"')) % 2)
    if len(odd) < 2:
        return lines
    opens = lines.matching(_OPENS) & ~lines.matching(COMMENT)
    closes, text = lines.matching(_CLOSES), lines.text.to_pylist()
    keep, done = np.ones(len(text), bool), -1
    for first, last in zip(odd[:-1].tolist(), odd[1:].tolist(), strict=True):
        if first > done and opens[first] and closes[last] and last - first <= _MOST_BREAKS:
            text[first] = " ".join(text[first : last + 1])
            keep[first + 1 : last + 1], done = False, last
    return Lines(pa.array(text), lines.rows).where(keep)


def head_lines(source: OpenedFile) -> list[str]:
    """The first lines of a file, by which instruments' text formats are recognised."""
    encoding = encoding_of(source.head)
    return re.split(r"\r\n?|\n", source.head.decode(encoding, "replace")) if encoding else [""]
