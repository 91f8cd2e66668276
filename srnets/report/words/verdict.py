"""The verdict in plain words: the decision first, then what it rests on."""

import math
from dataclasses import dataclass
from typing import Literal

from srnets.answers.answerer import Answers
from srnets.answers.readiness import GOOD_ODDS, Readiness
from srnets.answers.release_day import DayForecast
from srnets.readers import Reading
from srnets.report.words import targets, trend
from srnets.report.words.phrases import Clock, counted, given, interval, listed, odds, whole
from srnets.series.weeks import ESCAPE_WEEKS

Tone = Literal["good", "neutral", "doubtful", "bad"]

_TONES: dict[str, Tone] = {"growing": "good", "past_peak": "good", "surge": "bad", "worsening": "bad"}
# A few replays cannot tell a smaller lead of the baseline from luck. The self-check admits any.
_CLEARLY_BETTER = 1.2


@dataclass(frozen=True)
class Verdict:
    headline: str
    sentences: list[str]
    tone: Tone

    @property
    def text(self) -> str:
        return " ".join([self.headline, *self.sentences])


def verdict(answers: Answers, reading: Reading) -> Verdict:
    tone: Tone
    clock, release = Clock(answers.history), answers.coming_release or answers.recent_release
    if answers.growth.too_few:
        headline, tone = f"Too early to tell: {trend.shortfall(answers)}", "doubtful"
        sentences = [
            trend.what_a_verdict_takes(answers),
            "The figures below are rough; forecast again later.",
        ]
    elif answers.decision and answers.decision.status != "no_date":
        headline, tone = _decision(answers, answers.decision)
        sentences = [*_targets(answers, answers.decision), *_course(answers)]
    elif release and clock.of_tracker:
        headline, tone, sentences = _release(answers, release), "neutral", _course(answers)
    elif clock.of_tracker:
        headline, tone = _prospect(answers), _TONES.get(answers.growth.status, "neutral")
        sentences = [f"There were {trend.recent_rate(answers)}."]
    else:
        headline, tone = _prospect(answers), _TONES.get(answers.growth.status, "doubtful")
        sentences = _open_bugs(answers)
    if tone == "good" and not answers.decision and trend.fall_may_be_the_release(answers):
        tone = "neutral"
    sentences += [*_past_release(answers), *trend.trend_cautions(answers), *targets.least_cost(answers)]
    sentences += [*_requirement(answers), *_cautions(answers)]
    return marked_if_incomplete(headline, sentences, tone, reading)


def marked_if_incomplete(headline: str, sentences: list[str], tone: Tone, reading: Reading) -> Verdict:
    if not reading.incomplete:
        return Verdict(f"{headline}.", sentences, tone)
    warning = f"The export is incomplete: {reading.incomplete}. The missing bugs could reverse this verdict."
    return Verdict(
        f"{headline} (from an incomplete export).",
        [warning, *sentences],
        "bad" if tone == "bad" else "doubtful",
    )


def _decision(answers: Answers, found: Readiness) -> tuple[str, Tone]:
    clock, chance = Clock(answers.history), answers.chance
    target, is_met = ("the targets", "are") if len(found.targets) > 1 else ("the target", "is")
    bar = max(GOOD_ODDS, answers.questions.require or 0)
    if (answers.deadline or found.tied_to_the_day) and chance is not None:
        words = f"{odds(chance)} chance of meeting {target}"
        words += f" {targets.when(answers, found, answers.deadline)}" if answers.deadline else ""
        if chance >= bar:
            return f"On track: {words}", "good"
        return (f"At risk: {words}", "doubtful") if chance >= 0.5 else (f"Not on track: {words}", "bad")
    if found.wait is None:
        return f"Not ready, and no date can be given: {clock.noun}s are not shown to be falling", "bad"
    if found.status == "out_of_range":
        reach = clock.length(answers.spans.reach)
        return f"Not in sight: {target} will probably not be met within the next {reach}", "bad"
    if found.odds is None or chance is None:
        return f"On the point forecast, {target} {is_met} met {clock.by(found.wait.value)}", "doubtful"
    if found.status == "borderline":
        return f"Too close to call: {odds(chance)} chance that {target} {is_met} met now", "doubtful"
    if found.status == "already_met":
        words = f"{odds(chance)} chance that {target} {is_met} already met"
        words += " and will stay so" if found.hold else ""
        return (f"Ready: {words}", "good") if chance >= bar else (f"Probably ready: {words}", "doubtful")
    level = bar if math.isfinite(found.odds.horizon_for(bar)) else 0.5
    day = targets.when(answers, found, found.odds.horizon_for(level))
    return f"Not yet: {odds(level)} chance of meeting {target} {day}", "doubtful"


