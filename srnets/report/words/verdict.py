"""This module writes the verdict: the headline and sentences that open the output of `srnets forecast`.

The input is a Briefing, which holds the forecasts for one history (the failures recorded so far). The user
may set release criteria of two kinds. A gate limits the open bugs of one kind on the release day, such as "no
blockers". A target is a value to reach before releasing, such as a failure rate. The odds of a criterion are
the probability that it is met. The user may also filter the bugs, for example to count only one component's.

The headline takes one of these forms:

- "Go" or "No-go", if today's counts of open bugs decide the result with no forecast, as on the release day.
- "Too early to tell", if there is too little data.
- The odds of the gate that is least likely to be met, or those of all the targets together if they are lower.
- The forecast numbers of bugs, if the user set no criterion.

These names recur in the code:

- `escapes` are the bugs reported in the 13 weeks after the release.
- `answers.questions` holds the user's command-line options.
- `answers.deadline` is the time until the release day, or 0 if no release day lies ahead.
- `answers.spans.horizon` is how far ahead new failures are forecast.
- `answers.decision` is the forecast of when all the targets will be met, or None if there is no target.
- `briefing.chances` lists the odds of each gate, and then those of all the targets together.
- A `Clock` formats times, as dates if the history has dates. `clock.of_tracker` is true for dated bugs from a
  bug tracker, and false for other failure data.
"""

import math
from dataclasses import dataclass
from typing import Literal

from srnets.answers.answers import Answers
from srnets.answers.meeting.briefing import Briefing
from srnets.answers.meeting.counts_only import CountsOnly
from srnets.answers.meeting.doubts import INCOMPLETE
from srnets.answers.meeting.gates import OpenLimit
from srnets.answers.readiness import GOOD_ODDS, Readiness
from srnets.answers.release_day import DayForecast
from srnets.history import FailureHistory
from srnets.readers import Reading
from srnets.report.words import filters, gates, meeting, targets, trend
from srnets.report.words.phrases import Clock, counted, interval, odds, unrounded_number, whole
from srnets.series.weeks import ESCAPE_WEEKS

Tone = Literal["good", "neutral", "doubtful", "bad"]

# The keys are trends of the failure rate. "growing" means that reliability is growing, so failures are
# becoming rarer.
_TONE_BY_TREND: dict[str, Tone] = {"growing": "good", "past_peak": "good", "surge": "bad", "worsening": "bad"}
# The self-check is a small backtest that compares the model with simply continuing the recent failure rate.
# The verdict adds a caution only if the model's error was at least this many times that baseline's error. The
# backtest has so few forecasts that a smaller difference could be luck. The value was set by hand.
_ERROR_RATIO_FOR_CAUTION = 1.2
# This caution is for a tracker in which only issues with a bug label are counted, but few recent issues have
# been given that label (`labels_lapsed`).
_UNLABELLED_BUGS_CAUTION = (
    "The figures below count only the labelled bugs, so they are too low. --all-rows counts every issue."
)


@dataclass(frozen=True)
class Verdict:
    """A Verdict is a headline, the sentences below it, and a tone that the page shows as a colour."""

    headline: str
    sentences: list[str]
    tone: Tone

    @property
    def text(self) -> str:
        return " ".join([self.headline, *self.sentences])


def verdict(briefing: Briefing) -> Verdict:
    """Return the verdict on a history that has a forecast."""
    answers = briefing.answers
    headline, tone, sentences = _opening(briefing)
    # A fall in bug reports after a release may only mean that testing has stopped, so it is not shown as good
    # news.
    if tone == "good" and not briefing.chances and trend.is_falling_after_release(answers):
        tone = "neutral"
    sentences += [*meeting.scenario_sentences(briefing), *_release_day_note(answers, bool(briefing.gates))]
    sentences += [
        *trend.trend_cautions(answers),
        *targets.cheapest_release_sentences(answers),
        *_baseline_caution(briefing),
    ]
    day_phrase = targets.date_phrase(answers, answers.decision, answers.deadline) if answers.decision else ""
    sentences += _required_odds_note(briefing, day_phrase if not briefing.gates else "")
    return with_caveats(Verdict(headline, sentences, tone), briefing.reading, briefing.doubts)


