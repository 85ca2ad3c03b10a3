"""The tables of a plant: for each, the model of a row and the spec.

To add a table, give it a row, an entry in `_SPECS` and a line in `TableKeywords`.
"""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeAlias, TypedDict

from pydantic import BaseModel, Field, WrapValidator, create_model, model_validator

from lotwise.schemas.base import IN_BATCHES, Day, Id, Measure, Request, Text, Whole, objection
from lotwise.schemas.clock import USUAL_START, Clock, Weekdays
from lotwise.schemas.plant_item import PLANT_MEASURES, CountedIn, PlantDay, PlantItem
from lotwise.schemas.table_spec import Counted, Hours, TableSpec

MOST_ITEMS, MOST_DATED_ROWS, MOST_WHAT_IF_ROWS = 50_000, 5_000_000, 10_000
DEFAULT_PRIORITY, LAST_PRIORITY = 1, 1_000_000
GOODS_TABLES = ("items", "materials")
LONGEST_PERIOD, LARGEST_PACK, MOST_TANKS, LARGEST_UPLIFT = 366, 1e9, 10_000, 20
PROMOTION = "promotion"
REFERS_TO = {
    "item_id": "items",
    "last_item_id": "items",
    "like_item_id": "items",
    "line_id": "lines",
    "family_id": "families",
    "material_id": "materials",
    "customer_id": "customers",
}
"""By the name of a field, the table whose ids it holds."""

_Source = Annotated[
    Id | None, Field(description="Such as a shop. In a file, its heading is `Upload source`.")
]
_Unit = Annotated[Text | None, Field(description="Of `quantity`. Left out, the item's own.")]
_Quantity = Annotated[float, Measure("How much.", "quantity")]
_SignedQuantity = Annotated[float, Measure("How much.", "quantity", signed=True)]
_Priority = Annotated[Whole, Field(ge=0, le=LAST_PRIORITY)]
_SetupTime = Annotated[float | None, PLANT_MEASURES["setup_time"]]
_SetupCost = Annotated[float | None, PLANT_MEASURES["setup_cost"]]
_RemainingLife = Annotated[float | None, PLANT_MEASURES["min_remaining_life"]]
_Flag = Annotated[bool, Field(strict=True)]


def _check_period(first: date | None, last: date | None, most_days: int | None = None) -> None:
    if first and last and last < first:
        words = "ends on {last}, before it starts on {first}"
        raise objection("too_small", words, first=first, last=last)
    if first and last and most_days and (last - first).days >= most_days:
        words = "may cover at most {most} days, not those from {first} to {last}"
        raise objection("too_large", words, most=most_days, first=first, last=last)


class _ItemAndDay(Request):
    item_id: Id | None = None
    """It may be left out in a plant of one item."""
    date: PlantDay
    quantity: _Quantity
    unit: _Unit = None


class DatedQuantity(_ItemAndDay):
    source: _Source = None


class SalesRow(DatedQuantity):
    quantity: _SignedQuantity
    """Rows of one item and day are added up, so a return is a negative row."""
    exclude: Annotated[bool, Field(strict=True)] = False
    """The day teaches the forecast nothing."""
    customer_id: Id | None = None
    """Who bought it. An order then uses up only its own customer's share of the forecast."""
    promotion: _Flag = False
    """The day is one of an event named `promotion`."""
    sold_out: _Flag = False
    """Demand on that day was at least its sales, since there was no more to sell."""
    price: Annotated[float | None, Measure("Of one unit.", "unit_money")] = None
    """What one `unit` was sold for. How demand answers to price is learnt from it."""


class ForecastRow(_ItemAndDay):
    customer_id: Id | None = None
    """The row then replaces only that customer's share of the computed forecast."""
    end_date: PlantDay | None = None
    """For a week, a month or any period: its last day. `quantity` is then the period's total."""

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        _check_period(self.date, self.end_date, LONGEST_PERIOD)
        return self


class EventRow(Request):
    name: Id = PROMOTION
    """Events of one name learn from each other, in any letter case. Left out, `promotion`."""
    date: PlantDay
    end_date: PlantDay | None = None
    """The last day, if it lasts for several."""
    item_id: Id | None = None
    """Left out, all items of `family_id`; without that too, all items."""
    family_id: Id | None = None
    price: Annotated[float | None, Measure("Of one unit.", "unit_money", positive=True)] = None
    """The item's price on those days. It moves the forecast, and not the costs."""
    uplift: Annotated[
        float | None,
        Measure("The rise in demand.", "ratio", signed=True, most=LARGEST_UPLIFT),
    ] = None
    """Your own figure for days to come, in place of a learnt one: 0.5 is half as much again."""
    called_off: _Flag = False
    """It does not take place. In a file, a status such as `cancelled` says so too."""

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        _check_period(self.date, self.end_date, LONGEST_PERIOD)
        if self.uplift is not None and self.uplift < -1:
            words = "may have an {uplift} no lower than -1, which is no demand, not {value:g}"
            raise objection("too_small", words, value=self.uplift)
        return self


