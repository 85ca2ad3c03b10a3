"""Several items on one line: what goes in, and the timetable that comes out."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from lotwise.errors import invalid
from lotwise.schemas.base import Answer, KeptValue, Open, Result
from lotwise.schemas.files import FileReading, ItemTableOptions
from lotwise.schemas.item import ItemFields
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plan import Plan, SolverReport
from lotwise.schemas.requests import RunBody
from lotwise.schemas.solver import Solver
from lotwise.schemas.units import TimeUnit

MOST_ITEMS = 500


class LineSettings(RunBody):
    """What applies to every item of a line."""

    defaults: ItemFields = Field(default_factory=ItemFields)
    solver: Solver = Field(default_factory=Solver)

    @model_validator(mode="after")
    def _method_is_crisp(self) -> Self:
        if self.solver.method == "fsga":
            raise invalid(
                "/solver/method",
                "wrong_method",
                "A line has no fuzzy fields, so it takes no fsga: set {solver.method} to exact, "
                "ga or sa.",
            )
        return self

    def seeded(self) -> Self:
        return self.model_copy(update={"solver": self.solver.seeded()})


class LineRequest(LineSettings):
    """Share one line among items. `defaults` gives the fields that an item leaves out."""

    items: Annotated[list[ItemFields], Field(min_length=1, max_length=MOST_ITEMS)]


class LineFileOptions(ItemTableOptions, LineSettings):
    """How to read a file of items that share a line."""


class ItemInput(Answer):
    field: str
    value: float
    unit: Open[TimeUnit] | None
    """The time in its unit, if it has one."""


class LineItem(Answer):
    item_id: str
    """The item's `id`; without one, `#` and its place or row."""
    multiple: int | None
    """It runs once in this many basic periods: a power of two. Null without demand."""
    load: float
    """The share of the line's time that its set-ups and runs take."""
    plan: Plan
    kept: list[KeptValue] = Field(default_factory=list)
    """Its cells in the columns that `keep` names."""
    inputs: list[ItemInput] = Field(default_factory=list)
    """The numbers that it was planned from, defaults included."""


class Slot(Answer):
    """One set-up and the run that follows it, in time from the start of the timetable."""

    item_id: str
    setup_start: float
    run_start: float
    run_end: float


class Line(Result):
    """A timetable that repeats, in which every item runs at even intervals and none overlap."""

    time_unit: Open[TimeUnit]
    basic_period: float
    """The shortest cycle of any item. Symbol: B."""
    repeat_time: float
    """The length of the timetable, which is the longest cycle."""
    load: float
    """The share of time in runs and set-ups."""
    profit_rate: float
    """The sum over the items."""
    bound: float
    """The profit rate if each item had a line to itself. No timetable earns more."""
    gap: float
    """`bound` less `profit_rate`: what sharing the line costs, at most."""
    items: list[LineItem]
    """In the order in which they came."""
    timetable: list[Slot]
    """In order of time."""
    solver: SolverReport
    warnings: list[PlanWarning]
    """Such as `multiple_capped`, or about the file. Those about an item are in its plan."""
    file: FileReading | None
    """Null for JSON."""
