"""The look that all charts share."""

import io
import re
import textwrap
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, FuncFormatter, PercentFormatter

BLUE, ORANGE, RED, GREY, INK = "#1f6fb2", "#d9822b", "#b5382f", "#8a929b", "#22272e"

_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "lotwise",
    # An item's id is text, even if it holds dollar signs.
    "text.parse_math": False,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Segoe UI", "Helvetica", "Arial"],
    "font.size": 10,
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "grid.color": "#e8ebee",
    "legend.frameon": False,
    "lines.linewidth": 2,
}
_NOT_IN_XML = re.compile("[\x00-\x1f\ufffe\uffff]")
_MARK = re.compile(r"(?<=\d)[,.](?=\d)")
_LONGEST_NAME = 40
_WIDE, _NARROW = 8, 4.4


class Chart(NamedTuple):
    title: str
    item_id: str | None
    draw: Callable[[Figure], object]
    height: float = 4.2


def render(chart: Chart, *, narrow: bool, marks: str = ",.") -> bytes:
    """Draw a chart as SVG. A `narrow` one has the same size of text on a figure for a phone.

    `marks` are those between thousands and before decimals.
    """
    title, item_id, draw, height = chart
    title = _with_marks(marks, title)
    if item_id:
        title = f"{name_of(item_id)}: {title[0].lower()}{title[1:]}"
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The viewer's fonts draw the text, so a glyph missing from ours is no loss.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(_NARROW if narrow else _WIDE, height), layout="constrained")
        lines = textwrap.fill(title, 40 if narrow else 78)
        figure.suptitle(lines, x=0.012, ha="left", fontsize=11 if narrow else 12, fontweight="bold")
        draw(figure)
        _set_marks(figure, marks)
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None, "Title": title})
    return svg.getvalue()


def _with_marks(marks: str, text: str) -> str:
    return _MARK.sub(lambda mark: marks[mark[0] == "."], text)


def _set_marks(figure: Figure, marks: str) -> None:
    """Rewrite the numbers in legends, titles and axes with these marks.

    They hold no user's text.
    """

    def marked(formatter: Formatter, value: float, place: int) -> str:
        return _with_marks(marks, formatter(value, place))

    for text in (text for legend in figure.legends for text in legend.get_texts()):
        text.set_text(_with_marks(marks, text.get_text()))
    for axes in figure.axes:
        if title := axes.get_title("left"):
            axes.set_title(_with_marks(marks, title), loc="left", fontsize=10)
    for axis in (each for axes in figure.axes for each in (axes.xaxis, axes.yaxis)):
        own = axis.get_major_formatter()
        if isinstance(own, PercentFormatter) or getattr(own, "func", None) is _plain:
            axis.set_major_formatter(FuncFormatter(partial(marked, own)))


def name_of(item_id: str, longest: int = _LONGEST_NAME) -> str:
    return _NOT_IN_XML.sub(
        " ", item_id if len(item_id) <= longest else item_id[: longest - 1] + "…"
    )


def is_narrow(figure: Figure) -> bool:
    return figure.get_figwidth() < _WIDE


def labelled_axes(figure: Figure, across: str, up: str) -> Axes:
    axes = figure.add_subplot(xlabel=across, ylabel=up)
    plain_ticks(axes)
    if is_narrow(figure):
        axes.locator_params(axis="x", nbins=3)
    return axes


def plain_ticks(axes: Axes) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(_plain))


def legend_below(figure: Figure) -> None:
    figure.legend(loc="outside lower center", ncols=2 if is_narrow(figure) else 5, fontsize=9)


def note(figure: Figure, text: str) -> None:
    figure.text(
        0.5,
        0.5,
        textwrap.fill(text, 48 if is_narrow(figure) else 90),
        ha="center",
        va="center",
        color=GREY,
    )


def profit_label(measure: str, time_unit: str) -> str:
    labels = {"fuzzy.profit": "Profit within the ranges", "expected_profit": "Expected profit"}
    return labels.get(measure, f"Profit per {time_unit}")


def _plain(value: float, _: object) -> str:
    return f"{value:,.10g}".replace("-", "−") if abs(value) > 1e-12 else "0"
