"""This module writes each reported number as a row of text, which all output formats share.

Such a number is called a figure. Dated bugs from a tracker get other rows than a test campaign's failures do.
Escapes are the bugs reported in the 13 weeks after the release day.
"""

import math
from dataclasses import dataclass, replace

from srnets.answers.answers import Answers
from srnets.answers.futures.estimates import Estimate
from srnets.answers.meeting.briefing import Briefing
from srnets.answers.readiness import Readiness
from srnets.answers.release_day import DayForecast
from srnets.answers.remaining import Remaining
from srnets.report.words.phrases import Clock, chance, count, given, interval, number, odds, whole
from srnets.report.words.targets import goal, milestones, when
from srnets.series.weeks import ESCAPE_WEEKS

_WHY_NO_DATE = {
    "no_growth": "the rate is not shown to be falling",
    "too_early": "too early to tell",
    "no_date": "no release day",
}
_LEADING_OF_TRACKER, _LEADING_OF_CAMPAIGN = 3, 4


@dataclass(frozen=True)
class Row:
    """A Row is one figure in words. `happened` is its real value where that is known."""

    question: str
    answer: str
    interval: str = ""
    remark: str = ""
    happened: str = ""
    caution: str = ""

    @property
    def asides(self) -> str:
        """What happened and the caution, in words."""
        return "; ".join(filter(None, [self.happened and f"happened: {self.happened}", self.caution]))

    @property
    def remarks(self) -> str:
        """The remark and the `asides`, for formats that have one place for all of them."""
        return "; ".join(filter(None, [self.remark, self.asides]))


def answer_rows(briefing: Briefing) -> tuple[list[Row], list[Row]]:
    """Return the main rows, and the remaining rows.

    For a tracker's bugs, the rows that suit only a test campaign are left out unless they were asked for.
    """
    answers = briefing.answers
    clock, asked, spans = Clock(answers.history), answers.questions, answers.spans
    release, decision = _release_day_rows(briefing), _decision_rows(answers)
    period = f"in the next {clock.period(spans.horizon)}"
    horizon = _day_rows(briefing, answers.at_horizon, period, ("failures", "open_bugs"))
    if not clock.of_tracker:
        rate, gap = _rate_rows(answers)
        rows = [*release, *decision, rate, *horizon] if release else [*decision, *horizon, rate]
        rows += [gap, _quiet_row(answers), *_next_rows(answers), *_remaining_rows(answers.remaining)]
        return rows[:_LEADING_OF_CAMPAIGN], rows[_LEADING_OF_CAMPAIGN:]
    rows = [*release, *horizon] if release else [*decision, *horizon]
    if answers.coming_release and spans.horizon == answers.deadline:
        rows = release
    soon = f"in the next {clock.period(spans.window)}"
    question = f"New bugs {soon}" if spans.window == answers.history.week else f"New bugs a week, {soon}"
    rows = [*rows, Row(question, clock.weekly(answers.rate.value), interval(answers.rate, clock.weekly))]
    rows += [_quiet_row(answers)] if asked.mission else []
    rows += _next_rows(answers) if asked.next else []
    # A product that is still being developed has no fixed total of faults, so show the remaining faults only
    # for a version that has been released.
    released = answers.history.version and spans.release is not None and spans.release < 0
    if released and answers.remaining and answers.remaining.faults:
        rows += _remaining_rows(answers.remaining)
    leading = len(release) if answers.coming_release else _LEADING_OF_TRACKER
    return rows[:leading], rows[leading:]


def target_rows(answers: Answers) -> list[Row]:
    """Return a row for the cheapest release time and, if there are several targets, a row for each."""
    rows = []
    for readiness in answers.readiness.values():
        if not readiness.targets:
            rows.append(_date_row(answers, "Cheapest release", readiness))
        elif len(answers.targets) > 1:
            row = _odds_row if readiness.odds else _date_row
            rows.append(row(answers, f"Target: {goal(answers, readiness.targets[0])}", readiness))
    return rows


