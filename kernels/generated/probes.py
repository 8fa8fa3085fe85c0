"""What the equations do near the states that paths visit, however they are spelt."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations.expressions import ZERO
from gyrescan.kernels.equations.operations import evaluate, is_polynomial
from gyrescan.kernels.equations.schemes import clipped
from gyrescan.kernels.equations.system import System, Vector

_LINES, _POINTS = 64, 128
_WIDER = 4  # a smooth function's fourth difference grows 256-fold with this, and a kink's 4-fold
_LEAST_DRIFT_JUMP, _LEAST_NOISE_JUMP = 0.003, 0.02  # relative to G, and to the squared noise


class Probe:
    def __init__(
        self, system: System, point: Mapping[str, float], states: Floats, h: float
    ) -> None:
        """``states`` are typical ones, with a row for each variable, and ``h`` is the step."""
        self._system, self._point, self._h = system, point, h
        self._states = self._at(clipped(system, system.x), states)

    @cached_property
    def drift_jumps(self) -> bool:
        """Whether G jumps, or is so steep that a step cannot tell it from a jump."""
        laws = self._system.thermodynamics
        for g in (g for g in (laws.G if laws else []) if not is_polynomial(g)):
            (values,) = self._at([g], self._lines)
            if _jump(values) > _LEAST_DRIFT_JUMP * np.nanmean(abs(self._at([g], self._states))):
                return True
        return False

    @cached_property
    def noise_jumps(self) -> bool:
        """Likewise. The square of a noise such as √v is smooth where the noise ends."""
        for row, strength in zip(self._system.B, self._strengths, strict=True):
            if varying := [b for b in row if not is_polynomial(b)]:
                noises = self._at(varying, self._lines)
                if max(_jump(b * abs(b)) for b in noises) > _LEAST_NOISE_JUMP * strength:
                    return True
        return False

    @property
    def singular(self) -> bool:
        """Whether D has an inverse nowhere."""
        laws = self._system.thermodynamics
        return not (laws and np.isfinite(self._at(laws.force, self._states)).all(axis=0).any())

    @property
    def on_a_line(self) -> bool:
        """Whether there is one variable, which neither goes round a ring nor runs away."""
        system, (x, *others) = self._system, self._states
        if others:
            return False
        far = (np.ptp(x) + 1e-6 * abs(x).max()) * np.geomspace(1, 1e3, 100)
        held = running = 0
        for bound, edge, outwards in zip(
            system.bounds[0], (x.min(), x.max()), (-1, 1), strict=True
        ):
            beyond, within = (self._at(system.F, at[None]) for at in (edge + outwards * far, x))
            held += bool(bound) or not (outwards * beyond > 0).any()
            running += not bound and bool((outwards * within > 0).all())
        return held == 2 or not (system.may_wind or running)

    def _at(self, roots: Vector, x: Floats) -> Floats:
        values = evaluate(roots, {**self._point, **dict(zip(self._system.names, x, strict=True))})
        return np.array(np.broadcast_arrays(x[0], *values)[1:])

    @cached_property
    def _strengths(self) -> Floats:
        """The mean squared noise of each variable."""
        rows = ([b for b in row if b != ZERO] or [ZERO] for row in self._system.B)
        return np.array([np.nanmean((self._at(r, self._states) ** 2).sum(axis=0)) for r in rows])

    @cached_property
    def _lines(self) -> Floats:
        """Points half a step's motion apart, on lines through the states. NaN beyond them."""
        states, generator = self._states, np.random.default_rng(0)
        speeds = np.nanmean(abs(self._at(self._system.F, states)), axis=1)
        reach = np.sqrt(self._h * self._strengths) + self._h * speeds
        drawn = generator.integers(states.shape[1], size=_LINES)
        through = np.concatenate([states.argmin(axis=1), states.argmax(axis=1), drawn])[:_LINES]
        directions = generator.standard_normal((len(states), _LINES))
        moves = directions / np.linalg.norm(directions, axis=0) * reach[:, None] / 2
        offsets = np.arange(_POINTS) - _POINTS / 2 + generator.random((_LINES, 1))
        x = states[:, through, None] + moves[:, :, None] * offsets
        low, high = states.min(axis=1)[:, None, None], states.max(axis=1)[:, None, None]
        return np.where((low <= x) & (x <= high), x, np.nan)


def _jump(values: Floats) -> float:
    """The height of a jump along the rows, or 0. Its differences do not shrink with the spacing."""
    length = values.shape[1] - 4 * _WIDER

    def fourth_difference(spacing: int) -> Floats:
        a, b, c, d, e = (values[:, 2 * _WIDER + k * spacing :][:, :length] for k in range(-2, 3))
        return np.asarray(abs(a + e - 4 * (b + d) + 6 * c))

    narrow, wide = fourth_difference(1), fourth_difference(_WIDER)
    seen = np.isfinite(narrow + wide)
    near, far = (float(each.max(where=seen, initial=0)) for each in (narrow, wide))
    return near / 3 if near > far / 2 else 0.0
