"""Who may use the service: the bearer token, and the checks that keep other sites' pages out."""

import ipaddress
import re
import secrets
import socket
from collections.abc import Collection
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from gyrescan.scans.errors import InputError
from gyrescan.service.server.problems import problem

_ROUTES = (
    "scans",
    "points",
    "recordings",
    "models",
    "evaluate",
    "health",
    "metrics",
    "docs",
    "web",
)
_bearer = HTTPBearer(auto_error=False, description="Needed if GYRESCAN_TOKEN is set.")


async def require_token(
    request: Request, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> None:
    token: str | None = request.app.state.token
    if token and not (given and secrets.compare_digest(given.credentials.encode(), token.encode())):
        detail = "send the service's token, as the header 'Authorization: Bearer TOKEN'"
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})


class SameSiteOnly:
    """Refuses what a browser sends on behalf of another site."""

    def __init__(self, app: ASGIApp, *, has_token: bool, hosts: Collection[str]) -> None:
        self._app, self._has_token = app, has_token
        self._trusted = {host.lower() for host in hosts}
        self._own = {"localhost", socket.gethostname().lower(), *self._trusted}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(Headers(scope=scope)) if scope["type"] == "http" else None
        await (problem(403, refusal) if refusal else self._app)(scope, receive, send)

    def _refusal(self, headers: Headers) -> str | None:
        host, origin = headers.get("host", "").lower(), headers.get("origin", "").lower()
        # A site can point its own name at this machine, and so share our origin. It cannot do
        # that with a bare address, and it gains nothing where a token is needed.
        name = _hostname(f"//{host}")
        if not name or not (self._has_token or name in self._own or _is_address(name)):
            return "the Host header names another site; add that name to GYRESCAN_ALLOWED_HOSTS"
        if origin:
            foreign = origin.partition("://")[2] != host and _hostname(origin) not in self._trusted
        else:  # images and scripts send no Origin, and following a link is harmless
            site, mode = headers.get("sec-fetch-site"), headers.get("sec-fetch-mode")
            foreign = site in ("cross-site", "same-site") and mode != "navigate"
        return (
            "the Origin of this request is another site, whose pages are refused"
            if foreign
            else None
        )


class UnderPrefix:
    """Puts a proxy's path prefix into every link, whether or not the proxy strips it."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app, self._prefix = app, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            if not f"{scope['path']}/".startswith(f"{self._prefix}/"):
                scope["path"] = self._prefix + scope["path"]
                scope["raw_path"] = self._prefix.encode() + scope["raw_path"]
            scope["root_path"] = self._prefix
        await self._app(scope, receive, send)


def checked_prefix(root_path: str) -> str:
    prefix = f"/{root_path.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w~@+-][\w.~@+-]*)*", prefix, re.ASCII):
        raise InputError("must be a plain path such as /gyrescan", "--root-path")
    if (first := f"{prefix}/".split("/")[1]) in _ROUTES and prefix.count("/") == 1:
        raise InputError(
            f"/{first} is one of the service's own paths; choose another", "--root-path"
        )
    return prefix


def is_loopback(host: str) -> bool:
    return host == "localhost" or (_is_address(host) and ipaddress.ip_address(host).is_loopback)


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def _hostname(url: str) -> str | None:
    try:
        return urlsplit(url).hostname
    except ValueError:
        return None
