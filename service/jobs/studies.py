"""Studies as requests give them. Their files are uploads, and no path in them is ever opened."""

from collections.abc import Mapping
from typing import Any

from gyrescan.scans.errors import InputError, Mistake
from gyrescan.scans.specification.recordings import FIELD, check_listed
from gyrescan.scans.specification.study import Study
from gyrescan.scans.validation import MOST_BAD_ITEMS
from gyrescan.service.jobs.uploads import Uploads

_MEND = (
    "send each file to POST /recordings and list the ids, like "
    '[{"file": ID, "drive": 0.2}], or let `gyrescan submit` do that'
)


def requested_study(document: Mapping[str, Any], uploads: Uploads) -> Study:
    """What it says under ``shared`` is dropped, since only the files can tell."""
    if not isinstance(recordings := document["recordings"], Mapping):
        raise InputError(f"must be a table with the key files; {_MEND}", "recordings")
    if "table" in recordings:
        raise InputError(f"names a file, and the service opens none; {_MEND}", "recordings.table")
    files = of_uploads(recordings.get("files"), uploads)
    return Study.parse({**document, "recordings": {**recordings, "files": files}, "shared": {}})


def of_uploads(entries: Any, uploads: Uploads, field: str = FIELD) -> list[dict[str, Any]]:
    """Each with its upload's name, hash and size. Beside ``sha256``, ``file`` is only text."""
    if any(isinstance(each, str) for each in (entries if isinstance(entries, list) else [entries])):
        raise InputError(
            f"must list tables, as the service opens no path or pattern; {_MEND}", field
        )
    check_listed(entries, field)
    found, mistakes = [], []
    for index, entry in enumerate(entries):
        key = "sha256" if "sha256" in entry else "file"
        if upload := uploads.find(id := str(entry[key])):
            name = entry["file"] if key == "sha256" else upload.name
            found.append(entry | {"file": name, "sha256": upload.id, "bytes": upload.bytes})
        else:
            problem = f"{id[:100]!r} is not the id of an upload; {_MEND}"
            mistakes.append(Mistake(f"{field}[{index}].{key}", problem))
            if len(mistakes) == MOST_BAD_ITEMS:
                break
    if mistakes:
        raise InputError.of(mistakes)
    return found


def with_shared(study: Study, uploads: Uploads) -> Study:
    """This reads the first file, with the guards that a worker has."""
    from gyrescan.scans.analyses.study.measuring import shared_by

    shared = shared_by(study, lambda file: uploads.store.fetched(file.sha256, file.name))
    return study.having(shared, {})