class CustomerRow(Request):
    id: Id
    name: Text | None = None
    """Other tables may call the customer by this, in place of the id."""
    priority: _Priority = DEFAULT_PRIORITY
    """The lower is served first. Left out, 1."""
    min_remaining_life: _RemainingLife = None
    """The life that goods must have left when this customer gets them. Left out, the item's."""
    min_remaining_share: Annotated[float | None, Measure("Of the life.", "share", most=1)] = None
    """The same as a share of each item's `shelf_life`, rounded up to whole days."""

    @model_validator(mode="after")
    def _has_one_rule(self) -> Self:
        if self.min_remaining_life is not None and self.min_remaining_share is not None:
            raise objection(
                "one_of", "may have {min_remaining_life} or {min_remaining_share}, not both"
            )
        return self


class OrderRow(DatedQuantity):
    reference: Id | None = None
    """Your own name for the order. It comes back with it."""
    customer_id: Id | None = None
    priority: _Priority | None = None
    """The lower is served first. Left out, its customer's, or else 1."""
    extra: Annotated[bool, Field(strict=True)] | None = None
    """It comes on top of the forecast. Left out, it does so only if a what-if adds it."""
    min_remaining_life: _RemainingLife = None
    """The life that its goods must have left. Left out, its customer's, or else the item's."""


class StockRow(Request):
    item_id: Id | None = None
    """An item or a material."""
    quantity: _SignedQuantity
    unit: _Unit = None
    expiry_date: Day | None = None
    """Left out, it is fresh."""
    release_date: Day | None = None
    """For stock on hold: the first day on which it may be used."""
    source: _Source = None


class ReceiptRow(DatedQuantity):
    expiry_date: Day | None = None
    """Left out, it arrives fresh."""
    reference: Id | None = None
    """A receipt with the reference of a fixed lot is that lot, and counts once."""
    standing: Literal["released", "placed", "confirmed", "passed"] | None = None
    """A saved plant sets this. Such a row is not overdue: it has come once its date has passed."""


class FixedLotRow(DatedQuantity):
    line_id: Id | None = None
    """Left out, the item's own line; for a quantity of 0, all its lines."""
    reference: Id | None = None
    """Your own name for the lot. It comes back with it."""
    run_order: Annotated[Whole, Field(ge=1, le=1_000_000)] | None = None
    """Its place in its line's day, which then has only its fixed and firm lots, in this order."""
    moved_to: PlantDay | None = None
    """For a lot of 0: the day to which you have moved it. The page frees the two together."""


class LineRow(Request):
    id: Id
    hours: Annotated[list[Hours], Field(max_length=7)] | None = None
    """Seven numbers, from Monday. A line that has `shifts` needs none."""
    overtime_hours: Hours = 0
    """The most overtime on a day that has hours."""
    overtime_cost: Annotated[float | None, Measure("Of an hour of overtime.", "money")] = None
    """The cost of an hour of overtime."""
    start_time: Clock = USUAL_START
    """When its day starts, if it has no `shifts`. Left out, 06:00."""
    last_item_id: Id | None = None
    """What ran last. A working plan's last firm or made lot goes before this."""
    cleaned_nightly: _Flag = False
    """Whether each day starts clean, so that its first lot has no changeover."""

    @model_validator(mode="after")
    def _has_a_whole_week(self) -> Self:
        if self.hours is not None and len(self.hours) != 7:
            words = (
                "needs seven {hours}, from Monday, not {count}. In a file, one will do beside "
                "working days such as Mon-Fri"
            )
            raise objection("required", words, count=len(self.hours))
        return self


class ShiftRow(Request):
    line_id: Id | None = None
    """Left out, all lines that have no shifts of their own."""
    weekdays: Weekdays
    """The days on which it starts, such as `["mon", "tue"]`, or in a file `Mon-Fri`."""
    start: Clock
    """Such as `06:00`."""
    end: Clock
    """If this is not after `start`, it is on the next day."""


class ChangeoverRow(Request):
    from_id: Id
    """An item or a family, or with `attribute` one of its values. `*` is any other."""
    to_id: Id
    """The same, for the lot that follows."""
    setup_time: _SetupTime = None
    """How long the changeover takes."""
    setup_cost: _SetupCost = None
    """What the changeover costs."""
    forbidden: _Flag = False
    """Whether the one may never run straight after the other."""
    attribute: Id | None = None
    """One of the items' `attributes`, such as `allergen`."""
    line_id: Id | None = None
    """Left out, all lines."""


