import numpy as np
from matplotlib.quiver import Quiver

from gyrescan.scans.views.plots.currents import currents_over_density
from gyrescan.scans.views.plots.look import style

CENTRES = np.linspace(-2, 2, 40), np.linspace(-2e-9, 2e-9, 40)
X, Y = np.meshgrid(*CENTRES, indexing="ij")
DENSITY = np.exp(-(X**2) - (1e9 * Y) ** 2)


def arrows(*flow):
    axes = style.new_figure().add_subplot()
    currents_over_density(axes, *flow)
    axes.figure.draw_without_rendering()
    return [each for each in axes.collections if isinstance(each, Quiver)]


def test_arrows_turn_with_the_current_whatever_the_units():
    (drawn,) = arrows(["x", r"$\y$"], CENTRES, DENSITY, DENSITY * [-1e9 * Y, 1e-9 * X])
    assert (drawn.X * drawn.V - drawn.Y * drawn.U > 0).all()
    assert 0.2 < np.abs(drawn.U).max() < 0.4
    assert 0.2 < 1e9 * np.abs(drawn.V).max() < 0.4


def test_arrows_point_along_a_ring():
    (drawn,) = arrows(["angle"], CENTRES[:1], DENSITY[:, 20], np.full((1, 40), -0.3))
    assert (drawn.U < 0).all()


def test_an_unknown_current_leaves_the_density_alone():
    assert not arrows(["x", "y"], CENTRES, DENSITY, np.full((2, 40, 40), np.nan))
