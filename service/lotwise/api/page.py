"""The planners' page: static files that use the same API as everyone else."""

import hashlib
import html
from functools import cache
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response

router = APIRouter(include_in_schema=False)

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
# The system's own table of types can be wrong about scripts, and a browser then refuses them.
_TYPES = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml", "html": "text/html"}
_TYPES |= {"csv": "text/csv"}


@cache
def _contents() -> dict[str, bytes]:
    folder = Path(__file__).parents[1] / "web"
    paths = (path for ending in _TYPES for path in folder.rglob(f"*.{ending}"))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


@router.get("/")
async def get_page(request: Request) -> Response:
    root = html.escape(request.scope.get("root_path", "")).encode()
    return _answer(request, _contents()["index.html"].replace(b'"/', b'"%s/' % root), "html")


@router.get("/static/{name:path}")
async def get_static_file(name: str, request: Request) -> Response:
    if name not in _contents():
        raise HTTPException(404)
    return _answer(request, _contents()[name], _ending(name))


def _answer(request: Request, content: bytes, ending: str) -> Response:
    """Answer with a file that browsers must revalidate, so that an upgrade mixes no versions."""
    tag = f'"{hashlib.sha256(content).hexdigest()[:20]}"'
    headers = {"ETag": tag, "Cache-Control": "no-cache", "Content-Security-Policy": _POLICY}
    if tag in request.headers.get("if-none-match", ""):
        return Response(None, 304, headers)
    return Response(content, 200, headers, _TYPES[ending])


def _ending(name: str) -> str:
    return name.rpartition(".")[2]
