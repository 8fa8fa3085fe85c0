"""A scan's plots."""

from typing import Annotated

from fastapi import APIRouter, Request, Response
from fastapi import Query as Parameter
from pydantic import Field

from gyrescan.scans.queries.query import Query
from gyrescan.scans.storage.results import Results
from gyrescan.scans.validation import Block
from gyrescan.scans.views.plots.kinds import MEDIA_TYPES, Format, Kind
from gyrescan.service.server.routes.inputs import OneJob
from gyrescan.service.server.routes.reading import in_turn

router = APIRouter(tags=["plots"])


class PlotOptions(Block):
    kind: Kind | None = Field(None, description="By default, the one that suits the scan.")
    point: int | None = Field(
        None, ge=0, description="For the kinds that show one. By default, the most skewed."
    )
    x: str | None = Field(None, description="The variable along the horizontal axis.")
    y: str | None = Field(None, description="The variable along the vertical axis.")
    color: str | None = Field(None, description="The variable to show in colour.")
    where: list[str] = Field([], description="Conditions such as `u>=1`, as in a query.")
    format: Format = "png"


@router.get(
    "/scans/{id}/plot",
    response_class=Response,
    responses={200: {"content": {media_type: {} for media_type in MEDIA_TYPES.values()}}},
)
async def plot(
    job: OneJob, options: Annotated[PlotOptions, Parameter()], request: Request
) -> Response:
    """An image of the finished part of a scan, which may still be running."""

    def image() -> bytes:
        from gyrescan.scans.views.plots.images import render  # Matplotlib would slow the start
        from gyrescan.scans.views.plots.plotting import draw
        from gyrescan.scans.views.plots.source import Plotted

        source = Plotted(Results.open(job.scan.folder), Query.parse(options.where))
        choices = options.model_dump(exclude={"where", "format"})
        return render(draw(source, **choices), options.format)

    headers = {
        "Content-Disposition": f'inline; filename="{job.id}.{options.format}"',
        "Cache-Control": "no-cache",
    }
    return Response(await in_turn(request, image), 200, headers, MEDIA_TYPES[options.format])
