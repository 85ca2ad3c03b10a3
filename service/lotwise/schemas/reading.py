"""From JSON text to a request, or to an error that names the field and the cure."""

import difflib
import json
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from lotwise.errors import Fault, InvalidRequestError, TooLargeError, UnreadableRequestError
from lotwise.messages import Message, Term, field, phrase, say, shown
from lotwise.schemas.base import MOST_FAULTS
from lotwise.schemas.item import MEASURES, ItemFields
from lotwise.schemas.plant import PLANT_NAME
from lotwise.schemas.plant_item import PlantItem
from lotwise.schemas.tables import PlantTables

Model = TypeVar("Model", bound=BaseModel)

_MANY_VALUES, _BYTES_A_VALUE = 2_000_000, 7
_DEEPEST = 10
_LONGEST_NAME = 80
_OF_PLANTS = {
    *PlantItem.model_fields.keys() - ItemFields.model_fields.keys() - {"name"},
    *PlantTables.model_fields.keys() - {"items"},
}
_COMPLAINTS = {
    "missing": ("required", "is required"),
    "model_type": ("wrong_type", "must be a JSON object, not {given:shown}"),
    "bool_type": ("wrong_type", "must be true or false, not {given:shown}"),
    "list_type": ("wrong_type", "must be a list, not {given:shown}"),
    "string_type": ("wrong_type", "must be text in quotes, not {given:shown}"),
    "string_too_long": ("too_long", "must be at most {max_length} characters long"),
    "string_pattern_mismatch": ("bad_text", "must be ASCII without spaces, not {given:shown}"),
    "string_unicode": ("bad_text", "must be valid Unicode text"),
    "int_from_float": ("wrong_type", "must be a whole number, not {given:shown}"),
    "int_parsing_size": ("too_large", "is too large at {given:shown}"),
    "greater_than": ("too_small", "must be above {gt:shown}, not {given:shown}"),
    "greater_than_equal": ("too_small", "must be at least {ge:shown}, not {given:shown}"),
    "less_than": ("too_large", "must be below {lt:shown}, not {given:shown}"),
    "less_than_equal": ("too_large", "must be at most {le:shown}, not {given:shown}"),
    "too_short": ("required", "must not be empty"),
    "too_long": ("too_long", "may hold at most {max_length} entries, not {actual_length}"),
}


def load_json(text: bytes) -> object:
    """Parse JSON, refusing a key that occurs twice, since one of the two would be ignored."""
    if not text or text.isspace():
        raise UnreadableRequestError("The request is empty: send a JSON object.")
    # Each value takes far more memory than `{},` does text, so they are counted first.
    values = sum(map(text.count, (b",", b"{", b"[")))
    if values > max(_MANY_VALUES, len(text) / _BYTES_A_VALUE):
        raise TooLargeError(f"This JSON holds some {values:,} values, most of them empty or bare.")
    try:
        given = json.loads(text, object_pairs_hook=_without_repeats)
        _check_depth(given)
        return given
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise UnreadableRequestError(f"This is not valid JSON: {error.msg} ({where}).") from None
    except UnicodeDecodeError:
        raise UnreadableRequestError("This is not valid JSON: save it as UTF-8.") from None
    except RecursionError:
        raise UnreadableRequestError(f"This JSON is nested more than {_DEEPEST} deep.") from None
    except ValueError:
        raise UnreadableRequestError("This JSON holds a number with too many digits.") from None


def _check_depth(given: object) -> None:
    level: list[Any] = [[given]]
    for _ in range(_DEEPEST + 1):
        members = (each.values() if isinstance(each, dict) else each for each in level)
        level = [one for each in members for one in each if isinstance(one, dict | list)]
    if level:
        raise RecursionError


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InvalidRequestError(f"The field {shown(key)} is given twice: keep one.")
            seen.add(key)
    return members


def validate(model: type[Model], given: object, whole: str = "The request") -> Model:
    try:
        return model.model_validate(given)
    except ValidationError as error:
        faults = tuple(_fault(model, each, whole) for each in error.errors()[:MOST_FAULTS])
        raise InvalidRequestError(" ".join(each.detail for each in faults), faults) from None


