"""Stock policies: what goes in, and what comes out."""

from typing import Literal, Self

from pydantic import Field, model_validator

from lotwise.errors import invalid
from lotwise.schemas.base import Answer, Open
from lotwise.schemas.plan import StopReason
from lotwise.schemas.plant import ItemAnswer, PlantFileOptions, PlantPage, SeededSettings
from lotwise.schemas.solver import Solver
from lotwise.schemas.tables import PlantTables

RuleName = Literal["min_max", "fixed_lot", "days_of_cover"]


class PolicySettings(SeededSettings):
    rule: RuleName = "min_max"
    """`min_max` is (s, S) and `fixed_lot` (s, Q). `days_of_cover` follows forecast and expiry."""
    solver: Solver = Field(default_factory=Solver)
    """Its default method is here a grid search. `ga` and `sa` are the paper's."""

    @model_validator(mode="after")
    def _method_is_not_fuzzy(self) -> Self:
        if self.solver.method == "fsga":
            words = "Method fsga is for fuzzy plans: set {solver.method} to ga or sa, or leave it."
            raise invalid("/solver/method", "wrong_method", words)
        return self

    def seeded(self) -> Self:
        """Either seed stands in for the other."""
        if self.seed is None and self.solver.seed is not None:
            return self.model_copy(update={"seed": self.solver.seed})
        return super().seeded()


class PolicyRequest(PlantTables, PolicySettings):
    """Find each item's rule: when to make it, and how much."""


class PolicyFileOptions(PlantFileOptions, PolicySettings):
    """How to read a plant's files and find its rules. Most files need no reading option."""


class RuleFigures(Answer):
    """A rule, and how it does on draws of demand that no search has seen."""

    rule: Open[RuleName] | None = None
    reorder_point: float | None = None
    """Order when stock on hand and on order, less backorders, is strictly below this."""
    order_up_to: float | None = None
    lot_size: float | None = None
    """For `fixed_lot`, the lot; else the mean lot."""
    safety_stock: float | None = None
    """What the reorder level holds beyond the mean demand until the next review's lot arrives."""
    reorder_days: float | None = None
    """Order when the stock that will be good on arrival covers fewer days of the forecast."""
    order_up_to_days: float | None = None
    cost_rate: float | None = None
    """Set-ups, holding, waste, lost sales and backorders, a day."""
    profit_rate: float | None = None
    """The margin on all demand less `cost_rate`."""
    fill_rate: float | None = None
    """The share of demand met from stock on its day; null without demand."""
    waste_share: float | None = None
    """Expired and spoiled over made; null if nothing is made."""


class CurrentRule(RuleFigures):
    saving_per_year: float
    """What the new rule saves against this. A target can make it negative."""


class RuleCosts(Answer):
    """The parts of `cost_rate`."""

    setups: float
    holding: float
    waste: float
    lost_sales: float
    backorders: float


class RuleSearch(Answer):
    method: Open[Literal["grid", "ga", "sa"]]
    evaluations: int
    stopped_by: Open[StopReason] | None
    """Null for the grid, which ends at its finest step."""


class ItemPolicy(RuleFigures, ItemAnswer):
    demand_rate: float | None = None
    """The mean forecast of the four weeks that the rule is fitted to."""
    target_met: bool | None = None
    """Null without a target. If false, the rule is the nearest."""
    costs: RuleCosts | None = None
    current: CurrentRule | None = None
    """Today's rule, on the same draws."""
    curve: list[RuleFigures] = Field(default_factory=list)
    """The trade-off: good rules at other fill rates, with this one, by fill rate."""
    search: RuleSearch | None = None


class PolicySummary(Answer):
    cost_rate: float
    """Of all items."""
    compared: int
    """Items that have a rule today."""
    saving_per_year: float
    """The sum of their savings."""


class Policies(PlantPage):
    """A page of policies, in the order of the items."""

    seed: int
    summary: PolicySummary
    items: list[ItemPolicy]
