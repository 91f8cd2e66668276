"""This module defines the description of a chart, which `data.py` fills in and `drawing.py` draws."""

from dataclasses import dataclass
from typing import Literal

from srnets.history import Array


@dataclass(frozen=True)
class Series:
    """A Series is one line, one set of bars or one set of points.

    Attributes:
        role: What it shows, which sets its colour. `part` is one target of several, `earlier` an earlier
            release, and `later` what happened after the end of observation.
        shape: `stairs` and `bars` have one more time than values: their edges.
        bounds: The lower and upper ends of an interval.
        age: For an earlier release, 0 for the latest, 1 for the one before, and so on.
    """

    role: Literal["seen", "model", "baseline", "part", "earlier", "later", "opened", "closed"]
    shape: Literal["line", "steps", "stairs", "bars", "points"]
    times: Array
    values: Array
    bounds: tuple[Array, Array] | None = None
    age: int = 0


@dataclass(frozen=True)
class Chart:
    """A Chart holds the series to draw and its guide lines. Times are in the history's unit.

    Attributes:
        now: The time of a vertical line with the label `now_label`.
        release: The time of a vertical line that marks the release day.
        mark: The height of a horizontal line, such as a limit.
        zone: The lower and upper heights of a shaded horizontal strip.
        scale: The kind of value axis. `from_zero` and `count` start at zero, and `count` has whole numbers
            only. `share` runs from 0% to 100%, and `free` follows the data.
        aligned: Whether the axis has weeks from the release day in place of dates.
    """

    series: list[Series]
    now: float | None = None
    mark: float | None = None
    zone: tuple[float, float] | None = None
    scale: Literal["from_zero", "count", "free", "share"] = "from_zero"
    release: float | None = None
    aligned: bool = False
    now_label: str = "Now"
