"""Reads request bodies, within a limit of size."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Coroutine, Mapping
from contextlib import asynccontextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fastapi import Request
from pydantic import BaseModel
from starlette.requests import ClientDisconnect

from lotwise.errors import TooLargeError, UnreadableRequestError, UnsupportedTypeError
from lotwise.runs.lanes import SHORT
from lotwise.runs.pool import Value

MOST_BYTES = 1_000_000


async def limited_stream(
    request: Request, most_bytes: int, allowance: int = 0
) -> AsyncGenerator[bytes, None]:
    """Yield the body in pieces, and refuse it as soon as it is known to be too large."""
    too_large = TooLargeError(f"The body of this request may be {most_bytes / 1e6:g} MB at most.")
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


def is_short(request: Request) -> bool:
    """Tell whether the body is short enough for the API process to read it itself."""
    length = request.headers.get("content-length")
    return "transfer-encoding" not in request.headers and int(length or 0) <= SHORT


async def json_text(request: Request, most_bytes: int) -> bytes:
    _check_is_json(request)
    return b"".join([piece async for piece in limited_stream(request, most_bytes)])


@asynccontextmanager
async def json_file(request: Request, most_bytes: int) -> AsyncIterator[Path]:
    """Write the body to a temporary file, for a worker to read."""
    _check_is_json(request)
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        with (path := Path(folder, "body")).open("wb") as file:
            async for piece in limited_stream(request, most_bytes):
                file.write(piece)
        yield path


def _check_is_json(request: Request) -> None:
    given = media_type(request)
    if not (given == "application/json" or given.endswith("+json")):
        raise UnsupportedTypeError("Send JSON, with the header Content-Type: application/json.")


async def while_connected(request: Request, work: Coroutine[Any, Any, Value]) -> Value:
    """Await the work, and cancel it if the caller leaves. Any body must have been read."""

    async def until_gone() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    task, gone = asyncio.create_task(work), asyncio.create_task(until_gone())
    try:
        await asyncio.wait([task, gone], return_when=asyncio.FIRST_COMPLETED)
    finally:
        gone.cancel()
        if task.cancel():
            await asyncio.wait([task])
    if task.cancelled():
        raise UnreadableRequestError("The connection closed before the answer was ready.")
    return task.result()


def documented(model: type[BaseModel], examples: Mapping[str, object]) -> dict[str, Any]:
    """Describe a route's body for OpenAPI. Routes read bodies themselves, for better errors."""
    content = {"application/json": {"schema": _reference(model), "examples": examples}}
    return {"requestBody": {"required": True, "content": content}}


def echoed(model: type[BaseModel]) -> dict[int | str, dict[str, Any]]:
    """Describe, for OpenAPI, an answer that is itself a request."""
    content = {"application/json": {"schema": _reference(model)}}
    return {200: {"description": "A body to send as it is, or to change.", "content": content}}


def _reference(model: type[BaseModel]) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{model.__name__}"}
