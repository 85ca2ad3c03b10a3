"""Reads a multipart body with files and their `options`."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from functools import partial
from typing import Any, BinaryIO

from fastapi import Request
from python_multipart.exceptions import FormParserError
from starlette.datastructures import FormData, UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from lotwise.api import bodies
from lotwise.errors import (
    InvalidRequestError,
    UnreadableRequestError,
    UnsupportedTypeError,
    invalid,
)
from lotwise.kinds import FileTwin
from lotwise.runs.uploads import Uploads
from lotwise.schemas.base import MAX_TEXT
from lotwise.tables.formats.signatures import format_of

_FORM = "multipart/form-data"
_PIECE = 1 << 20
_HOW = "With curl: -F file=@items.csv"


@asynccontextmanager
async def received(
    request: Request, twin: FileTwin, *, named: bool = False
) -> AsyncIterator[tuple[bytes, Uploads]]:
    """Read a form, and yield its options as sent and its files. Large files are on disk."""
    if bodies.media_type(request) != _FORM:
        raise UnsupportedTypeError(f"Send the file as {_FORM}, in a part named file. {_HOW}")
    # The allowance is for the form's own framing and the options.
    stream = bodies.limited_stream(request, twin.most_bytes, allowance=bodies.MOST_BYTES)
    try:
        most = twin.most_files + 3
        form = await MultiPartParser(request.headers, stream, max_files=most, max_fields=4).parse()
    except (MultiPartException, FormParserError) as error:
        raise UnreadableRequestError(f"The form cannot be read: {error}") from None
    try:
        files, options = _files_of(form, twin.most_files), await _options_of(form)
        if len(files) == 1:
            await asyncio.to_thread(format_of, files[0].file)
        names = [_name_of(each) for each in files if named or twin.most_files > 1]
        pieces = [partial(_pieces, each.file) for each in files]
        yield options, Uploads.of_files(pieces, names, sum(each.size or 0 for each in files))
    finally:
        await form.close()


def _name_of(file: UploadFile) -> str | None:
    """Return a file's name as it can be stored: shortened, and without NUL for PostgreSQL."""
    return file.filename and file.filename.replace("\0", "")[-MAX_TEXT:]


def _pieces(file: BinaryIO) -> Iterator[bytes]:
    file.seek(0)
    return iter(partial(file.read, _PIECE), b"")


def _files_of(form: FormData, most: int) -> list[UploadFile]:
    for name in form:
        if len(form.getlist(name)) > {"file": most, "options": 1}.get(name, 0):
            files = "one `file`" if most == 1 else f"up to {most} of `file`"
            raise InvalidRequestError(
                f"The form takes {files} and one `options`, and has no use for this "
                f"{name[:40]!r}. Settings go inside `options`, as JSON."
            )
    uploaded = [each for each in form.getlist("file") if isinstance(each, UploadFile)]
    if not uploaded or len(uploaded) < len(form.getlist("file")):
        words = f"The form has no whole part named file, or it has no file name. {_HOW}"
        raise invalid("/file", "required", words)
    return uploaded


async def _options_of(form: FormData) -> bytes:
    part = form.get("options", "")
    return await part.read(bodies.MOST_BYTES) if isinstance(part, UploadFile) else part.encode()


def documented(twin: FileTwin) -> dict[str, Any]:
    several = f" in all, in up to {twin.most_files} parts of this name" * (twin.most_files > 1)
    fields = {
        "file": {
            "type": "string",
            "format": "binary",
            "description": f"Up to {twin.most_bytes / 1e6:.0f} MB{several}.",
        },
        "options": {
            "type": "string",
            "description": f"A JSON object, as the schema {twin.options.__name__} lays out.",
            "examples": ["{}"],
        },
    }
    schema = {"type": "object", "required": ["file"], "properties": fields}
    return {"requestBody": {"required": True, "content": {_FORM: {"schema": schema}}}}
