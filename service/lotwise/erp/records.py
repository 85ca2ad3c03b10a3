"""What a connector reads and writes. Quantities are in each product's own unit."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar

from lotwise.plant.shifts import Shift

Record: TypeAlias = dict[str, Any]
"""As an ERP's API gives it."""
OrderState: TypeAlias = Literal["own_draft", "draft", "confirmed", "started", "done", "cancelled"]
"""An `own_draft` is still as lotwise wrote it. Any other order is a person's."""
_Row = TypeVar("_Row")
_Key = TypeVar("_Key")

FINISHED_WITHIN = timedelta(14)
"""How far back finished production orders are read."""


class Routing(NamedTuple):
    line_id: str
    production_rate: float | None
    """An hour."""
    setup_time: float | None
    """In hours."""


class Party(NamedTuple):
    """A customer or a supplier."""

    key: int
    name: str


class Offer(NamedTuple):
    """The terms on which a product is bought from its first supplier."""

    supplier: Party
    lead_time: float
    min_lot: float
    step: Decimal
    """The smallest quantity that can be ordered, such as one of the supplier's packs."""


@dataclass(frozen=True)
class Product:
    key: int
    """The ERP's own."""
    id: str
    name: str
    unit: str
    step: Decimal
    """The smallest quantity that can be made."""
    fields: Mapping[str, float]
    """Those of an item that the ERP holds, with times in days."""
    recipe: Mapping[int, float] | None = None
    """By the components' keys, for one unit. None if it is not made here."""
    routings: Sequence[Routing] = ()
    """Its usual line first."""
    offer: Offer | None = None
    packs: Mapping[str, float] = field(default_factory=dict)
    """How much each of its other units holds."""
    is_archived: bool = False
    """A bill may still name it."""


class Line(NamedTuple):
    key: int
    id: str
    week: Sequence[Sequence[Shift]]
    """The shifts of each day, from Monday, in the plant's time."""
    other_days: Mapping[date, Sequence[Shift]]
    """The days that differ from those, as a leave makes them."""


class Movement(NamedTuple):
    product: int
    day: date
    quantity: float
    reference: str | None = None
    last_day: date | None = None
    """On which it may be sold or used."""
    customer: Party | None = None
    is_urgent: bool = False
    is_used: bool = False
    """Whether it goes into production."""
    used_for: int | None = None
    """The product of the order that it goes into."""


class Holding(NamedTuple):
    product: int
    quantity: float
    last_day: date | None


class OpenMoves(NamedTuple):
    outgoing: list[Movement]
    """Without the components of drafts and of started orders."""
    incoming: list[Movement]
    """Without the output of production orders."""


@dataclass(frozen=True, kw_only=True)
class Order:
    """A production order or a purchase order in the ERP."""

    key: int
    reference: str
    subject: int
    """The key of the product that it makes, or of the supplier that it goes to."""
    day: date
    """The working day on which it is made, or the day on which it arrives."""
    amounts: Mapping[int, float]
    """What it brings, by product."""
    state: OrderState
    mark: str
    """The text of the field that holds the mark."""
    is_unlinked: bool = False
    """Whether the ERP's scheduler overlooks this draft until it is written again."""
    record: Record = field(default_factory=dict, repr=False, compare=False)

    @property
    def is_open(self) -> bool:
        return self.state not in ("done", "cancelled")

    @property
    def is_waiting(self) -> bool:
        """Whether it is a person's, and has not begun."""
        return self.state in ("draft", "confirmed")


@dataclass(frozen=True, kw_only=True)
class ProductionOrder(Order):
    end_day: date
    line_id: str | None = None
    made: float = 0.0
    """Once it is done."""
    taken: Mapping[int, float] = field(default_factory=dict)
    """Components that a started order has used, and that the ERP still shows in stock."""

    @property
    def quantity(self) -> float:
        return self.amounts[self.subject]


@dataclass(frozen=True, kw_only=True)
class PurchaseOrder(Order):
    coming: Sequence[Movement] = ()
    """Its lines, as long as the ERP has no moves for them."""


@dataclass(frozen=True, kw_only=True)
class Draft:
    """An order as a plan wants it. Its fields mean what an order's do."""

    lot_id: str
    subject: int
    day: date
    amounts: Mapping[int, float]


@dataclass(frozen=True, kw_only=True)
class ProductionDraft(Draft):
    end_day: date
    line_id: str | None = None
    starts_at: datetime | None = None
    ends_at: datetime | None = None
    """In the plant's time. An item without a line has neither."""

    @property
    def quantity(self) -> float:
        return self.amounts[self.subject]


@dataclass(frozen=True, kw_only=True)
class PurchaseDraft(Draft):
    order_day: date


class Rule(NamedTuple):
    """An ERP's reorder rule: when stock is below `minimum`, make up to `maximum`."""

    product: int
    minimum: float
    maximum: float
    key: int | None = None
    """None for a new one."""
    is_for_purchase: bool = False
    obstacle: str | None = None
    """Why it must stay as it is."""
    is_automatic: bool = False
    """Whether it makes firm orders, rather than proposals. Only a new rule is given this."""


def held(**fields: float | Decimal | None) -> dict[str, float]:
    """Return the fields that are set. An ERP holds 0 for those that are not."""
    return {name: float(value) for name, value in fields.items() if value and value > 0}


def grouped(rows: Iterable[_Row], key: Callable[[_Row], _Key]) -> defaultdict[_Key, list[_Row]]:
    """Group rows by their key, in their order. Any other key gives an empty list."""
    groups = defaultdict[_Key, list[_Row]](list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def totals(movements: Sequence[Movement]) -> dict[int, float]:
    """Add up movements by product."""
    sums: dict[int, float] = {}
    for each in movements:
        sums[each.product] = sums.get(each.product, 0.0) + each.quantity
    return sums
