"""Customers and their firm orders."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, Self

from lotwise.messages import abridged, say, shown
from lotwise.plant.item_ids import plain_id
from lotwise.plant.labels import NO_LABEL, Label, label_key
from lotwise.plant.rows import GivenTables, Series
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.tables import DEFAULT_PRIORITY, CustomerRow

WHAT_IF = "what_if"
"""In an order's label: `added` or `replaced`, if a what-if brought it."""
_NAMES_SHOWN = 5
_FEWEST_STRANGERS = 3
_NOT_LISTED = (
    "{orders} names customers that are not in {customers}, so their orders have priority {first} "
    "unless they give their own: {names}."
)
_NEW = (
    "These customers have no {sales} and no {forecast}, so their orders come on top of the "
    "forecast: {names}. If they are not new, spell them as the sales do."
)
_ALL_STRANGERS = (
    "No customer in {orders} is named in {sales} or {forecast}, so the orders use up each item's "
    "whole forecast. If they are named in two ways, list each {id} and {name} in {customers}."
)


class Rank(NamedTuple):
    """The order in which orders are served, the lowest first."""

    is_added: bool
    """An order that a what-if adds comes after all others."""
    priority: int


class LifeRule(NamedTuple):
    """How much life goods must have left on delivery. With neither figure, the item says."""

    days: float | None = None
    share: float | None = None


class Order(NamedTuple):
    day: int
    """When it is due, as `date.toordinal` numbers it."""
    quantity: float
    reference: str | None = None
    customer_id: str | None = None
    rank: Rank = Rank(False, DEFAULT_PRIORITY)
    is_extra: bool = False
    """Whether it comes on top of the forecast."""
    buyer: int = NO_LABEL
    """The label of the sales whose forecast it uses up. Without one, it uses up any."""
    is_in_what_if: bool = False
    source: str | None = None
    life_rule: LifeRule = LifeRule()
    need: int = 0
    """The days of life that it needs beyond those of its item's least strict customer."""


class Customers:
    """A plant's customers, whom its other tables may call by id or by name, in any letter case."""

    def __init__(self, rows: Iterable[CustomerRow]) -> None:
        rows = list(rows)
        self._rows = {_plain(row.name): row for row in rows if row.name}
        self._rows |= {_plain(row.id): row for row in rows}
        self._orders: Mapping[int, Label] = {}
        self._has_own_forecasts = True
        self.life_rules = {
            label_key({"customer_id": _plain(row.id)}): rule
            for row in rows
            if (rule := _life_rule(row)) != LifeRule()
        }
        """By the label that the customer has in sales and forecast."""

    @classmethod
    def of(cls, given: GivenTables) -> Self:
        """Match the customers of all tables, and give each one label in sales and forecast."""
        customers, buyers = cls(row.value for row in given["customers"]), set[int]()
        for name in (
            it
            for it in ("sales", "forecast")
            if it in given.series and given.series[it].series.labels.any()
        ):
            given.series[name] = given.series[name].relabelled(customers._as_buyer)
            buyers |= given.series[name].labels.keys() - {NO_LABEL}
        if "orders" in given.series:
            customers._orders = given.series["orders"].labels
            given.warnings += customers._review(buyers)
        return customers

    def orders_in(self, series: Series) -> list[Order]:
        """Return one item's orders, the earliest first."""
        rows = zip(
            series.days.tolist(), series.quantities.tolist(), series.labels.tolist(), strict=True
        )
        orders = (self._order(day, amount, self._orders.get(key, {})) for day, amount, key in rows)
        return sorted(orders, key=lambda each: each.day)

    def _order(self, day: int, quantity: float, label: Label) -> Order:
        customer, is_added = self._row_of(label), label.get(WHAT_IF) == "added"
        priority = label.get("priority", customer.priority if customer else DEFAULT_PRIORITY)
        days = label.get("min_remaining_life")
        return Order(
            day,
            quantity,
            label.get("reference"),
            customer.id if customer else label.get("customer_id"),
            Rank(is_added, priority),
            label.get("extra", is_added),
            label_key(self._as_buyer(label)) if self._has_own_forecasts else NO_LABEL,
            WHAT_IF in label,
            label.get("source"),
            _life_rule(customer) if days is None else LifeRule(days),
        )

    def _row_of(self, label: Label) -> CustomerRow | None:
        return self._rows.get(_plain(label.get("customer_id", "")))

    def _as_buyer(self, label: Label) -> Label:
        if "customer_id" not in label:
            return {}
        row = self._row_of(label)
        return {"customer_id": _plain(row.id if row else label["customer_id"])}

    def _review(self, buyers: set[int]) -> Iterator[PlanWarning]:
        """Warn of the orders' customers whom the other tables do not know."""
        named = {it["customer_id"]: it for it in self._orders.values() if "customer_id" in it}

        def warning(code: str, words: str, names: list[str]) -> PlanWarning:
            listed = abridged(list(map(shown, names)), _NAMES_SHOWN)
            return PlanWarning.of(say(code, words, names=listed, first=DEFAULT_PRIORITY), "/orders")

        if self._rows and (unlisted := [it for it in named if not self._row_of(named[it])]):
            yield warning("unknown_customers", _NOT_LISTED, unlisted)
        new = [it for it in named if label_key(self._as_buyer(named[it])) not in buyers]
        strangers = [it for it in new if not self._row_of(named[it])]
        if buyers and len(strangers) == len(named) >= _FEWEST_STRANGERS:
            # They are numbered here and named there, or each buys only once, as in a web shop.
            self._has_own_forecasts = False
            yield warning("unmatched_customers", _ALL_STRANGERS, [])
        elif buyers and new:
            yield warning("new_customers", _NEW, new)


def _life_rule(row: CustomerRow | None) -> LifeRule:
    return LifeRule(row.min_remaining_life, row.min_remaining_share) if row else LifeRule()


def _plain(name: str) -> str:
    return plain_id(name).rstrip(".")
