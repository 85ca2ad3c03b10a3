"""Finds the item whose history each new item borrows."""

from collections.abc import Mapping, Sequence

from lotwise.errors import Fault, InvalidRequestError, invalid
from lotwise.plant.conversion import Conversion
from lotwise.plant.item import CheckedItem, Like


def give_likes(items: Sequence[CheckedItem], conversion: Conversion) -> None:
    """Set the `like` of each item that has a `like_item_id`, or else its fault."""
    by_id = {item.id: item for item in reversed(items)}
    for item in (each for each in items if each.fields.like_item_id and not each.fault):
        try:
            item.like = _like_of(item, by_id, conversion)
        except InvalidRequestError as error:
            item.fault = Fault("/item/like_item_id", error.faults[0].message)


def _like_of(
    item: CheckedItem, by_id: Mapping[str, CheckedItem], conversion: Conversion
) -> Like | None:
    """Follow `like_item_id` until an item has sales or a `demand_rate` of its own."""
    other, share, seen = item, 1.0, {item.id}
    while (name := other.fields.like_item_id) and name not in seen:
        if name not in by_id:
            words = "{like_item_id} is {name:shown}, which is not among the {items}."
            _refuse_unless_it_sells(item, words, name=name)
            return None
        share *= _share(other, by_id[name], conversion)
        other = by_id[name]
        seen.add(name)
        if len(other.series["sales"].days) or other.fields.demand_rate is not None:
            return Like(other, share)
    words = "It is like {name:shown}, which has no sales or {demand_rate} to lend. Name another."
    _refuse_unless_it_sells(item, words, name=item.fields.like_item_id)
    return None


def _refuse_unless_it_sells(item: CheckedItem, words: str, **values: object) -> None:
    """Refuse an item that has nothing else to go by. One that sells outlives its forerunner."""
    error = invalid("/item/like_item_id", "unknown_like_item", words, **values)
    if not len(item.series["sales"].days):
        raise error
    item.warn(error.faults[0].message, "/item/like_item_id")


def _share(item: CheckedItem, other: CheckedItem, conversion: Conversion) -> float:
    """Return how many units of the item stand for one of the other."""
    own, unit = item.fields, other.fields.unit
    size = conversion.size(item.id, unit) if unit and own.unit else 1.0
    if size is None and own.like_share is None:
        words = (
            "It is counted in {own:shown}, and {name:shown} in {unit:shown}. Give a {like_share} "
            "that says how many of the one stand for one of the other."
        )
        raise invalid(
            "/item/like_share", "mixed_units", words, own=own.unit, name=other.id, unit=unit
        )
    return (size or 1.0) * (1.0 if own.like_share is None else own.like_share)
