"""This module draws the charts of the HTML report as SVG images, with Matplotlib.

The modules in `report/formats` call `draw` with a Chart, which says what to show and is defined in
`shapes.py`. The images contain no text from the user's file, because titles, units and legends are written in
the HTML around them. Sizes, margins and colours were chosen by eye.
"""

import io
from collections.abc import Callable
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srnets.history import UNIT_LENGTHS, Array, FailureHistory
from srnets.report.charts.shapes import Chart, Series

# These are the two sizes of a chart, as (width, height) in inches.
WIDE, NARROW = (9.6, 3.3), (4.6, 2.8)
# A series gets its colour from its `role`. "seen" is the observed data, "part" is a secondary line, such as
# the chance of meeting one of several conditions for releasing, and "later" is what really happened after the
# forecast was made. The legends in report.css must use the same colours.
_COLOURS = {"seen": "#1f2933", "model": "#1d63c4", "baseline": "#c2620a", "part": "#9aa5b1"}
_COLOURS |= {"later": "#1f2933", "opened": "#c2620a", "closed": "#23794a"}
# The role "earlier" is a past release of the project. Its `age`, 0 for the latest, picks one of these.
_EARLIER_RELEASE_COLOURS = ("#2a9d8f", "#9b6fc9", "#c9a227", "#9aa5b1")
_MUTED, _FAINT = "#5b6773", "#e3e7eb"
# The vertical axis ends at no more than `_HEADROOM` times the highest plotted value, not counting the
# forecast intervals. An axis of counts goes up to at least `_MIN_COUNT_AXIS_TOP`.
_HEADROOM, _MIN_COUNT_AXIS_TOP = 1.6, 3
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "srnets",
    "font.size": 10.5,
    "font.sans-serif": ["Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"],
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.edgecolor": _MUTED,
    "axes.axisbelow": True,
    "xtick.color": _MUTED,
    "ytick.color": _MUTED,
    "ytick.left": False,
}


def draw(chart: Chart, history: FailureHistory, size: tuple[float, float]) -> bytes:
    """Return a chart as SVG.

    `history` supplies the unit and the start date of the chart's times. `size` is (width, height) in inches.
    """
    width, height = size
    with mpl.rc_context(_STYLE):
        figure = Figure(size)
        # The margins are fixed numbers of inches. Matplotlib's automatic layout would be slower, because it
        # draws the figure an extra time to measure the labels.
        axes = figure.add_axes((0.62 / width, 0.42 / height, 1 - 0.85 / width, 1 - 0.68 / height))
        to_position = _set_up_time_axis(axes, chart, history, tick_count=9 if size == WIDE else 5)
        for series in chart.series:
            _draw_series(axes, series, to_position(series.times))
        _draw_guides(axes, chart, to_position)
        _label_vertical_lines(axes, chart, to_position)
        _set_up_value_axis(axes, chart)
        image = io.BytesIO()
        figure.savefig(image, format="svg", transparent=True, metadata=dict.fromkeys(("Date", "Creator")))
    return image.getvalue()


