"""A one-page report: a title and a summary, rows of panels, and notes."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from matplotlib.figure import Figure, SubFigure

from gyrescan.scans.views.plots.look import style
from gyrescan.scans.views.plots.look.layout import ClearLayout
from gyrescan.scans.views.plots.look.text import drawable, wrapped

_LINE = 0.17  # inches


class Row(NamedTuple):
    inches: float
    draw: Callable[[SubFigure], None]


def draw_page(title: str, summary: str, rows: Iterable[Row], *notes: str) -> Figure:
    head, foot = wrapped(summary), [line for each in notes for line in wrapped(each)]
    rows = list(rows)
    heights = [_LINE * (len(head) + 2), *(row.inches for row in rows), _LINE * (len(foot) + 0.1)]
    figure = style.new_figure(11, sum(heights) + 0.3)
    figure.set_layout_engine(ClearLayout(w_pad=0.1, h_pad=0.06))
    top, *middle, bottom = figure.subfigures(
        len(heights), height_ratios=heights, squeeze=False
    ).flat
    top.text(0.01, 0.95, drawable(title), va="top", fontsize=13, weight="bold")
    top.text(0.01, 0, "\n".join(head), va="bottom", fontsize=9.5)
    bottom.text(0.01, 1, "\n".join(foot), va="top", fontsize=9, color="#444444")
    for row, part in zip(rows, middle, strict=True):
        row.draw(part)
    return figure
