"""The timetable of a line."""

from matplotlib.figure import Figure

from lotwise.charts import canvas
from lotwise.charts.canvas import BLUE, GREY, ORANGE, Chart
from lotwise.messages import rounded
from lotwise.schemas.line import Line, Slot

_MOST_PERIODS_MARKED = 32


def timetable(line: Line) -> Chart:
    slots = {item.item_id: list[Slot]() for item in line.items if item.multiple}
    for slot in line.timetable:
        slots[slot.item_id].append(slot)

    def draw(figure: Figure) -> None:
        axes = canvas.labelled_axes(figure, f"Time ({line.time_unit}s)", "")
        for row, own in enumerate(slots.values()):
            for label, colour, spans in (
                (
                    "Set-up",
                    ORANGE,
                    [(each.setup_start, each.run_start - each.setup_start) for each in own],
                ),
                ("Run", BLUE, [(each.run_start, each.run_end - each.run_start) for each in own]),
            ):
                # The outline keeps a very short run in sight.
                outline = 0.4 * any(length for _, length in spans)
                axes.broken_barh(
                    spans,
                    (row - 0.32, 0.64),
                    color=colour,
                    lw=outline,
                    label=None if row else label,
                )
        periods = round(line.repeat_time / line.basic_period)
        for number in range(1, periods if periods <= _MOST_PERIODS_MARKED else 0):
            first = "Basic period" if number == 1 else None
            axes.axvline(number * line.basic_period, color=GREY, lw=0.8, ls=":", label=first)
        axes.set_yticks(
            range(len(slots)),
            [canvas.name_of(name, 14 if canvas.is_narrow(figure) else 30) for name in slots],
        )
        axes.tick_params(axis="y", length=0)
        axes.grid(visible=False, axis="x")
        axes.set(xlim=(0, line.repeat_time), ylim=(len(slots) - 0.4, -0.6))
        canvas.legend_below(figure)

    title = (
        f"Repeats every {rounded(line.repeat_time)} {line.time_unit}s; the line is busy "
        f"{line.load:.0%} of the time"
    )
    return Chart(title, None, draw, 1.7 + 0.27 * len(slots))
