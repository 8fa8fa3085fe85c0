"""Values that are not what they seem: marks for missing data, and the rails of an instrument."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from gyrescan.scans.amounts import counted
from gyrescan.scans.formats.samples import BLOCK, Samples, blocks, mapped

_MARK = re.compile(
    r"-?(9{3,}(\.9+)?|99\.9+|[67]999|8{4,}|7{4,}|999\.25)|-99|-3276[78]|65535|-214748364[78]|4294967295"
)
_ENDS_OF_RANGE = (2**15 - 1, 2**15, 2**16 - 1, 2**31 - 1, 2**31, 2**32 - 1)
_HUGE = 1e19
_MOST_MARKS = 4  # at either end


class Levels:
    """A signal without its marks for missing data, and the range of each of its blocks."""

    def __init__(self, samples: Samples, marks: Sequence[float] | None) -> None:
        """Without ``marks``, the usual ones are recognised where they stand apart from the rest."""
        self.samples, self.notes = samples, list[str]()
        self._survey()
        if marks is None:
            marks = self._marks(self.low, -1)
            self._remove(marks, is_guess=True)
            self._remove(self._marks(self.high, 1), is_guess=True)
        else:
            self._remove(marks, is_guess=False)

    def _survey(self) -> None:
        self.missing, ranges = 0, []
        for _, block in blocks(self.samples):
            low, high = float(block.min()), float(block.max())
            if not math.isfinite(low - high):
                finite = block[np.isfinite(block)]
                self.missing += len(block) - len(finite)
                low, high = finite.min(initial=math.inf), finite.max(initial=-math.inf)
            ranges.append((low, high))
        self._ranges = np.array(ranges, float)
        self.low, self.high = float(self._ranges[:, 0].min()), float(self._ranges[:, 1].max())

    def _remove(self, marks: Sequence[float], is_guess: bool) -> None:
        if not marks:
            return
        dtype, before = self.samples[:1].dtype, self.missing
        with np.errstate(over="ignore"):
            stored = np.array(marks, dtype if dtype.kind == "f" else float)
        self.samples = mapped(
            self.samples, lambda part: np.where(np.isin(part, stored), np.nan, part)
        )
        self._survey()
        if count := self.missing - before:
            listed = " or ".join(f"{mark:.7g}" for mark in marks)
            mend = " If they are real, give --missing none." * is_guess
            self.notes.append(f"{counted(count, 'sample')} of {listed} counted as missing.{mend}")

    def _beyond(self, level: float, side: int) -> float:
        """The most extreme value short of ``level``, at the top if ``side`` is 1."""
        ends = side * self._ranges[:, (side + 1) // 2]
        found = ends[ends < side * level].max(initial=-math.inf)
        for block in self._reaching(level, side):
            values = side * block.astype(float)
            found = max(found, values[values < side * level].max(initial=-math.inf))
        return float(side * found)

    def _reaching(self, level: float, side: int) -> Any:
        ends = side * self._ranges[:, (side + 1) // 2]
        for index in np.flatnonzero(ends >= side * level).tolist():
            yield self.samples[index * BLOCK : (index + 1) * BLOCK]

    def _marks(self, level: float, side: int) -> list[float]:
        suspects: list[float] = []
        marks: list[float] = []
        while len(suspects) < _MOST_MARKS and _looks_like_mark(level):
            suspects.append(level)
            level = self._beyond(level, side)
            if self._stands_apart(suspects[-1], level, side):
                marks = list(suspects)
        if (
            suspects
            and not marks
            and abs(suspects[0]) < _HUGE
            and max(suspects[0], side) < 0
            and math.isfinite(level)
        ):
            self.notes.append(
                f"The least value is {suspects[0]:.7g}, which often marks missing data. "
                f"If it does here, give --missing {suspects[0]:.7g}."
            )
        return marks

    def _stands_apart(self, mark: float, nearest: float, side: int) -> bool:
        if not math.isfinite(nearest):
            return False
        if side * mark < 0:  # such as 9999 among pressures in pascals
            return (
                abs(mark) < _HUGE
                and abs(nearest - mark) > 3 * (self.high - self.low - abs(nearest - mark)) > 0
            )
        if abs(mark) >= _HUGE:
            return side * nearest < 1e-3 * abs(mark) and (nearest != 0 or self.low < 0 or side < 0)
        if abs(mark) in _ENDS_OF_RANGE:  # which a clipped signal reaches too
            return nearest not in (self.low, self.high) and nearest / mark < 0.2
        if side < 0:
            return nearest > mark / 2 or nearest - mark > self.high - nearest
        return self.low < nearest < mark / (2 if mark > 1000 else 5)

    def clipping(self, side: int, may_rest: bool) -> str | None:
        """A note, if samples pile up on flat tops at the highest level, or the lowest.

        If the signal ``may_rest`` on that side, a level that holds most samples is its floor.
        """
        level = self.high if side > 0 else self.low
        if not self.low < self.high:
            return None
        count = flat = 0
        for block in self._reaching(level, side):
            at_level = block == level
            count += int(at_level.sum())
            flat += int((at_level[1:] & at_level[:-1]).sum())
        if flat < 2 or count < 4 or (may_rest and count > 0.6 * (len(self.samples) - self.missing)):
            return None
        nearest = self._beyond(level, side)
        below = sum(int((block == nearest).sum()) for block in self._reaching(nearest, side))
        is_switch = nearest in (self.low, self.high)  # it has only two levels
        if count < 3 * below or is_switch:
            return None
        return (
            f"The signal looks clipped or saturated at {level:.6g}, where "
            f"{counted(count, 'sample')} lie. Flat tops change the events' shapes and sizes."
        )


def _looks_like_mark(value: float) -> bool:
    digits = f"{value:.10g}" if value % 1 == 0 else f"{value:.6g}"
    return math.isfinite(value) and (abs(value) >= _HUGE or bool(_MARK.fullmatch(digits)))
