"""Fields that are known only roughly."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lotwise.schemas.base import Number, Request, shown
from lotwise.schemas.item import MEASURES, FuzzyField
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
        if self.low > self.high:
            raise ValueError(
                f"has the range of {self.field} reversed: low ({shown(self.low)}) "
                f"is above high ({shown(self.high)}); swap them"
            )
        for end, value in (("low", self.low), ("high", self.high)):
            if objection := MEASURES[self.field].objection(value):
                raise ValueError(f"has a {end} for {self.field} that {objection}")
        return self


class Fuzzy(Request):
    """Plan for the best or the worst that the ranges allow: the paper's Models 2a and 2b."""

    attitude: Literal["optimistic", "pessimistic"]
    """Maximise the highest profit in the cut (Model 2a), or the lowest (Model 2b)."""
    confidence: Probability
    """The optimist uses the α-cut of the triangles, the pessimist the (1 − α)-cut. Symbol: α."""
    ranges: Annotated[list[FuzzyRange], Field(min_length=1, max_length=len(MEASURES))]
    """One triangle for each uncertain field."""

    @model_validator(mode="after")
    def _one_range_a_field(self) -> Self:
        fields = [each.field for each in self.ranges]
        for field in fields:
            if fields.count(field) > 1:
                raise ValueError(f"has two ranges for {field}: keep one")
        return self
