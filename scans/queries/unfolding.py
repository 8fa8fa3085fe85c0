"""Curves and shapes as a long table, with a row for each point, threshold, bin and so on."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from gyrescan.scans.errors import InputError
from gyrescan.scans.queries.query import Query
from gyrescan.scans.queries.selection import Page, Selection
from gyrescan.scans.queries.texts import readable
from gyrescan.scans.queries.thresholds import (
    THRESHOLD,
    chosen_by,
    is_by_threshold,
    narrowed,
    of_points,
    on_threshold,
    passing,
    thresholds_of,
)
from gyrescan.scans.storage.results import MODEL_FORMAT, Columns, Results
from gyrescan.scans.storage.variables import Variable, variable

MOST_CELLS = 2**22
"""Rows for one point: as many values as a scan may store of it."""
BLOCK_ROWS = 2**17
PAGE_BYTES = 2**25


class Unfolded:
    """Like `Selection`, for a query whose columns or conditions have dimensions of their own.

    The columns are broadcast against each other, and each dimension becomes a column too.
    """

    left_out: Sequence[str] = ()

    def __init__(self, name: str, results: Results, query: Query) -> None:
        self.scans, axes = [results], _axes(results)
        on_axes = [each for each in query.where if axes.keys() >= {*each.names}]
        named = [*query.columns, *(name for each in on_axes for name in each.names)]
        stored = tuple(each for each in query.columns if each not in axes)
        self._points = Selection(
            {name: results},
            replace(
                query,
                where=tuple(each for each in query.where if each not in on_axes),
                columns=stored or ("point",),
            ),
            curves=True,
        )
        used = [*self._points.variables, *(axes[each] for each in named if each in axes)]
        sizes: dict[str, int] = {}
        for each in sorted(used, key=lambda each: -len(each.sizes)):
            sizes |= each.sizes
        if (count := math.prod(sizes.values())) > MOST_CELLS:
            problem = f"these would make {count:,} rows of each point"
            raise InputError(f"{problem}; ask apart for those with other dimensions", "columns")

        index = dict(zip(sizes, np.unravel_index(np.arange(count), [*sizes.values()]), strict=True))
        values = {
            name: results.read_axis(name)[at] if name in results.variables else at
            for name, at in index.items()
        }
        kept = np.ones(count, dtype=bool)
        for condition in on_axes:
            kept &= condition.holds(values.__getitem__)
        self._index = {name: each[kept] for name, each in index.items()}
        self._axes = {name: each[kept] for name, each in values.items()}
        self._cells = int(kept.sum())
        point, *others = self._points.variables
        self.variables = [
            replace(each, sizes={}, per_point=True)
            for each in (point, *(axes[name] for name in sizes), *others)
        ]

    def page(self, limit: int, after: str | None = None) -> Page:
        """A page may end inside a point. Its cursor then adds how many rows of that it has had."""
        before, _, had = (after or "").partition(".")
        if had and not (had.isdecimal() and len(had) < 9 and int(had) < self._cells):
            raise InputError("does not belong to this query; follow a page's next link", "after")
        cells, start = max(self._cells, 1), int(had or 0)
        most = max(PAGE_BYTES // self._points.bytes_per_point, 1)
        wanted = min(math.ceil((start + limit) / cells), most)
        matched, places = self._points.ranked(wanted + 1, before)
        stop = min(start + limit, min(wanted, places.shape[1]) * self._cells)
        whole, part = divmod(stop, cells)
        cursor = None
        if stop < places.shape[1] * self._cells:
            cursor = f"{self._points.cursor(places[:, whole - 1]) if whole else before}.{part}"
        columns = self._rows(self._points.fetch(places[:, :wanted]), start, stop)
        return Page(columns, matched * self._cells, cursor)

    def blocks(self, limit: int | None = None) -> Iterator[Columns]:
        if not self._cells:
            return
        left = self.scans[0].count * self._cells if limit is None else limit
        for columns in self._points.blocks(math.ceil(left / self._cells)):
            count = min(len(columns["point"]) * self._cells, left)
            left -= count
            for start in range(0, count, BLOCK_ROWS):
                yield self._rows(columns, start, min(start + BLOCK_ROWS, count))

    def _rows(self, points: Columns, start: int, stop: int) -> Columns:
        row, cell = np.divmod(np.arange(start, stop), self._cells)
        found = {name: values[cell] for name, values in self._axes.items()} | {
            each.name: points[each.name][(row, *(self._index[name][cell] for name in each.sizes))]
            for each in self._points.variables
        }
        return {each.name: found[each.name] for each in self.variables}


Table = Selection | Unfolded


def table_of(name: str, results: Results, query: Query, *, curves: bool = False) -> Table:
    """The rows of one scan. With ``curves``, a point is one row whatever its columns hold."""
    axes, chooses = _axes(results), bool(on_threshold(results, query))
    if curves:  # where every axis is written anyway
        if chooses or _compares_by_threshold(results, query):
            results = narrowed(results, chosen_by(results, query))
        columns = tuple(each for each in query.columns if each not in axes)
        query = replace(of_points(results, query), columns=columns)
        return Selection({name: results}, query, curves=True)
    wide = {each.name for each in results.per_point if readable(each).shape}
    if not (wide | axes.keys()).isdisjoint(query.columns):
        is_one = len(kept := passing(results, query)) == 1
        if is_one and _compares_by_threshold(results, query):
            return _by_threshold(name, narrowed(results, kept), query, results)
        return Unfolded(name, results, query)
    # Programs rely on the default columns that the scans of models were released with.
    is_later = results.attributes.get("format_version", 0) > MODEL_FORMAT
    is_implied = is_later and not query.columns and len(thresholds_of(results)) == 1
    if chooses or is_implied or _compares_by_threshold(results, query):
        return _by_threshold(name, narrowed(results, chosen_by(results, query)), query, results)
    return Selection({name: results}, query)


def _compares_by_threshold(results: Results, query: Query) -> bool:
    names = {name for each in query.where for name in each.names}
    names |= {*query.near, *(each.name for each in query.sort)}
    return any(each.name in names for each in results.per_point if is_by_threshold(each))


def _by_threshold(name: str, chosen: Results, query: Query, whole: Results) -> Unfolded:
    """A row for each point and chosen threshold, by default with all that has one value there."""
    single = [v.name for v in whole.per_point if is_by_threshold(v) or not readable(v).shape]
    columns = query.columns or single
    if any(THRESHOLD in v.sizes for v in whole.per_point if v.name in columns):
        columns = (*columns, THRESHOLD)
    table = Unfolded(name, chosen, replace(query, columns=tuple(columns)))
    if not query.columns:
        table.left_out = [each.name for each in whole.per_point if each.name not in single]
    return table


def _axes(results: Results) -> Mapping[str, Variable]:
    """By dimension. One that has no stored values is numbered from 0."""
    return {
        name: results.variables.get(name)
        or variable(name, f"index of the {name}", {name: size}, "int64")
        for each in map(readable, results.variables.values())
        for name, size in each.sizes.items()
    }
