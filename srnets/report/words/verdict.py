"""The verdict in plain words: the decision first, then what it rests on."""

import math
import shlex
from dataclasses import dataclass
from typing import Literal

from srnets.answers.answerer import Answers
from srnets.answers.growth_check import FEWEST_DAYS, FEWEST_FAILURES, FEWEST_OBSERVATIONS
from srnets.answers.readiness import MILESTONES, Readiness
from srnets.answers.targets import Target
from srnets.readers import Reading
from srnets.report.words.phrases import Clock, counted, given, interval, listed, odds, short, whole

Tone = Literal["good", "doubtful", "bad"]

GOOD_ODDS = 0.8
_TRENDS: dict[str, tuple[str, Tone]] = {
    "growing": ("Reliability is growing", "good"),
    "past_peak": ("Failures have peaked and are now falling", "good"),
    "surge": ("Reliability is not growing now, since failures have surged", "bad"),
    "no_trend": ("Reliability is not shown to be growing", "doubtful"),
    "worsening": ("Reliability is not growing, since failures have become more frequent", "bad"),
}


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
    if answers.growth.too_few:
        headline, tone = f"Too early to tell: {shortfall(answers)}", "doubtful"
        sentences = [
            _what_it_takes(answers),
            "The figures below are rough. Keep testing, and forecast again.",
        ]
    elif answers.decision:
        headline, tone = _decision(answers, answers.decision)
        sentences = [*_targets(answers, answers.decision), f"{_prospect(answers)}.", *_open_bugs(answers)]
    else:
        headline, tone = _prospect(answers), _TRENDS[answers.growth.status][1]
        sentences = _open_bugs(answers)
    if (cheapest := answers.releases.get("least_cost")) and not answers.growth.too_few:
        sentences.append(_least_cost(answers, cheapest))
    if reading.version_column and not answers.growth.growing:
        flag = f"--by {shlex.quote(reading.version_column)}"
        sentences.append(
            f"The export holds several versions, which can hide each other's trend; {flag} will tell more."
        )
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


def shortfall(answers: Answers) -> str:
    history = answers.history
    if answers.growth.too_few == "days" and history.week:
        days = math.ceil(7 * history.end / history.week - 1e-9)
        return f"only {counted(str(days), 'day')} so far"
    if answers.growth.too_few == "failures":
        return f"only {history.failures} failures so far"
    return f"only {len(history)} {'intervals' if history.kind == 'grouped' else 'failure times'} so far"


def goal(answers: Answers, target: Target) -> str:
    clock = Clock(answers.history)
    if target.kind == "target_rate":
        return f"at most {counted(given(target.limit), 'failure')} per {clock.one_unit}"
    if target.kind == "target_open":
        return f"at most {counted(given(target.limit), 'open bug')}" if target.limit else "no open bug"
    return (
        f"{given(100 * target.limit)}% chance of no failure in {clock.length(answers.spans.mission, given)}"
    )


def milestones(answers: Answers, found: Readiness) -> str:
    """The odds now, and the dates at which they pass 50%, 80% and 95%."""
    assert found.odds is not None
    clock, parts = Clock(answers.history), [f"{odds(found.odds.by(0))} now"]
    if found.wait is None:
        wait = min(answers.spans.horizon, answers.spans.reach)
        return listed([*parts, f"{odds(found.odds.by(wait))} {clock.by(wait)}"])
    for level in MILESTONES:
        wait = found.odds.wait_for(level)
        if math.isinf(wait):
            return listed([*parts, f"short of {level:.0%} even {clock.by(answers.spans.reach)}"])
        if wait > 0:
            parts.append(f"{level:.0%} {clock.by(wait)}")
    return listed(parts)


