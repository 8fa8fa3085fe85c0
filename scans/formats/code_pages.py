"""Names in a legacy code page, which a file does not state, and which is first read as Western."""

import re
from collections.abc import Iterator
from contextlib import suppress

_PAGES = ("cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp852", "cp850", "iso8859-2")
_PAGES_OF_ASIA = ("cp932", "gbk", "cp949", "cp950")
# Polish and Slovak letters, which the Western page shows as signs inside a word.
_CENTRAL = re.compile(
    r"[a-zA-Zà-ÿ][¹¿¾\x9d]|[A-Z][¥¯£¼\x8d\x8f]|[a-ln-zA-Zà-ÿ]³[a-zà-ÿ]|[¯£\x8f][a-zà-ÿ]{3}"
)


def as_western(data: bytes) -> str:
    """Windows-1252, with its five unused bytes kept, so that nothing is lost."""
    return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in data)


def _as_written(name: str) -> bytes:
    def encoded(letter: str) -> bytes:
        is_unused = letter in "\x81\x8d\x8f\x90\x9d"
        # Two legacy bytes may happen to be one letter of UTF-8.
        return (
            bytes([ord(letter)])
            if is_unused
            else letter.encode("cp1252", "ignore") or letter.encode()
        )

    return b"".join(map(encoded, name))


def readings(name: str) -> Iterator[str]:
    """The name as each of the other code pages spells it."""
    for page in () if name.isascii() else (*_PAGES, *_PAGES_OF_ASIA):
        with suppress(UnicodeError):
            yield _as_written(name[:200]).decode(page)


def as_typed(name: str, typed: str) -> str:
    """The reading of a name that holds what the user typed."""
    spellings = (name, *readings(name))
    return next((each for each in spellings if typed.casefold() in each.casefold()), name)


def in_likely_page(names: list[str]) -> list[str]:
    """The names of a table in a legacy code page, as Central European if only that makes words."""
    if not any(map(_CENTRAL.search, names)):
        return names
    return [_as_written(name).decode("cp1250", "replace") for name in names]
