"""What each system's headings mean, as its own manual has it. Headings have commas between."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from lotwise.schemas.files import PRICE_UNIT, SHELF_LIFE_PERIOD
from lotwise.tables.parsing.meanings import Meaning, Switch, key_of, keys_of

_NO = r"|0|false|no|n|falsch|nein|faux|non"


@dataclass(frozen=True, eq=False)
class Profile:
    name: str
    signs: str
    """Headings of which one shows that a list is this system's."""
    hints: str = ""
    """Those of which it takes two."""
    items: Mapping[str, Meaning] = field(default_factory=dict)
    """They mean the same in any item list."""
    own_items: Mapping[str, Meaning] = field(default_factory=dict)
    """They mean this only in this system's."""
    records: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By table and field. They go before any other heading."""
    ledger: str = ""
    """The heading that marks a list of movements, in which a sale is negative."""

    @cached_property
    def weights(self) -> dict[str, int]:
        return dict.fromkeys(keys_of(self.hints), 1) | dict.fromkeys(keys_of(self.signs), 2)


def _set(name: str, **more: Any) -> Meaning:
    """Return the meaning of an ERP's column in which 0 stands for "not set"."""
    return Meaning(name, zero_is_blank=True, **more)


def _days(name: str, **more: Any) -> Meaning:
    return _set(name, unit="day", **more)


def _unused(why: str) -> Meaning:
    return Meaning(None, note=why)


_LEVELS = {
    "safety stock, safety stock quantity, EISBE": _set("safety_stock"),
    "reorder point, MINBE": _set("current_reorder_point"),
}
_SAP_STANDARD_PRICE = _set(
    "unit_cost", switch=Switch("VPRSV, price control, Pr., InventoryValuationProcedure", "v")
)
SAP = Profile(
    "SAP",
    signs="MATNR, VPRSV, STPRS, VERPR, MHDHB, BSTMI, BSTFE, BUn, Plnt, SLoc, SLED/BBD, SLife, "
    "Min. Lot Sze, Price Un, TotalShelfLife, InventoryValuationProcedure, Basic finish date, "
    "Order quantity (GMEIN), price control",
    hints="Material, Material Number, Material Description, Plant, Unrestricted, System Status, "
    "Rounding val., Fix. lot size",
    items={
        "STPRS, StandardPrice": _SAP_STANDARD_PRICE,
        "VERPR, MovingAveragePrice, moving price, mov. avg. price": _set("unit_cost", rank=1),
        "PEINH, PriceUnitQty, price un": Meaning(PRICE_UNIT),
        "LOSFX, LotSizeIndependentCosts": _set("setup_cost"),
        "BSTMI, MinimumLotSizeQuantity, minimum lot size, min. lot sze": _set("min_lot"),
        "BSTMA, MaximumLotSizeQuantity, maximum lot size": _set("max_lot"),
        "BSTRF, LotSizeRoundingQuantity, rounding value, rounding val.": _set("lot_multiple"),
        "BSTFE, FixedLotSizeQuantity, fixed lot size, fix. lot size": _set("current_lot"),
        "MHDHB, TotalShelfLife, tot. shelf life, SLife": _days("shelf_life"),
        "IPRKZ, ShelfLifeExpirationDatePeriod, period ind., period ind. for SLED": Meaning(
            SHELF_LIFE_PERIOD
        ),
        "MHDRZ, MinRemainingShelfLife, min. rem. shelf life, RShL": _unused(
            "SAP checks it at goods receipt. It is not the life that must be left on delivery."
        ),
        "LAGPR": _unused("It is a key into a table of SAP's, not a rate."),
    },
    own_items={
        "min. lot size": _set("min_lot"),
        "max. lot size": _set("max_lot"),
        "ordering costs": _set("setup_cost"),
        "lot size, losgröße, DISLS, LS": _unused("It is the key of SAP's lot-sizing procedure."),
        **_LEVELS,
    },
    records={
        "stock": {"quantity": "Unrestricted, LABST, CLABS", "expiry_date": "SLED/BBD, VFDAT"},
        "receipts": {
            "quantity": "Order quantity, GAMNG",
            "delivered": "Delivered quantity, GWEMG",
            "date": "Basic finish date, GLTRP",
        },
        "fixed_lots": {"quantity": "Order quantity, GAMNG", "date": "Basic start date, GSTRP"},
    },
)

