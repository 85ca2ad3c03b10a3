"""Quantities that a unit of measure can hold."""

import math
from decimal import ROUND_HALF_EVEN, Decimal
from fractions import Fraction


def in_steps(quantity: float, step: Decimal, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    """Round a quantity to whole steps. A float's last digits never tip it over one."""
    return (Decimal(f"{quantity:.12g}") / step).to_integral_value(rounding) * step


def common_multiple(lot_multiple: float, step: Decimal) -> float:
    """Return the least common multiple, so that each allowed lot can be written exactly.

    >>> common_multiple(2.5, Decimal(1))
    5.0
    """
    ratio = Fraction(f"{lot_multiple:.12g}") / Fraction(step)
    simple = ratio.limit_denominator(1000)
    return float((simple if math.isclose(simple, ratio) else ratio).numerator * step)
