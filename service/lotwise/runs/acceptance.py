"""The checks that a request passes before it is run, in a service or in process."""

from functools import partial
from pathlib import Path
from typing import TypeVar

from lotwise.errors import UnreadableRequestError, invalid
from lotwise.kinds import KINDS, Kind
from lotwise.messages import field, say
from lotwise.operations import OPERATIONS
from lotwise.runs.uploads import ITEMS, PREVIOUS_PLAN, Uploads, pieces_of
from lotwise.schemas.base import Request, Result
from lotwise.schemas.item import ItemFields
from lotwise.schemas.production import ProductionSettings
from lotwise.schemas.reading import load_json, validate

Options = TypeVar("Options", bound=Request)


def accepted(kind: Kind[Result], given: object, *, with_files: bool) -> tuple[Request, Uploads]:
    """Validate and check a request. Return it, and the long lists that were taken out of it."""
    operation = OPERATIONS[kind.name]
    if with_files:
        options = validate(kind.body(with_files=True), given, whole="options")
        operation.check_options(options)
        return _without_previous_lots(options, Uploads())
    request = validate(kind.request, given)
    operation.check(request)
    _refuse_unused_fields(kind, request)
    work = operation.split or operation.anytime
    request, items = work.detach(request) if work else (request, None)
    return _without_previous_lots(request, Uploads({ITEMS: items} if items else {}))


def accept_text(kind: str, text: bytes) -> tuple[Request, Uploads]:
    return accepted(KINDS[kind], load_json(text), with_files=False)


def accept_options(kind: str, text: bytes) -> tuple[Request, Uploads]:
    return accepted(KINDS[kind], _load_options(text), with_files=True)


def options_in(model: type[Options], text: bytes) -> Options:
    return validate(model, _load_options(text), whole="options")


def _load_options(text: bytes) -> object:
    try:
        return load_json(text) if text.strip() else {}
    except UnreadableRequestError as error:
        message = say("unreadable", "options: {why}", why=error.detail)
        raise UnreadableRequestError.at("/options", message) from None


def accept_from_file(kind: str, body: Path, _: object) -> tuple[Request, Uploads]:
    """Accept a long request in a worker process. Its long lists are written beside the body."""
    request, uploads = accept_text(kind, body.read_bytes())
    for name, pieces in uploads.pieces.items():
        with body.with_name(name).open("wb") as file:
            file.writelines(pieces())
    written = {name: partial(pieces_of, body.with_name(name)) for name in uploads.pieces}
    return request, Uploads(written, size=body.stat().st_size)


def _without_previous_lots(request: Request, uploads: Uploads) -> tuple[Request, Uploads]:
    """Move the previous plan's lots to the uploads: they are many, and only the run needs them."""
    if not (isinstance(request, ProductionSettings) and (plan := request.previous_plan)):
        return request, uploads
    whole = partial(iter, [plan.model_dump_json().encode()])
    without = plan.model_copy(update={"lots": [], "look_ahead_lots": []})
    request = request.model_copy(update={"previous_plan": without})
    return request, uploads.with_pieces({PREVIOUS_PLAN: whole})


def _refuse_unused_fields(kind: Kind[Result], request: Request) -> None:
    for name, given in request if kind.item_fields else ():
        for place, item in enumerate(given if isinstance(given, list) else [given]):
            if not isinstance(item, ItemFields):
                break
            if unused := min(item.model_fields_set.difference(kind.item_fields), default=None):
                where = f"/{name}/{place}" if isinstance(given, list) else f"/{name}"
                words = "{name} has no use here. Leave it out."
                raise invalid(f"{where}/{unused}", "unused_field", words, name=field(unused))
