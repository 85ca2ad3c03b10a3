"""Rolls counted stock forward to a plan's first morning, with all that has happened since."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints, take
from lotwise.demand.expected import ItemDemand, by_day
from lotwise.demand.outlook import Outlook
from lotwise.errors import invalid
from lotwise.messages import counted, say
from lotwise.operate.floor_record import Lot
from lotwise.plant.item import CheckedItem
from lotwise.plant.orders import LifeRule, Order
from lotwise.plant.plant import Plant
from lotwise.plant.rows import Row
from lotwise.plant.state import Supply
from lotwise.plant.supplies import LONGEST_ROLL, LONGEST_UNPLANNED, Dating, receipts_of, stock_of
from lotwise.plant.terms import Stocking
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.production import RolledStock
from lotwise.schemas.tables import ReceiptRow, StockRow
from lotwise.stock.kernel import replay_by_need, supply_after
from lotwise.stock.problem import ONE_NEED

_NOT_ROLLED = (
    "The saved stock is of {day}, and nothing says what will be made until {start_date}. So the "
    "plan begins with that stock, as far as it has not expired."
)
_TWO_COUNTS = (
    "{name!r} was counted on {first} in one source and on {last} in another, so its stock cannot "
    "be rolled forward. Upload the older count anew, or the same again if it still holds."
)
_ROLLED = (
    "Stock was counted on {day}. It was rolled forward with the lots, receipts and sales since."
)
_BY_FORECAST = " For {days} without sales, the forecast stands in."
_NO_LOTS = " No plan was released for those days, so only confirmed and fixed lots count."


class Holdings(NamedTuple):
    """One item's or material's rows."""

    stock: Sequence[StockRow]
    came: Sequence[ReceiptRow]
    coming: Sequence[ReceiptRow]
    lots: Sequence[Lot] = ()


class Taken(NamedTuple):
    """What left the store on each day since the count."""

    quantities: Floats
    """A row for each of the `needs`."""
    forecast_days: int = 0
    needs: Ints = ONE_NEED


class Roller:
    """Gives the stock and the receipts of the first morning. `rolled` tells how it got there."""

    def __init__(self, plant: Plant, stock: Mapping[str | None, Sequence[Row]]) -> None:
        self._plant, self._start = plant, plant.timeline.start_date
        self.rolled = list[RolledStock]()
        mornings, working = plant.given.mornings.get("stock"), plant.given.working_plan
        if working and not mornings and "stock" not in plant.given.names:
            mornings = {"": working.kept_from}
        last, today = max((mornings or {}).values(), default=self._start), plant.timeline.morning
        is_far_ahead = not working and last <= today < self._start - timedelta(LONGEST_UNPLANNED)
        self._not_rolled = last if is_far_ahead and stock else None
        mornings = None if is_far_ahead else mornings
        mornings, earliest = mornings or {"": self._start}, self._start - LONGEST_ROLL
        mornings = {name: max(min(day, self._start), earliest) for name, day in mornings.items()}
        self._latest = max(mornings.values())
        self._counts = {
            name: {mornings.get(row.fields.get("source", ""), self._latest) for row in rows}
            for name, rows in stock.items()
        }
        # What has no row was counted as 0, on the day on which its kind was counted.
        self._of_kinds = {
            is_material: max(day for name in names for day in self._counts[name])
            for is_material in (False, True)
            if (names := [it for it in stock if (it in plant.materials.rows) == is_material])
        }

    def counted_on(self, name: str) -> date:
        own = self._counts.get(name)
        return max(own or [self._of_kinds.get(name in self._plant.materials.rows, self._latest)])

    def supplies(
        self,
        name: str,
        stocking: Stocking,
        holdings: Holdings,
        taken: Callable[[date], Taken],
        item: CheckedItem | None = None,
    ) -> tuple[Supply, Supply]:
        """Return what is in store, and what is on its way. `taken` is given the count's day."""
        since, counts = self.counted_on(name), self._counts.get(name)
        if counts and (since - min(counts)).days > 1:
            raise invalid(
                "/stock", "old_table", _TWO_COUNTS, name=name, first=min(counts), last=since
            )
        days = (self._start - since).days
        warnings = item.warnings if item else self._plant.given.warnings
        dating = Dating(since.toordinal(), stocking.life, item.customers_days if item else 0)
        stock = stock_of(holdings.stock, dating, warnings, None if item else name)
        came = receipts_of([it for it in holdings.came if it.date >= since], dating, warnings, name)
        arriving = [*came.rows(), *_lots_to_come(holdings, stocking, since)]
        on_its_way = Supply.of(arriving)
        if days:
            supply, own = Supply.of([*stock.rows(), *arriving]), taken(since)
            sold, nothing = own.quantities.copy(), np.zeros(days)
            # What was sold has left the store, even if it had less life than its customer asks.
            too_old = replay_by_need(stocking, supply, own.needs, sold, nothing).refused[1:]
            sold[1:], sold[0] = sold[1:] - too_old, sold[0] + too_old.sum(axis=0)
            totals = replay_by_need(stocking, supply, own.needs, sold, nothing).totals
            figures = (totals.demand - totals.short).sum(), totals.wasted.sum(), totals.held[-1]
            self.note(name, stock, supply, *figures, own.forecast_days)
            stock, on_its_way = supply_after(stocking, supply, sold, nothing, own.needs)
        dating = dating._replace(first=self._start.toordinal())
        coming = receipts_of(holdings.coming, dating, warnings, name)
        return stock, Supply.of([*on_its_way.rows(), *coming.rows()])

    def note(
        self,
        name: str,
        stock: Supply,
        supply: Supply,
        taken: float,
        wasted: float,
        left: float,
        forecast_days: int = 0,
    ) -> None:
        """Record how counted `stock` was rolled forward. `supply` has what came since too."""
        days = (self._start - self.counted_on(name)).days
        there, whole = (float(it.quantities[it.arrivals < days].sum()) for it in (stock, supply))
        rolled = RolledStock(
            item_id=name,
            unit=self._plant.given.units.get(name),
            counted_on=self.counted_on(name),
            counted=there,
            arrived=whole - there,
            taken=taken,
            wasted=wasted,
            quantity=left,
            forecast_days=forecast_days,
        )
        self.rolled.append(rolled)

    def warnings(self) -> Iterator[PlanWarning]:
        if self._not_rolled:
            yield PlanWarning.of(say("old_table", _NOT_ROLLED, day=self._not_rolled), "/stock")
        if not (rolled := [each for each in self.rolled if each.counted or each.arrived]):
            return
        day, days = min(it.counted_on for it in rolled), max(it.forecast_days for it in rolled)
        working, words = self._plant.given.working_plan, _ROLLED + (_BY_FORECAST if days else "")
        if not working or working.end_date < day:
            words += _NO_LOTS
        message = say("stock_rolled_forward", words, day=day, days=counted(days, "day"))
        yield PlanWarning.of(message, "/stock")


