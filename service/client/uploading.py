"""Sending the files of a study to a service."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gyrescan.scans.amounts import in_bytes
from gyrescan.scans.api.studies import Entry, as_json, hashed, listed_files
from gyrescan.scans.errors import InputError, printable
from gyrescan.scans.formats.text import opened
from gyrescan.scans.specification.recordings import OF_THE_FILE, as_text
from gyrescan.scans.storage.recordings import NamedPath
from gyrescan.service.client.connection import Connection
from gyrescan.service.progress import progress_bar
from gyrescan.service.replies import UploadList

_PIECE = 2**20
_CHANGED = "has changed while it was sent; try again once it is complete"


@dataclass
class _Content:
    """Can be sent more than once, as a retry needs."""

    path: NamedPath
    size: int
    report: Callable[[int], None]

    def __iter__(self) -> Iterator[bytes]:
        with opened(self.path) as file:
            while (left := self.size - file.tell()) > 0:
                if not (piece := file.read(min(left, _PIECE))):
                    raise InputError(_CHANGED, self.path.name)
                yield piece
                self.report(file.tell())


def uploaded(
    connection: Connection,
    held: Sequence[UploadList],
    entries: Sequence[Entry],
    paths: Mapping[str, Path],
    progress: bool,
) -> list[Entry]:
    """The entries for a request, once the service has the files that it has not ``held``."""
    entries = [each | {"file": printable(each["file"])} for each in entries]
    known = {each.id for page in held for each in page.recordings}
    lacking = [*{e["sha256"]: e for e in entries[::-1] if e["sha256"] not in known}.values()][::-1]
    _check_room(lacking, held[-1])
    total, sent, done = sum(each["bytes"] for each in lacking), 0, 0

    def report(position: int) -> None:
        if show:
            show(done, len(lacking), (sent + position) / total, None, None)

    with progress_bar("files uploaded") if progress and total else nullcontext() as show:
        for entry in lacking:
            name, size = entry["file"], entry["bytes"]
            reply = connection.json(
                "POST",
                "/recordings",
                params={"name": name[-1000:]},
                content=_Content(NamedPath(paths[entry["sha256"]], name), size, report),
                headers={"Content-Length": str(size), "Content-Type": "application/octet-stream"},
            )
            if reply["id"] != entry["sha256"]:
                raise InputError(_CHANGED, name)
            sent, done = sent + size, done + 1
    return list(entries)


def new_files(study: Mapping[str, Any], files: Any) -> tuple[list[Entry], dict[str, Path]]:
    """Those that the stored ``study`` lacks, since a pattern also matches the ones that it has."""

    def identity(entry: Entry) -> frozenset[tuple[str, str]]:
        conditions = {(k, as_text(value)) for k, value in entry.items() if k not in OF_THE_FILE}
        return frozenset({*conditions, ("sha256", entry["sha256"])})

    entries, paths = hashed(listed_files({"files": as_json(files)}, Path()), Path())
    old = study["recordings"]["files"]
    had, hashes = {*map(identity, old)}, {each["file"]: each["sha256"] for each in old}
    new = [each for each in entries if identity(each) not in had]
    for entry in new:
        if hashes.get(name := printable(entry["file"]), entry["sha256"]) != entry["sha256"]:
            raise InputError("has changed since this study began; submit a new study", name)
    if not new:
        raise InputError("the study has all of these already", "files")
    return new, paths


def _check_room(entries: Sequence[Entry], limits: UploadList) -> None:
    """The service would refuse as well, but we would hear of it only after sending all."""
    for entry in entries:
        if entry["bytes"] > limits.max_bytes:
            problem = f"is over the service's limit of {in_bytes(limits.max_bytes)}"
            mend = "compress or split it, or raise GYRESCAN_MAX_UPLOAD_BYTES there"
            raise InputError(f"{problem}; {mend}", entry["file"])
    if (total := sum(each["bytes"] for each in entries)) > limits.free_bytes:
        raise InputError(
            f"the files take {in_bytes(total)}, and the service has {in_bytes(limits.free_bytes)} "
            "left for uploads; delete some (`gyrescan uploads`), or raise GYRESCAN_MAX_UPLOAD_ROOM"
        )
