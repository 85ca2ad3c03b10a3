"""Records sorted by item, whether they came as JSON or as tables."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from operator import itemgetter
from typing import Any

from lotwise.errors import TooLargeError, invalid
from lotwise.schemas.estimate import MOST_ITEMS, EstimateRequest

When = date | float
_COLUMNS = {
    "sales": ("item_id", "date", "quantity"),
    "counts": ("item_id", "lot", "date", "count"),
    "losses": ("item_id", "share", "duration"),
    "runs": ("item_id", "run", "unit_cost", "setup_cost"),
}


@dataclass
class ItemRecords:
    sales: list[tuple[When, float]] = field(default_factory=list)
    """A quantity of NaN is a period without a record."""
    counts: dict[str | None, list[tuple[When, float]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    losses: list[tuple[float, float]] = field(default_factory=list)
    costs: dict[str, list[tuple[int, float]]] = field(default_factory=lambda: defaultdict(list))
    last_run: int = 0

    def add_run(self, number: int | None, **costs: float | None) -> None:
        self.last_run = number or self.last_run + 1
        for name, cost in costs.items():
            if cost is not None:
                self.costs[name].append((self.last_run, cost))


class RecordsByItem(dict[str | None, ItemRecords]):
    def __missing__(self, item_id: str | None) -> ItemRecords:
        if len(self) == MOST_ITEMS:
            raise TooLargeError(f"The records are of more than {MOST_ITEMS:,} items. Split them.")
        return self.setdefault(item_id, ItemRecords())

    def keep_between(self, first: date | None, last: date | None) -> None:
        """Of the sales and counts. An item with neither left is dropped, unless it has more."""
        if not (first or last):
            return
        lists = [each for own in self.values() for each in (own.sales, *own.counts.values())]
        moments = {when for each in lists for when, _ in each}
        days, pointer = (
            {it for it in moments if isinstance(it, date)},
            "/from_date" if first else "/to_date",
        )
        if not days or days != moments:
            words = "{from_date} and {to_date} need sales or counts with plain dates."
            raise invalid(pointer, "unused_field", words)
        if not (wanted := {day for day in days if (first or day) <= day <= (last or day)}):
            words = "No record lies between {from_date} and {to_date}: they run from {a} to {b}."
            raise invalid(pointer, "too_few_records", words, a=min(days), b=max(days))
        for each in lists:
            each[:] = [record for record in each if record[0] in wanted]
        for name, own in list(self.items()):
            own.counts = {lot: counts for lot, counts in own.counts.items() if counts}
            if not (own.sales or own.counts or own.losses or own.costs):
                del self[name]

    def add_table(self, table: str, columns: Mapping[str, Sequence[Any]]) -> None:
        """NaN or None is a blank. Without numbers, runs are in the order of dates, else of rows."""
        rows: Iterable[tuple[Any, ...]] = zip(*itemgetter(*_COLUMNS[table])(columns), strict=True)
        if table == "runs" and any(dates := columns.get("date", ())):
            rows = [row for _, row in sorted(zip(dates, rows, strict=True), key=itemgetter(0))]
        for name, *values in rows:
            if table == "runs":
                number, unit_cost, setup_cost = (None if each != each else each for each in values)
                self[name].add_run(
                    number and round(number), unit_cost=unit_cost, setup_cost=setup_cost
                )
            elif table == "counts":
                self[name].counts[values[0]].append((values[1], values[2]))
            else:
                getattr(self[name], table).append(tuple(values))


def records_of(request: EstimateRequest) -> RecordsByItem:
    records = RecordsByItem()
    for table, names in _COLUMNS.items():
        given = getattr(request, table)
        columns = {name: [getattr(each, name) for each in given] for name in names}
        dated = [each is not None for each in columns.get("date", ())]
        if any(dated) and not all(dated):
            words = "Some {table} have a date and others a time: use one or the other throughout."
            raise invalid(f"/{table}/{dated.index(not dated[0])}", "one_of", words, table=table)
        if dated and not dated[0]:
            columns["date"] = [each.time for each in given]
        records.add_table(table, columns)
    if not records:
        words = "There are no records: give {sales}, {counts}, {losses} or {runs}."
        raise invalid("/sales", "required", words)
    return records