def counts_verdict(counts: CountsOnly) -> Verdict:
    """Return the verdict on a history that has too few bugs for any forecast."""
    history = counts.history
    bugs = counted(whole(history.failures), Clock(history).noun)
    headline = f"Too early to tell: {f'only {bugs}' if history.failures else 'no bug'} so far"
    tone: Tone = "doubtful"
    if counts.go is not None:
        headline, tone = _go_or_no_go(counts.go, counts.limits)
    sentences = [
        "A forecast needs bugs found at three or more different times, so only today's counts are given."
    ]
    sentences += _open_now(history)
    if counts.questions.gates and history.release_time is None:
        sentences.append("No release day is known, so the gates are judged on today's open bugs.")
    return with_caveats(
        Verdict(headline, [*sentences, *_required_odds_note(counts, "")], tone), counts.reading, counts.doubts
    )


def with_caveats(bare_verdict: Verdict, reading: Reading, doubts: list[str]) -> Verdict:
    """Return the verdict with caveats about the data added, and with a full stop after its headline.

    Args:
        bare_verdict: The verdict without caveats.
        reading: How the user's file was read. It gives the filters on the bugs, and says whether the file
            (the "export" from the bug tracker) seems to lack rows.
        doubts: Sentences that each give a reason to distrust the data.
    """
    headline, tone = bare_verdict.headline + filters.headline_suffix(reading), bare_verdict.tone
    # If the bugs are filtered, first say how many of the release's bugs pass the filters.
    leading_sentences = filters.share_of_the_release(reading)
    if doubts and tone == "good":
        # Replace the label before the colon, such as "On track" or "Go".
        headline = f"In doubt: {headline.partition(': ')[2]}"
    if reading.incomplete:
        headline += " (from an incomplete export)"
        leading_sentences.insert(
            0, f"The export is incomplete: {reading.incomplete}. The missing bugs could reverse this verdict."
        )
    if (doubts or reading.incomplete) and tone != "bad":
        tone = "doubtful"
    # An incomplete export already has its own sentence above, so it is not mentioned twice.
    other_doubts = [doubt for doubt in doubts if doubt != INCOMPLETE]
    return Verdict(f"{headline}.", [*leading_sentences, *other_doubts, *bare_verdict.sentences], tone)


def _opening(briefing: Briefing) -> tuple[str, Tone, list[str]]:
    """Return the headline, its tone, and the sentences that explain it."""
    answers = briefing.answers
    # `release` is the forecast for the release day, if that day is ahead or less than 13 weeks ago.
    clock, release = Clock(answers.history), answers.coming_release or answers.recent_release
    if briefing.go is not None:
        # `limits` holds the gates and the target for open bugs (--target-open). That target is mentioned only
        # if today's count is enough to decide the targets.
        deciding_limits = briefing.limits if answers.decided_by_counts else briefing.gates
        return *_go_or_no_go(briefing.go, deciding_limits), []
    if answers.too_few:
        sentences = [
            trend.minimum_data_sentence(answers),
            "The figures below are rough; forecast again later.",
        ]
        return f"Too early to tell: {trend.why_too_little_data(answers)}", "doubtful", sentences
    if briefing.chances:
        return _opening_by_odds(briefing)
    if answers.subject.labels_lapsed:
        return (
            "No trend can be given: few of the recent issues are labelled as bugs",
            "doubtful",
            [_UNLABELLED_BUGS_CAUTION],
        )
    if release and clock.of_tracker and (release.escapes or answers.deadline):
        return _release_counts_headline(answers, release), "neutral", _trend_and_counts(answers)
    tone = _TONE_BY_TREND.get(answers.growth.status, "neutral" if clock.of_tracker else "doubtful")
    # `rare` means that the filtered bugs are so few that the trend is taken from the whole release.
    sentence_start = "The whole release had" if answers.rare else "There were"
    sentences = (
        [f"{sentence_start} {trend.recent_rate(answers)}."]
        if clock.of_tracker
        else _open_bug_forecast(answers)
    )
    return _trend_and_new_failures(answers), tone, sentences


def _go_or_no_go(go: bool, limits: list[OpenLimit]) -> tuple[str, Tone]:
    """Return the headline and its tone. A "Go" lists every limit, and a "No-go" only the exceeded ones."""
    counts = "; ".join(gates.open_count_phrase(each) for each in limits if go or each.open_now > each.limit)
    return (f"Go: {counts}", "good") if go else (f"No-go: {counts}", "bad")


