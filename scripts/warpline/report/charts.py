"""Draws with Matplotlib into inline SVG, in one style."""

import io
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib.style
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from warpline.errors import printable
from warpline.reading.result import Result
from warpline.report.page import Chart

INK, MUTED, GRID = "#1b2733", "#5a6775", "#e8ecf0"
BLUE, ORANGE, GREEN = "#2166ac", "#d9661f", "#1b9e77"
NEUTRAL = "#3d4f63"  # for the whole, where the colours stand for its parts
COLOURS = (BLUE, ORANGE, GREEN, "#8e5bb5", "#b08900", "#2596b8", "#c94f7c", "#6b7f2a", "#8c6248", "#66748a")

_WIDTH, _WIDE_WIDTH = 4.6, 9.8  # inches, at about 105 pixels each on a desktop
_STYLE: dict[str, Any] = {
    "text.parse_math": False,  # or a name with two $ would be typeset, or fail to parse
    "svg.fonttype": "none",  # the browser has fonts for every script
    "svg.hashsalt": "warpline",
    "font.size": 9.5,
    "text.color": INK,
    "axes.labelcolor": MUTED,
    "axes.edgecolor": "#b8c1cb",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.xmargin": 0,
    "grid.color": GRID,
    "xtick.color": "#b8c1cb",
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "ytick.left": False,
    "lines.linewidth": 1.6,
}

_LARGER_UNITS = {
    "seconds": ((86400, "days"), (3600, "hours"), (60, "minutes")),
    "minutes": ((1440, "days"), (60, "hours")),
    "hours": ((24, "days"),),
}

Series = Mapping[str, tuple[ArrayLike, ArrayLike]]


@dataclass(frozen=True)
class TimeAxis:
    label: str
    end: float
    scale: float = 1  # the axis shows times divided by this
    warmup: float = 0

    @staticmethod
    def of(result: Result, unit: str = "") -> "TimeAxis":
        end = result.final_time if result.final_time > 0 else 1.0
        warmup = float(result.parameters.get("warmup", 0))
        for scale, name in _LARGER_UNITS.get(unit, ()):
            if end > 4 * scale:
                return TimeAxis(f"Simulated time, {name}", end, scale, warmup)
        return TimeAxis(f"Simulated time, {unit}" if unit else "Simulated time", end, 1, warmup)

    def apply(self, axes: Axes) -> None:
        axes.set_xlim(0, self.end / self.scale)
        axes.set_xlabel(self.label)
        if self.warmup > 0:
            axes.axvspan(0, self.warmup / self.scale, color=GRID, alpha=0.7, linewidth=0, zorder=0)
            axes.annotate(" warm-up", (0, 1), xycoords="axes fraction", va="top", color=MUTED, fontsize=8.5)


def label(name: object, most: int = 24) -> str:
    """A name from a file, short enough for a plot."""
    text = printable(str(name))
    return text if len(text) <= most else text[: most - 1] + "…"


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def is_wide(axes: Axes) -> bool:
    return bool(axes.figure.bbox.width > _WIDTH * axes.figure.dpi)


def chart(
    title: str,
    draw: Callable[[Axes], object],
    caption: str = "",
    *,
    legend: Sequence[tuple[str, str]] = (),
    height: float = 2.5,
    wide_height: float | None = None,
) -> Chart:
    """Makes a chart from a function that draws on Matplotlib axes.

    With a `wide_height` it is drawn twice, since a wide picture shrunk to a phone cannot be read.
    """
    wide = None if wide_height is None else _svg(draw, _WIDE_WIDTH, wide_height)
    return Chart(title, caption, _svg(draw, _WIDTH, height), wide, legend)


def lines(
    title: str,
    series: Series,
    axis: TimeAxis,
    unit: str,
    caption: str = "",
    *,
    wide: bool = False,
    first_colour: int = 0,
    colours: Mapping[str, str] | None = None,
) -> Chart:
    inks = colours or {name: colour(index) for index, name in enumerate(series, first_colour)}

    def draw(axes: Axes) -> None:
        for name, (times, values) in series.items():
            marker = "o" if np.size(times) < 12 else ""
            axes.plot(np.divide(times, axis.scale), values, color=inks[name], marker=marker, markersize=3.5)
        axis.apply(axes)
        axes.set_ylabel(label(unit, 32))
        include_zero(axes)

    legend = [(name, inks[name]) for name in series if name]
    return chart(title, draw, caption, legend=legend, wide_height=2.9 if wide else None)


def include_zero(axes: Axes) -> None:
    low, high = axes.dataLim.intervaly
    if low >= 0:
        axes.set_ylim(0, 1.06 * high if high > 0 else 1)


def _ticks(axis: Any) -> FuncFormatter:
    """One suffix for a whole axis, and as many digits as tell its ticks apart."""

    def text(value: float, _: int) -> str:
        largest = max(map(abs, axis.get_view_interval()))
        for scale, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
            if value and max(scale, 1e4) <= largest < 1e12:
                return f"{value / scale:.10g}{suffix}"
        return f"{value:,.10g}"

    return FuncFormatter(text)


def _svg(draw: Callable[[Axes], object], width: float, height: float) -> Markup:
    buffer = io.StringIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure((width, height), layout="constrained")
        axes = figure.add_subplot()
        for axis, most in ((axes.xaxis, round(width * 1.3)), (axes.yaxis, 5)):
            axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(_ticks(axis))
        draw(axes)
        figure.savefig(buffer, format="svg", dpi=170, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = buffer.getvalue()
    # Matplotlib has escaped the text. Its ids for groups would repeat from chart to chart.
    return Markup(re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :]))
