"""This module puts the trend of the failure rate into words.

The trend has already been assessed, in `answers.growth`. The sentences made here go into the report of
`srnets forecast`, partly into its verdict, which is the report's opening statement.

The wording depends on the data. For a test campaign (the failures of one period of testing), the sentences
cite the Laplace trend test. For dated bugs from a bug tracker, they avoid statistical terms. A `Clock` knows
which of the two a history is, and formats its times and rates.

An import is a batch of bugs that entered the tracker at once, as in a migration from another tracker.
"""

import math

from srnets.answers.answers import Answers
from srnets.answers.futures.imports import import_days, without_imports
from srnets.answers.trend_rules import FEWEST_DAYS, FEWEST_FAILURES, FEWEST_OBSERVATIONS
from srnets.report.words.phrases import Clock, count, counted, whole

# An earlier rate is quoted beside the recent rate only if one exceeds the other by more than this ratio. The
# value was set by hand.
_NOTABLE_RATE_RATIO = 1.25
# An import within this many weeks is mentioned in the verdict, and an older one only in the report's notes.
# The value was set by hand.
_RECENT_IMPORT_WEEKS = 52
# These two tables give the words for each value of `answers.growth.status` but "too_early" (too little data).
# "growing" means that reliability is growing, that is, that the failure rate is falling.
_CAMPAIGN_PHRASES = {
    "growing": "Reliability is growing",
    "past_peak": "Failures have peaked and are now falling",
    "surge": "Reliability is not growing now, since failures have surged",
    "no_trend": "Reliability is not shown to be growing",
    "worsening": "Reliability is not growing, since failures have become more frequent",
}
_TRACKER_PHRASES = {
    "growing": "Bugs are coming more slowly than before",
    "past_peak": "New bugs have passed their peak",
    "surge": "New bugs have surged",
    "no_trend": "New bugs show no clear trend",
    "worsening": "Bugs are coming faster than before",
}


def trend_name(answers: Answers) -> str:
    """Return the trend as the start of a sentence, such as "Reliability is growing".

    If a filter leaves too few bugs to be forecast by themselves (`answers.rare`), the trend is that of all
    the release's bugs, and the words make that clear.
    """
    name = _trend_phrase(answers)
    return f"In the whole release, {name[0].lower()}{name[1:]}" if answers.rare else name


def _trend_phrase(answers: Answers) -> str:
    growth = answers.growth
    if not Clock(answers.history).of_tracker:
        return _CAMPAIGN_PHRASES[growth.status]
    # A trend is disputed if the history shows it but the forecast does not continue it.
    if growth.disputed and _earlier_rate_clause(answers):
        if growth.disputed_status == "worsening":
            return "New bugs have risen, but are not expected to rise further"
        return "New bugs have slowed, but are not expected to fall further"
    return _TRACKER_PHRASES[growth.status]


def recent_rate(answers: Answers) -> str:
    """Return a tracker's recent weekly rate and, if there is a trend, the earlier rate for comparison."""
    clock, recent = Clock(answers.history), answers.growth.recent_rate
    recent_phrase = f"{clock.weekly(recent.value)} a week in the last {clock.period(recent.length)}"
    return recent_phrase + _earlier_rate_clause(answers)


def _earlier_rate_clause(answers: Answers) -> str:
    """Return a clause such as ", against 12 on average before", or "" if no earlier rate shows the trend."""
    clock, recent = Clock(answers.history), answers.growth.recent_rate
    status = answers.growth.disputed_status or answers.growth.status
    earlier_rates = [
        (recent.just_before, f"in the {clock.period(2 * recent.length)} before"),
        (recent.all_before, "on average before"),
    ]
    fell, rose = status in ("growing", "past_peak"), status in ("worsening", "surge")
    for rate, when in earlier_rates:
        shows_trend = (fell and rate > _NOTABLE_RATE_RATIO * recent.value) or (
            rose and _NOTABLE_RATE_RATIO * rate < recent.value
        )
        if shows_trend and clock.weekly(rate) != clock.weekly(recent.value):
            return f", against {clock.weekly(rate)} {when}"
    return ""


