"""Which of an ERP's products are a plant's items, and which its materials."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Self

from lotwise.erp.nightly.saved_tables import SavedTables
from lotwise.erp.records import Product, Rule


class Roles(NamedTuple):
    """The plant's items and materials, by the ERP's keys. The saved plant's own choice stands."""

    items: dict[int, Product]
    materials: dict[int, Product]
    bulks: set[int]
    """Those of the materials that the saved plant gives a `batch_size`."""

    @classmethod
    def of(cls, products: Sequence[Product], items: Collection[int], saved: SavedTables) -> Self:
        by_key = {each.key: each for each in products}
        listed = {each["id"]: each for each in saved["materials"]}
        used = {each.key for each in products if each.id in listed}
        bulks = {key for key in used if listed[by_key[key].id].get("batch_size")}
        used |= {part for key in (*items, *bulks) for part in by_key[key].recipe or ()}
        return cls(
            {each.key: each for each in products if each.key in items},
            {each.key: each for each in products if each.key in used and each.key not in items},
            bulks,
        )

    @property
    def stocked(self) -> dict[int, Product]:
        bought = {key: each for key, each in self.materials.items() if key not in self.bulks}
        return self.items | bought


def possible_items(
    products: Sequence[Product], rules: Mapping[int, Rule], saved: SavedTables, *, only_saved: bool
) -> dict[int, Product]:
    items, materials = ({row.get("id") for row in saved[name]} for name in ("items", "materials"))

    def is_made(product: Product) -> bool:
        is_bought = product.key in rules and rules[product.key].is_for_purchase
        return product.recipe is not None and not is_bought and product.id not in materials

    return {it.key: it for it in products if it.id in items or (is_made(it) and not only_saved)}
