"""The morning that a plant's tables describe: its state and its demand, gathered item by item."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from lotwise.demand.checks import check_outlook
from lotwise.demand.expected import ItemDemand, Span, demand_of
from lotwise.demand.outlook import Outlook
from lotwise.demand.plant_model import PlantModel
from lotwise.errors import invalid
from lotwise.messages import counted, say
from lotwise.operate.floor_record import FloorRecord
from lotwise.operate.material_stock import MaterialStock
from lotwise.operate.purchases import days_to_buy_for
from lotwise.operate.rolling import Holdings, Roller, Taken, by_customers_need, sold_since
from lotwise.planner.inputs.decisions import Decisions
from lotwise.planner.inputs.horizon import LONGEST_LOOK_AHEAD
from lotwise.planner.inputs.service_level import implied_shortage_cost
from lotwise.plant.item import CheckedItem
from lotwise.plant.item_ids import unknown_items
from lotwise.plant.lines import no_rate
from lotwise.plant.plant import Plant
from lotwise.plant.rows import Row
from lotwise.plant.state import Settled, Slot, State, Supply
from lotwise.plant.terms import fields_in
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.production import PreviousLot, PreviousPlan, ProductionSettings
from lotwise.schemas.tables import FixedLotRow

_OWNED_TABLES = ("stock", "receipts", "fixed_lots")


class Morning:
    """Call `add` for each item, and then plan with `state` and `demand`."""

    def __init__(self, plant: Plant, settings: ProductionSettings) -> None:
        self.plant, self._settings, start = plant, settings, plant.timeline.start_date
        self._first, self.record = start.toordinal(), FloorRecord(plant)
        self._span = span_of(plant, start, settings.days, settings.consumption_days)
        self._stock, self._receipts = dict[str, Supply](), dict[str, Supply]()
        self._fixed = dict[str, dict[Slot, Settled]]()
        self._released = dict[str, dict[Slot, Settled]]()
        previous = _in_own_units(settings.previous_plan or self.record.previous_plan(), plant)
        self.state = State(
            *(start, self._stock, self._receipts, self._fixed, previous, self._released),
            self.record.released_days,
            self.record.working.notice_days if self.record.working else 0,
            self.record.batches_from(start),
            self.record.last_items(),
        )
        self.demand: dict[str, ItemDemand] = {}
        self._model = PlantModel.fit(plant.items, plant.timeline, plant.country)

        plant.lines.check_line_ids(plant.given["fixed_lots"])
        # A fault in the changeovers is no single item's, so it is raised here.
        self._has_changeovers = plant.changeovers.is_used
        self._rows = {name: _by_owner(plant, name) for name in _OWNED_TABLES}
        self._decisions = Decisions(plant.lines, self.state, settings.frozen_days)
        covered = self._decisions.previous_days
        if previous and not (covered and covered.start < settings.days):
            words = "The previous plan, of {start} to {end}, has none of this one's days."
            ends = {"start": previous.start_date, "end": previous.end_date}
            plant.warn(say("no_effect", words, **ends), "/previous_run_id")
        elif settings.frozen_days and not previous:
            words = "{frozen_days} has no effect, since the plant has no working plan to keep."
            plant.warn(say("no_effect", words), "/frozen_days")
        self.roller = Roller(plant, self._rows["stock"])
        self._earlier_lots = {
            name: self.record.earlier_lots(
                name,
                [row.value for row in self._rows["fixed_lots"].get(name, ()) if not row.fault],
                self.roller.counted_on(name),
            )
            for name in dict.fromkeys(item.id for item in plant.items)
        }
        for name in plant.materials.components:
            if name in plant.by_id:
                plant.by_id[name].is_component = True
        self._materials = self._rolled_materials()

    def _rolled_materials(self) -> MaterialStock:
        holdings = {}
        for name in self.plant.materials.stocking:
            self.plant.materials.check_recipe(name, self.state.date)
            receipts = self.record.receipts(
                name, self._own("receipts", name), self.roller.counted_on(name)
            )
            holdings[name] = Holdings(self._own("stock", name), *receipts)
        materials = MaterialStock(
            self.plant, self.record, self.roller, holdings, self._earlier_lots
        )
        for name in holdings:
            self._stock[name], self._receipts[name] = materials.supplies(name)
        return materials

    def warnings(self) -> Iterator[PlanWarning]:
        """Say what was assumed of the days before the plan. Call it once all items are added."""
        yield from self.roller.warnings()
        yield from self.record.warnings()

    def add(self, item: CheckedItem) -> None:
        """Work out an item's demand and its part of the state. Raises if it cannot be planned."""
        lines, terms = self.plant.lines, item.terms
        lines.check_routings(item.fields)
        self.plant.materials.check_recipe(item.id, self.state.date)
        self._check_components(item)
        item.used |= fields_in(terms) - {"review_period"} | {"safety_stock", "yield_rate"}
        if self._has_changeovers:
            item.used |= {"attributes", "family_id"}
        if lines.lines_of(item.fields):
            item.used |= {"line_id", "production_rate", "setup_time"}
        if lines.family_of(item.fields):
            item.used.add("family_id")
        stock, receipts, fixed = (self._own(name, item.id) for name in _OWNED_TABLES)
        outlook = self._outlook_of(item, is_held=bool(stock or receipts or fixed))
        orders = self.plant.customers.orders_in(item.series["orders"])
        delivered, orders = self.record.orders(item.id, orders)
        rules = self.plant.customers.life_rules
        demand = demand_of(item, outlook, orders, self._span, self._settings.seed or 0, rules)
        _price_shortages(item, float(demand.quantities[: self._settings.days].mean()))
        self._fixed[item.id] = self._fixed_lots(item, self.record.open_lots(item.id, fixed))
        self._released[item.id] = self.record.released(item.id)

        settled = {name for it in self._decisions.settled(item).values() for name in it.references}
        receipts = [each for each in receipts if each.reference not in settled]
        if stock or receipts:
            item.used.add("min_remaining_life")
        came, coming = self.record.receipts(item.id, receipts, self.roller.counted_on(item.id))
        holdings = Holdings(stock, came, coming, self._earlier_lots[item.id])

        def taken(since: date) -> Taken:
            sold = sold_since(item, outlook, delivered, since)
            sold = by_customers_need(sold, item, demand, rules, since)
            if item.is_component:
                sold.quantities[0] += self._materials.ledger_since(since).used[item.id]
            return sold

        self._stock[item.id], self._receipts[item.id] = self.roller.supplies(
            item.id, item.terms.stocking, holdings, taken, item
        )
        self.demand[item.id] = demand

    def _check_components(self, item: CheckedItem) -> None:
        """Refuse an item that is made of one that cannot be planned."""
        for name in sorted(self.plant.materials.components_in([item.id]) - self.demand.keys()):
            words = "It is made of the item {name!r}, which has an error. Mend that first."
            raise invalid("/recipes", "component_left_out", words, name=name)

    def items_in_order(self) -> list[CheckedItem]:
        """Return the items as `add` must get them: each after those that it is made of."""
        depths = {name: depth for depth, name in enumerate(self.plant.materials.components)}
        return sorted(self.plant.items, key=lambda each: -depths.get(each.id, -1))

    def _outlook_of(self, item: CheckedItem, *, is_held: bool) -> Outlook:
        outlook = self._model.forward(item, self._span.days_for(item))
        has_orders = len(item.series["orders"].days) > 0
        # An item that is only made to order, or only held, needs no forecast.
        if outlook.has_a_source or not (is_held or has_orders or item.is_component):
            check_outlook(outlook, item.warnings)
        elif not (has_orders or item.is_component):
            words = "It has no sales, {demand_rate}, {forecast} or {orders}, so none is needed."
            item.warn(say("no_demand", words), "/item")
        return outlook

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
                    lot = lots.get(slot := (line, max(day, 0)), Settled(0.0))
                    references = dict.fromkeys(filter(None, (*lot.references, row.reference)))
                    # An overdue lot's place was one in another day.
                    place = row.run_order if row.quantity and day >= 0 else None
                    lots[slot] = Settled(
                        lot.quantity + row.quantity, (*references,), position=lot.position or place
                    )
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


