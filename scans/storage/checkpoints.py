"""The state of tasks that take more than one turn, kept from each turn to the next."""

import io
import json

import numpy as np

from gyrescan.kernels.turns import BlockState
from gyrescan.scans.storage.encoding import decode, encode
from gyrescan.scans.storage.folder import Folder
from gyrescan.scans.versions import software_versions

CHECKPOINTS = "checkpoints"


class CheckpointFile:
    """A line of JSON, and then arrays in NumPy's format, all under one checksum."""

    def __init__(self, folder: Folder, name: str) -> None:
        self._folder, self._key = folder, f"{CHECKPOINTS}/{name}"
        self._seen = False

    def read(self) -> list[BlockState]:
        """Nothing if it is missing, damaged, or from a version whose state may differ."""
        data = self._folder.read(self._key)
        self._seen = data is not None
        if (content := decode(data, np.uint8)) is None:
            return []
        file = io.BytesIO(content.tobytes())
        head = json.loads(file.readline())
        if head["version"] != software_versions()["gyrescan"]:
            return []
        return [
            BlockState(label, [[np.load(file) for _ in range(count)] for count in counts])
            for label, counts in head["blocks"]
        ]

    def write(self, blocks: list[BlockState]) -> None:
        outline = [(block.label, [*map(len, block.parts)]) for block in blocks]
        head = {"version": software_versions()["gyrescan"], "blocks": outline}
        file = io.BytesIO()
        file.write(f"{json.dumps(head)}\n".encode())
        for array in (array for block in blocks for part in block.parts for array in part):
            np.save(file, array, allow_pickle=False)
        self._folder.write(self._key, encode(np.frombuffer(file.getbuffer(), np.uint8)))

    def discard(self) -> None:
        """Most tasks never had one, and are spared the request."""
        if self._seen:
            self._folder.remove(self._key)