class CalendarRow(Request):
    date: PlantDay
    end_date: PlantDay | None = None
    """The last day, if the row is for several."""
    hours: Hours | None = None
    """0 closes the day, and so does a row with neither this nor `overtime_hours`."""
    overtime_hours: Hours | None = None
    """The most overtime. Left out, the line's usual overtime, if the day has hours."""
    line_id: Id | None = None
    """Left out, all lines. A line's own row goes before one for all."""

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        _check_period(self.date, self.end_date, LONGEST_PERIOD)
        return self


class RoutingRow(Request):
    item_id: Id
    line_id: Id
    production_rate: Annotated[float | None, PLANT_MEASURES["production_rate"]] = None
    """The item's output on this line."""
    unit: Text | None = None
    """Of the goods in `production_rate`. Left out, the item's own."""
    setup_time: _SetupTime = None
    """How long its set-up takes on this line."""
    setup_cost: _SetupCost = None
    """What its set-up costs on this line."""


class FamilyRow(Request):
    id: Id
    setup_time: _SetupTime = None
    """How long the cleaning takes."""
    setup_cost: _SetupCost = None
    """What the cleaning costs."""


class MaterialRow(Request):
    id: Id
    name: Text | None = None
    unit: Text | None = None
    """What it is counted in, such as `kg`. Other units are converted into it."""
    unit_cost: Annotated[float | None, Measure("Of one unit of a bulk.", "unit_money")] = None
    """The cost of one unit of a bulk."""
    daily_limit: Annotated[float | None, Measure("The most in a day.", "quantity")] = None
    """The most that a day makes of a bulk, or uses of a bought material."""
    batch_size: Annotated[float | None, Measure("Of a bulk.", "quantity", positive=True)] = None
    """The size of one batch. It makes the material a bulk."""
    batch_cost: Annotated[float | None, Measure("Of a batch of a bulk.", "money")] = None
    """The fixed cost of one batch."""
    lead_time: Annotated[float | None, PLANT_MEASURES["lead_time"]] = None
    """Whole days from a purchase to its arrival, or from a batch's start to its first use."""
    min_lot: Annotated[float | None, PLANT_MEASURES["min_lot"]] = None
    """The smallest purchase."""
    lot_multiple: Annotated[float | None, PLANT_MEASURES["lot_multiple"]] = None
    """A purchase is a whole multiple of this."""
    shelf_life: Annotated[float | None, PLANT_MEASURES["shelf_life"]] = None
    """How long a purchase keeps from its arrival, or a batch once it is ready (left out, a day)."""
    tanks: Annotated[Whole, Field(ge=1, le=MOST_TANKS)] | None = None
    """The most batches of a bulk that there can be at once."""
    counted_in: CountedIn | None = None
    """For fields in another unit than `unit`, such as `{"min_lot": "t"}`."""


class RecipeRow(Request):
    item_id: Id
    """An item or a bulk."""
    material_id: Id
    """A material, or another item."""
    quantity: _Quantity
    """How much of the material goes into `per_quantity` of the item."""
    unit: Text | None = None
    """Of `quantity`. Left out, the material's own."""
    per_quantity: Annotated[float | None, Measure("A batch.", "quantity", positive=True)] = None
    """The batch that the recipe is for. Left out, 1."""
    per_unit: Text | None = None
    """Of `per_quantity`. Left out, the item's own."""
    scrap: Annotated[float | None, Measure("What is lost.", "share", most=1)] = None
    """What is taken beside `quantity`: 0.05 takes 5% more."""
    version: Id | None = None
    """Of the versions that are valid on a day, only the newest counts."""
    status: Text | None = None
    """Such as `active`. A row that is `closed`, `obsolete` or a `draft` does not count."""
    valid_from: Day | None = None
    valid_to: Day | None = None
    """The last day on which the row counts."""

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        _check_period(self.valid_from, self.valid_to)
        return self


class PackRow(Request):
    item_id: Id | None = None
    """An item or a material. It may be left out in a plant of one item."""
    unit: Annotated[Text, Field(pattern=r"[^\s.]")]
    """The pack, or any other unit in which the item is counted: `case`, `pallet`, `kg`."""
    quantity: Annotated[
        float, Measure("A pack's size.", "quantity", positive=True, most=LARGEST_PACK)
    ]
    """How much one `unit` holds."""
    quantity_unit: Text | None = None
    """Of `quantity`, such as `cases` for a pallet. Left out, the item's own."""


