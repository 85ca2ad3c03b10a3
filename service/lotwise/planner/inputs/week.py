"""Gathers a plant's items, one by one, into the problem of its coming days."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from lotwise.arrays import Floats
from lotwise.demand.checks import check_outlook
from lotwise.demand.draws import days_needed
from lotwise.demand.errors import BLOCK
from lotwise.demand.history import History, Timeline
from lotwise.demand.outlook import Outlook
from lotwise.messages import counted, say
from lotwise.planner.inputs import demand
from lotwise.planner.inputs.decisions import Decisions, fixed_lots_of, previous_lots_of
from lotwise.planner.inputs.products import LONGEST_LOOK_AHEAD, PlannedItem, horizon_of
from lotwise.planner.inputs.shop_floor import ShopFloor
from lotwise.planner.inputs.supplies import supply_of
from lotwise.planner.search.annealing import stake_of
from lotwise.plant.item_ids import unknown_items
from lotwise.plant.line_checks import check_line_ids
from lotwise.plant.records import ItemRecords, Listed, Notes, PlantRecords
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.production import PreviousLot, ProductionSettings
from lotwise.stock.kernel import Supply
from lotwise.stock.problem import Problem

_OWNED_TABLES = ("stock", "receipts", "fixed_lots")
_CHANGE_SHARE = 0.1
"""Of the cost of a lot: what a change to the previous plan must gain."""


class WeekItem(NamedTuple):
    planned: PlannedItem
    demand: Floats
    orders: Floats
    floor: Floats
    supply: Supply
    received: Floats
    decisions: Decisions
    draws: Floats
    """Of the first week's demand."""


