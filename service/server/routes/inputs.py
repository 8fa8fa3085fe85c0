"""What routes are given: the jobs, one job, and request bodies."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Annotated, Any, TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, HTTPException, Path, Request
from starlette.concurrency import run_in_threadpool

from gyrescan.scans.documents.parsing import parse_document
from gyrescan.scans.errors import InputError
from gyrescan.scans.formats.text import encoding_of
from gyrescan.scans.validation import Block
from gyrescan.service.jobs.job import Job
from gyrescan.service.jobs.registry import Jobs

Body = TypeVar("Body", bound=Block)

SMALL_BODY = 2**16


def parsers() -> tuple[CapacityLimiter, CapacityLimiter]:
    """Turns for small bodies and for large ones, which so hold up nothing but each other."""
    return CapacityLimiter(2), CapacityLimiter(1)


async def _jobs(request: Request) -> Jobs:
    jobs: Jobs = request.app.state.jobs
    return jobs


AllJobs = Annotated[Jobs, Depends(_jobs)]


async def _job(id: Annotated[str, Path(description="From `POST /scans`.")], jobs: AllJobs) -> Job:
    return jobs.peek(id) or await run_in_threadpool(jobs.get, id)


OneJob = Annotated[Job, Depends(_job)]


def body(model: type[Body]) -> Callable[..., Awaitable[Body]]:
    return checked_body(lambda document, jobs: model.parse(document))


def checked_body(check: Callable[[Any, Jobs], Body]) -> Callable[..., Awaitable[Body]]:
    """Read a body as a file is read, so that curl needs no header and may send TOML or YAML.

    FastAPI's own reader would parse a large table on the event loop, and stall every request.
    """

    async def read(request: Request, jobs: AllJobs) -> Body:
        limit, data = jobs.settings.max_body_bytes, bytearray()
        too_large = HTTPException(
            413, f"the body is over {limit:,} bytes; send less, or raise GYRESCAN_MAX_BODY_BYTES"
        )
        if int(request.headers.get("content-length", 0)) > limit:
            raise too_large
        async for piece in request.stream():
            data += piece
            if len(data) > limit:
                raise too_large
        small, large = request.app.state.parsers
        return await to_thread.run_sync(
            parse, data, jobs, limiter=large if len(data) > SMALL_BODY else small
        )

    def parse(data: bytearray, jobs: Jobs) -> Body:
        try:
            return check(parse_document(_text(bytes(data))), jobs)
        except InputError as error:
            mistakes = error.mistakes
        # Raised anew, so that the document is freed here and not with the traceback, on the loop.
        raise InputError.of(mistakes)

    return read


def documented(
    model: type[Block], examples: Mapping[str, Any], *others: type[Block]
) -> dict[str, Any]:
    """The OpenAPI description of a body that `body` reads."""
    schemas = [{"$ref": f"#/components/schemas/{each.__name__}"} for each in (model, *others)]
    content = {
        "schema": {"anyOf": schemas} if others else schemas[0],
        "examples": {summary: {"value": value} for summary, value in examples.items()},
    }
    return {"requestBody": {"required": True, "content": {"application/json": content}}}


def _text(data: bytes) -> str:
    try:
        return data.decode(encoding_of(data[:4096]) or "utf-8")
    except UnicodeError:
        raise InputError("is not UTF-8 text; send JSON, TOML or YAML", "body") from None
