"""The demand that a plan is made for: the forecast, the firm orders, and draws around them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from lotwise.arrays import Floats, Ints
from lotwise.demand.draws import days_needed
from lotwise.demand.lifts import UnknownEvent
from lotwise.demand.outlook import Outlook
from lotwise.demand.scenarios import scenarios
from lotwise.plant.item import CheckedItem
from lotwise.plant.labels import NO_LABEL
from lotwise.plant.orders import LifeRule, Order, Rank
from lotwise.stock.expectation import DRAWS
from lotwise.stock.problem import ONE_NEED

_RISK_DAYS, _RISK_DRAWS = 7, 400
_LONGEST_NEED, _ROUNDING = 3660, 1e-9


class ItemDemand(NamedTuple):
    """One item's demand, by day from the first day planned."""

    forecast: Floats
    on_top: Floats
    """What its orders ask for beyond the forecast."""
    orders: Sequence[Order] = ()
    """The earliest first. Their days count from the first day planned, and may be below 0."""
    draws: Floats | None = None
    """A row of draws of each day's `quantities`, on which the plan is chosen. None if they are
    certain, or if the item has a safety stock of its own.
    """
    grain: float = 0.0
    """To what lots that are chosen on draws are rounded."""
    week_of_draws: Callable[[], Floats] = lambda: np.zeros((1, 0))
    """Gives a row for each of many other draws of the first days. The plan's risks are theirs."""
    needs: Ints = ONE_NEED
    """The days of life that parts of the demand need beyond the least, rising from 0."""
    shares: Floats | None = None
    """With several needs: by need and day, the share of the demand that no order takes."""
    unknown_events: Sequence[UnknownEvent] = ()
    """Those within the days shown."""

    @property
    def quantities(self) -> Floats:
        return self.forecast + self.on_top

    def by_need(self, count: int) -> Floats:
        """Return the `quantities` of the first `count` days, with a row for each need."""
        if self.shares is None:
            return self.quantities[None, :count]
        ordered = by_need_and_day(self.orders, self.needs, count)
        unsold = np.maximum(self.quantities[:count] - ordered.sum(axis=0), 0)
        by_need: Floats = ordered + unsold * self.shares[:, :count]
        return by_need

    def ordered(self, count: int) -> dict[Rank, Floats]:
        """Return the first `count` days' orders by rank, need and day, the first served first."""
        ranks = defaultdict[Rank, list[Order]](list)
        for order in (each for each in self.orders if each.day < count and each.quantity):
            ranks[order.rank].append(order)
        return {rank: by_need_and_day(ranks[rank], self.needs, count) for rank in sorted(ranks)}


class Span(NamedTuple):
    """The days of a plan's demand."""

    first: int
    """As `date.toordinal` numbers it."""
    shown: int
    length: int
    consumption_days: int = 0

    def days_for(self, item: CheckedItem) -> int:
        """Return how many days the item's outlook must cover."""
        return max(self.length + self.consumption_days, days_needed(item.terms.stocking))


def demand_of(
    item: CheckedItem,
    outlook: Outlook,
    orders: Sequence[Order],
    span: Span,
    seed: int,
    life_rules: Mapping[int, LifeRule] | None = None,
) -> ItemDemand:
    """Put an item's forecast and its orders together, and draw demand around them.

    `life_rules` are the customers' own, by their labels. From here on, the item's stock is kept
    for the least strict of those who ask for it.
    """
    first, shown, count, reach = span
    days = first + np.arange(count + reach)
    orders = [each._replace(day=each.day - first) for each in orders]
    buyers = {each.buyer for each in orders if outlook.names_customers} - {NO_LABEL}
    rules = _rules_of_its_customers(outlook, life_rules or {})
    means, shares = outlook.shared_out(days, sorted(buyers | rules.keys()))
    is_sold = item.is_sold_on(days)
    shares = {buyer: each * is_sold for buyer, each in shares.items()}
    forecast, on_top = (it[:count] for it in with_orders(means * is_sold, shares, orders, reach))
    # Orders that use up a share of the forecast would use up a share of a draw too.
    plain = by_day((it for it in orders if not it.is_extra and it.buyer not in shares), count)
    besides = np.maximum(on_top - np.maximum(plain - forecast, 0), 0)

    def with_the_orders(draws: Floats) -> Floats:
        """`draws` has a row for each draw of the first days' forecast."""
        own = draws.shape[1]
        return np.maximum(draws + besides[:own], by_day(orders, own))

    @cache
    def week() -> Floats:
        return with_the_orders(_week_of_draws(outlook, forecast[:shown], seed))

    unknown = outlook.unknown_on(days[:shown], is_sold)
    demand = ItemDemand(forecast, on_top, orders, week_of_draws=week, unknown_events=unknown)
    if rules or any(each.life_rule != LifeRule() for each in orders):
        unsold = _unsold_by_rule(means * is_sold, shares, orders, reach, rules)
        demand = _with_needs(item, demand, {rule: it[:count] for rule, it in unsold.items()})
    draws = scenarios(outlook, first, forecast, DRAWS) if item.fields.safety_stock is None else None
    if draws is None:
        return demand
    grain = _grain(float(forecast[forecast > 0].mean()), is_counted=outlook.is_counted)
    return demand._replace(draws=with_the_orders(draws.T).T, grain=grain)


def _rules_of_its_customers(outlook: Outlook, rules: Mapping[int, LifeRule]) -> dict[int, LifeRule]:
    if not rules:
        return {}
    labels = np.union1d(outlook.sales.labels, outlook.own.labels).tolist()
    return {label: rules[label] for label in labels if label in rules}


