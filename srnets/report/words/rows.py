"""The answers as rows of text, the same in the terminal, in Markdown and in the report."""

import math
from dataclasses import dataclass

from srnets.answers.answerer import Answers, Prospect
from srnets.answers.questions import COST_FLAGS
from srnets.answers.readiness import Readiness
from srnets.answers.remaining import Remaining
from srnets.answers.sampled_futures import Estimate
from srnets.readers import Reading
from srnets.report.words.phrases import (
    Clock,
    chance,
    count,
    counted,
    given,
    interval,
    number,
    odds,
    short,
    whole,
)
from srnets.report.words.verdict import goal, milestones

_WITHHELD = {"no_growth": "failures are not shown to be falling", "too_early": "too early to tell"}


@dataclass(frozen=True)
class Row:
    question: str
    answer: str
    interval: str = ""
    remark: str = ""


def answer_rows(answers: Answers) -> list[Row]:
    """What a lead wants most comes first."""
    clock, first = Clock(answers.history), answers.history.failures + 1
    horizon = _prospect_rows(
        answers, answers.at_horizon, f"in the next {clock.length(answers.spans.horizon, short)}"
    )
    coming = answers.coming_release
    release = _prospect_rows(answers, coming, "until the release") if coming else []
    rate, *present = _present_rows(answers)
    return [
        *_decision_rows(answers),
        *(release or horizon),
        rate,
        *(horizon if release else []),
        *present,
        *_target_rows(answers),
        *(
            _wait_row(answers, f"{'Next failure,' if total == first else 'Failure'} no. {total:,}", wait)
            for total, wait in enumerate(answers.next_waits, first)
        ),
        *([_remaining_row(answers.remaining)] if answers.remaining else []),
    ]


def hints(answers: Answers, effort_asked: bool) -> list[str]:
    """The flags of the questions that were not asked."""
    asked, history, found = answers.questions, answers.history, []
    if answers.growth.too_few:
        return []
    if not asked.has_target:
        open_bugs = "--target-open, " if history.fixes else ""
        found.append(
            f"For the odds of a release, give --target-rate (failures per {Clock(history).one_unit}), "
            f"{open_bugs}or --target-reliability with --mission."
        )
    elif asked.release_date is None:
        found.append("For the odds on a given day, give --release-date.")
    if "least_cost" not in answers.releases and answers.growth.falling:
        found.append(f"For the cheapest release time, give {COST_FLAGS}.")
    if history.covariates and history.kind == "grouped" and not effort_asked:
        found.append("For what more test effort would find, give --plan, --budget or --find.")
    return found


def notes(answers: Answers, reading: Reading) -> list[str]:
    found, clock, spans = list(answers.outlook.fit.notes), Clock(answers.history), answers.spans
    furthest = f"the next {clock.length(spans.reach)}, the furthest that this history can support"
    if spans.horizon > spans.reach:
        found.append(f"The horizon goes past {furthest}.")
    if answers.deadline > spans.reach:
        found.append(f"The release date lies past {furthest}; any odds are those of that last day.")
    if not answers.outlook.fit.has_distribution:
        found.append("This model gives no intervals here, so the doubt about each figure is unknown.")
    if reading.all_fixed:
        found.append(
            "Every bug in the export is resolved. If it leaves out the open ones, every figure is too low."
        )
    if reading.later_fixes and (last := reading.last_fix):
        later = counted(whole(reading.later_fixes), "later resolution")
        found.append(
            f"Open bugs are those of {clock.now}. The export has {later}; "
            f"if it is complete to then, give --end {last:%Y-%m-%d}."
        )
    return found


def _decision_rows(answers: Answers) -> list[Row]:
    found, clock = answers.decision, Clock(answers.history)
    if found is None or found.odds is None:
        return []
    target = "all targets" if len(found.targets) > 1 else "the target"
    question = f"Chance of meeting {target} {clock.by(answers.deadline)}"
    return [Row(question, odds(found.odds.by(answers.deadline)))]


def _prospect_rows(answers: Answers, prospect: Prospect, stretch: str) -> list[Row]:
    failures = Row(f"Failures {stretch}", count(prospect.failures.value), interval(prospect.failures, whole))
    if (bugs := prospect.open_bugs) is None:
        return [failures]
    question = f"Open bugs {Clock(answers.history).on(prospect.wait)}"
    return [Row(question, whole(bugs.value), interval(bugs, whole), f"{answers.open_now:,} now"), failures]


def _present_rows(answers: Answers) -> list[Row]:
    clock, spans, gap = Clock(answers.history), answers.spans, answers.time_between_failures
    return [
        Row(
            f"Failures per {clock.one_unit} now",
            number(answers.rate.value),
            interval(answers.rate, number),
            f"next {clock.length(spans.window)}",
        ),
        Row(
            "Mean time between failures",
            clock.length(gap.value) if math.isfinite(gap.value) else "no failure expected",
            clock.lengths(gap),
        ),
        Row(
            f"Chance of no failure in {clock.length(spans.mission, given)}", chance(answers.reliability.value)
        ),
    ]


def _target_rows(answers: Answers) -> list[Row]:
    """Each of several targets alone, to show which holds the release back; and the cheapest time."""
    several = answers.decision is not None and len(answers.decision.targets) > 1
    clock, rows = Clock(answers.history), []
    for found in answers.releases.values():
        if not found.targets:
            rows.append(_release_row(answers, "Cheapest release", found))
        elif several:
            question = f"Target: {goal(answers, found.targets[0])}"
            if found.odds:
                chance_by = f"{odds(found.odds.by(answers.deadline))} {clock.by(answers.deadline)}"
                rows.append(Row(question, chance_by, remark=milestones(answers, found)))
            else:
                rows.append(_release_row(answers, question, found))
    return rows


def _release_row(answers: Answers, question: str, found: Readiness) -> Row:
    if found.wait is None:
        return Row(question, "no date", remark=_WITHHELD[found.status])
    return _wait_row(answers, question, found.wait)


def _wait_row(answers: Answers, question: str, wait: Estimate) -> Row:
    clock = Clock(answers.history)
    if math.isinf(wait.value):
        return Row(question, f"not within {clock.length(answers.spans.reach)}", clock.between(wait))
    return Row(
        question, clock.after(wait.value) if wait.value else "now", clock.between(wait) if wait.upper else ""
    )


def _remaining_row(remaining: Remaining) -> Row:
    if (faults := remaining.faults) is None:
        return Row("Remaining faults", "cannot be told", remark=remaining.reason)
    return Row("Remaining faults", whole(faults.value), interval(faults, whole), "not yet found")
