"""Work centres as lines: their hours, and what they make in one."""

import math
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from lotwise.erp.identifiers import unique_ids
from lotwise.erp.odoo.api import Api
from lotwise.erp.odoo.bills import Bill
from lotwise.erp.odoo.calendars import Calendars
from lotwise.erp.odoo.units import UnitsOfMeasure
from lotwise.erp.records import Line, Record, Routing

_FIELDS = (
    "code name resource_id resource_calendar_id time_start time_stop time_efficiency "
    "alternative_workcenter_ids"
)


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
        calendars = {each["resource_calendar_id"] for each in self._centers.values()}
        self._calendars = Calendars(api, calendars)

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
        resources = (each["resource_id"] for each in self._centers.values())
        leaves = self._calendars.leaves(resources, days[0])
        return [self._line(each, days, leaves) for each in self._centers.values()]

    def key_of(self, line_id: str | None) -> int | None:
        return next((key for key, name in self.ids.items() if name == line_id), None)

    def working_day(self, key: int, moment: datetime) -> date:
        """Return the day to which a time belongs: in a night shift, that on which it began."""
        eve, hour = moment.date() - timedelta(1), 24 + moment.hour + moment.minute / 60
        calendar = self._centers.get(key, {}).get("resource_calendar_id")
        shifts = self._calendars.shifts(calendar, [eve])[eve] if calendar else []
        return eve if any(hour < each.end for each in shifts) else moment.date()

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

    def _line(self, center: Record, days: Sequence[date], leaves: Sequence[Record]) -> Line:
        calendar = center["resource_calendar_id"]
        own = [
            each
            for each in leaves
            if each["calendar_id"] in (False, calendar)
            and each["resource_id"] in (False, center["resource_id"])
        ]
        shifts = self._calendars.shifts(calendar, days)
        # Of two alternating weeks, the same one is the usual week on every night.
        monday = next(each for each in days if each.toordinal() % 14 == 1)
        week = [shifts[monday + timedelta(at)] for at in range(7)]
        worked = {day: self._calendars.without(own, day, it) for day, it in shifts.items()}
        others = {day: each for day, each in worked.items() if each != week[day.weekday()]}
        return Line(center["id"], self.ids[center["id"]], week, others)
