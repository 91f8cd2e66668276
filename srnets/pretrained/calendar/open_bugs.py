"""This module samples the open bugs along futures of new bugs, whichever model drew those futures.

A future, or path, is one simulated course of the new bugs after the history ends. That time is divided into
consecutive windows, whose bounds are called edges. The fixing network gives each bug's chance of being closed
in each window, and this module draws the closings.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from srnets.forecaster import Fit
from srnets.history import Array, FailureHistory
from srnets.history.bulk_days import BulkDay
from srnets.history.fixes import require_no_surplus_fixes
from srnets.pretrained.calendar.arithmetic import FACTORS
from srnets.pretrained.calendar.fixing import pool_hazards
from srnets.pretrained.calendar.fixing_inputs import fixing_network_inputs
from srnets.pretrained.calendar.input_history import history_for_fixing, week_for_fixing
from srnets.pretrained.calendar.origins import WINDOWS, CalendarOrigins
from srnets.pretrained.layers import one_thread
from srnets.pretrained.random_numbers import PATHS, RandomNumbers, binomial_quantiles

# These keys name the streams of random numbers. They differ from the keys of the new bugs in futures.py.
_FACTOR_SCORES, _WINDOW_SCORES, _BACKLOG, _LATER, _FRESH, _ROUNDING = range(10, 16)
_ROUNDING_MARGIN = 1e-6


class OpenBugSimulator:
    """An OpenBugSimulator simulates how one history's bugs will be closed, with the fixing network.

    In each window it closes a random share of three pools: the bugs open at the history's end, those that
    arrived in earlier windows, and those that arrive in the window itself.

    Args:
        weights: The fixing network's weights.
        history: A history with fixes.
        bulk: The history's days of imports or mass edits, whose bugs do not count towards the rates of
            closing.
    """

    def __init__(
        self, weights: Mapping[str, Array], history: FailureHistory, bulk: Sequence[BulkDay]
    ) -> None:
        self._weights, self._end, self._open_now = weights, history.end, float(history.open_at(history.end))
        require_no_surplus_fixes(history)
        without_bulk = history_for_fixing(history, bulk)
        origin = CalendarOrigins.at_end(without_bulk, week_for_fixing(history))
        self._inputs = fixing_network_inputs(
            origin, max(self._open_now - float(without_bulk.open_at(history.end)), 0)
        )
        self._edges, self._shares = origin.edges[0] * origin.week, np.diff(origin.edges[0]) / origin.widths[0]

    def edges_through(self, time: float) -> Array:
        """Return the windows' ends in the history's time, up to the end of the window that holds `time`."""
        return self._end + np.unique(self._edges[1 : self._window_of(np.array(time - self._end)) + 2])

    def along(self, fit: Fit, times: Array, new: Array, seed: int) -> Array:
        """Return the open bugs at the rising `times`, as [path, time].

        `new` has the same shape, and holds the fit's sampled new bugs since the history's end.
        """
        at_edges = self._new_by_edges(fit, times, new)
        blocks = (slice(first, first + PATHS) for first in range(0, len(new), PATHS))
        return np.concatenate(
            [
                self._open(times - self._end, new[rows], at_edges[rows], RandomNumbers((seed, block)))
                for block, rows in enumerate(blocks)
            ]
        )

    def _open(self, horizons: Array, new: Array, at_edges: Array, random: RandomNumbers) -> Array:
        """Return the open bugs for at most `PATHS` paths. A horizon is a time since the history's end."""
        paths, windows = len(new), self._window_of(horizons)
        factors, own = (
            random.score_table(*table)[:, :paths]
            for table in ((FACTORS, _FACTOR_SCORES), (WINDOWS, _WINDOW_SCORES))
        )
        with one_thread():
            hazards = pool_hazards(self._weights, *self._inputs, at_edges[None, :, 1:], factors, own, np)
        chances = -np.expm1(-np.concatenate(hazards) * self._shares)
        waiting, open_bugs = np.array([[self._open_now], [0], [0]]).repeat(paths, axis=1), np.empty(new.shape)
        for window in np.flatnonzero(self._shares[: windows.max() + 1]).tolist():
            start, end = self._edges[window : window + 2]
            waiting[2] = at_edges[:, window + 1] - at_edges[:, window]
            levels = np.array([random.levels(window, pool)[:paths] for pool in (_BACKLOG, _LATER, _FRESH)])
            closed = binomial_quantiles(levels, waiting, chances[..., window])
            if (asked := windows == window).any():
                # Within a window, older bugs are closed at an even pace, and new bugs in proportion to their
                # arrival.
                arrived = np.maximum(new[:, asked] - at_edges[:, [window]], 0)
                closed_so_far = closed[:2].sum(axis=0)[:, None] * np.minimum(
                    (horizons[asked] - start) / (end - start), 1
                )
                closed_so_far += arrived * (closed[2] / np.maximum(waiting[2], 1))[:, None]
                closed_so_far = np.floor(closed_so_far + random.levels(window, _ROUNDING)[:paths, None])
                open_bugs[:, asked] = waiting[:2].sum(axis=0)[:, None] + arrived - closed_so_far
            waiting -= closed
            waiting[1] += waiting[2]
        return open_bugs

    def _window_of(self, horizons: Array) -> Array:
        """Return the index of the window that holds each horizon. The last window has no end."""
        return np.searchsorted(self._edges, horizons * (1 - 1e-9)).clip(1, WINDOWS) - 1

    def _new_by_edges(self, fit: Fit, times: Array, new: Array) -> Array:
        """Return each path's new bugs by each window edge, as [path, edge].

        The paths are known only at `times`. Between and after those times, a path follows the shape of the
        fit's mean number of failures.
        """
        edges = self._end + self._edges
        edges = np.minimum(edges, self.edges_through(times[-1])[-1])
        all_times = np.union1d(times, edges[edges > self._end])
        mean = np.maximum.accumulate(np.nan_to_num(fit.mean_failures(all_times)).clip(0, 1e15))
        # Add a tiny slope, because np.interp needs strictly increasing values.
        rising_mean = mean + 1e-6 * (mean[-1] + 1) * (all_times - self._end) / (all_times[-1] - self._end)
        known, wanted = (
            np.interp(each, np.append(self._end, all_times), np.append(0, rising_mean))
            for each in (times, edges)
        )
        known, new = np.append(0, known), np.pad(new, ((0, 0), (1, 0)))
        left = np.searchsorted(known, wanted).clip(1, len(times)) - 1
        shares = np.minimum((wanted - known[left]) / np.maximum(np.diff(known)[left], 1e-300), 1)
        between = new[:, left] + shares * np.diff(new)[:, left]
        beyond = np.maximum(wanted - known[-1], 0) * (new[:, -1:] + 1) / (known[-1] + 1)
        return np.floor(between + beyond + _ROUNDING_MARGIN)
