"""The bodies of requests."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from lotwise.errors import invalid
from lotwise.messages import field
from lotwise.schemas.base import Measure, Number, Request, Text, Whole, base_time, objection
from lotwise.schemas.fuzzy import Fuzzy
from lotwise.schemas.item import MEASURES, SWEPT_FIELDS, Item, SweptField
from lotwise.schemas.solver import Seed, Solver, draw_seed
from lotwise.schemas.units import Units

MOST_SWEPT_VALUES = 1000

_CYCLE_TIME = base_time("From the start of one cycle to the next.", "T", positive=True)
_WAIT_TIME = base_time(
    "How long orders queue before the run starts; needs `backorder_cost`. "
    "Left out, the best wait for the cycle.",
    "w",
)


class Body(Request):
    """What every request may carry."""

    units: Units = Field(default_factory=Units)
    reference: Text | None = None
    """Your own text, such as an order number. It comes back on the run and its result."""


class RunBody(Body):
    """A request that becomes a run."""

    webhook_url: Annotated[str, Field(max_length=2000, pattern=r"^[!-~]+$")] | None = None
    """Told when the run ends. Its host must be one that the service's operator has allowed."""

    def seeded(self) -> Self:
        """This request with any missing seed drawn, so that computing it again changes nothing."""
        return self


class SolvedBody(RunBody):
    """A request that a solver answers."""

    solver: Solver = Field(default_factory=Solver)
    fuzzy: Fuzzy | None = None

    @model_validator(mode="after")
    def _method_suits_fuzziness(self) -> Self:
        method = self.solver.method
        if method == "fsga" and self.fuzzy is None:
            raise invalid(
                "/fuzzy",
                "wrong_method",
                "Method fsga needs {fuzzy:quoted}: add it, or set {solver.method} to ga.",
            )
        if method in ("ga", "sa") and self.fuzzy is not None:
            raise invalid(
                "/solver/method",
                "wrong_method",
                "Method {method} takes no {fuzzy:quoted}: set {solver.method} to fsga or exact.",
                method=method,
            )
        return self

    def seeded(self) -> Self:
        return self.model_copy(update={"solver": self.solver.seeded()})


class PlanRequest(SolvedBody):
    """Find the best cycle for one item."""

    item: Item


class EvaluationRequest(Body):
    """Work out the plan at a cycle of your choice."""

    item: Item
    cycle_time: Annotated[float, _CYCLE_TIME]
    wait_time: Annotated[float | None, _WAIT_TIME] = None
    fuzzy: Fuzzy | None = None


class Sweep(Request):
    """Plan the item once for each value of one field."""

    field: SweptField
    """A numeric field of the item, or `confidence`."""
    values: Annotated[list[Number], Field(min_length=1, max_length=MOST_SWEPT_VALUES)]
    """In the field's own unit."""

    @model_validator(mode="after")
    def _values_suit_the_field(self) -> Self:
        measure = MEASURES.get(self.field, Measure("", "ratio", most=1))
        for value in self.values:
            if why := measure.objection(value):
                words = "has a value for {field} that {why}"
                raise objection(why.code, words, field=field(self.field), why=why)
        return self


class SensitivityRequest(PlanRequest):
    """See how the plan and its profit move with the item's fields."""

    vary: Annotated[list[Sweep], Field(max_length=len(SWEPT_FIELDS) + 1)] = Field(
        default_factory=list
    )
    """Left out, each field that the item gives is moved by 10% either way."""

    @model_validator(mode="after")
    def _sweeps_can_be_made(self) -> Self:
        if sum(len(sweep.values) for sweep in self.vary) > MOST_SWEPT_VALUES:
            raise invalid(
                "/vary",
                "too_long",
                "{vary} may hold {most:,} values in all: split the request.",
                most=MOST_SWEPT_VALUES,
            )
        fields = [sweep.field for sweep in self.vary]
        for position, name in enumerate(fields):
            pointer = f"/vary/{position}/field"
            if name in fields[:position]:
                raise invalid(
                    pointer,
                    "repeated",
                    "{vary} names {name} twice: join the lists.",
                    name=field(name),
                )
            if name == "confidence" and self.fuzzy is None:
                raise invalid(pointer, "required", "To vary {confidence}, add {fuzzy:quoted}.")
        return self


class SimulationRequest(RunBody):
    """Draw random horizons, and see the spread of profit."""

    item: Item
    cycle_time: Annotated[float | None, _CYCLE_TIME] = None
    """The cycle to simulate. Left out, the best one. Symbol: T. Unit: `units.base`."""
    wait_time: Annotated[float | None, _WAIT_TIME] = None
    samples: Annotated[Whole, Field(ge=2, le=5_000_000)] = 100_000
    """How many horizons to draw."""
    seed: Seed | None = None
    """One seed gives one answer. Left out, one is drawn and reported."""

    @model_validator(mode="after")
    def _wait_has_a_cycle(self) -> Self:
        if self.wait_time is not None and self.cycle_time is None:
            raise invalid(
                "/wait_time",
                "required",
                "{wait_time} needs a {cycle_time}: give both, or neither for the best.",
            )
        return self

    def seeded(self) -> Self:
        return self if self.seed is not None else self.model_copy(update={"seed": draw_seed()})