def _targets(answers: Answers, found: Readiness) -> list[str]:
    first = [targets.goals(answers, found)]
    if found.hold and answers.coming_release and found.on_the_day is not None:
        first.append(f"On the day itself, the chance is {odds(found.on_the_day)}.")
    if not (answers.coming_release and Clock(answers.history).of_tracker):
        first += targets.odds_by_date(answers)
    sentences = [" ".join(first), *targets.what_it_would_take(answers)]
    if found.odds and not found.wait and found.odds.by(answers.deadline or answers.spans.horizon) >= 0.5:
        sentences.append("Those odds rest on a fall that this history does not show yet.")
    rate = answers.questions.target_rate
    met = ("already_met", "borderline")
    if (
        rate
        and found.hold
        and answers.rate.value <= rate
        and answers.readiness["target_rate"].status not in met
    ):
        sentences.append("The rate is within its target at the moment, but will probably not stay so yet.")
    return sentences


def _release(answers: Answers, release: DayForecast) -> str:
    assert release.escapes is not None
    day, escapes = Clock(answers.history).moment(release.wait), whole(release.escapes.value)
    if release.wait <= 0:
        return f"Expect about {counted(escapes, 'bug')} in all in the {ESCAPE_WEEKS} weeks after the release"
    parts = [f"about {counted(whole(release.failures.value), 'more bug')} before the release on {day}"]
    parts += [f"{whole(release.open_bugs.value)} open on the day"] if release.open_bugs else []
    return f"Expect {listed([*parts, f'{escapes} reported after it'])}"


def _course(answers: Answers) -> list[str]:
    """Where things are going. A tracker's figures stand right below the verdict, and are not repeated."""
    if Clock(answers.history).of_tracker:
        return [f"{trend.trend_name(answers)}: {trend.recent_rate(answers)}."]
    return [f"{_prospect(answers)}.", *_open_bugs(answers)]


def _prospect(answers: Answers) -> str:
    expected, clock = answers.at_horizon.failures.value, Clock(answers.history)
    more = "more" if clock.of_tracker else "more failure" if whole(expected) == "1" else "more failures"
    amount = f"about {whole(expected)}" if expected > 0.5 else "no"
    horizon = clock.stretch(answers.spans.horizon)
    return f"{trend.trend_name(answers)}: expect {amount} {more} in the next {horizon}"


def _open_bugs(answers: Answers) -> list[str]:
    later = answers.coming_release or answers.at_horizon
    if later.open_bugs is None or answers.open_now is None:
        return []
    clock, now, span = Clock(answers.history), answers.open_now, interval(later.open_bugs, whole)
    state = f"{counted(whole(now), 'bug')} {'is' if now == 1 else 'are'} open"
    doubt = f" ({span})" if " to " in span else ""
    return [f"{state}; expect {whole(later.open_bugs.value)}{doubt} {clock.on(later.wait)}."]


def _past_release(answers: Answers) -> list[str]:
    release, clock = answers.at_release, Clock(answers.history)
    if release is None or answers.deadline:
        return []
    words = f"The release was {'on' if clock.dated else 'at'} {clock.moment(release.wait)}"
    if release.escapes and not answers.recent_release:
        escapes = counted(whole(release.escapes.value), clock.noun)
        words += f", and the {ESCAPE_WEEKS} weeks after brought {escapes}"
    return [f"{words}."]


def _requirement(answers: Answers) -> list[str]:
    if (required := answers.questions.require) is None:
        return []
    if answers.chance is None or answers.decision is None:
        return [f"Without odds, the required {given(100 * required)}% is not reached."]
    day = targets.when(answers, answers.decision, answers.deadline)
    return [f"The required {given(100 * required)}% is {'' if answers.passed else 'not '}reached {day}."]


def _cautions(answers: Answers) -> list[str]:
    trust = answers.trust
    if not trust or not trust.baseline_better or answers.growth.too_few:
        return []
    if trust.record.mean_error < _CLEARLY_BETTER * trust.baseline.mean_error:
        return []
    where = "for the last releases" if trust.of_releases else "earlier in this history"
    return [f"Take the figures with caution: {where}, simply continuing the recent rate came closer."]
