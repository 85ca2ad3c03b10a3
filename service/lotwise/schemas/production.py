"""Production plans: what goes in, and what comes out."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from lotwise.errors import invalid
from lotwise.schemas.base import (
    IN_BATCHES,
    Answer,
    Id,
    KeptValue,
    Measure,
    Number,
    Open,
    Request,
    Text,
    Whole,
)
from lotwise.schemas.clock import USUAL_START, LocalTime, later
from lotwise.schemas.messages import Worded
from lotwise.schemas.plant import ItemAnswer, PlantFileOptions, PlantPage, SeededSettings
from lotwise.schemas.plant_item import PlantDay
from lotwise.schemas.tables import PlantTables, WhatIf

MOST_DAYS = 182
PlannedDays = Annotated[Whole, Field(ge=1, le=MOST_DAYS)]
SearchSeconds = Annotated[Number, Field(gt=0, le=3600)]

Ending = Literal["optimal", "work", "time_limit", "unchanged"]
ExceptionKind = Literal[
    "shortage",
    "waste",
    "below_safety_stock",
    "overtime",
    "broken_limit",
    "order_at_a_loss",
    "unknown_event",
]
Cause = Literal[
    "lead_time",
    "hours",
    "material",
    "lot_limits",
    "not_worth_making",
    "stock",
    "fixed_lot",
    "safety_stock",
    "spoilage",
    "batch_size",
    "max_stock",
    "routing",
    "previous_plan",
    "search",
    "changeover",
    "tanks",
    "remaining_life",
    "no_history",
]
LotStatus = Literal["planned", "firm", "made"]
ChangeReason = Literal[
    "fixed_lot",
    "order",
    "hours",
    "material",
    "lot_limits",
    "new_day",
    "shortage",
    "safety_stock",
    "waste",
    "holding",
    "setups",
    "overtime",
    "batches",
    "other_lots",
    "changeovers",
]


class PreviousLot(Request):
    model_config = ConfigDict(extra="ignore")

    date: PlantDay
    line_id: Id | None = None
    item_id: Id
    quantity: Annotated[float, Measure("How much.", "quantity")]
    unit: Text | None = None
    reference: Text | None = None
    fixed: bool = False
    position: Annotated[Whole, Field(ge=0, le=1_000_000)] | None = None


PreviousLots = Annotated[list[PreviousLot], IN_BATCHES, Field(max_length=200_000)]


class PreviousPlan(Request):
    """An earlier answer, as it is. Only these fields of it are read."""

    model_config = ConfigDict(extra="ignore")

    run_id: Text | None = None
    start_date: PlantDay
    end_date: PlantDay
    digest: Text | None = None
    bound: Number | None = None
    lots: PreviousLots
    look_ahead_lots: PreviousLots = Field(default_factory=list)

    @classmethod
    def abridged(cls, answer: object) -> object:
        """Without what is not read. What is no such answer is left for validation to refuse."""
        if not (isinstance(answer, dict) and isinstance(answer.get("lots"), list)):
            return answer
        return _only(cls, answer) | {
            name: [_only(PreviousLot, it) if isinstance(it, dict) else it for it in answer[name]]
            for name in ("lots", "look_ahead_lots")
            if isinstance(answer.get(name), list)
        }


def _only(model: type[Request], given: dict[str, object]) -> dict[str, object]:
    return {name: given[name] for name in model.model_fields if given.get(name) is not None}


class ProductionSettings(SeededSettings):
    days: PlannedDays = 28
    """How many days to plan."""
    time_limit: SearchSeconds = 60
    """The most seconds for the plan. It also sets how much work the search does."""
    previous_run_id: Text | None = None
    """A finished production plan of yours, whose lots move only for a gain. Left out, a saved
    plant's working plan.
    """
    previous_plan: PreviousPlan | None = None
    """In place of `previous_run_id`, where there is no service or that run is gone."""
    frozen_days: Annotated[Whole, Field(ge=0, le=MOST_DAYS)] = 0
    """In so many first days, the previous plan's lots are kept and none is added."""
    afresh: Annotated[bool, Field(strict=True)] = False
    """Search in full, and let any lot move that is not firm, frozen or fixed."""
    what_if: WhatIf | None = None
    """The answer is then the plan with these rows, and its `comparison` with the one without."""
    what_if_without: WhatIf | None = None
    """Likewise, but the plant's rows that have the keys of these are left out."""

    @model_validator(mode="after")
    def _has_one_previous_plan(self) -> Self:
        name, plan = self.previous_run_id, self.previous_plan
        if self.frozen_days and name is None and plan is None and not self.plant:
            words = "{frozen_days} needs a {previous_run_id} or a {previous_plan} to keep."
            raise invalid("/frozen_days", "required", words)
        if plan and name not in (None, plan.run_id):
            words = "Give {previous_run_id} or {previous_plan}, not both."
            raise invalid("/previous_plan", "one_of", words)
        return self


