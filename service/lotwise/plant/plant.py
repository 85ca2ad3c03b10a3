"""A plant as checked: its tables compared with one another, and each item given its own rows."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from lotwise.arrays import take
from lotwise.errors import Fault, TooLargeError, invalid
from lotwise.messages import Message, listed, say
from lotwise.plant.changeovers import ChangeoverRules
from lotwise.plant.conversion import Conversion
from lotwise.plant.events import give_events
from lotwise.plant.item import CheckedItem
from lotwise.plant.item_ids import Matcher, unknown_items
from lotwise.plant.lines import LINE_TABLES, Lines
from lotwise.plant.materials import Materials
from lotwise.plant.new_items import give_likes
from lotwise.plant.orders import Customers
from lotwise.plant.own_forecast import by_day
from lotwise.plant.rows import DatedRows, GivenTables, Row, Series
from lotwise.plant.sales_marks import marks_in
from lotwise.plant.terms import unit_slips
from lotwise.plant.timeline import Timeline, first_left_out, timeline_of
from lotwise.schemas.item import ALTERNATIVES
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant import PlantSettings, SeededSettings
from lotwise.schemas.tables import MOST_ITEMS

ONLY_ITEM = "item"
"""The id of a plant's one item, if no table names any."""


@dataclass
class Plant:
    """What every forecast, policy, backtest and production plan is computed from."""

    given: GivenTables
    """With each quantity in its own unit."""
    conversion: Conversion
    timeline: Timeline
    country: str | None
    lines: Lines
    customers: Customers
    items: list[CheckedItem]
    """In the order of their rows, those with a fault too."""

    @classmethod
    def of(cls, given: GivenTables, settings: PlantSettings, defaults: Mapping[str, Any]) -> Self:
        """Check the tables. `defaults`, in days, fill the fields that an item leaves out.

        A fault in one item's rows stays with that item. Any other fault is raised.
        """
        conversion = conversion_of(given, defaults.get("unit"))
        sales = given.series.get("sales")
        marks = marks_in(sales, conversion.unit_sizes("sales")) if sales else {}
        conversion.apply()
        lines = Lines.of(given, settings.units.hours_per_day)
        sales, period = given.series.get("sales"), settings.sales_period or given.sales_period
        days = sales.series.days if sales else Series().days
        timeline = timeline_of(days, period, settings, given.warnings)
        if "forecast" in given.series:
            daily_sales = sales if timeline.period == "day" else None
            given.series["forecast"] = by_day(given.series["forecast"], daily_sales)
        customers = Customers.of(given)
        until = first_left_out(timeline.start_date, timeline.period)
        items = list(_items(given, marks, defaults, until))
        give_events(given, items, timeline)
        give_likes(items, conversion)
        # A forecast uses no costs.
        for item in items if isinstance(settings, SeededSettings) else ():
            for name, message in unit_slips(item.fields).items():
                if not (name in given.stated_times or getattr(settings.units, name)):
                    item.fault = item.fault or Fault(f"/item/{name}", message)
        plant = cls(given, conversion, timeline, settings.country, lines, customers, items)
        ids, materials = {it.id for it in plant.items}, {it.value.id for it in given["materials"]}
        for table, known in (("routings", ids), ("recipes", ids | materials)):
            if unknown := [row.item_id for row in given[table] if row.item_id not in known]:
                names = [*dict.fromkeys(unknown)]
                given.warnings.append(unknown_items(table, names, len(unknown), given.goods))
        return plant

    @cached_property
    def materials(self) -> Materials:
        """They are checked on first use, which raises their faults."""
        yields = {item.id: item.fields.yield_rate or 1.0 for item in self.items}
        return Materials.of(self.given["materials"], self.given["recipes"], yields)

    @cached_property
    def changeovers(self) -> ChangeoverRules:
        """They too are checked on first use."""
        return ChangeoverRules(self.given, self.items, self.lines)

    @cached_property
    def by_id(self) -> dict[str, CheckedItem]:
        return {item.id: item for item in self.items if not item.fault}

    def lead_times(self, names: Iterable[str]) -> dict[str, int]:
        """Return the days that these items take, with the bulks and items that go into them."""
        materials, days = self.materials, dict[str, int]()
        leads = {name: self.by_id[name].terms.stocking.lead_time for name in names}
        bulks = {
            it: materials.stocking[it].lead_time
            for it, row in materials.rows.items()
            if row.batch_size
        }
        for name in (*reversed(materials.in_order), *leads):
            parts = (days.get(part, 0) for part in materials.parts_of(name))
            days[name] = leads.get(name, bulks.get(name, 0)) + max(parts, default=0)
        return {name: days[name] for name in leads}

    def name_and_unit(self, goods_id: str) -> tuple[str | None, str | None]:
        """Return the name and the unit of an item or a material, as far as they are known."""
        item = self.by_id.get(goods_id)
        own = item.fields if item else self.materials.rows[goods_id]
        return own.name, own.unit

    def unused_tables(self, used: Container[str]) -> list[str]:
        """Return the given tables that are not `used`, and those of lines if no item has one."""
        has_line = any(it.fields.line_id or it.id in self.lines.routings for it in self.items)
        idle = () if has_line and self.lines.lines else LINE_TABLES
        return [name for name in self.given.names if name not in used or name in idle]

    def warn(self, message: Message, pointer: str) -> None:
        self.given.warnings.append(PlanWarning.of(message, pointer))


