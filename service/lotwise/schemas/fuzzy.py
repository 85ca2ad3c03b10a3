"""Fields that are known only roughly."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lotwise.messages import field, shown
from lotwise.schemas.base import Number, Request, objection
from lotwise.schemas.item import MEASURES, SWEPT_FIELDS, FuzzyField
from lotwise.schemas.solver import Probability


class FuzzyRange(Request):
    """A triangle: `low`, the item's own value as the peak, and `high`."""

    field: FuzzyField
    """The item's field that is uncertain."""
    low: Number
    """The lowest value thought possible, in the field's own unit."""
    high: Number
    """The highest value thought possible, in the field's own unit."""

    @model_validator(mode="after")
    def _is_a_triangle(self) -> Self:
        measure = MEASURES[self.field]
        if self.low > self.high:
            raise objection(
                "reversed_range",
                "has the range of {field} reversed: low ({low}) is above high ({high}); swap them",
                field=field(self.field),
                low=measure.term("low", self.low, shown(self.low)),
                high=measure.term("high", self.high, shown(self.high)),
            )
        for end, value in (("low", self.low), ("high", self.high)):
            if why := measure.objection(value):
                words = "has a {end} for {field} that {why}"
                raise objection(why.code, words, end=end, field=field(self.field), why=why)
        return self


class Fuzzy(Request):
    """Plan for the best or the worst that the ranges allow: the paper's Models 2a and 2b."""

    attitude: Literal["optimistic", "pessimistic"]
    """Maximise the highest profit in the cut (Model 2a), or the lowest (Model 2b)."""
    confidence: Probability
    """The optimist uses the α-cut of the triangles, the pessimist the (1 − α)-cut. Symbol: α."""
    ranges: Annotated[list[FuzzyRange], Field(min_length=1, max_length=len(SWEPT_FIELDS))]
    """One triangle for each uncertain field."""

    @model_validator(mode="after")
    def _one_range_a_field(self) -> Self:
        fields = [each.field for each in self.ranges]
        for name in fields:
            if fields.count(name) > 1:
                raise objection("repeated", "has two ranges for {name}: keep one", name=field(name))
        return self
