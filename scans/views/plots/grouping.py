"""Which rows make one curve, and how the curves are told apart."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.lines import Line2D

from gyrescan.kernels.arrays import Floats, Integers, Mask
from gyrescan.scans.queries.thresholds import THRESHOLD
from gyrescan.scans.views.plots.look import labels, style
from gyrescan.scans.views.plots.readings import Readings
from gyrescan.scans.views.plots.survey import Extent

MOST_CURVES = 60
DASHES = ("-", "--", ":", "-.")


class Grouping:
    """A row is a point at a threshold. A curve has one row at each ``x``.

    ``color``, or else the first parameter that parts the curves, sets their colour. The others
    that part them, and the threshold, set the marker.
    """

    def __init__(self, readings: Readings, x: str, ys: Sequence[str], color: str | None) -> None:
        self.readings, source = readings, readings.source
        several = readings.is_by_threshold([x, *ys, color or ""])
        self._shape = len(readings.points), len(source.kept) if several else 1
        along = THRESHOLD if x == "threshold_level" else x
        keys = [color] if color else []
        is_swept = along in (THRESHOLD, *source.subject.names)
        for name in readings.parameters if is_swept else readings.parameters[: not color]:
            # One that follows from the others, as T_y from T_x, parts nothing.
            if not is_swept or self._count([along, *keys, name]) > self._count([along, *keys]):
                keys.append(name)
        if several and THRESHOLD not in (along, *keys):
            keys.append(THRESHOLD)
        self.hue = next(iter(keys), None)
        self._marked = keys[1:]
        if self._count(self._marked) > len(style.MARKERS):
            self._marked = [THRESHOLD] * (THRESHOLD in keys[1:])
        self.unmarked = [name for name in keys[1:] if name not in self._marked]
        self._hues, self._hue_of = self._combinations(keys[:1])
        self._marks, self._mark_of = self._combinations(self._marked)
        self.is_joined = (
            is_swept
            and x not in source.words
            and not self.unmarked
            and self._count(keys) <= MOST_CURVES
        )
        self.scale: Extent | None = None
        """That of the colours, if they are too many for a legend."""
        if self.hue and len(self._hues) > len(style.COLOURS):
            self.scale = Extent(source, self.hue)
            self.scale.add(self._hues.ravel())

    def rows(self, values: Floats | Mask) -> Any:
        return np.broadcast_to(values, self._shape).ravel()

    def curves(self) -> Iterator[tuple[Integers, dict[str, Any]]]:
        """The rows of each, and its look."""
        hue_of = self._hue_of
        if len(self._hues) > MOST_CURVES:  # each curve is slow to draw, so near colours are pooled
            hue_of = hue_of - hue_of % (len(self._hues) // MOST_CURVES + 1)
        for hue, mark in np.unique(np.column_stack([hue_of, self._mark_of]), axis=0):
            rows = np.flatnonzero((hue_of == hue) & (self._mark_of == mark))
            yield rows, self._look(hue, mark if self._marked or self.scale else hue)

    def key(self) -> list[Line2D]:
        """The entries of a legend."""
        entries = []
        for at, values in enumerate(self._hues if self.hue and not self.scale else ()):
            look = self._look(at, at)
            look |= {"marker": "", "ls": "-", "lw": 3} if self._marked else {}
            entries.append(Line2D([], [], label=self._named([self.hue or ""], values), **look))
        for at, values in enumerate(self._marks if self._marked else ()):
            look = self._look(0, at) | {"color": style.GREY}
            entries.append(Line2D([], [], label=self._named(self._marked, values), **look))
        return entries

    def name_of(self, row: int) -> str:
        """What sets that row's curve apart."""
        names = [self.hue, *self._marked] if self.hue else []
        return self._named(names, np.array([self.rows(self.readings[n])[row] for n in names]))

    def _look(self, hue: int, mark: int) -> dict[str, Any]:
        colour: Any = style.series(hue)["color"]
        if self.scale:
            value = self._hues[hue, 0]
            shades = ScalarMappable(**self.scale.colouring())
            colour = shades.to_rgba(value) if np.isfinite(value) else style.GREY
        dashes = DASHES[mark % len(DASHES) if self._marked else 0] if self.is_joined else ""
        marker = style.series(mark)["marker"]
        return {"color": colour, "marker": marker, "ls": dashes, "ms": 4.5, "lw": 1}

    def _named(self, names: Sequence[str], values: Floats) -> str:
        source, terms = self.readings.source, []
        for name, value in zip(names, values, strict=True):
            if not np.isfinite(value):
                shown = "no value"
            elif name in source.words:
                shown = labels.word(source.words[name][int(value)])
            else:
                shown = self._number(name, value)
            terms.append(f"{labels.symbol(source.subject, name)} = {shown}")
        return ", ".join(terms)

    def _number(self, name: str, value: float) -> str:
        """With more digits where few would not tell the values apart."""
        levels = self.readings.levels(name)
        if len({*map(labels.number, levels)}) < len(levels):
            return f"{value:.12g}"
        return (
            f"{value:.0f}"
            if value.is_integer() and abs(value) < 1e7
            else f"${labels.number(value)}$"
        )

    def _combinations(self, names: Sequence[str]) -> tuple[Floats, Integers]:
        """The distinct values of these variables, and which of them each row has."""
        columns = [self.rows(self.readings[name]) for name in names] or [self.rows(np.zeros(1))]
        table = np.nan_to_num(np.column_stack(columns), nan=np.inf, posinf=np.inf)
        values, index = np.unique(table, axis=0, return_inverse=True)
        return values, index.ravel()

    def _count(self, names: Sequence[str]) -> int:
        return len(self._combinations(names)[0])
