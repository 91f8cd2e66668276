"""This module writes the verdict: the headline that opens a result, and the sentences that explain it.

The headline is a go or no-go if today's counts decide. Otherwise it gives the odds of the weakest gate or of
the targets or, if none was set, the forecast counts. A gate limits the open bugs of one kind on the release
day, and a target is a level to release at, such as a failure rate. Escapes are the bugs reported in the 13
weeks after the release.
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
from srnets.report.words.phrases import Clock, counted, given, interval, listed, odds, whole
from srnets.series.weeks import ESCAPE_WEEKS

Tone = Literal["good", "neutral", "doubtful", "bad"]

_TONES: dict[str, Tone] = {"growing": "good", "past_peak": "good", "surge": "bad", "worsening": "bad"}
# The verdict warns only if the model's error in the self-check was at least this many times the naive
# baseline's. With so few replays, a smaller difference could be luck. The value was set by hand.
_CLEARLY_BETTER = 1.2
_LAPSED = (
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
    """Return the verdict on one history."""
    answers = briefing.answers
    headline, tone, sentences = _lead_in(briefing)
    if tone == "good" and not briefing.chances and trend.fall_may_be_the_release(answers):
        tone = "neutral"
    sentences += [*meeting.scenario_sentences(briefing), *_day_of_judgement(answers, bool(briefing.gates))]
    sentences += [*trend.trend_cautions(answers), *targets.least_cost(answers), *_baseline_caution(briefing)]
    day = targets.when(answers, answers.decision, answers.deadline) if answers.decision else ""
    sentences += _requirement(briefing, day if not briefing.gates else "")
    return qualified(Verdict(headline, sentences, tone), briefing.reading, briefing.doubts)


def counts_verdict(counts: CountsOnly) -> Verdict:
    """Return the verdict on a history that has too few bugs for any forecast."""
    history = counts.history
    bugs = counted(whole(history.failures), Clock(history).noun)
    headline = f"Too early to tell: {f'only {bugs}' if history.failures else 'no bug'} so far"
    tone: Tone = "doubtful"
    if counts.go is not None:
        headline, tone = _go_or_no_go(counts.go, counts.limits)
    sentences = ["A forecast takes bugs at three different times, so only today's counts are given."]
    sentences += _open_now(history)
    if counts.questions.gates and history.release_time is None:
        sentences.append("No release day is known, so the gates are judged on today's open bugs.")
    return qualified(
        Verdict(headline, [*sentences, *_requirement(counts, "")], tone), counts.reading, counts.doubts
    )


def qualified(plain: Verdict, reading: Reading, doubts: list[str]) -> Verdict:
    """Return the verdict with its filter, any reason to doubt it, and the headline's full stop."""
    headline, tone = plain.headline + filters.headline_suffix(reading), plain.tone
    first = filters.share_of_the_release(reading)
    if doubts and tone == "good":
        headline = f"In doubt: {headline.partition(': ')[2]}"
    if reading.incomplete:
        headline += " (from an incomplete export)"
        first.insert(
            0, f"The export is incomplete: {reading.incomplete}. The missing bugs could reverse this verdict."
        )
    if (doubts or reading.incomplete) and tone != "bad":
        tone = "doubtful"
    others = [doubt for doubt in doubts if doubt != INCOMPLETE]
    return Verdict(f"{headline}.", [*first, *others, *plain.sentences], tone)


def _lead_in(briefing: Briefing) -> tuple[str, Tone, list[str]]:
    """Return the headline, its tone, and the sentences that explain it."""
    answers = briefing.answers
    clock, release = Clock(answers.history), answers.coming_release or answers.recent_release
    if briefing.go is not None:
        counted_limits = briefing.limits if answers.decided_by_counts else briefing.gates
        return *_go_or_no_go(briefing.go, counted_limits), []
    if answers.too_few:
        sentences = [
            trend.what_a_verdict_takes(answers),
            "The figures below are rough; forecast again later.",
        ]
        return f"Too early to tell: {trend.shortfall(answers)}", "doubtful", sentences
    if briefing.chances:
        return _lead_in_by_odds(briefing)
    if answers.subject.labels_lapsed:
        return "No trend can be given: few of the recent issues are labelled as bugs", "doubtful", [_LAPSED]
    if release and clock.of_tracker and (release.escapes or answers.deadline):
        return _release_figures(answers, release), "neutral", _trend_and_counts(answers)
    tone = _TONES.get(answers.growth.status, "neutral" if clock.of_tracker else "doubtful")
    start = "The whole release had" if answers.rare else "There were"
    sentences = [f"{start} {trend.recent_rate(answers)}."] if clock.of_tracker else _open_bugs(answers)
    return _expectation(answers), tone, sentences


