"""What a connector reads and writes. Quantities are in each product's own unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, Literal, NamedTuple, TypeAlias

Record: TypeAlias = dict[str, Any]
"""As an ERP's API gives it."""


class Routing(NamedTuple):
    line_id: str
    production_rate: float | None
    """An hour."""
    setup_time: float | None
    """In hours."""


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
    purchase_lead_time: float | None = None


class Line(NamedTuple):
    id: str
    hours: Sequence[float] | None
    """From Monday."""
    other_hours: Mapping[date, float]


class Movement(NamedTuple):
    product: int
    day: date
    quantity: float
    reference: str | None = None
    last_day: date | None = None
    """On which it may be sold or used."""


class Holding(NamedTuple):
    product: int
    quantity: float
    last_day: date | None


class OpenMoves(NamedTuple):
    outgoing: list[Movement]
    incoming: list[Movement]
    """Without the output of production orders."""


@dataclass(frozen=True)
class ProductionOrder:
    key: int
    reference: str
    product: int
    quantity: float
    day: date
    end_day: date
    state: Literal["own_draft", "open", "started", "closed"]
    """An `own_draft` is still as lotwise wrote it. Any other is a person's."""
    mark: str
    """The text of the field that holds the mark."""
    line_id: str | None = None
    taken: Mapping[int, float] = field(default_factory=dict)
    """Components that a started order has used, and that the ERP still shows in stock."""
    is_unlinked: bool = False
    """Whether the ERP's scheduler overlooks this draft until it is written again."""
    record: Record = field(default_factory=dict, repr=False, compare=False)


class Draft(NamedTuple):
    lot_id: str
    product: Product
    quantity: float
    day: date
    end_day: date
    line_id: str | None
    hours_into_day: float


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
