"""This module shortens a history by merging neighbouring observations."""

import numpy as np

from srnets.history import FailureHistory


def binned(history: FailureHistory, most_intervals: int) -> FailureHistory:
    """Return the history as counts in at most `most_intervals` intervals.

    Each interval merges about equally many observations. Any time between the last failure and the end of the
    history is added to the last interval.
    """
    # An interval cannot end at time 0, so failures at time 0 are counted in the first interval.
    first = int(history.times[0] == 0)
    usable = len(history) - first
    intervals = min(usable, most_intervals)
    rows = first + np.arange(1, intervals + 1) * usable // intervals - 1
    ends = np.append(history.times[rows[:-1]], history.end)
    counts = np.diff(history.cumulative[rows], prepend=0)
    return FailureHistory(
        "grouped", ends, counts, history.end, history.unit, history.name, start=history.start
    )


def binning_note(history: FailureHistory, most_intervals: int) -> tuple[str, ...]:
    """Return the note that tells a user of the binning, or no note if the history is short enough."""
    if len(history) <= most_intervals:
        return ()
    return (f"The model reads the {len(history)} observations merged into {most_intervals} intervals.",)
