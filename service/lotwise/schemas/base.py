"""The rules that all requests and all answers share."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    ValidationError,
    WrapValidator,
    model_validator,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import core_schema

from lotwise.arrays import Bools, Floats
from lotwise.messages import Message, Term, say, shown

# Between these magnitudes no product that the model forms leaves the range of a float.
LARGEST = 1e15
SMALLEST = 1e-30
MOST_FAULTS = 20
"""No more are reported, so few more are looked for."""
_ROWS_AT_ONCE = 500

_DECIMAL = re.compile(r"\s*+[+-]?(\d++\.?\d*+|\.\d++)([eE][+-]?\d++)?\s*+", re.ASCII)
# Middleware often sends a date with a time of day.
_DAY = re.compile(r"(\d{4}-\d\d-\d\d)([T ][\d:.]+(Z|[+-][\d:]+)?)?", re.ASCII)


class Schema(BaseModel):
    """A model whose validator is built on first use: a new worker process needs only a few."""

    model_config = ConfigDict(defer_build=True, use_attribute_docstrings=True)

    @classmethod
    def build_all(cls) -> None:
        """Build the validators of all imported schemas now, so that no caller waits for one."""
        for schema in cls.__subclasses__():
            schema.model_rebuild()
            schema.build_all()


class Request(Schema):
    """Refuses unknown fields, and reads `null` as left out."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _leave_out_nulls(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        known = cls.__pydantic_fields__
        if len(given) > len(known) + MOST_FAULTS:
            unknown = set(islice((key for key in given if key not in known), MOST_FAULTS))
            given = {key: value for key, value in given.items() if key in known or key in unknown}
        return {key: value for key, value in given.items() if value is not None or key not in known}


class Answer(Schema):
    """Carries every key, with `null` for what does not apply."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=True)


class Result(Answer):
    """What every result carries."""

    run_id: str | None = None
    """The run that computed this; null where there was none."""
    reference: str | None = None
    """The request's `reference`."""


class Page(Result):
    """A result that holds some of its rows."""

    matching: int = 0
    """How many rows pass the filters; without any, all."""
    next: str | None = None
    """The address of the next page; null on the last."""

    @property
    def failed_rows(self) -> int:
        """Of all pages."""
        return 0


class _OpenEnum:
    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.union_schema([handler(source), core_schema.str_schema()])

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> Any:
        return handler(schema["choices"][0])


Choices = TypeVar("Choices")
Open: TypeAlias = Annotated[Choices, _OpenEnum()]
"""For an answer: today's choices are documented, and a client reads those of later releases too."""


def objection(code: str, template: str, /, **values: object) -> ValueError:
    """For a validator. Its words follow the field's name in a sentence."""
    return ValueError(say(code, template, **values))


def read_number(value: object) -> float:
    """A finite number, given as one or as decimal text."""
    is_text = isinstance(value, str) and _DECIMAL.fullmatch(value)
    if isinstance(value, bool) or not (is_text or isinstance(value, int | float)):
        raise objection(
            "wrong_type", "must be a number such as 12.5, not {given:shown}", given=value
        )
    assert isinstance(value, str | int | float)
    number = float(value) if not isinstance(value, int) or abs(value) < 1e308 else np.inf
    if not np.isfinite(number):
        raise objection("too_large", "must be a finite number, not {given:shown}", given=value)
    return number


def _read_day(value: object) -> date:
    """pydantic's own reading would take a number for seconds since 1970."""
    if type(value) is date:
        return value
    if isinstance(value, date):
        value = value.isoformat()
    if isinstance(value, str) and (match := _DAY.fullmatch(value)):
        with suppress(ValueError):
            return date.fromisoformat(match[1])
    raise objection(
        "wrong_type", "must be a date such as 2027-01-31, not {given:shown}", given=value
    )


def _printable(text: str) -> str:
    if "\0" in text:
        raise objection("bad_text", "must not hold a NUL character")
    return text


def read_id(value: object) -> object:
    """An ERP's own ids are often numbers."""
    if type(value) is float and value.is_integer() and abs(value) < LARGEST:
        value = int(value)
    return str(value) if type(value) is int and abs(value) < 10**MAX_TEXT else value


def _in_batches(rows: object, validate: Callable[[object], list[Any]]) -> list[Any]:
    if not isinstance(rows, list) or len(rows) <= _ROWS_AT_ONCE:
        return validate(rows)
    valid: list[Any] = []
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        batch = rows[start : start + _ROWS_AT_ONCE]
        try:
            valid += validate(batch)
        except ValidationError:
            # Again, so that the errors have their places in the whole list.
            return validate(valid + batch)
    return valid


