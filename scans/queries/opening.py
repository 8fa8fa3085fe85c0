"""Opening a stored scan in xarray."""

import json
import os
from typing import TYPE_CHECKING

import xarray as xr

from gyrescan.scans.errors import InputError, ScanError
from gyrescan.scans.proxies import proxy_for, transport_for
from gyrescan.scans.queries.grids import on_grid
from gyrescan.scans.queries.studies import study_dataset
from gyrescan.scans.settings import checked_token
from gyrescan.scans.specification import Specification, as_stored, is_study
from gyrescan.scans.specification.study import Study
from gyrescan.scans.specification.values import listed, source_of
from gyrescan.scans.storage.locations import folder_at
from gyrescan.scans.storage.results import RESULTS, check_format, scan_location

if TYPE_CHECKING:
    import httpx


def open_scan(
    location: str | os.PathLike[str], *, unstack: bool = True, token: str | None = None
) -> xr.Dataset:
    """Open a scan lazily, finished or not.

    ``location`` is a scan's folder, its ``s3://`` URL, or its URL on a service
    (``http://host/scans/ID``), with or without ``/results.zarr``. A service's ``token``
    defaults to ``GYRESCAN_TOKEN``.

    A grid gets a dimension for each list or range, so that ``.sel(gamma_x=3, method="nearest")``
    works; for that, a list that neither rises nor falls is sorted. With ``unstack=False`` a grid
    keeps the single dimension ``point`` in the order given, like any other scan. So does a study,
    unless its files cover every combination of their conditions.
    """
    text = scan_location(location)
    if text.startswith(("http://", "https://")):
        dataset = _open_served(text, checked_token(token))
    else:
        folder = folder_at(text)
        if (root := folder.read(f"{RESULTS}/zarr.json")) is None:
            raise InputError(f"there is no scan at {text}; name a folder that holds {RESULTS}")
        _check_root(root, text)
        dataset = xr.open_zarr(folder.zarr_store(RESULTS))
    document = json.loads(dataset.attrs.get("specification", "{}"))
    if is_study(document):
        return study_dataset(dataset, Study.parse(document), unstack)
    if unstack and "parameters" in document:
        specification = as_stored(document, dataset.attrs["format_version"])
        if specification.method == "grid":
            return _unstacked(dataset, specification)
    return dataset


def served_file(url: str, path: str, token: str | None) -> bytes:
    """What a service gives at a path below a scan's URL."""
    response = _get(url, path, checked_token(token))
    if response.status_code != 200:
        try:
            reason = str(response.json()["detail"])
        except (ValueError, KeyError, TypeError):
            reason = f"{url} answered with the HTTP status {response.status_code}"
        raise (InputError if response.is_client_error else ScanError)(reason)
    return response.content


def _headers(token: str) -> dict[str, str]:
    return {"Authorization": f"Bearer {token}"} if token else {}


def _get(url: str, path: str, token: str) -> "httpx.Response":
    import httpx

    try:
        with httpx.Client(
            transport=transport_for(url), headers=_headers(token), timeout=30
        ) as http:
            response = http.get(f"{url}/{path}")
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        raise ScanError(f"cannot reach {url}: {error}") from None
    if response.status_code == 401:
        raise InputError("the service refused; pass its token, or set GYRESCAN_TOKEN", "token")
    return response


def _open_served(url: str, token: str) -> xr.Dataset:
    from fsspec.implementations.http import HTTPFileSystem
    from zarr.storage import FsspecStore

    # Zarr would report a refusal as a missing group.
    response = _get(url, f"{RESULTS}/zarr.json", token)
    if response.status_code != 200:
        raise InputError(f"there is no scan at {url} (HTTP status {response.status_code})")
    _check_root(response.content, url)
    # Not by its URL, in which fsspec would take the :: of an IPv6 address for a chain of stores.
    files = HTTPFileSystem(
        asynchronous=True, headers=_headers(token), proxy=proxy_for(url), allow_redirects=False
    )
    dataset: xr.Dataset = xr.open_zarr(FsspecStore(files, read_only=True, path=f"{url}/{RESULTS}"))
    return dataset


def _check_root(content: bytes, location: str) -> None:
    try:
        version = int(json.loads(content)["attributes"]["format_version"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{location} was not written by gyrescan, or is damaged") from None
    check_format(version, location)


def _unstacked(dataset: xr.Dataset, specification: Specification) -> xr.Dataset:
    """Axes come from the specification, since pending points have no coordinates yet."""
    axes = {name: listed(values) for name, values in specification.varied.items()}
    coordinates = {}
    parameters = specification.parameters or {}
    for name in specification.given:
        source = source_of(name, parameters)
        dimensions, values = (
            ((source,), axes[source]) if source in axes else ((), parameters[source])
        )
        coordinates[name] = dimensions, values
    return on_grid(dataset, axes, coordinates)
