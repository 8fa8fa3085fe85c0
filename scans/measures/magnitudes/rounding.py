"""To what step a catalogue's magnitudes were rounded."""

import numpy as np

from gyrescan.kernels.arrays import Floats

UNROUNDED = 1e-6

_STEPS = (1, 0.5, 0.25, 0.2, 0.1, 0.05, 0.02, 0.01, 0.001)
_COARSE = 0.1
_PRECISION = 2e-5  # of a magnitude that was stored in single precision, or shifted by a constant


def rounded(magnitudes: Floats) -> tuple[Floats, float]:
    """The magnitudes on one lattice, and its step, which is `UNROUNDED` if they show none.

    Old parts of a catalogue often have one decimal, and new ones two. All are then given one.
    """
    above = magnitudes - magnitudes.min()
    step = next((each for each in _STEPS if _share_on(above, each) == 1), UNROUNDED)
    chance = step / _COARSE
    excess = _share_on(magnitudes, _COARSE) - chance
    if chance < 1 and excess > max(0.02, 4 * np.sqrt(chance / len(magnitudes))):
        # Halves go to the even neighbour, which moves as many up as down.
        return np.round(np.round(magnitudes / _COARSE, 4)) * _COARSE, _COARSE
    return magnitudes.min().round(6) + np.round(above / step) * step, step


def _share_on(values: Floats, step: float) -> float:
    return float(np.mean(abs(values - np.round(values / step) * step) < _PRECISION))
