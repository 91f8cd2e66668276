"""This module defines the classes that describe a chart in the HTML report of a forecast.

`data.py` fills them in from the observed failures and the forecast, and `drawing.py` draws them.
"""

from dataclasses import dataclass
from typing import Literal

from srnets.history import Array


@dataclass(frozen=True)
class Series:
    """A Series is one line, one set of bars or one set of points in a chart.

    Attributes:
        role: What the series shows, which sets its colour. "seen" is observed data, "model" is the forecast,
            and "baseline" is a naive forecast for comparison. "part" is the probability of meeting a single
            target, such as a number of open bugs, when the user has set several. "earlier" is an earlier
            release of the project. "later" is what really happened after the time from which the forecast was
            made. "opened" and "closed" are the numbers of bugs that were opened and closed.
        shape: How the series is drawn. "steps" is a line that keeps each value until the next time. "stairs"
            and "bars" show one value for each period, so their `times` are the periods' edges, and have one
            more entry than `values`.
        times: The positions on the horizontal axis.
        values: The positions on the vertical axis.
        bounds: The lower and upper ends of the forecast interval around each value.
        age: For an earlier release, how many releases back it lies: 0 for the latest, 1 for the one before,
            and so on.
    """

    role: Literal["seen", "model", "baseline", "part", "earlier", "later", "opened", "closed"]
    shape: Literal["line", "steps", "stairs", "bars", "points"]
    times: Array
    values: Array
    bounds: tuple[Array, Array] | None = None
    age: int = 0


@dataclass(frozen=True)
class Chart:
    """A Chart holds the series to draw and the guide lines. Times are in the unit of the observed data.

    Attributes:
        series: The series to draw.
        now: The time of a vertical line with the label `now_label`, usually the end of the observed data.
        mark: The height of a horizontal line, such as the highest number of open bugs that the user allows.
        zone: The lower and upper heights of a shaded horizontal strip.
        scale: The kind of vertical axis. "from_zero" and "count" start at zero, and "count" has whole numbers
            only. "share" runs from 0% to 100%, and "free" covers just the range of the data.
        release: The time of a vertical line that marks the release day.
        aligned: Whether the time axis is labelled in weeks before and after the release day, instead of
            dates. Such a chart overlays several releases, shifted so that their release days coincide.
    """

    series: list[Series]
    now: float | None = None
    mark: float | None = None
    zone: tuple[float, float] | None = None
    scale: Literal["from_zero", "count", "free", "share"] = "from_zero"
    release: float | None = None
    aligned: bool = False
    now_label: str = "Now"
