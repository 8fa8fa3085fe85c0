"""A Python client for the service."""

import builtins
import io
import logging
import math
import os
import secrets
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from pydantic import BaseModel, ValidationError

from gyrescan.scans.api.evaluation import Evaluation
from gyrescan.scans.api.loading import PointTable, Source, folder_of, load_specification
from gyrescan.scans.api.studies import Entry, with_files
from gyrescan.scans.documents.parsing import read_document
from gyrescan.scans.errors import InputError, ScanError, unknown
from gyrescan.scans.execution.scan import State, digest
from gyrescan.scans.fitting.options import BLOCKS
from gyrescan.scans.formats.text import FilePath
from gyrescan.scans.options import keywords
from gyrescan.scans.queries.exports import EXPORTS, SUFFIXES, Format, omission
from gyrescan.scans.queries.query import Near, in_words
from gyrescan.scans.specification import Specification, is_study
from gyrescan.scans.specification.conditions import Words
from gyrescan.scans.specification.extension import Extension
from gyrescan.scans.specification.recordings import is_sha256
from gyrescan.scans.storage.points import unpacked
from gyrescan.scans.storage.saving import format_of, save
from gyrescan.service.client.connection import (
    Connection,
    UnavailableError,
    given,
    points_path,
    scan_path,
)
from gyrescan.service.client.uploading import new_files, uploaded
from gyrescan.service.progress import progress_bar
from gyrescan.service.replies import Estimate, JobList, JobStatus, Upload, UploadList

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from gyrescan.scans.fitting.candidates import Choice

Reply = TypeVar("Reply", bound=BaseModel)

POLL_SECONDS = 0.5
OUTAGE_SECONDS = 600
"""How long `Client.wait` gives a service to come back."""


