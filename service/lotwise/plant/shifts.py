"""When a line works: its week of shifts, and the clock time of any hour of its working day."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

import numpy as np

from lotwise.arrays import Floats
from lotwise.plant.rows import Row
from lotwise.schemas.clock import WEEK, hours_of, later

_DAY, _A_MOMENT = 24, 1e-6


class Shift(NamedTuple):
    """Its hours count from the midnight before its start, so its end may lie beyond 24."""

    start: float
    end: float


class Week(NamedTuple):
    """A line's shifts on each day, from Monday, the earliest first."""

    days: list[list[Shift]]

    @classmethod
    def of_hours(cls, hours: Sequence[float], start_time: str) -> Self:
        start = hours_of(start_time)
        return cls([[Shift(start, start + each)] for each in hours])

    @classmethod
    def of_shifts(cls, rows: Sequence[Row]) -> Self:
        """Lay one line's rows of `shifts` on the week, and refuse two that overlap."""
        days: list[list[Shift]] = [[] for _ in WEEK]
        spans = list[tuple[float, float, int]]()
        for place, row in enumerate(rows):
            start, end = hours_of(row.value.start), hours_of(row.value.end)
            shift = Shift(start, end if end > start else end + _DAY)
            for day in map(WEEK.index, row.value.weekdays):
                days[day].append(shift)
                # Sunday night reaches into the next week.
                spans += [
                    (at + start, at + shift.end, place) for at in (_DAY * day, _DAY * (day + 7))
                ]
        for (_, end, earlier), (start, _, second) in pairwise(sorted(spans)):
            if start < end - _A_MOMENT:
                words = "it overlaps the shift in row {other}, on {day}. Mend their times."
                day_name = WEEK[int(start // _DAY) % 7].title()
                raise rows[second].refusal(
                    "start", "overlapping_shifts", words, other=rows[earlier].number, day=day_name
                )
        return cls([sorted(each) for each in days])

    @property
    def hours(self) -> Floats:
        return np.array(
            [round(sum(it.end - it.start for it in day), 9) for day in self.days], float
        )

    def shifts_on(self, weekday: int) -> list[Shift]:
        """Return a day's shifts. One that only the calendar opens has the longest day's."""
        return self.days[weekday] or self.days[int(self.hours.argmax())]

    @property
    def room(self) -> Floats:
        """The most hours that each day can work before the day after starts."""
        starts = np.array([self.shifts_on(day)[0].start for day in range(7)])
        breaks = [
            sum(next_one.start - each.end for each, next_one in pairwise(self.shifts_on(day)))
            for day in range(7)
        ]
        room: Floats = np.round(_DAY + np.roll(starts, -1) - starts - breaks, 9)
        return room

    def times(self, day: date, hours: float) -> Iterator[tuple[datetime, datetime]]:
        """Yield the start and the end of each shift of a day with so many regular hours."""
        lengths = [each.end - each.start for each in self.shifts_on(day.weekday())[:-1]]
        starts = [each for each in accumulate(lengths, initial=0.0) if each < hours - _A_MOMENT]
        for start, end in pairwise([*starts, hours]):
            yield self.moment(day, start, hours), self.moment(day, end, hours, is_end=True)

    def moment(self, day: date, worked: float, hours: float, *, is_end: bool = False) -> datetime:
        """Return the time at which a day of so many regular `hours` has `worked` so many.

        Work pauses between shifts, and overtime follows straight on the regular hours. An end
        that meets a break lies before it, and a start after it.
        """
        for shift in self.shifts_on(day.weekday()):
            clock, length = shift.start + worked, shift.end - shift.start
            if hours <= length + _A_MOMENT or worked < length + (
                _A_MOMENT if is_end else -_A_MOMENT
            ):
                break
            worked, hours = worked - length, hours - length
        return later(datetime.combine(day, time()), clock)
