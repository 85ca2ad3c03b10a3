"""Times as days of the calendar."""

import calendar
import math
from datetime import date, timedelta

from lotwise.errors import invalid
from lotwise.schemas.schedule import ScheduleRequest
from lotwise.schemas.units import MINUTES


def date_at(request: ScheduleRequest, time: float) -> date | None:
    """The day in which the time falls. In months and years, whole months follow the calendar."""
    day, unit = request.start_date, request.units.base
    if day is None:
        return None
    minutes = time * MINUTES[unit]
    months = math.floor(minutes / MINUTES["month"] + 1e-9) if unit in ("month", "year") else 0
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    days = math.floor((minutes - months * MINUTES["month"]) / MINUTES["day"] + 1e-7)
    try:
        last = calendar.monthrange(year, month + 1)[1]
        return date(year, month + 1, min(day.day, last)) + timedelta(days)
    except (ValueError, OverflowError):
        words = "The schedule would run past the year 9999: check {period} and {units.base}."
        raise invalid("/start_date", "too_large", words) from None
