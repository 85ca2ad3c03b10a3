"""Which of an ERP's products are a plant's items, and which its bulks and bought materials."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, Self

from lotwise.erp.nightly.saved_tables import SavedTables
from lotwise.erp.records import Product, Rule


class Roles(NamedTuple):
    """The plant's items and materials, by the ERP's keys. A person's own choice stands."""

    items: dict[int, Product]
    materials: dict[int, Product]
    bulks: dict[int, float]
    """The size of a batch, for the materials to which the saved plant gives one."""

    @classmethod
    def possible(
        cls,
        products: Sequence[Product],
        rules: Mapping[int, Rule],
        saved: SavedTables,
        *,
        only_saved: bool,
    ) -> Self:
        """Return the roles as if every made product were in use."""
        current, added = [it for it in products if not it.is_archived], saved.record.added
        sizes = {it.get("id"): it["batch_size"] for it in saved["materials"] if "batch_size" in it}
        items, materials = ({row.get("id") for row in saved[it]} for it in ("items", "materials"))
        items -= set() if only_saved else {*added.get("items", ())}
        materials = materials - {*added.get("materials", ())} | sizes.keys()

        def is_item(product: Product) -> bool:
            is_bought = product.key in rules and rules[product.key].is_for_purchase
            is_made = product.recipe is not None and not (is_bought or only_saved)
            return product.id not in materials and (is_made or product.id in items)

        own = {each.key: each for each in current if is_item(each)}
        bulks = {each.key: sizes[each.id] for each in current if each.id in sizes}
        listed = {each.key for each in current if each.id in materials}
        by_key = {each.key: each for each in products}
        used = listed | {part for key in (*own, *bulks) for part in by_key[key].recipe or ()}
        used -= own.keys()
        return cls(own, {it.key: it for it in products if it.key in used}, bulks)

    def only(self, items: Collection[int], listed: Collection[str]) -> Self:
        """Narrow the roles to these items, the materials with `listed` ids, and all their parts."""
        materials = (key for key, each in self.materials.items() if each.id in listed)
        keys = self.with_parts([*items, *materials, *self.bulks])
        return self._replace(
            items={key: each for key, each in self.items.items() if key in keys},
            materials={key: each for key, each in self.materials.items() if key in keys},
        )

    def with_parts(self, keys: Iterable[int]) -> set[int]:
        """Return these goods and all that goes into them, at any level."""
        made, found, waiting = self.made, set[int](), list(keys)
        while waiting:
            if (key := waiting.pop()) not in found:
                found.add(key)
                waiting += made[key].recipe or () if key in made else ()
        return found

    @property
    def goods(self) -> dict[int, Product]:
        return self.items | self.materials

    @property
    def made(self) -> dict[int, Product]:
        return self.items | {key: self.materials[key] for key in self.bulks}

    @property
    def components(self) -> set[int]:
        """The items that go into other items or into bulks."""
        return {
            part for each in self.made.values() for part in each.recipe or ()
        } & self.items.keys()
