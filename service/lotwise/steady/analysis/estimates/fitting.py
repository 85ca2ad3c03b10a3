"""What all fits share: their confidence interval, and the verdict on it."""

import math
from functools import cache
from typing import Literal

from lotwise.messages import say
from lotwise.schemas.estimate import Fit

_CONFIDENCE = 0.95
_GOOD, _FAIR = 0.1, 0.3
# Beyond this Student's distribution is within 0.2% of the normal one.
_MOST_FREEDOM = 1000


class TooLittleError(Exception):
    """The records of one item do not support an estimate. The message says why."""

    def __init__(self, code: str, template: str, /, **values: object) -> None:
        super().__init__(say(code, template, **values))


@cache
def student(freedom: int, confidence: float = _CONFIDENCE) -> float:
    """How many standard errors wide each side of a confidence interval is.

    It inverts Abramowitz and Stegun's 26.7.3 and 26.7.4, which are in the angle atan(t/√ν).
    """
    freedom = min(freedom, _MOST_FREEDOM)
    odd, low, high = freedom % 2, 0.0, math.pi / 2
    for _ in range(50):
        angle = (low + high) / 2
        term, series = math.cos(angle) ** odd, 0.0
        for power in range(odd, freedom - 1, 2):
            series += term
            term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
        covered = (
            (angle + math.sin(angle) * series) * 2 / math.pi if odd else math.sin(angle) * series
        )
        low, high = (angle, high) if covered < confidence else (low, angle)
    return math.sqrt(freedom) * math.tan(angle)


def fit_of(
    field: str,
    value: float,
    margin: float | None,
    observations: int,
    note: str,
    r_squared: float | None = None,
) -> Fit:
    """`margin` is half the width of the interval. No field can be negative."""
    value = max(value, 0.0)
    quality: Literal["good", "fair", "poor", "unchecked"] = "unchecked"
    if margin is not None:
        quality = (
            "good" if margin <= _GOOD * value else "fair" if margin <= _FAIR * value else "poor"
        )
    return Fit(
        field=field,
        value=_short(value),
        low=None if margin is None else _short(max(value - margin, 0.0)),
        high=None if margin is None else _short(value + margin),
        quality=quality,
        observations=observations,
        r_squared=r_squared,
        note=note,
    )


def _short(value: float) -> float:
    """Without the digits that only rounding made."""
    return float(f"{value:.12g}") if value > 1e-30 else 0.0
