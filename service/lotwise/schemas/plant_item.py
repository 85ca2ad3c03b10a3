"""An item of a plant: the steady item's fields, and those of random demand and of whole days."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator, Field, create_model

from lotwise.schemas.base import Day, Id, KeptValue, Measure, Request, Text, objection
from lotwise.schemas.item import ItemFields, measures_of
from lotwise.schemas.units import Units, units_for

FIRST_YEAR, LAST_YEAR = 1900, 2199
MOST_ATTRIBUTES = 20
Distribution = Literal["gamma", "negative_binomial", "poisson"]


def _within_reason(day: Day) -> Day:
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        words = "must lie in the years {first:d} to {last:d}, not in {year:d}"
        raise objection("wrong_type", words, first=FIRST_YEAR, last=LAST_YEAR, year=day.year)
    return day


PlantDay = Annotated[Day, AfterValidator(_within_reason)]


class ItemColumns(ItemFields):
    """The fields of a plant's item that each have a column in a file."""

    name: Text | None = None
    """Shown beside `id`."""
    unit: Text | None = None
    """What it is counted in, such as `cups` or `kg`. Other units are converted into it."""
    demand_std: Annotated[
        float | None,
        Measure(
            "The standard deviation of demand, by default over `demand_rate`'s unit of time. It "
            "grows with the root of time. Left out, it comes from the sales; without any, demand "
            "is certain.",
            "quantity",
            per_time=True,
            label="Spread of demand",
        ),
    ] = None
    demand_distribution: Distribution | None = None
    """With `demand_std`, `gamma` is the default. `poisson` needs none."""
    lead_time: Annotated[
        float | None, Measure("Whole days from the decision to the arrival. Left out, 0.", "time")
    ] = None
    hold_time: Annotated[
        float | None,
        Measure("The days of `lead_time` in which the lot already ages. Left out, 0.", "time"),
    ] = None
    review_period: Annotated[
        float | None,
        Measure("Whole days between a rule's decisions. Left out, 1.", "time", positive=True),
    ] = None
    start_date: Day | None = None
    """For a new item: the first day with a forecast."""
    end_date: Day | None = None
    """The last day with a forecast."""
    like_item_id: Id | None = None
    """For a new item: the one whose history it borrows, until its own takes over."""
    like_share: Annotated[
        float | None,
        Measure("What it sells for each unit that the other does. Left out, 1.", "ratio"),
    ] = None
    target_fill_rate: Annotated[
        float | None,
        Measure(
            "The least share of demand to meet from stock. Left out, the share that costs least.",
            "share",
            positive=True,
            most=1,
        ),
    ] = None
    shortage_cost: Annotated[
        float | None,
        Measure("For a unit not delivered, beside its lost margin. Left out, 0.", "unit_money"),
    ] = None
    disposal_cost: Annotated[
        float | None,
        Measure(
            "For a unit wasted, beside its cost; negative if it is sold off. Left out, 0.",
            "unit_money",
            signed=True,
        ),
    ] = None
    safety_stock: Annotated[
        float | None,
        Measure(
            "Your own floor, for a production plan. Left out, the plan allows for chance itself.",
            "quantity",
        ),
    ] = None
    current_reorder_point: Annotated[
        float | None,
        Measure("Today's rule orders when stock is below this.", "quantity", signed=True),
    ] = None
    current_order_up_to: Annotated[
        float | None, Measure("What today's rule orders up to.", "quantity", positive=True)
    ] = None
    yield_rate: Annotated[
        float | None,
        Measure(
            "The share that comes out good. A lot counts only that, so it takes "
            "more run time and materials. Left out, 1.",
            "share",
            positive=True,
            most=1,
        ),
    ] = None
    line_id: Id | None = None
    """The line that makes it. Left out, its time is free."""
    family_id: Id | None = None
    """Its family, whose cleaning is paid once for each line and day."""


PLANT_MEASURES = measures_of(ItemColumns)

if TYPE_CHECKING:

    class PlantUnits(Units): ...

    class CountedIn(Request): ...

else:
    PlantUnits = units_for(ItemColumns, "PlantUnits", __name__)
    _OF_GOODS = [name for name, measure in PLANT_MEASURES.items() if measure.goods_power]
    CountedIn = create_model(
        "CountedIn",
        __base__=Request,
        __module__=__name__,
        __doc__="By field: the unit of goods that it counts in, or for a price is per.",
        **dict.fromkeys((*_OF_GOODS, "daily_limit", "batch_size"), (Text | None, None)),
    )


class PlantItem(ItemColumns):
    """One product. Each computation uses the fields that it needs."""

    counted_in: CountedIn | None = None
    """For fields in another unit than `unit`, such as `{"min_lot": "cases"}`."""
    attributes: Annotated[dict[Text, Id], Field(max_length=MOST_ATTRIBUTES)] | None = None
    """What `changeovers` may depend on, such as `{"allergen": "nut", "cup": "150"}`."""
    kept: Annotated[list[KeptValue], Field(max_length=20)] | None = None
    """Your own keys for the item. They come back with it, and with its lots."""