class ProductionRequest(PlantTables, ProductionSettings):
    """Plan what each line makes on each day: for up to 1,000 items on 100 lines."""


class ProductionFileOptions(PlantFileOptions, ProductionSettings):
    """How to read a plant's files and plan its production. Most files need no reading option."""


def _usual_start(day: datetime.date) -> datetime.datetime:
    """Return when a line's day starts in a plan that was stored without clock times."""
    return datetime.datetime.fromisoformat(f"{day}T{USUAL_START}")


class ProductionLot(Answer):
    """A lot's changeover, cleaning, set-up and run follow each other.

    Its times are local ones, and also hours worked since the line's day began. All are null for an
    item without a line.
    """

    lot_id: str
    """The same for the same day, line and item, in every plan."""
    reference: str | None
    """That of its row in `fixed_lots`."""
    date: datetime.date
    line_id: str | None
    item_id: str
    name: str | None
    family_id: str | None
    quantity: float
    unit: str | None = None
    position: int
    """Its place in the line's day, from 1."""
    starts_at: LocalTime | None = None
    """When its changeover begins, or else its cleaning or its set-up."""
    cleaning_starts_at: LocalTime | None = None
    setup_starts_at: LocalTime | None = None
    run_starts_at: LocalTime | None = None
    ends_at: LocalTime | None = None
    changeover_from: str | None = None
    """The item before it, if the change takes time or money, or is forbidden."""
    changeover_cost: float = 0.0
    changeover_start: float | None = None
    """Null without a changeover. It lasts until `cleaning_start`, or else `setup_start`."""
    cleaning_start: float | None
    """For a family's first lot of the day. The cleaning lasts until `setup_start`."""
    setup_start: float | None
    run_start: float | None
    run_end: float | None
    available_date: datetime.date
    expiry_date: datetime.date | None
    fixed: bool
    """Whether it was given, frozen or released."""
    status: Open[LotStatus] = "planned"
    """Once it is `made`, `quantity` is what was confirmed."""
    kept: list[KeptValue] = Field(default_factory=list)
    """Your own keys for its item."""

    @model_validator(mode="after")
    def _has_clock_times(self) -> Self:
        if self.starts_at is None and self.setup_start is not None:
            start = _usual_start(self.date)
            hours = self.cleaning_start, self.setup_start, self.run_start, self.run_end
            cleaning, self.setup_starts_at, self.run_starts_at, self.ends_at = (
                None if it is None else later(start, it) for it in hours
            )
            self.starts_at, self.cleaning_starts_at = cleaning or self.setup_starts_at, cleaning
        return self


class LookAheadLot(Answer):
    date: datetime.date
    line_id: str | None
    item_id: str
    quantity: float
    unit: str | None
    fixed: bool
    position: int | None = None


class OrderDelivery(Answer):
    reference: str | None
    item_id: str
    name: str | None
    unit: str | None
    customer_id: str | None
    priority: int
    date: datetime.date
    """When it is due. An overdue one is delivered on the plan's first day."""
    quantity: float
    delivered: float | None
    """On that day. Null if it is due after the look-ahead, and can be made after that too."""
    in_what_if: bool
    """Whether the what-if added or replaced it."""
    complete_on: datetime.date | None
    """For such an order: the first day on which all of it can be delivered without harming another
    order. Null if there is none.
    """


class BulkBatches(Answer):
    material_id: str
    date: datetime.date
    """On which they are started."""
    available_date: datetime.date | None = None
    expiry_date: datetime.date | None = None
    """The first and the last day on which they can be used."""
    count: int
    quantity: float
    """Of all of the day's batches."""
    used: float
    left_over: float
    """What goes to waste. Like `used`, it counts the look-ahead too."""
    unit: str | None = None


