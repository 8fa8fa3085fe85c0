"""A layout in which no legend covers data, whatever the data turn out to be."""

from collections.abc import Iterator
from typing import Any, Final

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.path import Path
from matplotlib.transforms import ScaledTranslation

from gyrescan.scans.views.plots.look import fonts

_NARROW = 4  # inches, in which there is no room beside a panel
_PLACES: Final = (
    "upper right",
    "upper left",
    "lower right",
    "lower left",
    "lower center",
    "upper center",
    "center right",
    "center left",
)


class ClearLayout(ConstrainedLayoutEngine):
    """A legend that covers data moves to a free place in its panel, or else beside it.

    Every figure passes through here before it is drawn, so its texts get their fonts here too.
    """

    def execute(self, fig: Figure) -> Any:
        if fonts.make_readable(fig) and not any(t.get_text() == fonts.NOTE for t in fig.texts):
            share = fonts.NOTE_INCHES / fig.get_figheight()
            fig.text(0.01, share / 4, fonts.NOTE, fontsize=6.5, color="#444444", in_layout=False)
            self.set(rect=(0, share, 1, 1 - share))
        layout = super().execute(fig)
        # One that moves out narrows the panels, so all are looked at again.
        for _ in _legends(fig):
            if not any(_moved_out(each) for each in _legends(fig) if covers_data(each)):
                break
            layout = super().execute(fig)
        return layout


def covers_data(legend: Legend) -> bool:
    """Lines, markers, bars, shaded bands and insets count. Images fill their panel, and do not."""
    axes, box = legend.axes, legend.get_window_extent()
    assert isinstance(axes, Axes)
    if not box.fully_overlaps(axes.bbox):
        return False
    return (
        any(box.padded(2).count_contains(points) for points in _markers(axes))
        or any(path.intersects_bbox(box, filled) for path, filled in _outlines(axes))
        or any(box.overlaps(inset.bbox) for inset in axes.child_axes)
    )


def _legends(figure: Figure) -> list[Legend]:
    return [legend for axes in figure.axes if (legend := axes.get_legend())]


def _moved_out(legend: Legend) -> bool:
    for place in _PLACES:
        legend.set_loc(place)
        if not covers_data(legend):
            return False
    figure = legend.axes.figure.figure  # the whole, if the panel is in a part of it
    if figure.get_figwidth() < _NARROW:
        put_below(legend)
    else:
        legend.set_loc("upper left")
        legend.set_bbox_to_anchor((1, 1))
    return True


def put_below(legend: Legend) -> None:
    """Under the name of the horizontal axis."""
    axes = legend.axes
    lower = ScaledTranslation(0, -0.42, axes.figure.dpi_scale_trans)
    legend.set_loc("upper center")
    legend.set_bbox_to_anchor((0.42, 0), axes.transAxes + lower)


def _markers(axes: Axes) -> Iterator[Any]:
    for line in axes.lines:
        yield line.get_transform().transform(line.get_path().vertices)
    for each in axes.collections:
        if isinstance(each, PathCollection):
            yield each.get_offset_transform().transform(np.asarray(each.get_offsets()))


def _outlines(axes: Axes) -> Iterator[tuple[Path, bool]]:
    for line in axes.lines:
        if line.get_linestyle() != "None":
            yield line.get_transform().transform_path(line.get_path()), False
    for each in axes.collections:
        if isinstance(each, LineCollection | PolyCollection):
            for path in each.get_paths():
                yield each.get_transform().transform_path(path), isinstance(each, PolyCollection)
