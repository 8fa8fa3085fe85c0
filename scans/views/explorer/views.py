"""What the page asks to see of a scan, and what it is given."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BaseModel, Field

from gyrescan.scans.errors import InputError, Mistake
from gyrescan.scans.specification.conditions import finite_number
from gyrescan.scans.validation import Block, rule
from gyrescan.scans.views.plots.kinds import Kind, Scale

ROWS = 10
LAST_PAGE = 10_000

Ends = Annotated[str | None, Field(description="Such as `0.1,10`. By default, all its values.")]
Numbers = list[float | None]


class Choices(Block):
    x: str = Field(examples=["point"])
    y: str = Field(examples=["status"])
    color: str | None = Field(None, description="The variable whose mean each cell gets.")
    x_scale: Scale | None = None
    y_scale: Scale | None = None
    color_scale: Scale | None = None
    x_range: Ends = None
    y_range: Ends = None
    where: list[str] = Field([], description="Conditions such as `u>=1`, as in a query.")
    threshold: int = Field(0, ge=0, description="An index into the scan's, unless `where` has one.")
    sort: list[str] = Field([], description="The order of the table, as in a query.")
    page: int = Field(1, ge=1, le=LAST_PAGE, description=f"Of the table, with {ROWS} rows each.")
    preview: bool = Field(False, description="Count only a few chunks, from all over the scan.")

    @rule
    def _sound_ranges(self) -> Iterator[Mistake]:
        for axis in "xy":
            try:
                self.limits(axis)
            except InputError as error:
                yield from error.mistakes

    def limits(self, axis: str) -> tuple[float, float] | None:
        if not (text := getattr(self, field := f"{axis}_range")):
            return None
        low, high = (finite_number(end, field) for end in text.partition(",")[::2])
        size = max(abs(low), abs(high))
        if not (max(1e-11 * size, 1e-250) < high - low and size < 1e250):
            raise InputError("must be two different numbers that rise, as in 0.1,10", field)
        return low, high


class Axis(BaseModel):
    name: str
    scale: Scale
    edges: list[float] = Field(description="A bin holds its lower edge, and the last one both.")
    levels: list[float] | None = Field(description="The value in each bin, if it has only one.")


class Histogram(Axis):
    counts: list[int]


class Cells(BaseModel):
    """Row by row from the lowest y."""

    counts: list[int]
    means: Numbers | None


class View(BaseModel):
    """A plot, histograms and a page of the table, all of the same points."""

    matched: int
    shown: int = Field(description="How many of the points that match are on the plot.")
    share: float = Field(description="Of the finished chunks, those counted. 1 but in a preview.")
    notes: list[str]
    x: Axis
    y: Axis
    color: Axis | None
    heat_map: bool = Field(description="Whether the cells are a grid's own, or groups of them.")
    cells: Cells | None = Field(description="For a heat map, or where markers would be too many.")
    markers: dict[str, Numbers] | None = Field(
        description="`point`, `x` and `y`, and any of `color`, `x_error` and `y_error`."
    )
    histograms: list[Histogram]
    points: list[dict[str, Any]]


class Outline(BaseModel):
    variables: dict[str, str] = Field(description="The long names of those that can be plotted.")
    x: str
    y: str
    color: str | None
    figures: list[Kind] = Field(description="The kinds of plot that show a search or a fit.")
    point_figures: list[Kind]
    draws: str | None = Field(description="For a fit, the filter that gives its posterior.")
    thresholds: list[float]
    by_threshold: list[str] = Field([], description="Variables with a value at each threshold.")
    left_out: list[str] = Field(description="Variables with many values at each point.")
    parameters: list[str] = []
    headlines: list[str] = Field([], description="The main results, such as the exponents.")
    labels: dict[str, list[str]] = Field({}, description="A view gives indices into these words.")
    is_measured: bool = Field(False, description="Whether points have a summary, and no signal.")
    equations: str
    specification: str | None = Field(description="In YAML, unless it holds a long table.")


class Stretch(BaseModel):
    signal: list[float] = Field(description="From time 0.")
    step: float
    threshold: float = Field(description="In the signal's own units.")
    starts: list[float] = Field(description="Of the events that begin and end within the stretch.")
    durations: list[float]
    notes: list[str]
