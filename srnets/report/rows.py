"""The answers as rows of text, the same in the terminal and in the report."""

import math
from dataclasses import dataclass

from srnets.answers.findings import Answers
from srnets.answers.outlook import Estimate
from srnets.answers.questions import COST_FLAGS
from srnets.answers.remaining import STAND_IN
from srnets.report.phrases import Clock, chance, count, given, interval, number
from srnets.report.verdict import goal

_WITHHELD = {
    "no_growth": "reliability is not shown to be growing",
    "no_finite_total": "the {model} curve does not level off",
    "unbounded": "the history sets no upper bound yet",
    "contradicts_forecast": "the {model} curve disagrees with the forecast",
}


@dataclass(frozen=True)
class Row:
    question: str
    answer: str
    interval: str = ""
    remark: str = ""


def key_rows(answers: Answers) -> list[Row]:
    """The four figures that sum up the state of the product."""
    clock = Clock(answers.history)
    until = clock.date(answers.history.end + answers.horizon)
    gap = answers.time_between_failures
    return [
        Row(
            f"Failures in the next {clock.length(answers.horizon, given)}",
            count(answers.failures.value),
            interval(answers.failures, count),
            f"to {until}" if until else "",
        ),
        Row(f"Failures per {clock.one_unit} now", number(answers.rate.value), interval(answers.rate, number)),
        Row(
            "Mean time between failures",
            clock.length(gap.value) if math.isfinite(gap.value) else "no failure expected",
            interval(gap, number),
        ),
        Row(
            f"Chance of no failure in {clock.length(answers.mission, given)}",
            chance(answers.reliability.value),
            interval(answers.reliability, chance),
        ),
    ]


def further_rows(answers: Answers) -> list[Row]:
    first = answers.history.failures + 1
    rows = [
        _wait_row(answers, f"{'Next failure,' if total == first else 'Failure'} no. {total:,}", wait)
        for total, wait in enumerate(answers.next_waits, first)
    ]
    rows.append(_remaining_row(answers))
    for key, found in answers.releases.items():
        question = "Cheapest release" if key == "least_cost" else f"Target: {goal(answers, key)}"
        if found.wait is None:
            rows.append(Row(question, "no date", remark=_WITHHELD["no_growth"]))
        elif found.status == "already_met":
            span = Clock(answers.history).between(found.wait) if found.wait.upper else ""
            rows.append(Row(question, "now" if key == "least_cost" else "already met", span))
        else:
            rows.append(_wait_row(answers, question, found.wait))
    return rows


def hints(answers: Answers) -> list[str]:
    """The flags of the release questions that were not asked."""
    unit, asked = Clock(answers.history).one_unit, answers.releases
    found = []
    if not {"target_rate", "target_reliability"} & set(asked):
        found.append(
            f"For a release date, give --target-rate (failures per {unit}), "
            "or --target-reliability with --mission."
        )
    if "least_cost" not in asked:
        found.append(f"For the cheapest release time, give {COST_FLAGS}.")
    return found if answers.growth.growing else []


def notes(answers: Answers) -> list[str]:
    found = list(answers.outlook.fit.notes)
    if answers.horizon > answers.outlook.reach:
        reach = Clock(answers.history).length(answers.outlook.reach)
        found.append(f"The horizon goes past the next {reach}, the furthest that this history can support.")
    if not answers.outlook.fit.has_distribution:
        found.append("This model gives no intervals here, so the doubt about each figure is unknown.")
    return found


def _wait_row(answers: Answers, question: str, wait: Estimate) -> Row:
    clock = Clock(answers.history)
    within = math.isfinite(wait.value)
    answer = clock.after(wait.value) if within else f"not within {clock.length(answers.outlook.reach)}"
    return Row(question, answer, clock.between(wait))


def _remaining_row(answers: Answers) -> Row:
    remaining = answers.remaining
    if remaining.faults is None:
        reason = _WITHHELD[remaining.status].format(model=remaining.model)
        return Row("Remaining faults", "cannot be told", remark=reason)
    source = "" if remaining.model == answers.model else f"from {STAND_IN}, the best-fitting growth curve"
    return Row("Remaining faults", count(remaining.faults.value), interval(remaining.faults, count), source)
