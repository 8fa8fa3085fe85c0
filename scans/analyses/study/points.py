"""Finding all that was measured at one point of a study."""

import hashlib
import json
from typing import TYPE_CHECKING

from gyrescan.scans.specification.study import Study
from gyrescan.scans.storage.folder import Folder
from gyrescan.scans.storage.points import read_point

if TYPE_CHECKING:
    import xarray as xr


def point_key(study: Study, table: str, index: int) -> str:
    """A hash of all that a table's results at a point depend on."""
    files = [(each.name, each.sha256) for each in study.files_at(index)]
    shared, options = study.shared[table], study.chosen(table, index).values(changed=True)
    facts = [table, files, options, shared.time_unit, shared.units]
    facts += ["alone"] * bool(study.alone)
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:32]


def stored_point(folder: Folder, study: Study, table: str, index: int) -> "xr.Dataset | None":
    """With its events, its summary and its sketches. None if it is pending, failed or lost."""
    return read_point(folder, point_key(study, table, index))
