"""This module detects that a team hardly uses its bug labels, or has stopped using them.

Such a lapse makes the count of bugs fall, although the software has not improved.
"""

from dataclasses import dataclass

import numpy as np

from srnets.history import Array
from srnets.readers.cells.date_spellings import DAY
from srnets.readers.cells.dates import date_of

# These limits were set by judgement, not fitted. The "recent" issues are those of the last quarter, and at
# least the last 20, so that a few weeks' delay in labelling is no lapse. The earlier share of bug labels
# predicts how many recent issues should have one. Labels have lapsed if that prediction is at least 5, and
# under a fifth of it came true.
_RECENT_SECONDS, _FEWEST_RECENT = 91 * DAY, 20
_LAPSED_RATIO, _FEWEST_EXPECTED = 0.2, 5
_RARE_SHARE = 0.05


@dataclass(frozen=True)
class LabelUse:
    """LabelUse holds when issues were created, in seconds since 1970, split by how they are labelled.

    `labelled` is for the issues that have a bug label, and `unmarked` for those that are marked as no kind of
    work. Issues that are marked as other work are in neither, because a team that labels features has not
    stopped labelling.
    """

    labelled: Array
    unmarked: Array

    def lapse(self, end: float) -> str | None:
        """Return a sentence for the user if the labels were rare or had lapsed by the timestamp `end`."""
        labelled, unmarked = (np.sort(found[found <= end]) for found in (self.labelled, self.unmarked))
        issues = np.sort(np.concatenate([labelled, unmarked]))
        if len(unmarked) < _FEWEST_RECENT:
            return None
        consequence = "so the labelled bugs show no trend; --all-rows counts every issue."
        recent_from = min(issues[-1] - _RECENT_SECONDS, issues[-_FEWEST_RECENT])
        earlier, labelled_earlier = (
            np.searchsorted(issues, recent_from),
            np.searchsorted(labelled, recent_from),
        )
        recent, labelled_recent = len(issues) - earlier, len(labelled) - labelled_earlier
        if len(labelled):
            # A long lapse would dilute the earlier share, so take that share up to the last earlier label.
            in_use = np.searchsorted(issues, labelled[max(labelled_earlier - 1, 0)], side="right")
            share, since = labelled_earlier / in_use, int((unmarked > labelled[-1]).sum())
            if not labelled_recent and share * since >= _FEWEST_EXPECTED:
                return (
                    f"No issue has had a bug label since {date_of(labelled[-1]):%B %Y}, though {since} more "
                    f"came, {consequence}"
                )
            if share * recent >= _FEWEST_EXPECTED and labelled_recent < _LAPSED_RATIO * share * recent:
                return (
                    f"Only {labelled_recent} of the last {recent} issues had a bug label, against "
                    f"{share:.0%} before, {consequence}"
                )
        if len(labelled) < _RARE_SHARE * len(issues):
            return f"Only {len(labelled)} of {len(issues)} issues have a bug label, {consequence}"
        return None
