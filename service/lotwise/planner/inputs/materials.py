"""Materials and recipes, checked and put in order."""

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from lotwise.errors import InvalidRequestError
from lotwise.messages import abridged, say
from lotwise.plant.records import Listed
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant import MaterialRow, RecipeRow
from lotwise.schemas.plant_item import PlantUnits
from lotwise.stock.kernel import Supply
from lotwise.stock.problem import Material
from lotwise.stock.simulator import FOR_EVER, Stocking
from lotwise.stock.terms import whole_days

_OF_BOUGHT = ("lead_time", "min_lot", "lot_multiple", "shelf_life")
_OF_BULKS = ("unit_cost", "batch_cost")
_NAMES_SHOWN = 10


class Materials(NamedTuple):
    rows: Mapping[str, MaterialRow]
    """A bulk comes before what it is made of."""
    stocking: Mapping[str, Stocking]
    recipes: Mapping[str, Mapping[str, float]]
    """By item or bulk."""

    @classmethod
    def of(
        cls,
        materials: Sequence[Listed[MaterialRow]],
        recipes: Sequence[Listed[RecipeRow]],
        items: Container[str | None],
        units: PlantUnits,
    ) -> Self:
        rows: dict[str, Listed[MaterialRow]] = {}
        for each in materials:
            name = each.value.id
            if name in rows:
                words = "{name!r} is in row {first} too. Keep one."
                raise each.refusal("id", "repeated", words, name=name, first=rows[name].row)
            if name in items:
                words = "{name!r} is an item's id too. Give the material its own."
                raise each.refusal("id", "repeated", words, name=name)
            rows[name] = each
        amounts = _amounts(recipes, rows)
        return cls(
            {name: rows[name].value for name in _in_order(rows, recipes)},
            {name: _stocking_of(each, units) for name, each in rows.items()},
            amounts,
        )

    def over(self, days: int, supplies: Mapping[str, Supply] | None) -> dict[str, Material]:
        """Without `supplies`, whatever is bought is there in time."""
        return {
            name: Material(
                np.full(days, math.inf if row.daily_limit is None else row.daily_limit),
                row.batch_size or 0.0,
                row.batch_cost or 0.0,
                row.unit_cost or 0.0,
                self.recipes.get(name, {}),
                Stocking() if supplies is None else self.stocking[name],
                (supplies or {}).get(name, Supply()),
            )
            for name, row in self.rows.items()
        }

    def out_of_reach(self, days: int) -> Iterator[PlanWarning]:
        used = {name for recipe in self.recipes.values() for name in recipe}
        if late := [
            name for name in self.rows if name in used and self.stocking[name].lead_time >= days
        ]:
            words = (
                "No purchase of {names} could arrive within the plan, so it lists none. To see "
                "what to order now, plan more {days} than the {lead_time}."
            )
            message = say("beyond_horizon", words, names=abridged(late, _NAMES_SHOWN))
            yield PlanWarning.of(message, "/materials")

    @property
    def unused_fields(self) -> set[str]:
        return {
            f"{'bulks' if row.batch_size else 'bought_materials'}.{name}"
            for row in self.rows.values()
            for name in (_OF_BOUGHT if row.batch_size else _OF_BULKS)
            if getattr(row, name)
        }


def _amounts(
    recipes: Sequence[Listed[RecipeRow]], materials: Mapping[str, Listed[MaterialRow]]
) -> dict[str, dict[str, float]]:
    """Rows of one item and material add up."""
    amounts: dict[str, dict[str, float]] = {}
    for each in recipes:
        owner, part = each.value.item_id, each.value.material_id
        if part not in materials:
            words = "the material {name!r} is not in {materials}. Add it there, or mend it."
            raise each.refusal("material_id", "unknown_choice", words, name=part)
        if owner in materials and not materials[owner].value.batch_size:
            words = (
                "{name!r} is bought, so it has no recipe. If it is made, give it a {batch_size}."
            )
            raise each.refusal("item_id", "unused_field", words, name=owner)
        if each.value.quantity:
            recipe = amounts.setdefault(owner, {})
            recipe[part] = recipe.get(part, 0.0) + each.value.quantity
    return amounts


def _in_order(materials: Mapping[str, object], recipes: Sequence[Listed[RecipeRow]]) -> list[str]:
    sorter = TopologicalSorter[str](dict.fromkeys(materials, ()))
    nested = [each for each in recipes if each.value.item_id in materials]
    for each in nested:
        sorter.add(each.value.material_id, each.value.item_id)
    try:
        return list(sorter.static_order())
    except CycleError as error:
        raise _circle(error.args[1], nested) from None


def _circle(names: list[str], recipes: Sequence[Listed[RecipeRow]]) -> InvalidRequestError:
    steps = set(pairwise(names))
    *_, last = (each for each in recipes if (each.value.item_id, each.value.material_id) in steps)
    shown = [
        *map(repr, names[:_NAMES_SHOWN]),
        *["…"] * (len(names) > _NAMES_SHOWN),
    ]
    words = "the recipes are circular: {circle}. Remove a row of that circle."
    return last.refusal("material_id", "circular_recipe", words, circle=" needs ".join(shown))


def _stocking_of(listed: Listed[MaterialRow], units: PlantUnits) -> Stocking:
    row = listed.value
    if row.batch_size:
        if row.daily_limit and row.daily_limit < row.batch_size:
            words = "its {daily_limit} is below its {batch_size}, so no batch can be made."
            raise listed.refusal("daily_limit", "limits_conflict", words)
        return Stocking()
    life = (
        math.floor(row.shelf_life * units.factor("shelf_life") + 1e-9) if row.shelf_life else None
    )
    if life == 0:
        raise listed.refusal("shelf_life", "no_life_left", "its {shelf_life} is under a day.")
    try:
        lead = whole_days((row.lead_time or 0) * units.factor("lead_time"), "lead_time")
    except InvalidRequestError as error:
        first = error.faults[0]
        raise listed.refusal("lead_time", first.code, "{it}", it=first.message) from None
    return Stocking(
        lead_time=lead,
        life=min(life or FOR_EVER, FOR_EVER),
        min_lot=row.min_lot or 0.0,
        lot_multiple=row.lot_multiple or 0.0,
    )
