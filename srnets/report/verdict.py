"""The verdict and how far to trust it, in plain words."""

import math
from dataclasses import dataclass

from srnets.answers.findings import Answers
from srnets.answers.release import Release
from srnets.answers.trust import BASELINES, Record
from srnets.report.phrases import Clock, count, counted, given

# Intervals that held this much less often than they claim are called too narrow.
_COVERAGE_SLACK = 0.2
_HEADLINES = {
    "growing": "Reliability is growing.",
    "surge": "Reliability is not growing now: failures have surged.",
    "no_trend": "Reliability is not shown to be growing.",
    "worsening": "Reliability is not growing: failures have become more frequent.",
}


@dataclass(frozen=True)
class Verdict:
    headline: str
    sentences: list[str]


def verdict(answers: Answers) -> Verdict:
    sentences = [_evidence(answers)]
    if not answers.growth.growing:
        sentences.append("No release date can be given. Keep testing, and forecast again.")
    else:
        sentences += [_release(answers, key, found) for key, found in answers.releases.items()]
        out_of_range = any(found.status == "out_of_range" for found in answers.releases.values())
        if out_of_range and "remaining_faults" not in answers.outlook.fit.summary():
            sentences.append("For a date that assumes that growth goes on undisturbed, use --model best_aic.")
        if answers.trust and answers.trust.baseline_better:
            sentences.append("Take the figures with caution: on this history a naive baseline did better.")
        elif answers.trust is None and not answers.saved:
            sentences.append("Take the figures with caution: the history is very short.")
    return Verdict(_HEADLINES[answers.growth.status], sentences)


def goal(answers: Answers, key: str) -> str:
    """What a release question asks for."""
    asked, clock = answers.questions, Clock(answers.history)
    if key == "target_rate" and asked.target_rate:
        return f"{counted(given(asked.target_rate), 'failure')} per {clock.one_unit}"
    if key == "target_reliability" and asked.target_reliability:
        mission = clock.length(answers.mission, given)
        return f"{given(100 * asked.target_reliability)}% chance of no failure in {mission}"
    return "the least total cost"


def trust_sentences(answers: Answers) -> list[str]:
    trust = answers.trust
    if answers.saved:
        return [
            "A saved fit is not backtested, since it may have seen this history. Name a model to get one."
        ]
    if trust is None:
        return ["The history is too short to check this model on it, so take the figures as rough."]
    record, baseline = trust.record, trust.baseline
    sentences = [
        f"From {counted(str(record.origins), 'earlier point')} of this history, {record.model} was asked for "
        f"the latest total, {answers.history.failures:,}. It {_miss(record)}.",
        f"The naive baseline ({BASELINES[baseline.model]}) {_miss(baseline)}"
        + (": the baseline did better." if trust.baseline_better else "."),
    ]
    if record.intervals:
        level = answers.questions.level
        narrow = record.intervals_held / record.intervals < level - _COVERAGE_SLACK
        sentences.append(
            f"The model's {given(100 * level)}% intervals held the total {record.intervals_held} of "
            f"{counted(str(record.intervals), 'time')}" + (", so take them as too narrow." if narrow else ".")
        )
    return sentences


def _miss(record: Record) -> str:
    if record.failed:
        return f"could not forecast from {record.failed} of the points"
    failures = counted(count(record.mean_error), "failure")
    return f"was off by {failures} ({count(record.mean_error_percent)}%) on average"


def _evidence(answers: Answers) -> str:
    growth, clock = answers.growth, Clock(answers.history)
    test = f"(Laplace factor {growth.laplace_factor:.2f}; growth is below -1.96)"
    if growth.growing:
        return f"Failures are thinning out by more than chance would explain {test}."
    if growth.status == "surge" and growth.surge:
        surge = growth.surge
        return (
            f"Failures thinned out over the whole history, but the last {clock.length(surge.length)} brought "
            f"{surge.failures:,}, where the rate just before would have brought {count(surge.expected)}."
        )
    found = (
        "More failures came late than early"
        if growth.status == "worsening"
        else "Taken as a whole, the history cannot be told from a constant failure rate"
    )
    lately = " The second half alone does show failures thinning out." if growth.second_half_growing else ""
    return f"{found} {test}.{lately}"


def _release(answers: Answers, key: str, found: Release) -> str:
    clock, wait = Clock(answers.history), found.wait
    assert wait is not None
    cost, target = key == "least_cost", f"The target of {goal(answers, key)}"
    if found.status == "out_of_range":
        opening = "The cheapest release time does not come" if cost else f"{target} is not reached"
        reach = clock.length(answers.outlook.reach)
        return f"{opening} within the next {reach}, the furthest that this history can support."
    if found.status == "already_met":
        opening = "Releasing now is cheapest" if cost else f"{target} is already met"
        doubt = f"{opening} on the best estimate, but"
    else:
        opening = "Releasing is cheapest" if cost else f"{target} is reached"
        opening += f"{' around' if clock.dated else ''} {clock.after(wait.value)}"
        doubt = f"{opening}, but"
    if math.isinf(wait.upper):
        return f"{doubt} much longer cannot be ruled out."
    if wait.upper > wait.value:
        return f"{doubt} it could be {_as_late_as(clock, wait.upper)}."
    return f"{opening}."


def _as_late_as(clock: Clock, wait: float) -> str:
    date = clock.date(clock.history.end + wait)
    return f"as late as {date}" if date else f"as long as {clock.length(wait)}"