def _go_or_no_go(go: bool, limits: list[OpenLimit]) -> tuple[str, Tone]:
    counts = "; ".join(gates.count_against(each) for each in limits if go or each.open_now > each.limit)
    return (f"Go: {counts}", "good") if go else (f"No-go: {counts}", "bad")


def _lead_in_by_odds(briefing: Briefing) -> tuple[str, Tone, list[str]]:
    """Return the headline, tone and sentences for the gate, or the targets, with the lowest odds."""
    answers = briefing.answers
    decision = answers.decision if answers.decision and answers.decision.status != "no_date" else None
    gate = min(
        (each for each in briefing.gates if each.deadline), key=lambda each: each.chance or 0, default=None
    )
    if gate and decision and (answers.chance or 0) < (gate.chance or 0):
        gate = None
    tone: Tone
    if gate:
        headline, tone = _gate_headline(answers, gate, several=len(briefing.gates) > 1)
    elif decision:
        headline, tone = _decision(answers, decision)
    else:
        headline, tone = "The target has no odds, since there is no release day", "doubtful"
    sentences = targets.pace_for_gate(gate) if gate else []
    sentences += _about_targets(answers, decision, with_odds=gate is not None) if decision else []
    return headline, tone, [*sentences, *_trend_and_counts(answers)]


def _gate_headline(answers: Answers, gate: OpenLimit, several: bool) -> tuple[str, Tone]:
    if gate.chance is None:
        return "The gates have no odds, since this model gives a point forecast only", "doubtful"
    name = "weakest" if several and gate.chance >= _odds_for_on_track(answers) else gates.limit_name(gate)
    day = Clock(answers.history).on(answers.deadline)
    return _headline_by_odds(
        answers, gate.chance, f"{odds(gate.chance)} chance of meeting the {name} gate {day}"
    )


def _headline_by_odds(answers: Answers, chance: float, words: str) -> tuple[str, Tone]:
    if chance >= _odds_for_on_track(answers):
        return f"On track: {words}", "good"
    return (f"At risk: {words}", "doubtful") if chance >= 0.5 else (f"Not on track: {words}", "bad")


def _odds_for_on_track(answers: Answers) -> float:
    return max(GOOD_ODDS, answers.questions.require or 0)


def _decision(answers: Answers, decision: Readiness) -> tuple[str, Tone]:
    clock, chance, bar = Clock(answers.history), answers.chance, _odds_for_on_track(answers)
    target, is_met = ("the targets", "are") if len(decision.targets) > 1 else ("the target", "is")
    if (answers.deadline or decision.tied_to_the_day) and chance is not None:
        day = f" {targets.when(answers, decision, answers.deadline)}" if answers.deadline else ""
        return _headline_by_odds(answers, chance, f"{odds(chance)} chance of meeting {target}{day}")
    if decision.wait is None:
        return f"Not ready, and no date can be given: {clock.noun}s are not shown to be falling", "bad"
    if decision.status == "out_of_range":
        furthest_ahead = clock.length(answers.spans.supported_range)
        return f"Not in sight: {target} will probably not be met within the next {furthest_ahead}", "bad"
    if decision.odds is None or chance is None:
        return f"On the point forecast, {target} {is_met} met {clock.by(decision.wait.value)}", "doubtful"
    if decision.status == "borderline":
        return f"Too close to call: {odds(chance)} chance that {target} {is_met} met now", "doubtful"
    if decision.status == "already_met":
        words = f"{odds(chance)} chance that {target} {is_met} already met"
        words += " and will stay so" if decision.hold else ""
        return (f"Ready: {words}", "good") if chance >= bar else (f"Probably ready: {words}", "doubtful")
    level = bar if math.isfinite(decision.odds.horizon_for(bar)) else 0.5
    day = targets.when(answers, decision, decision.odds.horizon_for(level))
    return f"Not yet: {odds(level)} chance of meeting {target} {day}", "doubtful"


def _about_targets(answers: Answers, decision: Readiness, with_odds: bool) -> list[str]:
    first = [targets.goals(answers, decision)]
    if with_odds and answers.chance is not None:
        first.append(f"The odds of that are {odds(answers.chance)}.")
    if decision.hold and answers.coming_release and decision.on_the_day is not None:
        first.append(f"On the day itself, the chance is {odds(decision.on_the_day)}.")
    if not (answers.coming_release and Clock(answers.history).of_tracker):
        first += targets.odds_by_date(answers)
    sentences = [" ".join(first), *targets.pace_for_target(answers)]
    later = answers.deadline or answers.spans.horizon
    if decision.odds and not decision.wait and decision.odds.by(later) >= 0.5:
        sentences.append("Those odds rest on a fall that this history does not show yet.")
    rate = answers.questions.target_rate
    within_now = rate and decision.hold and answers.rate.value <= rate
    if within_now and answers.readiness["target_rate"].status not in ("already_met", "borderline"):
        sentences.append("The rate is within its target at the moment, but will probably not stay so yet.")
    return sentences


