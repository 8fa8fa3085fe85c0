"""A folder of files, on a disk or in an object store."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from gyrescan.scans.storage.lease import Lease

if TYPE_CHECKING:
    from zarr.abc.store import Store


class Folder(ABC):
    """Keys are relative paths. Every failure of the medium is raised as a `StoreError`.

    One that may pass is an `OutageError`, and is raised only after `persist` has given up.
    """

    location: str
    """An absolute path or a URL, which `folder_at` turns back into this folder."""
    deletion_is_final: bool
    """Whether a write that comes after `delete` fails, instead of leaving a file."""
    always_durable = False
    """For a writer on another machine than the one that calls `flush`."""

    @abstractmethod
    def __truediv__(self, name: str) -> "Folder": ...

    @abstractmethod
    def create(self) -> None:
        """Make the folder, if need be. A write never does."""

    @abstractmethod
    def read(self, key: str) -> bytes | None:
        """The file's content, or None if there is no such file."""

    @abstractmethod
    def write(self, key: str, data: bytes, *, durable: bool = False) -> None:
        """Replace a file at a stroke. A ``durable`` one survives a power cut from now on."""

    def link(self, key: str, path: Path) -> bool:
        """Make ``key`` another name for a file of this machine, if the medium can."""
        return False

    def write_at(self, key: str, offset: int, data: bytes) -> bool:
        """Add to a file that nobody reads yet, durably, if the medium can."""
        return False

    def path_of(self, key: str) -> Path | None:
        """Where this machine can open a file as it is, if anywhere."""
        return None

    @abstractmethod
    def remove(self, key: str) -> None:
        """Remove a file, if it is there."""

    @abstractmethod
    def names(self, key: str = "") -> list[str]:
        """The files and folders directly inside ``key``."""

    @abstractmethod
    def walk(self, key: str) -> Iterator[str]:
        """The keys of all files below ``key``."""

    @abstractmethod
    def flush(self) -> None:
        """Make all that was written durable."""

    @abstractmethod
    def delete(self) -> None:
        """Remove the folder and all that it holds."""

    @abstractmethod
    def free_bytes(self) -> int | None:
        """The room that is left, or None where there is no known bound."""

    @abstractmethod
    def probe(self) -> None:
        """Raise `StoreError` unless a write would succeed. It leaves nothing behind."""

    @abstractmethod
    def lease(self) -> Lease:
        """Take the folder's lease, or raise `BusyError`."""

    @abstractmethod
    def zarr_store(self, key: str) -> "Store":
        """The Zarr store at ``key``, read-only."""


def is_safe(key: str) -> bool:
    """Whether a key from outside names a visible file that is inside its folder."""
    return (
        key.isprintable()
        and "\\" not in key
        and len(key.encode()) < 250
        and all(part and not part.startswith(".") for part in key.split("/"))
    )
