"""Reads an ERP into a saved plant's tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from lotwise.erp.connector import Connector
from lotwise.erp.nightly.customers import merge_customers
from lotwise.erp.nightly.fixed_lots import merge_fixed_lots
from lotwise.erp.nightly.goods import Goods
from lotwise.erp.nightly.lines import merge_lines
from lotwise.erp.nightly.merging import Merger
from lotwise.erp.nightly.renames import follow_renames
from lotwise.erp.nightly.roles import Roles
from lotwise.erp.nightly.sales import NewSales, merge_sales, read_sales
from lotwise.erp.nightly.saved_tables import NAMED, SavedTables
from lotwise.erp.nightly.supplies import Supplies, Warehouse
from lotwise.erp.nightly.working_plan import follow_orders
from lotwise.erp.records import Line, Product, Rule
from lotwise.errors import ErpError
from lotwise.messages import abridged

_CALENDAR_DAYS = 183


@dataclass(frozen=True)
class Reading:
    saved: SavedTables
    start: date
    roles: Roles
    lines: dict[str, Line]
    held: Warehouse
    rules: dict[int, Rule]
    renamed: dict[str, str]
    """The new ids of goods and lines, by the old."""
    sales_from: date
    remarks: list[str]

    @property
    def goods(self) -> dict[str, Product]:
        """The plant's items and materials that the ERP has, by id."""
        return {each.id: each for each in self.roles.goods.values()}


def read_plant(
    erp: Connector,
    saved: SavedTables,
    start: date,
    history_days: int,
    *,
    only_saved: bool,
    buys: bool,
) -> Reading:
    """Read the ERP into the tables of `saved`, without saving them yet.

    `buys` says whether purchases are to be drafted.
    """
    _link(erp, saved)
    products, rules = erp.products(), erp.rules.read()
    lines = erp.lines([start + timedelta(each) for each in range(_CALENDAR_DAYS)])
    renamed = follow_renames(saved, "goods", {each.key: each.id for each in products})
    renamed |= follow_renames(saved, "lines", {each.key: each.id for each in lines})
    possible = Roles.possible(products, rules, saved, only_saved=only_saved)
    sales = read_sales(erp, saved, possible, start, history_days)
    # In this order, a lot that is finished meanwhile is at worst missed, and never counted twice.
    stock, moves = list(erp.moves.stock()), erp.moves.open_moves()
    held = Warehouse(stock, moves, erp.productions.read(start), erp.purchases.read(start))
    roles = _in_use(possible, saved, sales, held)
    if not roles.items:
        raise ErpError(_nothing_to_plan(erp, saved, only_saved=only_saved))

    ordering = (each.customer for each in moves.outgoing if each.product in roles.items)
    customers = merge_customers(saved, [*sales.customers, *ordering])
    merge_sales(saved, possible, sales, customers, start)
    merger = Merger(saved)
    goods, supplies = Goods(erp, merger, roles), Supplies(saved, roles, held, start)
    goods.merge(rules, {each.id for each in products})
    supplies.merge(customers, drafts_purchases=buys and not erp.purchases.obstacle)
    remarks = [
        *merge_lines(merger, roles, lines, start),
        *merge_fixed_lots(saved, roles, held.orders, start),
        *merger.remarks(erp.name),
        *goods.remarks(),
        *supplies.remarks(),
        *erp.remarks,
        *_remarks_on_items(erp, saved, roles),
    ]
    follow_orders(saved, roles, held.orders, start)
    if pairs := [f"{old} is now {new}" for old, new in renamed.items()]:
        remarks.insert(0, f"As in {erp.name}, {abridged(pairs, NAMED)}.")
    if idle := [each.id for key, each in possible.items.items() if key not in roles.items]:
        remarks.append(f"Left out, with no sales, stock or orders: {abridged(idle, NAMED)}.")
    if sales.begun:
        remarks.append(
            "Some goods have already left today, and today's whole forecast is planned for all "
            "the same. After the day's work, use --tomorrow."
        )
    by_id = {each.id: each for each in lines}
    return Reading(saved, start, roles, by_id, held, rules, renamed, sales.first, remarks)


def _link(erp: Connector, saved: SavedTables) -> None:
    """Refuse a plant that is another warehouse's, whose products have other keys."""
    record, place = saved.record, f"{erp.name}: {erp.place}"
    if record.identity not in ("", erp.identity):
        raise ErpError(
            f"The plant {saved.name!r} is kept from {record.place}. This is another warehouse or "
            f"database, {place}. Check --plant, or move the plant to this one with --relink."
        )
    record.identity, record.place = erp.identity, place


def _in_use(possible: Roles, saved: SavedTables, sales: NewSales, held: Warehouse) -> Roles:
    """Narrow the roles to the items that are saved or that have sales, stock or orders."""
    named = {each.get("id") for each in saved["items"]} | sales.items
    made = possible.made
    outgoing = (each for each in held.moves.outgoing if each.used_for not in made)
    moving = {it.product for rows in (held.stock, outgoing, held.moves.incoming) for it in rows}
    moving |= {each.subject for each in held.orders if each.is_open}
    items = [key for key, each in possible.items.items() if key in moving or each.id in named]
    listed = {each["id"] for each in saved["materials"]} - {
        *saved.record.added.get("materials", ())
    }
    return possible.only(items, listed)


def _remarks_on_items(erp: Connector, saved: SavedTables, roles: Roles) -> Iterator[str]:
    made = {each.id for each in roles.made.values() if each.recipe is not None}
    planned = [*saved["items"], *(each for each in saved["materials"] if "batch_size" in each)]
    if others := [each["id"] for each in planned if each["id"] not in made]:
        yield f"Planned, but not written, since {erp.name} makes no {abridged(others, NAMED)}."
    costs = (*saved["items"], *saved["routings"], *saved["families"])
    if saved.defaults.setup_cost is None and not any("setup_cost" in it for it in costs):
        yield (
            "No set-up costs anything, so lots are as small as they can be. Give one with "
            f"`lotwise plants update {saved.name!r} --default setup_cost=…`."
        )


def _nothing_to_plan(erp: Connector, saved: SavedTables, *, only_saved: bool) -> str:
    if only_saved:
        return f"{erp.name} has none of the items of {saved.name!r}. Their ids must be its codes."
    return f"{erp.name} has no made product with sales, stock or orders for {erp.place}."
