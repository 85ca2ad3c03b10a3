"""Units of time, and their conversion to one base unit."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, create_model

from lotwise.schemas.base import Number, Request
from lotwise.schemas.item import MEASURES

TimeUnit = Literal["minute", "hour", "day", "week", "month", "year"]

MINUTES: dict[str, int] = {
    "minute": 1,
    "hour": 60,
    "day": 1440,
    "week": 7 * 1440,
    "month": 365 * 1440 // 12,
    "year": 365 * 1440,
}
_ON_THE_WORKING_CLOCK = ("production_rate", "setup_time")


class _Units(Request):
    base: TimeUnit = "day"
    """The unit of every time and rate in the answer, and in the request unless named here."""
    hours_per_day: Annotated[Number, Field(ge=0.01, le=24)] = 24
    """Working hours in a day, for a `production_rate` or `setup_time` in hours or minutes."""

    def of(self, field: str) -> TimeUnit:
        return getattr(self, field, None) or self.base

    def counts_working_hours(self, field: str) -> bool:
        return field in _ON_THE_WORKING_CLOCK and self.of(field) in ("hour", "minute")

    def factor(self, field: str) -> float:
        """What to multiply the field's value by to have it in base units."""
        power = MEASURES[field].time_power
        if power == 0:
            return 1.0
        given: float = MINUTES[self.of(field)]
        if self.counts_working_hours(field):
            given = given * 24 / self.hours_per_day
        return given / MINUTES[self.base] if power > 0 else MINUTES[self.base] / given

    @property
    def per_year(self) -> float:
        """Base units in a year."""
        return MINUTES["year"] / MINUTES[self.base]


if TYPE_CHECKING:

    class Units(_Units): ...

else:
    Units = create_model(
        "Units",
        __base__=_Units,
        __doc__="The unit of time of each field. A year is 365 days and 12 months.",
        **{
            name: (TimeUnit | None, Field(None, description=f"The time in `{name}`'s unit."))
            for name, measure in MEASURES.items()
            if measure.time_power
        },
    )
