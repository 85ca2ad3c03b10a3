"""The history of sales, of which a later night reads only the end."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, timedelta
from typing import NamedTuple

from lotwise.erp.connector import Connector
from lotwise.erp.nightly.saved_tables import Row, SavedTables, tidy
from lotwise.erp.records import Product
from lotwise.plant.sales_marks import MARKS, Sale, with_sold_out

# A delivery's date may be corrected, which leaves no trace on the day that it had.
_OVERLAP = timedelta(7)


class NewSales(NamedTuple):
    first: date
    """From when those of items with a saved history were read."""
    days: dict[tuple[str, str], float]
    """By date and item."""
    begun: bool
    """Whether something has already been shipped on the first day of the plan."""


def read_sales(
    erp: Connector, saved: SavedTables, items: Mapping[int, Product], start: date, history_days: int
) -> NewSales:
    first = oldest = start - timedelta(history_days)
    with_history = {each.get("item_id") for each in saved["sales"] if "source" not in each}
    known = {key for key, each in items.items() if each.id in with_history}
    if known and (last := saved.last_date("sales")):
        last = min(last, erp.today - timedelta(1))
        first = max(min(erp.first_changed(last) or last, last) - _OVERLAP, oldest)
    days, begun = defaultdict[tuple[str, str], float](float), False
    for keys, since in ((known, first), (items.keys() - known, oldest)):
        for each in erp.shipments(keys, since, start + timedelta(1)) if keys else ():
            if each.day < start:
                days[each.day.isoformat(), items[each.product].id] += each.quantity
            begun |= each.day == start
    return NewSales(first, dict(sorted(days.items())), begun)


def merge_sales(saved: SavedTables, new: NewSales, start: date) -> None:
    """Replace each item's saved sales from the ERP's first day on. Days keep their marks.

    Sales that were uploaded with a source are not the ERP's, and stay.
    """
    firsts: dict[str | None, str] = {item: day for day, item in reversed(new.days)}
    end, rows, marks = start.isoformat(), list[Row](), dict[tuple[str, str], Row]()
    replaced = defaultdict[tuple[str, str], list[Sale]](list)
    for row in saved["sales"]:
        if "source" in row or not firsts.get(row.get("item_id"), end) <= row["date"] < end:
            rows.append(row)
            continue
        key = row["date"], row["item_id"]
        replaced[key].append(Sale(row["quantity"], sold_out=bool(row.get("sold_out"))))
        if own := {name: row[name] for name in ("exclude", *MARKS) if row.get(name)}:
            marks.setdefault(key, {}).update(own)
    for day, item in sorted(new.days.keys() | marks.keys()):
        own = {name: it for name, it in marks.get((day, item), {}).items() if name != "sold_out"}
        for _, sale in with_sold_out(replaced[day, item], [Sale(new.days.get((day, item), 0.0))]):
            row = {"item_id": item, "date": day, "quantity": sale.quantity} | own
            rows.append(tidy(row | ({"sold_out": True} if sale.sold_out else {})))
    # Without a row for yesterday, the last quiet days would be unknown rather than 0.
    yesterday = (start - timedelta(1)).isoformat()
    if rows and all(each["date"] < yesterday for each in rows):
        rows.append(tidy({"item_id": rows[-1].get("item_id"), "date": yesterday, "quantity": 0.0}))
    # In one order, whichever days were read, a week that is the same is stored once.
    rows.sort(key=lambda each: (each["date"], each.get("item_id", "")))
    saved["sales"] = rows
