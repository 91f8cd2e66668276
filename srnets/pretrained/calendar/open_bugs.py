"""This module simulates how many bugs will be open, given a simulation of the new bugs that will arrive.

The new bugs may come from any model. They are given as paths, where a path is one simulated course of the new
bugs after the end of the recorded history. The time after that end is divided into consecutive windows, whose
boundaries are called edges. The "fixing network" is the neural network, in the pretrained model `auto`, that
gives a bug's chance of being closed in each window. This module draws the closings from those chances, and
subtracts them from the bugs that are open now or will arrive.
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

# Each use of random numbers has its own stream, which one of these keys selects. They start at 10 to differ
# from the keys with which futures.py draws new bugs. The first two are for the fixing network's noise, the
# next three for the closings in the simulator's three pools of bugs, and the last for rounding to whole bugs.
_SHARED_NOISE, _WINDOW_NOISE, _BACKLOG_POOL, _EARLIER_POOL, _CURRENT_POOL, _ROUNDING = range(10, 16)
# This is added before a count is rounded down, so that a floating-point 2.9999999 becomes 3.
_ROUNDING_MARGIN = 1e-6


class OpenBugSimulator:
    """An OpenBugSimulator simulates how one history's bugs will be closed, with the fixing network.

    In each window it closes a random share of each of three pools of bugs. Pool 0 is the backlog that was
    open at the history's end, pool 1 holds the bugs that arrived in earlier windows, and pool 2 the bugs that
    arrive in the current window.

    Args:
        weights: The fixing network's weights.
        history: A history that records when its bugs were closed.
        bulk: The days on which an import or a mass edit filed or closed unusually many bugs. Those bugs are
            ignored when the rates of closing are estimated, but count as open until they are closed.
    """

    def __init__(
        self, weights: Mapping[str, Array], history: FailureHistory, bulk: Sequence[BulkDay]
    ) -> None:
        self._weights, self._end, self._open_now = weights, history.end, float(history.open_at(history.end))
        require_no_surplus_fixes(history)
        history_without_bulk = history_for_fixing(history, bulk)
        # The origin is the time from which the network forecasts, here the history's end. Its windows are in
        # weeks, so `week_for_fixing` chooses a length for a week even if the history has no dates.
        origin = CalendarOrigins.at_end(history_without_bulk, week_for_fixing(history))
        open_bulk_bugs = max(self._open_now - float(history_without_bulk.open_at(history.end)), 0)
        self._inputs = fixing_network_inputs(origin, open_bulk_bugs)
        # The edges are times since the history's end, in the history's unit.
        self._edges = origin.edges[0] * origin.week
        # The network is given a minimum width for very short and empty windows. This is each window's true
        # width as a share of the width that the network is given: usually 1, and 0 for an empty window.
        self._width_shares = np.diff(origin.edges[0]) / origin.widths[0]

    def edges_through(self, time: float) -> Array:
        """Return the ends of the windows, up to and including the window in which `time` falls.

        Both `time` and the results count from the history's start.
        """
        return self._end + np.unique(self._edges[1 : self._window_of(np.array(time - self._end)) + 2])

    def along(self, fit: Fit, times: Array, new_bugs: Array, seed: int) -> Array:
        """Return the number of open bugs along each path of new bugs, as [path, time].

        Args:
            fit: The fitted model that drew the paths.
            times: Increasing times, counted from the history's start.
            new_bugs: Each path's cumulative new bugs from the history's end to each time, as [path, time].
            seed: The seed of the random closings.
        """
        new_by_edges = self._new_by_edges(fit, times, new_bugs)
        # A RandomNumbers object supplies numbers for `PATHS` paths, so the paths are handled in blocks.
        blocks = (slice(first, first + PATHS) for first in range(0, len(new_bugs), PATHS))
        return np.concatenate(
            [
                self._open_in_block(
                    times - self._end, new_bugs[rows], new_by_edges[rows], RandomNumbers((seed, block))
                )
                for block, rows in enumerate(blocks)
            ]
        )

    def _open_in_block(
        self, horizons: Array, new_bugs: Array, new_by_edges: Array, random: RandomNumbers
    ) -> Array:
        """Return the open bugs, as [path, horizon], for at most `PATHS` paths.

        A horizon is a time since the history's end. `new_bugs` holds each path's cumulative new bugs at the
        horizons, and `new_by_edges` holds them at the windows' edges.
        """
        path_count, horizon_windows = len(new_bugs), self._window_of(horizons)
        # The network takes standard normal noise: `FACTORS` values that all windows share, and one more for
        # each window.
        shared_noise = random.normal_table(FACTORS, _SHARED_NOISE)[:, :path_count]
        window_noise = random.normal_table(WINDOWS, _WINDOW_NOISE)[:, :path_count]
        with one_thread():
            hazards = pool_hazards(
                self._weights, *self._inputs, new_by_edges[None, :, 1:], shared_noise, window_noise, np
            )
        # A cumulative hazard h closes a bug with the chance 1 - exp(-h). The shape is [pool, path, window].
        closing_chances = -np.expm1(-np.concatenate(hazards) * self._width_shares)
        # This is the number of open bugs in each pool, as [pool, path].
        pool_sizes = np.array([[self._open_now], [0], [0]]).repeat(path_count, axis=1)
        open_bugs = np.empty(new_bugs.shape)
        pool_keys = (_BACKLOG_POOL, _EARLIER_POOL, _CURRENT_POOL)
        for window in np.flatnonzero(self._width_shares[: horizon_windows.max() + 1]).tolist():
            start, end = self._edges[window : window + 2]
            pool_sizes[2] = new_by_edges[:, window + 1] - new_by_edges[:, window]
            # The quantile at a uniform random level is a random draw from the binomial distribution.
            uniforms = np.array([random.levels(window, key)[:path_count] for key in pool_keys])
            closed_counts = binomial_quantiles(uniforms, pool_sizes, closing_chances[..., window])
            if (is_in_window := horizon_windows == window).any():
                # A horizon inside the window gets only part of the window's closings. For pools 0 and 1, that
                # part is the share of the window that has passed. For pool 2, it is the share of the pool's
                # bugs that have arrived.
                arrived_so_far = np.maximum(new_bugs[:, is_in_window] - new_by_edges[:, [window]], 0)
                share_passed = np.minimum((horizons[is_in_window] - start) / (end - start), 1)
                closed_so_far = closed_counts[:2].sum(axis=0)[:, None] * share_passed
                closed_so_far += arrived_so_far * (closed_counts[2] / np.maximum(pool_sizes[2], 1))[:, None]
                # Adding a uniform number before rounding down gives whole bugs and preserves the mean.
                closed_so_far = np.floor(closed_so_far + random.levels(window, _ROUNDING)[:path_count, None])
                open_at_start = pool_sizes[:2].sum(axis=0)[:, None]
                open_bugs[:, is_in_window] = open_at_start + arrived_so_far - closed_so_far
            pool_sizes -= closed_counts
            pool_sizes[1] += pool_sizes[2]
        return open_bugs

    def _window_of(self, horizons: Array) -> Array:
        """Return the index of each horizon's window. A horizon beyond the last edge gets the last window."""
        # The tiny margin keeps a horizon at a window's very end in that window, despite rounding.
        return np.searchsorted(self._edges, horizons * (1 - 1e-9)).clip(1, WINDOWS) - 1

    def _new_by_edges(self, fit: Fit, times: Array, new_bugs: Array) -> Array:
        """Return each path's cumulative new bugs at each window edge, as [path, edge].

        The paths are known only at `times`, so they are interpolated. The interpolation is linear in the
        fit's mean number of new bugs, and not in time, so that a path rises fastest where the mean does.
        """
        edges = self._end + self._edges
        edges = np.minimum(edges, self.edges_through(times[-1])[-1])
        all_times = np.union1d(times, edges[edges > self._end])
        mean = np.maximum.accumulate(np.nan_to_num(fit.mean_failures(all_times)).clip(0, 1e15))
        # Add a tiny slope, so that where the mean is flat the interpolation becomes linear in time.
        rising_mean = mean + 1e-6 * (mean[-1] + 1) * (all_times - self._end) / (all_times[-1] - self._end)
        mean_at_times, mean_at_edges = (
            np.interp(each, np.append(self._end, all_times), np.append(0, rising_mean))
            for each in (times, edges)
        )
        # At the history's end, both the mean and every path are 0.
        mean_at_times, new_bugs = np.append(0, mean_at_times), np.pad(new_bugs, ((0, 0), (1, 0)))
        # For each edge, find the known point before it, and how far the edge lies towards the next point.
        previous_points = np.searchsorted(mean_at_times, mean_at_edges).clip(1, len(times)) - 1
        mean_rises = np.maximum(np.diff(mean_at_times)[previous_points], 1e-300)
        shares = np.minimum((mean_at_edges - mean_at_times[previous_points]) / mean_rises, 1)
        interpolated_bugs = new_bugs[:, previous_points] + shares * np.diff(new_bugs)[:, previous_points]
        # After the last time, a path rises as the mean does, scaled by the path's ratio to the mean so far.
        later_mean_rises = np.maximum(mean_at_edges - mean_at_times[-1], 0)
        extrapolated_bugs = later_mean_rises * (new_bugs[:, -1:] + 1) / (mean_at_times[-1] + 1)
        return np.floor(interpolated_bugs + extrapolated_bugs + _ROUNDING_MARGIN)
