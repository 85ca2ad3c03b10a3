"""An item: everything the model knows about one product."""

from typing import TYPE_CHECKING, Annotated, Literal

from lotwise.schemas.base import Measure, Request, Text

# Beyond this a learnt cost is gone before the first cycle.
_FASTEST_LEARNING = 50


def _per_time(meaning: str, unit: str, symbol: str = "", *, signed: bool = False) -> Measure:
    return Measure(meaning, f"{unit} per time", symbol, time_power=-1, signed=signed)


def _duration(meaning: str, symbol: str = "", *, positive: bool = False) -> Measure:
    return Measure(meaning, "time", symbol, time_power=1, positive=positive)


def _learning(meaning: str, symbol: str) -> Measure:
    return Measure(meaning, "exponent per cycle", symbol, most=_FASTEST_LEARNING)


class ItemFields(Request):
    """Fields of an item, none of them required."""

    id: Text | None = None
    """Your name or number for the item, as text. It comes back as `item_id`."""

    demand_rate: Annotated[float | None, _per_time("Steady demand.", "units", "D")] = None
    production_rate: Annotated[
        float | None,
        Measure(
            "Output while the line runs. Left out, the lot arrives at once.",
            "units per time",
            "P",
            time_power=-1,
            positive=True,
        ),
    ] = None
    deterioration_rate: Annotated[
        float | None,
        _per_time("How fast stock spoils. This is not shelf life. Left out, 0.", "share", "θ"),
    ] = None

    unit_cost: Annotated[
        float | None, Measure("Cost of making one unit, before learning.", "money per unit", "p0")
    ] = None
    unit_cost_learning: Annotated[
        float | None,
        _learning(
            "A unit of cycle j costs floor + (p0 − floor)·exp(−γj). Cycles count from 1, "
            "so even the first costs less than `unit_cost`. Left out, 0.",
            "γ",
        ),
    ] = None
    unit_cost_floor: Annotated[
        float | None,
        Measure("The unit cost that learning never goes below. Left out, 0.", "money per unit"),
    ] = None

    price: Annotated[
        float | None,
        Measure(
            "A fixed selling price. With neither this nor `price_ratio`, cost is minimised.",
            "money per unit",
        ),
    ] = None
    price_ratio: Annotated[
        float | None,
        Measure(
            "Price over unit cost, in place of `price`. The price then falls as the plant learns.",
            "ratio",
            "m0",
        ),
    ] = None
    salvage_price: Annotated[
        float | None,
        Measure(
            "What a unit left at the end of the horizon fetches. Left out, 0.", "money per unit"
        ),
    ] = None
    salvage_ratio: Annotated[
        float | None,
        Measure("Salvage price over unit cost, in place of `salvage_price`.", "ratio", "m1"),
    ] = None

    holding_cost: Annotated[
        float | None,
        _per_time("Cost of keeping one unit in store. Left out, 0.", "money per unit", "C1"),
    ] = None
    holding_rate: Annotated[
        float | None,
        _per_time(
            "Holding cost as a share of `unit_cost`; it adds to `holding_cost`. "
            "Leave interest out of both if you give `discount_rate`.",
            "share",
        ),
    ] = None
    setup_cost: Annotated[
        float | None, Measure("The fixed cost of starting a run. Left out, 0.", "money", "C3")
    ] = None
    setup_cost_extra: Annotated[
        float | None,
        Measure("A further set-up cost, which learning wears away. Left out, 0.", "money", "C3′"),
    ] = None
    setup_learning: Annotated[
        float | None,
        _learning("Set-up j costs C3 + C3′·exp(−βj), with j from 1. Left out, 0.", "β"),
    ] = None
    backorder_cost: Annotated[
        float | None,
        _per_time(
            "Cost of keeping an order waiting. Left out, there are no shortages.", "money per unit"
        ),
    ] = None

    mean_horizon: Annotated[
        float | None,
        _duration(
            "How long the item is expected to go on selling; the true length is exponentially "
            "distributed. Left out, it has no end.",
            "1/λ",
            positive=True,
        ),
    ] = None
    discount_rate: Annotated[
        float | None,
        _per_time("Interest, compounded continuously. Left out, 0.", "share", "r", signed=True),
    ] = None
    inflation_rate: Annotated[
        float | None,
        _per_time("Growth of all costs and prices. Left out, 0.", "share", "i", signed=True),
    ] = None

    shelf_life: Annotated[
        float | None, _duration("How long the item keeps. A hard limit.", positive=True)
    ] = None
    min_remaining_life: Annotated[
        float | None, _duration("The part of `shelf_life` that must be left on delivery.")
    ] = None
    shelf_life_basis: Literal["lot", "unit"] | None = None
    """`lot` (the default) dates the whole lot from the start of its run; `unit` dates each unit."""

    min_lot: Annotated[float | None, Measure("The smallest lot allowed.", "units")] = None
    max_lot: Annotated[
        float | None, Measure("The largest lot allowed.", "units", positive=True)
    ] = None
    lot_multiple: Annotated[
        float | None,
        Measure("The lot is a whole number of these: a vat, a pallet.", "units", positive=True),
    ] = None
    max_stock: Annotated[
        float | None, Measure("The most that the store holds.", "units", positive=True)
    ] = None
    setup_time: Annotated[
        float | None, _duration("How long the line must stand between two runs.")
    ] = None
    min_cycle: Annotated[float | None, _duration("The shortest cycle allowed.")] = None
    max_cycle: Annotated[float | None, _duration("The longest cycle allowed.", positive=True)] = (
        None
    )
    cycle_step: Annotated[
        float | None,
        _duration("The cycle is a whole number of these: a shift, a week.", positive=True),
    ] = None

    current_lot: Annotated[
        float | None, Measure("The lot made today, to compare with.", "units", positive=True)
    ] = None


MEASURES: dict[str, Measure] = {
    name: measure
    for name, field in ItemFields.model_fields.items()
    for measure in field.metadata
    if isinstance(measure, Measure)
}


class Item(ItemFields):
    """One product. Times and rates are in `units.base` unless `units` says otherwise."""

    demand_rate: Annotated[float, MEASURES["demand_rate"]]
    unit_cost: Annotated[float, MEASURES["unit_cost"]]


REQUIRED = tuple(name for name, field in Item.model_fields.items() if field.is_required())
ALTERNATIVES = (
    ("price", "price_ratio"),
    ("salvage_price", "salvage_ratio"),
    ("lot_multiple", "cycle_step"),
)
"""Pairs of fields of which an item may give one."""

LIMITS = (
    "shelf_life",
    "min_lot",
    "max_lot",
    "lot_multiple",
    "max_stock",
    "setup_time",
    "min_cycle",
    "max_cycle",
    "cycle_step",
)
_CERTAIN = (*LIMITS, "min_remaining_life", "current_lot")

if TYPE_CHECKING:
    LimitName = str
    FuzzyField = str
    SweptField = str
else:
    LimitName = Literal[LIMITS]
    FuzzyField = Literal[tuple(name for name in MEASURES if name not in _CERTAIN)]
    SweptField = Literal[(*MEASURES, "confidence")]


_LABELS = {
    "id": "Name",
    "demand_rate": "Demand",
    "deterioration_rate": "Spoilage",
    "discount_rate": "Interest",
    "inflation_rate": "Inflation",
    "current_lot": "Today’s lot",
}


def label_of(field: str) -> str:
    """The field's name on the page and in charts."""
    return _LABELS.get(field) or field.replace("_", " ").replace("setup", "set-up").capitalize()