STILL_OPEN = (
    "outstanding qty. (base), remaining qty. (base), "
    "open quantity, open qty, qty open, outstanding quantity, outstanding qty, outstanding, "
    "remaining quantity, remaining qty, qty remaining, qty to deliver, quantity to deliver, "
    "to deliver, still to be delivered (qty), qty to receive, pending qty, backlog, "
    " offene menge, offen, restmenge"
)
ON_HAND = (
    "on hand, on hand quantity, quantity on hand, qty on hand, on hand qty, unrestricted, "
    "inventoried quantity, balance qty, actual qty, stock, in stock, stock qty, bestand, "
    "frei verwendbar"
)
ARRIVAL = (
    "expected date, expected receipt date, expected arrival, receipt date, arrival date, arrival, "
    "eta, basic finish date, finish date, planned finish, planned end date"
)
_DUE = "due date, due, delivery date, promised date, requested date, ship date, shipment date"
CUSTOMER = (
    "customer id, customer no, customer number, customer code, sell-to customer no., KUNNR, "
    "kundennummer, kundennr, sold-to party, customer, partner_id, kunde, client, cliente"
)
LINE = (
    "line id, line, linie, ligne, línea, linea, production line, filling line, work center, "
    "work centre, work center no., workstation, resource, machine, arbeitsplatz, maschine, anlage"
)
WORKING_DAYS = "working days, work days, weekdays, arbeitstage, wochentage"
FIRST_DAY = "start date, starting date, start, from, date from, from date, first day, von, ab, du"
LAST_DAY = "end date, ending date, end, to, until, through, date to, to date, last day, bis, au"
EVENT_START = f"{FIRST_DAY}, valid from, promo start, promotion start, beginn"
EVENT_END = f"{LAST_DAY}, valid to, valid until, promo end, promotion end, ende"
_IN_ANY_UNIT = (Counted(),)
_OPEN = f"{STILL_OPEN}, balance, open, *"

