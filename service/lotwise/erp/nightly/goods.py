"""Items and materials, with their routings, recipes and packs."""

from collections.abc import Collection, Iterator, Mapping

from lotwise.erp.connector import Connector
from lotwise.erp.nightly.merging import Merger
from lotwise.erp.nightly.record import Row
from lotwise.erp.nightly.roles import Roles
from lotwise.erp.nightly.saved_tables import NAMED
from lotwise.erp.records import Product, Rule, held
from lotwise.errors import ErpError
from lotwise.messages import abridged
from lotwise.plant.goods_units import Sizes, unit_key

FILL_WITHOUT_PRICE = 0.98
"""The `target_fill_rate` of an item for which nothing says what a shortage costs."""
_WORTH = ("price", "price_ratio", "shortage_cost", "target_fill_rate")


class Goods:
    def __init__(self, erp: Connector, merger: Merger, roles: Roles) -> None:
        self._erp, self._merger, self._saved, self._roles = erp, merger, merger.saved, roles
        self._goods, self._components = roles.goods, roles.components
        self._unpriced = list[str]()

    def merge(self, rules: Mapping[int, Rule], known: Collection[str]) -> None:
        """`known` has the ids of all the ERP's products."""
        roles, saved = self._roles, self._saved
        self._drop_unusable_prices()
        self._merge_recipes(known)
        typed, selling = self._merger.typed("items"), {it.get("item_id") for it in saved["sales"]}
        items = [
            self._item(each, typed.get(each.id, {}), rules.get(key), is_sold=each.id in selling)
            for key, each in roles.items.items()
        ]
        typed = self._merger.typed("materials")
        materials = [self._material(it, typed.get(it.id, {})) for it in roles.materials.values()]
        self._merge_list("items", items, materials)
        self._merge_list("materials", materials, items)
        self._merge_routings()
        self._merge_packs()
        self._set_changeovers_aside()
        saved.record.remember("goods", {key: each.id for key, each in self._goods.items()})

    def remarks(self) -> Iterator[str]:
        if self._unpriced:
            usual = self._erp.usual_price
            unset = f" ({usual:g} is what a new product has)" if usual else ""
            yield (
                f"{self._erp.name} has no price above the cost of {abridged(self._unpriced, NAMED)}"
                f"{unset}, so the plan fills {FILL_WITHOUT_PRICE:.0%} of the demand. Give a price "
                "there, or here a price, a shortage_cost or a target_fill_rate."
            )

    def _merge_list(self, table: str, rows: list[Row], others: list[Row]) -> None:
        """Merge the items or the materials. `others` are the ERP's rows of the other list."""
        saved, moved = self._saved, {each["id"] for each in others}
        listed, added = {each.get("id") for each in saved[table]}, saved.record.added.get(table, [])
        saved.record.added[table] = [
            it["id"] for it in rows if it["id"] in added or it["id"] not in listed
        ]
        self._merger.by_field(table, rows, {it["material_id"] for it in saved["recipes"]}, moved)

    def _item(self, product: Product, typed: Row, rule: Rule | None, *, is_sold: bool) -> Row:
        row = self._named(product, typed) | dict(product.fields)
        row |= product.routings[0]._asdict() if product.routings else {}
        if rule and rule.maximum > 0 and not rule.obstacle:
            row |= {"current_reorder_point": rule.minimum, "current_order_up_to": rule.maximum}
        own = self._saved.defaults.model_dump(exclude_none=True) | typed
        if "unit_cost" not in own:
            row |= held(unit_cost=self._cost_of(product))
        if "price_ratio" in typed or not self._has_price(product):
            row.pop("price", None)
        needs_worth = is_sold or product.key not in self._components
        if needs_worth and (row | own).keys().isdisjoint(_WORTH):
            row["target_fill_rate"] = FILL_WITHOUT_PRICE
            self._unpriced.append(product.id)
        return row

    def _material(self, product: Product, typed: Row) -> Row:
        row, fields, offer = self._named(product, typed), product.fields, product.offer
        life = fields.get("shelf_life", 0) - fields.get("min_remaining_life", 0)
        row |= held(shelf_life=life)
        if product.key in self._roles.bulks:
            return row | held(unit_cost=self._cost_of(product), lead_time=fields.get("lead_time"))
        if offer:
            is_packed = offer.step > product.step and "lot_multiple" not in typed
            row |= held(lead_time=offer.lead_time, min_lot=offer.min_lot)
            row |= held(lot_multiple=offer.step if is_packed else None)
        return row

    def _named(self, product: Product, typed: Row) -> Row:
        """Return a row's id, name and unit. A typed word for the same unit stays."""
        row = {"id": product.id, "name": product.name}
        if not (unit := typed.get("unit", "").strip()):
            return row | {"unit": product.unit}
        if Sizes(product.unit).of(unit) != 1:
            raise ErpError(
                f"{product.id} is counted in {unit!r} here, and in {product.unit!r} in "
                f"{self._erp.name}. Upload its row with that unit, which converts its numbers."
            )
        return row

    def _cost_of(self, product: Product) -> float:
        """Return a product's cost. If the ERP has none, it is that of its components."""
        parts = ((self._goods.get(key), it) for key, it in (product.recipe or {}).items())
        own = product.fields.get("unit_cost")
        return own or sum(self._cost_of(part) * amount for part, amount in parts if part)

    def _has_price(self, product: Product) -> bool:
        price = product.fields.get("price", 0)
        return price > self._cost_of(product) and price != self._erp.usual_price

    def _drop_unusable_prices(self) -> None:
        """Clear the saved copy of such a price, which would pass for one that was typed."""
        unusable = {
            it.id: it.fields["price"]
            for it in self._roles.items.values()
            if "price" in it.fields and not self._has_price(it)
        }
        known = {each["id"] for each in self._merger.last_night("items")}
        self._saved["items"] = [
            {name: value for name, value in row.items() if name != "price"}
            if row.get("id") not in known
            and row.get("price", -1) == unusable.get(row.get("id", ""))
            else row
            for row in self._saved["items"]
        ]

    def _merge_routings(self) -> None:
        # The first is the item's own, unless a person has listed it too.
        listed = {key for key, typed in self._merger.typed("routings").items() if typed}
        routings = (
            {"item_id": product.id, **routing._asdict()}
            for product in self._roles.items.values()
            for place, routing in enumerate(product.routings)
            if place or (product.id, routing.line_id) in listed
        )
        self._merger.by_field("routings", routings)

    def _merge_recipes(self, known: Collection[str]) -> None:
        """Merge the bills. When one is first read, it replaces all rows of the ERP's products."""
        rows = [
            {"item_id": owner.id, "material_id": self._goods[key].id, "quantity": amount}
            for owner in self._roles.made.values()
            for key, amount in (owner.recipe or {}).items()
            if amount > 0
        ]
        before = self._merger.last_night("recipes")
        fresh = {each["item_id"] for each in rows} - {each["item_id"] for each in before}
        self._saved.record.rows["recipes"] = before + [
            each
            for each in self._saved["recipes"]
            if each["item_id"] in fresh and each["material_id"] in known
        ]
        self._merger.by_group("recipes", rows, lambda it: (it["item_id"], it["material_id"]))

    def _set_changeovers_aside(self) -> None:
        """Keep the changeovers of an item that is gone in the record, since a plan refuses them."""
        saved, aside = self._saved, self._saved.record.set_aside
        listed = {each.get("id") for each in (*saved["items"], *saved["families"])}
        gone = saved.record.goods_ids - listed
        rows = [*saved["changeovers"]]
        rows += [saved.in_saved_units("changeovers", it) for it in aside.get("changeovers", [])]
        idle = [it for it in rows if "attribute" not in it and gone & {it["from_id"], it["to_id"]}]
        saved["changeovers"] = [each for each in rows if each not in idle]
        aside["changeovers"] = [saved.in_erp_units("changeovers", each) for each in idle]

    def _merge_packs(self) -> None:
        packs = {
            (product.id, unit_key(unit)): {"item_id": product.id, "unit": unit, "quantity": size}
            for product in self._goods.values()
            for unit, size in product.packs.items()
            if unit_key(unit) != unit_key(product.unit)
        }
        self._merger.by_group(
            "packs", packs.values(), lambda it: (it.get("item_id"), unit_key(it["unit"]))
        )