def closest(name: str, names: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The name that `name` is most likely a misspelling of."""
    snake_case = re.sub(r"(?<=[a-z])(?=[A-Z])|[ -]", "_", name).lower()
    return next(iter(difflib.get_close_matches(snake_case, list(names), 1, cutoff)), None)


def _fault(model: type[BaseModel], error: ErrorDetails, whole: str) -> Fault:
    path = [_safe(part) for part in error["loc"]]
    pointer = "".join("/" + part.replace("~", "~0").replace("/", "~1") for part in path)
    *_, own = ["", *(part for part in error["loc"] if isinstance(part, str))]
    place = next((part for part in error["loc"][-1:] if isinstance(part, int)), None)
    name = Term("field", _safe(own), ".".join(path), place) if own else whole
    complaint = _complaint(model, error)
    return Fault(pointer, say(complaint.code, "{name} {it}.", name=name, it=complaint))


def _safe(part: str | int) -> str:
    return str(part)[:_LONGEST_NAME].encode(errors="backslashreplace").decode()


def _complaint(model: type[BaseModel], error: ErrorDetails) -> Message:
    context, given = error.get("ctx", {}), error["input"]
    match error["type"]:
        case "value_error" if isinstance(own := next(iter(context["error"].args), ""), Message):
            return own
        case "string_pattern_mismatch" if context["pattern"] == PLANT_NAME["pattern"]:
            words = "must be letters, digits, spaces and . - _ ( ) + &, not {given:shown}"
            return say("bad_text", words, given=given)
        case "extra_forbidden":
            return say(
                "unknown_field", "is not a field: {cure}", cure=_cure(model, _names(error["loc"]))
            )
        case "literal_error":
            choices = _choices(_annotation_at(model, error["loc"]))
            words = "must be one of {choices}, not {given:shown}"
            if meant := closest(str(given)[:_LONGEST_NAME], choices):
                words = "cannot be {given:shown}: the closest choice is {choices}"
            return say("unknown_choice", words, given=given, choices=meant or ", ".join(choices))
        case kind if kind in _COMPLAINTS:
            return say(*_COMPLAINTS[kind], given=given, **context)
    return say("invalid", "is not valid: {why}", why=error["msg"].removesuffix("."))


def _names(path: Sequence[str | int]) -> tuple[str, ...]:
    return tuple(part[:_LONGEST_NAME] for part in path if isinstance(part, str))


@lru_cache(maxsize=256)
def _cure(model: type[BaseModel], path: tuple[str, ...]) -> Message:
    """For a field that is not known. Each row of a long list may have the same."""
    name = path[-1]
    fields = _model_in(_annotation_at(model, path[:-1])).model_fields
    for home in ("item", "defaults"):
        if name in MEASURES and home in fields:
            return phrase("move it into {home}", home=field(home, "quoted"))
    if name in _OF_PLANTS and model.__name__ in ("LineRequest", "ScheduleRequest"):
        return phrase(
            "remove it, or ask for a production plan (/v1/production-plans), which has it"
        )
    by_symbol = {MEASURES[each].symbol: each for each in fields if each in MEASURES}
    by_stem = {each.removesuffix("_rate"): each for each in fields}
    by_stem |= {"interest": "discount_rate"} if "discount_rate" in fields else {}
    stem = closest(name.removesuffix("_rate"), by_stem)
    if meant := (name and by_symbol.get(name)) or (stem and by_stem[stem]) or closest(name, fields):
        return phrase("the closest is {meant}. Rename it, or remove it", meant=field(meant))
    return phrase("remove it, or use one of {fields}", fields=", ".join(fields))


def _annotation_at(model: type[BaseModel], path: Sequence[str | int]) -> Any:
    annotation: Any = model
    for part in path:
        if isinstance(part, str):
            annotation = _model_in(annotation).model_fields[part].annotation
    return annotation


def _model_in(annotation: Any) -> type[BaseModel]:
    """The model in `Model`, `Model | None` or `list[Model]`."""
    while not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        annotation = get_args(annotation)[0]
    return annotation


def _choices(annotation: Any) -> tuple[str, ...]:
    while get_origin(annotation) is not Literal:
        annotation = get_args(annotation)[0]
    return get_args(annotation)
