"""A plan in a few words."""

from lotwise.messages import rounded
from lotwise.schemas.plan import Plan


def headline(plan: Plan) -> str:
    if plan.cycle_time is None or plan.lot_size is None:
        return "Make nothing" if plan.policy == "none" else "Never stop the line"
    every = (
        f"{rounded(plan.cycle_time)} {plan.time_unit}s" if plan.cycle_time != 1 else plan.time_unit
    )
    return f"Make {rounded(plan.lot_size)} every {every}"
