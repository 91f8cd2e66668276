"""The answers as rows of text, the same in the terminal, in Markdown and in the report."""

import math
from dataclasses import dataclass, replace

from srnets.answers.answerer import Answers
from srnets.answers.futures.sampled import Estimate
from srnets.answers.readiness import Readiness
from srnets.answers.release_day import DayForecast
from srnets.answers.remaining import Remaining
from srnets.report.words.phrases import Clock, chance, count, given, interval, number, odds, whole
from srnets.report.words.targets import goal, milestones, when
from srnets.series.weeks import ESCAPE_WEEKS

_WITHHELD = {
    "no_growth": "the rate is not shown to be falling",
    "too_early": "too early to tell",
    "no_date": "no release day",
}
_LEADING_OF_TRACKER, _LEADING_OF_CAMPAIGN = 3, 4


@dataclass(frozen=True)
class Row:
    question: str
    answer: str
    interval: str = ""
    remark: str = ""


def answer_rows(answers: Answers) -> tuple[list[Row], list[Row]]:
    """The figures that lead, and the rest. What makes no sense for a tracker is left out unless asked for."""
    clock, asked, spans = Clock(answers.history), answers.questions, answers.spans
    release, decision = _release_day_rows(answers), _decision_rows(answers)
    horizon = _prospect_rows(answers, answers.at_horizon, f"in the next {clock.stretch(spans.horizon)}")
    if not clock.of_tracker:
        rate, gap = _rate_rows(answers)
        rows = [*release, *decision, rate, *horizon] if release else [*decision, *horizon, rate]
        rows += [gap, _quiet_row(answers), *_next_rows(answers), *_remaining_rows(answers.remaining)]
        return rows[:_LEADING_OF_CAMPAIGN], rows[_LEADING_OF_CAMPAIGN:]
    rows = [*release, *horizon] if release else [*decision, *horizon]
    if answers.coming_release and spans.horizon == answers.deadline:
        rows = release
    soon = f"in the next {clock.stretch(spans.window)}"
    question = f"New bugs {soon}" if spans.window == answers.history.week else f"New bugs a week, {soon}"
    rows = [*rows, Row(question, clock.weekly(answers.rate.value), interval(answers.rate, clock.weekly))]
    rows += [_quiet_row(answers)] if asked.mission else []
    rows += _next_rows(answers) if asked.next else []
    # While a product is being developed, it has no total of faults to find.
    done = answers.history.version and spans.release is not None and spans.release < 0
    rows += (
        _remaining_rows(answers.remaining) if done and answers.remaining and answers.remaining.faults else []
    )
    leading = len(release) if answers.coming_release else _LEADING_OF_TRACKER
    return rows[:leading], rows[leading:]


def target_rows(answers: Answers) -> list[Row]:
    """Each of several targets alone, to show which holds the release back; and the cheapest time."""
    several = answers.decision is not None and len(answers.decision.targets) > 1
    rows = []
    for found in answers.readiness.values():
        if not found.targets:
            rows.append(_release_row(answers, "Cheapest release", found))
        elif several:
            question = f"Target: {goal(answers, found.targets[0])}"
            rows.append(
                _odds_row(answers, question, found) if found.odds else _release_row(answers, question, found)
            )
    return rows


def _odds_row(answers: Answers, question: str, found: Readiness) -> Row:
    assert found.odds is not None and found.on_the_day is not None
    answer = odds(found.odds.by(answers.deadline))
    if found.tied_to_the_day:
        return Row(question, answer)
    answer += f" {when(answers, found, answers.deadline)}"
    if not answers.deadline:
        return Row(question, answer, remark=milestones(answers, found))
    return Row(question, answer, remark=f"{odds(found.on_the_day)} on the day itself" if found.hold else "")


def _decision_rows(answers: Answers) -> list[Row]:
    found = answers.decision
    if found is None or found.odds is None:
        return []
    target = "all targets" if len(found.targets) > 1 else "the target"
    question = f"Chance of meeting {target} {when(answers, found, answers.deadline)}"
    return [Row(question, odds(found.odds.by(answers.deadline)))]


def _release_day_rows(answers: Answers) -> list[Row]:
    clock, history, after = Clock(answers.history), answers.history, f"{ESCAPE_WEEKS} weeks after"
    if release := answers.coming_release:
        rows = _prospect_rows(answers, release, "still to come before the release")
        if release.escapes:
            rows.append(_count_row(clock, f"Escapes: {clock.noun}s in the {after}", release.escapes))
        return rows
    if (release := answers.recent_release) and release.escapes:
        so_far = history.failures - history.found_by([history.end + release.wait])[0]
        escapes = _count_row(clock, f"Escapes: {clock.noun}s in the {after} the release", release.escapes)
        return [replace(escapes, remark=f"{whole(so_far)} so far")]
    return []


def _prospect_rows(answers: Answers, prospect: DayForecast, stretch: str) -> list[Row]:
    clock = Clock(answers.history)
    rows = [_count_row(clock, f"{clock.noun.capitalize()}s {stretch}", prospect.failures)]
    if bugs := prospect.open_bugs:
        question = f"Open bugs {clock.on(prospect.wait)}"
        rows.append(Row(question, whole(bugs.value), interval(bugs, whole), f"{answers.open_now:,} now"))
    return rows


def _count_row(clock: Clock, question: str, found: Estimate) -> Row:
    return Row(question, (whole if clock.of_tracker else count)(found.value), interval(found, whole))


def _rate_rows(answers: Answers) -> tuple[Row, Row]:
    clock, rate, gap = Clock(answers.history), answers.rate, answers.time_between_failures
    window = f"next {clock.length(answers.spans.window)}"
    mean_gap = clock.length(gap.value) if math.isfinite(gap.value) else "no failure expected"
    return (
        Row(f"Failures per {clock.one_unit} now", number(rate.value), interval(rate, number), window),
        Row("Mean time between failures", mean_gap, clock.lengths(gap)),
    )


def _quiet_row(answers: Answers) -> Row:
    clock = Clock(answers.history)
    mission = clock.length(answers.spans.mission, given)
    return Row(f"Chance of no {clock.noun} in {mission}", chance(answers.reliability.value))


def _next_rows(answers: Answers) -> list[Row]:
    first, noun = answers.history.failures + 1, Clock(answers.history).noun
    return [
        _wait_row(answers, f"{f'Next {noun},' if total == first else noun.capitalize()} no. {total:,}", wait)
        for total, wait in enumerate(answers.next_waits, first)
    ]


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


def _remaining_rows(remaining: Remaining | None) -> list[Row]:
    if remaining is None:
        return []
    if (faults := remaining.faults) is None:
        return [Row("Remaining faults", "cannot be told", remark=remaining.reason)]
    return [Row("Remaining faults", whole(faults.value), interval(faults, whole), "not yet found")]
