"""Patterns such as ``k{k}_v{v}.mat``, which find files and read conditions from their names."""

import glob
import re
from collections.abc import Iterator
from functools import cache
from itertools import islice
from pathlib import Path

from gyrescan.scans.errors import InputError

NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")

_PIECE = re.compile(r"(\{[^{}/]*\}|\*\*/|\*+)")
_INSIDE_A_NUMBER = re.compile(
    r"(?<=[0-9])(?=\.?[0-9]|[eE][-+]?[0-9])|(?<=[0-9]\.)|(?<=[0-9][eE][-+])(?=[0-9])"
)
_MOST_PIECES, _MOST_READINGS = 16, 1000

Values = tuple[tuple[str, str], ...]


def is_pattern(text: str) -> bool:
    return bool(_PIECE.search(text))


def matches(pattern: str, base: Path, field: str, most: int) -> list[tuple[str, dict[str, str]]]:
    """Each file's name from ``base``, and the text of each ``{condition}`` in it."""
    pattern = re.sub(r"(?<=[^/])/{2,}", "/", pattern)  # as the names that are found have it
    pieces = tuple(piece for piece in _PIECE.split(pattern) if piece)
    if len(_PIECE.findall(pattern)) > _MOST_PIECES:
        raise InputError(f"has over {_MOST_PIECES} of * and {{...}}; use fewer", field)
    wild = "".join(
        piece if piece == "**/" else "*" if is_pattern(piece) else glob.escape(piece)
        for piece in pieces
    )
    wild = re.sub(r"(?<!\*)\*{2,}(?!/)|(?<=[^/*])\*{2,}", "*", wild)
    names = glob.iglob(wild, root_dir=base, recursive=True)  # noqa: PTH207  (may be absolute)
    files = sorted(islice((name for name in names if not (base / name).is_dir()), most + 1))
    if len(files) > most:
        raise InputError(f"{pattern!r} matches over {most:,} files; split the study", field)
    found = [(name, values) for name in files if (values := _read(pieces, name, field)) is not None]
    if not found:
        message = f"{pattern!r} matches no file in {base.absolute()}"
        raise InputError(f"{message}; paths start at the specification's folder", field)
    return found


def _read(pieces: tuple[str, ...], name: str, field: str) -> dict[str, str] | None:
    """Of several readings, the one with the most numbers. So ``{age}_*`` takes 7 from ``7_a_b``."""

    @cache
    def readings(piece: int, at: int) -> frozenset[Values]:
        if piece == len(pieces):
            return frozenset([()] if at == len(name) else [])
        found = (
            (*own, *rest)
            for stop, own in _steps(pieces, piece, name, at)
            for rest in readings(piece + 1, stop)
        )
        return frozenset(islice(dict.fromkeys(found), _MOST_READINGS))

    def numbers(values: Values) -> int:
        return sum(bool(NUMBER.fullmatch(text)) for _, text in values)

    # A condition that stands twice in the pattern must have one value.
    every = sorted(each for each in readings(0, 0) if len({*each}) == len(dict(each)))
    most = max(map(numbers, every), default=0)
    best = [each for each in every if numbers(each) == most]
    if len(best) > 1:
        one, other = (", ".join(f"{key} = {text}" for key, text in each) for each in best[:2])
        mend = "put fixed text between the conditions, or list the files"
        raise InputError(f"{name!r} reads in two ways, as {one} and as {other}; {mend}", field)
    return dict(best[0]) if best else None


def _steps(pieces: tuple[str, ...], index: int, name: str, at: int) -> Iterator[tuple[int, Values]]:
    """Where a piece that starts ``at`` may stop, and what it has read by then."""
    piece, end = pieces[index], (name + "/").index("/", at)
    if not is_pattern(piece):
        yield from [(at + len(piece), ())] * name.startswith(piece, at)
    elif piece == "**/":
        yield from ((i, ()) for i in range(at, len(name)) if i == at or name[i - 1] == "/")
    elif piece[0] == "*":  # which never takes a part of a condition's number
        before, after = (
            pieces[i][:1] if 0 <= i < len(pieces) else "" for i in (index - 1, index + 1)
        )
        if not (before == "{" and _INSIDE_A_NUMBER.match(name, at)):
            for stop in range(at, end + 1):
                if not (after == "{" and _INSIDE_A_NUMBER.match(name, stop)):
                    yield stop, ()
    else:
        key = piece[1:-1].strip()
        yield from ((stop, ((key, name[at:stop]),)) for stop in range(at + 1, end + 1))
