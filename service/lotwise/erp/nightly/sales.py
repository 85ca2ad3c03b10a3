"""The history of sales, of which a later night reads only the end."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, timedelta
from typing import NamedTuple, TypeAlias

from lotwise.erp.connector import Connector
from lotwise.erp.nightly.record import Row
from lotwise.erp.nightly.roles import Roles
from lotwise.erp.nightly.saved_tables import SavedTables, tidy
from lotwise.erp.records import Party
from lotwise.plant.sales_marks import MARKS, Sale, with_sold_out

ItemDay: TypeAlias = tuple[str, str]
"""A date and an item."""

# A delivery's date may be corrected, which leaves no trace on the day that it had.
_OVERLAP = timedelta(7)
# A plan takes the customers' shares from eight weeks. Older days need only one row each.
_BY_CUSTOMER = timedelta(weeks=10)
_NEVER = date.max.isoformat()


class NewSales(NamedTuple):
    first: date
    """From when those of items with a saved history were read."""
    days: dict[ItemDay, dict[Party | None, float]]
    """By customer. A day has none if all that left the store went into the plant's own lots."""
    replaced_from: dict[str, str]
    """By item, the date from which those days are all that it has sold."""
    begun: bool
    """Whether something has already been shipped on the first day of the plan."""

    @property
    def customers(self) -> set[Party | None]:
        return {party for each in self.days.values() for party in each}

    @property
    def items(self) -> set[str]:
        return {item for (_, item), each in self.days.items() if each}


def read_sales(
    erp: Connector, saved: SavedTables, roles: Roles, start: date, history_days: int
) -> NewSales:
    """Read what was shipped. What went into the plant's own lots follows from the plan instead."""
    first = oldest = start - timedelta(history_days)
    items, components, made = roles.items, roles.components, roles.made
    known = {key for key, _ in _histories(saved, roles).items() & saved.record.histories.items()}
    if known and (last := saved.last_date("sales")):
        last = min(last, erp.today - timedelta(1))
        first = max(min(erp.moves.first_changed(last) or last, last) - _OVERLAP, oldest)
    days, begun = defaultdict[ItemDay, dict[Party | None, float]](dict), False
    for keys, since in ((known, first), (items.keys() - known, oldest)):
        for each in (
            erp.moves.shipments(keys, since, start + timedelta(1), components) if keys else ()
        ):
            is_derived = each.is_used and each.product in components
            is_derived &= each.used_for is None or each.used_for in made
            if each.day == start:
                begun |= not is_derived
                continue
            own = days[each.day.isoformat(), items[each.product].id]
            if not is_derived:
                party = each.customer if each.day >= start - _BY_CUSTOMER else None
                own[party] = own.get(party, 0.0) + each.quantity
    by_date, earliest = dict(sorted(days.items())), saved.record.first_sales
    firsts = {item: day for day, item in reversed(by_date)}
    for key, item in ((key, each.id) for key, each in items.items()):
        if key in known and key in earliest:
            firsts[item] = min(max(first.isoformat(), earliest[key]), firsts.get(item, _NEVER))
        if item in firsts:
            earliest[key] = min(firsts[item], earliest.get(key, _NEVER))
    return NewSales(first, by_date, firsts, begun)


def merge_sales(
    saved: SavedTables, roles: Roles, new: NewSales, customers: Mapping[int, str], start: date
) -> None:
    """Replace each item's saved sales from the ERP's first day on. Days keep their marks.

    Sales that were uploaded with a source are not the ERP's, and stay.
    """
    firsts = new.replaced_from
    end, rows, marks = start.isoformat(), list[Row](), dict[ItemDay, Row]()
    replaced = defaultdict[ItemDay, list[Sale]](list)
    for row in saved["sales"]:
        if (
            "source" in row
            or not firsts.get(row.get("item_id", ""), end) <= row.get("date", end) < end
        ):
            rows.append(row)
            continue
        key = row["date"], row["item_id"]
        replaced[key].append(
            Sale(row["quantity"], row.get("customer_id"), bool(row.get("sold_out")))
        )
        if own := {name: row[name] for name in ("exclude", *MARKS) if row.get(name)}:
            marks.setdefault(key, {}).update(own)
    for key in sorted(new.days.keys() | marks.keys()):
        sales = [
            Sale(quantity, party and customers[party.key])
            for party, quantity in new.days.get(key, {}).items()
        ]
        own = {name: each for name, each in marks.get(key, {}).items() if name != "sold_out"}
        for _, sale in with_sold_out(replaced[key], sales or [Sale(0.0)] * (key in marks)):
            row = {"item_id": key[1], "date": key[0], "quantity": sale.quantity}
            row |= {"customer_id": sale.buyer, "sold_out": sale.sold_out or None}
            rows.append(tidy(row | own))
    # Without a row for yesterday, the last quiet days would be unknown rather than 0.
    yesterday = (start - timedelta(1)).isoformat()
    if rows and all(each.get("date", "") < yesterday for each in rows):
        rows.append(tidy({"item_id": rows[-1].get("item_id"), "date": yesterday, "quantity": 0.0}))
    rows = _without_old_customers(rows, saved, (start - _BY_CUSTOMER).isoformat())
    # In one order, whichever days were read, a week that is the same is stored once.
    rows.sort(key=lambda row: [row.get(it, "") for it in ("date", "item_id", "customer_id")])
    saved["sales"] = rows
    saved.record.histories = _histories(saved, roles)


def _without_old_customers(rows: list[Row], saved: SavedTables, first: str) -> list[Row]:
    """Add up the plain rows of the ERP's customers before that day, by day and item."""
    customers, kept = {*saved.record.ids["customers"].values(), None}, list[Row]()
    sums = defaultdict[ItemDay, float](float)
    for row in rows:
        is_plain = row.keys() - {"customer_id"} == {"item_id", "date", "quantity"}
        if is_plain and row["date"] < first and row.get("customer_id") in customers:
            sums[row["date"], row["item_id"]] += row["quantity"]
        else:
            kept.append(row)
    added = (
        tidy({"item_id": item, "date": day, "quantity": it}) for (day, item), it in sums.items()
    )
    return [*added, *kept]


def _histories(saved: SavedTables, roles: Roles) -> dict[int, tuple[str, bool, bool]]:
    """Describe each item's saved history. Where that has changed since, all is read again."""
    selling = {each.get("item_id") for each in saved["sales"] if "source" not in each}
    components = roles.components
    return {key: (it.unit, key in components, it.id in selling) for key, it in roles.items.items()}