def _lots_to_come(
    holdings: Holdings, stocking: Stocking, since: date
) -> Iterator[tuple[int, int, float]]:
    """Yield the earlier lots that the count does not hold, as rows of a supply from its day on.

    A receipt or stock on hold that has a lot's reference or its day of arrival is that lot.
    """
    receipts = [*(it for it in holdings.came if it.date >= since), *holdings.coming]
    listed = {it.date for it in receipts} | {it.reference for it in receipts if it.reference}
    listed |= {it.release_date for it in holdings.stock if it.release_date}
    for lot in holdings.lots:
        available = lot.day + timedelta(stocking.lead_time)
        is_counted = lot.day < since and available <= since
        if not (is_counted or listed & {available, *lot.references}):
            day = (available - since).days
            yield day, day + stocking.life - 1, lot.quantity


def sold_since(
    item: CheckedItem, outlook: Outlook, delivered: Sequence[Order], since: date
) -> Taken:
    """Return an item's sales from this day to the plan's first, or else what was expected."""
    timeline = outlook.timeline
    days = np.arange(since.toordinal(), timeline.start_date.toordinal())
    end = (timeline.history_end or date.min).toordinal()
    # The forecast has no past, so the same weekday of its first weeks stands in.
    ahead = days + max((end - int(days[0])) // 7 + 1, 0) * 7
    expected = np.where(days > end, outlook.means(days), outlook.bases(ahead))
    orders = [each._replace(day=each.day - int(days[0])) for each in delivered]
    plain, extra = (
        by_day((it for it in orders if it.day >= 0 and it.is_extra == is_extra), len(days))
        for is_extra in (False, True)
    )
    sold = np.maximum(expected * item.is_sold_on(days), plain) + extra
    is_known, (history, taught, *_) = np.zeros(len(days), dtype=bool), outlook.history
    if len(history):
        places = timeline.periods_of(days) + len(history)
        own = np.clip(places, 0, len(history) - 1)
        # A day that no file has brought is excluded, and has no quantity.
        is_known = (days <= end) & ~(np.isnan(taught[own]) & (history[own] == 0))
        sold = np.where(is_known, history[own] * (places >= 0), sold)
    return Taken(sold[None], int((~is_known).sum()))


def by_customers_need(
    taken: Taken, item: CheckedItem, demand: ItemDemand, rules: Mapping[int, LifeRule], since: date
) -> Taken:
    """Share what was sold among an item's needs of life, as its sales say or else its forecast."""
    if len(needs := demand.needs) == 1:
        return taken
    sales, count = item.series["sales"], taken.quantities.shape[1]
    is_recent, weights = (
        (sales.days >= since.toordinal()) & (sales.quantities > 0),
        np.zeros((len(needs), count)),
    )
    for label in np.unique(sales.labels[is_recent]).tolist():
        need = item.days_for(rules.get(label, LifeRule())) - item.customers_days
        own = take(sales, is_recent & (sales.labels == label)).by_day(since.toordinal(), count)
        weights[max(int(needs.searchsorted(need, "right")) - 1, 0)] += np.nan_to_num(own)
    # The same weekday of the plan's first week stands in for a day without sales.
    expected = demand.by_need(7)[:, (np.arange(count) - count) % 7] + 1e-300
    weights = np.where(weights.any(axis=0), weights, expected)
    return Taken(taken.quantities * (weights / weights.sum(axis=0)), taken.forecast_days, needs)