_ODOO_EXPIRY = Switch("use_expiration_date, expiration date", _NO)
_ODOO_LINE = {"quantity": "Quantity, product_uom_qty", "delivered": "Delivery Quantity"}
_ODOO_ORDER = {
    "quantity": "Quantity To Produce, product_qty",
    "base_quantity": "Total Quantity",
    "delivered": "Quantity Produced, qty_produced",
}
ODOO = Profile(
    "Odoo",
    signs="default_code, Internal Reference, use_expiration_date, removal_time, enable_batch_size, "
    "Lot/Serial Number, Inventoried Quantity, Quantity To Produce, product_uom_qty, "
    "Order Lines/Product, Order Reference/Delivery Date",
    hints="Order Reference, Delivery Quantity, Sales Price, Product Category, list_price",
    items={
        "cost": _set("unit_cost"),
        "list_price, sales price": _set("price"),
        "expiration_time": _days("shelf_life", rank=1, switch=_ODOO_EXPIRY),
        "removal_time": _days("min_remaining_life", switch=_ODOO_EXPIRY),
        "batch_size": _set("current_lot", switch=Switch("enable_batch_size", _NO)),
        "product_min_qty, product_max_qty": _unused("It is a stock level, not a limit on the lot."),
        "use_time, alert_time": _unused("It counts back from expiry, and withdraws no stock."),
    },
    own_items={
        "expiration date": _days("shelf_life", rank=2, switch=_ODOO_EXPIRY),
        "removal date": _days("min_remaining_life", rank=1, switch=_ODOO_EXPIRY),
        "best before date, alert date": _unused("It counts back from expiry."),
        "batch_size": _set(
            "current_lot", switch=Switch("enable_batch_size", _NO), unset=r"1([.,]0*)?"
        ),
    },
    records={
        "stock": {
            "quantity": "Inventoried Quantity, On Hand Quantity, Quantity",
            "status": "Location, location_id",
        },
        "orders": _ODOO_LINE | {"date": "Delivery Date, commitment_date"},
        "receipts": _ODOO_ORDER | {"date": "End, date_finished"},
        "fixed_lots": _ODOO_ORDER | {"date": "Start, date_start"},
    },
)

_REORDER_TABLE = "(Reorder level based on Warehouse)"
_ERPNEXT_UNITS = {"base_quantity": "Stock Qty, Qty as per Stock UOM"}
ERPNEXT = Profile(
    "ERPNext",
    signs="valuation_rate, Stock UOM, has_expiry_date, warehouse_reorder_qty, Qty to Deliver, "
    f"Re-order Qty {_REORDER_TABLE}, Column Name:",
    hints="item_code, shelf_life_in_days, end_of_life, Expires On, Item Group",
    items={
        "valuation_rate": _set("unit_cost"),
        "standard_rate, standard selling rate": _set("price"),
        "shelf_life_in_days": _days("shelf_life", switch=Switch("has_expiry_date", _NO)),
        "warehouse_reorder_qty, reorder_levels.warehouse_reorder_qty, "
        f"Re-order Qty {_REORDER_TABLE}": _set("current_lot", of_child=True),
        "warehouse_reorder_level, reorder_levels.warehouse_reorder_level, "
        f"Re-order Level {_REORDER_TABLE}": _set("current_reorder_point", of_child=True),
        "end_of_life": _unused("It is a date, not the mean of an uncertain horizon."),
    },
    own_items={
        "min_order_qty, minimum order qty": _unused("ERPNext applies it to purchases alone."),
        **_LEVELS,
    },
    records={
        "sales": _ERPNEXT_UNITS | {"quantity": "Qty, Quantity"},
        "orders": _ERPNEXT_UNITS | {"quantity": "Qty to Deliver", "date": "Delivery Date"},
        "stock": {"quantity": "Quantity, Balance Qty, Actual Qty", "expiry_date": "Expires On"},
        "receipts": {"quantity": "Qty to Receive, Qty To Manufacture"},
    },
)

