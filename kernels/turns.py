"""Lets a long computation stop at the end of its turn, and go on later to the same bits.

A computation names the state that it changes, and says when that state is consistent::

    with resumable("walk", position, steps, stream) as reached:
        while steps[0] < total:
            advance(position, steps, stream)
            reached(steps[0] / total)

When the turn is over, ``reached`` raises `TurnOver` with a copy of the state. In the next turn the
same code runs from its start, and `resumable` overwrites the state with that copy. So the code
before it must be quick, and all that decides the next step must be in the state.

Blocks may be nested, or follow each other. One that has ended is entered again with its last
state, so it must then find nothing left to do, and the code after it must not change that state.
A loop that opens blocks must go through `one_by_one`, which forgets them after each item.
Outside a `turn`, none of this does anything.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

Item = TypeVar("Item")
Arrays = list[NDArray[Any]]


class Stateful(Protocol):
    """State that is more than one array, or of which only a part is worth keeping."""

    def state(self) -> Arrays: ...

    def restore(self, state: Arrays) -> None: ...


StatePart = NDArray[Any] | np.void | Stateful


class BlockState(NamedTuple):
    label: str
    parts: list[Arrays]


class Checkpoint(NamedTuple):
    blocks: list[BlockState]
    """In the order in which they were entered."""
    seconds: float
    """The length of the turn that goes on from here."""


class TurnOver(Exception):
    def __init__(self, blocks: list[BlockState], share: float) -> None:
        self.blocks, self.share = blocks, share


@dataclass
class _Block:
    label: str
    parts: Sequence[StatePart]
    ended: bool = False
    span: tuple[float, float] = (0, 1)
    """The share of its work that is done, and that which will be when a block within it ends."""


class _Turn:
    def __init__(self, checkpoint: Checkpoint) -> None:
        self.blocks: list[_Block] = []
        self._awaited, self._seconds = [*checkpoint.blocks], checkpoint.seconds
        self._end: float | None = None

    def enter(self, block: _Block) -> None:
        self.blocks.append(block)
        if self._awaited and self._awaited[0].label == block.label:
            for part, state in zip(block.parts, self._awaited.pop(0).parts, strict=True):
                _restore(part, state)

    def end_if_due(self) -> None:
        """The clock starts with the first new work, so every turn gets further than the last."""
        if self._awaited:
            return
        if self._end is None:
            self._end = time.monotonic() + self._seconds
        elif time.monotonic() >= self._end:
            share = 0.0
            for block in reversed(self.blocks):
                if not block.ended:
                    share = min(block.span[0] + (block.span[1] - block.span[0]) * share, 1)
            blocks = [BlockState(each.label, [*map(_copy, each.parts)]) for each in self.blocks]
            raise TurnOver(blocks, share)


_turn: ContextVar[Callable[[], _Turn] | None] = ContextVar("turn", default=None)


@contextmanager
def turn(load: Callable[[], Checkpoint]) -> Iterator[None]:
    """``load`` is called only if the work within turns out to be resumable."""
    token = _turn.set(cache(lambda: _Turn(load())))
    try:
        yield
    finally:
        _turn.reset(token)


@contextmanager
def resumable(label: str, *parts: StatePart) -> Iterator[Callable[[float], None]]:
    """Gives ``reached``, which takes the share of the block's work that is done."""
    with _entered(block := _Block(label, parts)) as this:

        def reached(share: float) -> None:
            if this:
                block.span = share, 1
                this.end_if_due()

        yield reached


def one_by_one(label: str, items: Sequence[Item], *results: StatePart) -> Iterator[Item]:
    """The items that earlier turns did not finish. Work on an item may only fill in ``results``."""
    done = np.zeros((), int)
    with _entered(block := _Block(label, [done, *results])) as this:
        depth = len(this.blocks) if this else 0
        for index in range(int(done), len(items)):
            if this:
                done[...], block.span = index, (index / len(items), (index + 1) / len(items))
                this.end_if_due()
            yield items[index]
            if this:
                del this.blocks[depth:]
        done[...] = len(items)


@contextmanager
def portion(start: float, end: float) -> Iterator[None]:
    """For progress alone: the blocks within stand for the work between these two shares."""
    with _entered(_Block("portion", [], span=(start, end))):
        yield


@contextmanager
def _entered(block: _Block) -> Iterator[_Turn | None]:
    if (current := _turn.get()) is None:
        yield None
        return
    this = current()
    depth = len(this.blocks)
    this.enter(block)
    try:
        yield this
    except BaseException:  # its state may be inconsistent
        del this.blocks[depth:]
        raise
    block.ended = True


def overwrite(arrays: Arrays, state: Arrays) -> None:
    """In place, since kernels and views hold on to the arrays."""
    for array, values in zip(arrays, state, strict=True):
        array[...] = values


def _copy(part: StatePart) -> Arrays:
    arrays = [part] if isinstance(part, np.ndarray | np.void) else part.state()
    return [np.array(each).copy() for each in arrays]


def _restore(part: StatePart, state: Arrays) -> None:
    if isinstance(part, np.ndarray):
        overwrite([part], state)
    elif isinstance(part, np.void):
        for field in part.dtype.names or ():
            part[field] = state[0][field]
    else:
        part.restore(state)