def _release_figures(answers: Answers, release: DayForecast) -> str:
    escapes = release.escapes and whole(release.escapes.value)
    if escapes and not answers.deadline:
        return f"Expect about {counted(escapes, 'bug')} in all in the {ESCAPE_WEEKS} weeks after the release"
    day = Clock(answers.history).moment(release.horizon)
    parts = [f"about {counted(whole(release.failures.value), 'more bug')} before the release on {day}"]
    parts += [f"{whole(release.open_bugs.value)} open on the day"] if release.open_bugs else []
    parts += [f"{escapes} reported after it"] if escapes else []
    return f"Expect {listed(parts)}"


def _trend_and_counts(answers: Answers) -> list[str]:
    """Return sentences on the trend and the expected counts.

    For a tracker's bugs the counts are left out, because they are printed right below the verdict.
    """
    if answers.subject.labels_lapsed:
        return []
    if Clock(answers.history).of_tracker:
        return [f"{trend.trend_name(answers)}: {trend.recent_rate(answers)}."]
    return [f"{_expectation(answers)}.", *_open_bugs(answers)]


def _expectation(answers: Answers) -> str:
    median, clock = answers.at_horizon.failures.value, Clock(answers.history)
    more = "more" if clock.of_tracker else "more failure" if whole(median) == "1" else "more failures"
    amount = f"about {whole(median)}" if median > 0.5 else "no"
    words = f"expect {amount} {more} in the next {clock.period(answers.spans.horizon)}"
    return (
        f"These {clock.noun}s are rare: {words}" if answers.rare else f"{trend.trend_name(answers)}: {words}"
    )


def _open_bugs(answers: Answers) -> list[str]:
    later = answers.coming_release or answers.at_horizon
    if later.open_bugs is None or answers.open_now is None:
        return []
    clock, now, span = Clock(answers.history), answers.open_now, interval(later.open_bugs, whole)
    state = f"{counted(whole(now), 'bug')} {'is' if now == 1 else 'are'} open"
    bounds = f" ({span})" if " to " in span else ""
    return [f"{state}; expect {whole(later.open_bugs.value)}{bounds} {clock.on(later.horizon)}."]


def _open_now(history: FailureHistory) -> list[str]:
    if history.fixes is None or not history.failures:
        return []
    now = int(history.open_at(history.end))
    return [f"{counted(whole(now), 'bug')} {'is' if now == 1 else 'are'} open."]


def _day_of_judgement(answers: Answers, has_gates: bool) -> list[str]:
    """Return a sentence if the release day is today, has passed, or is unknown although gates need it."""
    release, clock = answers.at_release, Clock(answers.history)
    judged_today = ", so the gates are judged on today's open bugs" if has_gates else ""
    if answers.deadline:
        return []
    if release is None:
        return [f"No release day is known{judged_today}."] if has_gates else []
    if answers.spans.on_the_day:
        return [f"The release is due {'today, ' if clock.dated else 'now, '}{clock.moment(release.horizon)}."]
    words = f"The release was {'on' if clock.dated else 'at'} {clock.moment(release.horizon)}"
    if release.escapes and not answers.recent_release and not has_gates:
        escapes = counted(whole(release.escapes.value), clock.noun)
        words += f", and the {ESCAPE_WEEKS} weeks after brought {escapes}"
    return [f"{words}{judged_today}."]


def _requirement(result: Briefing | CountsOnly, day: str) -> list[str]:
    asked = result.answers.questions if isinstance(result, Briefing) else result.questions
    if asked.require is None:
        return []
    required = f"the required {given(100 * asked.require)}%"
    if result.doubts:
        return [f"While the data are in doubt, {required} counts as not reached."]
    if result.go is not None:
        return []
    if None in result.chances:
        return [f"Without odds, {required} is not reached."]
    if len(result.chances) == 1:
        return [f"{required.capitalize()} is {'' if result.passed else 'not '}reached{day and ' '}{day}."]
    reached = sum((chance or 0) >= asked.require for chance in result.chances)
    noun = "limit" if asked.has_target else "gate"
    share = f"every {noun}" if result.passed else f"only {reached} of the {len(result.chances)} {noun}s"
    return [f"{required.capitalize()} is reached by {share if reached else f'no {noun}'}."]


def _baseline_caution(briefing: Briefing) -> list[str]:
    check = briefing.self_check
    if not check or not check.baseline_better or briefing.answers.too_few or briefing.go is not None:
        return []
    if check.counts.mean_error < _CLEARLY_BETTER * check.baseline.mean_error:
        return []
    where = "for the last releases" if check.of_releases else "earlier in this history"
    return [f"Take the figures with caution: {where}, simply continuing the recent rate came closer."]