def _unsold_by_rule(
    forecast: Floats,
    shares: Mapping[int, Floats],
    orders: Sequence[Order],
    reach: int,
    rules: Mapping[int, LifeRule],
) -> dict[LifeRule, Floats]:
    """Return what their own orders leave of the customers' forecasts, summed by their rule."""
    others = forecast - sum(shares.values())
    unsold = {LifeRule(): np.where(others > _ROUNDING * forecast, others, 0.0)}
    for buyer, share in shares.items():
        ordered = by_day((it for it in orders if it.buyer == buyer and not it.is_extra), len(share))
        left, rule = np.maximum(consumed(share, ordered, reach) - ordered, 0), rules.get(buyer)
        unsold[rule or LifeRule()] = unsold.get(rule or LifeRule(), 0) + left
    return unsold


def _with_needs(
    item: CheckedItem, demand: ItemDemand, unsold: Mapping[LifeRule, Floats]
) -> ItemDemand:
    """Sort an item's demand by the life that it needs."""
    rules = {rule for rule, days in unsold.items() if days.any()}
    rules |= {each.life_rule for each in demand.orders}
    if item.is_component or not rules:
        rules.add(LifeRule())
    item.keep_for(min(map(item.days_for, rules)))
    # No lot can serve a need beyond its whole life, however far beyond.
    longest = min(item.terms.stocking.life, _LONGEST_NEED)
    need = {rule: min(item.days_for(rule) - item.customers_days, longest) for rule in rules}
    needs = np.unique([0, *need.values()])
    if len(needs) == 1:
        return demand
    weights = np.zeros((len(needs), len(demand.forecast)))
    for rule in rules & unsold.keys():
        weights[needs == need[rule]] += unsold[rule]
    weights[0, ~weights.any(axis=0)] = 1
    orders = [each._replace(need=need[each.life_rule]) for each in demand.orders]
    return demand._replace(orders=orders, needs=needs, shares=weights / weights.sum(axis=0))


def _grain(daily: float, *, is_counted: bool) -> float:
    """Return a whole unit, or for goods that are not counted at most a hundredth of a day's."""
    return 1.0 if is_counted else min(2.0 ** math.floor(math.log2(daily / 100)), 1.0)


def by_day(orders: Iterable[Order], count: int) -> Floats:
    """Add up the orders of each of the first `count` days. Overdue ones fall on the first."""
    sums = np.zeros(count)
    for order in (each for each in orders if each.day < count):
        sums[max(order.day, 0)] += order.quantity
    return sums


def by_need_and_day(orders: Sequence[Order], needs: Ints, count: int) -> Floats:
    """Return a row of `by_day` for the orders of each need."""
    return np.array([by_day((it for it in orders if it.need == need), count) for need in needs])


def with_orders(
    forecast: Floats, shares: Mapping[int, Floats], orders: Sequence[Order], reach: int
) -> tuple[Floats, Floats]:
    """Let orders use up a forecast. Return what is left of it, and what comes on top.

    An order uses up its customer's part of the forecast, if `shares` has that. Orders of no such
    customer then use up whatever is still unsold. `reach` is as for `consumed`.
    """
    count, by_buyer = len(forecast), defaultdict[int | None, list[Order]](list)
    for order in (each for each in orders if not each.is_extra):
        by_buyer[order.buyer if order.buyer in shares else None].append(order)
    anyones = by_day(by_buyer.pop(None, ()), count)
    unsold, sold, on_top = forecast, np.zeros(count), np.zeros(count)
    for buyer in (each for each in shares if each in by_buyer):
        ordered = by_day(by_buyer[buyer], count)
        left = consumed(shares[buyer], ordered, reach)
        unsold = np.maximum(unsold - shares[buyer] + np.maximum(left - ordered, 0), 0)
        sold, on_top = sold + np.minimum(left, ordered), on_top + np.maximum(ordered - left, 0)
    left = consumed(unsold, anyones, reach)
    extra = by_day((each for each in orders if each.is_extra), count)
    return sold + left, on_top + np.maximum(anyones - left, 0) + extra


def consumed(forecast: Floats, orders: Floats, reach: int) -> Floats:
    """Lower the forecast of the days within `reach` of an order that exceeds its own day's.

    >>> consumed(np.array([10.0, 10, 10, 10]), np.array([0.0, 0, 25, 0]), 1).tolist()
    [10.0, 0.0, 10.0, 5.0]
    """
    unsold = np.maximum(forecast - orders, 0)
    for day in np.flatnonzero(orders > forecast).tolist():
        excess = orders[day] - forecast[day]
        for other in (day + sign * away for away in range(1, reach + 1) for sign in (-1, 1)):
            if excess <= 0:
                break
            if 0 <= other < len(unsold):
                taken = min(unsold[other], excess)
                unsold[other], excess = unsold[other] - taken, excess - taken
    remaining: Floats = unsold + np.minimum(forecast, orders)
    return remaining


def _week_of_draws(outlook: Outlook, forecast: Floats, seed: int) -> Floats:
    """Draw the first week's demand around this forecast, and return a row for each draw."""
    week = forecast[:_RISK_DAYS]
    if len(drawn := outlook.simulate(len(week), _RISK_DRAWS, np.random.default_rng(seed))) == 1:
        return week[None]
    means = outlook.means(outlook.days(len(week)))
    return drawn * np.divide(week, means, out=np.zeros(len(week)), where=means > 0)
