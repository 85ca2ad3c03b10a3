"""Times of day and days of the week, as people write them."""

import re
from datetime import datetime, time, timedelta
from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field, WithJsonSchema

from lotwise.schemas.base import objection

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEK: tuple[Weekday, ...] = get_args(Weekday)
WEEKDAY_NAMES = {
    "monday": "mon, mo, montag",
    "tuesday": "tue, tues, tu, di, dienstag",
    "wednesday": "wed, weds, we, mi, mittwoch",
    "thursday": "thu, thur, thurs, th, do, donnerstag",
    "friday": "fri, fr, freitag",
    "saturday": "sat, sa, samstag",
    "sunday": "sun, su, so, sonntag",
}
_NUMBERS = {
    name: number
    for number, (day, others) in enumerate(WEEKDAY_NAMES.items())
    for name in (day, day + "s", *others.split(", "))
}
_SPANS = dict.fromkeys(("daily", "all", "everyday", "täglich"), "mon-sun")
_SPANS |= {"weekdays": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun"}
_THROUGH = re.compile(r" ?(?:[-–—]|\b(?:to|through|thru|bis)\b) ?")
# 6.25 and 6.50 could be decimal hours.
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:(?:[:h]|\.(?!25|50))?(?P<minute>[0-5]\d)(?::00(?:\.0+)?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|uhr|h)?",
    re.ASCII,
)
_LONGEST = 200
USUAL_START = "06:00"


def _read_clock(value: object) -> str:
    text = value.isoformat() if isinstance(value, time) else value
    text = str(text) if type(text) is int and 0 <= text <= 24 else text
    if isinstance(text, str) and (match := _CLOCK.fullmatch(text.strip().casefold())):
        hour, minute, half = int(match["hour"]), int(match["minute"] or 0), match["half"]
        if 1 <= hour <= 12 if half else (hour, minute) <= (24, 0):
            return f"{hour % 12 + 12 * (half == 'p') if half else hour:02}:{minute:02}"
    raise objection(
        "wrong_type", "must be a time of day such as 06:30, not {given:shown}", given=value
    )


def read_weekdays(value: object) -> list[Weekday]:
    """Read a list of days, or text such as `Mon-Fri` or `Mo, Mi, Fr`."""
    words = "must be days of the week, such as mon, tue or Mon-Fri, not {given:shown}"
    text = ",".join(map(str, value[:_LONGEST])) if isinstance(value, list | tuple) else value
    plain = " ".join(text[:_LONGEST].casefold().split()) if isinstance(text, str) else ""
    plain = _THROUGH.sub("-", plain.replace("every day", "daily").replace(".", ""))
    days = set[int]()
    for part in re.findall(r"[^\s,;/|+&]+", re.sub(r"\b(and|und)\b", ",", plain)):
        ends = _SPANS.get(part, part).split("-")
        if len(ends) > 2 or not all(each in _NUMBERS for each in ends):
            raise objection("wrong_type", words, given=part)
        first, last = _NUMBERS[ends[0]], _NUMBERS[ends[-1]]
        days |= {(first + ahead) % 7 for ahead in range((last - first) % 7 + 1)}
    if not days:
        raise objection("wrong_type", words, given=value)
    return [WEEK[day] for day in sorted(days)]


def later(start: datetime, hours: float) -> datetime:
    """Return the time so many hours on, to the second. A fixed lot may be of any size."""
    return start + timedelta(seconds=round(min(hours, 1e6) * 3600))


def hours_of(clock: str) -> float:
    """Return the hours from midnight to a time such as `06:30`."""
    return int(clock[:2]) + int(clock[3:]) / 60


Clock = Annotated[str, Field(json_schema_extra={"format": "clock"}), BeforeValidator(_read_clock)]
Weekdays = Annotated[list[Weekday], BeforeValidator(read_weekdays)]
# JSON Schema's `date-time` would promise a time zone.
LocalTime = Annotated[datetime, WithJsonSchema({"type": "string", "format": "date-time-local"})]
