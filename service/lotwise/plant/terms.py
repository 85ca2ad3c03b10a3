"""The terms on which an item is made, kept and priced, and what must hold between them."""

import math
from typing import NamedTuple

from lotwise.errors import InvalidRequestError, invalid
from lotwise.messages import Message, field, say
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant_item import PlantItem

FOR_EVER = 1_000_000_000
"""The `life` of stock that does not expire."""
_LONGEST_WAIT = 366
_ROUNDING = 1e-9
_YEARLY_SLIPS = {"discount_rate": 1.0, "inflation_rate": 1.0, "holding_rate": 5.0}
_FIELDS = """unit_cost price price_ratio setup_cost holding_cost holding_rate discount_rate
    inflation_rate deterioration_rate shelf_life min_lot max_lot lot_multiple max_stock lead_time
    review_period target_fill_rate shortage_cost disposal_cost"""


class Stocking(NamedTuple):
    """How an item is made and kept. Times are whole days, and a limit may be infinite or 0."""

    lead_time: int = 0
    review_period: int = 1
    life: int = FOR_EVER
    """The days on which a lot may be sold, with that of its arrival."""
    survival: float = 1.0
    """The share of the stock that does not spoil in a night."""
    backorders: bool = False
    min_lot: float = 0.0
    max_lot: float = math.inf
    lot_multiple: float = 0.0
    max_stock: float = math.inf

    def lot_for(self, quantity: float) -> float:
        """Return the smallest allowed lot that covers a quantity, or else the largest."""
        lot, most, multiple = max(quantity, self.min_lot), self.max_lot, self.lot_multiple
        if multiple:
            lot = math.ceil(lot / multiple * (1 - _ROUNDING)) * multiple
            most = most if math.isinf(most) else math.floor(most / multiple + _ROUNDING) * multiple
        return min(lot, most)

    @property
    def smallest_lot(self) -> float:
        least, multiple = self.min_lot, self.lot_multiple
        return max(math.ceil(least / multiple - 1e-8), 1) * multiple if multiple else least


class Costs(NamedTuple):
    """The prices at which an item's lots, stock and shortages are counted."""

    setup: float
    holding: float
    """Of a unit for a night, with net interest."""
    waste: float
    lost_sale: float
    """0 where demand waits."""
    backorder: float
    margin: float


class Terms(NamedTuple):
    stocking: Stocking
    costs: Costs
    target: float | None
    """The least fill rate, if one is set."""


def terms_of(
    item: PlantItem, warnings: list[PlanWarning], *, backorders: bool, is_sold: bool = True
) -> Terms:
    """Return the terms that an item's fields state, and raise if they conflict.

    Without `backorders`, sales are lost even if the item has a `backorder_cost`. An item that
    is not sold needs no cost of a shortage.
    """
    waits = backorders and item.backorder_cost is not None
    stocking, costs = _stocking_of(item, waits, warnings), _costs_of(item, waits)
    if is_sold and not (
        costs.lost_sale or costs.backorder or item.target_fill_rate or costs.margin
    ):
        words = (
            "Nothing says what a shortage costs. Give a {price} above {unit_cost}, a "
            + "{backorder_cost}, a " * backorders
            + "{shortage_cost} or a {target_fill_rate}."
        )
        raise invalid("/item/shortage_cost", "required", words)
    warnings += [PlanWarning.of(it, f"/item/{name}") for name, it in unit_slips(item).items()]
    return Terms(stocking, costs, item.target_fill_rate)


def unit_slips(item: PlantItem) -> dict[str, Message]:
    """Say by field where a rate is so high that it is likely meant per year, or in percent."""
    words = (
        "{name} is {yearly:,.0%} a year. Say per which unit of time it is meant, with {setting}; "
        "if it is a percentage, divide it by 100."
    )
    return {
        name: say(
            "unit_slip", words, yearly=yearly, name=field(name), setting=field(f"units.{name}")
        )
        for name, most in _YEARLY_SLIPS.items()
        if abs(yearly := (getattr(item, name) or 0) * 365) > most
    }


def fields_in(terms: Terms) -> set[str]:
    """Return the fields of an item that have an effect on these terms."""
    fields = set(_FIELDS.split())
    if terms.stocking.life != FOR_EVER:
        fields |= {"hold_time", "min_remaining_life"}
    return fields - {"shortage_cost"} | {"backorder_cost"} if terms.stocking.backorders else fields


