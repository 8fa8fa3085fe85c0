"""Probability currents, drawn over the density that carries them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.views.plots.look import labels, style

_MERGED = 3  # cells on each side that share an arrow
_FAINT = 0.05  # of the longest arrow: shorter ones would be dots


def currents_over_density(
    axes: Axes, names: Sequence[str], centres: Sequence[Floats], density: Floats, current: Floats
) -> None:
    """Along one channel, or in the plane of two.

    ``current`` has an axis for the channel before those of the cells. If it is NaN, only the
    density is drawn.
    """
    names = [style.literal(labels.printable(name)) for name in names]
    flowing = bool(np.isfinite(current).all() and current.any())
    title = "Currents over the density" if flowing else "Density"
    if len(names) == 1:
        axes.fill_between(centres[0], density, color=style.SKY, alpha=0.6, lw=0)
        axes.set(xlim=centres[0][[0, -1]], ylim=(0, 1.3 * density.max()))
        if flowing:
            _along(axes, centres[0], current[0])
        style.label(axes, names[0], "probability density", title)
        return
    axes.pcolormesh(
        *centres, density.T, cmap="Blues", vmin=0, vmax=1.4 * density.max(), rasterized=True
    )
    if flowing:
        _in_plane(axes, centres, current)
    style.label(axes, names[0], names[1], title)


def _along(axes: Axes, centres: Floats, current: Floats) -> None:
    """A row of arrows above the density. In a steady state they are all alike."""
    x, u = _merged(centres), _merged(current)
    length = 0.8 * (x[1] - x[0]) * u / np.abs(u).max()
    _arrows(axes, x, np.full_like(x, 0.85 * axes.get_ylim()[1]), length, np.zeros_like(x))
    text = f"mean current {current.mean():.3g} per unit time"
    axes.text(0.5, 0.9, text, transform=axes.transAxes, ha="center", fontsize=8)


def _in_plane(axes: Axes, centres: Sequence[Floats], current: Floats) -> None:
    x, y = np.meshgrid(*map(_merged, centres), indexing="ij")
    u, v = (_merged(_merged(each).T).T for each in current)
    # The channels may have any units, so lengths are compared in cells.
    cells = np.hypot(u / (x[1, 0] - x[0, 0]), v / (y[0, 1] - y[0, 0]))
    shown, scale = cells > _FAINT * cells.max(), 1.1 / cells.max()
    _arrows(axes, x[shown], y[shown], scale * u[shown], scale * v[shown])


def _arrows(axes: Axes, x: Floats, y: Floats, u: Floats, v: Floats) -> None:
    axes.quiver(
        x, y, u, v, angles="xy", scale_units="xy", scale=1, pivot="mid", color=style.VERMILION
    )


def _merged(values: Floats) -> Floats:
    """Means of neighbours along the first axis."""
    whole = values[: len(values) // _MERGED * _MERGED]
    return np.asarray(whole.reshape(-1, _MERGED, *values.shape[1:]).mean(axis=1))
