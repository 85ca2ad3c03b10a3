"""Charts of sensitivity analyses and simulations."""

import math
from operator import attrgetter

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from lotwise.charts import canvas
from lotwise.charts.canvas import BLUE, GREY, INK, ORANGE, RED, Chart
from lotwise.messages import rounded
from lotwise.schemas.analysis import Sensitivity, Simulation
from lotwise.schemas.item import MEASURES, label_of
from lotwise.schemas.requests import SensitivityRequest, SimulationRequest


def sweep(request: SensitivityRequest, result: Sensitivity) -> Chart:
    """The paper's Figures 2 to 5: a panel for each field."""
    fields = list(dict.fromkeys(row.field for row in result.rows))
    across = min(len(fields), 3)
    down = math.ceil(len(fields) / across) if fields else 1
    profit_of = attrgetter(result.measure)

    def draw(figure: Figure) -> None:
        for place, field in enumerate(fields, start=1):
            points = [
                (row.value, profit_of(row.plan) if row.plan else math.nan)
                for row in result.rows
                if row.field == field
            ]
            own = getattr(request.fuzzy if field == "confidence" else request.item, field)
            unchanged = [] if own is None else [(own, profit_of(result.base))]
            axes = figure.add_subplot(down, across, place, xlabel=_with_unit(request, field))
            canvas.plain_ticks(axes)
            axes.xaxis.set_major_locator(MaxNLocator(8 // across + 1, steps=[1, 2, 5, 10]))
            axes.plot(*zip(*sorted(points + unchanged), strict=True), "o-", color=BLUE, ms=4)
            for point in unchanged:
                axes.plot(*point, "o", color=INK, ms=8, label="As given" if place == 1 else None)
        figure.supylabel(canvas.profit_label(result.measure, result.base.time_unit), size=10)
        if figure.axes and figure.axes[0].get_legend_handles_labels()[0]:
            canvas.legend_below(figure)

    title = (
        "Profit of the best plan against "
        f"{label_of(fields[0]).lower() if len(fields) == 1 else 'each field'}"
    )
    return Chart(title, result.base.item_id, draw, height=max(4.2, 1 + 1.9 * down))


def ranking(request: SensitivityRequest, result: Sensitivity) -> Chart:
    effects = result.ranking[::-1]

    def draw(figure: Figure) -> None:
        measure = canvas.profit_label(result.measure, result.base.time_unit).lower()
        axes = canvas.labelled_axes(figure, f"Change in {measure}", "")
        lower, higher = (
            ("Lowest value", "Highest value") if request.vary else ("10% less", "10% more")
        )
        for shift, changes, colour, label in (
            (0.19, [each.low_change or 0 for each in effects], ORANGE, lower),
            (-0.19, [each.high_change or 0 for each in effects], BLUE, higher),
        ):
            places = [place + shift for place in range(len(effects))]
            axes.barh(places, changes, height=0.36, color=colour, label=label)
        for place, each in enumerate(effects):
            for shift, change in ((0.19, each.low_change), (-0.19, each.high_change)):
                if change is None:
                    axes.text(0, place + shift, " no plan", va="center", size=8, color=GREY)
        axes.set_yticks(range(len(effects)), [label_of(each.field) for each in effects])
        axes.axvline(0, color=INK, lw=0.8)
        axes.grid(axis="y", visible=False)
        canvas.legend_below(figure)

    height = max(3.0, 1.5 + 0.32 * len(effects))
    return Chart("What moves profit most", result.base.item_id, draw, height)


def histogram(_: SimulationRequest, result: Simulation) -> Chart:
    def draw(figure: Figure) -> None:
        axes = canvas.labelled_axes(figure, "Present value of profit", "Share of horizons")
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        bins = result.histogram
        axes.bar(
            [(each.low + each.high) / 2 for each in bins],
            [each.count / result.samples for each in bins],
            width=0.92 * ((bins[0].high - bins[0].low) or 1),
            color=[RED if each.low + each.high < 0 else BLUE for each in bins],
        )
        axes.axvline(result.mean, color=INK, lw=1.5, label=f"Mean: {rounded(result.mean)}")
        for each in result.quantiles:
            if each.probability in (0.05, 0.95):
                side = "below" if each.probability < 0.5 else "above"
                label = f"5% are {side} {rounded(each.profit)}"
                axes.axvline(
                    each.profit, color=INK, lw=1, ls="--" if side == "below" else ":", label=label
                )
        canvas.legend_below(figure)

    title = f"Profit over {result.samples:,} horizons; {result.loss_probability:.1%} end in a loss"
    return Chart(title, result.item_id, draw)


def _with_unit(request: SensitivityRequest, field: str) -> str:
    power = MEASURES[field].time_power if field in MEASURES else 0
    unit = request.units.of(field)
    return label_of(field) + {0: "", 1: f" ({unit}s)", -1: f" (per {unit})"}[power]
