"""A scan in its folder: the specification, the job's record, and the results."""

import hashlib
import json
import secrets
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, Literal, Self

from pydantic import BaseModel, Field, ValidationError

from gyrescan.scans.analyses.schema import per_point_variables, shared_axes
from gyrescan.scans.errors import CorruptError
from gyrescan.scans.execution.plan import LONGEST_TABLE_IN_ATTRIBUTES, Plan
from gyrescan.scans.sampling.findings import Findings
from gyrescan.scans.specification import Specification, as_stored
from gyrescan.scans.storage.folder import Folder
from gyrescan.scans.storage.locations import beside
from gyrescan.scans.storage.results import FORMAT_VERSION, Results, check_format
from gyrescan.scans.versions import software_versions

SPECIFICATION = "specification.json"
RECORD = "job.json"

State = Literal["queued", "running", "succeeded", "failed", "cancelled"]


def now() -> datetime:
    return datetime.now(UTC)


def new_id() -> str:
    """It starts with a letter, so that no spreadsheet takes it for a number."""
    return secrets.choice("abcdf") + secrets.token_hex(6)[1:]


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Record(BaseModel):
    """The content of ``job.json``. Its progress is a summary, which each run counts anew."""

    format_version: int = FORMAT_VERSION
    id: str = Field(default_factory=new_id)
    name: str | None
    model: str
    total: int
    chunk_size: int
    bytes: int
    core_seconds: float
    state: State = "queued"
    done: int = 0
    fraction: float = 0
    created_at: datetime = Field(default_factory=now)
    started_at: datetime | None = None
    finished_at: datetime | None = None
    error: str | None = None
    failed_chunks: dict[int, str] = {}
    warnings: list[str] = []
    findings: Findings | None = None
    versions: list[dict[str, str]] = Field(default_factory=lambda: [software_versions()])
    processors: dict[str, str] = {}
    """Each kind of processor that computed points, with the first host that had it."""
    specification_digest: str | None = None
    """A changed digit leaves a valid specification, whose points would mix with the others."""
    extends: str | None = None
    """The neighbouring folder whose finished work this scan reuses."""
    idempotency: tuple[str, str] | None = None
    """Digests of the request's Idempotency-Key, and of the request."""

    @property
    def ended(self) -> bool:
        return self.state not in ("queued", "running")


class Scan:
    def __init__(self, folder: Folder, record: Record) -> None:
        self.folder, self.record = folder, record

    @classmethod
    def create(
        cls, folder: Folder, specification: Specification, plan: Plan, **fields: Any
    ) -> Self:
        """The specification is written first, to claim the folder, and the record last."""
        content = specification.to_json().encode()
        planned: dict[str, Any] = {
            "format_version": specification.format_version,
            "specification_digest": digest(content),
            "name": specification.name,
            "model": specification.subject.name,
            "total": plan.points,
            "chunk_size": plan.chunk_size,
            "bytes": plan.bytes,
            "core_seconds": plan.core_seconds,
            "warnings": plan.warnings,
        }
        scan = cls(folder, Record(**planned | fields))
        if specification.decimal and scan.record.format_version == 1:  # it is being mended
            specification = as_stored(json.loads(content), 1)
        scan.specification = specification
        folder.create()
        folder.write(SPECIFICATION, content, durable=True)
        scan.write_metadata()
        scan.save()
        return scan

    @classmethod
    def open(cls, folder: Folder) -> Self | None:
        """The scan in ``folder``, or None if it holds no record."""
        if (content := folder.read(RECORD)) is None:
            return None
        try:
            fields = json.loads(content)
            check_format(fields["format_version"], folder.location)
            return cls(folder, Record.model_validate(fields))
        except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError, ValidationError):
            raise CorruptError(_damaged(RECORD, folder)) from None

    @cached_property
    def specification(self) -> Specification:
        specification = stored_specification(self.folder, self.record)
        if specification is None:
            raise CorruptError(_damaged(SPECIFICATION, self.folder))
        if specification.count != self.record.total:
            raise CorruptError(_damaged(RECORD, self.folder))
        return specification

    @property
    def parent(self) -> Folder | None:
        return beside(self.folder, self.record.extends) if self.record.extends else None

    def results(self) -> Results:
        """The dataset as it should be, whatever has become of its stored metadata."""
        specification, record = self.specification, self.record
        variables = per_point_variables(specification)
        variables += [variable for variable, _ in shared_axes(specification)]
        long_table = len(specification.points or ()) > LONGEST_TABLE_IN_ATTRIBUTES
        attributes = {  # only text and numbers, so that `to_netcdf` works
            "format_version": record.format_version,
            "model": record.model,
            "specification": specification.model_dump_json(
                exclude_none=True, exclude={"points"} if long_table else None
            ),
            "gyrescan_version": ", ".join({each["gyrescan"]: 0 for each in record.versions}),
            "software_versions": json.dumps(record.versions),
            **specification.subject.attributes,
            "title": record.name,
            "warnings": "\n".join(record.warnings),
            "findings": record.findings and record.findings.model_dump_json(exclude_none=True),
        }
        return Results(
            self.folder,
            {variable.name: variable for variable in variables},
            record.total,
            record.chunk_size,
            {name: value for name, value in attributes.items() if value},
        )

    def write_metadata(self) -> None:
        self.results().create(shared_axes(self.specification))

    def update(self, **changes: Any) -> None:
        """Change the record in memory, at a stroke, since other threads read it."""
        self.record = self.record.model_copy(update=changes)

    def save(self, **changes: Any) -> None:
        """Change the record on disk, and only then in memory."""
        record = self.record.model_copy(update=changes)
        self.folder.write(RECORD, record.model_dump_json(indent=1).encode(), durable=True)
        self.record = record

    def forget_specification(self) -> None:
        """Free the memory of a table, which can have a million rows."""
        self.__dict__.pop("specification", None)


def stored_specification(folder: Folder, record: Record | None) -> Specification | None:
    """None if it is missing or unreadable, or lacks the digest in ``record``."""
    content = folder.read(SPECIFICATION) or b""
    if record and record.specification_digest not in (None, digest(content)):
        return None
    try:
        return as_stored(json.loads(content), record.format_version if record else FORMAT_VERSION)
    except ValueError:
        return None


def _damaged(name: str, folder: Folder) -> str:
    return (
        f"{name} in {folder.location} is missing or damaged; to mend it, give that folder to "
        "`gyrescan run` as --out, with the same specification"
    )