def _odds_row(answers: Answers, question: str, readiness: Readiness) -> Row:
    assert readiness.odds is not None and readiness.on_the_day is not None
    answer = odds(readiness.odds.by(answers.deadline))
    if readiness.tied_to_the_day:
        return Row(question, answer)
    answer += f" {when(answers, readiness, answers.deadline)}"
    if not answers.deadline:
        return Row(question, answer, remark=milestones(answers, readiness))
    on_the_day = f"{odds(readiness.on_the_day)} on the day itself" if readiness.hold else ""
    return Row(question, answer, remark=on_the_day)


def _decision_rows(answers: Answers) -> list[Row]:
    decision = answers.decision
    if decision is None or decision.odds is None or answers.decided_by_counts:
        return []
    target = "all targets" if len(decision.targets) > 1 else "the target"
    question = f"Chance of meeting {target} {when(answers, decision, answers.deadline)}"
    return [Row(question, odds(decision.odds.by(answers.deadline)))]


def _release_day_rows(briefing: Briefing) -> list[Row]:
    answers, rows = briefing.answers, []
    clock, release = Clock(answers.history), answers.coming_release or answers.recent_release
    if answers.coming_release:
        period = "still to come before the release"
        rows = _day_rows(briefing, answers.coming_release, period, ("until_release", "open_at_release"))
    if release and release.escapes and answers.escape_futures:
        question = f"Escapes: {clock.noun}s in the {ESCAPE_WEEKS} weeks after"
        escapes = _count_row(briefing, question, release.escapes, "escapes")
        if answers.recent_release:
            history = answers.escape_futures.history
            so_far = history.failures - history.found_by([history.end + release.horizon])[0]
            remark = "" if answers.spans.on_the_day else f"{whole(so_far)} so far"
            escapes = replace(escapes, question=f"{question} the release", remark=remark)
        rows.append(escapes)
    return rows


def _day_rows(briefing: Briefing, day: DayForecast, period: str, figures: tuple[str, str]) -> list[Row]:
    """Return the rows of a day's new and open bugs. `figures` are their keys in `what_happened`."""
    answers, check = briefing.answers, briefing.self_check
    clock = Clock(answers.history)
    rows = [_count_row(briefing, f"{clock.noun.capitalize()}s {period}", day.failures, figures[0])]
    if day.open_bugs:
        row = _count_row(briefing, f"Open bugs {clock.on(day.horizon)}", day.open_bugs, figures[1])
        lost = check and check.open_bugs and check.open_bugs.baseline_better
        caution = "caution: in the self-check, 'no change' did better" if lost else ""
        rows.append(replace(row, remark=f"{answers.open_now:,} now", caution=caution))
    return rows


def _count_row(briefing: Briefing, question: str, estimate: Estimate, figure: str) -> Row:
    spell = whole if Clock(briefing.answers.history).of_tracker else count
    actual = (briefing.what_happened or {}).get(figure)
    happened = "" if actual is None else whole(actual)
    return Row(question, spell(estimate.value), interval(estimate, whole), happened=happened)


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


def _date_row(answers: Answers, question: str, readiness: Readiness) -> Row:
    if readiness.wait is None:
        return Row(question, "no date", remark=_WHY_NO_DATE[readiness.status])
    return _wait_row(answers, question, readiness.wait)


def _wait_row(answers: Answers, question: str, wait: Estimate) -> Row:
    clock = Clock(answers.history)
    if math.isinf(wait.value):
        return Row(question, f"not within {clock.length(answers.spans.supported_range)}", clock.between(wait))
    answer = clock.after(wait.value) if wait.value else "now"
    return Row(question, answer, clock.between(wait) if wait.upper else "")


def _remaining_rows(remaining: Remaining | None) -> list[Row]:
    if remaining is None:
        return []
    if (faults := remaining.faults) is None:
        return [Row("Remaining faults", "cannot be told", remark=remaining.reason)]
    return [Row("Remaining faults", whole(faults.value), interval(faults, whole), "not yet found")]
