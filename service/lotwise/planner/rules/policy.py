"""An item's policy, as the answer has it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lotwise.demand.checks import check_outlook, unknown_events
from lotwise.demand.draws import LONGEST_COVER, Draws, days_needed
from lotwise.demand.errors import BLOCK
from lotwise.demand.plant_model import PlantModel
from lotwise.errors import invalid
from lotwise.messages import Message, say
from lotwise.planner.rules.current import current_fields, current_rule
from lotwise.planner.rules.figures import KINDS, daily_means, figures_of, trade_off
from lotwise.planner.rules.search import RuleFinder
from lotwise.plant.item import CheckedItem
from lotwise.plant.lines import Lines
from lotwise.plant.terms import FOR_EVER, Terms, fields_in, terms_of
from lotwise.plant.timeline import Timeline
from lotwise.schemas.plant_item import PlantItem
from lotwise.schemas.policy import PolicySettings
from lotwise.stock.ledger import Totals
from lotwise.stock.simulator import Rule

_REPORTED_DAYS = 87_360
_HEAVY_WASTE = 0.1
# Of the shortage that a target allows: fresh draws may miss it by so much by chance.
_CHANCE_MISS = 0.1


def policy_of_item(
    checked: CheckedItem, model: PlantModel, lines: Lines, settings: PolicySettings
) -> dict[str, Any]:
    """Find an item's best rule, and return its `ItemPolicy`'s fields. All items get one seed."""
    item, timeline = checked.fields, model.timeline
    first = timeline.start_date.toordinal()
    terms = terms_of(item, checked.warnings, backorders=True)
    outlook = model.forward(checked, days_needed(terms.stocking))
    check_outlook(outlook, checked.warnings)
    checked.warnings += unknown_events(outlook, it := outlook.days(BLOCK), checked.is_sold_on(it))
    checked.used |= fields_in(terms) | ({"line_id"} if lines.lines else set())
    if not (is_open := lines.open_days(item, first, BLOCK)).any():
        words = "Its line has no hours in the four weeks from {day}, so nothing can be made."
        raise invalid("/item/line_id", "no_hours", words, day=timeline.start_date)
    draws, kind = Draws(outlook, terms.stocking, first, is_open), KINDS[settings.rule]
    if not draws.mean > 1e-12 or (item.end_date and item.end_date < timeline.start_date):
        words = "No demand is expected in the next four weeks, so the rule makes nothing."
        checked.warn(say("no_demand", words), "/item")
        nothing = Totals(*np.zeros(len(Totals._fields)))
        return figures_of(terms, Rule(kind), nothing, 0.0) | {"demand_rate": 0.0}
    check_target(terms, is_certain=draws.is_certain)
    if draws.unnamed_days:
        words = "Its own {forecast} leaves out {days} of the four weeks' days, which count as 0."
        message = say("short_forecast", words, days=draws.unnamed_days)
        checked.warn(message, "/forecast")

    finder = RuleFinder(terms, kind, draws, np.random.default_rng(settings.seed))
    solver = settings.solver
    if solver.method == "exact":
        rule, search = finder.by_grid()
    else:
        seed = settings.seed if solver.seed is None else solver.seed
        rule, search = finder.by_metaheuristic(solver.model_copy(update={"seed": seed}))
    days = finder.days(_REPORTED_DAYS)

    def figures(rule: Rule) -> dict[str, Any]:
        return figures_of(terms, rule, daily_means(terms, days, rule), draws.mean)

    day = daily_means(terms, days, rule)
    best = figures_of(terms, rule, day, draws.mean)
    others = trade_off(finder.space, finder.scanned, best["fill_rate"] or 0.0)
    curve = [best, *(figures(each) for each in others if each != rule)]
    answer = best | {
        "demand_rate": draws.mean,
        "costs": day.costs(terms.costs),
        "curve": sorted(curve, key=lambda each: each["fill_rate"] or 0.0),
        "search": search,
    }
    if terms.target:
        missed = terms.target - (best["fill_rate"] or 0.0)
        answer["target_met"] = missed <= _CHANCE_MISS * (1 - terms.target) + 1e-9
    if checked.has_current_rule:
        checked.used |= current_fields(item, checked.warnings)
        current = figures(current_rule(item, draws.mean * (terms.stocking.lead_time + 1)))
        saving = 365 * (current["cost_rate"] - best["cost_rate"])
        answer["current"] = current | {"saving_per_year": saving}
    for pointer, message in _warnings(item, terms, draws, answer, timeline):
        checked.warn(message, pointer)
    return answer


def check_target(terms: Terms, *, is_certain: bool) -> None:
    if terms.target == 1 and not is_certain:
        words = (
            "No stock is enough for a {target_fill_rate} of 100% on random demand. Ask for less, "
            "such as 0.99."
        )
        raise invalid("/item/target_fill_rate", "too_large", words)


def _warnings(
    item: PlantItem, terms: Terms, draws: Draws, answer: dict[str, Any], timeline: Timeline
) -> Iterator[tuple[str, Message]]:
    stocking, costs, target = terms
    fill, waste = answer["fill_rate"] or 0.0, answer["waste_share"] or 0.0
    if answer.get("target_met") is False:
        words = (
            "No such rule fills {target:.2%} within the item's limits and its days of review. "
            "This one fills {fill:.2%}, and makes nothing more for demand that no lot can meet."
        )
        yield "/item/target_fill_rate", say("target_not_met", words, target=target, fill=fill)
    if answer["lot_size"] is None:
        words = "Under any such rule, making it costs more than losing its sales. Nothing is made."
        yield "/item", say("not_worth_making", words)
    if waste > _HEAVY_WASTE:
        yield "/item", say("heavy_waste", "{waste:.0%} of what is made is wasted.", waste=waste)
    if stocking.max_lot < draws.mean * stocking.review_period:
        words = "One lot of {max_lot} at each review cannot keep up with demand."
        yield "/item/max_lot", say("production_below_demand", words)
    if not costs.holding and stocking.life == FOR_EVER and stocking.survival == 1:
        words = (
            "Stock costs nothing and never expires, so only the item's limits and {most} days of "
            "demand bound the lot. Give a {holding_cost} or a {shelf_life}."
        )
        yield "/item/holding_cost", say("free_stock", words, most=LONGEST_COVER)
    if draws.is_certain:
        words = "The figures assume certain demand. Give sales or a {demand_std} if it is not."
        yield "/item/demand_std", say("certain_demand", words)
    if item.start_date and item.start_date > timeline.start_date:
        words = "It is not sold before its {start_date}, {day}. Apply the rule only for then."
        yield "/item/start_date", say("starts_later", words, day=item.start_date)
    if item.end_date and (item.end_date - timeline.start_date).days < LONGEST_COVER:
        words = "The rule does not run the stock down for the {end_date}, {day}."
        yield "/item/end_date", say("ends_soon", words, day=item.end_date)
