"""Reads a multipart body with a `file` and its `options`."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from functools import partial
from typing import Any, BinaryIO

from fastapi import Request
from pydantic import BaseModel
from python_multipart.exceptions import FormParserError
from starlette.datastructures import FormData, UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from lotwise.api import bodies
from lotwise.errors import InvalidRequestError, UnreadableRequestError, UnsupportedTypeError
from lotwise.runs.service import Source
from lotwise.schemas.reading import Model, load_json, validate
from lotwise.tables.formats.signatures import format_of

_FORM = "multipart/form-data"
_PIECE = 1 << 20
_HOW = "With curl: -F file=@items.csv"


@asynccontextmanager
async def received(
    request: Request, model: type[Model], most_bytes: int
) -> AsyncIterator[tuple[Source, Model]]:
    """The file, which is on disk if it is large, and its options."""
    if bodies.media_type(request) != _FORM:
        raise UnsupportedTypeError(f"Send the file as {_FORM}, in a part named file. {_HOW}")
    # The allowance is for the form's own framing and the options.
    stream = bodies.limited_stream(request, most_bytes, allowance=bodies.MOST_BYTES)
    try:
        form = await MultiPartParser(request.headers, stream, max_files=4, max_fields=4).parse()
    except (MultiPartException, FormParserError) as error:
        raise UnreadableRequestError(f"The form cannot be read: {error}") from None
    try:
        file, options = _file_of(form), validate(model, await _options_of(form), whole="options")
        await asyncio.to_thread(format_of, file)

        def pieces() -> Iterator[bytes]:
            file.seek(0)
            return iter(partial(file.read, _PIECE), b"")

        yield Source("file", pieces), options
    finally:
        await form.close()


def _file_of(form: FormData) -> BinaryIO:
    for name in form:
        if name not in ("file", "options") or len(form.getlist(name)) > 1:
            raise InvalidRequestError(
                f"The form takes one `file` and one `options`, and has no use for this "
                f"{name[:40]!r}. Settings go inside `options`, as JSON."
            )
    file = form.get("file")
    if not isinstance(file, UploadFile):
        raise InvalidRequestError.at(
            "/file", f"The form has no whole part named file, or it has no file name. {_HOW}"
        )
    return file.file


async def _options_of(form: FormData) -> object:
    part = form.get("options", "")
    text = await part.read(bodies.MOST_BYTES) if isinstance(part, UploadFile) else part.encode()
    try:
        return load_json(text) if text.strip() else {}
    except UnreadableRequestError as error:
        raise UnreadableRequestError.at("/options", f"options: {error}") from None


def documented(options: type[BaseModel], most_bytes: int) -> dict[str, Any]:
    fields = {
        "file": {
            "type": "string",
            "format": "binary",
            "description": f"Up to {most_bytes / 1e6:.0f} MB.",
        },
        "options": {
            "type": "string",
            "description": f"A JSON object, as the schema {options.__name__} lays out.",
            "examples": ["{}"],
        },
    }
    schema = {"type": "object", "required": ["file"], "properties": fields}
    return {"requestBody": {"required": True, "content": {_FORM: {"schema": schema}}}}
