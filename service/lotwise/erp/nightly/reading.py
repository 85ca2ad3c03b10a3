"""Reads an ERP into a saved plant's tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from lotwise.erp.connector import Connector
from lotwise.erp.nightly.fixed_lots import merge_fixed_lots
from lotwise.erp.nightly.master_data import merge_items, merge_lines, merge_materials
from lotwise.erp.nightly.roles import Roles, possible_items
from lotwise.erp.nightly.sales import merge_sales, read_sales
from lotwise.erp.nightly.saved_tables import SavedTables
from lotwise.erp.nightly.supplies import merge_supplies
from lotwise.erp.records import Product, ProductionOrder, Rule
from lotwise.errors import ErpError
from lotwise.messages import abridged, counted

_CALENDAR_DAYS = 183
_NAMED = 5


@dataclass(frozen=True)
class Reading:
    saved: SavedTables
    start: date
    items: dict[str, Product]
    """Those of the plant's that the ERP has, by id."""
    orders: list[ProductionOrder]
    rules: dict[int, Rule]
    sales_from: date
    remarks: list[str]


def read_plant(
    erp: Connector, saved: SavedTables, start: date, history_days: int, *, only_saved: bool
) -> Reading:
    """Read the ERP into the tables of `saved`, without saving them yet."""
    products, rules = erp.products(), erp.rules()
    possible = possible_items(products, rules, saved, only_saved=only_saved)
    sales = read_sales(erp, saved, possible, start, history_days)
    # In this order, a lot that is finished meanwhile is at worst missed, and never counted twice.
    stock, moves = list(erp.stock()), erp.open_moves()
    orders = erp.production_orders(start)
    if saved.is_new and (drafts := sum(each.state == "own_draft" for each in orders)):
        raise ErpError(
            f"There is no saved plant {saved.name!r}, but {erp.name} has "
            f"{counted(drafts, 'draft')} from lotwise. Check the name, or make the plant first "
            "with `lotwise plants create`."
        )

    named = {each["id"] for each in saved["items"]} | {item for _, item in sales.days}
    moving = {each.product for rows in (stock, *moves, orders) for each in rows}
    active = {key for key, each in possible.items() if key in moving or each.id in named}
    if not active:
        raise ErpError(_nothing_to_plan(erp, saved, only_saved=only_saved))
    roles = Roles.of(products, active, saved)
    merge_items(saved, roles, rules)
    merge_sales(saved, sales, start)
    merge_supplies(saved, roles, stock, moves, orders)
    days = [start + timedelta(each) for each in range(_CALENDAR_DAYS)]
    remarks = [
        *merge_lines(saved, roles, erp.lines(days)),
        *merge_materials(saved, roles, products),
        *merge_fixed_lots(saved, roles, orders, start),
        *erp.remarks,
        *_remarks_on_items(erp, saved, roles),
    ]
    if idle := [each.id for key, each in possible.items() if key not in active]:
        remarks.append(f"Left out, with no sales, stock or orders: {abridged(idle, _NAMED)}.")
    if sales.begun:
        remarks.append(
            "Some goods have already left today, and today's whole forecast is planned for all "
            "the same. After the day's work, use --tomorrow."
        )
    items = {each.id: each for each in roles.items.values()}
    return Reading(saved, start, items, orders, rules, sales.first, remarks)


def _remarks_on_items(erp: Connector, saved: SavedTables, roles: Roles) -> Iterator[str]:
    if saved.overruled:
        yield f"{erp.name}'s value replaces the saved {abridged(saved.overruled, _NAMED)}."
    made = {each.id for each in roles.items.values() if each.recipe is not None}
    if others := [each["id"] for each in saved["items"] if each["id"] not in made]:
        yield f"Planned, but not written, since {erp.name} makes no {abridged(others, _NAMED)}."
    costs = (*saved["items"], *saved["routings"], *saved["families"])
    if saved.settings.defaults.setup_cost is None and not any("setup_cost" in it for it in costs):
        yield (
            "No set-up costs anything, so lots are as small as they can be. Give one with "
            f"`lotwise plants update {saved.name!r} --default setup_cost=…`."
        )


def _nothing_to_plan(erp: Connector, saved: SavedTables, *, only_saved: bool) -> str:
    if only_saved:
        return f"{erp.name} has none of the items of {saved.name!r}. Their ids must be its codes."
    return f"{erp.name} has no made product with sales, stock or orders for {erp.place}."
