"""The rules that all requests and all answers share."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    model_validator,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import core_schema

from lotwise.arrays import Bools, Floats

# Between these magnitudes no product that the model forms leaves the range of a float.
LARGEST = 1e15
SMALLEST = 1e-30

_DECIMAL = re.compile(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*", re.ASCII)
# Middleware often sends a date with a time of day.
_DAY = re.compile(r"(\d{4}-\d\d-\d\d)([T ][\d:.]+(Z|[+-][\d:]+)?)?", re.ASCII)


class Request(BaseModel):
    """Refuses unknown fields, and reads `null` as left out."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _leave_out_nulls(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        known = cls.__pydantic_fields__
        return {key: value for key, value in given.items() if value is not None or key not in known}


class Answer(BaseModel):
    """Carries every key, with `null` for what does not apply."""

    model_config = ConfigDict(
        use_attribute_docstrings=True, json_schema_serialization_defaults_required=True
    )


def shown(value: object) -> str:
    """A caller's value as a message quotes it."""
    match value:
        case bool():
            return str(value).lower()
        case float():
            return f"{value:.12g}"
        case dict():
            return "an object"
        case list():
            return "a list"
        case None:
            return "null"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def read_number(value: object) -> float:
    """A finite number, given as one or as decimal text."""
    is_text = isinstance(value, str) and _DECIMAL.fullmatch(value)
    if isinstance(value, bool) or not (is_text or isinstance(value, int | float)):
        raise ValueError(f"must be a number such as 12.5, not {shown(value)}")
    assert isinstance(value, str | int | float)
    number = float(value) if not isinstance(value, int) or abs(value) < 1e308 else np.inf
    if not np.isfinite(number):
        raise ValueError(f"must be a finite number, not {shown(value)}")
    return number


def _read_day(value: object) -> date:
    """pydantic's own reading would take a number for seconds since 1970."""
    if isinstance(value, date):
        value = value.isoformat()
    if isinstance(value, str) and (match := _DAY.fullmatch(value)):
        with suppress(ValueError):
            return date.fromisoformat(match[1])
    raise ValueError(f"must be a date such as 2027-01-31, not {shown(value)}")


def _printable(text: str) -> str:
    if "\0" in text:
        raise ValueError("must not hold a NUL character")
    return text


Number = Annotated[float, BeforeValidator(read_number)]
Whole = Annotated[int, BeforeValidator(read_number)]
Day = Annotated[date, BeforeValidator(_read_day)]
MAX_TEXT = 200
Text = Annotated[str, Field(max_length=MAX_TEXT), AfterValidator(_printable)]


@dataclass(frozen=True)
class Measure:
    """The one definition of a numeric field: validation, docs and units all derive from it."""

    meaning: str
    unit: str
    symbol: str = ""
    time_power: int = 0
    """1 for a duration, −1 for anything per unit of time."""
    positive: bool = False
    signed: bool = False
    most: float = LARGEST

    def accepts(self, values: Floats) -> Bools:
        size = np.abs(values)
        allowed = (size >= SMALLEST) & (size <= self.most) & ((values > 0) | self.signed)
        return allowed if self.positive else allowed | (values == 0)

    def objection(self, value: float) -> str | None:
        """Why the value is not allowed, to follow the field's name in a sentence."""
        if self.positive and value <= 0:
            return f"must be above 0, not {shown(value)}"
        if value < 0 and not self.signed:
            return f"must be 0 or more, not {shown(value)}"
        if abs(value) > self.most:
            return f"must be at most {self.most:g} in size, not {shown(value)}"
        if 0 < abs(value) < SMALLEST:
            return f"is too close to 0 at {shown(value)}: the smallest size allowed is {SMALLEST:g}"
        return None

    def read(self, value: object) -> float:
        number = read_number(value) + 0.0  # Adding 0 turns −0 into 0.
        if objection := self.objection(number):
            raise ValueError(objection)
        return number

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.no_info_before_validator_function(self.read, handler(source))

    def __get_pydantic_json_schema__(
        self, schema: core_schema.CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        symbol = f" Symbol: {self.symbol}." if self.symbol else ""
        return handler(schema) | {
            "description": f"{self.meaning}{symbol} Unit: {self.unit}.",
            "exclusiveMinimum" if self.positive else "minimum": -self.most if self.signed else 0,
            "maximum": self.most,
        }
