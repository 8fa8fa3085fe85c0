"""Saving an export to a file, whole or not at all."""

import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gyrescan.scans.errors import InputError, StoreError


def format_of(path: Path, format: str | None, suffixes: Mapping[str, str]) -> str:
    """The format that was asked for, or else the one that the file's suffix stands for."""
    implied = next((name for name in suffixes if suffixes[name] == path.suffix.lower()), None)
    if format and implied and format != implied:
        raise InputError(f"is named like {implied}, but the format is {format}", str(path))
    if not (chosen := format or implied):
        message = f"its name gives no format; end it in one of {', '.join(suffixes.values())}"
        raise InputError(message, str(path))
    return chosen


def save(pieces: Iterable[bytes], path: Path) -> None:
    """An earlier file stays as it is until the new one is complete."""
    with _explained(path):
        if path.is_dir():
            raise InputError("this is a folder; name a file inside it", str(path))
        if path.exists() and not path.is_file():  # renaming would replace /dev/null itself
            with _created(path, path) as file:
                file.writelines(pieces)
            return
        target = Path(os.path.realpath(path))
        partial = target.with_name(f".partial-{secrets.token_hex(8)}")
        file = _created(partial, path)
        try:
            with file:
                file.writelines(pieces)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)


def write_through(pieces: Iterable[bytes], output: BinaryIO) -> None:
    """Flushed here, where a closed pipe can be passed over, and not as Python exits."""
    with _explained("the output"):
        for piece in pieces:
            left = memoryview(piece)
            while left:  # an unbuffered output may take only a part
                left = left[output.write(left) :]
        output.flush()


@contextmanager
def _explained(what: object) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # the reader has had enough
        raise
    except OSError as error:
        raise StoreError(f"cannot write {what}: {error.strerror or error}") from None


def _created(path: Path, named: Path) -> BinaryIO:
    try:
        return path.open("wb")
    except OSError as error:
        message = f"cannot be written ({error.strerror}); check its folder"
        raise InputError(message, str(named)) from None
