"""An item: everything the model knows about one product."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from lotwise.schemas.base import Id, Measure, Request

_rate = partial(Measure, per_time=True)
_limit = partial(Measure, group="limits", positive=True)
_learning = partial(Measure, group="learning")
# Beyond this a learnt cost is gone before the first cycle.
_exponent = partial(_learning, most=50)
_horizon = partial(Measure, group="horizon")
_money_rate = partial(_horizon, per_time=True, signed=True)


class ItemFields(Request):
    """Fields of an item, none of them required."""

    id: Id | None = Field(None, json_schema_extra={"x-label": "Name", "x-group": "basics"})
    """Your name or number for the item. It comes back as `item_id`, always as text."""

    demand_rate: Annotated[
        float | None, _rate("Steady demand.", "quantity", "D", label="Demand")
    ] = None
    production_rate: Annotated[
        float | None,
        _rate(
            "Output while the line runs. Left out, the lot arrives at once.",
            "quantity",
            "P",
            positive=True,
        ),
    ] = None
    deterioration_rate: Annotated[
        float | None,
        _rate(
            "How fast stock spoils. This is not shelf life. Left out, 0.",
            "share",
            "θ",
            label="Spoilage",
        ),
    ] = None

    unit_cost: Annotated[
        float | None, Measure("Cost of making one unit, before learning.", "unit_money", "p0")
    ] = None
    unit_cost_learning: Annotated[
        float | None,
        _exponent(
            "A unit of cycle j costs floor + (p0 − floor)·exp(−γj). Cycles count from 1, "
            "so even the first costs less than `unit_cost`. Left out, 0.",
            "exponent",
            "γ",
        ),
    ] = None
    unit_cost_floor: Annotated[
        float | None,
        _learning("The unit cost that learning never goes below. Left out, 0.", "unit_money"),
    ] = None

    price: Annotated[
        float | None,
        Measure(
            "A fixed selling price. With neither this nor `price_ratio`, cost is minimised.",
            "unit_money",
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
        _horizon("What a unit left at the end of the horizon fetches. Left out, 0.", "unit_money"),
    ] = None
    salvage_ratio: Annotated[
        float | None,
        _horizon("Salvage price over unit cost, in place of `salvage_price`.", "ratio", "m1"),
    ] = None

    holding_cost: Annotated[
        float | None, _rate("Cost of keeping one unit in store. Left out, 0.", "unit_money", "C1")
    ] = None
    holding_rate: Annotated[
        float | None,
        _rate(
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
        _learning("A further set-up cost, which learning wears away. Left out, 0.", "money", "C3′"),
    ] = None
    setup_learning: Annotated[
        float | None,
        _exponent("Set-up j costs C3 + C3′·exp(−βj), with j from 1. Left out, 0.", "exponent", "β"),
    ] = None
    backorder_cost: Annotated[
        float | None,
        _rate("Cost of keeping an order waiting. Left out, there are no shortages.", "unit_money"),
    ] = None

    mean_horizon: Annotated[
        float | None,
        _horizon(
            "How long the item is expected to go on selling; the true length is exponentially "
            "distributed. Left out, it has no end.",
            "time",
            "1/λ",
            positive=True,
        ),
    ] = None
    discount_rate: Annotated[
        float | None,
        _money_rate(
            "Interest, compounded continuously. Left out, 0.", "share", "r", label="Interest"
        ),
    ] = None
    inflation_rate: Annotated[
        float | None,
        _money_rate(
            "Growth of all costs and prices. Left out, 0.", "share", "i", label="Inflation"
        ),
    ] = None

    shelf_life: Annotated[
        float | None, _limit("How long the item keeps. A hard limit.", "time")
    ] = None
    min_remaining_life: Annotated[
        float | None,
        _limit("The part of `shelf_life` that must be left on delivery.", "time", positive=False),
    ] = None
    shelf_life_basis: Literal["lot", "unit"] | None = Field(
        None, json_schema_extra={"x-group": "limits"}
    )
    """`lot` (the default) dates the whole lot from the start of its run; `unit` dates each unit."""

    min_lot: Annotated[
        float | None, _limit("The smallest lot allowed.", "quantity", positive=False)
    ] = None
    max_lot: Annotated[float | None, _limit("The largest lot allowed.", "quantity")] = None
    lot_multiple: Annotated[
        float | None, _limit("The lot is a whole number of these: a vat, a pallet.", "quantity")
    ] = None
    max_stock: Annotated[float | None, _limit("The most that the store holds.", "quantity")] = None
    setup_time: Annotated[
        float | None,
        _limit("How long the line must stand between two runs.", "time", positive=False),
    ] = None
    min_cycle: Annotated[
        float | None, _limit("The shortest cycle allowed.", "time", positive=False)
    ] = None
    max_cycle: Annotated[float | None, _limit("The longest cycle allowed.", "time")] = None
    cycle_step: Annotated[
        float | None, _limit("The cycle is a whole number of these: a shift, a week.", "time")
    ] = None

    current_lot: Annotated[
        float | None,
        Measure(
            "The lot made today, to compare with.", "quantity", label="Today’s lot", positive=True
        ),
    ] = None


def measures_of(model: type[Request]) -> dict[str, Measure]:
    return {
        name: measure
        for name, field in model.model_fields.items()
        for measure in field.metadata
        if isinstance(measure, Measure)
    }


MEASURES = measures_of(ItemFields)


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

# Each kind lists the fields that it uses, so a new field reaches none of them unasked.
_COSTS = """production_rate deterioration_rate unit_cost unit_cost_learning unit_cost_floor price
    price_ratio salvage_price salvage_ratio holding_cost holding_rate setup_cost setup_cost_extra
    setup_learning""".split()  # noqa: SIM905
_DISCOUNTING = ("mean_horizon", "discount_rate", "inflation_rate")
_RUN_LIMITS = ("shelf_life", "min_remaining_life", "min_lot", "max_lot", "max_stock", "setup_time")
_CYCLE = ("min_cycle", "max_cycle", "cycle_step", "current_lot")
_SHARED = ("id", *_COSTS, *_DISCOUNTING, *_RUN_LIMITS, "shelf_life_basis")

FUZZY_FIELDS = ("demand_rate", *_COSTS, "backorder_cost", *_DISCOUNTING)
SWEPT_FIELDS = (*FUZZY_FIELDS, *_RUN_LIMITS, "lot_multiple", *_CYCLE)
PLAN_FIELDS = ("id", *SWEPT_FIELDS, "shelf_life_basis")
LINE_FIELDS = (*_SHARED, "demand_rate", *_CYCLE)
SCHEDULE_FIELDS = (*_SHARED, "lot_multiple")

if TYPE_CHECKING:
    LimitName = str
    FuzzyField = str
    SweptField = str
else:
    LimitName = Literal[LIMITS]
    FuzzyField = Literal[FUZZY_FIELDS]
    SweptField = Literal[(*SWEPT_FIELDS, "confidence")]


def label_of(field: str) -> str:
    """The field's name on the page and in charts."""
    own = MEASURES[field].label if field in MEASURES else None
    return own or field.replace("_", " ").replace("setup", "set-up").capitalize()