_BC_ITEM = {"item_id": "Item No., No."}
BUSINESS_CENTRAL = Profile(
    "Business Central",
    signs="Expiration Calculation, Reordering Policy, Sell-to Customer No., Buy-from Vendor No., "
    "Unit of Measure Code, Costing Method, Replenishment System, Production BOM No.",
    hints="No., Item No., Document No., Entry No., Location Code, Order Multiple, Reorder Quantity",
    items={
        "unit price": _set("price"),
        "standard cost": _set("unit_cost", rank=1),
        "minimum order quantity": _set("min_lot"),
        "maximum order quantity": _set("max_lot"),
        "order multiple": _set("lot_multiple"),
        "reorder quantity": _set(
            "current_lot", switch=Switch("reordering policy", "maximum qty.?|order|lot-for-lot")
        ),
        "expiration calculation": _days("shelf_life"),
    },
    own_items={
        "lot size, losgröße": _unused("Business Central uses it for costing alone."),
        **_LEVELS,
    },
    records={
        "sales": _BC_ITEM | {"quantity": "Quantity"},
        "stock": _BC_ITEM | {"quantity": "Remaining Quantity"},
        "orders": _BC_ITEM | {"quantity": "Outstanding Quantity", "date": "Shipment Date"},
        "recipes": {"item_id": "Production BOM No.", "material_id": "No., Item No."},
        "receipts": _BC_ITEM
        | {
            "quantity": "Outstanding Quantity, Remaining Quantity",
            "date": "Expected Receipt Date, Due Date",
        },
    },
    ledger="Entry Type",
)

TRYTON = Profile(
    "Tryton",
    signs="shelf_life_time, shelf_life_state, expiration_state",
    items={
        "cost_price": _set("unit_cost"),
        "shelf_life_time": _days("shelf_life", switch=Switch("shelf_life_state", "none")),
    },
    own_items={
        "expiration_time": _days("shelf_life", rank=1, switch=Switch("expiration_state", "none"))
    },
)

SHOPIFY = Profile(
    "Shopify",
    signs="Lineitem quantity",
    records={
        "sales": {
            "order": "Name",
            "item_id": "Lineitem sku, Lineitem name",
            "date": "Created at",
            "quantity": "Lineitem quantity",
        }
    },
)

FORECASTING_LIBRARY = Profile(
    "",
    signs="",
    hints="ds, y, yhat, unique_id",
    records={"sales": {"quantity": "y"}, "forecast": {"quantity": "yhat, y"}},
)
"""The headings of statsforecast and Prophet."""

ODOO_BILLS = Profile(
    "Odoo",
    signs="BoM Type, BoM Lines/Component, BoM Lines/Quantity, bom_line_ids/product_id, "
    "bom_line_ids/product_qty, Components/Component, Components/Quantity",
    records={
        "recipes": {
            "item_id": "Product Variant, product_id, Product, product_tmpl_id",
            "per_quantity": "Quantity, product_qty",
            "per_unit": "Unit of Measure, Unit, product_uom_id",
            "material_id": "BoM Lines/Component/Internal Reference, BoM Lines/Component, "
            "Components/Component, bom_line_ids/product_id",
            "quantity": "BoM Lines/Quantity, Components/Quantity, bom_line_ids/product_qty",
            "unit": "BoM Lines/Product Unit of Measure, BoM Lines/Unit, Components/Unit, "
            "Components/Product Unit of Measure, bom_line_ids/product_uom_id",
            "ignore": "BoM Type, type, Reference, code",
        }
    },
)

ERPNEXT_BILLS = Profile(
    "ERPNext",
    signs="Item Code (Items), Qty (Items)",
    hints="Is Default, Item UOM",
    records={
        "recipes": {
            "item_id": "Item",
            "per_quantity": "Quantity",
            "per_unit": "Item UOM",
            "material_id": "Item Code (Items)",
            "quantity": "Qty (Items)",
            "unit": "UOM (Items)",
            "ignore": "ID, Item Name, Item Name (Items)",
        }
    },
)

PROFILES = (
    ODOO_BILLS,
    ERPNEXT_BILLS,
    SAP,
    ODOO,
    ERPNEXT,
    BUSINESS_CENTRAL,
    TRYTON,
    SHOPIFY,
    FORECASTING_LIBRARY,
)
NO_PROFILE = Profile("", signs="")


def profile_of(headers: Iterable[str]) -> Profile:
    """Return the profile of the ERP system that these headings, taken together, point to."""
    keys = set(map(key_of, headers))
    weights = {each: sum(each.weights.get(key, 0) for key in keys) for each in PROFILES}
    best = max(PROFILES, key=weights.__getitem__)
    return best if weights[best] >= 2 else NO_PROFILE
