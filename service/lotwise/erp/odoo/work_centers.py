"""Work centres as lines: their hours, and what they make in one."""

import math
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple, TypeAlias

from lotwise.erp.identifiers import unique_ids
from lotwise.erp.odoo.api import Api
from lotwise.erp.odoo.bills import Bill
from lotwise.erp.odoo.units import UnitsOfMeasure
from lotwise.erp.records import Line, Record, Routing

Shift: TypeAlias = tuple[float, float]
"""From and to, in hours after midnight."""

_FIELDS = (
    "code name resource_id resource_calendar_id time_start time_stop time_efficiency "
    "alternative_workcenter_ids"
)
_USUAL_START, _LATEST_START = 8.0, 24 - 1 / 60


class _Cycle(NamedTuple):
    output: float
    hours: float
    setup_hours: float


class WorkCenters:
    def __init__(self, api: Api, units: UnitsOfMeasure) -> None:
        self._api, self._units = api, units
        self._centers = {each["id"]: each for each in api.search("mrp.workcenter", [], _FIELDS)}
        self.ids = unique_ids({key: it["code"] or it["name"] for key, it in self._centers.items()})
        fields = "workcenter_id product_id product_uom_id capacity time_start time_stop"
        self._capacities = {
            (each["workcenter_id"], each["product_id"], each["product_uom_id"]): each
            for each in api.search("mrp.workcenter.capacity", [], fields)
        }
        calendars = sorted({each["resource_calendar_id"] or 0 for each in self._centers.values()})
        worked = [["day_period", "!=", "lunch"], ["display_type", "=", False]]
        attendances = api.search(
            "resource.calendar.attendance",
            [["calendar_id", "in", calendars], *worked],
            "calendar_id dayofweek hour_from hour_to week_type",
        )
        self._attendances = sorted(attendances, key=lambda each: each["hour_from"])
        self._leaves = list[Record]()

    def slowest(self, bill: Bill, product: Record) -> Record | None:
        """Return a bill's slowest operation, which stands for all, since a lot has one line."""

        def hours_a_unit(operation: Record) -> float:
            rate = self._routing(operation["workcenter_id"], operation, bill, product)[1]
            return 1 / rate if rate else 0.0

        known = (each for each in bill.operations if each["workcenter_id"] in self._centers)
        return max(known, key=hours_a_unit, default=None)

    def routings(self, bill: Bill, product: Record) -> list[Routing]:
        if (operation := self.slowest(bill, product)) is None:
            return []
        own = operation["workcenter_id"]
        keys = dict.fromkeys([own, *self._centers[own]["alternative_workcenter_ids"]])
        return [self._routing(it, operation, bill, product) for it in keys if it in self._centers]

    def lines(self, days: Sequence[date]) -> list[Line]:
        leaves = [
            ["time_type", "=", "leave"],
            ["company_id", "in", [False, self._api.company["id"]]],
            ["resource_id", "in", [False, *(it["resource_id"] for it in self._centers.values())]],
            ["date_to", ">", self._api.moment(days[0])],
        ]
        fields = "calendar_id resource_id date_from date_to"
        self._leaves = list(self._api.search("resource.calendar.leaves", leaves, fields))
        return [self._line(each, days) for each in self._centers.values()]

    def key_of(self, line_id: str | None) -> int | None:
        return next((key for key, name in self.ids.items() if name == line_id), None)

    def hour_on(self, line_id: str | None, day: date, hours_worked: float) -> float:
        """Return the time of day at which the line has worked so many hours."""
        key = self.key_of(line_id)
        shifts = self._open_shifts(self._centers[key], day) if key else []
        for start, end in shifts[:-1]:
            if hours_worked < end - start:
                return start + hours_worked
            hours_worked -= end - start
        return min((shifts[-1][0] if shifts else _USUAL_START) + hours_worked, _LATEST_START)

    def minutes(
        self, key: int, operation: Record, bill: Bill, product: Record, lot: float
    ) -> float:
        """Return the minutes that an operation takes for a lot, in whole cycles as Odoo counts."""
        output, hours, setup = self._cycle(key, operation, bill, product)
        return 60 * (setup + math.ceil(round(lot / output, 9)) * hours)

    def _routing(self, key: int, operation: Record, bill: Bill, product: Record) -> Routing:
        output, hours, setup = self._cycle(key, operation, bill, product)
        return Routing(self.ids[key], output / hours if hours else None, setup or None)

    def _cycle(self, key: int, operation: Record, bill: Bill, product: Record) -> _Cycle:
        """Return a cycle's output and times.

        It makes the centre's capacity, or the bill's output.
        """
        center, unit = self._centers[key], product["uom_id"]
        choices = (product["id"], unit), (False, bill.record["product_uom_id"]), (False, unit)
        found = (self._capacities.get((key, owner, its_unit)) for owner, its_unit in choices)
        own = next(filter(None, found), center)
        output = bill.output
        if own.get("capacity"):
            output = self._units.convert(own["capacity"], own["product_uom_id"], unit)
        hours = operation["time_cycle"] / 60 * 100 / (center["time_efficiency"] or 100)
        return _Cycle(output, hours, (own["time_start"] + own["time_stop"]) / 60)

    def _line(self, center: Record, days: Sequence[date]) -> Line:
        # The calendar's first week began on a Monday.
        usual = [_hours(self._shifts(center, date.min + timedelta(at))) for at in range(7)]
        if not any(usual):
            return Line(self.ids[center["id"]], None, {})
        hours = {day: _hours(self._open_shifts(center, day)) for day in days}
        others = {day: each for day, each in hours.items() if each != usual[day.weekday()]}
        return Line(self.ids[center["id"]], usual, others)

    def _shifts(self, center: Record, day: date) -> list[Shift]:
        week = str((day.toordinal() - 1) // 7 % 2)
        return [
            (each["hour_from"], each["hour_to"])
            for each in self._attendances
            if each["calendar_id"] == center["resource_calendar_id"]
            and int(each["dayofweek"]) == day.weekday()
            and each["week_type"] in (False, week)
        ]

    def _open_shifts(self, center: Record, day: date) -> list[Shift]:
        shifts, midnight = self._shifts(center, day), datetime.combine(day, time(), self._api.zone)
        for leave in self._leaves:
            is_of_calendar = leave["calendar_id"] in (False, center["resource_calendar_id"])
            if is_of_calendar and leave["resource_id"] in (False, center["resource_id"]):
                first, last = (
                    (self._api.local(leave[end]) - midnight) / timedelta(hours=1)
                    for end in ("date_from", "date_to")
                )
                parts = (((a, min(b, first)), (max(a, last), b)) for a, b in shifts)
                shifts = [(a, b) for pair in parts for a, b in pair if a < b]
        return shifts


def _hours(shifts: Iterable[Shift]) -> float:
    """Add up the hours of shifts, rounded so that a leave until 23:59:59 leaves none."""
    return min(round(sum(end - start for start, end in shifts), 2), 24.0)
