"""Charts of one plan."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from lotwise.charts import canvas
from lotwise.charts.canvas import BLUE, GREY, INK, ORANGE, RED, Chart
from lotwise.messages import rounded
from lotwise.schemas.item import label_of
from lotwise.schemas.plan import Plan
from lotwise.schemas.requests import PlanRequest
from lotwise.steady.results.curves import ProfitCurve, profit_curve, stock_curve
from lotwise.steady.results.headline import headline

_CYCLES_SHOWN = 3


def stock(request: PlanRequest, plan: Plan) -> Chart:
    """The paper's Figure 1."""

    def draw(figure: Figure) -> None:
        times, levels = stock_curve(request, plan, _CYCLES_SHOWN)
        axes = canvas.labelled_axes(figure, f"Time ({plan.time_unit}s)", "Units in store")
        axes.plot(times, levels, color=BLUE, label="Stock")
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set_xlim(0, times[-1])
        if not levels.any():
            axes.set_ylim(-0.05, 1)
            canvas.note(figure, "The line just keeps up with demand, so there is no stock.")
        if plan.wait_time:
            waiting = np.minimum(levels, 0)
            axes.fill_between(times, waiting, color=RED, alpha=0.3, lw=0, label="Orders waiting")
        if plan.cycle_time is None:
            axes.axvspan(plan.wait_time, times[-1], color=BLUE, alpha=0.09, lw=0, label="Line runs")
        elif plan.run_time:
            for number in range(_CYCLES_SHOWN):
                start = number * plan.cycle_time + plan.wait_time
                label = None if number else "Line runs"
                axes.axvspan(
                    start, start + plan.run_time, color=BLUE, alpha=0.09, lw=0, label=label
                )
        if request.item.max_stock and request.item.max_stock < 2 * levels.max():
            axes.axhline(request.item.max_stock, color=RED, lw=1, ls="--", label="Max stock")
        canvas.legend_below(figure)

    return Chart(headline(plan), plan.item_id, draw if plan.policy != "none" else _nothing)


def profit(request: PlanRequest, plan: Plan) -> Chart:
    measure = "profit_rate" if plan.expected_profit is None else "expected_profit"
    best: float = getattr(plan, measure)

    def draw(figure: Figure) -> None:
        curve = profit_curve(request, plan)
        across = f"Cycle time ({plan.time_unit}s)"
        axes = figure.add_subplot(
            xlabel=across, ylabel=canvas.profit_label(measure, plan.time_unit)
        )
        _logarithmic(axes, curve.cycle_times[0], curve.cycle_times[-1])
        axes.plot(curve.cycle_times, curve.profits, color=BLUE)
        shown = [best]
        if len(curve.steps):
            at_steps = np.interp(curve.steps, curve.cycle_times, curve.profits)
            axes.plot(curve.steps, at_steps, "o", color=BLUE, ms=4, label="Multiples")
        if plan.cycle_time is None:
            axes.axhline(best, color=INK, lw=1.2, ls="--", label="Plan: never stop")
        else:
            label = f"Plan: lot {rounded(plan.lot_size or 0)}"
            axes.plot(plan.cycle_time, best, "o", color=INK, ms=9, zorder=4, label=label)
        if today := plan.current:
            shown.append(today.profit_rate * (best / plan.profit_rate if plan.profit_rate else 1))
            label = f"Today: lot {rounded(today.lot_size)}"
            axes.plot(today.cycle_time, shown[-1], "D", color=ORANGE, ms=8, zorder=3, label=label)
        _mark_limits(axes, curve)
        # The far ends of the curve can plunge; the view stays on the part that matters.
        top, bottom = max(curve.profits.max(), *shown), min(np.quantile(curve.profits, 0.1), *shown)
        room = (top - bottom) or abs(top) or 1.0
        axes.set_ylim(bottom - 0.08 * room, top + 0.12 * room)
        canvas.legend_below(figure)

    title = "Profit against the length of the cycle"
    return Chart(title, plan.item_id, draw if plan.policy != "none" else _nothing)


def convergence(_: PlanRequest, plan: Plan) -> Chart:
    solver = plan.solver
    assert solver
    measure = "profit_rate" if plan.expected_profit is None else "expected_profit"

    def draw(figure: Figure) -> None:
        up = canvas.profit_label("fuzzy.profit" if plan.fuzzy else measure, plan.time_unit)
        axes = figure.add_subplot(xlabel="Cycles tried", ylabel=up)
        _logarithmic(axes, solver.history[0].evaluations / 1.5, solver.evaluations * 1.5)
        tried, best = zip(*((each.evaluations, each.best) for each in solver.history), strict=True)
        axes.step(tried, best, "o-", where="post", color=BLUE, ms=4, label="Best so far")
        if solver.gap is not None:
            optimum = (plan.fuzzy.profit if plan.fuzzy else getattr(plan, measure)) + solver.gap
            axes.axhline(optimum, color=INK, lw=1, ls="--", label="Exact optimum")
        canvas.legend_below(figure)

    if solver.method == "exact":
        text = "The exact solver does not search. To watch a search, plan with ga, sa or fsga."
        return Chart("The exact optimum", plan.item_id, partial(canvas.note, text=text), 1.5)
    short = "" if solver.gap is None else f", {solver.gap:.2g} short of the optimum"
    title = f"Search by {solver.method.upper()} with seed {solver.seed}{short}"
    return Chart(title, plan.item_id, draw if solver.history else _nothing)


def _nothing(figure: Figure) -> None:
    canvas.note(figure, "There is no demand, so there is nothing to make.")


def _logarithmic(axes: Axes, low: float, high: float) -> None:
    axes.set_xscale("log")
    axes.set_xlim(low, high)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 3000 else (1,)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    canvas.plain_ticks(axes)


def _mark_limits(axes: Axes, curve: ProfitCurve) -> None:
    for limits, edge, side, tightest in (
        (curve.floors, curve.cycle_times[0], "right", max),
        (curve.ceilings, curve.cycle_times[-1], "left", min),
    ):
        if limits:
            first = side == "right" or not curve.floors
            label = "Breaks a limit" if first else None
            axes.axvspan(edge, tightest(limits.values()), color=RED, alpha=0.07, lw=0, label=label)
        for place, (name, time) in enumerate(limits.items()):
            axes.axvline(time, color=RED, lw=1, ls="--")
            position = (time, 0.03 + 0.06 * place)
            axes.text(
                *position,
                f"\N{NO-BREAK SPACE}{label_of(name).lower()}\N{NO-BREAK SPACE}",
                transform=axes.get_xaxis_transform(),
                ha=side,
                color=RED,
                size=9,
            )
