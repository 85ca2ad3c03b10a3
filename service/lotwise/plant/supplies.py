"""Turns rows of stock and receipts into what arrives when, and until which day it is good."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from lotwise.messages import say
from lotwise.plant.state import Supply
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.tables import ReceiptRow, StockRow


class Dating(NamedTuple):
    """How the dates of one item's or material's rows become days of a plan."""

    first: int
    life: int
    """Of a row without an expiry date, which is fresh."""
    customers_days: int = 0
    """What must be left of a life on delivery."""

    def last_day(self, expiry: date | None, arrival: int) -> int:
        if expiry is None:
            return arrival + self.life - 1
        return expiry.toordinal() - self.first - self.customers_days


def stock_of(
    rows: Sequence[StockRow], dating: Dating, warnings: list[PlanWarning], name: str | None = None
) -> Supply:
    """Return the stock of one item or material. `name` is for the warning about a material."""
    held: dict[int, float] = {}
    for row in rows:
        day = dating.last_day(row.expiry_date, 0)
        held[day] = held.get(day, 0.0) + row.quantity
    if negative := sum(row.quantity for row in rows if row.quantity < 0):
        words = "Its stock has" if name is None else "The stock of {name!r} has"
        words += " {amount:rounded} in negative rows, taken off their own date, then the earliest."
        message = say("negative_stock", words, name=name, amount=negative)
        warnings.append(PlanWarning.of(message, "/stock"))
    owed = -sum(min(each, 0) for each in held.values())
    for day in sorted(day for day in held if held[day] > 0):
        held[day], owed = max(held[day] - owed, 0), max(owed - held[day], 0)
    return Supply.of((0, day, amount) for day, amount in held.items())


def receipts_of(rows: Sequence[ReceiptRow], dating: Dating) -> Supply:
    """Return what is to come of one item or material. An overdue receipt comes on the first day."""
    arrivals = [max(row.date.toordinal() - dating.first, 0) for row in rows]
    return Supply.of(
        (day, dating.last_day(row.expiry_date, day), row.quantity)
        for day, row in zip(arrivals, rows, strict=True)
    )
