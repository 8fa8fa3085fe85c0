"""An analysis whose measuring is done by a service, as a study with one point."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from gyrescan.scans.errors import InputError, printable
from gyrescan.service.client.client import Client


def measured_on(client: Client, files: Sequence[Path], options: dict[str, Any]) -> xr.Dataset:
    """The study stays on the service, unless it is interrupted."""
    study = {
        "name": f"Analysis of {printable(files[0].name)}"[:200],
        "recordings": {"files": [{"file": each} for each in files], **options},
        "alone": True,
    }
    try:
        job = client.submit(study)
    except InputError as error:
        raise InputError.of(
            each._replace(field=each.field.removeprefix("recordings.")) for each in error.mistakes
        ) from None
    try:
        client.wait(job)
    except KeyboardInterrupt:
        client.delete(job)
        raise
    return client.measured(job, 0)