_SPECS = (
    TableSpec(
        "items",
        PlantItem,
        "Items",
        "What you make, each with an id of its own. What is blank comes from the defaults.",
        details="Left out, the items are those of the sales, with the `defaults`. An item without "
        "sales needs a `demand_rate` or a `forecast`, and an item on a line needs a "
        "`production_rate`. In a file, each of its `attributes` is a column, headed such as "
        "`attributes.allergen`. Plain `Allergen` will do once `changeovers` names it.",
        if_missing="Without them, nothing has a cost, a price or a shelf life.",
        fails_alone=True,
        most_rows=MOST_ITEMS,
        identity=("id",),
        merged_by=("id",),
        most_planned=1000,
        grid=(
            *("id", "name", "line_id", "production_rate", "unit_cost", "price", "shelf_life"),
            *("setup_time", "setup_cost", "holding_cost", "unit"),
        ),
        template=(
            *("id", "name", "unit", "line_id", "family_id", "production_rate", "setup_time"),
            *(
                "setup_cost",
                "unit_cost",
                "price",
                "holding_cost",
                "shelf_life",
                "min_remaining_life",
            ),
            *("lead_time", "hold_time", "min_lot", "lot_multiple", "max_lot", "max_stock"),
            *("demand_rate", "safety_stock", "target_fill_rate", "shortage_cost", "disposal_cost"),
            "yield_rate",
        ),
        labels={"id": "Item"},
    ),
    TableSpec(
        "sales",
        SalesRow,
        "Sales",
        "What was sold on each day. Once an item has begun to sell, a day without a row is 0.",
        details="A day whose rows add up to less than 0 counts as 0. One row with `exclude` or "
        "`promotion` marks its whole day. In a file, anything but a blank, a no or a 0 in a column "
        "such as `Promo` marks a promotion.",
        if_missing="Without them, each item needs a demand of its own.",
        is_series=True,
        is_history=True,
        fails_alone=True,
        most_rows=MOST_DATED_ROWS,
        counted=_IN_ANY_UNIT,
        headings={
            "promotion": "*, promo, promotions, promoted, on promotion, on promo, is promotion, "
            "is promo, promo flag, promotion flag, promo code, promotion name, on offer, aktion, "
            "werbung, promoción, promozione, actie",
            "sold_out": "*, is sold out, out of stock, stockout, stock out, OOS, ausverkauft, "
            "rupture, agotado, esaurito",
            "price": "unit price, net price, sales price, selling price, price_unit, price, "
            "price per unit, preis, einzelpreis, stückpreis, verkaufspreis, prix, prix unitaire",
        },
        further_columns=("entry_type", "returned", "cancelled", "order", "units"),
        statuses="sold",
        grid=(),
    ),
    TableSpec(
        "production",
        DatedQuantity,
        "Past production",
        "What was really made, on the day of its decision. Only a backtest uses it.",
        is_series=True,
        is_history=True,
        fails_alone=True,
        most_rows=MOST_DATED_ROWS,
        counted=_IN_ANY_UNIT,
        headings={"quantity": "made, produced, production, *"},
        further_columns=("status", "cancelled", "order", "units"),
        statuses="made",
        grid=(),
    ),
    TableSpec(
        "forecast",
        ForecastRow,
        "Own forecast",
        "Your own forecast. It replaces the computed one on the days that it names.",
        details="A period's total is shared among its days as the item's recent sales are among "
        "the weekdays, and without sales evenly. Where periods overlap, the shortest counts. A "
        "backtest does not use this table.",
        is_series=True,
        fails_alone=True,
        most_rows=MOST_DATED_ROWS,
        identity=("item_id", "date", "end_date", "customer_id"),
        counted=_IN_ANY_UNIT,
        headings={
            "date": f"*, {FIRST_DAY}, forecast date",
            "quantity": "forecast, mean, yhat, *",
            "end_date": LAST_DAY,
        },
        further_columns=("status", "order", "units"),
        statuses="planned",
    ),
    TableSpec(
        "events",
        EventRow,
        "Events",
        "Promotions, school holidays and fairs, past and future. Each name’s effect is learnt.",
        details="List the past occasions too, since [the effect is learnt]"
        "(forecasts.md#what-moves-demand) from them. Where rows of one name overlap, an item's own "
        "counts before its family's, and that before one for all. In a file, write an `uplift` as "
        "`50%` or `0.5`, and several items in one cell with commas. A file without a column for "
        "the name holds promotions. A week in place of a date is all of that week. A grid will do "
        "too, in a file or sheet named such as `promotions`: a row for each item, a column for "
        "each week or day, and an `x` or the event's name in the cells.",
        identity=("name", "date", "item_id", "family_id"),
        merged_by=("name", "item_id", "family_id"),
        merged_within_dates=True,
        keeps_fields=False,
        headings={
            "name": "event, event name, promotion, promotion name, promo, campaign, aktion, "
            "ereignis, anlass, occasion, event type, promotion type, promo type, mechanic, *",
            "date": f"{EVENT_START}, *",
            "end_date": f"{EVENT_END}, ends, stop, finish, expires",
            "item_id": "*, items, products, SKUs, articles",
            "family_id": "*, family, families, category, product group, familie, warengruppe",
            "price": "promo price, promotion price, promotional price, offer price, special price, "
            "aktionspreis, *, preis",
            "uplift": "*, lift, expected uplift, increase, mehrabsatz",
        },
        further_columns=("status",),
        statuses="announced",
        labels={"name": "Event, if no promotion", "date": "From", "end_date": "Until"},
    ),
    TableSpec(
        "lines",
        LineRow,
        "Lines",
        "Each line’s working hours on each day of the week, and its overtime.",
        details="In a file the hours stand in the columns `Mon` to `Sun`, or in one cell "
        "as `8 8 8 8 8 0 0`, or as one number beside `Working days` such as `Mon-Sat`. No lot is "
        "decided on a day when all of the item's lines are closed.",
        if_missing="Without them, no lot takes time and there is no timetable.",
        key=("id",),
        merged_by=("id",),
        most_planned=100,
        headings={
            "id": f"*, {LINE}",
            "hours": "*, stunden",
            "overtime_hours": "*, overtime",
            "start_time": "*, start, starts at, starts, shift start, beginn, schichtbeginn",
            "last_item_id": "*, last item, last product, last run, ran last",
            "cleaned_nightly": "*, nightly cleaning, nightly clean, cleaned each night",
        },
        labels={"id": "Line", "overtime_cost": "Cost of such an hour"},
    ),
    TableSpec(
        "shifts",
        ShiftRow,
        "Shifts",
        "When a line works, by the clock. Its shifts replace its hours.",
        details="A shift that passes midnight belongs to the day on which it starts. Work pauses "
        "between shifts, so write a break as two shifts. Overtime follows the day's last shift, as "
        "far as the next day's first leaves room. In a file the days may also stand in the columns "
        "`Mon` to `Sun`, each marked with an `x`.",
        identity=("line_id", "weekdays", "start"),
        merged_by=("line_id",),
        keeps_fields=False,
        most_planned=5000,
        headings={
            "weekdays": "*, days, weekday, day, day of week, working days, tage, wochentage, tag",
            "start": "*, start time, starts, from, work from, begin, von, beginn",
            "end": "*, end time, ends, to, work to, until, finish, bis, ende",
        },
    ),
    TableSpec(
        "changeovers",
        ChangeoverRow,
        "Changeovers",
        "What it takes to go from one lot to the next. The plan chooses their order by it.",
        details="[Which rows apply](daily-plan.md#changeovers). A file may also be a square "
        "matrix, with the lot before in its first column and the next in its headings. Its corner, "
        "its title or its sheet's name says whether the cells hold `minutes`, `hours` or `cost`. "
        "The corner also names any attribute: `allergen (minutes)`. An `x` forbids the pair, and "
        "a blank cell is no row. The matrices of one workbook count together.",
        identity=("from_id", "to_id", "attribute", "line_id"),
        merged_by=("from_id", "to_id", "attribute", "line_id"),
        headings={
            "from_id": "*, from, from item, from product, from family, previous, before, von",
            "to_id": "*, to, to item, to product, to family, next, after, nach",
            "setup_time": "*, changeover time, cleaning time, time, duration, dauer, zeit, "
            "minutes, minuten",
            "setup_cost": "*, changeover cost, cleaning cost, cost, kosten",
            "forbidden": "*, not allowed, prohibited, verboten",
            "attribute": "*, characteristic, merkmal",
        },
    ),
    TableSpec(
        "calendar",
        CalendarRow,
        "Holidays",
        "Days with other hours than usual. Leave the line blank for all lines.",
        details="A file may be a plain list of holidays, or have a column such as `Working day`. "
        "Where rows overlap, the shortest counts. Fewer hours shorten the day from its end. "
        "A row for several days opens none that is usually closed, unless it has only such days.",
        key=("date", "end_date", "line_id"),
        merged_by=("date", "line_id"),
        keeps_fields=False,
        headings={
            "date": f"{FIRST_DAY}, *, holiday date",
            "end_date": LAST_DAY,
            "hours": "*, working hours, open hours, available hours, hours available, stunden",
            "overtime_hours": "*, overtime, überstunden",
        },
        grid=("date", "hours", "line_id", "end_date", "overtime_hours"),
        labels={"end_date": "Until"},
    ),
    TableSpec(
        "routings",
        RoutingRow,
        "Further lines",
        "Other lines that can make an item. What is blank is as on its own line.",
        details="A reorder rule always pays the item's own `setup_cost`.",
        key=("item_id", "line_id"),
        merged_by=("item_id", "line_id"),
        counted=(Counted("production_rate"),),
        most_planned=5000,
    ),
    TableSpec(
        "families",
        FamilyRow,
        "Families",
        "A family’s cleaning is paid once for each line and day. They run in this order.",
        details="Items without a family run before the first. On a line with `changeovers`, the "
        "plan chooses the order.",
        key=("id",),
        merged_by=("id",),
        headings={
            "id": "*, family id, family",
            "setup_time": "*, cleaning time, cleaning",
            "setup_cost": "*, cleaning cost",
        },
        labels={"id": "Family"},
    ),
    TableSpec(
        "customers",
        CustomerRow,
        "Customers",
        "Whose orders are served first, and how much life each customer's goods need.",
        key=("id",),
        merged_by=("id",),
        headings={
            "id": f"{CUSTOMER}, *, no., code",
            "name": "*, customer name",
            "min_remaining_share": "*, remaining share, remaining life share, share of life",
        },
        labels={"id": "Customer"},
    ),
    TableSpec(
        "orders",
        OrderRow,
        "Open orders",
        "What is still to be delivered on firm orders, by the day on which it is due.",
        details="[Orders come first](daily-plan.md#orders-come-first). Overdue ones fall on the "
        "first day of the plan. In a file, a priority may also be `urgent`, `high`, `normal` or "
        "`low`, for 0 to 3.",
        is_series=True,
        holds_for=6,
        fails_alone=True,
        most_rows=MOST_DATED_ROWS,
        identity=("item_id", "reference"),
        most_planned=100_000,
        counted=_IN_ANY_UNIT,
        headings={"date": f"{_DUE}, *", "quantity": _OPEN},
        further_columns=("status", "delivered", "cancelled", "units"),
        statuses="to_deliver",
        is_outstanding=True,
        grid=(
            *("item_id", "date", "quantity", "unit", "customer_id", "reference", "priority"),
            "extra",
        ),
        labels={"date": "Due", "extra": "On top of the forecast"},
    ),
    TableSpec(
        "stock",
        StockRow,
        "Stock",
        "Items and materials in store on the first morning of the plan.",
        details="A lot may be sold through its `expiry_date` less the item's `min_remaining_life`. "
        "Stock that is older is waste on the first day. A negative row is taken off the stock "
        "of its own date, and then off the earliest. Each row of a bulk holds a tank.",
        if_missing="Without it, the plan starts with an empty store.",
        # Stock moves daily, but may be sent on the evening before.
        holds_for=1,
        fails_alone=True,
        identity=("item_id", "expiry_date"),
        counted=_IN_ANY_UNIT,
        headings={
            "quantity": f"{ON_HAND}, remaining quantity, *, available, available quantity, "
            "available qty, available stock",
            "release_date": "*, released on, release on, available from, usable from, hold until, "
            "on hold until, held until, quarantine until, freigabedatum, freigabe am",
        },
        further_columns=("place", "lot", "counted_on", "blocked", "reserved", "held", "units"),
        statuses="in_stock",
        is_outstanding=True,
        grid=("item_id", "quantity", "unit", "expiry_date", "release_date"),
        labels={"item_id": "Item or material", "release_date": "On hold until"},
    ),
    TableSpec(
        "receipts",
        ReceiptRow,
        "Receipts to come",
        "What is still to come, of items and materials. It takes no time on a line.",
        details="It arrives on its `date`, or on the first day of the plan if it is overdue. One "
        "that is overdue by more than 14 days is left out, with a warning.",
        holds_for=6,
        fails_alone=True,
        identity=("item_id", "reference"),
        seldom_repeated=("item_id", "date", "quantity", "reference"),
        counted=_IN_ANY_UNIT,
        headings={"date": f"{ARRIVAL}, end date, end, {_DUE}, *", "quantity": _OPEN},
        further_columns=("status", "delivered", "cancelled", "units"),
        statuses="to_come",
        is_outstanding=True,
        grid=("item_id", "date", "quantity", "unit", "reference", "expiry_date"),
        labels={"item_id": "Item or material", "date": "Arrives"},
    ),
    TableSpec(
        "fixed_lots",
        FixedLotRow,
        "Fixed lots",
        "Lots that are decided and not yet made. A lot of 0 forbids one.",
        details="The plan keeps a fixed lot even if it breaks a limit. An overdue one moves to the "
        "first day.",
        holds_for=6,
        fails_alone=True,
        identity=("item_id", "line_id", "date"),
        seldom_repeated=("item_id", "line_id", "date"),
        counted=_IN_ANY_UNIT,
        headings={"date": "date, start date, start, *", "quantity": "lot size, *"},
        further_columns=("status", "cancelled", "units"),
        statuses="to_come",
        grid=("item_id", "line_id", "date", "quantity", "run_order", "reference", "unit"),
        template=("item_id", "date", "quantity", "unit", "line_id", "reference", "run_order"),
    ),
    TableSpec(
        "materials",
        MaterialRow,
        "Materials",
        "One with a batch size is a bulk, which the plant makes. Any other is bought.",
        details="A bulk, such as white mass or dough, is made for all lines in whole batches. "
        "It uses `batch_size`, `batch_cost` and `unit_cost`, and [if it keeps]"
        "(daily-plan.md#bulks-and-tanks) `lead_time`, `shelf_life` and `tanks`. "
        "A bought material uses `lead_time`, `min_lot`, `lot_multiple` and "
        "`shelf_life`. Until a purchase can arrive there is only what `stock` and `receipts` "
        "hold, and no lot is planned without its materials.",
        identity=("id",),
        merged_by=("id",),
        most_planned=5000,
        headings={
            "id": "*, material id, material, component, ingredient, item, item code, code",
            "name": "*, description, material description",
            "lead_time": "*, delivery time, lieferzeit",
            "min_lot": "*, minimum order, min order qty, minimum order quantity",
            "lot_multiple": "*, order multiple, multiple, rounding value",
            "tanks": "*, number of tanks, tank count, vats, number of vats",
        },
        labels={"id": "Material"},
    ),
    TableSpec(
        "recipes",
        RecipeRow,
        "Recipes",
        "What one unit of an item or a bulk takes of a material or of another item.",
        details="The material is used on the day of the lot. A bulk uses its own recipe for whole "
        "batches. Each lot has the version that is valid on its day: the one that began last, or "
        "else the one with the highest number. An item whose rows have all ended gets an error.",
        identity=("item_id", "material_id", "version"),
        seldom_repeated=("item_id", "version", "valid_from", "valid_to", "status", "material_id"),
        merged_by=("item_id",),
        keeps_fields=False,
        counted=(Counted(goods="material_id"), Counted("per_quantity", "per_unit")),
        headings={
            "item_id": "item id, parent, parent item, finished good, finished product, recipe, "
            "production bom no., rezept, recette, *",
            "material_id": "*, component, component code, component no., component item, "
            "ingredient, raw material, child item, komponente, zutat, rohstoff, composant, "
            "ingrédient, material",
            "quantity": "component quantity, component qty, quantity per, qty per, quantity, "
            "quantity per unit, amount, *",
            "unit": "component unit, component uom, *",
            "per_quantity": "*, batch size, batch quantity, batch qty, base quantity, base qty, "
            "bom quantity, output, output quantity, yield, makes, basismenge, ansatzgröße, "
            "ansatz",
            "per_unit": "*, batch unit, batch uom, base unit, base uom, output unit, yield unit",
            "scrap": "*, scrap factor, scrap rate, component scrap, waste, wastage, loss, "
            "ausschuss, komponentenausschuss, verlust, perte",
            "version": "*, version code, version no., bom version, recipe version, revision, rev",
            "valid_from": f"*, effective from, effective date, effective, gültig ab, {FIRST_DAY}",
            "valid_to": f"*, valid until, effective to, effective until, gültig bis, {LAST_DAY}",
        },
        heads=("item_id", "per_quantity", "per_unit", "version", "valid_from", "valid_to"),
        further_columns=("recipe_status",),
        statuses="in_use",
        grid=("item_id", "material_id", "quantity", "unit", "per_quantity", "scrap", "version"),
        labels={"per_quantity": "For a batch of"},
    ),
    TableSpec(
        "packs",
        PackRow,
        "Packs",
        "What a case, a pallet or any other unit of an item or a material holds.",
        details="Masses and volumes [convert by themselves](#units-of-goods). A column of the item "
        "list such as `Cups per case` adds a row for each item.",
        identity=("item_id", "unit"),
        merged_by=("item_id", "unit"),
        keeps_fields=False,
        counted=(Counted(unit="quantity_unit"),),
        headings={
            "unit": "*, pack, pack unit, packaging, alternative unit, MEINH, code, gebinde",
            "quantity": "*, size, pack size, holds, contains, contents, factor, conversion factor, "
            "qty. per unit of measure, inhalt, numerator, UMREZ, zähler",
            "quantity_unit": "*, base unit, base uom",
        },
        further_columns=("denominator",),
        labels={"unit": "Pack", "quantity": "Holds", "quantity_unit": "Of, if not its own unit"},
    ),
)
TABLES = {spec.name: spec for spec in _SPECS}

