"""A line's days as a Gantt chart, and an item's stock by age."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lotwise.charts import canvas
from lotwise.charts.canvas import BLUE, GREY, INK, ORANGE, RED, Chart
from lotwise.schemas.production import ItemProduction, LineLoad, ProductionLot, ProductionPlan

_BAR, _PALE, _FREE = 0.72, "#a9c9e6", "#eef1f4"
_AGES = (
    (1, "Last day tomorrow", ORANGE),
    (3, "2 or 3 days left", "#ecc391"),
    (7, "4 to 7 days left", _PALE),
    (np.inf, "Over a week left", BLUE),
)
_LETTER_INCHES = 0.062


def timetable(plan: ProductionPlan, line: LineLoad | None) -> Chart:
    if line is None:
        words = "The plant has no lines, so its lots have no times."
        return Chart("Timetable", None, lambda figure: canvas.note(figure, words), 2)
    lots = [each for each in plan.lots if each.line_id == line.line_id]
    longest = max(max(day.hours, day.used_hours, 1) for day in line.days)

    def draw(figure: Figure) -> None:
        axes, rows = canvas.labelled_axes(figure, "Hours into the working day", ""), len(line.days)
        hours = [day.hours for day in line.days]
        axes.barh(range(rows), hours, 0.9, color=_FREE, label="The line's hours")
        _draw_lots(axes, lots, plan.start_date)
        letters_an_hour = (figure.get_figwidth() - 1.2) / longest / _LETTER_INCHES
        for lot in lots:
            start, end = lot.run_start or 0.0, lot.run_end or 0.0
            if (letters := int((end - start) * letters_an_hour)) >= min(len(lot.item_id), 5):
                place = (start + end) / 2, (lot.date - plan.start_date).days
                name = canvas.name_of(lot.item_id, letters)
                axes.text(*place, name, ha="center", va="center_baseline", fontsize=7)
        if late := [row for row, day in enumerate(line.days) if day.overtime_hours]:
            ends = [hours[row] for row in late]
            axes.plot(ends, late, "|", color=RED, ms=16, mew=2, label="Overtime from here")
        axes.set_yticks(range(rows), [f"{day.date:%a %d %b}" for day in line.days], fontsize=9)
        axes.tick_params(axis="y", length=0)
        axes.grid(visible=False, axis="y")
        axes.set(xlim=(0, longest), ylim=(rows - 0.4, -0.6))
        canvas.legend_below(figure)

    load = "" if line.load is None else f", {line.load:.0%} loaded"
    return Chart(f"Lots by day{load}", line.line_id, draw, 1.8 + 0.26 * len(line.days))


def _draw_lots(axes: Axes, lots: Sequence[ProductionLot], first: date) -> None:
    rows = np.array([(each.date - first).days for each in lots])
    times = [(each.cleaning_start, each.setup_start, each.run_start, each.run_end) for each in lots]
    edges = np.array(times, dtype=float).reshape(-1, 4).T
    parts = ("Cleaning", GREY), ("Set-up", ORANGE), ("Run", _PALE)
    for (label, colour), starts, ends in zip(parts, edges, edges[1:], strict=False):
        if (takes_time := ends > starts).any():
            spans = rows[takes_time], (ends - starts)[takes_time], _BAR, starts[takes_time]
            axes.barh(*spans, color=colour, edgecolor="white", lw=0.4, label=label)


def stock(_: ProductionPlan, item: ItemProduction) -> Chart:
    def draw(figure: Figure) -> None:
        axes, days = canvas.labelled_axes(figure, "", "Units"), np.arange(len(item.days))
        below, shorter = np.zeros(len(days)), 0.0
        for longest, label, colour in _AGES:
            amounts = [
                sum(
                    age.quantity
                    for age in day.ages
                    if shorter < (age.days_left or np.inf) <= longest
                )
                for day in item.days
            ]
            if any(amounts):
                axes.bar(days, amounts, 0.8, below, color=colour, label=label)
            below, shorter = below + amounts, longest
        wasted, short, demand, floor = np.array(
            [(day.waste, day.shortage, day.demand, day.safety_stock) for day in item.days]
        ).T
        if wasted.any():
            axes.bar(days, wasted, 0.8, below, color=GREY, label="Wasted")
        if short.any():
            axes.bar(days, -short, 0.8, color=RED, label="Short")
        if floor.any():
            axes.step(days, floor, where="mid", color=INK, lw=1, ls="--", label="Safety stock")
        axes.plot(days, demand, color=INK, lw=1, marker=".", label="Demand")
        axes.axhline(0, color=GREY, lw=0.8)
        shown = days[:: 1 if len(days) < 5 else 2 if len(days) < 11 else 7 * (len(days) // 36 + 1)]
        shown = shown[:: 2 if canvas.is_narrow(figure) and len(shown) > 3 else 1]
        axes.set_xticks(shown, [f"{item.days[day].date:%a %d %b}" for day in shown])
        axes.grid(visible=False, axis="x")
        canvas.legend_below(figure)

    return Chart(
        "Stock at each close, by the days on which it may be sold", item.item_id, draw, 4.6
    )
