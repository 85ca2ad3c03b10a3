"""Stock, orders and receipts. For the ERP's own products they are the ERP's alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta

from lotwise.erp.identifiers import printable
from lotwise.erp.nightly.roles import Roles
from lotwise.erp.nightly.saved_tables import Row, SavedTables, tidy
from lotwise.erp.records import Holding, Movement, OpenMoves, ProductionOrder


def merge_supplies(
    saved: SavedTables,
    roles: Roles,
    stock: Iterable[Holding],
    moves: OpenMoves,
    orders: Sequence[ProductionOrder],
) -> None:
    stocked, started = roles.stocked, [each for each in orders if each.state == "started"]
    ids = {each.id for each in stocked.values()}

    def replace(table: str, rows: Iterable[Row]) -> None:
        others = [each for each in saved[table] if each.get("item_id") not in ids]
        saved[table] = [*others, *map(tidy, rows)]

    def row_of(each: Holding | Movement) -> Row:
        """An item's last day of sale is its expiry less the life that must remain."""
        product = stocked[each.product]
        early = product.fields.get("min_remaining_life", 0) if each.product in roles.items else 0
        expiry = each.last_day and each.last_day + timedelta(early)
        return {"item_id": product.id, "quantity": each.quantity, "expiry_date": expiry}

    replace("stock", (row_of(it) for it in _less_taken(stock, started) if it.product in stocked))
    due = (each for each in moves.outgoing if each.product in roles.items and each.quantity > 0)
    replace("orders", (row_of(each) | {"date": each.day, "expiry_date": None} for each in due))
    made = (Movement(it.product, it.end_day, it.quantity, it.reference) for it in started)
    replace(
        "receipts",
        (
            row_of(each) | {"date": each.day, "reference": printable(each.reference or "") or None}
            for each in _added_up([*moves.incoming, *made])
            if each.product in stocked and each.quantity > 0
        ),
    )


def _less_taken(stock: Iterable[Holding], started: Sequence[ProductionOrder]) -> Iterator[Holding]:
    """Yield the stock by product and date, less what started orders have used of the oldest."""
    held, taken = defaultdict[tuple[int, date], float](float), defaultdict[int, float](float)
    for each in stock:
        held[each.product, each.last_day or date.max] += each.quantity
    for order in started:
        for product, quantity in order.taken.items():
            taken[product] += quantity
    for (product, day), quantity in sorted(held.items()):
        used = min(max(quantity, 0), taken[product])
        taken[product] -= used
        if left := round(quantity - used, 9):
            yield Holding(product, left, None if day == date.max else day)


def _added_up(movements: Iterable[Movement]) -> Iterator[Movement]:
    """Add up equal lines of one order, which would otherwise look like a row sent twice."""
    totals = defaultdict[Movement, float](float)
    for each in movements:
        totals[each._replace(quantity=0)] += each.quantity
    return (each._replace(quantity=total) for each, total in totals.items())