def _opening_by_odds(briefing: Briefing) -> tuple[str, Tone, list[str]]:
    """Return the headline, tone and sentences for a verdict that gives odds.

    The headline is about the gate with the lowest odds, unless the targets together have still lower odds.
    """
    answers = briefing.answers
    decision = answers.decision if answers.decision and answers.decision.status != "no_date" else None
    weakest_gate = min(
        (each for each in briefing.gates if each.deadline), key=lambda each: each.chance or 0, default=None
    )
    if weakest_gate and decision and (answers.chance or 0) < (weakest_gate.chance or 0):
        weakest_gate = None
    tone: Tone
    if weakest_gate:
        headline, tone = _gate_headline(answers, weakest_gate, has_several_gates=len(briefing.gates) > 1)
    elif decision:
        headline, tone = _target_headline(answers, decision)
    else:
        headline, tone = "No odds can be given for the target, since no release day is known", "doubtful"
    # The pace is how fast bugs must be closed to meet a limit on open bugs.
    sentences = targets.pace_for_gate(weakest_gate) if weakest_gate else []
    sentences += _target_sentences(answers, decision, with_odds=weakest_gate is not None) if decision else []
    return headline, tone, [*sentences, *_trend_and_counts(answers)]


def _gate_headline(answers: Answers, gate: OpenLimit, has_several_gates: bool) -> tuple[str, Tone]:
    if gate.chance is None:
        return (
            "No odds can be given for the gates, since this model forecasts one number with no range",
            "doubtful",
        )
    # If even the weakest gate is on track, then all gates are, and the headline need not name one.
    name = (
        "weakest"
        if has_several_gates and gate.chance >= _odds_for_on_track(answers)
        else gates.limit_name(gate)
    )
    day_phrase = Clock(answers.history).on(answers.deadline)
    return _headline_by_odds(
        answers, gate.chance, f"{odds(gate.chance)} chance of meeting the {name} gate {day_phrase}"
    )


def _headline_by_odds(answers: Answers, chance: float, statement: str) -> tuple[str, Tone]:
    """Return the statement after "On track", "At risk" or "Not on track", with the matching tone."""
    if chance >= _odds_for_on_track(answers):
        return f"On track: {statement}", "good"
    return (f"At risk: {statement}", "doubtful") if chance >= 0.5 else (f"Not on track: {statement}", "bad")


def _odds_for_on_track(answers: Answers) -> float:
    """Return the lowest odds that count as "On track". --require can raise them, but not lower them."""
    return max(GOOD_ODDS, answers.questions.require or 0)


def _target_headline(answers: Answers, decision: Readiness) -> tuple[str, Tone]:
    """Return the headline and tone for the targets.

    If a release day lies ahead, the headline gives the odds on that day. Otherwise it says whether the
    targets are met now, or when they will be.
    """
    clock, chance, on_track_odds = Clock(answers.history), answers.chance, _odds_for_on_track(answers)
    target_noun, verb = ("the targets", "are") if len(decision.targets) > 1 else ("the target", "is")
    # A target for the number of escapes has odds only for the planned release day, because escapes are
    # counted from that day (`is_only_for_release_day`).
    if (answers.deadline or decision.is_only_for_release_day) and chance is not None:
        day_phrase = (
            f" {targets.date_phrase(answers, decision, answers.deadline)}" if answers.deadline else ""
        )
        return _headline_by_odds(
            answers, chance, f"{odds(chance)} chance of meeting {target_noun}{day_phrase}"
        )
    if decision.time_until_ready is None:
        return (
            f"Not ready, and no date can be given: the rate of new {clock.noun}s is not shown to be falling",
            "bad",
        )
    if decision.status == "out_of_range":
        furthest_ahead = clock.length(answers.spans.supported_range)
        return f"Not in sight: {target_noun} will probably not be met within the next {furthest_ahead}", "bad"
    if decision.odds is None or chance is None:
        return (
            f"On the point forecast, {target_noun} {verb} met {clock.by(decision.time_until_ready.value)}",
            "doubtful",
        )
    if decision.status == "borderline":
        return f"Too close to call: {odds(chance)} chance that {target_noun} {verb} met now", "doubtful"
    if decision.status == "already_met":
        statement = f"{odds(chance)} chance that {target_noun} {verb} already met"
        # `hold` is the length of time for which a target must stay met.
        statement += " and will stay so" if decision.hold else ""
        return (
            (f"Ready: {statement}", "good")
            if chance >= on_track_odds
            else (f"Probably ready: {statement}", "doubtful")
        )
    # Give the date on which the odds become good enough for "On track". If they never do within the forecast,
    # give the date on which they reach 50%.
    stated_odds = on_track_odds if math.isfinite(decision.odds.horizon_for(on_track_odds)) else 0.5
    day_phrase = targets.date_phrase(answers, decision, decision.odds.horizon_for(stated_odds))
    return f"Not yet: {odds(stated_odds)} chance of meeting {target_noun} {day_phrase}", "doubtful"


