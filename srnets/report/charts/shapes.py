"""The description of a chart, which `data.py` fills in and `drawing.py` draws."""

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
    """A Chart holds series on a history's clock.

    Attributes:
        now: The time of a vertical line with the label `now_label`; `release` is that of another.
        mark: The height of a horizontal line, and `zone` the two heights of a horizontal strip.
        scale: The kind of value axis. `count` starts at zero too, and has whole numbers only.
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
