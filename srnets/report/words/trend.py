"""The trend in words: plainly for a tracker's bugs, with the test for a test campaign."""

import math

from srnets.answers.answerer import Answers
from srnets.answers.futures.imports import imports, without_imports
from srnets.answers.trend_rules import FEWEST_DAYS, FEWEST_FAILURES, FEWEST_OBSERVATIONS
from srnets.report.words.phrases import Clock, count, counted, whole

# Rates closer than this are not quoted as a change.
_CHANGE = 1.25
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
    growth = answers.growth
    if not Clock(answers.history).of_tracker:
        return _OF_CAMPAIGN[growth.status]
    if growth.disputed and _earlier_rate(answers):
        if growth.disputed_status == "worsening":
            return "New bugs have risen, but are not expected to rise further"
        return "New bugs have slowed, but are not expected to fall further"
    return _OF_TRACKER[growth.status]


def recent_rate(answers: Answers) -> str:
    """A tracker's latest rate, beside the earlier one that a trend is a change from."""
    clock, recent = Clock(answers.history), answers.growth.recent_rate
    latest = f"{clock.weekly(recent.value)} a week in the last {clock.stretch(recent.length)}"
    return latest + _earlier_rate(answers)


def _earlier_rate(answers: Answers) -> str:
    clock, recent = Clock(answers.history), answers.growth.recent_rate
    status = answers.growth.disputed_status or answers.growth.status
    earlier = [
        (recent.just_before, f"in the {clock.stretch(2 * recent.length)} before"),
        (recent.all_before, "on average before"),
    ]
    fell, rose = status in ("growing", "past_peak"), status in ("worsening", "surge")
    for rate, when in earlier:
        changed = (fell and rate > _CHANGE * recent.value) or (rose and _CHANGE * rate < recent.value)
        if changed and clock.weekly(rate) != clock.weekly(recent.value):
            return f", against {clock.weekly(rate)} {when}"
    return ""


def trend_evidence(answers: Answers) -> str:
    growth, clock = answers.growth, Clock(answers.history)
    if growth.too_few or math.isnan(growth.laplace_factor):
        return "There is too little to test for a trend."
    things = f"{clock.noun}s"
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
        recent = growth.recent_rate
        if recent.value > recent.just_before and growth.laplace_factor < 1.96:
            return f"The rate has lately risen beyond chance, and is forecast to stay up{test}."
        return f"More {things} came late than early, by more than chance would explain{test}."
    lately = f" The second half alone hints at {things} thinning out." if growth.second_half_growing else ""
    return f"Taken as a whole, the history cannot be told from a constant rate{test}.{lately}"


def fall_may_be_the_release(answers: Answers) -> bool:
    return answers.growth.falling and answers.spans.release is not None and answers.spans.release < 0


def trend_cautions(answers: Answers) -> list[str]:
    """What is no evidence of a trend: an import, and quiet after a release."""
    clock, sentences = Clock(answers.history), []
    if found := imports(answers.history):
        largest = max(found, key=lambda each: each.size)
        rest = sum(each.size for each in found) - largest.size
        others = f", and {whole(rest)} on {counted(str(len(found) - 1), 'other day')}" if rest else ""
        how = "imported" if largest.kind == "import" else "filed in bulk"
        sentences.append(
            f"{whole(largest.size)} {clock.noun}s were {how} on {largest.date.day} {largest.date:%b %Y}"
            f"{others}. They count as found, but not towards the trend or the forecast rate."
        )
    if fall_may_be_the_release(answers):
        sentences.append("Fewer reports after a release may only mean that testing has stopped.")
    return sentences


def shortfall(answers: Answers) -> str:
    """Why it is too early to tell."""
    history, clock = without_imports(answers.history), Clock(answers.history)
    things = counted(whole(history.failures), clock.noun)
    if history.failures < answers.history.failures:
        things += " besides the import"
    if answers.growth.too_few == "days" and history.week:
        return f"only {counted(str(math.ceil(7 * history.end / history.week - 1e-9)), 'day')} so far"
    if answers.growth.too_few == "failures":
        return f"only {things} so far"
    if history.kind == "grouped":
        return f"only {len(history)} intervals so far"
    days = {clock.date(time) for time in history.times} if clock.dated else ()
    if days:
        return f"all {things} came on only {counted(str(len(days)), 'day')}"
    return f"all {things} came at only {len(history)} different times"


def what_a_verdict_takes(answers: Answers) -> str:
    if answers.growth.too_few == "days":
        return (
            f"A verdict takes {FEWEST_DAYS} days: in less, a weekend or one busy morning looks like a trend."
        )
    rows = "intervals" if answers.history.kind == "grouped" else "different times"
    needed = f"{FEWEST_FAILURES} {Clock(answers.history).noun}s over {FEWEST_OBSERVATIONS} {rows}"
    return f"A verdict takes {needed}: with less, chance looks like a trend."
