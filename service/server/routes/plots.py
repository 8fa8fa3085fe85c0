"""A scan's plots."""

from typing import Annotated

from fastapi import APIRouter, Request, Response
from fastapi import Query as Parameter
from pydantic import Field

from gyrescan.scans.storage.results import Results
from gyrescan.scans.validation import Block
from gyrescan.scans.views.plots.kinds import MEDIA_TYPES, Format, Kind
from gyrescan.service.server.routes.inputs import AllJobs, OneJob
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
    overlay: str | None = Field(None, description="The id of a second scan, for the same axes.")
    overlay_x: str | None = Field(None, description="Its name for `x`.")
    overlay_y: str | None = Field(None, description="Its name for `y`.")
    overlay_where: list[str] = Field([], description="As `where`, for the second scan.")
    format: Format = "png"


@router.get(
    "/scans/{id}/plot",
    response_class=Response,
    responses={200: {"content": {media_type: {} for media_type in MEDIA_TYPES.values()}}},
)
async def plot(
    job: OneJob, jobs: AllJobs, options: Annotated[PlotOptions, Parameter()], request: Request
) -> Response:
    """An image of the finished part of a scan, which may still be running."""

    def image() -> bytes:
        # Matplotlib would slow the start.
        from gyrescan.scans.api.plots import blamed_on_overlay, figure_of, refuse
        from gyrescan.scans.views.plots.curves import Overlay
        from gyrescan.scans.views.plots.images import render
        from gyrescan.scans.views.plots.source import Plotted

        source, overlay = Plotted.filtered(Results.open(job.scan.folder), options.where), None
        if options.overlay:
            results = Results.open(jobs.get(options.overlay).scan.folder)
            with blamed_on_overlay():
                second = Plotted.filtered(results, options.overlay_where)
                second.check_filter()
            overlay = Overlay(second, options.overlay_x, options.overlay_y)
        else:
            given = {name: each or None for name, each in options if name.startswith("overlay_")}
            refuse(given, "needs an overlay; name one, or remove this")
        named = options.model_dump(include={"x", "y", "color"})
        figure = figure_of(source, options.kind, options.point, named, overlay)
        return render(figure, options.format)

    headers = {
        "Content-Disposition": f'inline; filename="{job.id}.{options.format}"',
        "Cache-Control": "no-cache",
    }
    return Response(await in_turn(request, image), 200, headers, MEDIA_TYPES[options.format])
