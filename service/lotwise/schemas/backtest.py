"""Backtests: what goes in, and what comes out."""

from datetime import date
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from lotwise.errors import invalid
from lotwise.schemas.base import Answer, Open, Whole, objection
from lotwise.schemas.country import Currency
from lotwise.schemas.plant import ItemAnswer, PlantFileOptions, PlantPage, SeededSettings
from lotwise.schemas.plant_item import PlantDay
from lotwise.schemas.production import PlannedDays, SearchSeconds
from lotwise.schemas.tables import PlantTables

WATCHED_DAYS = 6
"""A plan's steadiness is measured on so many days from each morning."""

BacktestRule = Literal[
    "plan",
    "days_of_cover",
    "min_max",
    "fixed_lot",
    "actual",
    "current",
    "weekday",
    "textbook",
    "steady",
]


class RuleWords(NamedTuple):
    title: str
    """As it stands within a sentence."""
    meaning: str


RULE_WORDS = {
    "plan": RuleWords(
        "the daily plan", "lotwise plans all lines each morning, from the plan of the day before."
    ),
    "days_of_cover": RuleWords(
        "days of cover", "When stock covers too few days of the forecast, top it up to more days."
    ),
    "min_max": RuleWords("min and max", "When stock is below a minimum, top it up to a maximum."),
    "fixed_lot": RuleWords("a fixed lot", "When stock is below a minimum, make the same lot."),
    "actual": RuleWords("what was really made", "The lots in your record of past production."),
    "current": RuleWords("today's rule", "The reorder point and the lot in your item list."),
    "weekday": RuleWords(
        "a good spreadsheet",
        "Every few days, top stock up to 115% of what those weekdays sold in the last four weeks.",
    ),
    "textbook": RuleWords(
        "the textbook rule", "The economic lot with a safety stock, as if nothing expired."
    ),
    "steady": RuleWords(
        "the lot for steady demand", "The best lot if each day sold the same, with no safety stock."
    ),
}
"""Each rule as a manager would be told of it."""


class BacktestSettings(SeededSettings):
    from_date: PlantDay | None = None
    """The first day replayed. Left out, the last quarter of the history, at most 182 days."""
    rules: Annotated[list[BacktestRule], Field(min_length=1, max_length=20)] | None = None
    """Left out, all that the tables allow; `plan` only for a plant with lines."""
    refit_days: Annotated[Whole, Field(ge=1, le=3660)] = 28
    """How often each rule is fitted again. The rule `plan` forecasts anew for each plan."""
    replan_days: Annotated[Whole, Field(ge=1, le=366)] = 1
    """How often the rule `plan` plans again. This and the next two are for that rule alone."""
    days: PlannedDays = 14
    """How many days each of its plans has."""
    time_limit: SearchSeconds = 3
    """The most seconds for each of its plans."""
    currency: Currency | None = None
    """Of the costs and prices, such as `EUR`. It only marks money as money."""

    @model_validator(mode="after")
    def _plans_last_until_the_next(self) -> Self:
        if self.replan_days > self.days and "plan" in (self.rules or ["plan"]):
            words = "{replan_days} must not exceed {days}, or some days would have no plan."
            raise invalid("/replan_days", "too_large", words)
        return self

    @field_validator("rules")
    @classmethod
    def _each_rule_once(cls, rules: list[str]) -> list[str]:
        if twice := next((each for each in rules or () if rules.count(each) > 1), None):
            raise objection("repeated", "names {rule} twice", rule=twice)
        return rules


class BacktestRequest(PlantTables, BacktestSettings):
    """Replay rules on the plant's own sales. No rule sees a day that has not yet happened."""


class BacktestFileOptions(PlantFileOptions, BacktestSettings):
    """How to read a plant's files and replay them. Most files need none of the reading options."""


class _Outcome(Answer):
    rule: Open[BacktestRule]
    cost_rate: float
    """Set-ups, holding, waste and lost sales, a day."""
    fill_rate: float | None
    """Null without demand."""
    waste_share: float | None
    """Expired and spoiled over made; null if nothing was made."""
    lot_count: int


class RuleTotal(_Outcome):
    item_count: int
    """Those with this rule. Its cost has their cleanings, overtime and batches too."""
    overloaded_days: int
    """Days on which its lots needed more than a line's hours, overtime included."""


class RuleReplay(_Outcome):
    ordered: list[float]
    """The quantity decided on each day from `from_date` to `history_end`."""
    stock: list[float] | None = None
    """At each day's close. This and the next two are only for the two rules of `saving`."""
    lost: list[float] | None = None
    wasted: list[float] | None = None


class ItemBacktest(ItemAnswer):
    opening_stock: float | None = None
    """Fresh, and the same for every rule."""
    saving_rate: float | None = None
    """On the item's own costs. The plant's also has the costs that items share."""
    rules: list[RuleReplay] = Field(default_factory=list)


class BacktestSaving(Answer):
    """On all costs, over the items that have both rules and the costs to compare them by."""

    rule: Open[BacktestRule]
    """The first of `plan`, `days_of_cover`, `min_max` and `fixed_lot` that was replayed."""
    against: Open[BacktestRule]
    """The first of `actual`, `current` and `weekday` that was."""
    item_count: int
    cost_rate: float = 0
    against_cost_rate: float = 0
    """Of the two rules on those items, a day. They are `summary`'s if no item is left out."""
    total: float
    saving_rate: float
    """A day."""
    share: float | None
    """Of the cost of `against`."""
    worse_items: list[str]
    """Those on which `rule` cost more, the largest loss first."""
    message: str
    """All this in words."""


class MorningChanges(Answer):
    """What one morning did to the previous plan's lots of the next six days, its own the first."""

    date: date
    lots: int
    dropped_or_moved: int
    resized: int
    added: int
    """Lots that an item has in those days beyond as many as it had."""


class Steadiness(Answer):
    """How much the rule `plan` moved. Each share is of `lots`, on an average morning."""

    dropped_or_moved: float
    resized: float
    added: float
    mornings: list[MorningChanges]


class Backtests(PlantPage):
    """A page of replays, in the order of the items."""

    seed: int
    from_date: date
    currency: str | None = None
    saving: BacktestSaving | None
    """Null if `rules` leaves nothing to compare, or if all items lack costs."""
    lacking_costs: list[str] = Field(default_factory=list)
    """The items that are left out of `saving` for want of a set-up or a holding cost."""
    steadiness: Steadiness | None = None
    """Null unless `plan` was replayed on several mornings."""
    summary: list[RuleTotal]
    items: list[ItemBacktest]
