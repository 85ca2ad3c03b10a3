"""Units of time, and their conversion to one base unit."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import Field, create_model

from lotwise.schemas.base import Measure, Number, Request
from lotwise.schemas.item import ItemFields, measures_of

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
    measures: ClassVar[Mapping[str, Measure]]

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
        power = self.measures[field].time_power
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


def units_for(item: type[ItemFields], name: str, module: str) -> Any:
    """The schema that gives a unit to each timed field of such an item."""
    measures = measures_of(item)
    fields: dict[str, Any] = {
        field: (TimeUnit | None, Field(None, description=f"The time in `{field}`'s unit."))
        for field, measure in measures.items()
        if measure.time_power
    }
    meaning = "The unit of time of each field. A year is 365 days and 12 months."
    units = create_model(name, __base__=_Units, __doc__=meaning, __module__=module, **fields)
    units.measures = measures
    return units


if TYPE_CHECKING:

    class Units(_Units): ...

else:
    Units = units_for(ItemFields, "Units", __name__)