class Client:
    """Submits scans to a service, follows them, and fetches their results.

    ``url`` defaults to ``GYRESCAN_URL``, or else to ``http://127.0.0.1:8000``, and ``token`` to
    ``GYRESCAN_TOKEN``. Wherever a method takes a ``job``, its id will do.

    Methods raise `InputError` for a request that must be changed, and `ScanError` for one that
    the service could not carry out.
    """

    def __init__(self, url: str | None = None, token: str | None = None) -> None:
        self._connection = Connection(url, token)

    def __repr__(self) -> str:
        return f"Client({self.url!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    @property
    def url(self) -> str:
        return self._connection.url

    def submit(
        self, specification: Source, *, points: "PointTable | None" = None, progress: bool = True
    ) -> JobStatus:
        """Start a scan, given as a mapping or as a JSON, TOML or YAML file.

        ``points`` is a table file, a DataFrame or a Dataset, and takes the place of the
        specification's own points. A study's files are uploaded first, unless the service has
        them, with a bar if ``progress`` is set.
        """
        return self._create("/scans", self._request(specification, points, progress))

    def dry_run(
        self, specification: Source, *, points: "PointTable | None" = None, progress: bool = True
    ) -> Estimate:
        """Check and estimate what `submit` would start. It too uploads a study's files."""
        body = self._request(specification, points, progress)
        return self._ask(Estimate, "POST", "/scans", params={"dry_run": True}, json=body)

    def status(self, job: JobStatus | str) -> JobStatus:
        """The job as it is now."""
        return self._ask(JobStatus, "GET", _path(job))

    def list(
        self, *, state: State | None = None, name: str | None = None
    ) -> builtins.list[JobStatus]:
        """All jobs, or those with this state and name, the newest first."""
        pages = self._connection.pages("/scans", given(state=state, name=name))
        return [job for page in pages for job in self._read(JobList, page).scans]

    def wait(
        self, job: JobStatus | str, *, timeout: float | None = None, progress: bool = True
    ) -> JobStatus:
        """Return the job once it has succeeded, even if the service restarts meanwhile.

        Raises `ScanError` if it fails or is cancelled, and `TimeoutError` after ``timeout``
        seconds, which leaves it running.
        """
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        with progress_bar() if progress else nullcontext() as show:
            for latest in self._follow(job, deadline):
                if show:
                    counts, left = latest.progress, latest.seconds_remaining
                    show(counts.done, counts.total, counts.fraction, left, latest.message)
        if latest.state == "succeeded":
            return latest
        outcome = "was cancelled" if latest.state == "cancelled" else f"failed: {latest.error}"
        raise ScanError(f"scan {latest.id} {outcome}. Finished work is kept, and resume continues.")

    def cancel(self, job: JobStatus | str) -> JobStatus:
        """Stop the work and keep the results."""
        return self._ask(JobStatus, "POST", f"{_path(job)}/cancel")

    def resume(self, job: JobStatus | str) -> JobStatus:
        """Compute all that is missing or corrupt."""
        return self._ask(JobStatus, "POST", f"{_path(job)}/resume")

    def extend(
        self,
        job: JobStatus | str,
        *,
        count: int | None = None,
        time: float | None = None,
        points: "PointTable | None" = None,
        files: "FilePath | Sequence[FilePath | Mapping[str, Any]] | None" = None,
        progress: bool = True,
    ) -> JobStatus:
        """Start a new, larger scan that reuses this one's work.

        ``count`` and ``time`` are the new totals. ``points`` are rows to append, in any form
        that `submit` takes. A study takes ``files``: a pattern or a list, as in its specification.
        Those that it has already are passed over.
        """
        entries = None if files is None else self._more_files(job, files, progress)
        if points is not None and not isinstance(points, list | tuple):
            stored = self._connection.json("GET", f"{_path(job)}/specification")
            if is_study(stored):
                raise InputError("does not apply to a study; give files", "points")
            points = load_specification(stored, points).points
        extension = Extension.parse(given(count=count, time=time, points=points, files=entries))
        return self._create(f"{_path(job)}/extend", _body(extension))

    def uploads(self) -> builtins.list[Upload]:
        """The recordings that the service holds, the newest first."""
        return [each for page in self._upload_pages() for each in page.recordings]

    def delete_upload(self, upload: Upload | str) -> None:
        """Remove a recording, unless an unfinished study needs it. Its id will do."""
        if not is_sha256(id := upload.id if isinstance(upload, Upload) else upload):
            mend = "'gyrescan uploads' lists them"
            raise InputError(f"{str(id)[:100]!r} is not an upload's id; {mend}")
        self._connection.json("DELETE", f"/recordings/{id}")

    def delete(self, job: JobStatus | str) -> None:
        """Stop the job, and remove it and its data."""
        self._connection.json("DELETE", _path(job))

    def query(
        self,
        job: JobStatus | str | None = None,
        where: Words = None,
        *,
        near: Near = None,
        sort: Words = None,
        columns: Words = None,
        limit: int | None = None,
        model: str | None = None,
    ) -> "pd.DataFrame":
        """The finished points that match, with every digit. Filters are those of `query_scan`.

        Without a ``job`` it searches all scans of ``model``, by default the gyrator.
        """
        import pandas as pd

        filters = {"where": where, "sort": sort, "columns": columns, "model": model}
        left_out: builtins.list[str] = []
        pieces = self._rows(job, near, left_out, **filters, format="parquet", limit=limit)
        frame = pd.read_parquet(io.BytesIO(b"".join(pieces)))
        if left_out:
            frame.attrs["left_out"] = left_out
        return frame

    def export(
        self,
        job: JobStatus | str | None,
        out: FilePath,
        where: Words = None,
        *,
        near: Near = None,
        sort: Words = None,
        columns: Words = None,
        limit: int | None = None,
        model: str | None = None,
        format: Format | None = None,
    ) -> Path:
        """Stream the rows of `query` into a ``.csv``, ``.parquet`` or ``.nc`` file."""
        if format is not None and format not in EXPORTS:
            raise InputError(unknown("format", format, EXPORTS), "format")
        file = Path(os.path.expanduser(out))  # noqa: PTH111  (Path's may raise)
        chosen = format_of(file, format, SUFFIXES)
        filters = {"where": where, "sort": sort, "columns": columns, "model": model}
        left_out: builtins.list[str] = []
        save(self._rows(job, near, left_out, **filters, format=chosen, limit=limit), file)
        if left_out:
            logging.getLogger("gyrescan").warning(omission(left_out))
        return file

    def point(self, job: JobStatus | str, index: int) -> dict[str, Any]:
        """One point, with its curves and shapes as lists. A missing value is None."""
        point: dict[str, Any] = self._connection.json("GET", f"{_path(job)}/points/{index:d}")
        return point

    def measured(self, job: JobStatus | str, index: int, table: str | None = None) -> "xr.Dataset":
        """All that was measured at a point of a study, with its events and its summary.

        ``table`` is ``avalanches`` or ``entropy``, and by default the first that the study has.
        """
        path = f"{_path(job)}/points/{index:d}/measured"
        content = b"".join(self._connection.download(path, given(table=table), []))
        if (dataset := unpacked(content)) is None:
            raise ScanError(f"cannot read the reply of {self.url}; check the URL and both versions")
        return dataset

    def evaluate(
        self,
        parameters: Mapping[str, float],
        *,
        model: str = "gyrator",
        bridge: Mapping[str, Any] | None = None,
    ) -> dict[str, Any]:
        """Compute one point at once, in the form of `point`, and store nothing."""
        evaluation = Evaluation.parse(given(model=model, parameters=parameters, bridge=bridge))
        point: dict[str, Any] = self._connection.json("POST", "/evaluate", json=_body(evaluation))
        return point

    def open(self, job: JobStatus | str, *, unstack: bool = True) -> "xr.Dataset":
        """The scan as a lazy dataset, as from `open_scan`."""
        from gyrescan.scans.queries.opening import open_scan

        return open_scan(self.url + _path(job), unstack=unstack, token=self._connection.token)

    @keywords(BLOCKS)
    def fit(
        self,
        signal: Any,
        model: "Choice | Sequence[Choice]",
        out: FilePath,
        *,
        progress: bool = True,
        **options: Any,
    ) -> "xr.Dataset | dict[str, xr.Dataset]":
        """As `gyrescan.scans.fit`, with the simulations on the service.

        The signal is measured here, and only its statistics are sent. The posterior and the report
        are written to the local folder ``out``.

        Parameters
        ----------
        progress
            Whether to show a bar, as in `wait`.
        **options
        """
        from gyrescan.scans.fitting.fitting import fit_on

        return fit_on(OnService(self, progress), signal, model, out, options)

    def _ask(self, reply: type[Reply], method: str, path: str, **request: Any) -> Reply:
        return self._read(reply, self._connection.json(method, path, **request))

    def _read(self, reply: type[Reply], document: Any) -> Reply:
        try:
            return reply.model_validate(document)
        except ValidationError:
            message = f"cannot read the reply of {self.url}; check the URL and both versions"
            raise ScanError(message) from None

    def _request(
        self, source: Source, points: "PointTable | None", progress: bool
    ) -> dict[str, Any]:
        document = read_document(source) if isinstance(source, str | os.PathLike) else source
        if points is not None or not is_study(document):
            return _body(load_specification(document, points))
        study = with_files(document, folder_of(source))
        body = study.model_dump(exclude_none=True)
        recordings, held = body["recordings"], self._upload_pages()
        recordings["files"] = uploaded(
            self._connection, held, recordings["files"], study.local_files, progress
        )
        return body

    def _more_files(self, job: JobStatus | str, files: Any, progress: bool) -> builtins.list[Entry]:
        stored = self._connection.json("GET", f"{_path(job)}/specification")
        if not is_study(stored):
            raise InputError("applies to studies of recordings, and this scans a model", "files")
        entries, paths = new_files(stored, files)
        return uploaded(self._connection, self._upload_pages(), entries, paths, progress)

    def _upload_pages(self) -> builtins.list[UploadList]:
        pages = self._connection.pages("/recordings", {"limit": 1000})
        return [self._read(UploadList, page) for page in pages]

    def _create(self, path: str, body: dict[str, Any]) -> JobStatus:
        """With the key, a request that is repeated after a lost reply starts no second scan."""
        headers = {"Idempotency-Key": secrets.token_hex(16)}
        return self._ask(JobStatus, "POST", path, json=body, headers=headers)

    def _rows(
        self,
        job: JobStatus | str | None,
        near: Near,
        left_out: builtins.list[str],
        **options: Words | int,
    ) -> Iterator[bytes]:
        parameters = {
            name: [*value] if isinstance(value, Iterable) and not isinstance(value, str) else value
            for name, value in given(near=in_words(near), **options).items()
        }
        return self._connection.download(
            points_path(None if job is None else _id(job)), parameters, left_out
        )

    def _follow(self, job: JobStatus | str, deadline: float) -> Iterator[JobStatus]:
        """Ever newer reports on a job, up to the one in which it has ended."""
        latest, heard = job if isinstance(job, JobStatus) else None, time.monotonic()
        while True:
            wait = min(max(deadline - time.monotonic(), 0), POLL_SECONDS)
            try:
                latest = self._ask(JobStatus, "GET", _path(job), params={"wait": wait}, timeout=30)
            except UnavailableError:
                # A service that was never there is a wrong URL, not a restart.
                if not self._connection.has_answered or time.monotonic() > heard + OUTAGE_SECONDS:
                    raise
                if latest:
                    yield latest.model_copy(update={"message": "waiting for the service"})
            else:
                heard = time.monotonic()
                yield latest
                if latest.state not in ("queued", "running"):
                    return
            if time.monotonic() >= deadline:
                raise TimeoutError(f"{self.url}{_path(job)} has not ended yet, and carries on")


