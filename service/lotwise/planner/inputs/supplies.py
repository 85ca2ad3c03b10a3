"""Rows of stock and receipts as what arrives when, and until which day it is good."""

from collections.abc import Sequence
from datetime import date

from lotwise.messages import say
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant import ReceiptRow, StockRow
from lotwise.stock.kernel import Supply


def supply_of(
    stock: Sequence[StockRow],
    receipts: Sequence[ReceiptRow],
    first: int,
    life: int,
    customers_days: int,
    warnings: list[PlanWarning],
    name: str | None = None,
) -> Supply:
    """A row without an expiry date is fresh. `name` is for the warnings of a material."""

    def last_day(expiry: date | None, arrival: int) -> int:
        return expiry.toordinal() - first - customers_days if expiry else arrival + life - 1

    held: dict[int, float] = {}
    for row in stock:
        day = last_day(row.expiry_date, 0)
        held[day] = held.get(day, 0.0) + row.quantity
    if negative := -sum(row.quantity for row in stock if row.quantity < 0):
        words = "Its stock has" if name is None else "The stock of {name!r} has"
        words += " {amount:rounded} in negative rows, taken off their own date, then the earliest."
        message = say("negative_stock", words, name=name, amount=-negative)
        warnings.append(PlanWarning.of(message, "/stock"))
    owed, amounts = -sum(min(each, 0) for each in held.values()), dict[tuple[int, int], float]()
    for day in sorted(day for day in held if held[day] > 0):
        amounts[0, day], owed = max(held[day] - owed, 0), max(owed - held[day], 0)
    for receipt in receipts:
        arrival = max(receipt.date.toordinal() - first, 0)
        key = arrival, last_day(receipt.expiry_date, arrival)
        amounts[key] = amounts.get(key, 0.0) + receipt.quantity
    return Supply.of([(*key, amount) for key, amount in amounts.items() if amount > 0])
