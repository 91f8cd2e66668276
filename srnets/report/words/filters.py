"""This module says which bugs were counted, where the user's filters chose only some.

Without those words, a page about nine blockers could be taken for a page about the whole release.
"""

import re

from srnets.readers import Reading
from srnets.report.words.phrases import Clock, counted, whole


def subject(reading: Reading) -> str:
    """Return the version and the other filters for a title, such as "2.4, where Priority is Blocker"."""
    version = None if reading.scope else reading.history.version
    conditions = [
        condition
        for condition in reading.filters
        if condition in reading.filters_within_release or not condition.endswith(f" is {version}")
    ]
    if not conditions:
        return version or ""
    start = f"{version}," if version else f"the {Clock(reading.history).noun}s"
    return f"{start} where {' and '.join(conditions)}"


def short_condition(condition: str) -> str:
    """Return "Blocker" for "Priority is Blocker". Any other column keeps its name."""
    return re.sub(r"^(?:priority|severity) is (?!not |neither |empty)", "", condition, flags=re.IGNORECASE)


def headline_suffix(reading: Reading) -> str:
    """Return what a headline must add if it is about a part of the release only."""
    conditions = "; ".join(map(short_condition, reading.filters_within_release))
    return f" (only {conditions})" if conditions else ""


def share_of_the_release(reading: Reading) -> list[str]:
    """Return a sentence that sets the counted bugs beside the whole release's, if they are filtered."""
    if not reading.filters_within_release:
        return []
    history, everything = reading.history, reading.whole_release
    words = (
        f"This counts only the {Clock(history).noun}s where {' and '.join(reading.filters_within_release)}"
    )
    if everything is history:
        return [f"{words}."]
    owner = "the release's" if history.version else "all"
    if history.fixes is None or everything.fixes is None:
        return [f"{words}: {whole(history.failures)} of {owner} {whole(everything.failures)}."]
    own, all_open = (whole(float(each.open_at(each.end))) for each in (history, everything))
    return [f"{words}: {own} of {owner} {counted(all_open, 'open bug')}."]
