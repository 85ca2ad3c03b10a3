"""A saved plant's working plan, its release and its confirmations. The plan is a stored format."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from lotwise.schemas.base import (
    IN_BATCHES,
    Day,
    Id,
    Measure,
    Number,
    Request,
    Text,
    Whole,
    objection,
)
from lotwise.schemas.clock import LocalTime
from lotwise.schemas.plant_item import PlantDay
from lotwise.schemas.production import LotStatus, PreviousLots

_MOST_ROWS, _MOST_CONFIRMED = 500_000, 20_000
_Quantity = Annotated[float, Measure("How much.", "quantity")]


class ReleaseRequest(Request):
    run_id: Text
    """A finished production plan of this plant's newest version."""
    through: PlantDay | None = None
    """The last day to release. Left out, the plan's first. The day before that releases none."""


class LotConfirmation(Request):
    lot_id: Id
    quantity: _Quantity
    """What was really made, in the lot's unit; 0 if it was not made."""


class ReceiptConfirmation(Request):
    """Give a reference twice for a delivery in two parts."""

    reference: Id
    item_id: Id | None = None
    """Needed only where a reference has rows of several materials."""
    due: PlantDay | None = None
    """For one part of a reference that has several: the day on which it was due."""
    date: PlantDay | None = None
    """When it came, or will come. Left out, as it was due."""
    quantity: _Quantity | None = None
    """In the receipt's unit; 0 if it will not come. Left out, as it was ordered."""
    placed: Annotated[bool, Field(strict=True)] | None = None
    """For a released purchase: whether the supplier has the order. It has not come yet."""


class Confirmations(Request):
    """What was really made, and what came or is late. Each replaces any earlier one."""

    lots: Annotated[list[LotConfirmation], IN_BATCHES, Field(max_length=_MOST_CONFIRMED)] = Field(
        default_factory=list
    )
    receipts: Annotated[
        list[ReceiptConfirmation], IN_BATCHES, Field(max_length=_MOST_CONFIRMED)
    ] = Field(default_factory=list)

    @property
    def tells_only_of_placing(self) -> bool:
        """Whether it changes nothing that a plan depends on."""
        return not self.lots and all(
            it.placed is not None and (it.date, it.quantity) == (None, None) for it in self.receipts
        )


class WorkingLot(Request):
    """Its times are as in the plan that was released."""

    lot_id: Id
    status: LotStatus
    reference: Text | None = None
    date: PlantDay
    line_id: Id | None = None
    item_id: Id
    name: Text | None = None
    family_id: Id | None = None
    quantity: _Quantity
    """As planned; 0 for one that only a row of `production` tells of."""
    made_quantity: _Quantity | None = None
    in_stock: bool = False
    """For a made lot: the stock holds it already, whatever its dates, as an ERP's does."""
    unit: Text | None = None
    position: Whole | None = None
    starts_at: LocalTime | None = None
    cleaning_starts_at: LocalTime | None = None
    setup_starts_at: LocalTime | None = None
    run_starts_at: LocalTime | None = None
    ends_at: LocalTime | None = None
    changeover_from: Id | None = None
    changeover_start: Number | None = None
    cleaning_start: Number | None = None
    setup_start: Number | None = None
    run_start: Number | None = None
    run_end: Number | None = None
    available_date: Day | None = None
    expiry_date: Day | None = None
    fixed: bool = False

    @model_validator(mode="after")
    def _is_made_with_a_quantity(self) -> Self:
        if (self.status == "made") != (self.made_quantity is not None):
            raise objection("required", "has a {made_quantity} if, and only if, it is made")
        return self

    @property
    def output(self) -> float:
        """What it is known or taken to bring."""
        return self.quantity if self.made_quantity is None else self.made_quantity


class WorkingBatches(Request):
    material_id: Id
    status: LotStatus
    date: PlantDay
    available_date: Day | None = None
    expiry_date: Day | None = None
    count: Whole
    quantity: _Quantity
    unit: Text | None = None


class WorkingPurchase(Request):
    """Once it is firm, it is the row of `receipts` with its reference."""

    reference: Id
    status: LotStatus
    material_id: Id
    name: Text | None = None
    order_date: PlantDay
    date: PlantDay
    quantity: _Quantity
    unit: Text | None = None


class PlannedAndMade(Request):
    """Sums over an item's lots that are made."""

    item_id: Id
    unit: Text | None = None
    lots: Whole
    planned: Number
    made: Number


class WorkingPlan(Request):
    """The plan that was released last, with the firm and made lots of the five weeks before it."""

    run_id: Text
    start_date: PlantDay
    end_date: PlantDay
    released_through: PlantDay
    kept_from: PlantDay
    """It has all lots that were released or made since this day."""
    notice_days: Annotated[Whole, Field(ge=0, le=366)] = 0
    """How many days beyond the plan's first the last release reached."""
    digest: Text | None = None
    bound: Number | None = None
    lots: Annotated[list[WorkingLot], IN_BATCHES, Field(max_length=_MOST_ROWS)]
    """By day, line and position."""
    batches: Annotated[list[WorkingBatches], IN_BATCHES, Field(max_length=_MOST_ROWS)]
    purchases: Annotated[list[WorkingPurchase], IN_BATCHES, Field(max_length=_MOST_ROWS)]
    look_ahead_lots: PreviousLots
    planned_and_made: Annotated[list[PlannedAndMade], IN_BATCHES, Field(max_length=_MOST_ROWS)] = (
        Field(default_factory=list)
    )
