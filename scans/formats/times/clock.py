"""A column of times, and what is known about it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.samples import Samples, blocks, mapped
from gyrescan.scans.formats.tables.table import Table, Types

GAP = 5  # a step longer than this many usual steps is a gap
FRAMES = "frames"  # the unit of a clock that counts the pictures of a film

FORMATS = ("dmy", "mdy", "ymd", "hh:mm", "mm:ss", "hhmmss", "hhmm", "mmss", "number", "ignore")
"""What settles a column that can be read in two ways. So does a pattern for `strptime`."""

_LATEST = 1e150  # beyond which a time is damage, and sums of steps would overflow
_SAMPLE = 2**18  # steps, whose median needs no more


@dataclass(frozen=True)
class Clock:
    """Doubles that count from a whole number, so that no digit of a date is lost."""

    values: Samples  # NaN where a time is missing
    origin: int = 0
    kind: Literal["number", "elapsed", "local"] = "number"
    """Dates without a zone are ``local``, and alone follow summer time. Only numbers keep their
    own unit and origin; the others are seconds."""
    precision: float = float(np.finfo(float).eps)  # relative, of the type that held them
    name: str = ""
    source: str = ""
    unit: str = ""
    stated_unit: str = ""
    example: str = ""  # the first, as it was written
    row: Callable[[int], int] = lambda index: index + 1
    notes: list[str] = field(default_factory=list)

    @property
    def heading(self) -> str:
        """All that the header says, which may include how the times are written."""
        return f"{self.name} {self.stated_unit}".lower()

    def error(self, index: int, message: str) -> InputError:
        return InputError(f"row {self.row(index)}, {self.name}: {message}", self.source)

    def with_numbers(self, values: Samples) -> "Clock":
        """Take an array of any type."""
        dtype = values[:1].dtype
        if dtype.kind == "f":
            precision = max(float(np.finfo(dtype).eps), self.precision)
            return replace(self, values=mapped(values, _finite), precision=precision)
        if dtype.kind not in "Mm":
            wide = np.uint64 if dtype == np.uint64 else np.int64
            first = values[:1].astype(wide)
            shifted = mapped(values, lambda part: (part.astype(wide) - first).view("i8") * 1.0)
            return replace(self, values=shifted, origin=self.origin + int(first[0]))
        known = (block[~np.isnat(block)][:1] for _, block in blocks(values))
        whole = next(filter(len, known), np.zeros(1, dtype)).astype(f"{dtype.kind}8[s]")
        # Subtracting before converting keeps every digit.
        seconds = mapped(values, lambda part: _in_seconds(part, whole))
        kind: Any = "local" if dtype.kind == "M" else "elapsed"
        return replace(self, values=seconds, origin=int(whole.view("i8")[0]), kind=kind, unit="s")


class Collector(Protocol):
    """Turns a table's blocks into a column of times."""

    types: Types

    def add(self, table: Table) -> None: ...
    def finish(self, clock: Clock) -> Clock: ...


def _finite(values: NDArray[Any]) -> Floats:
    values = np.asarray(values, float)
    is_absurd = abs(values) > _LATEST
    return np.where(is_absurd, np.nan, values) if is_absurd.any() else values


def _in_seconds(moments: NDArray[Any], origin: NDArray[Any]) -> Floats:
    return np.asarray((moments - origin) / np.timedelta64(1, "s"))


def some_steps(times: Samples) -> Floats:
    """The steps between known times: all of a short record, and runs from all along a long one."""
    share = min(_SAMPLE / max(len(times), 1), 1)
    runs = (block[: int(share * len(block)) + 2] for _, block in blocks(times, 1))
    return np.concatenate([np.empty(0), *(np.diff(run[np.isfinite(run)]) for run in runs)])


def usual_step(steps: Floats) -> float:
    """Of a clock that runs either way, and may repeat itself between its ticks."""
    return float(np.median(abs(steps[steps != 0]))) if steps.any() else 0.0


def irregular_count(times: Samples, period: float = np.inf) -> int:
    """The steps that go against the others, or are much longer: few under the right reading."""
    steps = some_steps(times)
    usual, sign = usual_step(steps), -1 if (steps < 0).sum() > (steps > 0).sum() else 1
    all_steps = (sign * np.diff(block) for _, block in blocks(times, 1))
    return sum(int((part % period > 1.5 * usual).sum()) for part in all_steps)
