import numpy as np
import pytest

from gyrescan.scans.views.plots.look import style
from gyrescan.scans.views.plots.look.layout import covers_data

TOP = np.linspace(0, 1, 30), np.full(30, 0.95)
DRAWINGS = {
    "line": lambda axes: axes.plot([0, 1], [0.95, 0.95]),
    "markers": lambda axes: axes.plot(*TOP, "o"),
    "cloud": lambda axes: axes.scatter(*TOP),
    "error bars": lambda axes: axes.errorbar(TOP[0], TOP[1] - 0.3, 0.3, ls=""),
    "band": lambda axes: axes.fill_between([-1, 2], 0.5, 2),
    "inset": lambda axes: axes.inset_axes((0.1, 0.7, 0.3, 0.3)),
}


def legend_over(draw):
    """Where a legend that asks for the upper left ends up, in fractions of its panel."""
    figure = style.new_figure()
    axes = figure.add_subplot(xlim=(0, 1), ylim=(0, 1))
    draw(axes)
    axes.plot([], [], label="entry")
    style.legend(axes, loc="upper left")
    figure.get_layout_engine().execute(figure)
    box = axes.get_legend().get_window_extent()
    assert box.x1 < figure.bbox.x1
    assert not covers_data(axes.get_legend())
    return box.transformed(axes.transAxes.inverted())


@pytest.mark.parametrize("kind", DRAWINGS)
def test_a_legend_makes_way(kind):
    box = legend_over(DRAWINGS[kind])
    assert 0 < box.x0 < box.x1 < 1
    assert box.x0 > 0.4 if kind == "inset" else box.y1 < 0.3


def test_it_stays_where_it_covers_nothing():
    box = legend_over(lambda axes: axes.plot([-1, 1], [0.95, 0.95], "o", [0, 1], [0, 1]))
    assert box.x1 < 0.5 < box.y0


def test_it_leaves_a_full_panel():
    assert legend_over(lambda axes: axes.fill_between([0, 1], 0, 1)).x0 >= 1
