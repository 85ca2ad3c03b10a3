"""Restates what a reorder rule cannot follow, so that all rules face the same plant."""

from dataclasses import replace

import numpy as np

from lotwise.arrays import joined, take
from lotwise.messages import abridged, say
from lotwise.plant.item import CheckedItem
from lotwise.plant.orders import LifeRule
from lotwise.plant.plant import Plant
from lotwise.plant.rows import Series

_NAMED = 5
_STRICTEST = (
    "A rule knows one life for an item. So every rule, the plan too, keeps these for their "
    "strictest customer: {names}."
)
_DERIVED = (
    "These items also go into others: {names}. So that all ways of planning compare alike, what "
    "went into others counts as their own sales."
)


def on_one_basis(plant: Plant) -> Plant:
    """Return the plant with one life for each item, and with no item that goes into another."""
    if strict := [item.id for item in plant.by_id.values() if _keep_for_the_strictest(item, plant)]:
        plant.warn(say("strictest_life", _STRICTEST, names=abridged(strict, _NAMED)), "/customers")
    if not (components := plant.materials.components):
        return plant
    _derive_sales(plant)
    plant.warn(say("derived_sales", _DERIVED, names=abridged(components, _NAMED)), "/recipes")
    rows = [row for row in plant.given["recipes"] if row.fields["material_id"] not in components]
    return replace(plant, given=replace(plant.given, rows=plant.given.rows | {"recipes": rows}))


def _keep_for_the_strictest(item: CheckedItem, plant: Plant) -> bool:
    """Set an item's `min_remaining_life` by those who bought it. Return whether that changed it."""
    if not (rules := plant.customers.life_rules) or item.fields.shelf_life is None:
        return False
    labels = np.unique(item.series["sales"].labels).tolist()
    own = item.days_for(LifeRule())
    days = max((item.days_for(rules.get(it, LifeRule())) for it in labels), default=own)
    item.fields = item.fields.model_copy(update={"min_remaining_life": days} if days != own else {})
    return days != own


def _derive_sales(plant: Plant) -> None:
    """Add to each item's sales what its parents' sales held of it. Its shortage costs theirs."""
    materials, items = plant.materials, plant.by_id
    sold = {name: item.series["sales"] for name, item in items.items()}
    losses = {name: _lost_sale(item) for name, item in items.items()}
    in_others = {*materials.in_order}
    for name in (*(it for it in items if it not in in_others), *materials.in_order):
        if not len((own := sold.get(name, Series())).days):
            continue
        own, first = take(own, ~own.excluded), int(own.days.min())
        for part, amounts in materials.amounts(
            name, first, int(sold[name].days.max()) - first + 1
        ).items():
            used = Series.of(own.days, own.quantities * amounts[own.days - first])
            sold[part] = joined([sold.get(part, Series()), used])
            if not (part in items and _lost_sale(items[part])):
                losses[part] = max(losses.get(part, 0.0), losses.get(name, 0.0) / amounts.max())
    for item in (items[name] for name in materials.components if name in items):
        item.series["sales"] = sold[item.id]
        if not _lost_sale(item):
            item.fields = item.fields.model_copy(update={"shortage_cost": losses[item.id]})


def _lost_sale(item: CheckedItem) -> float:
    own = item.fields
    price = own.price or (own.price_ratio or 1) * (own.unit_cost or 0)
    return max(price - (own.unit_cost or 0) + (own.shortage_cost or 0), 0)