def _target_sentences(answers: Answers, decision: Readiness, with_odds: bool) -> list[str]:
    """Return sentences that state the targets and explain their odds.

    `with_odds` adds the odds of the targets, for a verdict whose headline gives those of a gate instead.
    """
    first_paragraph = [targets.targets_sentence(answers, decision)]
    if with_odds and answers.chance is not None:
        first_paragraph.append(f"The odds of that are {odds(answers.chance)}.")
    # A target counts as met only if it stays met for the length of time `hold`. So also give the chance that
    # it is met on the release day, whatever happens afterwards.
    if decision.hold and answers.coming_release and decision.chance_on_release_day is not None:
        first_paragraph.append(f"On the day itself, the chance is {odds(decision.chance_on_release_day)}.")
    if not (answers.coming_release and Clock(answers.history).of_tracker):
        first_paragraph += targets.odds_by_date(answers)
    sentences = [" ".join(first_paragraph), *targets.pace_for_target(answers)]
    horizon = answers.deadline or answers.spans.horizon
    # `time_until_ready` is None if the data show no fall in the failure rate. The model may still expect a
    # fall, and so give good odds, which then need a warning.
    if decision.odds and not decision.time_until_ready and decision.odds.by(horizon) >= 0.5:
        sentences.append(
            "Those odds rest on a fall in the rate that the model expects, but the data do not show yet."
        )
    target_rate = answers.questions.target_rate
    is_rate_met_now = target_rate and decision.hold and answers.rate.value <= target_rate
    if is_rate_met_now and answers.readiness["target_rate"].status not in ("already_met", "borderline"):
        sentences.append(
            "The rate is within its target at the moment, but will probably rise above it again."
        )
    return sentences


def _release_counts_headline(answers: Answers, release: DayForecast) -> str:
    """Return a headline with the forecast bugs before, on and after the release day.

    The three counts are separate forecasts, so the words must not suggest that one is a part of another.
    """
    escapes = release.escapes and whole(release.escapes.value)
    if escapes and not answers.deadline:
        return f"Expect about {counted(escapes, 'bug')} in all in the {ESCAPE_WEEKS} weeks after the release"
    day = Clock(answers.history).moment(release.horizon)
    headline = (
        f"Expect about {counted(whole(release.failures.value), 'more bug')} before the release on {day}"
    )
    if escapes:
        headline += (
            f", and {'none' if escapes == '0' else f'another {escapes}'} in the {ESCAPE_WEEKS} weeks after"
        )
    if release.open_bugs:
        headline += (
            f"; about {counted(whole(release.open_bugs.value), 'bug')}, old or new, will be open on the day"
        )
    return headline


def _trend_and_counts(answers: Answers) -> list[str]:
    """Return sentences on the trend and the expected counts.

    For a tracker's bugs the counts are left out, because they are printed right below the verdict.
    """
    if answers.subject.labels_lapsed:
        return []
    if Clock(answers.history).of_tracker:
        return [f"{trend.trend_name(answers)}: {trend.recent_rate(answers)}."]
    return [f"{_trend_and_new_failures(answers)}.", *_open_bug_forecast(answers)]


def _trend_and_new_failures(answers: Answers) -> str:
    """Return the name of the trend and the number of failures to expect, without a full stop."""
    median, clock = answers.at_horizon.failures.value, Clock(answers.history)
    more_phrase = "more" if clock.of_tracker else "more failure" if whole(median) == "1" else "more failures"
    amount = f"about {whole(median)}" if median > 0.5 else "no"
    expectation = f"expect {amount} {more_phrase} in the next {clock.period(answers.spans.horizon)}"
    return (
        f"These {clock.noun}s are rare: {expectation}"
        if answers.rare
        else f"{trend.trend_name(answers)}: {expectation}"
    )