@dataclass
class OnService:
    """The `Venue` of a fit whose scans run on a client's service."""

    client: Client
    progress: bool

    def plan(
        self, name: str, specification: Specification, scan: Path
    ) -> Callable[[], "xr.Dataset"]:
        if scan.exists():
            message = f"{scan.parent} holds a fit that ran here; choose another folder"
            raise InputError(message, "out")
        document = specification.model_dump(exclude_none=True)
        self.client.dry_run(document)
        return partial(self._run, document | {"name": self._title(name, specification)})

    def holds(self, name: str, specification: Specification, scan: Path) -> bool:
        return bool(self.client.list(name=self._title(name, specification)))

    @staticmethod
    def _title(name: str, specification: Specification) -> str:
        """A fit that was stopped finds its scan again by this."""
        return f"Fit of {name[:100]} {digest(specification.to_json().encode())[:12]}"

    def opened(self) -> AbstractContextManager[None]:
        return nullcontext()

    def _run(self, document: dict[str, Any]) -> "xr.Dataset":
        client = self.client
        job = next(iter(client.list(name=document["name"])), None) or client.submit(document)
        if job.state in ("failed", "cancelled"):
            job = client.resume(job)
        return client.open(client.wait(job, progress=self.progress))


def _id(job: JobStatus | str) -> str:
    return job.id if isinstance(job, JobStatus) else job


def _path(job: JobStatus | str) -> str:
    return scan_path(_id(job))


def _body(document: BaseModel) -> dict[str, Any]:
    return document.model_dump(mode="json", exclude_none=True)
