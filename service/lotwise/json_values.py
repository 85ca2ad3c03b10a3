"""A Python caller's values as JSON has them, so that a service and this process see the same."""

import os
from collections.abc import Iterable, Mapping, Set
from datetime import date
from decimal import Decimal
from enum import Enum
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from lotwise.errors import invalid
from lotwise.messages import field


def plain(value: Any, pointer: str = "") -> Any:
    if value is None or type(value) in (str, int, float, bool):
        return value
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_none=True)
    if isinstance(value, Mapping):
        return {str(name): plain(each, f"{pointer}/{name}") for name, each in value.items()}
    if isinstance(value, Enum):
        return plain(value.value, pointer)
    if isinstance(value, str | bytes | Decimal | date):
        return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "Mbiu":
        # Finer than this, NumPy gives a moment as a number.
        moments = value.dtype.kind == "M"
        return plain((value.astype("datetime64[us]") if moments else value).tolist(), pointer)
    if isinstance(value, Real) and not isinstance(value, np.timedelta64):
        return float(value)
    if isinstance(value, np.ndarray) and not value.ndim:
        return plain(value[()], pointer)
    if isinstance(value, Iterable):
        return [plain(each, f"{pointer}/{place}") for place, each in enumerate(value)]
    words = "{name} must be a number, a date or text, not {given:shown}."
    raise invalid(
        pointer, "wrong_type", words, name=field(pointer[1:].replace("/", ".")), given=value
    )


def file_name(path: Path) -> str:
    """A name on disk need not be valid text."""
    return os.fsencode(path.name).decode(errors="replace")


def by_period(name: str, values: Iterable[object] | None) -> object:
    """A mapping must number its periods. A set has no order, and would drop equal quantities."""
    if isinstance(values, Mapping):
        first = 0 if 0 in values else 1
        if values.keys() == set(periods := range(first, first + len(values))):
            return [values[period] for period in periods]
    if isinstance(values, Mapping | Set):
        words = (
            "{name} must be a list with a quantity for each period, or a mapping whose keys number "
            "the periods from 0 or 1 without a gap."
        )
        raise invalid(f"/{name}", "wrong_type", words, name=field(name))
    return values