class Week:
    """However many days it has. It adds to the plant's warnings."""

    def __init__(
        self,
        plant: PlantRecords,
        shop: ShopFloor,
        ids: Sequence[str | None],
        timeline: Timeline,
        settings: ProductionSettings,
    ) -> None:
        self.shop, self.settings, self._timeline = shop, settings, timeline
        self.first, self.items = timeline.start_date.toordinal(), list[WeekItem]()
        check_line_ids(plant.listed.get("fixed_lots", ()), shop.lines)
        self._rows = {name: _by_owner(plant, name, shop, ids) for name in _OWNED_TABLES}
        self._previous = defaultdict[str, list[PreviousLot]](list)
        self._previous_days = range(0)
        if plan := settings.previous_plan:
            for lot in plan.lots:
                self._previous[lot.item_id].append(lot)
            start, end = (
                each.toordinal() - self.first for each in (plan.start_date, plan.end_date)
            )
            self._previous_days = range(max(start, 0), min(end + 1, settings.days))
            if not self._previous_days:
                words = "The previous plan, of {start} to {end}, has none of this one's days."
                message = say("no_effect", words, start=plan.start_date, end=plan.end_date)
                plant.warnings.append(PlanWarning.of(message, "/previous_run_id"))
        self.frozen_days = range(
            self._previous_days.start, min(self._previous_days.stop, settings.frozen_days)
        )
        plant.warnings += shop.materials.out_of_reach(settings.days)
        self._supplies = {
            name: supply_of(
                self._own("stock", name),
                self._own("receipts", name),
                *(self.first, stocking.life, 0, plant.warnings, name),
            )
            for name, stocking in shop.materials.stocking.items()
        }

    def day(self, number: int) -> date:
        return date.fromordinal(min(self.first + number, date.max.toordinal()))

    def add(self, records: ItemRecords, notes: Notes) -> None:
        """It raises what keeps the item from being planned."""
        item, first, settings = records.item, self.first, self.settings
        planned = PlannedItem.of(item, self.shop, notes)
        stock, receipts, fixed = (self._own(name, planned.id) for name in _OWNED_TABLES)
        count = settings.days + LONGEST_LOOK_AHEAD
        outlook = self._outlook(records, planned, notes, is_held=bool(stock or receipts or fixed))
        days = first + np.arange(count + settings.consumption_days)
        means = outlook.means(days) * (days <= (item.end_date or date.max).toordinal())
        orders = demand.orders_by_day(records.orders, first, len(days))
        forecast, orders = demand.consumed(means, orders, settings.consumption_days), orders[:count]
        wanted = np.maximum(forecast := forecast[:count], orders)

        share, is_open = 0.0, self.shop.lines.open_days(item, first, BLOCK)
        if item.safety_stock is None:
            share = demand.safety_share(planned.terms, outlook, first, is_open)
        planned = planned.with_shortage_cost(float(wanted[: settings.days].mean()), notes)
        decisions = Decisions(
            fixed_lots_of(fixed, planned, first, notes.warnings),
            previous_lots_of(self._previous[planned.id], planned, first),
            self._previous_days,
            self.frozen_days,
        )
        if late := sum(day >= settings.days for _, day in decisions.fixed):
            words = (
                "{fixed_lots} has {lots} of it after the plan's last day, which it does not list."
            )
            message = say("later_lots", words, lots=counted(late, "lot"))
            notes.warnings.append(PlanWarning.of(message, "/fixed_lots"))
        released = {name for each in decisions.settled().values() for name in each.references}
        receipts = [each for each in receipts if each.reference not in released]
        dating = first, planned.terms.stocking.life, planned.customers_days, notes.warnings
        notes.used |= {"min_remaining_life"} if stock or receipts else set()
        coming = supply_of([], receipts, *dating)
        week = min(demand.RISK_DAYS, settings.days)
        draws = demand.week_of_draws(outlook, first, forecast[:week], settings.seed or 0)
        self.items.append(
            WeekItem(
                planned,
                wanted,
                orders,
                planned.floor(forecast, first, share),
                supply_of(stock, receipts, *dating),
                np.bincount(coming.arrivals, coming.quantities, count)[:count].astype(float),
                decisions,
                np.maximum(draws, orders[:week]),
            )
        )

    def _outlook(
        self, records: ItemRecords, planned: PlannedItem, notes: Notes, *, is_held: bool
    ) -> Outlook:
        """An item that is only made to order, or only held, needs no forecast."""
        settings, item = self.settings, records.item
        ahead = settings.days + LONGEST_LOOK_AHEAD + settings.consumption_days
        until = self.first + max(ahead, days_needed(planned.terms.stocking))
        history = History.of(records.sales, self._timeline, notes.warnings)
        outlook = Outlook.of(item, history, self._timeline, records.forecast, until)
        if outlook.has_a_source or not (is_held or len(records.orders.days)):
            check_outlook(outlook, notes.warnings)
        elif not len(records.orders.days):
            words = "It has no sales, {demand_rate}, {forecast} or {orders}, so none is needed."
            notes.warnings.append(PlanWarning.of(say("no_demand", words), "/item"))
        notes.used |= outlook.fields
        return outlook

    def _own(self, table: str, name: str) -> list[Any]:
        return [each.value for each in self._rows[table].get(name, ())]

    def problem(self, *, with_previous: bool = True) -> Problem:
        planned = [each.planned for each in self.items]
        days = horizon_of(self.settings.days, planned, [each.demand for each in self.items])
        products = [
            (each.decisions if with_previous else each.decisions.without_previous()).laid_on(
                each.planned.product(each.demand[:days], each.floor[:days], each.supply),
                each.planned,
            )
            for each in self.items
        ]
        problem = self.shop.problem(products, self.first, days, self._supplies)
        problem = problem.deferring(self.settings.days)
        if not (with_previous and self._previous_days):
            return problem
        return problem.with_penalties(
            lambda _, each: {"change": _CHANGE_SHARE * stake_of(problem, each)}
        )


def _by_owner(
    plant: PlantRecords, table: str, shop: ShopFloor, ids: Sequence[str | None]
) -> dict[str | None, list[Listed[Any]]]:
    """In a plant of one item, a row need not name it."""
    rows = defaultdict[str | None, list[Listed[Any]]](list)
    for each in plant.listed.get(table, ()):
        rows[each.owner or (ids[0] if len(ids) == 1 else None)].append(each)
    known = {name for name in ids if name}
    for name, row in shop.materials.rows.items() if table != "fixed_lots" else ():
        known.add(name)
        if row.batch_size and rows.pop(name, None):
            words = "{table} has {name!r}, left out: a bulk is made on the day of its use."
            message = say("no_effect", words, table=table, name=name)
            plant.warnings.append(PlanWarning.of(message, f"/{table}"))
    if unknown := [name for name in rows if name not in known]:
        count = sum(len(rows.pop(name)) for name in unknown)
        plant.warnings.append(unknown_items(table, unknown, count, plant.names))
    return rows