def _stocking_of(item: PlantItem, waits: bool, warnings: list[PlanWarning]) -> Stocking:
    lead, hold = whole_days(item.lead_time, "lead_time"), whole_days(item.hold_time, "hold_time")
    stocking = Stocking(
        lead_time=lead,
        review_period=whole_days(item.review_period, "review_period") or 1,
        life=_life_of(item, hold, warnings),
        survival=math.exp(-(item.deterioration_rate or 0.0)),
        backorders=waits,
        min_lot=item.min_lot or 0.0,
        max_lot=item.max_lot or math.inf,
        lot_multiple=item.lot_multiple or 0.0,
        max_stock=item.max_stock or math.inf,
    )
    if hold > lead:
        words = "{hold_time} ({hold}) is a part of {lead_time} ({lead}), so it cannot be longer."
        raise invalid("/item/hold_time", "too_large", words, hold=hold, lead=lead)
    if stocking.smallest_lot > min(stocking.max_lot, stocking.max_stock) * (1 + _ROUNDING):
        words = (
            "No lot is allowed: {min_lot} and {lot_multiple} ask for more than {max_lot} or "
            "{max_stock} leave room for."
        )
        raise invalid("/item/min_lot", "limits_conflict", words)
    return stocking


def whole_days(days: float | None, name: str) -> int:
    days = days or 0.0
    if abs(days - round(days)) > _ROUNDING * days or days > _LONGEST_WAIT:
        words = "{name} must be a whole number of days up to {most}, not {days:rounded} days."
        values = {"name": field(name), "most": _LONGEST_WAIT, "days": days}
        raise invalid(f"/item/{name}", "wrong_type", words, **values)
    return round(days)


def _life_of(item: PlantItem, hold: int, warnings: list[PlanWarning]) -> int:
    if item.shelf_life is None:
        return FOR_EVER
    left = item.shelf_life - hold - (item.min_remaining_life or 0)
    life = math.floor(left + _ROUNDING)
    if life < 1:
        words = (
            "{shelf_life} ({days:rounded} days) leaves no whole day in which to sell, after "
            "{hold_time} ({hold}) and {min_remaining_life} ({kept:rounded}). It must be longer."
        )
        values = {"days": item.shelf_life, "hold": hold, "kept": item.min_remaining_life or 0}
        raise invalid("/item/shelf_life", "no_life_left", words, **values)
    if left - life > _ROUNDING:
        words = "A lot may be sold for {days:rounded} days, counted as {life} whole ones."
        message = say("whole_days", words, days=left, life=life)
        warnings.append(PlanWarning.of(message, "/item/shelf_life"))
    return min(life, FOR_EVER)


def _costs_of(item: PlantItem, waits: bool) -> Costs:
    if item.unit_cost is None:
        raise invalid("/item/unit_cost", "required", "{unit_cost} is required.")
    if item.price is not None and item.price_ratio is not None:
        raise invalid("/item/price", "one_of", "Give {price} or {price_ratio}, not both.")
    price = item.price if item.price_ratio is None else item.price_ratio * item.unit_cost
    margin = 0.0 if price is None else price - item.unit_cost
    interest = (item.holding_rate or 0) + (item.discount_rate or 0) - (item.inflation_rate or 0)
    costs = Costs(
        setup=item.setup_cost or 0.0,
        holding=(item.holding_cost or 0.0) + interest * item.unit_cost,
        waste=item.unit_cost + (item.disposal_cost or 0.0),
        lost_sale=0.0 if waits else margin + (item.shortage_cost or 0.0),
        backorder=(item.backorder_cost or 0.0) if waits else 0.0,
        margin=margin,
    )
    if costs.holding < 0:
        raise _pays("inflation_rate", "holding stock", "Lower it, or add a {holding_cost}.")
    if costs.waste < 0:
        raise _pays("disposal_cost", "wasting a unit", "It must be at least −{unit_cost}.")
    return costs


def _pays(name: str, deed: str, cure: str) -> InvalidRequestError:
    words = f"At this {{name}}, {deed} makes money, so no lot is large enough. {cure}"
    return invalid(f"/item/{name}", "infinite_value", words, name=field(name))