def trend_evidence(answers: Answers) -> str:
    """Return one or two sentences that give the evidence for the trend, or say why no trend is given."""
    growth, clock = answers.growth, Clock(answers.fitted.history)
    if answers.subject.labels_lapsed:
        return (
            "No trend is given, because so few issues are labelled as bugs that their count no longer shows "
            "how many bugs are reported."
        )
    if growth.too_few or math.isnan(growth.laplace_factor):
        return "There is too little data to test for a trend."
    plural_noun = f"the whole release's {clock.noun}s" if answers.rare else f"{clock.noun}s"
    # At a constant rate the Laplace factor is about standard normal, so 1.96 is its two-sided 5% threshold.
    factor = f" (Laplace factor {growth.laplace_factor:.2f}; a factor below -1.96 indicates growth)"
    test_note = "" if clock.of_tracker else factor
    beyond_chance = "by more than chance would explain"
    if growth.growing:
        return f"Over the whole history, {plural_noun} have thinned out {beyond_chance}{test_note}."
    if growth.disputed:
        return (
            "The history shows a trend, but the forecast does not expect it to continue, so no trend is "
            f"claimed{test_note}."
        )
    if growth.falling_since is not None:
        since = clock.date(growth.falling_since) or clock.length(growth.falling_since)
        return (
            f"Since {since}, {plural_noun} have thinned out {beyond_chance}. "
            f"The history as a whole does not show that{test_note}."
        )
    if growth.status == "surge" and (surge := growth.surge):
        return (
            f"Over the whole history {plural_noun} thinned out, but the last {clock.length(surge.length)} "
            f"brought {surge.failures:,}, against {count(surge.expected)} expected at the rate just before."
        )
    if growth.status == "worsening":
        return f"In the recent past, {plural_noun} have become more frequent {beyond_chance}{test_note}."
    if growth.laplace_factor > 1.96:
        evidence = f"The rate is higher than it was long ago, but the recent past shows no rise{test_note}."
    else:
        evidence = f"Taken as a whole, the history cannot be distinguished from a constant rate{test_note}."
    if growth.second_half_growing:
        evidence += f" The second half alone hints at {plural_noun} thinning out."
    return evidence


def is_falling_after_release(answers: Answers) -> bool:
    """Return whether the rate is falling and the release day has passed.

    Such a fall may only mean that testing has stopped. `spans.release` is the time left until the release.
    """
    return answers.growth.falling and answers.spans.release is not None and answers.spans.release < 0


def trend_cautions(answers: Answers) -> list[str]:
    """Return warnings of what could be mistaken for a trend: a recent import, or a lull after a release."""
    sentences = import_sentences(answers, recent=True)
    if is_falling_after_release(answers):
        sentences.append("Fewer reports after a release may only mean that testing has stopped.")
    return sentences


def import_sentences(answers: Answers, recent: bool) -> list[str]:
    """Return a list with one sentence on the imports, or an empty list if there are none to mention.

    If `recent` is true, the sentence covers the imports of the history's last year, and otherwise older ones.
    """
    history = answers.history
    year_ago = history.end - _RECENT_IMPORT_WEEKS * (history.week or 0)
    days_in_period = [day for day in import_days(history) if (day.last > year_ago) == recent]
    if not days_in_period:
        return []
    largest = max(days_in_period, key=lambda day: day.size)
    other_bugs = sum(day.size for day in days_in_period) - largest.size
    other_days_clause = (
        f", and {whole(other_bugs)} on {counted(str(len(days_in_period) - 1), 'other day')}"
        if other_bugs
        else ""
    )
    verb = "imported" if largest.kind == "import" else "filed in bulk"
    return [
        f"{whole(largest.size)} {Clock(history).noun}s were {verb} on {largest.date.day} {largest.date:%b %Y}"
        f"{other_days_clause}. They are included in the totals, but not in the trend or the forecast rate."
    ]


def why_too_little_data(answers: Answers) -> str:
    """Return a phrase on why there is too little data to judge the trend, such as "only 6 bugs so far".

    `answers.too_few` says what the history has too few of: "days", "failures" or "observations".
    """
    history, clock = without_imports(answers.history), Clock(answers.history)
    failures_phrase = counted(whole(history.failures), clock.noun)
    if history.failures < answers.history.failures:
        failures_phrase += " besides the import"
    if answers.too_few == "days" and history.week:
        return f"only {counted(str(math.ceil(7 * history.end / history.week - 1e-9)), 'day')} so far"
    if answers.too_few == "failures":
        return f"only {failures_phrase} so far"
    if history.kind == "grouped":
        return f"only {len(history)} intervals so far"
    days = {clock.date(time) for time in history.times} if clock.dated else ()
    if days:
        return f"all {failures_phrase} came on only {counted(str(len(days)), 'day')}"
    return f"all {failures_phrase} came at only {len(history)} different times"


def minimum_data_sentence(answers: Answers) -> str:
    """Return a sentence on how much data a verdict needs, for a history that has too little."""
    if answers.too_few == "days":
        return (
            f"A verdict needs {FEWEST_DAYS} days of data: in a shorter time, a weekend or one busy morning "
            "can look like a trend."
        )
    observations_noun = "intervals" if answers.history.kind == "grouped" else "different times"
    minimum_data = (
        f"{FEWEST_FAILURES} {Clock(answers.history).noun}s over {FEWEST_OBSERVATIONS} {observations_noun}"
    )
    return f"A verdict needs {minimum_data}: with less data, chance can look like a trend."