def _decision(answers: Answers, found: Readiness) -> tuple[str, Tone]:
    clock, chance = Clock(answers.history), answers.chance
    target, is_met = ("the targets", "are") if len(found.targets) > 1 else ("the target", "is")
    bar = max(GOOD_ODDS, answers.questions.require or 0)
    if answers.at_release and chance is not None:
        words = f"{odds(chance)} chance of meeting {target} {clock.by(answers.deadline)}"
        if chance >= bar:
            return f"On track: {words}", "good"
        return (f"At risk: {words}", "doubtful") if chance >= 0.5 else (f"Not on track: {words}", "bad")
    if found.wait is None:
        return "Not ready, and no date can be given: failures are not shown to be falling", "bad"
    if found.status == "out_of_range":
        reach = clock.length(answers.spans.reach)
        return f"Not in sight: {target} will probably not be met within the next {reach}", "bad"
    if found.odds is None or chance is None:
        return f"On the point forecast, {target} {is_met} met {clock.by(found.wait.value)}", "doubtful"
    if found.status == "borderline":
        return f"Too close to call: {odds(chance)} chance that {target} {is_met} met now", "doubtful"
    if found.status == "already_met":
        words = f"{odds(chance)} chance that {target} {is_met} already met and will stay so"
        return (f"Ready: {words}", "good") if chance >= bar else (f"Probably ready: {words}", "doubtful")
    level = bar if math.isfinite(found.odds.wait_for(bar)) else 0.5
    return (
        f"Not yet: {odds(level)} chance of meeting {target} {clock.by(found.odds.wait_for(level))}",
        "doubtful",
    )


def _targets(answers: Answers, found: Readiness) -> list[str]:
    clock, holds = Clock(answers.history), {target.hold for target in found.targets}
    if len(holds) == 1:
        goals = listed([goal(answers, target) for target in found.targets])
        goals += f", kept up for {clock.length(holds.pop(), short)}"
    else:
        goals = listed([f"{goal(answers, one)} for {clock.length(one.hold, short)}" for one in found.targets])
    sentences = [f"The target{'s are' if len(found.targets) > 1 else ' is'} {goals}."]
    if found.odds:
        sentences[0] += f" The odds are {milestones(answers, found)}."
    if found.odds and not found.wait and found.odds.by(max(answers.deadline, answers.spans.horizon)) >= 0.5:
        sentences.append("Those odds rest on a fall in failures that this history does not show yet.")
    rate = answers.questions.target_rate
    if (
        rate
        and answers.rate.value <= rate
        and answers.releases["target_rate"].status not in ("already_met", "borderline")
    ):
        sentences.append("The rate is within its target at the moment, but will probably not stay so yet.")
    return sentences


def _prospect(answers: Answers) -> str:
    expected = answers.at_horizon.failures.value
    horizon = Clock(answers.history).length(answers.spans.horizon, short)
    more = f"about {counted(whole(expected), 'more failure')}" if expected > 0.5 else "no more failures"
    return f"{_TRENDS[answers.growth.status][0]}: expect {more} in the next {horizon}"


def _open_bugs(answers: Answers) -> list[str]:
    later = answers.coming_release or answers.at_horizon
    if later.open_bugs is None or answers.open_now is None:
        return []
    clock, now, span = Clock(answers.history), answers.open_now, interval(later.open_bugs, whole)
    state = f"{counted(whole(now), 'bug')} {'is' if now == 1 else 'are'} open"
    doubt = f" ({span})" if " to " in span else ""
    return [f"{state}; expect {whole(later.open_bugs.value)}{doubt} {clock.on(later.wait)}."]


def _least_cost(answers: Answers, found: Readiness) -> str:
    clock = Clock(answers.history)
    if found.wait is None:
        return "No cheapest release time can be given, since failures are not shown to be falling."
    if found.status == "out_of_range":
        return f"The cheapest release time does not come within the next {clock.length(answers.spans.reach)}."
    if found.status == "already_met":
        return "Releasing now is cheapest."
    return f"Releasing is cheapest {'around ' if clock.dated else ''}{clock.after(found.wait.value)}."


def _requirement(answers: Answers) -> list[str]:
    if (required := answers.questions.require) is None:
        return []
    if answers.chance is None:
        return [f"Without odds, the required {given(100 * required)}% is not reached."]
    when = Clock(answers.history).by(answers.deadline)
    return [f"The required {given(100 * required)}% is {'' if answers.passed else 'not '}reached {when}."]


def _cautions(answers: Answers) -> list[str]:
    if answers.trust and answers.trust.baseline_better and not answers.growth.too_few:
        return ["Take the figures with caution: on this history a naive baseline did better."]
    return []


def _what_it_takes(answers: Answers) -> str:
    history = answers.history
    if answers.growth.too_few == "days":
        return (
            f"A verdict takes {FEWEST_DAYS} days: in less, a weekend or one busy morning looks like a trend."
        )
    rows = "intervals" if history.kind == "grouped" else "different times"
    needed = f"{FEWEST_FAILURES} failures over {FEWEST_OBSERVATIONS} {rows}"
    return f"A verdict takes {needed}: with less, chance looks like a trend."
