"""Keeps what saved sales say of a day, where a newer file has no column for it."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from lotwise.plant.labels import Label, label_key
from lotwise.plant.rows import DatedRows, Series
from lotwise.plant.sales_marks import Sale, with_sold_out


def with_saved_marks(before: DatedRows, after: DatedRows, names: Collection[str]) -> DatedRows:
    """Give the new rows the fields of these `names` that the old rows of their item and day had.

    A price stays only with the unit and the customer that it was for. A day that was sold out or
    promoted, and that now has no row, keeps one of 0.
    """
    flags, prices = dict[tuple[str | None, int], Label](), dict[object, float]()
    is_marked = [key for key, label in before.labels.items() if label.keys() & names]
    for name, day, label in _rows(before.selected(np.isin(before.series.labels, is_marked))):
        if "price" in names and "price" in label:
            prices[name, day, label.get("unit"), label.get("customer_id")] = label["price"]
        if own := {it: label[it] for it in label.keys() & {*names} - {"price"}}:
            source = {"source": label["source"]} if "source" in label else {}
            flags[name, day] = {**flags.get((name, day), {}), **own, **source}
    if not (flags or prices):
        return after
    rows = _rows(after)
    lost = sorted(flags.keys() - {(name, day) for name, day, _ in rows}, key=str)
    labels = list[Label]()
    for name, day, label in (*rows, *((*each, flags[each]) for each in lost)):
        kept = {it: own for it, own in flags.get((name, day), {}).items() if it != "source"}
        if price := prices.get((name, day, label.get("unit"), label.get("customer_id"))):
            kept["price"] = price
        labels.append({**kept, **label})
    days = np.array([day for _, day in lost], dtype=np.intp)
    empty = DatedRows.of([name for name, _ in lost], Series.of(days, np.zeros(len(days))))
    both = _labelled(DatedRows.concatenated([after, empty]), labels)
    return _with_shares_sold_out(before, both) if "sold_out" in names else both


def _with_shares_sold_out(before: DatedRows, after: DatedRows) -> DatedRows:
    """Leave only that share of a day marked which was so before, such as one shop's."""
    old, new, rows = _sales_by_day(before), _sales_by_day(after), _rows(after)
    parts = list[tuple[int, Sale]]()
    for key, own in new.items():
        places, sales = list(own), with_sold_out([*old[key].values()], [*own.values()])
        parts += [(places[at], sale) for at, sale in sales]
    parts.sort(key=lambda each: each[0])
    labels: list[Label] = [
        {name: it for name, it in rows[place][2].items() if sale.sold_out or name != "sold_out"}
        for place, sale in parts
    ]
    split = after.selected(np.array([place for place, _ in parts], dtype=np.intp))
    quantities = np.array([sale.quantity for _, sale in parts], dtype=float)
    return _labelled(split._replace(series=split.series._replace(quantities=quantities)), labels)


def _sales_by_day(rows: DatedRows) -> defaultdict[object, dict[int, Sale]]:
    """Return the rows of each item and day, by their places."""
    days, quantities = defaultdict[object, dict[int, Sale]](dict), rows.series.quantities.tolist()
    for place, (name, day, label) in enumerate(_rows(rows)):
        buyer = label.get("source"), label.get("customer_id")
        days[name, day][place] = Sale(quantities[place], buyer, bool(label.get("sold_out")))
    return days


def _labelled(rows: DatedRows, labels: list[Label]) -> DatedRows:
    keys = list(map(label_key, labels))
    series = rows.series._replace(labels=np.array(keys, dtype=np.intp))
    return rows._replace(series=series, labels=dict(zip(keys, labels, strict=True)))


def _rows(rows: DatedRows) -> list[tuple[str | None, int, Label]]:
    columns = (each.tolist() for each in (rows.owners, rows.series.days, rows.series.labels))
    return [
        (rows.ids[owner], day, rows.labels.get(key, {}))
        for owner, day, key in zip(*columns, strict=True)
    ]
