"""Materials and recipes, checked and put in order."""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple, Self

from lotwise.arrays import Floats
from lotwise.errors import InvalidRequestError, invalid
from lotwise.plant.recipes import Recipe, is_in_use
from lotwise.plant.rows import Row
from lotwise.plant.terms import FOR_EVER, Stocking, whole_days
from lotwise.schemas.tables import MaterialRow

_OF_BOUGHT = ("min_lot", "lot_multiple")
_OF_BULKS = ("unit_cost", "batch_cost", "tanks")
_NAMES_SHOWN = 10


class Materials(NamedTuple):
    """A plant's bulks and bought materials, with the recipes that use them."""

    rows: Mapping[str, MaterialRow]
    """A bulk comes before what it is made of."""
    stocking: Mapping[str, Stocking]
    recipes: Mapping[str, Recipe]
    """By item or bulk. An item's is for a good unit."""
    in_order: Sequence[str]
    """The materials, and the items that a recipe names. Each comes before what it is made of."""

    @classmethod
    def of(
        cls, materials: Sequence[Row], recipes: Sequence[Row], items: Mapping[str, float]
    ) -> Self:
        """Check the two tables. `items` has each item's yield by its id."""
        rows: dict[str, Row] = {}
        for each in materials:
            name = each.value.id
            if name in rows:
                words = "{name!r} is in row {first} too. Keep one."
                raise each.refusal("id", "repeated", words, name=name, first=rows[name].number)
            if name in items:
                words = "{name!r} is an item's id too. Give the material its own."
                raise each.refusal("id", "repeated", words, name=name)
            rows[name] = each
        recipes = list(filter(is_in_use, recipes))
        by_owner = _recipes(recipes, rows, items)
        used = (it.value.material_id for it in recipes if it.item_id in items or it.item_id in rows)
        in_order = _in_order(dict.fromkeys([*rows, *used]), recipes)
        return cls(
            {name: rows[name].value for name in in_order if name in rows},
            {name: _stocking_of(each) for name, each in rows.items()},
            by_owner,
            in_order,
        )

    @property
    def components(self) -> list[str]:
        """The items that a recipe names."""
        return [name for name in self.in_order if name not in self.rows]

    def parts_of(self, name: str) -> set[str]:
        recipe = self.recipes.get(name)
        return {part for each in recipe.amounts for part in each} if recipe else set()

    def components_in(self, names: Iterable[str]) -> set[str]:
        """Return the items that go into these items or bulks, at any level."""
        found, waiting = set[str](), list(names) if len(self.in_order) > len(self.rows) else []
        while waiting:
            parts = self.parts_of(waiting.pop()) - found
            found |= parts
            waiting += parts
        return found - self.rows.keys()

    def amounts(self, name: str, first: int, count: int) -> dict[str, Floats]:
        """Return what a unit of an item or a bulk takes, on each of `count` days from `first`."""
        return self.recipes[name].by_day(first, count) if name in self.recipes else {}

    def check_recipe(self, name: str, start: date) -> None:
        """Refuse to plan an item or a bulk whose recipe has ended, as if it took nothing."""
        if name in self.recipes and (last := self.recipes[name].last_day) < start:
            words = "The {recipes} of {name!r} ended on {last}. Add the one in use, or remove them."
            raise invalid("/recipes", "recipe_ended", words, name=name, last=last)

    @property
    def unused_fields(self) -> set[str]:
        return {
            f"{'bulks' if row.batch_size else 'bought_materials'}.{name}"
            for row in self.rows.values()
            for name in (_OF_BOUGHT if row.batch_size else _OF_BULKS)
            if getattr(row, name)
        }


def _recipes(
    rows: Sequence[Row], materials: Mapping[str, Row], items: Mapping[str, float]
) -> dict[str, Recipe]:
    """Return the recipes by item or bulk. Rows of one item, version and material add up."""
    by_owner: dict[str, list[Row]] = {}
    for each in rows:
        owner, part = each.value.item_id, each.value.material_id
        if part not in materials and part not in items:
            words = "the material {name!r} is not in {materials} or {items}. Add it, or mend it."
            raise each.refusal("material_id", "unknown_choice", words, name=part)
        if owner in materials and not materials[owner].value.batch_size:
            words = (
                "{name!r} is bought, so it has no recipe. If it is made, give it a {batch_size}."
            )
            raise each.refusal("item_id", "unused_field", words, name=owner)
        by_owner.setdefault(owner, []).append(each)
    return {owner: Recipe.of(own, items.get(owner, 1.0)) for owner, own in by_owner.items()}


def _in_order(materials: Mapping[str, object], recipes: Sequence[Row]) -> list[str]:
    sorter = TopologicalSorter[str](dict.fromkeys(materials, ()))
    nested = [each for each in recipes if each.value.item_id in materials]
    for each in nested:
        sorter.add(each.value.material_id, each.value.item_id)
    try:
        return list(sorter.static_order())
    except CycleError as error:
        raise _circle(error.args[1], nested) from None


def _circle(names: list[str], recipes: Sequence[Row]) -> InvalidRequestError:
    steps = set(pairwise(names))
    *_, last = (each for each in recipes if (each.value.item_id, each.value.material_id) in steps)
    shown = list(map(repr, names[:_NAMES_SHOWN]))
    if len(names) > _NAMES_SHOWN:
        shown.append("…")
    words = "the recipes are circular: {circle}. Remove a row of that circle."
    return last.refusal("material_id", "circular_recipe", words, circle=" needs ".join(shown))


def _stocking_of(listed: Row) -> Stocking:
    row = listed.value
    if row.batch_size and row.daily_limit and row.daily_limit < row.batch_size:
        words = "its {daily_limit} is below its {batch_size}, so no batch can be made."
        raise listed.refusal("daily_limit", "limits_conflict", words)
    life = math.floor(row.shelf_life + 1e-9) if row.shelf_life else None
    if row.batch_size and not life:
        # A dough that keeps for some hours is used on its day.
        life = 1
    if life == 0:
        raise listed.refusal("shelf_life", "no_life_left", "its {shelf_life} is under a day.")
    try:
        lead = whole_days(row.lead_time, "lead_time")
    except InvalidRequestError as error:
        first = error.faults[0]
        raise listed.refusal("lead_time", first.code, "{it}", it=first.message) from None
    stocking = Stocking(lead_time=lead, life=min(life or FOR_EVER, FOR_EVER))
    if row.batch_size:
        return stocking
    return stocking._replace(min_lot=row.min_lot or 0.0, lot_multiple=row.lot_multiple or 0.0)
