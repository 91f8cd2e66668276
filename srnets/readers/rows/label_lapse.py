"""This module detects that a team hardly labels the bugs in its issue tracker, or has stopped doing so.

If a tracker has no field that says whether an issue is a bug or a feature, srnets counts only the issues with
a label such as "bug". A lapse in labelling then makes the count of bugs fall, although the software has not
improved. `subset.py` warns the user of it.
"""

from dataclasses import dataclass

import numpy as np

from srnets.history import Array
from srnets.readers.cells.date_spellings import DAY
from srnets.readers.cells.dates import date_of

# All of these limits were set by hand.

# The "recent" issues are those of the last 13 weeks, or the last 20 issues if those are more. The period is
# long so that a few weeks' delay in labelling is not taken for a lapse.
_RECENT_SECONDS, _FEWEST_RECENT_ISSUES = 91 * DAY, 20
# The share of bug labels before the recent period predicts how many recent issues should have one. Labelling
# has lapsed if at least 5 are predicted, and fewer than a fifth of that number have a bug label.
_LAPSED_RATIO, _FEWEST_EXPECTED = 0.2, 5
# Bug labels are "rare" if less than this share of the issues have one.
_RARE_SHARE = 0.05


@dataclass(frozen=True)
class LabelUse:
    """LabelUse holds the creation times of a tracker's issues, in seconds since 1970, split by their labels.

    Issues that are labelled as other work, such as features, are in neither array, because a team that labels
    features has not stopped labelling.

    Attributes:
        labelled: The times of the issues that have a bug label.
        unmarked: The times of the issues that are labelled neither as bugs nor as other work.
    """

    labelled: Array
    unmarked: Array

    def lapse(self, end: float) -> str | None:
        """Return a warning if bug labels were rare or had lapsed by the timestamp `end`, and else None."""
        labelled_times, unmarked_times = (
            np.sort(times[times <= end]) for times in (self.labelled, self.unmarked)
        )
        all_times = np.sort(np.concatenate([labelled_times, unmarked_times]))
        if len(unmarked_times) < _FEWEST_RECENT_ISSUES:
            return None
        consequence = (
            "so the labelled bugs say nothing reliable about the trend; --all-rows counts every issue."
        )
        recent_from = min(all_times[-1] - _RECENT_SECONDS, all_times[-_FEWEST_RECENT_ISSUES])
        earlier_count = np.searchsorted(all_times, recent_from)
        earlier_labelled_count = np.searchsorted(labelled_times, recent_from)
        recent_count = len(all_times) - earlier_count
        recent_labelled_count = len(labelled_times) - earlier_labelled_count
        if len(labelled_times):
            # A lapse that began before the recent period would lower the earlier share of bug labels, and so
            # hide itself. So that share is taken only up to the last bug label before the recent period.
            last_earlier_label = labelled_times[max(earlier_labelled_count - 1, 0)]
            earlier_share = earlier_labelled_count / np.searchsorted(all_times, last_earlier_label, "right")
            issues_since_label = int((unmarked_times > labelled_times[-1]).sum())
            if not recent_labelled_count and earlier_share * issues_since_label >= _FEWEST_EXPECTED:
                return (
                    f"No issue has had a bug label since {date_of(labelled_times[-1]):%B %Y}, though "
                    f"{issues_since_label} more issues were opened, {consequence}"
                )
            if (
                earlier_share * recent_count >= _FEWEST_EXPECTED
                and recent_labelled_count < _LAPSED_RATIO * earlier_share * recent_count
            ):
                return (
                    f"Only {recent_labelled_count} of the last {recent_count} issues had a bug label, "
                    f"against {earlier_share:.0%} before, {consequence}"
                )
        if len(labelled_times) < _RARE_SHARE * len(all_times):
            return f"Only {len(labelled_times)} of {len(all_times)} issues have a bug label, {consequence}"
        return None
