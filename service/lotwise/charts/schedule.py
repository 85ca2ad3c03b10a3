"""The stock and the runs of a schedule."""

import numpy as np
from matplotlib.figure import Figure

from lotwise.charts import canvas
from lotwise.charts.canvas import BLUE, GREY, INK, ORANGE, RED, Chart
from lotwise.messages import counted
from lotwise.schemas.schedule import Schedule, ScheduleRequest
from lotwise.steady.schedule.lots import replay_of

_STEPS = 400


def stock(request: ScheduleRequest, schedule: Schedule) -> Chart:
    def draw(figure: Figure) -> None:
        above, below = figure.subplots(2, sharex=True, height_ratios=(3, 2))
        replayed = replay_of(request, schedule, _STEPS)
        times, levels = (
            np.repeat(replayed.times, 2),
            np.column_stack([replayed.before, replayed.after]).ravel(),
        )
        above.plot(times, levels, color=BLUE, lw=1.6, label="Stock")
        above.fill_between(times, levels, color=BLUE, alpha=0.09, lw=0)
        if request.item.max_stock and request.item.max_stock < 2 * levels.max():
            above.axhline(request.item.max_stock, color=RED, lw=1, ls="--", label="Max stock")

        edges = np.arange(len(request.demand) + 1) * request.period
        made = np.zeros(len(request.demand))
        for lot in schedule.lots:
            made += (
                np.diff(
                    np.clip((edges - lot.start) / max(lot.run_time, request.period / 1e6), 0, 1)
                )
                * lot.lot_size
            )
        below.stairs(made, edges, fill=True, color=ORANGE, alpha=0.75, label="Made")
        below.stairs(request.demand, edges, baseline=None, color=INK, lw=1.3, label="Demand")
        if request.capacity:
            shown = np.minimum(request.capacity, 1.5 * max(made.max(), *request.demand))
            below.stairs(
                np.where(shown == request.capacity, shown, np.nan),
                edges,
                baseline=None,
                color=GREY,
                lw=1,
                ls="--",
                label="Capacity",
            )

        since = f" from {request.start_date}" if request.start_date else ""
        above.set(ylabel="Units in store", ylim=(0, None))
        below.set(
            xlabel=f"Time ({schedule.time_unit}s{since})",
            ylabel="Units a period",
            xlim=(0, edges[-1]),
        )
        for axes in (above, below):
            canvas.plain_ticks(axes)
        figure.align_ylabels()
        canvas.legend_below(figure)

    count = len(schedule.lots)
    return Chart(f"Stock with {counted(count, 'run')}", schedule.item_id, draw, 5)
