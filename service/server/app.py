"""Assembles the FastAPI application."""

import warnings
from collections.abc import Callable, Collection
from typing import Any

from anyio import CapacityLimiter
from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline
from pydantic.json_schema import models_json_schema
from pydantic.warnings import UnsupportedFieldAttributeWarning
from starlette.types import ASGIApp

from gyrescan.scans.api.evaluation import Evaluation
from gyrescan.scans.specification import Specification
from gyrescan.scans.specification.extension import Extension
from gyrescan.scans.specification.study import Study
from gyrescan.scans.versions import software_versions
from gyrescan.service.jobs.registry import Jobs
from gyrescan.service.server.access import SameSiteOnly, UnderPrefix, require_token
from gyrescan.service.server.monitoring import Metrics, StoreProbe, TimeRequests
from gyrescan.service.server.problems import MEDIA_TYPE, Problem, explain_errors
from gyrescan.service.server.routes import (
    measured,
    models,
    operations,
    page,
    plots,
    points,
    recordings,
    scans,
    store,
    views,
)
from gyrescan.service.server.routes.inputs import parsers
from gyrescan.service.server.routes.reading import READS_AT_ONCE

_PROBLEM = {
    "description": "A problem document",
    "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
}


def create_app(
    jobs: Jobs,
    *,
    token: str | None,
    hosts: Collection[str],
    closing: Callable[[], bool],
    prefix: str = "",
) -> ASGIApp:
    # FastAPI hides this warning of its own making, but in a way that threads undo.
    warnings.filterwarnings("ignore", category=UnsupportedFieldAttributeWarning)
    app = FastAPIOffline(
        title="gyrescan",
        summary="Parameter scans of avalanche shapes in the Brownian gyrator.",
        version=software_versions()["gyrescan"],
        redoc_url=None,
        responses={"4XX": _PROBLEM, "5XX": _PROBLEM},
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.jobs, app.state.token, app.state.closing = jobs, token, closing
    app.state.readers, app.state.parsers = CapacityLimiter(READS_AT_ONCE), parsers()
    app.state.writers = CapacityLimiter(recordings.WRITES_AT_ONCE)
    app.state.openers = CapacityLimiter(scans.OPENED_AT_ONCE)
    app.state.probe, app.state.metrics = StoreProbe(jobs.data), Metrics(jobs)

    for routes in (scans, recordings, models, points, measured, plots, views, store):
        app.include_router(routes.router, dependencies=[Depends(require_token)])
    app.include_router(operations.router)
    app.include_router(page.router)

    explain_errors(app)
    app.add_middleware(SameSiteOnly, has_token=bool(token), hosts=hosts)
    app.add_middleware(TimeRequests, metrics=app.state.metrics)
    _describe_bodies(app)
    return UnderPrefix(app, prefix) if prefix else app


def _describe_bodies(app: FastAPI) -> None:
    """Add the schemas that FastAPI cannot find, since it does not parse these itself."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        _, found = models_json_schema(
            [
                (model, "validation")
                for model in (Specification, Study, Extension, Evaluation, Problem)
            ],
            ref_template="#/components/schemas/{model}",
        )
        document = generate()
        document["components"]["schemas"] |= found["$defs"]
        return document

    app.openapi = openapi  # type: ignore[method-assign]
