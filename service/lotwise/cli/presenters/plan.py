"""A plan, with the paper's terms."""

from collections.abc import Iterator

from lotwise.cli.presenters.text import safe, warning_lines
from lotwise.messages import listed, rounded
from lotwise.results import Finished
from lotwise.schemas.plan import Plan
from lotwise.steady.results.headline import headline

_FLOWS = {"SR": "sales", "PC": "production cost", "HC": "holding cost", "BC": "backorder cost"}
_TERMS = {
    **{f"E{flow}N": f"{words} in the full cycles" for flow, words in _FLOWS.items()},
    **{f"E{flow}_L": f"{words} in the last cycle" for flow, words in _FLOWS.items()},
    "ETOCN": "set-up cost in the full cycles",
    "EOC_L": "set-up cost in the last cycle",
    "ERSP_L": "salvage of the stock left at the horizon",
    "full_cycles": "profit of the full cycles",
    "last_cycle": "profit of the last cycle",
}


def lines(finished: Finished[Plan]) -> Iterator[str]:
    plan, unit = finished.result, finished.result.time_unit
    yield safe(f"{plan.item_id}: " if plan.item_id else "") + headline(plan) + "."
    if plan.binding:
        yield f"It is held back by {listed(plan.binding)}."
    if today := plan.current:
        verb = "saves" if today.saving_per_year >= 0 else "costs"
        breach = f", which breaks {listed(today.breaks)}" if today.breaks else ""
        breach += f" (with waits of {rounded(today.wait_time)} {unit}s)" if today.wait_time else ""
        amount, lot = rounded(abs(today.saving_per_year)), rounded(today.lot_size)
        yield f"It {verb} {amount} a year against today's lot of {lot}{breach}."
    yield ""
    near = plan.near_best
    figures = [
        ("lot_size", plan.lot_size, "units"),
        ("cycle_time", plan.cycle_time, f"{unit}s"),
        ("run_time", plan.run_time, f"{unit}s"),
        ("wait_time", plan.wait_time or None, f"{unit}s"),
        ("peak_stock", plan.peak_stock, "units"),
        ("waste_share", plan.waste_share, "of what is made"),
        ("near_best", near.min_lot if near else None, "units is the smallest lot nearly as good"),
        ("", near.max_lot if near else None, "units is the largest"),
        ("profit_rate", plan.profit_rate, f"per {unit}"),
        ("expected_profit", plan.expected_profit, "E[TP]"),
        ("fuzzy.profit", plan.fuzzy.profit if plan.fuzzy else None, "z"),
    ]
    for name, value in plan.breakdown or ():
        if value or name not in ("EBCN", "EBC_L"):
            figures.append((f"  {name}", value, _TERMS[name]))
    yield from (
        f"{name:<16}{value:>18,.4f}  {what}" for name, value, what in figures if value is not None
    )
    if (solver := plan.solver) and solver.method != "exact":
        gap = "" if solver.gap is None else f", {solver.gap:.3g} short of the optimum"
        yield f"\nFound by {solver.method} with seed {solver.seed}{gap}."
    yield from warning_lines(plan.warnings)
