"""The results of sensitivity analyses and simulations."""

from typing import Literal

from lotwise.schemas.base import Answer, Open, Result
from lotwise.schemas.messages import PlanWarning, ProblemError
from lotwise.schemas.plan import Plan, Policy
from lotwise.schemas.units import TimeUnit


class SweepRow(Answer):
    """The plan with one field changed."""

    field: str
    value: float
    plan: Plan | None
    """Null if the item cannot be planned at this value."""
    error: str | None
    """Why it cannot."""
    fault: ProblemError | None = None
    """The same, with its code and numbers."""


class FieldEffect(Answer):
    """How far profit moves with one field, when the item is planned anew at each value."""

    field: str
    effect: float
    """The highest profit less the lowest, over the field's rows and the unchanged item."""
    low_value: float
    low_change: float | None
    """The change in profit at the lowest value; null if that has no plan."""
    high_value: float
    high_change: float | None
    """The change in profit at the highest value; null if that has no plan."""


class Sensitivity(Result):
    """Plans at other values of the item's fields."""

    base: Plan
    """The plan of the unchanged item."""
    rows: list[SweepRow]
    measure: Open[Literal["fuzzy.profit", "expected_profit", "profit_rate"]]
    """The profit that `ranking` compares: the first of these that every plan has."""
    ranking: list[FieldEffect]
    """The largest effect first."""


class Quantile(Answer):
    probability: float
    profit: float
    """Profit is at most this with that probability."""


class HistogramBin(Answer):
    low: float
    high: float
    count: int


class Simulation(Result):
    """The present value of profit over randomly drawn horizons."""

    item_id: str | None
    policy: Open[Policy]
    time_unit: Open[TimeUnit]
    cycle_time: float | None
    """The cycle that was simulated; null unless cyclic."""
    wait_time: float
    samples: int
    seed: int
    mean: float
    standard_error: float
    """Of `mean`."""
    expected_profit: float
    """The model's E[TP], which `mean` estimates by other means."""
    quantiles: list[Quantile]
    loss_probability: float
    """The share of horizons that end with a loss."""
    histogram: list[HistogramBin]
    warnings: list[PlanWarning]
    """Those of the plan at this cycle."""
