"""A plant's lines: their hours by day, their cleanings, and each item's ways through them."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from pydantic import BaseModel

from lotwise.arrays import Bools, Floats, Ints
from lotwise.errors import InvalidRequestError, invalid
from lotwise.messages import field
from lotwise.plant.rows import GivenTables, Row
from lotwise.plant.shifts import Week
from lotwise.schemas.plant_item import PlantItem
from lotwise.schemas.tables import CalendarRow, LineRow

LINE_TABLES = ("lines", "shifts", "changeovers", "calendar", "routings", "families")
_ROUTED_FIELDS = ("production_rate", "setup_time", "setup_cost")


class Routing(NamedTuple):
    """One way to make an item: its line, and the time and cost that it takes there."""

    line: str | None
    unit_hours: float
    """For a good unit; 0 without a rate."""
    setup_hours: float
    setup_cost: float


class Family(NamedTuple):
    """What a family's cleaning takes."""

    setup_hours: float = 0.0
    setup_cost: float = 0.0


class LineHours(NamedTuple):
    """A line's hours on each day of a plan."""

    hours: Floats
    limit: Floats
    """With overtime."""
    overtime_cost: float


class Lines(BaseModel):
    """The tables of lines, shifts, calendar, routings and families, checked against one another."""

    lines: dict[str, LineRow] = {}
    shifts: dict[str, Week] = {}
    """Of the lines that have any."""
    calendar: list[CalendarRow] = []
    routings: dict[str, dict[str, dict[str, float]]] = {}
    """By item and line: the fields in which that line differs from the item's own."""
    families: dict[str, Family] = {}
    """In the order in which they run."""
    hours_per_day: float = 24

    @classmethod
    def of(cls, given: GivenTables, hours_per_day: float) -> Self:
        """Check those tables, and raise the first fault in any of them."""
        given.check_keys()
        lines = cls(calendar=[it.value for it in given["calendar"]], hours_per_day=hours_per_day)
        for row in given["lines"]:
            lines.lines[row.value.id] = row.value
        lines.check_line_ids([*given["shifts"], *given["calendar"], *given["routings"]])
        for row in given["lines"]:
            if shifts := _shifts_of(row, given["shifts"]):
                lines.shifts[row.value.id] = shifts
        for row in given["routings"]:
            own = {name: row.fields[name] for name in _ROUTED_FIELDS if name in row.fields}
            lines.routings.setdefault(row.value.item_id, {})[row.value.line_id] = own
        for family in (row.value for row in given["families"]):
            hours = (family.setup_time or 0) * hours_per_day
            lines.families[family.id] = Family(hours, family.setup_cost or 0.0)
        return lines

    def check_line_ids(self, rows: Sequence[Row]) -> None:
        words = "it names the line {name!r}, which is not in {lines}. Add it there, or mend it."
        for row in rows:
            if (name := row.fields.get("line_id")) is not None and name not in self.lines:
                raise row.refusal("line_id", "unknown_choice", words, name=name)

    def lines_of(self, item: PlantItem) -> list[str]:
        """Return the lines that can make an item, its own first; none without a table of lines."""
        _check_reference("line_id", item.line_id, "lines", self.lines)
        names = dict.fromkeys([item.line_id or "", *self.routings.get(item.id or "", ())])
        return [name for name in names if name in self.lines]

    def routings_of(self, item: PlantItem) -> list[Routing]:
        """Return a routing for each of an item's lines. Without any, it has one that is free."""
        routings, hours = [], self.hours_per_day
        for line in self.lines_of(item):
            own = self.routings.get(item.id or "", {}).get(line, {})
            rate, setup, cost = (own.get(it, getattr(item, it) or 0.0) for it in _ROUTED_FIELDS)
            rate *= item.yield_rate or 1.0
            routings.append(Routing(line, hours / rate if rate else 0.0, setup * hours, cost))
        return routings or [Routing(None, 0.0, 0.0, item.setup_cost or 0.0)]

    def family_of(self, item: PlantItem) -> str | None:
        """Return the family whose cleaning an item needs. Off the lines, nothing is cleaned."""
        _check_reference("family_id", item.family_id, "families", self.families)
        return item.family_id if self.families and self.lines_of(item) else None

    def check_routings(self, item: PlantItem) -> None:
        """Raise unless a plan can tell how many hours a lot of this item takes, and where."""
        if item.line_id is not None and not self.lines:
            words = (
                "{line_id} is {name!r}, but there is no table of {lines}. Give that line's hours."
            )
            raise invalid("/item/line_id", "unknown_choice", words, name=item.line_id)
        self.family_of(item)
        for each in self.routings_of(item):
            if each.line is not None and not each.unit_hours:
                raise no_rate(each.line)

    def hours(self, line: str, first: int, count: int) -> Floats:
        """Return a line's hours without overtime, for `count` days from `first`."""
        return self._days_of(line, first, count).hours

    def over(self, first: int, count: int) -> dict[str, LineHours]:
        """Return each line's hours and its limit with overtime, for `count` days from `first`."""
        return {name: self._days_of(name, first, count) for name in self.lines}

    def _days_of(self, line: str, first: int, count: int) -> LineHours:
        own, (usual, room) = self.lines[line], self._weekly[line]
        # The day after the last may cut its overtime short.
        weekdays = (first - 1 + np.arange(count + 1)) % 7
        hours, overtime = usual[weekdays], np.full(count + 1, np.nan)
        # A line's own entry in the calendar outranks one for all lines.
        for owner in (None, line):
            for start, end, entry in self._special_days.get(owner, ()):
                if start <= first + count and end > first:
                    days = np.arange(start, end)
                    is_workday = usual[(days - 1) % 7] > 0
                    if (entry.hours or entry.overtime_hours) and is_workday.any():
                        days = days[is_workday]
                    days = days[(days >= first) & (days <= first + count)] - first
                    if entry.hours is not None or entry.overtime_hours is None:
                        hours[days] = entry.hours or 0.0
                    elif end - start > 1 and is_workday.any():
                        days = days[hours[days] > 0]
                    overtime[days] = entry.overtime_hours
        limit = hours + np.where(np.isnan(overtime), own.overtime_hours * (hours > 0), overtime)
        most = np.where(limit[1:] > 0, room[weekdays[:-1]], np.inf).clip(max=24)
        most = np.maximum(most, usual[weekdays[:-1]])
        hours, limit = (np.minimum(each[:-1], most) for each in (hours, limit))
        return LineHours(hours, limit, own.overtime_cost or 0.0)

    @cached_property
    def weeks(self) -> dict[str, Week]:
        """When each line usually works."""
        return {
            name: self.shifts.get(name) or Week.of_hours(line.hours or (), line.start_time)
            for name, line in self.lines.items()
        }

    @cached_property
    def _weekly(self) -> dict[str, tuple[Floats, Floats]]:
        return {name: (week.hours, week.room) for name, week in self.weeks.items()}

    @cached_property
    def _special_days(self) -> dict[str | None, list[tuple[int, int, CalendarRow]]]:
        """By line: each entry's first day, the day after it, and itself; the longest first."""
        days: dict[str | None, list[tuple[int, int, CalendarRow]]] = {}
        for entry in sorted(self.calendar, key=lambda it: it.date - (it.end_date or it.date)):
            span = entry.date.toordinal(), (entry.end_date or entry.date).toordinal() + 1
            days.setdefault(entry.line_id, []).append((*span, entry))
        return days

    def open_days(self, item: PlantItem, first: int, count: int) -> Bools:
        """Return whether any of an item's lines works, for `count` days from `first`."""
        return self._any_open(self.lines_of(item), first, count)

    def workdays(self, first: int, count: int) -> Bools:
        """Return whether any line works, for `count` days from `first`. Without lines, all do."""
        return self._any_open(list(self.lines), first, count)

    def _any_open(self, lines: Sequence[str], first: int, count: int) -> Bools:
        hours = [self._days_of(line, first, count).limit for line in lines]
        is_open: Bools = np.max(hours, axis=0) > 0 if hours else np.ones(count, dtype=bool)
        return is_open


