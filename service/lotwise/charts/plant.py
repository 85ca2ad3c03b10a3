"""An item's forecast, its trade-off, and its stock in a backtest."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from lotwise.arrays import Floats
from lotwise.charts import canvas
from lotwise.charts.canvas import BLUE, GREY, INK, ORANGE, RED, Chart
from lotwise.messages import counted
from lotwise.schemas.backtest import Backtests, ItemBacktest
from lotwise.schemas.forecast import ForecastDay, Forecasts, ItemForecast
from lotwise.schemas.policy import ItemPolicy, Policies, RuleFigures

_EFFECTS_NAMED, _LONGEST_NAME, _DAYS_BESIDE_EFFECTS = 8, 26, 28
_NOTABLE_EFFECT = 0.25
"""Of an ordinary day's demand. Smaller ones are drawn, and not named."""


def forecast(result: Forecasts, item: ItemForecast) -> Chart:
    def draw(figure: Figure) -> None:
        axes = canvas.labelled_axes(figure, "", "Units a day")
        if result.history_end and item.recent_sales:
            # Single days must be told apart where some have an effect.
            has_effects = any(day.effects for day in item.days)
            sold = np.array(
                item.recent_sales[-max(_DAYS_BESIDE_EFFECTS, len(item.days)) * has_effects :],
                dtype=float,
            )
            days = _days_from(result.history_end, len(sold)) - len(sold) + 1
            axes.plot(days, sold, color=INK, lw=1, marker=".", ms=3, label="Sales")
        days = _days_from(result.start_date, len(item.days))
        mean, low, high = np.array([(day.mean, day.low, day.high) for day in item.days]).T
        axes.plot(days, mean, color=BLUE, lw=1.6, marker=".", ms=3, label="Forecast")
        axes.fill_between(days, low, high, color=BLUE, alpha=0.18, lw=0, label="80% of days")
        axes.set_ylim(0, None)
        _mark_effects(axes, days, item.days, is_narrow=canvas.is_narrow(figure))
        _date_ticks(axes, figure)
        canvas.legend_below(figure)

    return Chart(f"Forecast for {counted(len(item.days), 'day')}", item.item_id, draw)


def _mark_effects(
    axes: Axes, days: Floats, forecast: Sequence[ForecastDay], *, is_narrow: bool
) -> None:
    """Draw each effect from the base to the forecast, and name the largest above their days."""
    if not any(day.effects for day in forecast):
        return
    base, mean = np.array([(day.base, day.mean) for day in forecast]).T
    special = np.array([bool(day.effects) for day in forecast])
    axes.plot(days, base, color=GREY, lw=1, ls="--", label="Without effects", zorder=1)
    axes.vlines(
        days[special],
        base[special],
        mean[special],
        color=ORANGE,
        lw=3,
        alpha=0.45,
        label="Effects",
        zorder=1,
    )
    axes.set_ylim(0, 1.45 * axes.get_ylim()[1])
    named, gap = list[float](), np.ptp(axes.get_xlim()) / (16 if is_narrow else 40)
    for size, day, name in sorted(_runs_of_effects(days, forecast), reverse=True):
        is_notable = size >= _NOTABLE_EFFECT * base.mean() and len(named) < _EFFECTS_NAMED
        if is_notable and all(abs(day - other) >= gap for other in named):
            named.append(day)
            text = canvas.name_of(name, _LONGEST_NAME)
            label = axes.text(day, 0.99, text, color=ORANGE, size=8, ha="center", va="top")
            label.set(transform=axes.get_xaxis_transform(), rotation=90)


def _runs_of_effects(
    days: Floats, forecast: Sequence[ForecastDay]
) -> Iterator[tuple[float, float, str]]:
    """Yield the size, the middle day and the name of each run of days with one effect."""
    sizes = defaultdict[str, Floats](lambda: np.zeros(len(days)))
    for place, day in enumerate(forecast):
        for each in day.effects:
            sizes[each.name][place] += abs(each.quantity)
    for name, own in sizes.items():
        places = np.flatnonzero(own)
        for run in np.split(places, np.flatnonzero(np.diff(places) > 2) + 1):
            yield float(own[run].sum()), float(days[run].mean()), name


def trade_off(_: Policies, item: ItemPolicy) -> Chart:
    def draw(figure: Figure) -> None:
        if not item.curve:
            canvas.note(figure, "No demand is expected, so there is nothing to trade off.")
            return
        above, below = figure.subplots(2, sharex=True)
        marked: list[tuple[str, RuleFigures | None, str, str]] = [
            ("This rule", item, ORANGE, "o"),
            ("Today's rule", item.current, RED, "D"),
        ]
        for axes, name, label in (
            (above, "cost_rate", "Cost a day"),
            (below, "waste_share", "Waste"),
        ):
            points = np.array([(each.fill_rate, getattr(each, name)) for each in item.curve], float)
            axes.plot(*points.T, color=BLUE, marker=".", label="Other rules" * (axes is above))
            for title, rule, colour, marker in marked:
                if rule and getattr(rule, name) is not None:
                    point = rule.fill_rate or 0.0, getattr(rule, name)
                    axes.plot(*point, marker, color=colour, ms=8, label=title * (axes is above))
            axes.set_ylabel(label)
            axes.set_ylim(0, max(1.1 * axes.get_ylim()[1], 0.01))
        canvas.plain_ticks(above)
        below.set_xlabel("Fill rate")
        for axis in (below.xaxis, below.yaxis):
            axis.set_major_formatter(PercentFormatter(1))
        below.locator_params(axis="x", nbins=4 if canvas.is_narrow(figure) else 8)
        figure.align_ylabels()
        canvas.legend_below(figure)

    return Chart("What a higher fill rate costs and wastes", item.item_id, draw, 5)


def stock(result: Backtests, item: ItemBacktest) -> Chart:
    def draw(figure: Figure) -> None:
        if not (rules := [each for each in item.rules if each.stock]):
            canvas.note(figure, "Stock is kept only for the rules that the saving compares.")
            return
        panels = figure.subplots(len(rules), sharex=True, sharey=True, squeeze=False)[:, 0]
        for axes, rule in zip(panels, rules, strict=True):
            edges, first = _days_from(result.from_date, len(rule.ordered) + 1), axes is panels[0]
            for values, colour, label in (
                (np.array(rule.stock), BLUE, "Stock at the close"),
                (np.array(rule.wasted), ORANGE, "Wasted"),
                (-np.array(rule.lost), RED, "Lost sales"),
            ):
                alpha = 0.35 if colour == BLUE else 0.9
                axes.stairs(
                    values, edges, fill=True, color=colour, alpha=alpha, label=label * first
                )
            axes.axhline(0, color=GREY, lw=0.8)
            axes.set_title(f"{rule.rule}: {rule.cost_rate:,.2f} a day", loc="left", fontsize=10)
            axes.set(ylabel="Units", xlim=(edges[0], edges[-1]))
            canvas.plain_ticks(axes)
        _date_ticks(panels[-1], figure)
        canvas.legend_below(figure)

    return Chart("Stock, waste and lost sales on the real history", item.item_id, draw, 5.4)


def _days_from(first: date, count: int) -> Floats:
    days: Floats = date2num(first) + np.arange(count)  # type: ignore[no-untyped-call]
    return days


def _date_ticks(axes: Axes, figure: Figure) -> None:
    locator = AutoDateLocator(minticks=2, maxticks=4 if canvas.is_narrow(figure) else 9)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
