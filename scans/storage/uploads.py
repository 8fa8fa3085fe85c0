"""Files that arrive as a stream, whose SHA-256 is known only at their end.

An object store cannot rename. So the bytes go to a folder with a random name and stay there, and
the ``about.json`` under the hash points to it. A folder that none points to is litter.
"""

import hashlib
import json
import secrets
from datetime import UTC, datetime
from typing import Any

from gyrescan.scans.errors import StoreError
from gyrescan.scans.storage.folder import Folder
from gyrescan.scans.storage.patience import patient_pool
from gyrescan.scans.storage.recordings import ABOUT, RecordingStore

_CONTENT = "content"


class Arrival:
    """The bytes of one upload, so far."""

    def __init__(self, uploads: Folder) -> None:
        self.at = f"{_CONTENT}/{secrets.token_hex(16)}"
        self.folder = uploads / self.at
        self.bytes = self.pieces = 0
        self._hash = hashlib.sha256()

    @property
    def sha256(self) -> str:
        return self._hash.hexdigest()

    def add(self, data: bytes) -> None:
        """On a disk they make one file, which a worker can read where it lies."""
        if not self.pieces:
            self.folder.create()
        if self.folder.write_at("0", self.bytes, data):
            self.pieces = 1
        else:
            self.folder.write(str(self.pieces), data)
            self.pieces += 1
        self._hash.update(data)
        self.bytes += len(data)


class UploadStore(RecordingStore):
    def hashes(self) -> list[str]:
        return [name for name in self.folder.names() if len(name) == 64]

    def described(self, hashes: list[str]) -> dict[str, dict[str, Any]]:
        with patient_pool(8) as pool:  # an object store answers slowly, but in parallel
            found = zip(hashes, pool.map(self.about, hashes), strict=True)
            return {sha256: about for sha256, about in found if about}

    def accept(self, arrival: Arrival, name: str) -> dict[str, Any]:
        """If these bytes are there already, they keep their first name."""
        if about := self.about(arrival.sha256):
            return about
        about = {
            "name": name,
            "bytes": arrival.bytes,
            "uploaded_at": datetime.now(UTC).isoformat(),
            "pieces": arrival.pieces,
            "at": arrival.at,
        }
        arrival.folder.flush()
        self.folder.write(f"{arrival.sha256}/{ABOUT}", json.dumps(about).encode(), durable=True)
        if len(arrival.folder.names()) < arrival.pieces:
            self.remove(arrival.sha256)
            raise StoreError("another service has started on this data folder; upload it again")
        return about

    def settle(self, arrival: Arrival) -> None:
        """Remove its bytes, unless they were accepted. A write that failed may yet have landed."""
        if (self.about(arrival.sha256) or {}).get("at") != arrival.at:
            arrival.folder.delete()

    def remove(self, sha256: str) -> None:
        about = self.about(sha256)
        (self.folder / sha256).delete()
        if about:
            (self.folder / about["at"]).delete()

    def sweep(self) -> dict[str, dict[str, Any]]:
        """Remove what a killed service left half written or half deleted, and describe the rest."""
        contents = self._contents()
        kept = self.described(self.hashes())
        for at in contents - {about["at"] for about in kept.values()}:
            (self.folder / at).delete()
        # Another service may have accepted one of those meanwhile.
        hashes = self.hashes()
        kept |= self.described([each for each in hashes if each not in kept])
        contents = self._contents()
        for sha256 in hashes:
            if kept.get(sha256, {}).get("at") not in contents:
                (self.folder / sha256).delete()
                kept.pop(sha256, None)
        return kept

    def _contents(self) -> set[str]:
        return {f"{_CONTENT}/{name}" for name in self.folder.names(_CONTENT)}
