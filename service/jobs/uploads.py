"""The recordings that users have uploaded: the room they take, and who needs them."""

import logging
import threading
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress

from fastapi import HTTPException

from gyrescan.scans.amounts import in_bytes
from gyrescan.scans.errors import StoreError
from gyrescan.scans.settings import Settings
from gyrescan.scans.specification.recordings import is_sha256
from gyrescan.scans.storage.folder import Folder
from gyrescan.scans.storage.recordings import UPLOADS
from gyrescan.scans.storage.uploads import Arrival, UploadStore
from gyrescan.service.replies import Upload

logger = logging.getLogger("gyrescan.jobs")

MOST_AT_ONCE = 32
"""Uploads under way. Each holds a piece in memory."""


class Uploads:
    """What is held here is a cache of the store, as in `Jobs`."""

    def __init__(self, data: Folder, settings: Settings) -> None:
        self.store, self._settings = UploadStore(data / UPLOADS), settings
        self._known: dict[str, Upload] = {}
        self._promised: dict[Arrival, int] = {}
        self._unsettled: list[Arrival] = []
        self._held: Counter[str] = Counter()
        self._lock = threading.Lock()  # never held while the store is asked
        self._changing = threading.Lock()  # so that accepting, deleting and listing take turns

    def sweep(self) -> None:
        self._known = {id: Upload(id=id, **about) for id, about in self.store.sweep().items()}

    def all(self) -> list[Upload]:
        """Includes those of another service on the same data folder."""
        with self._changing:
            ids, known = self.store.hashes(), self._known
            new = self.store.described([id for id in ids if id not in known])
            known = known | {id: Upload(id=id, **about) for id, about in new.items()}
            self._known = {id: known[id] for id in ids if id in known}
            return [*self._known.values()]

    def find(self, id: str) -> Upload | None:
        if known := self._known.get(id):
            return known
        about = self.store.about(id) if is_sha256(id) else None
        return Upload(id=id, **about) if about else None

    def get(self, id: str) -> Upload:
        if upload := self.find(id):
            return upload
        raise HTTPException(404, f"there is no upload {id[:100]!r}; GET /recordings lists them")

    def free_bytes(self) -> int:
        on_disk = self.store.folder.free_bytes()
        with self._lock:
            return self._free(on_disk)

    def begin(self) -> Arrival:
        """Whatever becomes of it, `end` must follow."""
        with self._lock:
            if len(self._promised) >= MOST_AT_ONCE:
                detail = f"{MOST_AT_ONCE} uploads are under way; wait for one to end"
                raise HTTPException(429, detail, {"Retry-After": "5"})
            self._promised[arrival := Arrival(self.store.folder)] = 0
        return arrival

    def promise(self, arrival: Arrival, size: int) -> None:
        """Set room aside for a file of at least this size, so that no other upload takes it."""
        if size > (limit := self._settings.max_upload_bytes):
            mend = "compress or split it, or raise GYRESCAN_MAX_UPLOAD_BYTES"
            raise HTTPException(413, f"the file is over the limit of {in_bytes(limit)}; {mend}")
        if size <= (promised := self._promised[arrival]):
            return
        on_disk = self.store.folder.free_bytes()
        with self._lock:
            if size > (free := promised + self._free(on_disk)):
                mend = "delete some, make room on the disk, or raise GYRESCAN_MAX_UPLOAD_ROOM"
                raise HTTPException(413, f"only {in_bytes(free)} are left for uploads; {mend}")
            self._promised[arrival] = size

    def add(self, arrival: Arrival, data: bytes) -> None:
        self.promise(arrival, arrival.bytes + len(data))
        arrival.add(data)

    def accept(self, arrival: Arrival, name: str) -> Upload:
        with self._changing:
            upload = Upload(id=arrival.sha256, **self.store.accept(arrival, name))
            with self._lock:
                self._known[upload.id], self._promised[arrival] = upload, 0
        return upload

    def end(self, arrival: Arrival) -> None:
        """What cannot be removed during an outage is tried again after the next upload."""
        with self._lock:
            del self._promised[arrival]
            waiting, self._unsettled = [*self._unsettled, arrival], []
        with suppress(StoreError):
            while waiting:
                self.store.settle(waiting[-1])
                waiting.pop()
        with self._lock:
            self._unsettled += waiting

    @contextmanager
    def held(self, ids: Collection[str]) -> Iterator[None]:
        """Keeps them from being deleted, while a study that needs them is admitted."""
        with self._changing:
            self._held += Counter(ids)
        try:
            yield
        finally:
            with self._changing:
                self._held -= Counter(ids)

    def delete(self, id: str, needed_by: Callable[[str], str | None]) -> None:
        with self._changing:
            self.get(id)
            if self._held[id]:
                raise HTTPException(409, "a study that is being submitted needs this upload")
            if scan := needed_by(id):
                mend = "let it finish, or delete it first"
                raise HTTPException(409, f"the unfinished study {scan} needs this upload; {mend}")
            with self._lock:
                self._known.pop(id, None)
            self.store.remove(id)
        logger.info("upload %s is deleted", id)

    def _free(self, on_disk: int | None) -> int:
        taken = sum(each.bytes for each in self._known.values()) + sum(self._promised.values())
        free = self._settings.max_upload_room - taken
        if on_disk is not None:
            coming = (max(size - each.bytes, 0) for each, size in self._promised.items())
            free = min(free, on_disk - sum(coming))
        return max(free, 0)
