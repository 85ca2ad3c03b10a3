"""The rule that an item follows today, from the fields that describe it."""

from lotwise.errors import invalid
from lotwise.messages import say
from lotwise.schemas.messages import PlanWarning
from lotwise.schemas.plant_item import PlantItem
from lotwise.stock.simulator import FIXED_LOT, MIN_MAX, Rule


def current_rule(item: PlantItem, lead_demand: float) -> Rule:
    """Return today's rule. It reorders at `lead_demand` unless the item gives a reorder point."""
    point, up_to = item.current_reorder_point, item.current_order_up_to
    if up_to is None and item.current_lot is not None:
        return Rule(FIXED_LOT, lead_demand if point is None else point, item.current_lot)
    if point is None:
        assert up_to is not None
        return Rule(MIN_MAX, min(lead_demand, up_to), up_to)
    if up_to is not None and up_to < point:
        words = "{current_order_up_to} must not be below {current_reorder_point}."
        raise invalid("/item/current_order_up_to", "too_small", words)
    return Rule(MIN_MAX, point, point if up_to is None else up_to)


def current_fields(item: PlantItem, warnings: list[PlanWarning]) -> set[str]:
    """Return the fields that today's rule uses, and warn of what had to be assumed."""
    words = None
    if item.current_reorder_point is None:
        words = (
            "Today's rule is taken to order below the mean demand of the lead time and one day. "
            "Give {current_reorder_point} if that is not so."
        )
    elif item.current_lot is None and item.current_order_up_to is None:
        words = (
            "Today's rule is taken to order up to its reorder point. Give {current_lot} or "
            "{current_order_up_to} if that is not so."
        )
    if words:
        warnings.append(PlanWarning.of(say("assumed_rule", words), "/item/current_reorder_point"))
    size = "current_lot" if item.current_order_up_to is None else "current_order_up_to"
    return {"current_reorder_point", size}
