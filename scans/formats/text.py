"""Opening users' files, and telling which encoding their text is in."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader, TextIOWrapper
from pathlib import Path
from typing import TypeAlias

from gyrescan.scans.errors import InputError, ScanError, printable
from gyrescan.scans.formats.code_pages import as_western

FilePath: TypeAlias = str | os.PathLike[str]

HEAD = 4096  # bytes that suffice to recognise a file

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")


@contextmanager
def opened(path: FilePath) -> Iterator[BufferedReader]:
    """Open a file for reading bytes, or say in plain words why not."""
    name = printable(str(path))
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except IsADirectoryError:
        raise InputError("this is a folder; name a file inside it", name) from None
    except FileNotFoundError:
        raise InputError("no such file; check the name and the folder", name) from None
    except OSError as error:
        raise InputError(f"cannot be opened: {error.strerror}", name) from None
    except ValueError:
        raise InputError("no file can have this name", name) from None
    with file:
        yield file


@contextmanager
def damaged(name: str, kind: str) -> Iterator[None]:
    """Blame the file for what a library raises on it, which for broken bytes can be anything."""
    try:
        yield
    except (InputError, ScanError):
        raise
    except MemoryError:
        message = f"cannot be read as {kind}: it is damaged, or too large for the memory"
        raise InputError(message, name) from None
    except Exception as error:
        message = f"cannot be read as {kind} ({printable(str(error)[:200])}); save or copy it again"
        raise InputError(message, name) from error


def encoding_of(head: bytes) -> str | None:
    """The codec of a file that starts with ``head``, or None if it is not text."""
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    if encoding is None:
        # Unmarked UTF-16 shows in the zero that accompanies every ASCII character.
        filled = head.rstrip(b"\0")
        even, odd = filled[::2].count(0), filled[1::2].count(0)
        unmarked = max(even, odd) > len(filled) / 4
        encoding = ("utf-16-be" if even > odd else "utf-16-le") if unmarked else "utf-8-sig"
    text = head.decode(encoding, "replace")
    # A logger that loses power leaves zeros after its last line.
    return None if _CONTROL.search(text.rstrip("\0") or text) else encoding


def decoded(file: BufferedReader, encoding: str) -> TextIOWrapper:
    """A table's text, with any kind of line end turned into a newline."""
    return TextIOWrapper(file, encoding, "gyrescan.legacy")


def as_unicode(data: bytes) -> str:
    return data.decode("utf-8", "gyrescan.legacy")


def _legacy(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are in names and titles, where Windows-1252 is the best guess."""
    assert isinstance(error, UnicodeDecodeError)
    return as_western(error.object[error.start : error.end]), error.end


codecs.register_error("gyrescan.legacy", _legacy)


def without_fence(text: str) -> str:
    """Blank the Markdown fence around copied text, keeping the line numbers."""
    return re.sub(r"(?m)^```\w*[ \t]*$", "", text) if text.lstrip().startswith("```") else text
