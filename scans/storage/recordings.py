"""Files of measured data in the store, each kept once under its SHA-256.

Workers read them from here, so they need no disk in common with whoever began the study.
"""

import hashlib
import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.samples import no_room
from gyrescan.scans.formats.text import opened
from gyrescan.scans.storage.folder import Folder

RECORDINGS = "recordings"
"""In a study's own folder."""
UPLOADS = ".recordings"
"""In a service's data folder, beside its scans."""

PIECE = 2**24
"""A file is stored in pieces of so many bytes, so that memory stays flat on any store."""
ABOUT = "about.json"
GONE = "is no longer in the store as it was; run or upload it again, and resume"


@dataclass(frozen=True)
class NamedPath:
    """Opens one path, and shows another name in messages."""

    path: Path
    name: str
    is_upload: bool = False
    """Whether it came from another machine, so that it may not refer to files on this one."""

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return self.name


def sha256_of(path: Path | NamedPath) -> str:
    with opened(path) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class RecordingStore:
    """A file is there once its ``about.json`` is, which is written last.

    Its pieces lie beside that, unless it names another folder as ``at``, as an upload's does.
    """

    def __init__(self, folder: Folder) -> None:
        self.folder = folder

    def about(self, sha256: str) -> dict[str, Any] | None:
        content = self.folder.read(f"{sha256}/{ABOUT}")
        try:
            return dict(json.loads(content or b""))
        except ValueError:
            return None

    def keep(self, sha256: str, path: Path) -> None:
        """On one disk this is a hard link, which takes no room."""
        self.folder.create()
        pieces = int(self.folder.link(f"{sha256}/0", path))
        if not pieces:
            if self.about(sha256):
                return
            with opened(path) as file:
                while piece := file.read(PIECE):
                    self.folder.write(f"{sha256}/{pieces}", piece, durable=True)
                    pieces += 1
        about = {"bytes": path.stat().st_size, "pieces": pieces}
        self.folder.write(f"{sha256}/{ABOUT}", json.dumps(about).encode())

    @contextmanager
    def fetched(self, sha256: str, name: str) -> Iterator[NamedPath]:
        """The file on this machine's disk, once its content has been checked."""
        if not (about := self.about(sha256)):
            raise InputError(GONE, name)
        pieces, at = about.get("pieces", 0), about.get("at", sha256)
        with tempfile.TemporaryDirectory(prefix="gyrescan-") as scratch:
            path = self.folder.path_of(f"{at}/0") if pieces == 1 else None
            if path is None:
                path = Path(scratch, "content")
                self._download(at, pieces, path)
            if sha256_of(found := NamedPath(path, name, "at" in about)) != sha256:
                if not found.is_upload:  # so that the next run copies it anew
                    self.folder.remove(f"{sha256}/{ABOUT}")
                raise InputError(
                    "has changed since the study began; run again with the original", name
                )
            yield found

    def _download(self, at: str, pieces: int, path: Path) -> None:
        with path.open("wb") as file:
            for index in range(pieces):
                piece = self.folder.read(f"{at}/{index}") or b""
                try:
                    file.write(piece)
                except OSError as error:
                    raise no_room(error) from None
