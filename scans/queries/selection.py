"""Answering a query chunk by chunk, in bounded memory, from the finished part of scans."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from gyrescan.kernels.arrays import Integers
from gyrescan.kernels.status import Status
from gyrescan.scans.errors import InputError, unknown
from gyrescan.scans.queries.decimals import as_meant, rounded_ranges
from gyrescan.scans.queries.query import Query
from gyrescan.scans.queries.ranking import FIRST, Leaders, follows, from_cursor, sort_key, to_cursor
from gyrescan.scans.queries.texts import is_prose, readable, spelt_out
from gyrescan.scans.queries.thresholds import how_to_choose, is_by_threshold
from gyrescan.scans.storage.results import Columns, Results
from gyrescan.scans.storage.variables import Variable, variable

Item = TypeVar("Item")
Answer = TypeVar("Answer")
Reader = Callable[[str], NDArray[Any]]

POINT = variable("point", "index of the point in its scan", dtype="int64")
SCAN = variable("scan", "id of the scan", dtype="object")

READERS = 2
SORTED_BLOCK_BYTES = 2**24
"""A sorted export passes over the scan once for each block of this size."""


class Page(NamedTuple):
    columns: Columns
    matched: int
    cursor: str | None


class Watcher(Protocol):
    """Learns something of the rows that match, from the pass that finds them."""

    def measure(self, chunk: int, read: Reader, rows: Integers, /) -> Any:
        """Called on any thread."""

    def add(self, measured: Any, /) -> None:
        """Called on the caller's thread, in the order of the chunks. With None if none match."""