def _shifts_of(line: Row, shifts: Sequence[Row]) -> Week | None:
    """Return a line's shifts. If it has none, check its hours."""
    own = line.value
    for owner in (own.id, None):
        if rows := [row for row in shifts if row.value.line_id == owner]:
            return Week.of_shifts(rows)
    if own.hours is None:
        words = "it needs its seven {hours}, from Monday, or rows in {shifts}."
        raise line.refusal("hours", "required", words)
    if (longest := max(own.hours) + own.overtime_hours) > 24:
        words = "its {hours} and {overtime_hours} come to {longest:g} in a day, which has 24."
        raise line.refusal("overtime_hours", "too_large", words, longest=longest)
    return None


def no_rate(line: str) -> InvalidRequestError:
    words = "It runs on the line {name!r}, so it needs a {production_rate}."
    return invalid("/item/production_rate", "required", words, name=line)


def _check_reference(key: str, name: str | None, table: str, ids: Collection[str]) -> None:
    """Refuse a name that is not among the `ids` of a table, unless that table is left out."""
    if ids and name is not None and name not in ids:
        words = "{key} is {name!r}, which is not in {table}. Add it there, or mend it."
        terms = {"key": field(key), "name": name, "table": field(table)}
        raise invalid(f"/item/{key}", "unknown_choice", words, **terms)


def reviews(is_open: Bools, period: int, first: int = 0) -> Ints:
    """Return, on each day of review, the days until the next review, and 0 on other days.

    Reviews are `period` days apart, from the day `first`. One that falls on a closed day
    moves to the next open day.
    """
    until, open_days = np.zeros(len(is_open), dtype=np.intp), np.flatnonzero(is_open)
    places: Ints = (np.cumsum(is_open) - is_open)[first::period]
    days = open_days[places[places < len(open_days)]]
    # Where reviews fall on one day, the last one's gap is written last.
    until[days] = np.diff(days, append=days[-1:] + period)
    return until
