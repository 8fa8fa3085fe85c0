"""Submitting scans, following them, and changing their course."""

import asyncio
import time
from typing import Annotated, Any

from anyio import to_thread
from fastapi import APIRouter, Depends, Header, Query, Request, Response

from gyrescan.scans.execution.scan import SPECIFICATION, Scan, State
from gyrescan.scans.specification import Specification, is_study
from gyrescan.scans.specification.experiment import STUDY
from gyrescan.scans.specification.extension import Extension, extended
from gyrescan.scans.specification.study import Study
from gyrescan.service.jobs.job import Job
from gyrescan.service.jobs.registry import Jobs
from gyrescan.service.jobs.studies import of_uploads, requested_study, with_shared
from gyrescan.service.replies import Estimate, JobList, JobStatus, Links, Progress
from gyrescan.service.server.examples import EXAMPLES, POINT, SECOND_UPLOAD, STUDIES
from gyrescan.service.server.routes.inputs import AllJobs, OneJob, body, checked_body, documented

router = APIRouter(tags=["scans"])

Key = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        max_length=1000,
        description="Repeating a request with the same key returns the first one's job.",
    ),
]
_EXTENSIONS = {
    "More sampled points": {"count": 200_000},
    "More simulated time": {"time": 4e5},
    "More rows": {"points": [POINT | {"u": 0.5}]},
    "More files": {"files": [{"file": SECOND_UPLOAD, "drive": 2}]},
}
OPENED_AT_ONCE = 2
"""Studies whose first file is being read, which can take long."""


def _checked(document: Any, jobs: Jobs) -> Specification:
    if is_study(document):
        return requested_study(document, jobs.uploads)
    return Specification.parse(document)


async def _specification(
    given: Annotated[Specification, Depends(checked_body(_checked))],
    jobs: AllJobs,
    request: Request,
) -> Specification:
    if not isinstance(given, Study):
        return given
    openers = request.app.state.openers
    return await to_thread.run_sync(with_shared, given, jobs.uploads, limiter=openers)


@router.post(
    "/scans",
    status_code=201,
    responses={200: {"model": Estimate, "description": "The estimate, for a dry run"}},
    openapi_extra=documented(Specification, EXAMPLES | STUDIES, Study),
)
def submit(
    specification: Annotated[Specification, Depends(_specification)],
    jobs: AllJobs,
    request: Request,
    response: Response,
    dry_run: Annotated[bool, Query(description="Check and estimate, and start nothing.")] = False,
    key: Key = None,
) -> JobStatus | Estimate:
    """Start a scan, or a study of uploads. The body may also be TOML or YAML."""
    if not dry_run:
        return _created(jobs.submit(specification, key), jobs, request, response)
    plan, response.status_code = jobs.plan(specification), 200
    return Estimate(
        points=plan.points,
        bytes=plan.bytes,
        seconds=plan.seconds(jobs.cluster.threads),
        core_seconds=plan.core_seconds,
        warnings=plan.warnings,
        **_understood(specification),
    )


@router.get("/scans")
def list_scans(
    jobs: AllJobs,
    request: Request,
    state: State | None = None,
    name: str | None = None,
    limit: Annotated[int, Query(ge=1, le=1000, description="The size of a page.")] = 100,
    after: Annotated[str | None, Query(description="From the link to the next page.")] = None,
) -> JobList:
    matching = {
        f"{job.record.created_at:%Y%m%d%H%M%S%f}-{job.id}": job
        for job in jobs.all()
        if state in (None, job.record.state) and name in (None, job.record.name)
    }
    places = sorted((place for place in matching if not after or place < after), reverse=True)
    more = len(places) > limit
    return JobList(
        scans=[_describe(matching[place], jobs, request) for place in places[:limit]],
        matched=len(matching),
        next=str(request.url.include_query_params(after=places[limit - 1])) if more else None,
    )


@router.get("/scans/{id}")
async def status(
    job: OneJob,
    jobs: AllJobs,
    request: Request,
    wait: Annotated[float, Query(ge=0, le=3600, description="Seconds to wait for the end.")] = 0,
) -> JobStatus:
    deadline = time.monotonic() + wait
    while not job.record.ended and time.monotonic() < deadline:
        if request.app.state.closing() or await request.is_disconnected():
            break
        await asyncio.sleep(0.02)
    return _describe(job, jobs, request)


@router.get("/scans/{id}/specification", response_model=dict[str, Any])
def specification_of(job: OneJob) -> Response:
    return Response(job.scan.folder.read(SPECIFICATION) or "{}", media_type="application/json")


@router.post("/scans/{id}/cancel")
def cancel(job: OneJob, jobs: AllJobs, request: Request) -> JobStatus:
    """Stop the work and keep the results. A job that has ended stays as it is."""
    job.cancel()
    return _describe(job, jobs, request)


@router.post("/scans/{id}/resume")
def resume(job: OneJob, jobs: AllJobs, request: Request) -> JobStatus:
    """Check what is stored, and compute all that is missing or corrupt."""
    jobs.resume(job)
    return _describe(job, jobs, request)


@router.post(
    "/scans/{id}/extend", status_code=201, openapi_extra=documented(Extension, _EXTENSIONS)
)
def extend(
    job: OneJob,
    extension: Annotated[Extension, Depends(body(Extension))],
    jobs: AllJobs,
    request: Request,
    response: Response,
    key: Key = None,
) -> JobStatus:
    """Start a larger scan that reuses this one's finished work."""
    if extension.files is not None and job.record.model == STUDY:
        files = of_uploads(extension.files, jobs.uploads, "files")
        extension = extension.model_copy(update={"files": files})
    specification = extended(Scan(job.scan.folder, job.record).specification, extension)
    return _created(jobs.submit(specification, key, parent=job), jobs, request, response)


@router.delete("/scans/{id}", status_code=204)
def delete(job: OneJob, jobs: AllJobs) -> None:
    """Stop the job, and remove it and its data."""
    jobs.delete(job)


def _understood(specification: Specification) -> dict[str, Any]:
    if not isinstance(specification, Study):
        return {"equations": specification.subject.understood}
    files = [each._asdict() for each in specification.files]
    return {"files": files, "first_read": specification.subject.first_read}


def _created(job: Job, jobs: Jobs, request: Request, response: Response) -> JobStatus:
    response.headers["Location"] = f"{request.base_url.path}scans/{job.id}"
    return _describe(job, jobs, request)


def _describe(job: Job, jobs: Jobs, request: Request) -> JobStatus:
    record, run, cluster = job.record, job.run, jobs.cluster
    url = f"{request.base_url}scans/{job.id}"
    message = remaining = None
    if job.held_elsewhere:
        message = "running in another process"
    elif not record.ended and cluster.waiting_for:
        message = f"waiting for {cluster.waiting_for}"
    elif not record.ended and job.outage:
        message = job.outage
    elif not record.ended:
        remaining = run.progress.seconds_left(cluster.threads) if run else None
    elif record.state == "succeeded":
        remaining = 0.0
    return JobStatus(
        id=job.id,
        **record.model_dump(include=JobStatus.model_fields.keys() - {"id"}),
        progress=Progress(done=record.done, total=record.total, fraction=record.fraction),
        seconds_remaining=remaining,
        message=message,
        links=Links(
            self=url,
            points=f"{url}/points",
            results=f"{url}/results.zarr",
            dashboard=cluster.dashboard_link,
        ),
    )
