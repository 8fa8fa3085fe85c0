"""Records of nonlinear diffusions whose entropy rates are known, made without gyrescan's code."""

import math
from dataclasses import dataclass

import numba
import numpy as np

QUARTIC, RING, WELLS, HIDDEN = range(4)
SUBSTEP = 0.0025  # Heun's scheme errs by its square where the noise is uniform


@numba.njit(inline="always")
def _drift(kind, a, b, x, y):
    if kind == QUARTIC:  # U = r²/2 + r⁴/4, turned at the angular speed a + b r²
        r2 = x * x + y * y
        return -(1 + r2) * x - (a + b * r2) * y, -(1 + r2) * y + (a + b * r2) * x
    if kind == RING:  # U = -a x - b cos x
        return a - b * math.sin(x), 0.0
    if kind == WELLS:  # U = a (x² - 1)² + y⁴/4 + b (x - y)²/2
        return -4 * a * x * (x * x - 1) - b * (x - y), -y * y * y - b * (y - x)
    return -x * x * x + a * y, -b * y  # y pushes x


@numba.njit
def _integrate(kind, a, b, temperatures, samples, step, exposure, generator):
    substeps = math.ceil(step / SUBSTEP - 1e-9)
    h = step / substeps
    sx, sy = math.sqrt(2 * temperatures[0] * h), math.sqrt(2 * temperatures[1] * h)
    rows = np.empty((samples, 2))
    x = y = 0.0
    for row in range(-int(20 / step), samples):
        mean_x = mean_y = 0.0
        for _ in range(substeps):
            kick_x = sx * generator.standard_normal()
            kick_y = sy * generator.standard_normal() if sy else 0.0
            f, g = _drift(kind, a, b, x, y)
            f1, g1 = _drift(kind, a, b, x + h * f + kick_x, y + h * g + kick_y)
            dx, dy = h * (f + f1) / 2 + kick_x, h * (g + g1) / 2 + kick_y
            mean_x, mean_y = mean_x + (x + dx / 2) / substeps, mean_y + (y + dy / 2) / substeps
            x, y = x + dx, y + dy
        if row >= 0:
            rows[row, 0], rows[row, 1] = (mean_x, mean_y) if exposure else (x, y)
    return rows


@dataclass(frozen=True)
class Diffusion:
    kind: int
    a: float
    b: float
    temperatures: tuple[float, float] = (1.0, 1.0)

    @property
    def periods(self):
        return {"1": math.tau} if self.kind == RING else {}

    def record(self, seed, samples, step, noise=0.0, blur=False):
        """Samples by channels. ``noise`` is a share of each channel's standard deviation, and
        ``blur`` an exposure of the whole step. A ring is wrapped."""
        generator = np.random.default_rng(seed)
        rows = _integrate(
            self.kind, self.a, self.b, self.temperatures, samples, step, blur, generator
        )
        rows = rows[:, :1] if self.kind in (RING, HIDDEN) else rows
        if noise:
            spread = (rows % math.tau if self.kind == RING else rows).std(axis=0)
            rows = rows + noise * spread * generator.standard_normal(rows.shape)
        return rows % math.tau if self.kind == RING else rows

    @property
    def rate(self):
        """By quadrature of the stationary density."""
        if self.kind == QUARTIC:
            r = np.linspace(0, 6, 6001)
            density = r * np.exp(-(r**2) / 2 - r**4 / 4)
            return float(density @ ((self.a + self.b * r**2) * r) ** 2 / density.sum())
        if self.kind == RING:  # the tilt times Stratonovich's mean velocity
            x = (np.arange(2000) + 0.5) * math.tau / 2000
            start = x[::10, None]
            rise = -self.a * x - self.b * (np.cos(start + x) - np.cos(start))
            return -self.a * math.expm1(-math.tau * self.a) / (math.tau * np.exp(rise).mean())
        if self.kind == WELLS and (not self.b or len(set(self.temperatures)) == 1):
            return 0.0
        raise ValueError("this system has no known rate")


def quartic_trap(turning=1.5, shear=0.0):
    return Diffusion(QUARTIC, turning, shear)


def tilted_ring(tilt=1.5, depth=2.0):
    return Diffusion(RING, tilt, depth, (1.0, 0.0))


def double_well(coupling=1.0, temperatures=(1.0, 1.0)):
    return Diffusion(WELLS, 2.0, coupling, temperatures)


def pushed_by_a_hidden_coordinate(strength=1.0, relaxation=0.2):
    return Diffusion(HIDDEN, strength, relaxation)
