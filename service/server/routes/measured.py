"""The whole dataset of one point of a study."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Query, Request, Response

from gyrescan.kernels.status import Status
from gyrescan.scans.analyses.study.layout import NOTES
from gyrescan.scans.analyses.study.points import stored_point
from gyrescan.scans.errors import InputError, unknown
from gyrescan.scans.execution.scan import Scan
from gyrescan.scans.specification.study import Study
from gyrescan.scans.storage.points import packed
from gyrescan.scans.storage.results import Results
from gyrescan.scans.storage.variables import as_texts
from gyrescan.service.server.routes.inputs import OneJob
from gyrescan.service.server.routes.reading import in_turn

router = APIRouter(tags=["points"])

_MEDIA_TYPE = "application/octet-stream"


@router.get(
    "/scans/{id}/points/{n}/measured",
    response_class=Response,
    responses={200: {"content": {_MEDIA_TYPE: {}}}},
)
async def measured(
    job: OneJob,
    n: Annotated[int, Path(ge=0, examples=[0])],
    request: Request,
    table: Annotated[str | None, Query(description="By default, the study's first.")] = None,
) -> Response:
    """All that was measured at a point of a study, as NumPy's `npz`."""

    def read() -> bytes:
        folder = job.scan.folder
        if not isinstance(study := Scan(folder, job.record).specification, Study):
            raise InputError("applies to studies of recordings, and this scans a model")
        if n >= study.count:
            raise HTTPException(404, f"the points of this study are 0 to {study.count - 1}")
        if (name := table or next(iter(study.tables))) not in study.tables:
            raise InputError(unknown("table", name, study.tables), "table")
        if (dataset := stored_point(folder, study, name, n)) is not None:
            return packed(dataset)
        point = Results.open(folder).read_point(n)
        if point["status"] == Status.FAILED and (reason := as_texts(point[NOTES.name]).item()):
            raise InputError(reason)
        raise HTTPException(409, f"point {n} is not stored; wait for the study, or resume it")

    return Response(await in_turn(request, read), media_type=_MEDIA_TYPE)
