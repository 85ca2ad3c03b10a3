"""The morning that a plant's tables describe: its state and its demand, gathered item by item."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from lotwise.demand.checks import check_outlook
from lotwise.demand.draws import days_needed
from lotwise.demand.errors import BLOCK
from lotwise.demand.expected import ItemDemand, by_day, week_of_draws, with_orders
from lotwise.demand.outlook import Outlook
from lotwise.messages import counted, say
from lotwise.operate.purchases import days_to_buy_for
from lotwise.planner.inputs.decisions import Decisions
from lotwise.planner.inputs.horizon import LONGEST_LOOK_AHEAD
from lotwise.planner.inputs.safety_stock import implied_shortage_cost, safety_share
from lotwise.plant.item import CheckedItem
from lotwise.plant.item_ids import unknown_items
from lotwise.plant.labels import NO_LABEL
from lotwise.plant.lines import no_rate
from lotwise.plant.plant import Plant
from lotwise.plant.rows import Row
from lotwise.plant.state import Settled, Slot, State, Supply
from lotwise.plant.supplies import Dating, receipts_of, stock_of
from lotwise.plant.terms import fields_in
from lotwise.schemas.production import PreviousLot, PreviousPlan, ProductionSettings
from lotwise.schemas.tables import FixedLotRow

_OWNED_TABLES = ("stock", "receipts", "fixed_lots")


class Morning:
    """Call `add` for each item, and then plan with `state` and `demand`."""

    def __init__(
        self, plant: Plant, settings: ProductionSettings, like: "Morning | None" = None
    ) -> None:
        """`like` is a morning of nearly the same plant, whose safety stocks are reused."""
        self._safety_shares: dict[object, float] = dict(like._safety_shares) if like else {}
        self.plant, self._settings, start = plant, settings, plant.timeline.start_date
        self._first = start.toordinal()
        self._stock, self._receipts = dict[str, Supply](), dict[str, Supply]()
        self._fixed, previous = (
            dict[str, dict[Slot, Settled]](),
            _in_own_units(settings.previous_plan, plant),
        )
        self.state = State(start, self._stock, self._receipts, self._fixed, previous)
        self.demand: dict[str, ItemDemand] = {}

        plant.lines.check_line_ids(plant.given["fixed_lots"])
        self._rows = {name: _by_owner(plant, name) for name in _OWNED_TABLES}
        self._decisions = Decisions(plant.lines, self.state, settings.frozen_days)
        covered = self._decisions.previous_days
        if previous and not (covered and covered.start < settings.days):
            words = "The previous plan, of {start} to {end}, has none of this one's days."
            ends = {"start": previous.start_date, "end": previous.end_date}
            plant.warn(say("no_effect", words, **ends), "/previous_run_id")
        self._days = days_to_buy_for(plant, settings.days) + LONGEST_LOOK_AHEAD
        for name, stocking in plant.materials.stocking.items():
            dating, warnings = Dating(self._first, stocking.life), plant.given.warnings
            self._stock[name] = stock_of(self._own("stock", name), dating, warnings, name)
            self._receipts[name] = receipts_of(self._own("receipts", name), dating, warnings, name)
            plant.materials.check_recipe(name, start)

    def add(self, item: CheckedItem) -> None:
        """Work out an item's demand and its part of the state. Raises if it cannot be planned."""
        lines, terms = self.plant.lines, item.terms
        lines.check_routings(item.fields)
        self.plant.materials.check_recipe(item.id, self.state.date)
        item.used |= fields_in(terms) - {"review_period"} | {"safety_stock"}
        if lines.lines_of(item.fields):
            item.used |= {"line_id", "production_rate", "setup_time"}
        if lines.family_of(item.fields):
            item.used.add("family_id")
        stock, receipts, fixed = (self._own(name, item.id) for name in _OWNED_TABLES)
        demand = self._demand_of(item, is_held=bool(stock or receipts or fixed))
        _price_shortages(item, float(demand.quantities[: self._settings.days].mean()))
        self._fixed[item.id] = self._fixed_lots(item, fixed)

        released = {name for it in self._decisions.settled(item).values() for name in it.references}
        receipts = [each for each in receipts if each.reference not in released]
        if stock or receipts:
            item.used.add("min_remaining_life")
        dating = Dating(self._first, terms.stocking.life, item.customers_days)
        self._stock[item.id] = stock_of(stock, dating, item.warnings)
        self._receipts[item.id] = receipts_of(receipts, dating, item.warnings, item.id)
        self.demand[item.id] = demand

    def _demand_of(self, item: CheckedItem, *, is_held: bool) -> ItemDemand:
        first, settings, timeline = self._first, self._settings, self.plant.timeline
        count = self._days
        days = first + np.arange(count + settings.consumption_days)
        until = first + max(len(days), days_needed(item.terms.stocking))
        outlook = Outlook.for_item(item, timeline, until)
        has_orders = len(item.series["orders"].days) > 0
        # An item that is only made to order, or only held, needs no forecast.
        if outlook.has_a_source or not (is_held or has_orders):
            check_outlook(outlook, item.warnings)
        elif not has_orders:
            words = "It has no sales, {demand_rate}, {forecast} or {orders}, so none is needed."
            item.warn(say("no_demand", words), "/item")

        orders = self.plant.customers.orders_in(item.series["orders"])
        orders = [each._replace(day=each.day - first) for each in orders]
        buyers = {each.buyer for each in orders if outlook.names_customers} - {NO_LABEL}
        (means, shares), is_sold = outlook.shared_out(days, sorted(buyers)), days <= item.last_day
        shares = {buyer: each * is_sold for buyer, each in shares.items()}
        forecast, on_top = with_orders(means * is_sold, shares, orders, settings.consumption_days)
        draws = week_of_draws(outlook, first, forecast[: settings.days], settings.seed or 0)
        # Orders that use up a share of the forecast would use up a share of a draw too.
        week = draws.shape[1]
        plain = by_day((it for it in orders if not it.is_extra and it.buyer not in shares), week)
        besides = on_top[:week] - np.maximum(plain - forecast[:week], 0)
        draws = np.maximum(draws + np.maximum(besides, 0), by_day(orders, week))
        share = 0.0 if item.fields.safety_stock is not None else self._safety_share(item, outlook)
        return ItemDemand(forecast[:count], on_top[:count], orders, share, draws)

    def _safety_share(self, item: CheckedItem, outlook: Outlook) -> float:
        is_open = self.plant.lines.open_days(item.fields, self._first, BLOCK)
        arrays = is_open, *item.series["sales"], *item.series["forecast"]
        key = repr(item.fields), hash(b"".join(each.tobytes() for each in arrays))
        if key not in self._safety_shares:
            self._safety_shares[key] = safety_share(item.terms, outlook, self._first, is_open)
        return self._safety_shares[key]

    def _fixed_lots(self, item: CheckedItem, rows: Sequence[FixedLotRow]) -> dict[Slot, Settled]:
        """Add up the rows by line and day. A row of 0 without a line forbids a lot on any line."""
        lots: dict[Slot, Settled] = {}
        own = [each.line for each in self.plant.lines.routings_of(item.fields)]
        for row in rows:
            day = row.date.toordinal() - self._first
            if row.quantity and row.line_id and not own[0]:
                raise no_rate(row.line_id)
            for line in [row.line_id] if row.line_id else own[:1] if row.quantity else own:
                if row.quantity or day >= 0:
                    quantity, references = lots.get(slot := (line, max(day, 0)), Settled(0.0))
                    if row.reference and row.reference not in references:
                        references += (row.reference,)
                    lots[slot] = Settled(quantity + row.quantity, references)
        if overdue := sum(row.quantity > 0 and row.date < self.state.date for row in rows):
            words = "{fixed_lots} has {lots} of it before {start_date}, moved to that day."
            item.warn(say("overdue_lots", words, lots=counted(overdue, "lot")), "/fixed_lots")
        if late := sum(day >= self._settings.days for _, day in lots):
            words = (
                "{fixed_lots} has {lots} of it after the plan's last day, which it does not list."
            )
            item.warn(say("later_lots", words, lots=counted(late, "lot")), "/fixed_lots")
        return lots

    def _own(self, table: str, name: str) -> list[Any]:
        return [row.value for row in self._rows[table].get(name, ())]


