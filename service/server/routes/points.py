"""Queries, exports and single points."""

from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Depends, HTTPException, Path, Request, Response
from fastapi import Query as Parameter
from fastapi.responses import JSONResponse, StreamingResponse
from pydantic import BaseModel, ConfigDict, Field, model_validator

from gyrescan.scans.analyses.schema import model_variables
from gyrescan.scans.api.evaluation import Evaluation, evaluate
from gyrescan.scans.errors import CorruptError, InputError, unknown
from gyrescan.scans.models import DEFAULT, ModelName, model_of, stored_model
from gyrescan.scans.queries.exports import EXPORTS, LEFT_OUT, export
from gyrescan.scans.queries.query import Labels, Query
from gyrescan.scans.queries.rows import read_point, rows
from gyrescan.scans.queries.selection import Selection
from gyrescan.scans.queries.texts import labels_of
from gyrescan.scans.queries.thresholds import narrowed
from gyrescan.scans.queries.unfolding import Table, table_of
from gyrescan.scans.specification.experiment import STUDY
from gyrescan.scans.storage.results import Results
from gyrescan.service.replies import PointList
from gyrescan.service.server.examples import POINT
from gyrescan.service.server.routes.inputs import AllJobs, OneJob, body, documented
from gyrescan.service.server.routes.reading import in_turn, streamed

router = APIRouter(tags=["points"])

PAGE = 1000
LARGEST_PAGE = 100_000

_FILES: dict[int | str, dict[str, Any]] = {
    200: {"content": {each.media_type: {} for each in EXPORTS.values()}}
}
_EVALUATIONS = {
    "The paper's Figure 2": {"parameters": POINT, "bridge": {"durations": [0.1, 1], "phases": 5}},
    "ABBM": {"model": "abbm", "parameters": {"k": 1, "c": 0.25, "sigma": 1}},
}


class QueryOptions(BaseModel):
    model_config = ConfigDict(extra="forbid")

    where: list[str] = Field([], description="Such as `u>=1` or `T_x<T_y`, with < <= > >= == !=.")
    near: list[str] = Field([], description="Order by distance from, say, `gamma_x:3,u:0.5`.")
    sort: list[str] = Field([], description="Such as `tau_max`, or `-skewness_max` to descend.")
    columns: list[str] = Field(
        [],
        description="Such as `u,skewness_max`; by default, all with one value at each point. "
        "One with more, such as `skewness_of_mean`, gives a row for each value.",
    )
    limit: int | None = Field(
        None,
        ge=1,
        description=f"The size of a JSON page ({PAGE} by default), or of a whole export.",
    )
    after: str | None = Field(None, description="From the link to the next page.")
    format: Literal["json", "csv", "parquet", "netcdf"] = "json"

    @model_validator(mode="before")
    @classmethod
    def _known(cls, given: dict[str, Any]) -> dict[str, Any]:
        """A misspelt filter must not quietly return every row."""
        for name in given.keys() - cls.model_fields.keys():
            raise InputError(unknown("query parameter", name, cls.model_fields), name[:60])
        return given

    def query(self, labels: Labels | None = None) -> Query:
        return Query.parse(self.where, self.near, self.sort, self.columns, labels=labels)


class SearchOptions(QueryOptions):
    model: ModelName | str = DEFAULT.name


@router.get("/scans/{id}/points", response_model=PointList, responses=_FILES)
async def points(
    job: OneJob, options: Annotated[QueryOptions, Parameter()], request: Request
) -> Response:
    """The finished points of a scan, which may still be running."""

    def select() -> Table:
        results = Results.open(job.scan.folder)
        query = options.query(labels_of(results))
        return table_of(job.id, results, query, curves=options.format == "netcdf")

    return await _answer(select, options, request, job.id)


@router.get("/points", response_model=PointList, responses=_FILES)
async def search(
    jobs: AllJobs, options: Annotated[SearchOptions, Parameter()], request: Request
) -> Response:
    """The same query over every scan of a model. Each row names its scan."""

    def select() -> Selection:
        scans = {}
        for job in jobs.all():
            if job.record.model == options.model:
                with suppress(CorruptError):  # it is being deleted
                    scans[job.id] = Results.open(job.scan.folder)
        scans = {id: each for id, each in scans.items() if each.attributes.get("kind") != STUDY}
        if options.model == STUDY and not scans:
            mend = "query one at a time, by its id"
            raise InputError(f"studies have no conditions or variables in common; {mend}", "model")
        model = (
            stored_model(next(iter(scans.values())).attributes)
            if scans
            else model_of(options.model)
        )
        return Selection(scans, options.query(), across=model_variables(model))

    return await _answer(select, options, request, "points")


@router.get("/scans/{id}/points/{n}", response_model=dict[str, Any])
async def point(
    job: OneJob,
    n: Annotated[int, Path(ge=0, examples=[0])],
    request: Request,
    curves: Annotated[bool, Parameter(description="If false, only single numbers.")] = True,
    threshold: Annotated[
        int | None, Parameter(ge=0, description="An index into the scan's, to give only that one.")
    ] = None,
) -> Response:
    """One point, with its curves and shapes. It has status 0 and no values until it is done."""
    if n >= job.record.total:
        raise HTTPException(404, f"the points of this scan are 0 to {job.record.total - 1}")

    def answer() -> Response:
        results = Results.open(job.scan.folder)
        chosen = results if threshold is None else narrowed(results, [threshold])
        return JSONResponse(read_point(chosen, n, curves))

    return await in_turn(request, answer)


@router.post(
    "/evaluate", response_model=dict[str, Any], openapi_extra=documented(Evaluation, _EVALUATIONS)
)
def evaluate_point(evaluation: Annotated[Evaluation, Depends(body(Evaluation))]) -> Response:
    """Compute one point at once, and store nothing."""
    return JSONResponse(evaluate(evaluation))


async def _answer(
    select: Callable[[], Table], options: QueryOptions, request: Request, name: str
) -> Response:
    if options.format == "json":
        return await in_turn(request, lambda: _page(select(), options, request))
    if options.after:
        raise InputError("applies to JSON pages only; an export holds all rows", "after")
    selection = await in_turn(request, select)
    pieces = export(selection, options.format, options.limit)
    suffix, media_type, _ = EXPORTS[options.format]
    return StreamingResponse(
        await streamed(request, pieces),
        media_type=media_type,
        headers={"Content-Disposition": f'attachment; filename="{name}{suffix}"'}
        | ({LEFT_OUT: quote(",".join(selection.left_out), safe=",")} if selection.left_out else {}),
    )


def _page(selection: Table, options: QueryOptions, request: Request) -> Response:
    limit = options.limit or PAGE
    if limit > LARGEST_PAGE:
        raise InputError(
            f"must be at most {LARGEST_PAGE} for JSON; use format=csv for more", "limit"
        )
    columns, matched, cursor = selection.page(limit, options.after)
    following = str(request.url.include_query_params(after=cursor)) if cursor else None
    page = {"points": rows(columns), "matched": matched, "next": following}
    return JSONResponse(page | ({"left_out": selection.left_out} if selection.left_out else {}))