def _set_up_time_axis(
    axes: Axes, chart: Chart, history: FailureHistory, tick_count: int
) -> Callable[[Any], Any]:
    """Set up the horizontal axis, and return a function that converts times to positions on it.

    The axis shows weeks from the release day if the chart overlays several releases (`chart.aligned`).
    Otherwise it shows dates if the history has them, and plain numbers if it does not. `history.week` is the
    length of a week in the history's unit, or None if it has no dates.
    """
    times = np.concatenate([series.times for series in chart.series])
    offset, scale = 0.0, 1.0
    if chart.aligned and chart.release is not None and history.week:
        offset, scale = -chart.release / history.week, 1 / history.week
        axes.xaxis.set_major_locator(ticker.MaxNLocator(2 * tick_count, steps=[1, 2, 4, 10], integer=True))
        axes.xaxis.set_major_formatter(
            lambda weeks, _: f"{weeks:+g}".replace("-", "\N{MINUS SIGN}") if weeks else "0"
        )
    elif history.date_at(1.1 * times.max()) is not None:
        # The test above adds 10% for the axis's margin, because a date after the year 9999 cannot be drawn.
        offset, scale = dates.date2num(history.start), UNIT_LENGTHS[history.unit] / UNIT_LENGTHS["days"]
        zone = history.start.tzinfo if history.start else None
        locator = dates.AutoDateLocator(tz=zone, minticks=2, maxticks=tick_count + 2)
        # Allow only these numbers of days between ticks. With them, the last label of one month never
        # overlaps the first label of the next month.
        locator.intervald[dates.DAILY] = [1, 3, 7, 14]
        # The lists have a format for ticks that are years, months, days, hours, minutes and seconds apart.
        # `zero_formats` is for a tick that begins a larger unit, such as January among months.
        formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
        zero_formats = ["", "%b\n%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(
            dates.ConciseDateFormatter(locator, zone, formats, zero_formats=zero_formats, show_offset=False)
        )
    else:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(tick_count, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(_tick_label)
    axes.margins(x=0.01)
    return lambda time: offset + scale * time


def _draw_series(axes: Axes, series: Series, positions: Array) -> None:
    """Draw one series, with the forecast interval around its values (`bounds`) if it has one.

    The shapes "stairs" and "bars" have one value for each period, so `positions` are the periods' edges. The
    shape "steps" is a line that keeps each value until the next position.
    """
    colour = _EARLIER_RELEASE_COLOURS[series.age] if series.role == "earlier" else _COLOURS[series.role]
    if series.shape == "stairs" and series.bounds:
        axes.stairs(series.values, positions, baseline=None, color=colour, linewidth=1.8)
        lower, upper = (np.r_[bound, bound[-1]] for bound in series.bounds)
        axes.fill_between(positions, lower, upper, step="post", color=colour, alpha=0.18, linewidth=0)
    elif series.shape == "stairs":
        axes.stairs(series.values, positions, fill=True, color="#b9c2cb")
    elif series.shape == "bars":
        # Each week has its opened bugs on the left and its closed ones on the right.
        widths = 0.4 * np.diff(positions)
        lefts = positions[:-1] + widths * (0.25 if series.role == "opened" else 1.25)
        # Draw all the bars as a single step outline, whose height drops to zero between one bar and the next.
        edges, heights = np.c_[lefts, lefts + widths].ravel(), np.c_[series.values, 0 * widths].ravel()[:-1]
        axes.stairs(heights, edges, fill=True, color=colour)
    elif series.shape == "points":
        marker, size = {"model": ("o", 5), "seen": ("o", 3)}.get(series.role, ("D", 4))
        axes.plot(positions, series.values, marker, color=colour, markersize=size)
        if series.bounds:
            axes.vlines(positions, *series.bounds, color=colour, alpha=0.3, linewidth=4)
    else:
        style = "steps-post" if series.shape == "steps" else "default"
        width, dashes = {"earlier": (1.1, "-"), "later": (1.6, ":")}.get(series.role, (2, "-"))
        axes.plot(positions, series.values, dashes, color=colour, linewidth=width, drawstyle=style)
        if series.bounds:
            axes.fill_between(positions, *series.bounds, color=colour, alpha=0.18, linewidth=0)


def _draw_guides(axes: Axes, chart: Chart, to_position: Callable[[Any], Any]) -> None:
    """Draw the reference marks that the chart has.

    They are a shaded range of values (`zone`), vertical lines at the present time and at the release day, and
    a horizontal line at a value such as a limit (`mark`).
    """
    if chart.zone:
        axes.axhspan(*chart.zone, color=_MUTED, alpha=0.15, linewidth=0)
    if chart.now is not None:
        axes.axvline(to_position(chart.now), color=_MUTED, linewidth=0.8, linestyle=":")
    if chart.release is not None:
        axes.axvline(to_position(chart.release), color=_COLOURS["baseline"], linewidth=1.2)
    if chart.mark is not None:
        axes.axhline(chart.mark, color=_MUTED, linewidth=1, linestyle="--")


def _label_vertical_lines(axes: Axes, chart: Chart, to_position: Callable[[Any], Any]) -> None:
    """Label the lines that mark the present time and the release day.

    If there are both lines, the earlier line's label goes on its left and the later line's label on its
    right, so that the labels never overlap.
    """
    lines = [(chart.now, chart.now_label, _MUTED), (chart.release, "Release", _COLOURS["baseline"])]
    labels = sorted((time, text, colour) for time, text, colour in lines if time is not None)
    for (time, text, colour), alignment in zip(
        labels, ("right", "left") if len(labels) > 1 else ("center",), strict=False
    ):
        placement = {"transform": axes.get_xaxis_transform(), "ha": alignment, "va": "bottom"}
        axes.text(
            to_position(time), 1.01, f"\N{THIN SPACE}{text}\N{THIN SPACE}", placement, color=colour, size=9.5
        )


def _set_up_value_axis(axes: Axes, chart: Chart) -> None:
    """Set up the vertical axis. It starts at zero, except that the scale "free" covers just the data."""
    whole_numbers = chart.scale == "count"
    axes.grid(axis="y", color=_FAINT)
    axes.yaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole_numbers))
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1, 0) if chart.scale == "share" else _tick_label)
    if chart.scale == "share":
        axes.set_ylim(0, 1.04)
    elif chart.scale != "free":
        # Let a very wide interval run off the top of the chart, so that it does not flatten the data.
        values = np.concatenate([*(series.values for series in chart.series), [chart.mark or 0]])
        top = min(1.05 * axes.dataLim.ymax, _HEADROOM * np.nanmax(values))
        axes.set_ylim(0, max(top, _MIN_COUNT_AXIS_TOP) if whole_numbers else top or 1)


def _tick_label(value: float, _position: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= (1e4 if suffix == "k" else size):
            return f"{value / size:g}{suffix}"
    return f"{value:g}"
