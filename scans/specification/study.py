"""A study: a series of recordings, scanned over their conditions and over settings."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from gyrescan.kernels.arrays import Integers
from gyrescan.scans.errors import InputError, Mistake
from gyrescan.scans.measures import TABLES, blocks_of, checked
from gyrescan.scans.measures.measure import Measure
from gyrescan.scans.models import DEFAULT, ModelChoice
from gyrescan.scans.models.subject import Points
from gyrescan.scans.options import Chosen
from gyrescan.scans.specification.experiment import STUDY, Experiment
from gyrescan.scans.specification.formulas import Formulas
from gyrescan.scans.specification.recordings import MOST_CONDITIONS, StudyFile, files_in, is_name
from gyrescan.scans.specification.specification import Specification
from gyrescan.scans.specification.values import Range, SameAs, listed
from gyrescan.scans.storage.results import STUDY_FORMAT
from gyrescan.scans.validation import Block, FewKeys, rule

MOST_POINTS = 100_000

Table = Annotated[dict[str, Any], FewKeys]

_OF_MODELS = ("model", "sampling", "points", "bridge", "excursions", "fit", "instrument")


class Shared(Block):
    """What all points of a study have in common. It is taken from the first file that reads."""

    options: Table = Field(description="Those that fix the bins.")
    time_unit: str
    units: list[str] = Field(description="Of the channels.")
    first_read: str = Field(description="How that file was read, in words.")


class Study(Specification):
    """Recordings, the conditions of each, and what to measure in them."""

    inherits_rules: ClassVar[bool] = False

    model: ModelChoice = Field(DEFAULT.name, exclude=True)
    recordings: Table = Field(
        description="`files`, and the options of `analyze` for reading and preparing them."
    )
    avalanches: Table | None = Field(None, description="The options of `analyze` for events.")
    entropy: Table | None = Field(None, description="The options of `gyrescan entropy`.")
    alone: Literal[True] | None = Field(
        None,
        description="Give each point the bins and units that `analyze` would. What lies along bins "
        "is then only in the point's own dataset.",
    )
    shared: dict[str, Shared] = Field({}, description="By table. It is filled in for you.")

    _paths: Mapping[str, Path] = {}

    @rule
    def _no_model(self) -> Iterator[Mistake]:
        for key in _OF_MODELS:
            if key in self.model_fields_set:
                yield Mistake(key, "has no place in a study of recordings; remove it")

    @rule
    def _settings(self) -> Iterator[Mistake]:
        if len(self.parameters or {}) > MOST_CONDITIONS:
            raise InputError(f"has over {MOST_CONDITIONS} settings; give fewer", "parameters")
        for name, values in (self.parameters or {}).items():
            where = f"parameters.{name[:60]}"
            if not is_name(name):
                yield Mistake(where, "use up to 32 letters, digits and _, and start with a letter")
            elif isinstance(values, SameAs) or (isinstance(values, Range) and not values.num):
                yield Mistake(where, "must be a number, a list, or a range with num")
            elif name in self.files[0].conditions:
                yield Mistake(where, "is a condition of the files too; give it another name")

    @rule
    def _options(self) -> Iterator[Mistake]:
        if next(self._settings(), None) or None in (self.parameters or {}).values():
            return
        if self.count > MOST_POINTS:
            limit = f"makes {self.count:,} points, and a study has at most {MOST_POINTS:,}"
            raise InputError(limit, "parameters")
        formulas = [self._common, *self._own.values()]
        used = {name for each in formulas for name in each.names_used(self.labels)}
        for name in (self.parameters or {}).keys() - used:
            yield Mistake(
                f"parameters.{name}", f'is used by no option; write, say, smooth = "{name}"'
            )
        for table in self.tables.keys() & self.shared.keys():
            for option in self.shared[table].options:
                if self.varies(table, option):
                    problem = "sets bins, which all points share; give it without parameters"
                    yield Mistake((self._common.places | self._own[table].places)[option], problem)
        for index in self.extremes:
            for table in self.tables:
                self.chosen(table, index)

    @cached_property
    def files(self) -> list[StudyFile]:
        return files_in(self.recordings.get("files"))

    @cached_property
    def labels(self) -> dict[str, list[str]]:
        """The words of each condition that is no number. A point holds the index of its word."""
        names = [name for name, value in self.files[0].conditions.items() if isinstance(value, str)]
        return {n: [*dict.fromkeys(str(each.conditions[n]) for each in self.files)] for n in names}

    @cached_property
    def groups(self) -> list[tuple[tuple[float, ...], list[StudyFile]]]:
        """Each set of conditions in increasing order, with the files that are pooled for it."""
        codes = {
            name: {word: i for i, word in enumerate(each)} for name, each in self.labels.items()
        }
        groups: dict[tuple[float, ...], list[StudyFile]] = {}
        for file in self.files:
            key = (codes[n][v] if isinstance(v, str) else v for n, v in file.conditions.items())
            groups.setdefault(tuple(map(float, key)), []).append(file)
        return sorted(groups.items(), key=lambda group: group[0])

    @cached_property
    def tables(self) -> dict[str, tuple[Measure, ...]]:
        """The measures that it asks for."""
        asked = {name: each for name, each in TABLES.items() if getattr(self, name) is not None}
        return asked or {"avalanches": TABLES["avalanches"]}

    @cached_property
    def subject(self) -> Experiment:
        shared = [*self.shared.values()]
        return Experiment(
            name=STUDY,
            parameters={name: name for name in self.given},
            symbols={},
            files=self.files,
            tables=self.tables,
            first_read="\n".join(dict.fromkeys(each.first_read for each in shared)),
            time_unit=shared[0].time_unit if shared else "",
            signal_unit=next((unit for each in shared for unit in each.units), ""),
        )

    @property
    def format_version(self) -> int:
        return STUDY_FORMAT

    @property
    def local_files(self) -> Mapping[str, Path]:
        return self._paths

    @property
    def method(self) -> str:
        return "study"

    @cached_property
    def given(self) -> list[str]:
        return [*self.files[0].conditions, *(self.parameters or ())]

    @property
    def count(self) -> int:
        return len(self.groups) * math.prod(self.grid_shape)

    @cached_property
    def extremes(self) -> list[int]:
        """The points at which each parameter is least and greatest."""
        points = self.at(np.arange(self.count)).values()
        return sorted({0, *(int(find(each)) for each in points for find in (np.argmin, np.argmax))})

    def at(self, index: Integers) -> Points:
        """The settings run faster than the conditions, and the last of them fastest."""
        group, *places = np.unravel_index(index, (len(self.groups), *self.grid_shape))
        keys = np.array([self.groups[each][0] for each in group.tolist()]).reshape(len(group), -1)
        points = dict(zip(self.files[0].conditions, keys.T, strict=True))
        swept = dict(zip(self.varied, places, strict=True))
        for name, values in (self.parameters or {}).items():
            axis = listed(self.varied[name]) if name in swept else np.array([values], float)
            points[name] = axis[swept.get(name, np.zeros_like(group))]
        return points

    def files_at(self, index: int) -> list[StudyFile]:
        return self.groups[index // math.prod(self.grid_shape)][1]

    def smallest(self, name: str) -> float:
        return float(self.at(np.array(self.extremes))[name].min())

    def varies(self, table: str, option: str) -> bool:
        """Whether an option is an expression of the parameters."""
        own = self._own[table]
        return (own if option in own.given else self._common).varies(option)

    def chosen(self, table: str, index: int, shared_bins: bool = True) -> Chosen:
        """The options of one table at one point. Its own keys prevail over ``recordings``."""
        point = {name: float(each[0]) for name, each in self.at(np.array([index])).items()}
        common, own = self._common, self._own[table]
        fixed = self.shared[table].options if shared_bins and table in self.shared else {}
        try:
            given = common.at(point) | own.at(point) | fixed
            return checked(table, Chosen.of(blocks_of(table), given))
        except InputError as error:
            places = common.places | own.places
            here = ", ".join(f"{n} = {v:g}" for n, v in point.items() if n not in self.labels)
            raise InputError.of(
                Mistake(
                    places.get(name, f"{table}.{name}"),
                    f"{text}, at {here}" if self.varies(table, name) else text,
                )
                for name, text in error.mistakes
            ) from None

    def having(self, shared: Mapping[str, Shared], paths: Mapping[str, Path]) -> Self:
        """The same study, with what its points share, and with where this machine has its files."""
        study = self.parse(self.model_dump(exclude_none=True) | {"shared": shared})
        study._paths = paths
        return study

    def keeps_the_points_of(self, parent: Specification) -> bool:
        return False  # a new file may come anywhere, so points are found by their content

    def resumed_by(self, given: Specification) -> bool:
        return self.same_as(given)

    def grows_into(self, given: Specification) -> bool:
        return isinstance(given, Study) and self.measures_as(given) and not self.files_not_in(given)

    def measures_as(self, other: "Study") -> bool:
        """Whether they differ at most in their files and their names."""
        return self._but_files == other._but_files

    def files_not_in(self, other: "Study") -> list[StudyFile]:
        """A file is known by its content and its conditions, and may have been renamed."""
        theirs = {each.identity for each in other.files}
        return [each for each in self.files if each.identity not in theirs]

    @property
    def _but_files(self) -> dict[str, Any]:
        return self.model_dump(exclude={"recordings": {"files"}, "name": True})

    @cached_property
    def _common(self) -> Formulas:
        options = {key: value for key, value in self.recordings.items() if key != "files"}
        return Formulas(options, "recordings", blocks_of(*self.tables), self.given)

    @cached_property
    def _own(self) -> dict[str, Formulas]:
        return {
            t: Formulas(getattr(self, t) or {}, t, blocks_of(t), self.given) for t in self.tables
        }
