"""A Python caller's values as JSON has them, so that a service and this process see the same."""

from collections.abc import Iterable, Mapping, Set
from enum import Enum
from numbers import Real
from typing import Any

import numpy as np
from pydantic import BaseModel

from lotwise.errors import invalid
from lotwise.messages import field


def plain(value: Any) -> Any:
    if value is None or type(value) in (str, int, float, bool):
        return value
    if isinstance(value, BaseModel):
        return plain(value.model_dump(exclude_none=True))
    if isinstance(value, Mapping):
        return {str(plain(name)): plain(each) for name, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        # Finer than this, NumPy gives a moment as a number.
        return plain(
            (value.astype("datetime64[us]") if value.dtype.kind == "M" else value).tolist()
        )
    if isinstance(value, Enum):
        return plain(value.value)
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [plain(each) for each in value]
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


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
