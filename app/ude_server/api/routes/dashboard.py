"""The dashboard's files. They hold no data, so they need no token."""

import asyncio
import gzip
import hashlib
import re
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import NamedTuple

from fastapi import APIRouter, Request, Response
from starlette.exceptions import HTTPException

FOLDER = Path(__file__).parents[2] / "dashboard"
PLOTLY = "plotly.min.js"
MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self' data: blob:; "
    # Plotly writes its own style sheet into the page.
    "style-src 'self' 'unsafe-inline'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)

pages = APIRouter(include_in_schema=False)
routers = [pages]


class File(NamedTuple):
    compressed: bytes
    tag: str


@pages.api_route("/", methods=["GET", "HEAD"])
async def get_page(request: Request) -> Response:
    return await _serve(request, "index.html")


@pages.api_route("/dashboard/{name:path}", methods=["GET", "HEAD"])
async def get_file(request: Request, name: str) -> Response:
    if name not in _paths() or name == "index.html":
        raise HTTPException(404)
    return await _serve(request, name)


async def _serve(request: Request, name: str) -> Response:
    file = await asyncio.to_thread(_load, name)
    headers = {
        "ETag": f"W/{file.tag}",
        # Our own files must change together on an upgrade. They work with any release of plotly.
        "Cache-Control": "max-age=604800" if name == PLOTLY else "no-cache",
        "Vary": "Accept-Encoding",
        "Content-Security-Policy": POLICY,
        "Referrer-Policy": "same-origin",
    }
    if file.tag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    if re.search(
        r"\bgzip\b(?!\s*;\s*q=0(?!\.0*[1-9]))", request.headers.get("accept-encoding", "")
    ):
        content, headers["Content-Encoding"] = file.compressed, "gzip"
    else:
        content = await asyncio.to_thread(gzip.decompress, file.compressed)
    return Response(content, 200, headers, MEDIA_TYPES[Path(name).suffix])


@cache
def _paths() -> dict[str, Path]:
    """A request picks a file from this list. No path is ever built from it."""
    plotly = distribution("plotly").locate_file(f"plotly/package_data/{PLOTLY}")
    files = (path for path in FOLDER.rglob("*") if path.suffix in MEDIA_TYPES)
    own = {path.relative_to(FOLDER).as_posix(): path for path in files}
    return {**own, PLOTLY: Path(str(plotly))}


@cache
def _load(name: str) -> File:
    content = _paths()[name].read_bytes()
    return File(gzip.compress(content, 6, mtime=0), f'"{hashlib.sha256(content).hexdigest()[:24]}"')
