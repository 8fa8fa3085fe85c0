"""Requests to S3. The endpoint and credentials come from ``AWS_*`` variables."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import lru_cache
from typing import TYPE_CHECKING
from urllib.parse import urlsplit
from urllib.request import getproxies

from obstore.exceptions import BaseError
from obstore.store import S3Store

from gyrescan.scans.errors import OutageError, StoreError
from gyrescan.scans.proxies import is_this_machine

if TYPE_CHECKING:
    from obstore.store import ClientConfig, RetryConfig

STALL_SECONDS = 10.0
"""The silence after which a request is made anew. It grows with every 2 MiB that are sent."""

# The client's own retries only smooth over a stray failure. `persist` does the waiting.
_FEW: "RetryConfig" = {"max_retries": 2, "retry_timeout": timedelta(seconds=1)}
_MANY: "RetryConfig" = {"max_retries": 100, "retry_timeout": timedelta(minutes=3)}

# A delete is answered with the status 200 even if it fails, and so only its code tells.
_PASSING = ("SlowDown", "InternalError", "ServiceUnavailable", "RequestTimeout")


@contextmanager
def request(bucket: str, failing: str, size: int = 0) -> Iterator[S3Store]:
    """A client for sending ``size`` bytes. Errors are explained, after the words ``failing``."""
    try:
        yield _connect(bucket, None, STALL_SECONDS * 2 ** (size >> 21).bit_length(), _settings())
    except (BaseError, OSError) as error:
        text = str(error)
        message = f"{failing}: {_cause(text)}"
        status = re.search(r"status code: (\d{3})", text)
        if _code(text) in _PASSING or (status and re.fullmatch("408|429|50[0234]", status[1])):
            raise OutageError(message, True) from None
        unanswered = not status and re.search("HttpError|HTTP error", text)
        if unanswered and "InvalidCertificate" not in text:
            raise OutageError(message) from None
        raise StoreError(message) from None


def reader(bucket: str, prefix: str) -> S3Store:
    """For Zarr, which makes its own requests, so that the client itself must be patient."""
    return _connect(bucket, prefix, STALL_SECONDS, _settings())


def _settings() -> tuple[tuple[str, str], ...]:
    return tuple(item for item in os.environ.items() if item[0].startswith("AWS_") and item[1])


@lru_cache(maxsize=16)
def _connect(
    bucket: str, prefix: str | None, stall: float, settings: tuple[tuple[str, str], ...]
) -> S3Store:
    environment = dict(settings)
    no_roles = environment.get("AWS_EC2_METADATA_DISABLED", "").lower() == "true"
    sources = ("AWS_ACCESS_KEY_ID", "AWS_WEB_IDENTITY", "AWS_CONTAINER", "AWS_SKIP_SIGNATURE")
    if no_roles and not any(name.startswith(sources) for name in environment):
        raise StoreError("no S3 credentials; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
    endpoints = {name: value for name, value in settings if name.startswith("AWS_ENDPOINT")}
    for name, value in endpoints.items():
        if not re.fullmatch(r"https?://[^\s@]+", value):  # on which the client would panic
            raise StoreError(f"{name} must be a URL such as https://host:9000, with no password")
    plain = any(value.startswith("http://") for value in endpoints.values())
    options: ClientConfig = {
        "allow_http": plain,
        "read_timeout": timedelta(seconds=stall),
        "timeout": timedelta(seconds=30 * stall),
    }
    hosts = [urlsplit(value).hostname or "" for value in endpoints.values()]
    proxies = getproxies()
    proxy = proxies.get("https") or proxies.get("http") or proxies.get("all")
    if proxy and hosts and all(map(is_this_machine, hosts)):
        # Only a proxy that is named here can have exceptions. It still serves for credentials.
        options["proxy_url"] = proxy if "://" in proxy else f"http://{proxy}"
        options["proxy_excludes"] = ",".join([*hosts, "127.0.0.0/8", proxies.get("no", "")])
    retries = _MANY if prefix else _FEW
    return S3Store(bucket, prefix=prefix, client_options=options, retry_config=retries)


def _code(text: str) -> str | None:
    """S3's name for an error, from the answer itself or from the client's report of one key."""
    found = re.search(r"<Code>(\w+)</Code>|\(code: (\w+)\)", text)
    return (found[1] or found[2]) if found else None


def _cause(text: str) -> str:
    """The gist of an error. A server's answer may quote the access key, so it is left out."""
    if code := _code(text):
        return f"the server answered {code}"
    if status := re.search(r"status code: (\d{3}[\w ]*)", text):
        return f"the server answered {status[1]}"
    if "kind: Connect" in text:
        return "no connection to the server"
    if "kind: Timeout" in text:  # which its first line does not say
        return "the request timed out"
    return re.sub(r"//[^/\s]*@", "//", text.partition("\n")[0].partition("<")[0])[:300]
