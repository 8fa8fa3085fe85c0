"""The web page. Its files hold no data, so they need no token."""

import secrets
import zlib
from functools import cache
from importlib.resources import files
from pathlib import PurePath

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse

from gyrescan.scans.api.catalogue import catalogue
from gyrescan.scans.views.explorer.editable import as_yaml
from gyrescan.service.server.examples import EXAMPLES

router = APIRouter(include_in_schema=False)

_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_FILES = {
    "A search for the most skewed point": "optimize.toml",
    "A search for the frontier of Figure 4": "figure4_frontier.toml",
    "Your own equations": "own_model.toml",
}
_BOKEH = ("bokeh.min.js", "bokeh-api.min.js")

# Figures are blobs, since an <img> cannot send the token. Trusted types forbid innerHTML.
_POLICY = (
    "default-src 'none'; script-src 'self'; img-src 'self' blob:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; style-src 'self'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


@router.api_route("/", methods=["GET", "HEAD"])
def page() -> Response:
    """With a nonce, for the style sheets that BokehJS makes."""
    nonce = secrets.token_hex(16)
    headers = _HEADERS | {"Content-Security-Policy": f"{_POLICY} 'nonce-{nonce}'"}
    return HTMLResponse(_assets()["index.html"].replace(b"{nonce}", nonce.encode()), 200, headers)


@router.get("/web/examples.json")
def examples() -> Response:
    """As YAML or TOML, which are easier to edit than JSON."""
    texts = {title: as_yaml(example) for title, example in EXAMPLES.items()}
    folder = files("gyrescan.examples")
    texts |= {title: (folder / name).read_text("utf-8") for title, name in _FILES.items()}
    texts |= {f"Library: {each.name}": each.example for each in catalogue() if each.example}
    return JSONResponse(texts, headers=_HEADERS)


@router.get("/web/{name:path}")
def asset(name: str, request: Request) -> Response:
    if (content := _assets().get(name)) is None:
        raise HTTPException(404, "the page has no such file")
    headers = _HEADERS | {"ETag": f'"{zlib.crc32(content):x}-{len(content):x}"'}
    if request.headers.get("If-None-Match") == headers["ETag"]:
        return Response(None, 304, headers)
    return Response(content, 200, headers, _MEDIA_TYPES[PurePath(name).suffix])


@cache
def _assets() -> dict[str, bytes]:
    web, bokeh = files("gyrescan.service") / "web", files("bokeh") / "server" / "static" / "js"
    found = {name: bokeh / name for name in _BOKEH}
    for prefix, folder in (("", web), ("explorer/", web / "explorer")):
        found |= {prefix + file.name: file for file in folder.iterdir()}
    return {
        name: file.read_bytes()
        for name, file in found.items()
        if PurePath(name).suffix in _MEDIA_TYPES
    }
