"""What rows of sales say beside their quantity: a promotion, a price, or that it sold out."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.plant.rows import DatedRows

MARKS = ("promotion", "sold_out", "price")


def marks_in(sales: DatedRows, unit_sizes: Floats | float) -> dict[str, DatedRows]:
    """Return the rows that have each of `MARKS`, if any has. Those of `price` hold the price.

    `unit_sizes` is how much of the item's own unit each row's unit holds.
    """
    marks = {}
    for name in MARKS:
        values, codes = sales.coded(name)
        if any(values):
            numbers = np.array([each or 0 for each in values], dtype=float)[codes]
            own = numbers / unit_sizes if name == "price" else sales.series.quantities * unit_sizes
            series = sales.series._replace(quantities=own, labels=np.zeros_like(codes))
            marks[name] = sales._replace(series=series, labels={}).selected(numbers > 0)
    return marks


class Sale(NamedTuple):
    """One of the rows of an item's day."""

    quantity: float
    buyer: Hashable = None
    """What tells it from the day's other rows, such as its customer."""
    sold_out: bool = False


def with_sold_out(old: Sequence[Sale], new: Sequence[Sale]) -> list[tuple[int, Sale]]:
    """Mark as much of a day's `new` rows as was sold out of its `old` ones, by share.

    The rows that are most like the marked ones go first, and one may be split in two. Each row
    that is returned comes with the place of the new row that it is of.
    """
    marked = [each for each in old if each.sold_out]
    if len(marked) in (0, len(old)):
        return [(at, it._replace(sold_out=bool(marked))) for at, it in enumerate(new)]
    part, whole, total = (sum(max(it.quantity, 0) for it in rows) for rows in (marked, old, new))
    left, rows = round(total * part / whole, 9) if whole else 0.0, list[tuple[int, Sale]]()
    same, buyers = {it[:2] for it in marked}, {it.buyer for it in marked}
    for place, sale in sorted(
        enumerate(new), key=lambda it: (it[1][:2] not in same, it[1].buyer not in buyers)
    ):
        own = min(max(sale.quantity, 0), left)
        # A shop that had nothing to sell leaves its mark on a row of 0.
        if has_mark := own > 0 or not (rows or left):
            rows.append((place, Sale(own, sale.buyer, sold_out=True)))
        if own != sale.quantity or not has_mark:
            rows.append((place, Sale(round(sale.quantity - own, 9), sale.buyer)))
        left = round(left - own, 9)
    return sorted(rows, key=lambda it: it[0])
