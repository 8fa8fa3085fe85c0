"""What a study has kept of each point."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from fastapi import APIRouter, HTTPException, Path, Request, Response
from fastapi import Query as Parameter
from fastapi.responses import StreamingResponse

from gyrescan.kernels.status import Status
from gyrescan.scans.storage.points import packed
from gyrescan.scans.storage.results import Results
from gyrescan.service.jobs.job import Job
from gyrescan.service.server.routes.inputs import OneJob
from gyrescan.service.server.routes.reading import in_turn, streamed

if TYPE_CHECKING:
    from gyrescan.scans.api.points import StudyPoint

router = APIRouter(tags=["points"])

_BYTES = "application/octet-stream"
Index = Annotated[int, Path(ge=0, examples=[0])]


@router.get(
    "/scans/{id}/points/{n}/events",
    response_class=Response,
    responses={200: {"content": {"text/csv": {}}}},
)
async def events(
    job: OneJob,
    n: Index,
    request: Request,
    where: Annotated[list[str] | None, Parameter(description="Such as `threshold==0.5`.")] = None,
) -> Response:
    """The events at a point of a study, as in the `events.csv` of `analyze`."""

    def pieces() -> Iterator[bytes]:
        from gyrescan.scans.api.points import as_csv

        yield from as_csv(_point(job, n, where).events())

    headers = {"Content-Disposition": f'attachment; filename="{job.id}-{n}-events.csv"'}
    return StreamingResponse(await streamed(request, pieces()), 200, headers, "text/csv")


@router.get("/scans/{id}/points/{n}/summary")
async def summary(job: OneJob, n: Index, request: Request) -> dict[str, str]:
    """What was found at a point of a study, in words."""
    return {"summary": await in_turn(request, lambda: _point(job, n).summary())}


@router.get(
    "/scans/{id}/points/{n}/measured",
    response_class=Response,
    responses={200: {"content": {_BYTES: {}}}},
)
async def measured(
    job: OneJob,
    n: Index,
    request: Request,
    table: Annotated[str | None, Parameter(description="By default, the study's first.")] = None,
) -> Response:
    """All that was measured at a point of a study, as NumPy's `npz`."""
    content = await in_turn(request, lambda: packed(_point(job, n).dataset(table)))
    return Response(content, media_type=_BYTES)


def _point(job: Job, number: int, where: list[str] | None = None) -> "StudyPoint":
    from gyrescan.scans.api.points import StudyPoint  # Matplotlib would slow the start
    from gyrescan.scans.views.plots.source import Plotted

    if number >= job.record.total:
        raise HTTPException(404, f"the points of this scan are 0 to {job.record.total - 1}")
    point = StudyPoint(Plotted.filtered(Results.open(job.scan.folder), where), number)
    if point.status == Status.PENDING:
        raise HTTPException(409, f"point {number} is not stored; wait for the study, or resume it")
    return point
