"""Working hours and leaves, as shifts in the plant's time zone."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime, time, timedelta
from typing import TypeAlias

from lotwise.erp.odoo.api import Api, zone_named
from lotwise.erp.records import Record
from lotwise.plant.shifts import Shift

Span: TypeAlias = tuple[datetime, datetime]
"""From and to, in the plant's time."""

_DAY, _HOUR, _MARGIN, _LATEST_END = timedelta(1), timedelta(hours=1), 9, time(8)


class Calendars:
    def __init__(self, api: Api, keys: Collection[int]) -> None:
        self._api = api
        calendars = api.find("resource.calendar", keys, "tz")
        self._zones = {key: zone_named(each["tz"]) for key, each in calendars.items()}
        worked = [["day_period", "!=", "lunch"], ["display_type", "=", False]]
        self._attendances = defaultdict[tuple[int, int], list[Record]](list)
        for each in api.search(
            "resource.calendar.attendance",
            [["calendar_id", "in", sorted(calendars)], *worked],
            "calendar_id dayofweek hour_from hour_to week_type",
        ):
            self._attendances[each["calendar_id"], int(each["dayofweek"])].append(each)

    def leaves(self, resources: Iterable[int], first: date) -> list[Record]:
        """Return the leaves of these resources and of all, from the day `first` on."""
        domain = [
            ["time_type", "=", "leave"],
            ["company_id", "in", [False, self._api.company["id"]]],
            ["resource_id", "in", [False, *resources]],
            ["date_to", ">", self._api.moment(first)],
        ]
        fields = "calendar_id resource_id date_from date_to"
        return list(self._api.search("resource.calendar.leaves", domain, fields))

    def shifts(self, key: int, days: Sequence[date]) -> dict[date, list[Shift]]:
        """Return a calendar's shifts on consecutive days, each on the day on which it starts."""
        # A shift may come from the day before, by its time zone or as the end of a night.
        around = [days[0] + _DAY * at for at in range(-_MARGIN, len(days) + _MARGIN)]
        by_day = defaultdict[date, list[Span]](list)
        for start, end in sorted(span for day in around for span in self._spans(key, day)):
            by_day[start.date()].append((start, end))
        # Whatever begins the first of these days may itself end a night.
        del by_day[around[1]][:1]
        for day in around[1:]:
            _join_night(by_day[day], by_day[day + _DAY])
        return {day: _as_shifts(day, by_day[day]) for day in days}

    def without(self, leaves: Iterable[Record], day: date, shifts: list[Shift]) -> list[Shift]:
        """Return what the leaves spare of a day's shifts."""
        for leave in leaves:
            ends = (self._api.local(leave[end]) for end in ("date_from", "date_to"))
            first, last = (_hours(day, each.replace(tzinfo=None)) for each in ends)
            parts = (((a, min(b, first)), (max(a, last), b)) for a, b in shifts)
            shifts = [Shift(a, b) for pair in parts for a, b in pair if a < b]
        return shifts

    def _spans(self, key: int, day: date) -> list[Span]:
        # The calendar's first week began on a Monday.
        week = str((day.toordinal() - 1) // 7 % 2)
        return [
            (self._local(key, day, each["hour_from"]), self._local(key, day, each["hour_to"]))
            for each in self._attendances[key, day.weekday()]
            if each["week_type"] in (False, week) and each["hour_from"] < each["hour_to"]
        ]

    def _local(self, key: int, day: date, hour: float) -> datetime:
        # Odoo's forms take 23:59 at most, which stands for midnight.
        minutes = 24 * 60 if hour > 23.98 else round(60 * hour)
        moment = datetime.combine(day, time(), self._zones[key]) + timedelta(minutes=minutes)
        return moment.astimezone(self._api.zone).replace(tzinfo=None)


def _join_night(evening: list[Span], morning: list[Span]) -> None:
    """Make one shift of a night's two halves, which Odoo holds apart, if a day has room for it."""
    if evening and morning and evening[-1][1] == morning[0][0]:
        start, end = morning[0]
        ends_a_night = start.time() == time() and end.time() <= _LATEST_END and end - start < _DAY
        if ends_a_night and end - evening[0][0] <= _DAY:
            evening[-1] = evening[-1][0], morning.pop(0)[1]


def _as_shifts(day: date, spans: Iterable[Span]) -> list[Shift]:
    return [Shift(_hours(day, start), _hours(day, end)) for start, end in spans]


def _hours(day: date, moment: datetime) -> float:
    """Return the hours since the day's midnight, to the minute: a leave may end at 23:59:59."""
    return round((moment - datetime.combine(day, time())) / _HOUR * 60) / 60
