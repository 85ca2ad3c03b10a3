"""The plan for one item."""

from typing import Literal

from lotwise.schemas.base import Answer, Open, Result
from lotwise.schemas.item import LimitName
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.solver import Method
from lotwise.schemas.units import TimeUnit

Policy = Literal["cyclic", "continuous", "none"]
StopReason = Literal["optimum", "patience", "max_generations", "frozen", "time_limit", "work_limit"]


class Breakdown(Answer):
    """Expected present values, as positive amounts of money, under the paper's names."""

    ESRN: float
    """Sales in the full cycles (A.13)."""
    EPCN: float
    """Production cost in the full cycles (A.7)."""
    EHCN: float
    """Holding cost in the full cycles (A.4)."""
    ETOCN: float
    """Set-up cost in the full cycles (A.10)."""
    EBCN: float
    """Backorder cost in the full cycles; 0 without backorders."""
    ESR_L: float
    """Sales in the last cycle, which the horizon cuts short (A.24)."""
    ERSP_L: float
    """Salvage of the stock left at the horizon (A.26)."""
    EHC_L: float
    """Holding cost in the last cycle (A.20)."""
    EPC_L: float
    """Production cost in the last cycle (A.23)."""
    EOC_L: float
    """Set-up cost in the last cycle (A.25)."""
    EBC_L: float
    """Backorder cost in the last cycle; 0 without backorders."""
    full_cycles: float
    """Profit of the full cycles (3.5). It can be negative."""
    last_cycle: float
    """Profit of the last cycle (3.9). It can be negative."""


class Rates(Answer):
    """The parts of `profit_rate`, as positive amounts of money per `time_unit`."""

    sales: float
    salvage: float
    production: float
    holding: float
    setup: float
    backorders: float


class FieldValue(Answer):
    field: str
    value: float
    """In the unit in which the request gave the field."""


class FuzzyReturn(Answer):
    """The optimistic or pessimistic return. All other figures use the item's own values."""

    profit: float
    """The return that was maximised. Symbol: z. Unit: money."""
    values: list[FieldValue]
    """The values of the fuzzy fields at which it is reached."""


class NearBest(Answer):
    """The feasible lots that give up at most 1% of the best plan's controllable cost.

    That cost is set-up, holding, waste and backorders.
    """

    min_lot: float | None
    """Null if only never stopping comes that close."""
    max_lot: float | None
    """Null if every larger lot comes that close."""


class Current(Answer):
    """Today's lot, for comparison."""

    lot_size: float
    cycle_time: float
    wait_time: float
    """With backorders, the wait that is assumed: the best one that keeps to the limits."""
    profit_rate: float
    breaks: list[Open[LimitName]]
    """The limits that today's lot breaks."""
    saving_per_year: float
    """What the plan earns a year over today's lot.

    It can be negative if today's lot breaks a limit, or if the plan is for a fuzzy return.
    """


class HistoryPoint(Answer):
    evaluations: int
    best: float
    """The best value of the objective so far, in the unit of `gap`."""


class SolverReport(Answer):
    """How the plan was found."""

    method: Open[Method]
    seed: int | None
    """Send it again to get the same answer. Null if `exact` was given none."""
    evaluations: int
    """How many cycles were tried."""
    stopped_by: Open[StopReason]
    """`optimum` only if the result is proved best; `work_limit` if a line was too hard for that."""
    gap: float | None
    """The exact optimum less this result, in money (per time, if `expected_profit` is null).

    Null if there are too many fuzzy fields for `exact`, or if a line's optimum is not proved.
    """
    history: list[HistoryPoint]
    """Each improvement, and the end of the search."""


class Plan(Result):
    """How much to make, how often, and what that earns."""

    item_id: str | None
    """The item's `id`."""
    policy: Open[Policy]
    """`cyclic`; `continuous`: never stop the line; or `none`: there is no demand."""
    time_unit: Open[TimeUnit]
    """The unit of every time and rate here: the request's `units.base`."""
    cycle_time: float | None
    """From the start of one cycle to the next; null unless cyclic. Symbol: T."""
    run_time: float | None
    """How long one run lasts; null if continuous. Symbol: t1."""
    lot_size: float | None
    """What one run makes; null if continuous."""
    peak_stock: float | None
    """The most in store; null if the stock of a continuous run never levels off."""
    waste_share: float
    """The share of production that spoils."""
    wait_time: float
    """How long orders queue before a run starts; 0 without backorders. Symbol: w."""
    backorder_share: float
    """The share of demand that waits."""
    expected_profit: float | None
    """Expected present value of all profit; null if R + λ = 0. Symbol: E[TP]. Unit: money."""
    breakdown: Breakdown | None
    """The terms of `expected_profit`."""
    profit_rate: float
    """(R + λ)·E[TP], or its limit: the steady profit per `time_unit` that is worth the same."""
    rates: Rates
    fuzzy: FuzzyReturn | None
    binding: list[Open[LimitName]]
    """The limits that are met exactly, or whose removal alone would raise profit."""
    near_best: NearBest | None
    """Null for an evaluation, on a line, and without demand."""
    current: Current | None
    """Null without `current_lot`."""
    warnings: list[PlanWarning]
    """Such as `loss`, `heavy_waste`, `unit_slip`, `no_effect`, `breaks_limit` or `repeated_id`."""
    solver: SolverReport | None
    """Null for an evaluation, and on a line."""
