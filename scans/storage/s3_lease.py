"""The lease on a folder in S3, which has no locks but has conditional writes."""

import hashlib
import secrets
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from obstore.exceptions import AlreadyExistsError, BaseError, PreconditionError
from obstore.store import S3Store

from gyrescan.scans.errors import BusyError
from gyrescan.scans.storage.local import FileLease

if TYPE_CHECKING:
    from obstore import PutMode

HEARTBEAT = 1.0
EXPIRY = 6.0
"""Seconds without a heartbeat after which a lease's holder counts as dead."""


class Beat(NamedTuple):
    holder: bytes
    tag: str


class S3Lease:
    """An object that its holder keeps rewriting, each time on condition that it is unchanged.

    A rival watches it for `EXPIRY` seconds by its own clock, so no clocks need agree. On the
    holder's own machine it need not wait: the holder also locks a file there, its witness.
    """

    def __init__(self, store: S3Store, key: str, location: str) -> None:
        self._store, self._key = store, key
        self._name = secrets.token_hex(16).encode()
        first = last = self._current()
        deadline = time.monotonic() + EXPIRY
        while last and last == first and not _has_died(last.holder) and time.monotonic() < deadline:
            time.sleep(HEARTBEAT / 4)
            last = self._current()
        if last not in (None, first) or not self._beat({"e_tag": last.tag} if last else "create"):
            raise BusyError(f"another process is running the scan in {location}")
        self.lost = False
        self._witness: FileLease | None = None
        with suppress(OSError):  # then a restart waits like any rival
            self._witness = FileLease(_witness(self._name))
        self._released = threading.Event()
        self._keeper = threading.Thread(target=self._keep, name="lease", daemon=True)
        self._keeper.start()

    def release(self) -> None:
        self._released.set()
        self._keeper.join()
        with suppress(BaseError, OSError):  # then it expires
            if (current := self._current()) and current.holder == self._name:
                self._store.delete(self._key)
            _witness(self._name).unlink(missing_ok=True)
        if self._witness:
            self._witness.release()

    def _keep(self) -> None:
        while not self.lost and not self._released.wait(HEARTBEAT):
            with suppress(BaseError, OSError):  # an outage, which the scan's own writes report
                self.lost = not self._beat({"e_tag": self._tag})

    def _beat(self, mode: "PutMode") -> bool:
        """Returns whether the lease is ours."""
        content = b"%s %s" % (self._name, secrets.token_hex(8).encode())
        try:
            self._tag: str = self._store.put(self._key, content, mode=mode)["e_tag"] or ""
        except (AlreadyExistsError, PreconditionError, FileNotFoundError):
            # Our own write may be what changed it, if the answer to that went missing.
            if (current := self._current()) is None or current.holder != self._name:
                return False
            self._tag = current.tag
        return True

    def _current(self) -> Beat | None:
        try:
            found = self._store.get(self._key)
        except FileNotFoundError:
            return None
        tag = found.meta["e_tag"] or ""
        return Beat(bytes(found.bytes()).partition(b" ")[0], tag)


def _witness(holder: bytes) -> Path:
    return Path(tempfile.gettempdir(), f"gyrescan-lease-{hashlib.sha256(holder).hexdigest()[:32]}")


def _has_died(holder: bytes) -> bool:
    """True only if the holder was on this machine, and has let go of its witness."""
    with suppress(BusyError, OSError):
        if (path := _witness(holder)).exists():
            FileLease(path).release()
            path.unlink()
            return True
    return False
