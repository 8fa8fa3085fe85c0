"""Folders on a local or shared disk."""

import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from gyrescan.scans.storage import disk
from gyrescan.scans.storage.folder import Folder
from gyrescan.scans.storage.lease import LEASE, Claim, Lease, busy, locked
from gyrescan.scans.storage.patience import persist

if TYPE_CHECKING:
    from zarr.abc.store import Store

Result = TypeVar("Result")

PARTIAL = ".partial-"
DELETED = ".deleted-"


class LocalFolder(Folder):
    deletion_is_final = True

    def __init__(self, path: str | Path) -> None:
        self._path = Path(os.path.expanduser(path)).absolute()  # noqa: PTH111  (Path's may raise)
        self.location = str(self._path)

    def __truediv__(self, name: str) -> "LocalFolder":
        return LocalFolder(self._path / name)

    def create(self) -> None:
        with disk.trying("create", self._path):
            self._path.mkdir(parents=True, exist_ok=True)

    def read(self, key: str) -> bytes | None:
        return self._ask("read", lambda: disk.read(self._path, key))

    def write(self, key: str, data: bytes, *, durable: bool = False) -> None:
        self._ask("write to", lambda: self._write(key, data, durable or self.always_durable))

    def link(self, key: str, path: Path) -> bool:
        target = self._path / key
        partial = target.with_name(PARTIAL + secrets.token_hex(8))
        try:
            target.parent.mkdir(exist_ok=True)
            partial.hardlink_to(path.resolve())
            partial.replace(target)
            partial.unlink(missing_ok=True)  # which stays if both were the same file already
        except OSError:
            return False
        return True

    def write_at(self, key: str, offset: int, data: bytes) -> bool:
        def write() -> None:
            with (self._path / key).open("r+b" if offset else "wb") as file:
                file.seek(offset)
                file.write(data)
                file.flush()
                disk.fsync(file.fileno())

        self._ask("write to", write)
        return True

    def path_of(self, key: str) -> Path | None:
        return path if (path := self._path / key).is_file() else None

    def remove(self, key: str) -> None:
        self._ask("write to", lambda: (self._path / key).unlink(missing_ok=True))

    def names(self, key: str = "") -> list[str]:
        def listed(path: Path) -> list[str]:
            return [entry.name for entry in os.scandir(path)]

        return self._ask("list", lambda: disk.afresh(self._path, key, listed)) or []

    def walk(self, key: str) -> Iterator[str]:
        for parent, _, names in os.walk(self._path / key):
            inside = Path(parent).relative_to(self._path).as_posix()
            yield from (f"{inside}/{name}" for name in names if not name.startswith("."))

    def flush(self) -> None:
        self._ask("write to", self._flush)

    def delete(self) -> None:
        # Once it has another name, no task that is still in flight can write into it.
        doomed = self._path.with_name(DELETED + secrets.token_hex(8))
        with disk.trying("delete", self._path):
            with suppress(FileNotFoundError):
                self._path.rename(doomed)
            for path in self._path.parent.glob(f"{DELETED}*"):  # and those cut short earlier
                if path.is_symlink():
                    path.unlink()
                shutil.rmtree(path, ignore_errors=True)

    def free_bytes(self) -> int:
        with disk.trying("read", self._path):
            existing = next(path for path in (self._path, *self._path.parents) if path.exists())
            return shutil.disk_usage(existing).free

    def probe(self) -> None:
        self.write(key := f".health-{secrets.token_hex(8)}", b"ok")
        self.remove(key)

    def lease(self) -> Lease:
        """A lock alone would not do: Lustre may have none, and those of GPFS stay on one node."""
        with disk.trying("write to", self._path), ExitStack() as stack:
            try:
                lock = locked(self._path / LEASE)
            except BlockingIOError:
                raise busy(self.location) from None
            if lock:
                stack.enter_context(lock)
            try:
                lease = Lease(self.location, _Slot(self._path), lock)
            except disk.FullError:  # deleting a scan must still be a way to make room
                if not lock:
                    raise
                lease = Lease(self.location, None, lock)
            stack.pop_all()
            return lease

    def zarr_store(self, key: str) -> "Store":
        from zarr.storage import LocalStore

        return LocalStore(self._path / key, read_only=True)

    def _ask(self, action: str, call: Callable[[], Result]) -> Result:
        return persist(disk.trying(action, self._path)(call))

    def _write(self, key: str, data: bytes, durable: bool) -> None:
        target = self._path / key
        partial = target.with_name(PARTIAL + secrets.token_hex(8))
        if not target.parent.is_dir():
            disk.revalidate(self._path, key)
            for parent in reversed(Path(key).parents[:-1]):  # never the folder itself
                with suppress(FileExistsError):
                    (self._path / parent).mkdir()
        try:
            with partial.open("wb") as file:
                file.write(data)
                file.flush()
                if durable:
                    disk.fsync(file.fileno())
                elif hasattr(os, "posix_fadvise"):
                    # Starts the write-back now, so that `flush` has little to wait for.
                    with suppress(OSError):
                        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            partial.replace(target)
        except BaseException:
            partial.unlink(missing_ok=True)
            raise
        if durable:
            disk.sync(target.parent, to_the_medium=True)

    def _flush(self) -> None:
        for parent, _, names in os.walk(self._path, topdown=False):
            for name in names:
                with suppress(FileNotFoundError):
                    if name.startswith(PARTIAL):  # left by a writer that was killed
                        Path(parent, name).unlink()
                    elif not name.startswith(LEASE):  # over NFS, closing a handle drops the lock
                        disk.sync(Path(parent, name))
            disk.sync(Path(parent))
        disk.sync(self._path.parent, to_the_medium=True)


class _Slot:
    """Two rivals that swap at once may both seem to win, until the loser's next look."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._path = folder, folder / f"{LEASE}-holder"

    def read(self) -> Claim | None:
        with disk.trying("read", self._folder):
            content = disk.read(self._folder, self._path.name)
        return None if content is None else Claim(content)

    def swap(self, old: Claim | None, content: bytes) -> None:
        draft = self._folder / f"{LEASE}-{secrets.token_hex(8)}"
        with disk.trying("write to", self._folder):
            try:
                draft.write_bytes(content)
                if self.read() == old:
                    draft.replace(self._path)
            finally:
                draft.unlink(missing_ok=True)

    def remove(self) -> None:
        with disk.trying("write to", self._folder):
            self._path.unlink(missing_ok=True)
