"""Uploading recordings for studies, listing them and deleting them."""

from collections.abc import AsyncIterator, Callable
from typing import Annotated, Any, TypeVar

from anyio import CancelScope, move_on_after, to_thread
from fastapi import APIRouter, HTTPException, Path, Query, Request, Response

from gyrescan.service.replies import Upload, UploadList
from gyrescan.service.server.examples import RECORDINGS
from gyrescan.service.server.routes.inputs import AllJobs

Answer = TypeVar("Answer")

router = APIRouter(tags=["recordings"])

WRITES_AT_ONCE = 4
"""Uploads have threads of their own, so that a slow store holds up no other request."""
PIECE = 2**22
SILENT_SECONDS = 60
"""After which an upload is given up, since it keeps room from others."""

Id = Annotated[str, Path(description="From `POST /recordings`.")]
_FILE = {
    "schema": {"type": "string"},
    "examples": {summary: {"value": text} for summary, text in RECORDINGS.items()},
}
_ANY_FILE = {"schema": {"type": "string", "format": "binary"}}
_BODY = {"required": True, "content": {"text/csv": _FILE, "application/octet-stream": _ANY_FILE}}


@router.post("/recordings", status_code=201, openapi_extra={"requestBody": _BODY})
async def upload(
    jobs: AllJobs,
    request: Request,
    response: Response,
    name: Annotated[
        str, Query(min_length=1, max_length=1000, description="For messages. It is only text.")
    ] = "recording",
) -> Upload:
    """Store the body, which is the file itself. The same bytes are kept once."""

    async def in_thread(work: Callable[..., Answer], *arguments: Any) -> Answer:
        return await to_thread.run_sync(work, *arguments, limiter=request.app.state.writers)

    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise HTTPException(415, "send the file itself and not a form, as by curl --data-binary")
    uploads = jobs.uploads
    arrival = uploads.begin()
    try:
        await in_thread(uploads.promise, arrival, int(request.headers.get("content-length", 0)))
        async for piece in _pieces(request):
            await in_thread(uploads.add, arrival, piece)
        accepted = await in_thread(uploads.accept, arrival, name)
    finally:
        with CancelScope(shield=True):
            await in_thread(uploads.end, arrival)
    response.headers["Location"] = f"{request.base_url.path}recordings/{accepted.id}"
    return accepted


@router.get("/recordings")
def list_uploads(
    jobs: AllJobs,
    request: Request,
    limit: Annotated[int, Query(ge=1, le=1000, description="The size of a page.")] = 100,
    after: Annotated[str | None, Query(description="From the link to the next page.")] = None,
) -> UploadList:
    every = {f"{each.uploaded_at:%Y%m%d%H%M%S%f}-{each.id}": each for each in jobs.uploads.all()}
    places = sorted((place for place in every if not after or place < after), reverse=True)
    more = len(places) > limit
    return UploadList(
        recordings=[every[place] for place in places[:limit]],
        matched=len(every),
        next=str(request.url.include_query_params(after=places[limit - 1])) if more else None,
        max_bytes=jobs.settings.max_upload_bytes,
        free_bytes=jobs.uploads.free_bytes(),
    )


@router.get("/recordings/{id}")
def describe_upload(id: Id, jobs: AllJobs) -> Upload:
    return jobs.uploads.get(id)


@router.delete("/recordings/{id}", status_code=204)
def delete_upload(id: Id, jobs: AllJobs) -> None:
    """Refused while an unfinished study needs it. A finished study keeps its results."""
    jobs.delete_upload(id)


async def _pieces(request: Request) -> AsyncIterator[bytes]:
    """At least one, which may be empty."""
    stream, piece = request.stream(), bytearray()
    while True:
        with move_on_after(SILENT_SECONDS) as patience:
            data = await anext(stream, None)
        if patience.cancelled_caught:
            raise HTTPException(408, f"nothing came for {SILENT_SECONDS} s; upload the file again")
        if data is None or (data and len(piece) >= PIECE):
            yield bytes(piece)
            piece.clear()
        if data is None:
            return
        piece += data
