"""This module defines the interface that simulated futures share with what really happened.

A future is one course of the new and open bugs after the end of a history. With one interface, the same code
can judge a target in a forecast and in the real outcome. Counts are kept at a fixed, rising list of times
ahead, which is called the grid.
"""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from srnets.answers.spans import Spans
from srnets.evaluation.protocols.release_figures import ReleaseWindows
from srnets.history import Array, FailureHistory


class FutureCounts(ABC):
    """FutureCounts hold the bugs after the end of a history, with a row for each future.

    A horizon is a length of time after that end. The columns are the horizons of `spans.grid`.
    """

    spans: Spans

    @property
    @abstractmethod
    def history(self) -> FailureHistory:
        """What was known when the futures began."""

    @property
    @abstractmethod
    def new(self) -> Array:
        """The new failures by each horizon of the grid, [future, horizon]."""

    @property
    @abstractmethod
    def open(self) -> Array:
        """The open bugs at each horizon of the grid, [future, horizon]. The history must have fixes."""

    @abstractmethod
    def new_by(self, horizons: Array) -> Array:
        """Return the new failures by any horizons, [future, horizon]."""

    def release_figure(self, figure: str) -> Array:
        """Return one count about the release for each future. The release day may have passed.

        `figure` names the count as in `release_figures.py`, such as "until_release", "open_at_release" or
        "escapes".
        """
        spans, now = self.spans, self.history.end
        assert spans.release is not None
        windows = ReleaseWindows(now, now + spans.release, now + (spans.escapes_end or 0))
        return windows.count(figure, self)

    def found_by(self, times: ArrayLike) -> Array:
        """Return the bugs found by times that are in the past or on the grid, [future, time]."""
        return self.history.found_by(times) + self.new[:, self._columns(times)]

    def open_at(self, times: ArrayLike) -> Array:
        """Return the bugs open at times that are in the past or on the grid, [future, time]."""
        past = np.asarray(times) < self.history.end
        return np.where(past, self.history.open_at(times), self.open[:, self._columns(times)])

    def _columns(self, times: ArrayLike) -> Array:
        # Take the nearest column, because subtracting the end from a time rounds.
        horizons = np.asarray(times) - self.history.end
        return np.abs(self.spans.grid - horizons[:, None]).argmin(axis=1)