class Purchase(Answer):
    reference: str | None = None
    """Of the receipt that it becomes when it is released."""
    material_id: str
    name: str | None
    unit: str | None = None
    order_date: datetime.date
    """The last working day that is early enough."""
    date: datetime.date
    """When it must be there. It may lie after the plan's days."""
    quantity: float


class ProductionCosts(Answer):
    """The parts of `cost`."""

    setups: float
    cleanings: float
    changeovers: float = 0.0
    holding: float
    overtime: float
    batches: float
    bulk_waste: float
    """What is left of bulks when their life ends."""
    waste: float
    """Items that expire or spoil."""
    lost_sales: float


class StockOfAge(Answer):
    days_left: int | None
    """On which it may still be sold; null for over a year, or for ever."""
    quantity: float


class ItemDay(Answer):
    date: datetime.date
    demand: float
    """The orders, the forecast that they do not use up, and `used`."""
    orders: float
    used: float = 0.0
    """By the lots of other items, and by batches."""
    made: float
    arrived: float
    """Lots and receipts."""
    shortage: float
    waste: float
    stock: float
    """At the close."""
    safety_stock: float
    """Your own, which should be left after the day's demand."""
    ages: list[StockOfAge]
    """The parts of `stock`, the oldest first."""


class ItemProduction(ItemAnswer):
    """Its figures are sums over the plan's days."""

    demand: float | None = None
    made: float | None = None
    shortage: float | None = None
    waste: float | None = None
    fill_rate: float | None = None
    """Null without demand."""
    cost: float | None = None
    """Its set-ups, holding, waste and lost sales."""
    days: list[ItemDay] = Field(default_factory=list)


class WorkingTime(Answer):
    starts_at: LocalTime
    ends_at: LocalTime


class LineDay(Answer):
    date: datetime.date
    hours: float
    """Without overtime."""
    used_hours: float
    """The sum of the next four."""
    changeover_hours: float = 0.0
    cleaning_hours: float
    setup_hours: float
    run_hours: float
    overtime_hours: float
    load: float | None
    """`used_hours` over `hours`; null on a closed day."""
    shifts: list[WorkingTime] = Field(default_factory=list)
    """When the `hours` are."""
    most_overtime_hours: float = 0.0

    @model_validator(mode="after")
    def _has_clock_times(self) -> Self:
        if "shifts" not in self.model_fields_set and self.hours:
            start = _usual_start(self.date)
            self.shifts = [WorkingTime(starts_at=start, ends_at=later(start, self.hours))]
        return self


class LineLoad(Answer):
    line_id: str
    load: float | None
    days: list[LineDay]
    item_ids: list[str] = Field(default_factory=list)
    """The items that it can make."""


class TankDay(Answer):
    date: datetime.date
    tanks_in_use: int
    used: float
    waste: float


class BulkTanks(Answer):
    """The days of a bulk that ripens, keeps, or has tanks or stock."""

    material_id: str
    unit: str | None
    tanks: int | None
    days: list[TankDay]


class ItemRisk(Answer):
    """With these lots, on draws of demand over the first week."""

    item_id: str
    stockout_probability: float
    expected_shortage: float
    expected_waste: float
    unit: str | None = None
    name: str | None = None


class CuringLot(Answer):
    """A lot to fix, in place of any that the plan has there. It may break a limit, or not pay."""

    date: datetime.date
    """The last day that is early enough, and on which the line is open."""
    line_id: str | None
    quantity: float


class ExceptionPart(Worded):
    """What happens to one item, order, line or material on one day."""

    kind: Open[ExceptionKind]
    cause: Open[Cause]
    other_causes: list[Open[Cause]] = Field(default_factory=list)
    """What else would have to change to prevent a shortage."""
    hits_order: bool = False
    """Whether it is a firm order that is short."""
    item_id: str | None = None
    name: str | None = None
    """Of the item, or else of the material."""
    line_id: str | None = None
    material_id: str | None = None
    reference: str | None = None
    """Of the order."""
    customer_id: str | None = None
    date: datetime.date
    quantity: float
    unit: str | None = None
    """Of `quantity`, if it is known. For a line's limit and its overtime, `hours`."""
    cost: float = 0.0
    """Its part of the plan's. For an order at a loss, that loss."""
    curing_lot: CuringLot | None = None
    """For a shortage. Null if no lot could arrive in time."""
    message: str


class PlanException(ExceptionPart):
    """All that has one main cause. It has its `parts`' sums, and the ids that they share."""

    end_date: datetime.date | None = None
    """The day of its last part."""
    parts: list[ExceptionPart] = Field(default_factory=list)
    """The most urgent first. Empty if it has only one, which it then is itself."""


