"""Which of a study's variables each measure fills, and the axes that all points share."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gyrescan.kernels.arrays import Floats
from gyrescan.scans.errors import InputError
from gyrescan.scans.measures.measure import Axes
from gyrescan.scans.specification.study import Study
from gyrescan.scans.storage.variables import Axis, Variable, axis, variable

NOTES = variable(
    "notes",
    "why the point failed, or what to know before quoting it",
    {"character": 4096},
    "uint8",
    text="utf-8",
)
NOTE_COUNT = variable("note_count", "number of lines in the point's notes", dtype="int64")
LEVEL = "threshold_level"

_TAKEN = ("point", "scan", "status", "character", "event", NOTES.name, NOTE_COUNT.name, LEVEL)


class StudyVariable(NamedTuple):
    variable: Variable
    table: str
    source: str
    """Its name in that table's dataset."""


class StudyLayout:
    """Raises `InputError` if the points would differ in shape, or if two names clash."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._axes = self._axes_at(0)
        for index in study.extremes:
            self._check_alike(self._axes_at(index))
        self.stored = self._named([each for table in study.tables for each in self._of(table)])
        for name in study.given:
            if name in (*_TAKEN, *self._axes, *(each.variable.name for each in self.stored)):
                mend = "give it another name" + ", or list thresholds" * (name == "threshold")
                where = f"parameters.{name}" if name in (study.parameters or {}) else "recordings"
                raise InputError(f"{name} is the name of a result; {mend}", where)

    @property
    def axes(self) -> list[Axis]:
        return [
            axis(name, text, values)
            for name, (text, values) in self._axes.items()
            if not isinstance(values, int) and self._is_shared(name)
        ]

    def _is_shared(self, dimension: str) -> bool:
        return not self._study.alone or dimension == "threshold"

    def _axes_at(self, index: int) -> Axes:
        """Thresholds that are expressions differ from point to point, and so are numbered."""
        axes: dict[str, tuple[str, Floats | int]] = {}
        for table, measures in self._study.tables.items():
            chosen = self._study.chosen(table, index)
            own = {
                k: v
                for each in measures
                if each.applies(chosen)
                for k, v in each.axes(chosen).items()
            }
            if "threshold" in own and self._study.varies(table, "threshold"):
                places = np.arange(1.0, np.size(own["threshold"][1]) + 1)
                own["threshold"] = f"place in the list of thresholds; see {LEVEL}", places
            axes |= own
        return axes

    def _check_alike(self, other: Axes) -> None:
        for name, (_, values) in self._axes.items():
            if not np.array_equal(values, other.get(name, ("", 0))[1]):
                problem = (
                    f"{name} would differ from point to point, and all points share their bins"
                )
                raise InputError(
                    f"{problem}; give the options that set it as numbers", "parameters"
                )

    def _of(self, table: str) -> Iterator[StudyVariable]:
        chosen = self._study.chosen(table, 0)
        measures = [each for each in self._study.tables[table] if each.applies(chosen)]
        described = {
            name: told for each in measures for name, told in each.variables(chosen).items()
        }
        if any("threshold" in along for along, _ in described.values()):
            described["threshold"] = ("threshold",), "threshold, in the unit of the prepared signal"
        lengths = {n: v if isinstance(v, int) else len(v) for n, (_, v) in self._axes.items()}
        for source, (along, text) in described.items():
            if not all(map(self._is_shared, along)):
                continue
            dtype = "int64" if source.endswith("_count") else "float64"
            name = LEVEL if source == "threshold" else source
            yield StudyVariable(
                variable(name, text, {each: lengths[each] for each in along}, dtype), table, source
            )

    @staticmethod
    def _named(every: list[StudyVariable]) -> list[StudyVariable]:
        """Where two tables have one name, the later one takes its table's name as a prefix.

        A name that already starts with it, such as ``entropy_rate_bound``, is that table's.
        """
        named: dict[str, StudyVariable] = {}
        for each in every:
            name = each.variable.name
            if name in named and not name.startswith(each.table):
                name = f"{each.table}_{name}"
            named[name] = each._replace(variable=replace(each.variable, name=name))
        return list(named.values())


def parameter_variables(study: Study) -> list[Variable]:
    """A label is stored as its index in the attribute ``labels``, which `open_scan` spells out."""
    return [
        variable(name, name, labels=json.dumps(study.labels[name]), all_positive=0)
        if name in study.labels
        else variable(name, name, all_positive=int(study.smallest(name) > 0))
        for name in study.given
    ]
