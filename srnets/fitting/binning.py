"""This module shortens a failure history for models that can work on only a limited number of observations.

A history is the record of one project's failures over time. An observation is one failure time, or the count
of failures in one interval. Binning merges neighbouring observations into counts in longer intervals.
"""

import numpy as np

from srnets.history import FailureHistory


def binned(history: FailureHistory, most_intervals: int) -> FailureHistory:
    """Return the history as counts in at most `most_intervals` intervals.

    Each interval merges about equally many observations. Any time between the last failure and the end of the
    history is added to the last interval.
    """
    # An interval cannot end at time 0. So an observation at time 0 is skipped when the ends of the intervals
    # are chosen, and its failures are counted in the first interval.
    first_row = int(history.times[0] == 0)
    row_count = len(history) - first_row
    interval_count = min(row_count, most_intervals)
    last_row_of_interval = first_row + np.arange(1, interval_count + 1) * row_count // interval_count - 1
    ends = np.append(history.times[last_row_of_interval[:-1]], history.end)
    counts = np.diff(history.cumulative[last_row_of_interval], prepend=0)
    return FailureHistory(
        "grouped", ends, counts, history.end, history.unit, history.name, start=history.start
    )


def binning_note(history: FailureHistory, most_intervals: int) -> tuple[str, ...]:
    """Return the note that tells a user of the binning, or no note if the history is short enough."""
    if len(history) <= most_intervals:
        return ()
    return (f"The {len(history)} observations were merged into {most_intervals} intervals for this model.",)
