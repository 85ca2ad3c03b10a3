"""The look that all charts share."""

import io
import re
import textwrap
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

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
_LONGEST_NAME = 40
_WIDE, _NARROW = 8, 4.4


class Chart(NamedTuple):
    title: str
    item_id: str | None
    draw: Callable[[Figure], object]
    height: float = 4.2


def render(chart: Chart, *, narrow: bool) -> bytes:
    """A narrow chart has the same size of text on a smaller figure, to be read on a phone."""
    title, item_id, draw, height = chart
    if item_id:
        title = f"{name_of(item_id)}: {title[0].lower()}{title[1:]}"
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The viewer's fonts draw the text, so a glyph missing from ours is no loss.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(_NARROW if narrow else _WIDE, height), layout="constrained")
        lines = textwrap.fill(title, 40 if narrow else 78)
        figure.suptitle(lines, x=0.012, ha="left", fontsize=11 if narrow else 12, fontweight="bold")
        draw(figure)
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None, "Title": title})
    return svg.getvalue()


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
    labels = {"fuzzy.profit": "Fuzzy return", "expected_profit": "Expected profit"}
    return labels.get(measure, f"Profit per {time_unit}")


def _plain(value: float, _: object) -> str:
    return f"{value:,.10g}".replace("-", "−") if abs(value) > 1e-12 else "0"