def with_defaults(fields: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Fill in the defaults. An item's own `price` displaces a default `price_ratio`, and so on."""
    displaced = {name for pair in ALTERNATIVES if fields.keys() & pair for name in pair}
    return {name: each for name, each in defaults.items() if name not in displaced} | dict(fields)


def with_id_faults(items: Sequence[Row]) -> Iterator[Row]:
    """Yield the items' rows, with a fault on each whose id is missing or used by an earlier row."""
    first_rows: dict[str, int] = {}
    for row in items:
        message = None
        if not (name := row.fields.get("id")):
            message = say("required", "{id} is required.")
        elif (first := first_rows.setdefault(name, row.number)) != row.number:
            message = say("repeated_id", "Row {row} has the same id. Keep one.", row=first)
        yield replace(row, fault=row.fault or Fault("/item/id", message)) if message else row


def conversion_of(given: GivenTables, default_unit: str | None) -> Conversion:
    """Match the ids of all tables, and find each item's and material's own unit.

    A plant without an item list gets one. Any `given.units` stay as they are.
    """
    _match_ids(given)
    given.rows["items"] = given["items"] or _items_named_in(given)
    ids = [row.fields.get("id", "") for row in given["items"]]
    settled = dict.fromkeys(ids, default_unit) if default_unit else {}
    return Conversion(given, ids[0] if len(ids) == 1 else None, settled | dict(given.units))


def _match_ids(given: GivenTables) -> None:
    """Make all tables call each item and material by its id, and refuse a name that two fit."""
    matcher = Matcher(given.goods)

    def match(name: str | None) -> str | None:
        if len(meant := matcher.candidates(name)) > 1:
            words = "{name:shown} could be {one:shown} or {other:shown}. Write its id in full."
            raise invalid("/items", "ambiguous_id", words, name=name, one=meant[0], other=meant[1])
        return meant[0] if meant else name

    given.series = {name: rows.renamed(match) for name, rows in given.series.items()}
    for row in (row for rows in given.rows.values() for row in rows):
        for key in row.fields.keys() & {"item_id", "material_id", "like_item_id"}:
            row.fields[key] = match(row.fields[key])


def _items(
    given: GivenTables, marks: Mapping[str, DatedRows], defaults: Mapping[str, Any], until: int
) -> Iterator[CheckedItem]:
    """Yield each item with its own series, leaving out its sales from the day `until` on."""
    rows = list(with_id_faults(given["items"]))
    ids = [row.fields.get("id") for row in rows]
    tables = {name: _by_item(name, given, ids) for name in given.series}
    tables |= {name: (_split(each, ids)[0], {}) for name, each in marks.items()}
    for row, name in zip(rows, ids, strict=True):
        own = {table: series[name] for table, (series, _) in tables.items() if name in series}
        if "sales" in own and own["sales"].days.max(initial=0) >= until:
            own["sales"] = take(own["sales"], own["sales"].days < until)
        bad_rows = (faults[name] for _, faults in tables.values() if name in faults)
        fields = with_defaults(row.fields, defaults)
        yield CheckedItem.of(row.number, fields, own, row.fault or next(bad_rows, None))


def _items_named_in(given: GivenTables) -> list[Row]:
    """Make an item list from the ids in the series, for a plant that was given none."""
    ids = dict.fromkeys(name for rows in given.series.values() for name in rows.ids)
    if not ids:
        words = "There is nothing to work on: give {items}, {sales}, or both."
        if others := [name for name in given.names if name not in ("items", "sales")]:
            words += f" What was sent was taken for {listed(others)}, by its name."
        raise invalid("/items", "required", words)
    if len(ids) > MOST_ITEMS:
        raise TooLargeError(f"There are more than {MOST_ITEMS:,} items. Split the request.")
    names = [name for name in ids if name] or [ONLY_ITEM]
    return [Row("items", number, {"id": name}) for number, name in enumerate(names, 1)]


def _by_item(
    table: str, given: GivenTables, ids: Sequence[str | None]
) -> tuple[dict[str | None, Series], dict[str | None, Fault]]:
    """Split a series by item, with each item's first bad row, and warn of rows of no item."""
    rows = given.series[table]
    series, place_of = _split(rows, ids)
    if unknown := [name for name, place in place_of.items() if place == len(ids)]:
        count = len(series[""].days) + sum(rows.bad_counts.get(name, 0) for name in unknown)
        given.warnings.append(unknown_items(table, unknown, count, given.goods))
    known = {name: fault for name, fault in rows.faults.items() if place_of[name] < len(ids)}
    return series, {ids[place_of[name]]: fault for name, fault in known.items()}


def _split(
    rows: DatedRows, ids: Sequence[str | None]
) -> tuple[dict[str | None, Series], dict[str | None, int]]:
    """Return each item's rows, under "" those of none, and the place in `ids` of each row's id.

    A lone item needs no naming.
    """
    places = {name: place for place, name in enumerate(ids) if name}
    only = 0 if len(ids) == 1 else len(ids)
    place_of = {name: places.get(name, len(ids)) if name else only for name in rows.ids}
    # NumPy sorts 16-bit numbers in linear time.
    owners = np.array(list(place_of.values()), dtype=np.uint16)[rows.owners]
    order = np.argsort(owners, kind="stable")
    ends = np.cumsum(np.bincount(owners, minlength=len(ids) + 1))
    parts = zip(*(np.split(column[order], ends[:-1]) for column in rows.series), strict=True)
    return {name: Series(*part) for name, part in zip([*ids, ""], parts, strict=True)}, place_of
