"""The lines' hours by day, and the days on which a rule may decide."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from lotwise.arrays import Bools, Floats, Ints
from lotwise.errors import invalid
from lotwise.messages import field
from lotwise.schemas.plant import CalendarRow, FamilyRow, LineRow, RoutingRow
from lotwise.schemas.plant_item import PlantItem, PlantUnits

_ROUTED_FIELDS = ("production_rate", "setup_time", "setup_cost")


class Routing(NamedTuple):
    line: str | None
    unit_hours: float
    """0 without a rate."""
    setup_hours: float
    setup_cost: float


class Lines(BaseModel):
    """Times and rates are in the request's `units`."""

    lines: list[LineRow] = []
    calendar: list[CalendarRow] = []
    routings: list[RoutingRow] = []
    families: list[FamilyRow] = []

    def lines_of(self, item: PlantItem) -> list[LineRow]:
        """Its own first. Without a table of lines, every item's time is free."""
        by_id = {each.id: each for each in self.lines}
        _check_reference("line_id", item.line_id, "lines", by_id)
        names = [item.line_id, *(each.line_id for each in self.routings if each.item_id == item.id)]
        return [by_id[name] for name in dict.fromkeys(names) if name in by_id]

    def routings_of(self, item: PlantItem, units: PlantUnits) -> list[Routing]:
        """One for each of its lines. The item's own times are in days."""
        rows, routings = (
            {each.line_id: each for each in self.routings if each.item_id == item.id},
            [],
        )
        for line in self.lines_of(item):
            terms = {name: getattr(item, name) or 0.0 for name in _ROUTED_FIELDS}
            for name in _ROUTED_FIELDS if line.id in rows else ():
                if (value := getattr(rows[line.id], name)) is not None:
                    terms[name] = value * units.factor(name)
            rate, setup, cost = terms.values()
            hours = units.hours_per_day
            routings.append(Routing(line.id, hours / rate if rate else 0.0, setup * hours, cost))
        return routings

    def check_family(self, item: PlantItem) -> None:
        ids = {each.id for each in self.families}
        _check_reference("family_id", item.family_id, "families", ids)

    def hours(self, line: LineRow, first: int, count: int) -> Floats:
        """Without overtime. A line's own entry in the calendar outranks one for all lines."""
        hours = np.array(line.hours)[(date.fromordinal(first).weekday() + np.arange(count)) % 7]
        for owner in (None, line.id):
            for entry in self.calendar:
                if entry.line_id == owner and 0 <= entry.date.toordinal() - first < count:
                    hours[entry.date.toordinal() - first] = entry.hours
        return hours

    def open_days(self, item: PlantItem, first: int, count: int) -> Bools:
        hours = [self.hours(line, first, count) for line in self.lines_of(item)]
        is_open: Bools = np.max(hours, axis=0) > 0 if hours else np.ones(count, dtype=bool)
        return is_open


def cleaning_hours(family: FamilyRow, units: PlantUnits) -> float:
    return (family.setup_time or 0) * units.factor("setup_time") * units.hours_per_day


def _check_reference(key: str, name: str | None, table: str, ids: Collection[str]) -> None:
    """An item may name anything while the table is left out."""
    if ids and name is not None and name not in ids:
        words = "{key} is {name!r}, which is not in {table}. Add it there, or mend it."
        terms = {"key": field(key), "name": name, "table": field(table)}
        raise invalid(f"/item/{key}", "unknown_choice", words, **terms)


def reviews(is_open: Bools, period: int, first: int = 0) -> Ints:
    """On each day of review the days until the next, else 0. One on a closed day moves on."""
    until, open_days = np.zeros(len(is_open), dtype=np.intp), np.flatnonzero(is_open)
    places: Ints = (np.cumsum(is_open) - is_open)[first::period]
    days = open_days[places[places < len(open_days)]]
    # Where reviews fall on one day, the last one's gap is written last.
    until[days] = np.diff(days, append=days[-1:] + period)
    return until
