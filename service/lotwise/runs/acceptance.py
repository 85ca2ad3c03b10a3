"""The checks that a request passes before it is run, in a service or in process."""

from functools import partial
from pathlib import Path

from lotwise.errors import invalid
from lotwise.kinds import KINDS, Kind
from lotwise.messages import field
from lotwise.operations import OPERATIONS
from lotwise.runs.uploads import ITEMS, Uploads, pieces_of
from lotwise.schemas.base import Request, Result
from lotwise.schemas.item import ItemFields
from lotwise.schemas.reading import load_json, validate


def accepted(kind: Kind[Result], given: object, *, with_files: bool) -> tuple[Request, Uploads]:
    """The request, once it has passed its checks, and what was detached from it."""
    operation = OPERATIONS[kind.name]
    if with_files:
        options = validate(kind.body(with_files=True), given, whole="options")
        operation.check_options(options)
        return options, Uploads()
    request = validate(kind.request, given)
    operation.check(request)
    _refuse_unused_fields(kind, request)
    work = operation.split or operation.anytime
    request, items = work.detach(request) if work else (request, None)
    return request, Uploads({ITEMS: items} if items else {})


def accept_from_file(kind: str, body: Path, _: object) -> tuple[Request, Uploads]:
    """A worker's task. What is detached is written beside the body."""
    request, uploads = accepted(KINDS[kind], load_json(body.read_bytes()), with_files=False)
    if not uploads.pieces:
        return request, uploads
    with (path := body.with_name(ITEMS)).open("wb") as file:
        file.writelines(uploads.pieces[ITEMS]())
    return request, Uploads({ITEMS: partial(pieces_of, path)})


def _refuse_unused_fields(kind: Kind[Result], request: Request) -> None:
    for name, given in request if kind.item_fields else ():
        for place, item in enumerate(given if isinstance(given, list) else [given]):
            if not isinstance(item, ItemFields):
                break
            if unused := min(item.model_fields_set.difference(kind.item_fields), default=None):
                where = f"/{name}/{place}" if isinstance(given, list) else f"/{name}"
                words = "{name} has no use here. Leave it out."
                raise invalid(f"{where}/{unused}", "unused_field", words, name=field(unused))
