"""Reading stored scans on behalf of requests, a few at a time."""

from collections.abc import AsyncIterator, Callable, Iterator
from typing import TypeVar

from anyio import from_thread, to_thread
from fastapi import Request
from starlette.requests import ClientDisconnect

Answer = TypeVar("Answer")

READS_AT_ONCE = 2
"""Bounds the service's memory, and leaves the interpreter to the requests that are quick."""


async def in_turn(request: Request, work: Callable[[], Answer]) -> Answer:
    """The work is skipped if its client has left while it waited."""

    def if_wanted() -> Answer:
        check_client(request)
        return work()

    return await _as_reader(request, if_wanted)


def check_client(request: Request) -> None:
    """For long work to call, since what nobody waits for must not keep others from their turn."""
    if from_thread.run(request.is_disconnected):
        raise ClientDisconnect


async def _as_reader(request: Request, work: Callable[[], Answer]) -> Answer:
    return await to_thread.run_sync(work, limiter=request.app.state.readers)


async def streamed(request: Request, pieces: Iterator[bytes]) -> AsyncIterator[bytes]:
    """The first piece is made now, while an error can still be answered with its status."""

    def advance() -> bytes | None:
        return next(pieces, None)

    async def rest(piece: bytes | None) -> AsyncIterator[bytes]:
        while piece is not None:
            yield piece
            piece = await _as_reader(request, advance)  # the response itself watches its client

    return rest(await in_turn(request, advance))
