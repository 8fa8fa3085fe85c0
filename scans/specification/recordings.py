"""The files of a study, and the conditions under which each was recorded."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

from gyrescan.scans.errors import InputError, Mistake
from gyrescan.scans.validation import LARGEST, MOST_BAD_ITEMS

MOST_FILES, MOST_CONDITIONS = 10_000, 16
FIELD = "recordings.files"
OF_THE_FILE = ("file", "sha256", "bytes")

_NAME = re.compile(r"[^\W\d_]\w{0,31}")
_SHA256 = re.compile(r"[0-9a-f]{64}")


class StudyFile(NamedTuple):
    name: str
    """As the user gave it. It is only text: the bytes are found by ``sha256``."""
    sha256: str
    bytes: int
    conditions: Mapping[str, float | str]

    @property
    def identity(self) -> tuple[str, frozenset[tuple[str, float | str]]]:
        return self.sha256, frozenset(self.conditions.items())


def is_name(name: Any) -> bool:
    return isinstance(name, str) and bool(_NAME.fullmatch(name))


def is_sha256(text: Any) -> bool:
    return isinstance(text, str) and bool(_SHA256.fullmatch(text))


def check_listed(entries: Any, field: str = FIELD) -> None:
    """Insist on a list of tables that each name a file, before any of those is looked for."""
    if not isinstance(entries, Sequence) or isinstance(entries, str) or not entries:
        raise InputError('must list tables such as { file = "a.csv", drive = 0.2 }', field)
    if len(entries) > MOST_FILES:
        raise InputError(f"has over {MOST_FILES:,} files; split the study", field)
    mistakes: list[Mistake] = []
    for index, entry in enumerate(entries):
        mistakes += _mistakes(entry, entries[0], f"{field}[{index}]")
        if len(mistakes) >= MOST_BAD_ITEMS or (mistakes and not index):
            break
    if mistakes:
        raise InputError.of(mistakes)


def files_in(entries: Any) -> list[StudyFile]:
    """A condition that is a word for any file is a label for all."""
    check_listed(entries)
    names = [name for name in entries[0] if name not in OF_THE_FILE]
    labels = {name for name in names if any(isinstance(each[name], str) for each in entries)}
    files: dict[Any, StudyFile] = {}
    for index, each in enumerate(entries):
        size = each.get("bytes")
        if not (is_sha256(each.get("sha256")) and isinstance(size, int) and 0 <= size < 2**53):
            raise InputError("lacks the file's sha256 and bytes", f"{FIELD}[{index}]")
        values = {n: as_text(each[n]) if n in labels else float(each[n]) + 0 for n in names}
        if twin := files.get(key := (each["sha256"], *values.values())):
            problem = f"{each['file']!r} has the same content and conditions as {twin.name!r}"
            raise InputError(f"{problem}, and would be counted twice; leave one out", FIELD)
        files[key] = StudyFile(each["file"], each["sha256"], size, values)
    return list(files.values())


def as_text(value: float | str) -> str:
    """Whole numbers keep all their digits, since two serial numbers may differ only in the last."""
    if isinstance(value, str):
        return value
    return str(int(value)) if abs(value) < 1e20 and value == int(value) else f"{value:.12g}"


def _mistakes(entry: Any, first: Any, where: str) -> Iterator[Mistake]:
    if not isinstance(entry, Mapping) or not isinstance(entry.get("file"), str):
        yield Mistake(where, 'must be a table such as { file = "a.csv", drive = 0.2 }')
        return
    names, wanted = ([key for key in each if key not in OF_THE_FILE] for each in (entry, first))
    if len(entry["file"]) > 1000:
        yield Mistake(f"{where}.file", "has over 1,000 characters")
    elif len(names) > MOST_CONDITIONS:
        yield Mistake(where, f"has over {MOST_CONDITIONS} conditions; give fewer")
    elif {*names} != {*wanted}:
        listed = ", ".join(wanted) or "none"
        yield Mistake(where, f"must have the same conditions as the first file: {listed}")
    else:
        for name in names:
            if not is_name(name):
                mend = "use up to 32 letters, digits and _, and start with a letter"
                yield Mistake(where, f"{str(name)[:60]!r} cannot name a condition; {mend}")
            elif not _is_value(entry[name]):
                mend = "must be a finite number, or a label of 1 to 200 characters"
                yield Mistake(f"{where}.{name}", mend)


def _is_value(value: Any) -> bool:
    if isinstance(value, str):
        return 0 < len(value) <= 200 and value.isprintable()
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and -LARGEST <= value <= LARGEST and not math.isnan(value)