class LotChange(Worded):
    """A lot that was dropped has a `quantity` of 0, and one that was added had."""

    kind: Open[Literal["added", "dropped", "moved", "resized"]]
    item_id: str
    lot_id: str
    date: datetime.date
    line_id: str | None
    quantity: float
    previous_lot_id: str | None
    previous_date: datetime.date | None
    previous_line_id: str | None
    previous_quantity: float
    unit: str | None = None
    reason: Open[ChangeReason] | None = None
    """What would be worst if this change alone were undone. Null only in older answers."""
    gain: float | None = None
    """By how much the expected cost would then rise. A change that is forced may gain below 0."""
    message: str | None = None
    """The reason in words."""


class BetterPlan(Answer):
    """A short search has found a far better plan. To take it, plan again with `afresh`."""

    saving: float
    """Of the expected cost, with the look-ahead. A full search usually saves more."""
    share: float


class RolledStock(Answer):
    """One item's or material's way from its count to the plan's first morning."""

    item_id: str
    unit: str | None
    counted_on: datetime.date
    counted: float
    arrived: float
    """Lots and receipts."""
    taken: float
    """By sales, or of a material by lots."""
    wasted: float
    quantity: float
    """In store on the first morning, without what is still on hold."""
    forecast_days: int
    """The days whose sales are not known, and were taken from the forecast."""


class PassedRow(Answer):
    """A lot, receipt or order whose date has passed without a word of what became of it."""

    kind: Open[Literal["lot", "receipt", "order"]]
    taken_as: Open[Literal["done", "left_out"]]
    """It is left out if it is over 14 days overdue, or is a lot that was never released."""
    item_id: str
    reference: str | None
    """Of a lot of the working plan, its `lot_id`."""
    date: datetime.date
    quantity: float
    unit: str | None


class PlanFigures(Answer):
    """Sums over the plan's days."""

    cost: float
    shortage: float
    waste: float
    overtime: float
    """In hours. An item has the share that its lots take of its lines' time on those days."""


class ItemComparison(Answer):
    item_id: str
    name: str | None
    unit: str | None = None
    before: PlanFigures
    after: PlanFigures


class Comparison(Answer):
    """The plan without a what-if's rows, beside the plan with them."""

    before: PlanFigures
    after: PlanFigures
    items: list[ItemComparison]
    """Their costs leave out the cleanings, overtime and batches that they share."""


class ProductionPlan(PlantPage):
    """Dated lots for each line, with what to buy and what will go wrong. Only `items` is paged."""

    end_date: datetime.date
    """The last day planned."""
    seed: int
    cost: float
    """Of these days, replayed on the forecast."""
    costs: ProductionCosts
    bound: float
    """No plan for these days costs less, with the fixed and frozen lots and these deliveries."""
    gap: float | None
    """`cost` less `bound`, over `cost`. Allowing for chance and for later days widens it."""
    stopped_by: Open[Ending] | None
    """Only `time_limit` depends on the machine. Null while the search goes on."""
    look_ahead_days: int
    """How many days after `end_date` were planned too, so that the store does not end empty."""
    digest: str
    """Of the inputs and the lots, by which a later plan knows that nothing is new."""
    lots: list[ProductionLot]
    """By day, line and position."""
    look_ahead_lots: list[LookAheadLot] = Field(default_factory=list)
    """They are no advice. The next plan starts from them."""
    orders: list[OrderDelivery] = Field(default_factory=list)
    """By date and priority."""
    batches: list[BulkBatches]
    tanks: list[BulkTanks] = Field(default_factory=list)
    purchases: list[Purchase]
    exceptions: list[PlanException]
    """One for each cause, the most urgent first."""
    changes: list[LotChange]
    """Against the previous plan, or in a what-if against the plan without it."""
    changes_since_release: list[LotChange] | None = None
    """Against the working plan, if another was given as the previous one. Otherwise null."""
    better_plan: BetterPlan | None = None
    rolled_stock: list[RolledStock] = Field(default_factory=list)
    """For a saved plant whose stock was counted before the first day."""
    passed: list[PassedRow] = Field(default_factory=list)
    comparison: Comparison | None = None
    """Null outside a what-if."""
    risks: list[ItemRisk]
    lines: list[LineLoad]
    items: list[ItemProduction]