IN_BATCHES = WrapValidator(_in_batches)
"""For a long list. pydantic would build an error for each bad row, at a kilobyte each."""
Number = Annotated[float, BeforeValidator(read_number)]
Whole = Annotated[int, BeforeValidator(read_number)]
Day = Annotated[date, BeforeValidator(_read_day)]
MAX_TEXT = 200
Text = Annotated[str, Field(max_length=MAX_TEXT), AfterValidator(_printable)]
Id = Annotated[Text, BeforeValidator(read_id)]


class KeptValue(Request):
    """A cell that is passed through, and that no computation uses."""

    name: Text
    """Its column's heading."""
    value: Id


def kept_at(columns: Mapping[str, Sequence[str]], place: int) -> list[KeptValue]:
    return [KeptValue(name=name, value=cells[place]) for name, cells in columns.items()]


Dimension = Literal["quantity", "time", "money", "unit_money", "share", "ratio", "exponent"]
FRACTIONS = ("share", "ratio", "exponent")
"""The dimensions in which a percentage makes sense."""
MONEY = ("money", "unit_money")
Group = Literal["basics", "limits", "horizon", "learning"]
_UNITS = {"quantity": "units", "unit_money": "money per unit", "exponent": "exponent per cycle"}


@dataclass(frozen=True)
class Measure:
    """The one definition of a numeric field: validation, docs and units all derive from it."""

    meaning: str
    dimension: Dimension
    symbol: str = ""
    group: Group = "basics"
    label: str | None = None
    """Left out, the field's name in words."""
    per_time: bool = False
    in_base_unit: bool = False
    """For a time that `units` cannot give a unit of its own."""
    positive: bool = False
    signed: bool = False
    most: float = LARGEST

    @property
    def time_power(self) -> int:
        """1 for a duration, −1 for anything per unit of time."""
        return (self.dimension == "time") - self.per_time

    @property
    def goods_power(self) -> int:
        """1 for a quantity of goods, −1 for anything per unit of them."""
        return (self.dimension == "quantity") - (self.dimension == "unit_money")

    @property
    def unit(self) -> str:
        words = "`units.base`" if self.in_base_unit else _UNITS.get(self.dimension, self.dimension)
        return words + " per time" * self.per_time

    def term(self, name: str, value: float, text: str, unit: str | None = None) -> Term:
        known = float(value) if np.isfinite(value) else None
        return Term("number", name, text, known, self.dimension, unit)

    def accepts(self, values: Floats) -> Bools:
        size = np.abs(values)
        allowed = (size >= SMALLEST) & (size <= self.most) & ((values > 0) | self.signed)
        return allowed if self.positive else allowed | (values == 0)

    def objection(self, value: float) -> Message | None:
        """Why the value is not allowed, to follow the field's name in a sentence."""
        if self.positive and value <= 0:
            code, words = "too_small", "must be above 0, not {given}"
        elif value < 0 and not self.signed:
            code, words = "too_small", "must be 0 or more, not {given}"
        elif abs(value) > self.most:
            code, words = "too_large", "must be at most {most:g} in size, not {given}"
            words += ": write 95% as 0.95" * (self.dimension == "share" and self.most == 1)
        elif 0 < abs(value) < SMALLEST:
            code = "too_small"
            words = "is too close to 0 at {given}: the smallest size allowed is {least:g}"
        else:
            return None
        given = self.term("given", value, shown(value))
        return say(code, words, given=given, most=self.most, least=SMALLEST)

    def read(self, value: object) -> float:
        number = read_number(value) + 0.0  # Adding 0 turns −0 into 0.
        if reason := self.objection(number):
            raise ValueError(reason)
        return number

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.no_info_before_validator_function(self.read, handler(source))

    def __get_pydantic_json_schema__(
        self, schema: core_schema.CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        symbol = f" Symbol: {self.symbol}." if self.symbol else ""
        facts = ("meaning", "dimension", "per_time", "symbol", "group", "label")
        return handler(schema) | {
            "description": f"{self.meaning}{symbol} Unit: {self.unit}.",
            "exclusiveMinimum" if self.positive else "minimum": -self.most if self.signed else 0,
            "maximum": self.most,
            **{
                f"x-{fact.replace('_', '-')}": getattr(self, fact)
                for fact in facts
                if getattr(self, fact)
            },
        }


def base_time(meaning: str, symbol: str = "", **limits: Any) -> Measure:
    return Measure(meaning, "time", symbol, in_base_unit=True, **limits)
