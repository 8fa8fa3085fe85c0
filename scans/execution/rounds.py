"""The files of a scan in rounds: each round's points, and results that await their chunk.

Rounds and chunks are cut independently. Where a round ends within a chunk, that part of the chunk
has a file of its own, until the task of the chunk's last part stores the whole.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice, takewhile
from typing import Any

import numpy as np

from gyrescan.scans.errors import CorruptError
from gyrescan.scans.models.subject import Points
from gyrescan.scans.sampling.adaptive import Adaptive, Round
from gyrescan.scans.storage.encoding import decode, encode
from gyrescan.scans.storage.patience import eventually
from gyrescan.scans.storage.results import Columns, Results


class RoundFiles:
    def __init__(self, results: Results, sampler: Adaptive[Any]) -> None:
        self._results, self._folder = results, results.folder
        self.rounds = [*sampler.rounds()]
        given = [*sampler.specification.given, *sampler.specification.instrument_values]
        self.parameters = [*dict.fromkeys([*sampler.model.parameters, *given])]
        self._all = [each.name for each in results.per_point]

    def write_points(self, round: Round, points: Points) -> None:
        self._write(f"rounds/{round.number}", self.parameters, points)

    def read_points(self, round: Round) -> Points | None:
        """None if they are missing or damaged."""
        return self._read(f"rounds/{round.number}", self.parameters, len(round.points))

    def points(self, part: range) -> Columns:
        """The parameters and the ``round`` of some points of one round."""
        (round,) = self.overlapping(part)
        if (points := eventually(partial(self.read_points, round), self._folder.names)) is None:
            raise self._lost(f"the points of round {round.number}")
        return rows(points, part, round.points.start) | {
            "round": np.full(len(part), round.number, self._results.variables["round"].dtype)
        }

    def overlapping(self, points: range) -> Iterator[Round]:
        first = bisect_right(self.rounds, points.start, key=lambda each: each.points.stop)
        return takewhile(
            lambda each: each.points.start < points.stop, islice(self.rounds, first, None)
        )

    def parts_of_chunk(self, chunk: int) -> list[range]:
        points = self._results.points_of(chunk)
        return [overlap(points, each.points) for each in self.overlapping(points)]

    def parts_of_round(self, round: Round) -> Iterator[tuple[int, range]]:
        """Each with its chunk."""
        size = self._results.chunk_size
        for chunk in range(round.points.start // size, round.points[-1] // size + 1):
            yield chunk, overlap(round.points, self._results.points_of(chunk))

    def write_part(self, part: range, columns: Columns) -> None:
        self._write(_key(part), self._all, columns)

    def read_part(self, part: range) -> Columns | None:
        return self._read(_key(part), self._all, len(part))

    def remove_part(self, part: range) -> None:
        self._folder.remove(_key(part))

    def results_of(self, round: Round, names: Sequence[str]) -> Columns:
        """Some variables of a round whose tasks have all succeeded."""
        pieces = []
        for chunk, part in self.parts_of_round(round):
            columns = eventually(partial(self._stored, chunk, part, names), self._folder.names)
            if columns is None:
                raise self._lost(f"results of round {round.number}")
            pieces.append({name: columns[name] for name in names})
        return joined(pieces)

    def _stored(self, chunk: int, part: range, names: Sequence[str]) -> Columns | None:
        whole = self._results.points_of(chunk)
        if part.stop < whole.stop and (columns := self.read_part(part)):
            return columns
        stored = {name: self._results.read(name, chunk) for name in ("status", *names)}
        columns = rows(stored, part, whole.start)
        return columns if columns["status"].all() else None

    def _layout(self, names: Sequence[str]) -> np.dtype[np.void]:
        variables = (self._results.variables[name] for name in names)
        return np.dtype([(each.name, each.dtype, each.shape) for each in variables]).newbyteorder(
            "<"
        )

    def _write(self, key: str, names: Sequence[str], columns: Columns) -> None:
        records = np.empty(len(columns[names[0]]), self._layout(names))
        for name in names:
            records[name] = columns[name]
        self._folder.write(key, encode(records.view(np.uint8)))

    def _read(self, key: str, names: Sequence[str], count: int) -> Columns | None:
        content, layout = decode(self._folder.read(key), np.uint8), self._layout(names)
        if content is None or len(content) != count * layout.itemsize:
            return None
        return {name: content.view(layout)[name].copy() for name in names}

    def _lost(self, what: str) -> CorruptError:
        return CorruptError(f"{what} have vanished from {self._folder.location}; resume the scan")


def _key(part: range) -> str:
    return f"rounds/part-{part.start}-{part.stop}"


def overlap(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def rows(columns: Columns, part: range, first: int) -> Columns:
    """The ``part`` of columns that begin at the point ``first``."""
    return {
        name: values[part.start - first : part.stop - first] for name, values in columns.items()
    }


def joined(pieces: Sequence[Columns]) -> Columns:
    if len(pieces) == 1:
        return pieces[0]
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}


def alike(ours: Columns, theirs: Columns) -> int:
    """For how many rows, from the first, ``theirs`` has the values of every column of ``ours``."""
    count = min(len(next(iter(each.values()))) for each in (ours, theirs))
    same = np.all([values[:count] == theirs[name][:count] for name, values in ours.items()], axis=0)
    return count if same.all() else int(same.argmin())
