"""What the verdict rests on, for those who read on: the trend test and the backtest, in words."""

import math

from srnets.answers.answerer import Answers
from srnets.answers.self_check.trust import BASELINES, Record
from srnets.report.words.phrases import Clock, count, counted, given, odds

# Intervals that held this much less often than they claim are called too narrow.
_COVERAGE_SLACK = 0.2


def trend_sentence(answers: Answers) -> str:
    growth, clock = answers.growth, Clock(answers.history)
    if growth.too_few or math.isnan(growth.laplace_factor):
        return "There is too little to test for a trend."
    test = f"(Laplace factor {growth.laplace_factor:.2f}; growth is below -1.96)"
    if growth.growing:
        return f"Failures are thinning out by more than chance would explain {test}."
    if growth.disputed:
        return f"The history shows a trend that the forecast does not continue, so none is claimed {test}."
    if growth.falling_since is not None:
        since = clock.date(growth.falling_since) or clock.length(growth.falling_since)
        return (
            f"Since {since}, failures have thinned out by more than chance would explain. "
            f"The history as a whole does not show that {test}."
        )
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
    lately = " The second half alone hints at failures thinning out." if growth.second_half_growing else ""
    return f"{found} {test}.{lately}"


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


def replay_sentences(answers: Answers) -> list[str]:
    """How the odds and the open bugs did in the same replay."""
    trust, sentences = answers.trust, []
    if trust and (bugs := trust.open_bugs):
        sentences.append(
            f"Open bugs, forecast from {counted(str(bugs.origins), 'point')}, were off by "
            f"{count(bugs.mean_error)} on average; the interval held at {bugs.intervals_held}. "
            f"Holding that day's number was off by {count(bugs.holding_error)}."
        )
    if trust and (record := trust.odds):
        sentences.append(
            f"The odds could be checked from {counted(str(record.origins), 'point')}: they averaged "
            f"{odds(record.mean_chance)}, and the target was met from {record.met} (Brier score "
            f"{record.brier_score:.2f}; a coin scores 0.25)."
        )
    elif trust and answers.chance is not None:
        sentences.append("The history is too short to check the odds on it.")
    return sentences


def _miss(record: Record) -> str:
    if record.failed:
        return f"could not forecast from {record.failed} of the points"
    failures = counted(count(record.mean_error), "failure")
    return f"was off by {failures} ({count(record.mean_error_percent)}%) on average"
