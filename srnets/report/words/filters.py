"""This module writes the words that tell a report's reader which bugs were counted, after --where filters.

Without such words, a report on nine bugs of priority Blocker could be mistaken for one on the whole release.

The input is a Reading: the bugs that were read from the user's file (`history`), with each filter as a phrase
such as "Priority is Blocker". Its `filters` are all those phrases, and its `filters_within_release` are the
ones that choose neither the version nor the project.
"""

import re

from srnets.readers import Reading
from srnets.report.words.phrases import Clock, counted, whole


def subject(reading: Reading) -> str:
    """Return what the report is about, for its title, such as "2.4, where Priority is Blocker"."""
    # `scope` is set if the user selected the bugs that are to be fixed in a version, such as 2.4. A bare
    # "2.4" would suggest the bugs found in 2.4, so in that case the filter is written out in full.
    version = None if reading.scope else reading.history.version
    # Leave out the filter that chose the version, since the title already begins with that version.
    conditions = [
        condition
        for condition in reading.filters
        if condition in reading.filters_within_release or not condition.endswith(f" is {version}")
    ]
    if not conditions:
        return version or ""
    # The noun is "bug" or "failure", whichever suits the data.
    opening = f"{version}," if version else f"the {Clock(reading.history).noun}s"
    return f"{opening} where {' and '.join(conditions)}"


def short_condition(condition: str) -> str:
    """Shorten a filter on the priority or severity to its value: "Priority is Blocker" becomes "Blocker".

    A filter on any other column is returned unchanged, and so is a negated filter or a test for an empty
    cell.
    """
    return re.sub(r"^(?:priority|severity) is (?!not |neither |empty)", "", condition, flags=re.IGNORECASE)


def headline_suffix(reading: Reading) -> str:
    """Return a suffix such as " (only Blocker)" if only some of the release's bugs count, or else ""."""
    conditions = "; ".join(map(short_condition, reading.filters_within_release))
    return f" (only {conditions})" if conditions else ""


def share_of_the_release(reading: Reading) -> list[str]:
    """Return a list with one sentence on how many of the release's bugs pass the filters.

    The list is empty if no filter narrows the release. The sentence compares the numbers of open bugs if the
    file records when bugs were closed, and otherwise the numbers of all bugs.
    """
    if not reading.filters_within_release:
        return []
    history, release_history = reading.history, reading.whole_release
    opening = (
        f"This counts only the {Clock(history).noun}s where {' and '.join(reading.filters_within_release)}"
    )
    if release_history is history:
        # The release's unfiltered bugs are not available, so there is no number to compare with.
        return [f"{opening}."]
    whose = "the release's" if history.version else "all"
    if history.fixes is None or release_history.fixes is None:
        return [f"{opening}: {whole(history.failures)} of {whose} {whole(release_history.failures)}."]
    filtered_open_count, release_open_count = (
        whole(float(each.open_at(each.end))) for each in (history, release_history)
    )
    return [f"{opening}: {filtered_open_count} of {whose} {counted(release_open_count, 'open bug')}."]
