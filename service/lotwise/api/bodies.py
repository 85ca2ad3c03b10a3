"""Reads request bodies, within a limit of size."""

from collections.abc import AsyncGenerator, Mapping
from typing import Any

from fastapi import Request
from pydantic import BaseModel
from starlette.requests import ClientDisconnect

from lotwise.errors import TooLargeError, UnreadableRequestError, UnsupportedTypeError

MOST_BYTES = 1_000_000


async def limited_stream(
    request: Request, most_bytes: int, allowance: int = 0
) -> AsyncGenerator[bytes, None]:
    """The body, refused as soon as it is known to be too large."""
    too_large = TooLargeError(f"The body of this request may be {most_bytes / 1e6:.0f} MB at most.")
    if int(request.headers.get("content-length", 0)) > most_bytes + allowance:
        raise too_large
    received = 0
    try:
        async for piece in request.stream():
            received += len(piece)
            if received > most_bytes + allowance:
                raise too_large
            yield piece
    except ClientDisconnect:
        raise UnreadableRequestError("The connection closed before the body had arrived.") from None


def media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


async def json_text(request: Request, most_bytes: int) -> bytes:
    given = media_type(request)
    if not (given == "application/json" or given.endswith("+json")):
        raise UnsupportedTypeError("Send JSON, with the header Content-Type: application/json.")
    return b"".join([piece async for piece in limited_stream(request, most_bytes)])


def documented(model: type[BaseModel], examples: Mapping[str, object]) -> dict[str, Any]:
    """Routes read their own bodies, for better errors, so FastAPI must be told what they take."""
    content = {"application/json": {"schema": _reference(model), "examples": examples}}
    return {"requestBody": {"required": True, "content": content}}


def echoed(model: type[BaseModel]) -> dict[int | str, dict[str, Any]]:
    """For a route that answers with a request."""
    content = {"application/json": {"schema": _reference(model)}}
    return {200: {"description": "A body to send as it is, or to change.", "content": content}}


def _reference(model: type[BaseModel]) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{model.__name__}"}
