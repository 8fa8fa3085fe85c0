"""The errors that users are meant to read."""

import difflib
import unicodedata
from collections.abc import Collection, Iterable
from typing import NamedTuple, Self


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

    @classmethod
    def of(cls, mistakes: Iterable[Mistake]) -> Self:
        """One error that tells each of ``mistakes`` once."""
        first, *others = dict.fromkeys(mistakes)
        return cls(first.message, first.field, *others)

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))


class ScanError(RuntimeError):
    """A sound request that could not be carried out, with the cause."""


class StoreError(ScanError):
    """The disk or object store refused, or could not be reached."""


class OutageError(StoreError):
    """The store is throttled or out of reach, which may pass."""

    def __init__(self, message: str, answered: bool = False) -> None:
        super().__init__(message)
        self.answered = answered
        """Whether a server said so itself, which shows that its address is right."""


class CorruptError(StoreError):
    """Stored data is missing, or fails its checksum."""


class BusyError(ScanError):
    """Another process holds the scan."""


class LeaseLostError(BusyError):
    """This process held the scan, and no longer does."""


# Greek and Cyrillic letters that most fonts draw as Latin or Greek ones.
_HOMOGLYPHS = str.maketrans(
    "\u0391\u0392\u0395\u0396\u0397\u0399\u039a\u039c\u039d\u039f\u03a1\u03a4\u03a5\u03a7"
    "\u03bf\u03bd\u0410\u0412\u0415\u041a\u041c\u041d\u041e\u0420\u0421\u0422\u0425"
    "\u0430\u0435\u043e\u0440\u0441\u0443\u0445\u0413\u041f\u0424\u0444",
    "ABEZHIKMNOPTYXovABEKMHOPCTXaeopcyxΓΠΦφ",
)


def _looks(name: str) -> str:
    return unicodedata.normalize("NFKC", name[:60]).translate(_HOMOGLYPHS)


def differing_letters(name: str, other: str) -> str:
    """A clause that tells two names apart, if they only look the same."""
    pairs = [pair for pair in zip(name, other, strict=False) if pair[0] != pair[1]]
    if not pairs or _looks(name) != _looks(other):
        return ""
    first, second = (f"U+{ord(c):04X} {unicodedata.name(c, '').lower()}" for c in pairs[0])
    return f" They look alike, but the letters differ: {first}, and {second}."


def nearest(name: str, known: Collection[str]) -> str | None:
    """The one of ``known`` that ``name`` may be a slip for."""
    looks = _looks(name)
    if alike := next((option for option in known if _looks(option) == looks), None):
        return alike
    lowered = {option.lower(): option for option in known if len(option) <= 60}
    close = difflib.get_close_matches(name[:60].lower(), lowered, n=1)
    return lowered[close[0]] if close else None


def unknown(kind: str, name: str, known: Collection[str]) -> str:
    """Say that ``name`` is none of ``known``, and suggest the nearest."""
    close = nearest(name, known)
    mend = suggestion(name, close) if close else f"use one of {', '.join(known)[:2000]}"
    return f"unknown {kind} {name[:60]!r}; {mend}"


def suggestion(name: str, close: str) -> str:
    return f"did you mean {close!r}?{differing_letters(name, close)}"


def printable(text: str) -> str:
    """Users' text, with what would steer a terminal, or cannot be encoded, spelt out."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))
