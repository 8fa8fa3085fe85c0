"""From what a user writes of a study to one that names its files by their content."""

import os
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from gyrescan.scans.documents.patterns import NUMBER, is_pattern, matches
from gyrescan.scans.errors import InputError, printable
from gyrescan.scans.specification import Specification
from gyrescan.scans.specification.recordings import FIELD, MOST_FILES, OF_THE_FILE, check_listed
from gyrescan.scans.specification.study import Study
from gyrescan.scans.storage.recordings import NamedPath, sha256_of

Entry = dict[str, Any]


def load_study(
    document: Mapping[str, Any], base: Path, earlier: Specification | None = None
) -> Study:
    """Paths start at ``base``. If it continues an ``earlier`` study, it keeps that one's bins."""
    from gyrescan.scans.analyses.study.measuring import shared_by

    study = with_files(document, base)
    paths = study.local_files
    if isinstance(earlier, Study):
        _check_unchanged(earlier, study)
        if earlier.measures_as(continued := study.having(earlier.shared, paths)):
            _check_complete(earlier, study)
            return continued
    shared = shared_by(study, lambda file: nullcontext(NamedPath(paths[file.sha256], file.name)))
    return study.having(shared, paths)


def with_files(document: Mapping[str, Any], base: Path) -> Study:
    """The files are found and hashed, and not yet read as recordings."""
    document = as_json(document)
    if not isinstance(recordings := document["recordings"], dict):
        raise InputError('must be a table, with a key such as files = "v{v}.csv"', "recordings")
    entries, paths = hashed(listed_files(recordings, base), base)
    options = {key: value for key, value in recordings.items() if key != "table"}
    study = Study.parse({**document, "recordings": options | {"files": entries}})
    return study.having(study.shared, paths)


def listed_files(recordings: Mapping[str, Any], base: Path) -> list[Entry]:
    """Each file with its conditions, from a pattern, a list or a table."""
    if ("files" in recordings) == ("table" in recordings):
        raise InputError('give either files, like "v{v}.csv", or a table of them', "recordings")
    if "table" in recordings:
        from gyrescan.scans.documents.conditions import read_conditions

        if not isinstance(table := recordings["table"], str):
            raise InputError("must be the name of a file", "recordings.table")
        entries = read_conditions(NamedPath(_path(base, table), table))
    else:
        files = recordings["files"]
        entries = list(_expanded(files if isinstance(files, list) else [files], base))
    check_listed(entries)
    return entries


def hashed(entries: list[Entry], base: Path) -> tuple[list[Entry], dict[str, Path]]:
    """With each file's ``sha256`` and ``bytes``; and the paths, by hash."""

    def one(entry: Entry) -> Entry:
        name, path = entry["file"], _path(base, entry["file"])
        # Path's own test raises for a name that is too long.
        if os.path.exists(path) and not (path.is_file() or path.is_dir()):  # noqa: PTH110
            raise InputError("is no plain file, and a study reads each more than once", name)
        sha256 = sha256_of(NamedPath(path, name))
        if entry.get("sha256", sha256) != sha256:
            raise InputError("has changed since its sha256 was taken", printable(name))
        name = name.encode(errors="backslashreplace").decode()  # a name need not be in UTF-8
        return entry | {"file": name, "sha256": sha256, "bytes": path.stat().st_size}

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(one, entries))
    paths = (_path(base, each["file"]) for each in entries)
    return found, {each["sha256"]: path for each, path in zip(found, paths, strict=True)}


def _path(base: Path, name: str) -> Path:
    return base / os.path.expanduser(name)  # noqa: PTH111  (Path's may raise)


def _expanded(files: list[Any], base: Path) -> Iterator[Any]:
    """A condition from names is a number if it is one in all of them, and else a label."""
    for each in files:
        if not isinstance(each, str):
            yield each
        elif not is_pattern(each):
            yield {"file": each}
        else:
            found = matches(os.path.expanduser(each), base, FIELD, MOST_FILES)  # noqa: PTH111
            if taken := found[0][1].keys() & OF_THE_FILE:
                raise InputError(f"{{{taken.pop()}}} cannot name a condition; rename it", FIELD)
            words = {
                k for _, read in found for k, text in read.items() if not NUMBER.fullmatch(text)
            }
            for name, read in found:
                yield {"file": name} | {k: t if k in words else float(t) for k, t in read.items()}


def _check_unchanged(earlier: Study, study: Study) -> None:
    now = {each.name: each.sha256 for each in study.files}
    for file in earlier.files:
        if now.get(file.name, file.sha256) != file.sha256:
            mend = "put the original back, or choose another folder"
            raise InputError(f"has changed since this study began; {mend}", printable(file.name))


def _check_complete(earlier: Study, study: Study) -> None:
    for file in earlier.files_not_in(study):
        problem = "is in the study that this folder holds, and is now gone or has other conditions"
        raise InputError(f"{problem}; put it back, or choose another folder", printable(file.name))


def as_json(value: Any) -> Any:
    """Paths, tuples and NumPy's values, which a study in Python may hold, as JSON's."""
    if isinstance(value, Mapping):
        return {str(key): as_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(each) for each in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value
