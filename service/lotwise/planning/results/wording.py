"""Numbers, lists and plans as they appear in sentences."""

from collections.abc import Sequence

from lotwise.schemas.plan import Plan


def rounded(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:.4g}"


def counted(count: int, noun: str) -> str:
    """`1 run`, `2 runs`, `2 losses`."""
    plural = "es" if noun.endswith("s") else "s"
    return f"{count} {noun}{'' if count == 1 else plural}"


def listed(names: Sequence[str]) -> str:
    """`a`, `a and b`, `a, b and c`."""
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def headline(plan: Plan) -> str:
    if plan.cycle_time is None or plan.lot_size is None:
        return "Make nothing" if plan.policy == "none" else "Never stop the line"
    every = (
        f"{rounded(plan.cycle_time)} {plan.time_unit}s" if plan.cycle_time != 1 else plan.time_unit
    )
    return f"Make {rounded(plan.lot_size)} every {every}"