def _open_bug_forecast(answers: Answers) -> list[str]:
    """Return a sentence on the bugs open now and later, or an empty list if open bugs are unknown."""
    forecast = answers.coming_release or answers.at_horizon
    if forecast.open_bugs is None or answers.open_now is None:
        return []
    clock, open_count = Clock(answers.history), answers.open_now
    interval_text = interval(forecast.open_bugs, whole)
    current_state = f"{counted(whole(open_count), 'bug')} {'is' if open_count == 1 else 'are'} open"
    bounds = f" ({interval_text})" if " to " in interval_text else ""
    return [
        f"{current_state}; expect {whole(forecast.open_bugs.value)}{bounds} {clock.on(forecast.horizon)}."
    ]


def _open_now(history: FailureHistory) -> list[str]:
    if history.fixes is None or not history.failures:
        return []
    open_count = int(history.open_at(history.end))
    return [f"{counted(whole(open_count), 'bug')} {'is' if open_count == 1 else 'are'} open."]


def _release_day_note(answers: Answers, has_gates: bool) -> list[str]:
    """Return a sentence if the release day is today or has passed, or if there are gates but no release day.

    In those cases the gates are judged on today's open bugs, and not on a forecast.
    """
    release, clock = answers.at_release, Clock(answers.history)
    judged_today = ", so the gates are judged on today's open bugs" if has_gates else ""
    if answers.deadline:
        return []
    if release is None:
        return [f"No release day is known{judged_today}."] if has_gates else []
    if answers.spans.ends_on_release_day:
        return [f"The release is due {'today, ' if clock.dated else 'now, '}{clock.moment(release.horizon)}."]
    sentence = f"The release was {'on' if clock.dated else 'at'} {clock.moment(release.horizon)}"
    if release.escapes and not answers.recent_release and not has_gates:
        escapes = counted(whole(release.escapes.value), clock.noun)
        sentence += f", and the {ESCAPE_WEEKS} weeks after brought {escapes}"
    return [f"{sentence}{judged_today}."]


def _required_odds_note(result: Briefing | CountsOnly, day_phrase: str) -> list[str]:
    """Return a sentence on whether the odds are as high as --require demands, if that flag was given.

    `day_phrase` says when the criterion is judged, such as "on 3 May 2026", or is empty.
    """
    questions = result.answers.questions if isinstance(result, Briefing) else result.questions
    if questions.require is None:
        return []
    required_phrase = f"the required {unrounded_number(100 * questions.require)}%"
    if result.doubts:
        return [f"While the data are in doubt, {required_phrase} counts as not reached."]
    if result.go is not None:
        return []
    if None in result.chances:
        return [f"No odds can be given, so {required_phrase} is not reached."]
    if len(result.chances) == 1:
        outcome = "reached" if result.passed else "not reached"
        return [f"{required_phrase.capitalize()} is {outcome}{day_phrase and ' '}{day_phrase}."]
    passing_count = sum((chance or 0) >= questions.require for chance in result.chances)
    noun = "limit" if questions.has_target else "gate"
    passing_phrase = (
        f"every {noun}" if result.passed else f"only {passing_count} of the {len(result.chances)} {noun}s"
    )
    return [
        f"{required_phrase.capitalize()} is reached by {passing_phrase if passing_count else f'no {noun}'}."
    ]


def _baseline_caution(briefing: Briefing) -> list[str]:
    """Return a caution if continuing the recent rate clearly beat the model in the backtest."""
    check = briefing.self_check
    if not check or not check.baseline_better or briefing.answers.too_few or briefing.go is not None:
        return []
    # `check.counts` scores the model's forecasts of counts, and `check.baseline` those from the recent rate.
    if check.counts.mean_error < _ERROR_RATIO_FOR_CAUTION * check.baseline.mean_error:
        return []
    where = "for the last releases" if check.of_releases else "earlier in this history"
    return [
        f"Take the figures with caution: {where}, simply continuing the recent rate came closer to what "
        "happened than this model did."
    ]
