"""This module defines the interface through which both forecast and observed bug counts are read.

A history is the failures recorded so far, and a future is one path of the numbers of new and open bugs after
the history ends. sampled.py implements the interface with many simulated futures, and observed.py with the
one future that really happened. So the same code can check a release criterion, such as "at most 10 open
bugs", against a forecast and against the real outcome.

A horizon is a length of time after the end of the history. Counts are stored at a fixed, increasing list of
horizons, called the grid.
"""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from srnets.answers.spans import Spans
from srnets.evaluation.protocols.release_figures import ReleaseWindows
from srnets.history import Array, FailureHistory


class FutureCounts(ABC):
    """FutureCounts are bug counts after the end of a history, with a row for each future.

    Attributes:
        spans: The lengths of time that the forecast covers, such as the time until the release. They include
            the grid, `spans.grid`, whose horizons are the columns of `new` and `open`.
    """

    spans: Spans

    @property
    @abstractmethod
    def history(self) -> FailureHistory:
        """The failures recorded up to the time at which the futures begin."""

    @property
    @abstractmethod
    def new(self) -> Array:
        """The number of new failures up to each horizon of the grid, with shape [future, horizon]."""

    @property
    @abstractmethod
    def open(self) -> Array:
        """The number of open bugs at each horizon of the grid, with shape [future, horizon].

        It is available only if the history records when bugs were closed.
        """

    @abstractmethod
    def new_by(self, horizons: Array) -> Array:
        """Return the number of new failures up to each given horizon, with shape [future, horizon].

        The horizons need not be on the grid.
        """

    def release_figure(self, figure: str) -> Array:
        """Return a count of bugs around the release day, with one value for each future.

        The release day must be known, but it may be in the past.

        Args:
            figure: Which count to return. "until_release" is the new bugs from now to the end of the release
                day, "open_at_release" is the bugs open at that time, and "escapes" is the new bugs in the 13
                weeks after it.
        """
        # `spans.release` is the time from now to the end of the release day, and `spans.escapes_end` is the
        # time from now to the end of the 13 weeks.
        spans, now = self.spans, self.history.end
        assert spans.release is not None
        windows = ReleaseWindows(now, now + spans.release, now + (spans.escapes_end or 0))
        return windows.count(figure, self)

    def found_by(self, times: ArrayLike) -> Array:
        """Return the total number of bugs found up to each time, with shape [future, time].

        Times count from the start of the history. Each must be within the history, or be the history's end
        plus a horizon of the grid.
        """
        return self.history.found_by(times) + self.new[:, self._grid_indices(times)]

    def open_at(self, times: ArrayLike) -> Array:
        """Return the number of bugs open at each time. The times and the shape are as in `found_by`."""
        is_past = np.asarray(times) < self.history.end
        return np.where(is_past, self.history.open_at(times), self.open[:, self._grid_indices(times)])

    def _grid_indices(self, times: ArrayLike) -> Array:
        """Return the index in the grid of each time's horizon. A time within the history gives index 0."""
        # The subtraction has a rounding error, so look for the nearest horizon and not for an equal one.
        horizons = np.asarray(times) - self.history.end
        return np.abs(self.spans.grid - horizons[:, None]).argmin(axis=1)
