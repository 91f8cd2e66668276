"""This module puts the trend of the failure rate into words.

The sentences for a test campaign cite the Laplace trend test. Those for a tracker's bugs avoid statistical
terms. An import is a batch of bugs that entered the tracker at once, and is no evidence of a trend.
"""

import math

from srnets.answers.answers import Answers
from srnets.answers.futures.imports import imports, without_imports
from srnets.answers.trend_rules import FEWEST_DAYS, FEWEST_FAILURES, FEWEST_OBSERVATIONS
from srnets.report.words.phrases import Clock, count, counted, whole

# Both constants were set by hand. Two rates are quoted as a change only if they differ by more than this
# ratio.
_CHANGE = 1.25
# An import from longer ago than this is a note, and no longer part of the verdict.
_IMPORT_WEEKS = 52
_OF_CAMPAIGN = {
    "growing": "Reliability is growing",
    "past_peak": "Failures have peaked and are now falling",
    "surge": "Reliability is not growing now, since failures have surged",
    "no_trend": "Reliability is not shown to be growing",
    "worsening": "Reliability is not growing, since failures have become more frequent",
}
_OF_TRACKER = {
    "growing": "Bugs are coming more slowly than before",
    "past_peak": "New bugs have passed their peak",
    "surge": "New bugs have surged",
    "no_trend": "New bugs show no clear trend",
    "worsening": "Bugs are coming faster than before",
}


def trend_name(answers: Answers) -> str:
    """Return the trend as the start of a sentence."""
    name = _name(answers)
    return f"In the whole release, {name[0].lower()}{name[1:]}" if answers.rare else name


def _name(answers: Answers) -> str:
    growth = answers.growth
    if not Clock(answers.history).of_tracker:
        return _OF_CAMPAIGN[growth.status]
    if growth.disputed and _earlier_rate(answers):
        if growth.disputed_status == "worsening":
            return "New bugs have risen, but are not expected to rise further"
        return "New bugs have slowed, but are not expected to fall further"
    return _OF_TRACKER[growth.status]


def recent_rate(answers: Answers) -> str:
    """Return a tracker's recent weekly rate and, if there is a trend, the earlier rate for comparison."""
    clock, recent = Clock(answers.history), answers.growth.recent_rate
    latest = f"{clock.weekly(recent.value)} a week in the last {clock.period(recent.length)}"
    return latest + _earlier_rate(answers)


def _earlier_rate(answers: Answers) -> str:
    clock, recent = Clock(answers.history), answers.growth.recent_rate
    status = answers.growth.disputed_status or answers.growth.status
    earlier = [
        (recent.just_before, f"in the {clock.period(2 * recent.length)} before"),
        (recent.all_before, "on average before"),
    ]
    fell, rose = status in ("growing", "past_peak"), status in ("worsening", "surge")
    for rate, when in earlier:
        changed = (fell and rate > _CHANGE * recent.value) or (rose and _CHANGE * rate < recent.value)
        if changed and clock.weekly(rate) != clock.weekly(recent.value):
            return f", against {clock.weekly(rate)} {when}"
    return ""


def trend_evidence(answers: Answers) -> str:
    """Return what the trend statement rests on."""
    growth, clock = answers.growth, Clock(answers.fitted.history)
    if answers.subject.labels_lapsed:
        return "No trend is given, because the labelled bugs no longer tell how many bugs are reported."
    if growth.too_few or math.isnan(growth.laplace_factor):
        return "There is too little to test for a trend."
    things = f"the whole release's {clock.noun}s" if answers.rare else f"{clock.noun}s"
    test = "" if clock.of_tracker else f" (Laplace factor {growth.laplace_factor:.2f}; growth is below -1.96)"
    if growth.growing:
        return f"Over the whole history, {things} have thinned out by more than chance would explain{test}."
    if growth.disputed:
        return f"The history shows a trend that the forecast does not continue, so none is claimed{test}."
    if growth.falling_since is not None:
        since = clock.date(growth.falling_since) or clock.length(growth.falling_since)
        return (
            f"Since {since}, {things} have thinned out by more than chance would explain. "
            f"The history as a whole does not show that{test}."
        )
    if growth.status == "surge" and (surge := growth.surge):
        return (
            f"Over the whole history {things} thinned out, but the last {clock.length(surge.length)} brought "
            f"{surge.failures:,}, where the rate just before would have brought {count(surge.expected)}."
        )
    if growth.status == "worsening":
        return (
            f"In the recent past, {things} have become more frequent by more than chance would explain{test}."
        )
    lately = f" The second half alone hints at {things} thinning out." if growth.second_half_growing else ""
    if growth.laplace_factor > 1.96:
        return f"The rate is higher than it was long ago, but the recent past shows no rise{test}.{lately}"
    return f"Taken as a whole, the history cannot be told from a constant rate{test}.{lately}"


def fall_may_be_the_release(answers: Answers) -> bool:
    """Return whether the rate falls after a release, which may only mean that testing has stopped."""
    return answers.growth.falling and answers.spans.release is not None and answers.spans.release < 0


def trend_cautions(answers: Answers) -> list[str]:
    """Return sentences on what is no evidence of a trend: a recent import, and quiet after a release."""
    sentences = import_sentences(answers, recent=True)
    if fall_may_be_the_release(answers):
        sentences.append("Fewer reports after a release may only mean that testing has stopped.")
    return sentences


def import_sentences(answers: Answers, recent: bool) -> list[str]:
    """Return a sentence on the imports of the last year if `recent`, and else on the older ones."""
    history = answers.history
    year_ago = history.end - _IMPORT_WEEKS * (history.week or 0)
    days = [day for day in imports(history) if (day.last > year_ago) == recent]
    if not days:
        return []
    largest = max(days, key=lambda day: day.size)
    rest = sum(day.size for day in days) - largest.size
    others = f", and {whole(rest)} on {counted(str(len(days) - 1), 'other day')}" if rest else ""
    how = "imported" if largest.kind == "import" else "filed in bulk"
    return [
        f"{whole(largest.size)} {Clock(history).noun}s were {how} on {largest.date.day} {largest.date:%b %Y}"
        f"{others}. They count as found, but not towards the trend or the forecast rate."
    ]


def shortfall(answers: Answers) -> str:
    """Return why it is too early to tell."""
    history, clock = without_imports(answers.history), Clock(answers.history)
    things = counted(whole(history.failures), clock.noun)
    if history.failures < answers.history.failures:
        things += " besides the import"
    if answers.too_few == "days" and history.week:
        return f"only {counted(str(math.ceil(7 * history.end / history.week - 1e-9)), 'day')} so far"
    if answers.too_few == "failures":
        return f"only {things} so far"
    if history.kind == "grouped":
        return f"only {len(history)} intervals so far"
    days = {clock.date(time) for time in history.times} if clock.dated else ()
    if days:
        return f"all {things} came on only {counted(str(len(days)), 'day')}"
    return f"all {things} came at only {len(history)} different times"


def what_a_verdict_takes(answers: Answers) -> str:
    """Return how much data a verdict needs, where it is too early to tell."""
    if answers.too_few == "days":
        return (
            f"A verdict takes {FEWEST_DAYS} days: in less, a weekend or one busy morning looks like a trend."
        )
    rows = "intervals" if answers.history.kind == "grouped" else "different times"
    needed = f"{FEWEST_FAILURES} {Clock(answers.history).noun}s over {FEWEST_OBSERVATIONS} {rows}"
    return f"A verdict takes {needed}: with less, chance looks like a trend."
