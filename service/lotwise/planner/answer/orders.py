"""What each firm order gets, and which orders cost more than they earn."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lotwise.planner.answer.resizing import Resizer
from lotwise.planner.plan import Plan
from lotwise.plant.orders import Order
from lotwise.stock.kernel import StockDays
from lotwise.stock.problem import Product

_DUST = 1e-7
_NOTABLE_LOSS = 0.005


class Delivery(NamedTuple):
    order: Order
    delivered: float | None
    """On the day on which it is due. None if that lies beyond the look-ahead."""

    @property
    def day(self) -> int:
        return max(self.order.day, 0)

    @property
    def short(self) -> float:
        return 0.0 if self.delivered is None else self.order.quantity - self.delivered


class Loss(NamedTuple):
    """Some of a lot that is made only because it is ordered."""

    order: Order
    day: int
    quantity: float
    loss: float


def deliveries_of(plan: Plan, place: int, stock: StockDays | None = None) -> list[Delivery]:
    """Share what each rank gets on a day among its orders: the longest due first, then by row."""
    product, deliveries = plan.problem.products[place], []
    delivered = (stock or plan.whole.stock[place]).delivered.tolist()
    left = dict(zip(product.orders, delivered, strict=True))
    for order in plan.inputs.demand[product.id].orders:
        amount = None if order.day >= plan.problem.days else 0.0
        if amount is not None and order.quantity:
            days, day = left[order.rank][product.needs.searchsorted(order.need)], max(order.day, 0)
            amount = order.quantity if days[day] >= order.quantity * (1 - _DUST) else days[day]
            amount = float(f"{amount:.12g}") if amount > _DUST * order.quantity else 0.0
            days[day] = max(days[day] - amount, 0.0)
        deliveries.append(Delivery(order, amount))
    return deliveries


def losses_of(plan: Plan, resizer: Resizer, place: int) -> Iterator[Loss]:
    """Yield each lot, or its overtime, without which an order is short but the plan cheaper."""
    product, stock = plan.problem.products[place], plan.whole.stock[place]
    if not stock.delivered.any():
        return
    own_cost, lots = _cost_of(product, stock), plan.outcome.lots
    unsold = float(stock.totals.wasted.sum() + stock.totals.held[-1])
    carrying = own_cost - product.costs.lost_sale * float(stock.totals.short.sum())
    for row in plan.problem.rows_of([place]):
        route = plan.problem.routes[row][1]
        for day in np.flatnonzero((lots[row] > 0) & np.isnan(route.fixed[: plan.days])).tolist():
            lot, found = float(lots[row, day]), list[Loss]()
            for size in _smaller_sizes(plan, row, day):
                saved, lost = -resizer.resized(row, day, size).cost, product.costs.lost_sale
                if saved + carrying <= lost * (max(lot - size - unsold, 0) if lost > 0 else lot):
                    continue
                made = plan.whole.made[place].copy()
                made[day] -= lot - size
                without = plan.whole.stock_with(place, made)
                loss = saved + own_cost - _cost_of(product, without)
                if loss > _NOTABLE_LOSS and (order := _first_hurt(plan, place, without)):
                    found.append(Loss(order, day, lot - size, loss))
            if found:
                yield max(found, key=lambda each: each.loss)


def _smaller_sizes(plan: Plan, row: int, day: int) -> Iterator[float]:
    """Yield 0, and the size that needs no overtime."""
    yield 0.0
    product, route = plan.problem.routes[row]
    if route.line is not None and (hours := plan.outcome.ledger.overtime(route.line)[day]):
        size, multiple = (
            plan.outcome.lots[row, day] - hours / route.unit_hours,
            product.stocking.lot_multiple,
        )
        size = np.floor(size / multiple + _DUST) * multiple if multiple else size
        if size > 0 and size >= product.stocking.smallest_lot:
            yield float(size)


def _cost_of(product: Product, stock: StockDays) -> float:
    return float(stock.totals.cost(product.costs._replace(setup=0.0)).sum())


def _first_hurt(plan: Plan, place: int, stock: StockDays) -> Order | None:
    both = zip(deliveries_of(plan, place), deliveries_of(plan, place, stock), strict=True)
    return next((now.order for now, then in both if then.short > now.short * (1 + _DUST)), None)