def _in_own_units(previous: PreviousPlan | None, plant: Plant) -> PreviousPlan | None:
    """Convert the lots of a plan that was made when an item had another unit."""

    def converted(lot: PreviousLot) -> PreviousLot:
        size = plant.conversion.size(lot.item_id, lot.unit or "") or 1.0
        return lot if size == 1 else lot.model_copy(update={"quantity": lot.quantity * size})

    return previous and previous.model_copy(update={"lots": list(map(converted, previous.lots))})


def _price_shortages(item: CheckedItem, daily: float) -> None:
    """If only an item's target says what a shortage costs, put that cost into its terms."""
    if item.terms.target and not item.terms.costs.lost_sale:
        cost = implied_shortage_cost(item.terms, daily)
        words = (
            "A unit short is counted at {cost:rounded}, which its {target_fill_rate} implies. "
            "Give a {price} or a {shortage_cost} to set it."
        )
        item.warn(say("implied_shortage_cost", words, cost=cost), "/item/target_fill_rate")
        item.terms = item.terms._replace(costs=item.terms.costs._replace(lost_sale=cost))


def _by_owner(plant: Plant, table: str) -> dict[str | None, list[Row]]:
    """Group a table's rows by item or material, and warn of those that belong to neither."""
    rows, only = defaultdict[str | None, list[Row]](list), None
    if len(plant.items) == 1:
        only = plant.items[0].fields.id
    for row in plant.given[table]:
        rows[row.item_id or only].append(row)
    known = {item.id for item in plant.items}
    for name, material in plant.materials.rows.items() if table != "fixed_lots" else ():
        known.add(name)
        if material.batch_size and rows.pop(name, None):
            words = "{table} has {name!r}, left out: a bulk is made on the day of its use."
            plant.warn(say("no_effect", words, table=table, name=name), f"/{table}")
    if unknown := [name for name in rows if name not in known]:
        count = sum(len(rows.pop(name)) for name in unknown)
        plant.given.warnings.append(unknown_items(table, unknown, count, plant.given.goods))
    return rows
