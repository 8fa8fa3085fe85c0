"""The errors that users are meant to read."""

import difflib
from collections.abc import Collection
from typing import NamedTuple


class Mistake(NamedTuple):
    """One thing wrong with an input: where it is, and how to mend it."""

    field: str
    message: str

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class InputError(ValueError):
    """A specification, query, option or file that cannot be used as it is."""

    def __init__(self, message: str, field: str = "", *more: Mistake) -> None:
        super().__init__(message, field, *more)
        self.mistakes = [Mistake(field, message), *more]

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))


class ScanError(RuntimeError):
    """A sound request that could not be carried out, with the cause."""


class StoreError(ScanError):
    """The disk or object store refused, or could not be reached."""


class CorruptError(StoreError):
    """Stored data is missing, or fails its checksum."""


class BusyError(ScanError):
    """Another process holds the scan."""


def unknown(kind: str, name: str, known: Collection[str]) -> str:
    """Say that ``name`` is none of ``known``, and suggest the nearest."""
    lowered = {option.lower(): option for option in known}
    close = difflib.get_close_matches(name.lower(), lowered, n=1)
    mend = f"did you mean {lowered[close[0]]!r}?" if close else f"use one of {', '.join(known)}"
    return f"unknown {kind} {name[:60]!r}; {mend}"
