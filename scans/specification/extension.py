"""Growing a specification in the ways that let the larger scan reuse the smaller one's work."""

from typing import Any

from pydantic import Field

from gyrescan.scans.errors import InputError
from gyrescan.scans.specification.recordings import MOST_FILES
from gyrescan.scans.specification.specification import Rows, Specification
from gyrescan.scans.specification.study import Study
from gyrescan.scans.validation import Block, Count, Positive


class Extension(Block):
    """What to add to a scan. Several may be given at once."""

    count: Count | None = Field(None, description="The new total of a sampled scan or a search.")
    time: Positive | None = Field(None, description="The new total of simulated time.")
    points: Rows | None = Field(None, description="Rows to append to a table.")
    files: list[dict[str, Any]] | None = Field(
        None, max_length=MOST_FILES, description="Uploads to add to a study, with their conditions."
    )


def extended(specification: Specification, extension: Extension) -> Specification:
    document = specification.model_dump(exclude_none=True)
    if isinstance(specification, Study):
        if extension.model_dump(exclude_none=True).keys() != {"files"}:
            raise InputError("of a study takes more files, and nothing else", "extension")
        document["recordings"]["files"] += extension.files
        return Study.parse(document)
    if extension.files is not None:
        raise InputError("applies to studies of recordings, and this scans a model", "files")
    if specification.fit:
        raise InputError("does not apply to a fit; fit again with a larger count", "extension")
    if not extension.model_dump(exclude_none=True):
        raise InputError("give a larger count, a longer time or more points", "extension")
    if extension.count is not None:
        if specification.method in ("grid", "table"):
            message = (
                f"applies to sampled scans and searches, and this one is a {specification.method}"
            )
            raise InputError(message, "count")
        if extension.count <= specification.count:
            raise InputError(
                f"is the new total, so it must be above {specification.count}", "count"
            )
        document["sampling"]["count"] = extension.count
    if extension.time is not None:
        if specification.excursions is None:
            raise InputError("applies to scans with an excursions block, and this has none", "time")
        if extension.time <= (time := specification.excursions.time):
            raise InputError(f"is the new total, so it must be above {time:g}", "time")
        document["excursions"]["time"] = extension.time
    if extension.points is not None:
        if specification.points is None:
            message = f"applies to tables, and this scan is sampled by {specification.method}"
            raise InputError(message, "points")
        # Checked apart first, so that a mistake is reported by its place in the request.
        Specification.parse(document | {"points": extension.points})
        document["points"] += extension.points
    return Specification.parse(document, {"decimal": specification.decimal})