Rows: TypeAlias = Iterable[BaseModel | Mapping[str, Any]] | None


class TableKeywords(TypedDict, total=False):
    """The tables beside `items`, as keywords of a Python call. Type checkers need them listed."""

    sales: Rows
    production: Rows
    forecast: Rows
    events: Rows
    lines: Rows
    shifts: Rows
    changeovers: Rows
    calendar: Rows
    routings: Rows
    families: Rows
    customers: Rows
    orders: Rows
    stock: Rows
    receipts: Rows
    fixed_lots: Rows
    materials: Rows
    recipes: Rows
    packs: Rows


def unchecked(most: int) -> WrapValidator:
    """Mark a list whose rows are documented in the request, but validated later, one by one."""

    def as_given(rows: object, validate: Callable[[object], object]) -> object:
        if isinstance(rows, list) and len(rows) > most:
            words = "may hold at most {most:,} rows, not {count:,}"
            raise objection("too_long", words, most=most, count=len(rows))
        return rows if isinstance(rows, list) else validate(rows)

    return WrapValidator(as_given)


def _request_field(spec: TableSpec) -> Any:
    """A table with a key is short, and is refused at once. Any other waits for the run."""
    rows: Any = list[spec.row]  # type: ignore[name-defined]
    check = IN_BATCHES if spec.key else unchecked(spec.most_rows)
    return Annotated[rows, check], Field(default_factory=list, description=spec.about)


def _what_if_field(spec: TableSpec) -> Any:
    rows: Any = list[spec.row]  # type: ignore[name-defined]
    return Annotated[rows, IN_BATCHES], Field(default_factory=list, max_length=MOST_WHAT_IF_ROWS)


if TYPE_CHECKING:

    class PlantTables(Request): ...

    class WhatIf(Request): ...

else:
    _FIELDS = {spec.name: _request_field(spec) for spec in _SPECS}
    PlantTables = create_model("PlantTables", __base__=Request, __module__=__name__, **_FIELDS)
    WhatIf = create_model(
        "WhatIf",
        __base__=Request,
        __module__=__name__,
        __doc__="Rows to add to a plant's tables for one run. A row replaces one with its key.",
        **{spec.name: _what_if_field(spec) for spec in _SPECS if not spec.is_history},
    )
