"""What the equations do near the states that paths visit, however they are spelt."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.kernels.equations.expressions import ZERO
from gyrescan.kernels.equations.operations import evaluate, is_polynomial
from gyrescan.kernels.equations.states import clipped
from gyrescan.kernels.equations.system import System, Vector
from gyrescan.kernels.generated.variables import Obstacle

_ROUNDING = 1e-9
_LINES, _POINTS = 64, 128
_WIDER = 4  # a smooth function's fourth difference grows 256-fold with this, and a kink's 4-fold
_LEAST_DRIFT_JUMP, _LEAST_NOISE_JUMP = 0.003, 0.02  # relative to G, and to the squared noise


class Probe:
    def __init__(
        self, system: System, point: Mapping[str, float], states: Floats, h: float
    ) -> None:
        """``states`` are typical ones, with a row for each variable, and ``h`` is the step."""
        self._system, self._point, self._h = system.undelayed, point, h
        self._states = self._at(clipped(system, system.x), states)

    def obstacle(self, touched_bound: bool) -> Obstacle:
        """Why there is no entropy rate here, if there is none."""
        system = self._system
        if self._jumps_one_way:
            return Obstacle.ONE_WAY_JUMPS
        if system.delays or system.jumps:
            return Obstacle.DELAY if system.delays else Obstacle.JUMPS
        if system.thermodynamics is None or self._drifts_one_way(system.thermodynamics.G):
            return Obstacle.NO_NOISE
        if self.singular:
            return Obstacle.SINGULAR
        if self.on_a_line:
            return Obstacle.NONE
        if self._noise_shows_the_arrow:
            return Obstacle.ODD_NOISE
        if touched_bound and (wall := max(self._wall_obstacles(), default=Obstacle.NONE)):
            return wall
        return Obstacle.NOISE_JUMPS if self.noise_jumps else Obstacle.NONE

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
        if others or system.odd:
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

    @property
    def _jumps_one_way(self) -> bool:
        """Whether an even variable jumps up and never down, or the reverse.

        A jump of an odd variable is the same jump when it is seen backwards.
        """
        up, down = np.zeros((2, len(self._states)), bool)
        for jump in self._system.jumps:
            rate, *C = self._at([jump.rate, *jump.C], self._states)
            moves = np.where(rate > 0, C, 0)
            if jump.size == "normal":
                moves = np.hstack([moves, -moves])
            up, down = up | (moves > 0).any(axis=1), down | (moves < 0).any(axis=1)
        return bool(((up != down) & (self._parities > 0)).any())

    def _drifts_one_way(self, G: Vector) -> bool:
        """Whether a variable without noise has a drift that the reversed path cannot follow."""
        system = self._system
        rows = [system.names.index(name) for name in system.noiseless]
        drifts = (abs(self._at([field[i] for i in rows], self._states)) for field in (G, system.F))
        return bool(rows and (next(drifts) > _ROUNDING * next(drifts).max(axis=1)[:, None]).any())

    @property
    def _noise_shows_the_arrow(self) -> bool:
        """Whether D(εx) differs from ε D(x) ε. Any stretch of a path then shows its direction."""
        if not self._system.odd:
            return False
        signs = self._parities[:, None]
        D, mirrored = self._diffusion(self._states), self._diffusion(signs * self._states)
        scale = np.sqrt(np.einsum("iis,jjs->ijs", D, D))
        return not (abs(signs[:, None] * signs * mirrored - D) <= _ROUNDING * scale).all()

    def _wall_obstacles(self) -> Iterator[Obstacle]:
        """For the bounds within reach. Mirroring is reversible if the noise across is its own."""
        for i, (ends, x) in enumerate(zip(self._system.bounds, self._states, strict=True)):
            walls = evaluate([end for end in ends if end], self._point)
            for wall in (each for each in walls if abs(x - each).min() <= np.ptp(x)):
                there = self._states.copy()
                there[i] = wall
                D = self._diffusion(there)
                shared = np.delete(D[i] ** 2 > _ROUNDING * D[i, i] * D.diagonal().T, i, axis=0)
                lopsided = self._parities[i] < 0 and -wall not in walls
                if self._strengths[i] == 0 or shared.any() or lopsided:
                    yield Obstacle.ONE_WAY_WALL
                elif not (D[i, i] > 0).all():
                    yield Obstacle.BOUND

    @cached_property
    def _parities(self) -> Floats:
        return np.array([-1.0 if x in self._system.odd_variables else 1.0 for x in self._system.x])

    def _diffusion(self, x: Floats) -> Floats:
        """2 D, with the states along the last axis."""
        B = np.array([self._at(row, x) for row in self._system.B])
        return np.asarray(np.einsum("iks,jks->ijs", B, B))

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
