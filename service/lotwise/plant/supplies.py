"""Turns rows of stock and receipts into what arrives when, and until which day it is good."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from lotwise.messages import counted, say
from lotwise.plant.state import Supply
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.tables import ReceiptRow, StockRow

LONGEST_UNPLANNED = 14
"""Stock is not rolled forward over more days than this without a released plan."""
LONGEST_ROLL = timedelta(731)
"""Nor is it ever rolled further than this, so a working plan keeps no older lots."""
LONGEST_OVERDUE = 14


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
    held: dict[tuple[int, int], float] = {}
    for row in rows:
        release = max(row.release_date.toordinal() - dating.first, 0) if row.release_date else 0
        days = release, dating.last_day(row.expiry_date, 0)
        held[days] = held.get(days, 0.0) + row.quantity
    if negative := sum(row.quantity for row in rows if row.quantity < 0):
        words = "Its stock has" if name is None else "The stock of {name!r} has"
        words += " {amount:rounded} in negative rows, taken off their own date, then the earliest."
        message = say("negative_stock", words, name=name, amount=negative)
        warnings.append(PlanWarning.of(message, "/stock"))
    owed = -sum(min(each, 0) for each in held.values())
    for days in sorted(each for each in held if held[each] > 0):
        held[days], owed = max(held[days] - owed, 0), max(owed - held[days], 0)
    return Supply.of((*days, amount) for days, amount in held.items())


def receipts_of(
    rows: Sequence[ReceiptRow], dating: Dating, warnings: list[PlanWarning], name: str
) -> Supply:
    """Return what is to come of one item or material.

    An overdue receipt comes on the first day, unless it is so late that it has been forgotten.
    """
    days = [(row.date.toordinal() - dating.first, row) for row in rows]
    if late := [row for day, row in days if day < -LONGEST_OVERDUE]:
        words = (
            "{name!r} has {rows} of {receipts} over {days} days overdue, left out: "
            "{quantity:rounded}, due from {date} on. If they will come, give them their new date."
        )
        said = {"quantity": sum(it.quantity for it in late), "date": min(it.date for it in late)}
        count = counted(len(late), "row")
        message = say(
            "overdue_receipts", words, name=name, rows=count, days=LONGEST_OVERDUE, **said
        )
        warnings.append(PlanWarning.of(message, "/receipts"))
    arrivals = [(max(day, 0), row) for day, row in days if day >= -LONGEST_OVERDUE]
    return Supply.of(
        (day, dating.last_day(row.expiry_date, day), row.quantity) for day, row in arrivals
    )
