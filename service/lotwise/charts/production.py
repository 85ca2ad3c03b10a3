"""A line's days as a Gantt chart, the tanks in use, and an item's stock by age."""

import math
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lotwise.charts import canvas
from lotwise.charts.canvas import BLUE, GREY, INK, ORANGE, RED, Chart
from lotwise.schemas.production import ItemProduction, LineLoad, ProductionLot, ProductionPlan

_BAR, _PALE, _FREE, _CHANGEOVER = 0.72, "#a9c9e6", "#eef1f4", "#7b5ea7"
_MOST_BULKS, _MOST_NUMBERED = 30, 42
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
    shifts = [
        (row, *_hours(day.date, each.starts_at, each.ends_at))
        for row, day in enumerate(line.days)
        for each in day.shifts
    ]
    spans = [it[1:] for it in shifts] + [_hours(it.date, it.starts_at, it.ends_at) for it in lots]
    first = math.floor(min((start for start, _ in spans), default=6))
    last = max(math.ceil(max((end for _, end in spans), default=0)), first + 1)

    def draw(figure: Figure) -> None:
        axes, rows = canvas.labelled_axes(figure, "Time of day", ""), len(line.days)
        _bars(axes, shifts, 0.9, color=_FREE, label="The line's hours")
        _draw_lots(axes, lots, plan.start_date)
        breaks = [
            (row, end, start) for (row, _, end), (same, start, _) in pairwise(shifts) if row == same
        ]
        _bars(axes, breaks, 0.9, color="white")
        letters_an_hour = (figure.get_figwidth() - 1.2) / (last - first) / _LETTER_INCHES
        for lot in lots:
            start, end = _hours(lot.date, lot.run_starts_at, lot.ends_at)
            if (letters := int((end - start) * letters_an_hour)) >= min(len(lot.item_id), 5):
                place = (start + end) / 2, (lot.date - plan.start_date).days
                name = canvas.name_of(lot.item_id, letters)
                axes.text(*place, name, ha="center", va="center_baseline", fontsize=7)
        if late := {row: end for row, _, end in shifts if line.days[int(row)].overtime_hours}:
            axes.plot(
                [*late.values()], [*late], "|", color=RED, ms=16, mew=2, label="Overtime from here"
            )
        axes.set_yticks(range(rows), [f"{day.date:%a %d %b}" for day in line.days], fontsize=9)
        hours = range(
            first, last + 1, math.ceil((last - first) / (4 if canvas.is_narrow(figure) else 9))
        )
        axes.set_xticks(hours, [f"{each % 24:02}:00" for each in hours])
        axes.tick_params(axis="y", length=0)
        axes.grid(visible=False, axis="y")
        axes.set(xlim=(first, last), ylim=(rows - 0.4, -0.6))
        canvas.legend_below(figure)

    load = "" if line.load is None else f", {line.load:.0%} loaded"
    return Chart(f"Lots by day{load}", line.line_id, draw, 1.8 + 0.26 * len(line.days))


def _hours(day: date, *moments: datetime | None) -> tuple[float, ...]:
    """Return the hours from a day's midnight to each moment; NaN for None."""
    midnight = datetime.combine(day, time())
    return tuple(np.nan if it is None else (it - midnight) / timedelta(hours=1) for it in moments)


def _bars(axes: Axes, spans: Sequence[tuple[float, ...]], height: float, **style: Any) -> None:
    """Draw a bar for each row, start and end."""
    rows, starts, ends = np.array(spans, dtype=float).reshape(-1, 3).T
    if (takes_time := ends > starts).any():
        axes.barh(
            rows[takes_time], (ends - starts)[takes_time], height, starts[takes_time], **style
        )


def _draw_lots(axes: Axes, lots: Sequence[ProductionLot], first: date) -> None:
    rows = [(each.date - first).days for each in lots]
    edges = [
        _hours(
            it.date,
            it.starts_at,
            it.cleaning_starts_at or it.setup_starts_at,
            it.setup_starts_at,
            it.run_starts_at,
            it.ends_at,
        )
        for it in lots
    ]
    parts = ("Changeover", _CHANGEOVER), ("Cleaning", GREY), ("Set-up", ORANGE), ("Run", _PALE)
    for place, (label, colour) in enumerate(parts):
        spans = [(row, *own[place : place + 2]) for row, own in zip(rows, edges, strict=True)]
        _bars(axes, spans, _BAR, color=colour, edgecolor="white", lw=0.4, label=label)


def tanks(plan: ProductionPlan) -> Chart:
    if not (bulks := plan.tanks[:_MOST_BULKS]):
        words = "No bulk of the plant ripens, keeps or has tanks."
        return Chart("Tanks", None, lambda figure: canvas.note(figure, words), 2)

    def draw(figure: Figure) -> None:
        axes, days = canvas.labelled_axes(figure, "", ""), np.arange(len(bulks[0].days))
        for row, bulk in enumerate(bulks):
            held = np.array([day.tanks_in_use for day in bulk.days])
            most = max(bulk.tanks or 0, held.max(), 1)
            is_full, floor = held >= (bulk.tanks or np.inf), len(bulks) - 1 - row
            axes.bar(days, 0.8 * (bulk.tanks or 0) / most, 0.85, floor, color=_FREE)
            for label, colour, which in (
                ("In use", _PALE, ~is_full),
                ("All in use", ORANGE, is_full),
            ):
                axes.bar(
                    days[which],
                    0.8 * held[which] / most,
                    0.85,
                    floor,
                    color=colour,
                    label=label
                    if which.any() and label not in axes.get_legend_handles_labels()[1]
                    else None,
                )
            for day in days[held > 0] if len(days) <= _MOST_NUMBERED else ():
                axes.text(day, floor + 0.05, held[day], ha="center", va="bottom", fontsize=7)
        names = [
            canvas.name_of(it.material_id, 18) + (f" ({it.tanks})" if it.tanks else "")
            for it in bulks
        ]
        axes.set_yticks(np.arange(len(bulks))[::-1] + 0.4, names, fontsize=9)
        axes.tick_params(axis="y", length=0)
        _label_days(figure, axes, [day.date for day in bulks[0].days])
        axes.grid(visible=False)
        canvas.legend_below(figure)

    of_all = (
        f"The first {len(bulks)} of {len(plan.tanks)} bulks"
        if len(plan.tanks) > len(bulks)
        else None
    )
    return Chart("Tanks in use, by day", of_all, draw, 1.8 + 0.55 * len(bulks))


def _label_days(figure: Figure, axes: Axes, dates: Sequence[date]) -> None:
    days = np.arange(len(dates))
    shown = days[:: 1 if len(days) < 5 else 2 if len(days) < 11 else 7 * (len(days) // 36 + 1)]
    shown = shown[:: 2 if canvas.is_narrow(figure) and len(shown) > 3 else 1]
    axes.set_xticks(shown, [f"{dates[day]:%a %d %b}" for day in shown])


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
        _label_days(figure, axes, [day.date for day in item.days])
        axes.grid(visible=False, axis="x")
        canvas.legend_below(figure)

    return Chart(
        "Stock at each close, by the days on which it may be sold", item.item_id, draw, 4.6
    )
