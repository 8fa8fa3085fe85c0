"""What the web page draws."""

from datetime import datetime
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Annotated

from fastapi import APIRouter, Path, Request, Response
from fastapi import Query as Parameter
from pydantic import BaseModel

from gyrescan.scans.storage.results import Results
from gyrescan.scans.views.explorer.shelf import Shelf
from gyrescan.scans.views.explorer.views import Choices, Outline, Stretch, View
from gyrescan.service.jobs.job import Job
from gyrescan.service.server.routes.inputs import OneJob
from gyrescan.service.server.routes.reading import check_client, in_turn

if TYPE_CHECKING:  # the routes import these when called, since Matplotlib would slow the start
    from gyrescan.scans.views.explorer.explorer import Explorer

router = APIRouter(tags=["explorer"])

_SHELF = Shelf()


@router.get("/scans/{id}/outline", response_model=Outline)
async def outline(job: OneJob, request: Request) -> Response:
    """A scan's variables and specification, and the plot to begin with."""

    def answer() -> Response:
        from gyrescan.scans.views.explorer.outline import outline

        return _json(outline(_explorer(job).source))

    return await in_turn(request, answer)


@router.get("/scans/{id}/view", response_model=View)
async def view(job: OneJob, choices: Annotated[Choices, Parameter()], request: Request) -> Response:
    """The finished points that match: binned for a plot and for histograms, and a few as rows."""
    check = partial(check_client, request)
    return await in_turn(request, lambda: _json(_explorer(job).view(choices, check)))


@router.get("/scans/{id}/points/{n}/signal", response_model=Stretch)
async def signal(
    job: OneJob,
    n: Annotated[int, Path(ge=0, examples=[0])],
    request: Request,
    threshold: Annotated[int, Parameter(ge=0, description="An index into the scan's.")] = 0,
    seed: Annotated[int, Parameter(ge=0)] = 0,
) -> Response:
    """A stretch of a point's signal with its events. It is simulated now, and not stored."""

    def answer() -> Response:
        from gyrescan.scans.api.stretch import stretch

        check = partial(check_client, request)
        return _json(stretch(_explorer(job).source, n, threshold, seed, check))

    return await in_turn(request, answer)


def _json(reply: BaseModel) -> Response:
    return Response(reply.model_dump_json(), media_type="application/json")


def _explorer(job: Job) -> "Explorer":
    return _kept(job, job.record.finished_at)


@lru_cache(8)
def _kept(job: Job, finished_at: datetime | None) -> "Explorer":
    """A new one after each run, which may have mended chunks."""
    from gyrescan.scans.views.explorer.explorer import Explorer

    return Explorer(Results.open(job.scan.folder), _SHELF)