class Selection:
    """The rows of ``scans`` that ``query`` picks.

    With ``across``, the variables that every such scan has, rows name their scan. With
    ``curves``, columns may have dimensions of their own. With ``coded``, labels stay numbers.
    """

    def __init__(
        self,
        scans: Mapping[str, Results],
        query: Query,
        *,
        across: Sequence[Variable] | None = None,
        curves: bool = False,
        coded: bool = False,
    ) -> None:
        self._names = sorted(scans)
        self.scans = [scans[name] for name in self._names]
        self._query = query
        stored = [each for results in self.scans for each in results.per_point]
        self._known = {each.name: each for each in (POINT, *(across or ()), *stored)}
        for option, names in (
            ("where", [name for condition in query.where for name in condition.names]),
            ("near", query.near),
            ("sort", [order.name for order in query.sort]),
        ):
            for name in names:
                self._check_comparable(name, option)
        leading = [POINT] if across is None else [SCAN, POINT]
        chosen = query.columns or [
            name for name, each in self._known.items() if curves or not readable(each).shape
        ]
        self._stored = leading + [
            self._variable(name, "columns", curves)
            for name in dict.fromkeys(chosen)
            if name not in (each.name for each in leading)
        ]
        self._coded = coded
        self.variables = self._stored if coded else [readable(each) for each in self._stored]
        self.left_out: Sequence[str] = [
            name for name in self._known if not query.columns and name not in chosen
        ]
        """The variables that the default columns lack, since they have many values at a point."""
        self._ranges = [
            rounded_ranges(each.attributes) if query.where else {} for each in self.scans
        ]
        self._logarithmic = {
            name: target > 0
            and all(each.attributes.get("all_positive") for each in stored if each.name == name)
            and name != "point"
            for name, target in query.near.items()
        }
        self._depth = bool(query.near) + len(query.sort) + 2

    @property
    def bytes_per_point(self) -> int:
        return sum(each.bytes_per_point for each in self._stored)

    def page(self, limit: int, after: str | None = None) -> Page:
        matched, places = self.ranked(limit + 1, after)
        cursor = self.cursor(places[:, limit - 1]) if places.shape[1] > limit else None
        return Page(self.fetch(places[:, :limit]), matched, cursor)

    def ranked(
        self,
        count: int,
        after: str | None,
        watcher: Watcher | None = None,
        chunks: Sequence[int] | None = None,
    ) -> tuple[int, Integers]:
        """How many rows match, and the places of the first ``count`` after a cursor.

        ``chunks`` confines the pass to those of the first scan.
        """
        start = np.full(self._depth, FIRST)
        if after:
            start = from_cursor(after, self._names, self._depth)
        leaders, matched = Leaders(count, self._depth), 0

        def visit(at: tuple[int, int]) -> tuple[int, Integers, Any]:
            read = cache(self._reader(*at))
            rows = self._matching(at[0], read)
            measured = watcher.measure(at[1], read, rows) if watcher and len(rows) else None
            return len(rows), self._places(start, leaders.bar, count, at, read, rows), measured

        every = self._chunks() if chunks is None else ((0, chunk) for chunk in chunks)
        for found, places, measured in ahead(visit, every):
            matched += found
            leaders.offer(places)
            if watcher:
                watcher.add(measured)
        return matched, leaders.in_order()

    def cursor(self, place: Integers) -> str:
        return to_cursor(place, self._names)

    def blocks(self, limit: int | None = None) -> Iterator[Columns]:
        """All the rows in order, or the first ``limit``, a block at a time."""
        left = sum(results.count for results in self.scans) if limit is None else limit
        if self._depth > 2:
            size = max(SORTED_BLOCK_BYTES // self.bytes_per_point, 1)
            cursor = None
            while left > 0:
                columns, _, cursor = self.page(min(size, left), cursor)
                left = left - size if cursor else 0
                yield columns
            return
        for columns in map(self._whole_chunk, self._chunks()):
            if len(columns["point"]):
                yield {name: values[:left] for name, values in columns.items()}
            if (left := left - len(columns["point"])) <= 0:
                return

    def _check_comparable(self, name: str, option: str) -> None:
        variable = self._variable(name, option, curves=False)
        if is_prose(variable) or (option == "near" and "labels" in variable.attributes):
            raise InputError(f"{name} is text, and has no place here; remove it", option)

    def _variable(self, name: str, option: str, curves: bool) -> Variable:
        if name not in self._known:
            if any(name in each.sizes for each in self._known.values()):
                mend = "where can compare it with a number if columns names a variable along it"
                raise InputError(f"{name} is an axis; in a table of one scan, {mend}", option)
            raise InputError(unknown("variable", name, self._known), option)
        if is_by_threshold(self._known[name]) and not curves and len(self.scans) == 1:
            raise InputError(how_to_choose(name, self.scans[0]), option)
        if readable(self._known[name]).shape and not curves:
            mend = "ask one scan for it" if option == "columns" else "it can only be a column"
            raise InputError(f"{name} has many values at each point; {mend}", option)
        return self._known[name]

    def _chunks(self) -> Iterator[tuple[int, int]]:
        for scan, results in enumerate(self.scans):
            yield from ((scan, chunk) for chunk in results.written())

    def _reader(self, scan: int, chunk: int) -> Reader:
        results = self.scans[scan]
        points = results.points_of(chunk)

        def read(name: str) -> NDArray[Any]:
            if name == "point":
                return np.arange(points.start, points.stop)
            if name == "scan":
                return np.broadcast_to(np.array(self._names[scan], dtype=object), len(points))
            if name not in results.variables:
                return self._known[name].missing(len(points))
            return results.read(name, chunk)

        return read

    def _matching(self, scan: int, read: Reader) -> Integers:
        def meant(name: str) -> NDArray[Any]:
            declared = self._ranges[scan].get(name)
            return as_meant(read(name), declared) if declared else read(name)

        mask = read("status") != Status.PENDING
        for condition in self._query.where:
            if mask.any():
                mask &= condition.holds(meant)
        return np.flatnonzero(mask)

    def _places(
        self,
        start: Integers,
        bar: int,
        most: int,
        at: tuple[int, int],
        read: Reader,
        rows: Integers,
    ) -> Integers:
        """Of those of a chunk's ``rows`` that may be on the page."""
        scan, first = at[0], self.scans[at[0]].points_of(at[1]).start
        if self._depth == 2:  # they are in order already
            passed = rows.searchsorted(start[1] - first, "right") if scan == start[0] else 0
            rows = rows[passed:][:most]
        if not len(rows):
            return np.empty((self._depth, 0), dtype=np.int64)
        keys = [sort_key(self._distance(read, rows))] if self._query.near else []
        keys += [sort_key(read(name)[rows], reverse) for name, reverse in self._query.sort]
        keys += [np.broadcast_to(scan, len(rows)), rows + first]
        hopeful = np.flatnonzero((start[0] <= keys[0]) & (keys[0] <= bar))
        places = np.array([key[hopeful] for key in keys])
        return places[:, follows(places, start)]

    def _distance(self, read: Reader, rows: Integers) -> NDArray[Any]:
        distance = np.zeros(len(rows))
        with np.errstate(all="ignore"):
            for name, target in self._query.near.items():
                values = read(name)[rows]
                gap = np.log(values / target) if self._logarithmic[name] else values - target
                distance = np.hypot(distance, gap)
        return distance

    def _whole_chunk(self, at: tuple[int, int]) -> Columns:
        read = self._reader(*at)
        rows = self._matching(at[0], cache(read))
        return self._shown(
            {v.name: read(v.name)[rows] if len(rows) else v.missing(0) for v in self._stored}
        )

    def _shown(self, columns: Columns) -> Columns:
        if self._coded:
            return columns
        return {each.name: spelt_out(each, columns[each.name]) for each in self._stored}

    def fetch(self, places: Integers) -> Columns:
        """The columns of these rows, reading each chunk once."""
        scans, points = places[-2:]
        columns = {each.name: each.missing(len(points)) for each in self._stored}
        chunk_sizes = np.array([results.chunk_size for results in self.scans], dtype=np.int64)
        chunks, offsets = np.divmod(points, chunk_sizes[scans])
        order = np.lexsort((chunks, scans))
        breaks = np.flatnonzero(np.diff(chunks[order]) | np.diff(scans[order])) + 1

        def fill(rows: Integers) -> None:
            read = self._reader(int(scans[rows[0]]), int(chunks[rows[0]]))
            for name, values in columns.items():
                values[rows] = read(name)[offsets[rows]]

        deque(ahead(fill, iter(np.split(order, breaks) if len(order) else ())), maxlen=0)
        return self._shown(columns)


def ahead(function: Callable[[Item], Answer], items: Iterator[Item]) -> Iterator[Answer]:
    """Like `map` on a few threads, but never more than a few answers ahead of the reader."""
    with ThreadPoolExecutor(READERS, "query") as pool:
        pending: deque[Future[Answer]] = deque()
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > READERS:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
