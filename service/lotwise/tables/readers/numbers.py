"""Reads one cell of a column of numbers, in any table."""

import math
from collections.abc import Callable
from typing import NamedTuple

from lotwise.messages import Message, say
from lotwise.schemas.base import FRACTIONS, MONEY
from lotwise.schemas.units import TimeUnit
from lotwise.tables.formats.blocks import Cell
from lotwise.tables.parsing.durations import duration_parts
from lotwise.tables.parsing.numbers import read_written

_NOT_A = "is no {}, so it cannot be {{text:shown}}"


class NumberColumn(NamedTuple):
    """What the numbers of one column are, and how they are written."""

    dimension: str | None
    decimal_mark: str
    length_of: Callable[[TimeUnit], float]
    """For a column of times: how long a unit of time is, in the column's own unit."""
    in_percent: bool = False
    scale: float | None = None
    """What the caller will multiply the column by. A cell that shows a % sign is exempt."""
    m_is_month: bool = True
    """Whether 5m is five months. Otherwise it could be minutes, and is refused."""

    def read(self, cell: Cell) -> float | Message:
        """Return the number in the column's unit, NaN for a blank, or what is wrong with it."""
        if not isinstance(cell, str):
            return float(f"{cell / 100:.15g}") if self.in_percent else cell
        if not (text := cell.strip()):
            return math.nan
        shown = text + "%" if self.in_percent and "%" not in text else text
        if (written := read_written(shown, self.decimal_mark)) is None:
            return self._no_number(text)
        if written.percent and self.dimension not in FRACTIONS:
            words = _NOT_A.format("share")
        elif written.currency and self.dimension not in MONEY:
            words = _NOT_A.format("amount of money")
        elif written.percent and self.scale:
            return written.value / self.scale
        elif written.quantity and self.dimension == "quantity":
            return written.value
        elif written.unit is None:
            if not written.quantity:
                return written.value
            words = _NOT_A.format("quantity")
        elif self.dimension != "time":
            words = _NOT_A.format("duration")
        elif written.unit == "month" and not self.m_is_month and text.rstrip(">")[-1] in "mM":
            words = "is {text:shown}, which could be minutes or months: write min or months"
        else:
            return written.value * self.length_of(written.unit)
        return say("unfit_unit", words, text=text)

    def _no_number(self, text: str) -> float | Message:
        """Read a duration in several parts, such as 1:30. Any other text is at fault."""
        if self.dimension == "time" and (parts := duration_parts(text)):
            if text.count(":") == 1 and self.length_of("minute") == 1:
                words = "is {text:shown}, which could be hours or minutes: write 0:01:30 or 90"
                return say("unfit_unit", words, text=text)
            return sum(count * self.length_of(unit) for count, unit in parts)
        if read_written(text, ",."[self.decimal_mark == ","]):
            words = "is {text:shown}, but the column's decimal mark is {mark!r}"
            return say("wrong_mark", words, text=text, mark=self.decimal_mark)
        return say("wrong_type", "must be a number or blank, not {text:shown}", text=text)