def span_of(plant: Plant, start: date, days: int, consumption_days: int = 0) -> Span:
    """Return the days whose demand a plan needs: its own, its look-ahead, and its purchases'."""
    count = days_to_buy_for(plant, days) + LONGEST_LOOK_AHEAD
    return Span(start.toordinal(), days, count, consumption_days)


def _in_own_units(previous: PreviousPlan | None, plant: Plant) -> PreviousPlan | None:
    """Convert the lots of a plan that was made when an item had another unit."""

    def converted(lot: PreviousLot) -> PreviousLot:
        size = plant.conversion.size(lot.item_id, lot.unit or "") or 1.0
        return lot if size == 1 else lot.model_copy(update={"quantity": lot.quantity * size})

    if previous is None:
        return None
    lots, later = ([*map(converted, it)] for it in (previous.lots, previous.look_ahead_lots))
    return previous.model_copy(update={"lots": lots, "look_ahead_lots": later})


def _price_shortages(item: CheckedItem, daily: float) -> None:
    """If only an item's target says what a shortage costs, put that cost into its terms."""
    if item.terms.costs.lost_sale < 0 and not item.terms.target:
        words = (
            "Its {price} is below its {unit_cost}, so it is made only for orders. To make it for "
            "the forecast too, give it a {target_fill_rate}, or a {shortage_cost} above that loss."
        )
        item.warn(say("price_below_cost", words), "/item/price")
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
    if table != "fixed_lots":
        known |= plant.materials.rows.keys()
    if unknown := [name for name in rows if name not in known]:
        count = sum(len(rows.pop(name)) for name in unknown)
        plant.given.warnings.append(unknown_items(table, unknown, count, plant.given.goods))
    return rows
