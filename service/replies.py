"""The documents that the service answers with, and that its client returns."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from gyrescan.scans.amounts import counted
from gyrescan.scans.execution.scan import State
from gyrescan.scans.sampling.findings import Findings


class Progress(BaseModel):
    done: int = Field(description="Points that are stored.")
    total: int
    fraction: float = Field(description="The share of all work, which moves within a long point.")


class Links(BaseModel):
    self: str
    points: str
    results: str = Field(description="For `xarray.open_zarr`.")
    dashboard: str | None


class JobStatus(BaseModel):
    """A scan, and how far it has come."""

    id: str
    name: str | None
    model: str
    state: State
    progress: Progress
    seconds_remaining: float | None
    message: str | None = Field(description="What the job is waiting for, if anything.")
    error: str | None
    failed_chunks: dict[int, str] = Field(description="The reason for each chunk that failed.")
    warnings: list[str]
    findings: Findings | None = Field(None, description="A search's answer, once it has succeeded.")
    extends: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    links: Links

    def _repr_html_(self) -> str:
        from gyrescan.scans.views.explorer.card import card
        from gyrescan.service.progress import outlook

        active = self.state in ("queued", "running")
        done = f"{self.progress.done:,} of {counted(self.progress.total, 'point')}"
        facts = [
            self.id,
            self.model,
            self.state,
            done,
            outlook(self.message, self.seconds_remaining),
        ]
        return card(
            self.name or "A scan",
            [*filter(None, facts)],
            fraction=self.progress.fraction if active else None,
            blocks=["\n".join(self.findings.summary)] if self.findings else [],
            warnings=[self.error, *self.warnings],
            link=f"{self.links.self.rpartition('/scans/')[0]}/#{self.id}",
        )


class JobList(BaseModel):
    """Jobs, the newest first."""

    scans: list[JobStatus]
    matched: int
    next: str | None


class Upload(BaseModel):
    """A recording that the service holds."""

    id: str = Field(description="The SHA-256 of its bytes. A study gives it as `file`.")
    name: str = Field(description="The one that it was first uploaded with.")
    bytes: int
    uploaded_at: datetime


class UploadList(BaseModel):
    """Uploads, the newest first."""

    recordings: list[Upload]
    matched: int
    next: str | None
    max_bytes: int = Field(description="The limit on one file.")
    free_bytes: int = Field(description="The room that is left for uploads.")


class ListedFile(BaseModel):
    name: str
    sha256: str
    bytes: int
    conditions: dict[str, float | str]


class Estimate(BaseModel):
    """What a specification would take."""

    points: int
    bytes: int = Field(description="Before compression.")
    seconds: float = Field(description="On the workers that are there now, if otherwise idle.")
    core_seconds: float
    warnings: list[str]
    equations: str = Field("", description="Those of a written model, as they were understood.")
    files: list[ListedFile] = Field([], description="Those of a study.")
    first_read: str = Field("", description="How a study's first file is read.")


class PointList(BaseModel):
    points: list[dict[str, Any]]
    matched: int
    next: str | None
    left_out: list[str] = Field([], description="Variables to be had by naming them in `columns`.")


class Health(BaseModel):
    status: Literal["ok", "no workers", "unavailable"]
    scheduler: bool = Field(description="Whether the Dask scheduler answers.")
    store: bool = Field(description="Whether the data folder can be written.")
    workers: int
    version: str
