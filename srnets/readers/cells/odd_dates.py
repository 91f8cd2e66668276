"""This module detects dates that cannot be right: outliers, and dates with day and month swapped.

The file reader calls it on a column of dates that has just been parsed. An array of `timestamps` has one
value for each row of the file, in seconds since 1970, with NaN for a missing date. Every threshold in this
module was set by hand.
"""

import time

import numpy as np

from srnets.history import Array
from srnets.readers.cells.date_spellings import DAY

_YEAR = 365.25 * DAY


def tolerated_bad_cells(rows: int) -> int:
    """Return how many cells of a column may be unusable before the whole column is distrusted.

    That is 5% of the `rows` and at least one cell, but none in a table of fewer than ten rows.
    """
    return max(rows // 20, 1) if rows >= 10 else 0


def outliers(timestamps: Array) -> tuple[Array, Array]:
    """Return two boolean masks of the rows: impossible dates, and dates that are only suspiciously far off.

    Only the earliest 5% and the latest 5% of the dates, called the tails, can be outliers. The dates between
    the tails are called the core. A date is an outlier if the gap that separates it from the core is long
    compared with the core and with the core's own gaps. No row is in both masks.
    """
    is_impossible, is_far = np.zeros(len(timestamps), dtype=bool), np.zeros(len(timestamps), dtype=bool)
    sorted_dates = np.sort(timestamps[~np.isnan(timestamps)])
    tail_size = max(tolerated_bad_cells(len(sorted_dates)), 1)
    if len(sorted_dates) < 2 * tail_size + 2:
        # There are too few dates to judge the gaps. So only dates before 1971 are rejected, and only if the
        # median date is after 1985. A small number that is mistaken for a timestamp gives such a date.
        return (timestamps < _YEAR) & (len(sorted_dates) > 2 and np.median(sorted_dates) > 15 * _YEAR), is_far
    gaps = np.diff(sorted_dates)
    core_length = sorted_dates[-tail_size - 1] - sorted_dates[tail_size]
    longest_core_gap = gaps[tail_size:-tail_size].max()
    # List each gap of over 30 days in either tail: its index, and a mask of the dates that it cuts off from
    # the core.
    tail_gaps = [
        (index, timestamps <= sorted_dates[index]) for index in range(tail_size) if gaps[index] > 30 * DAY
    ]
    tail_gaps += [
        (index, timestamps > sorted_dates[index])
        for index in range(len(gaps) - tail_size, len(gaps))
        if gaps[index] > 30 * DAY
    ]
    has_enough_dates = tolerated_bad_cells(len(sorted_dates)) > 0
    for index, is_beyond_gap in tail_gaps:
        is_early_tail = index < tail_size
        # A date of 1970 or before, over ten years before the next date, is a placeholder for a missing date.
        is_placeholder = is_early_tail and sorted_dates[index] < _YEAR and gaps[index] > 10 * _YEAR
        is_in_future = (
            not is_early_tail
            and sorted_dates[index] < time.time() + DAY < sorted_dates[index + 1]
            and gaps[index] > 2 * longest_core_gap
        )
        is_mistyped = (
            gaps[index] > max(_YEAR / 2, 2 * core_length)
            and has_enough_dates
            and _out_of_place(timestamps, is_beyond_gap)
        )
        if is_placeholder or is_in_future or is_mistyped or gaps[index] > max(10 * _YEAR, 2 * core_length):
            is_impossible |= is_beyond_gap
        elif gaps[index] > max(60 * DAY, core_length / 2, 5 * longest_core_gap) and has_enough_dates:
            is_far |= is_beyond_gap
    return is_impossible, is_far & ~is_impossible


def _out_of_place(timestamps: Array, is_outlier: Array) -> bool:
    """Return whether the other rows are sorted by date, and the outliers break that order.

    For example, in a file with the oldest row first, a row of 2015 between two rows of 2025 probably has a
    mistyped year. A row of 2015 at the top of that file may be right.
    """
    other_rows = np.flatnonzero(~is_outlier & ~np.isnan(timestamps))
    direction = _direction(timestamps[other_rows])
    belong_at_top = (timestamps[is_outlier][0] < timestamps[other_rows[0]]) == (direction > 0)
    outlier_rows = np.flatnonzero(is_outlier)
    return bool(
        direction
        and ((outlier_rows > other_rows[0]) if belong_at_top else (outlier_rows < other_rows[-1])).all()
    )


def _direction(timestamps: Array) -> int:
    """Return 1 if the dates nearly always rise from row to row, -1 if they nearly always fall, and else 0."""
    differences = np.diff(timestamps)
    rises, falls = int((differences > 0).sum()), int((differences < 0).sum())
    return 0 if rises + falls < max(3, 10 * min(rises, falls)) else int(np.sign(rises - falls))


def swap_day_and_month(timestamps: Array) -> Array:
    """Return each timestamp with its day and month swapped; NaN where the day is past the 12th."""
    days = (np.nan_to_num(timestamps) // DAY).astype(np.int64).astype("datetime64[D]")
    months, years = days.astype("datetime64[M]"), days.astype("datetime64[Y]")
    day, month = (days - months).astype(int), (months - years).astype(int)
    swapped_days = (years.astype("datetime64[M]") + day).astype("datetime64[D]") + month
    return np.where(day < 12, timestamps + (swapped_days - days).astype(int) * DAY, np.nan)


def swapped_by_spreadsheet(timestamps: Array, is_left_as_text: Array) -> Array:
    """Return a mask of the cells that a spreadsheet converted to dates with day and month swapped.

    For example, a spreadsheet that expects the month first converts 03/04/2025 (3 April) to 4 March. It
    cannot convert 25/04/2025, and leaves that cell as text. So the sign of the mistake is that the text cells
    have days after the 12th, and the converted cells do not. `is_left_as_text` marks the cells that still
    have a form such as 25/04/2025.
    """
    swapped_timestamps = swap_day_and_month(timestamps)
    is_text_date, is_converted = (
        is_left_as_text & ~np.isnan(timestamps),
        ~is_left_as_text & ~np.isnan(timestamps),
    )
    no_rows = np.zeros(len(timestamps), dtype=bool)
    if (
        not is_text_date.any()
        or (~np.isnan(swapped_timestamps[is_text_date])).sum() > is_text_date.sum() // 20
    ):
        return no_rows
    if np.isnan(swapped_timestamps[is_converted]).sum() > tolerated_bad_cells(is_converted.sum()):
        return no_rows
    is_converted &= ~np.isnan(swapped_timestamps) & (swapped_timestamps != timestamps)

    def disorder(dates: Array) -> float:
        """Return the sum of the jumps in time from row to row, which is least if the rows are sorted."""
        return float(np.abs(np.diff(dates[~np.isnan(dates)])).sum())

    # Twelve or more dates are unlikely all to fall before the 13th by chance. So if there are at least twelve
    # converted dates, they are reported as swapped unless swapping them back makes the rows much less sorted.
    # Fewer dates are reported only if swapping them back makes the rows better sorted.
    allowed_ratio = 1.5 if is_converted.sum() >= 12 else 1
    corrected_timestamps = np.where(is_converted, swapped_timestamps, timestamps)
    return is_converted if disorder(corrected_timestamps) < allowed_ratio * disorder(timestamps) else no_rows


def swapped_in_order(timestamps: Array) -> Array:
    """Return a mask of the dates whose day and month must be swapped to keep the rows in order of date.

    For example, 4 February between 30 March and 15 April should be 2 April. No date is marked unless the file
    is otherwise sorted by date.
    """
    no_rows = np.zeros(len(timestamps), dtype=bool)
    differences = np.diff(timestamps)
    if not ((differences > 20 * DAY).any() and (differences < -20 * DAY).any()):
        return no_rows
    swapped_timestamps = swap_day_and_month(timestamps)
    # A date after the 12th of its month cannot have been swapped. Such dates serve as anchors that show the
    # true order.
    anchor_rows = np.flatnonzero(np.isnan(swapped_timestamps) & ~np.isnan(timestamps))
    if len(anchor_rows) < 4 or not (direction := _direction(timestamps[anchor_rows])):
        return no_rows
    bounds = np.r_[-np.inf, direction * timestamps[anchor_rows], np.inf]
    anchors_above = np.searchsorted(anchor_rows, np.arange(len(timestamps)))

    def is_in_order(dates: Array) -> Array:
        """Return whether each date lies between the anchors above and below its row, give or take 3 days."""
        return (direction * dates > bounds[anchors_above] - 3 * DAY) & (
            direction * dates < bounds[anchors_above + 1] + 3 * DAY
        )

    is_out_of_order = ~np.isnan(swapped_timestamps) & ~is_in_order(timestamps)
    must_be_swapped = is_out_of_order & is_in_order(swapped_timestamps)
    if must_be_swapped.sum() < max(3, 0.8 * is_out_of_order.sum()):
        return no_rows
    # Above the first anchor and below the last, a date may be in order both as it is and swapped. Such
    # ambiguous dates are marked too if they are outnumbered: of all the dates that are in order when swapped,
    # over 60% must be out of order as they are.
    may_be_swapped = is_in_order(swapped_timestamps) & (swapped_timestamps != timestamps)
    return may_be_swapped if must_be_swapped.sum() > 0.6 * may_be_swapped.sum() else must_be_swapped
