"""One Brownian path for each lane, seen at a step and at half that step."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from gyrescan.kernels.compiled.compilation import kernel
from gyrescan.kernels.generated.emission import aligned
from gyrescan.kernels.generated.normals import emit_normals, new_streams
from gyrescan.kernels.generated.schedule import PATHS

Normals = NDArray[np.float32]

_ROWS = 128  # that are drawn at once


class BrownianPath:
    """`coarse` and `fine` hold normal numbers from the row ``first`` on, a row for each noise."""

    def __init__(self, seed: np.random.SeedSequence, noises: int, steps: int, first: int) -> None:
        """There is room for this many whole ``steps``."""
        self.streams, self._noises, self._first = new_streams(seed), noises, first
        self.coarse = aligned((first + steps * noises, PATHS), np.float32)
        self.fine = aligned((first + 2 * steps * noises + _ROWS, PATHS), np.float32)

    def draw(self, steps: int) -> None:
        coarse, fine = (each[self._first :].reshape(-1) for each in (self.coarse, self.fine))
        _draw(self.streams, coarse, fine, steps, self._noises * PATHS)


@intrinsic  # type: ignore[untyped-decorator]
def _fill(_: Any, streams: Any, out: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pairs = zip(signature.args, values, strict=True)
        words, normals = (context.make_array(kind)(context, builder, v).data for kind, v in pairs)
        emit_normals(builder, words, normals, _ROWS)

    return types.void(streams, out), lower


@kernel
def _draw(streams: Any, coarse: Normals, fine: Normals, steps: int, width: int) -> None:
    for first in range(0, 2 * steps * width, _ROWS * PATHS):
        _fill(streams, fine[first:])
    for step in range(steps):
        whole, half = np.uint64(step * width), np.uint64(2 * step * width)
        for row in range(np.uint64(0), np.uint64(width), np.uint64(PATHS)):
            for lane in range(np.uint64(PATHS)):
                i = np.uint64(row) + np.uint64(lane)
                both = fine[half + i] + fine[half + np.uint64(width) + i]
                coarse[whole + i] = both * np.float32(0.5**0.5)
