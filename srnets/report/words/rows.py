"""This module writes the table of forecast numbers that `srnets forecast` shows, one Row for each number.

`outline.py` collects the rows, and the text, Markdown and HTML outputs all print them. The numbers come from
`Answers`, which holds one model's forecasts; a `Briefing` holds the Answers and further results. A `Clock`
puts times into words, in the history's unit. `answers.spans` holds the lengths of time that the forecasts
cover: `horizon` for the counts of bugs, `window` for the current failure rate, and `release` for the time
until the release day, which is negative once that day has passed.

The choice of rows depends on the data, which is either dated bugs from a bug tracker or the failures of a
test campaign (one period of testing). A target is a condition for releasing, such as at most 25 open bugs.
`answers.deadline` is the time until the release day, on which targets are judged, or 0 if no release day lies
ahead. Escapes are the bugs reported in the 13 weeks after the release day.

The functions `number`, `count`, `whole`, `chance` and `odds` format numbers; the last two give percentages.
"""

import math
from dataclasses import dataclass, replace

from srnets.answers.answers import Answers
from srnets.answers.futures.estimates import Estimate
from srnets.answers.meeting.briefing import Briefing
from srnets.answers.readiness import Readiness
from srnets.answers.release_day import DayForecast
from srnets.answers.remaining import Remaining
from srnets.report.words.phrases import Clock, chance, count, interval, number, odds, unrounded_number, whole
from srnets.report.words.targets import date_phrase, milestones, target_phrase
from srnets.series.weeks import ESCAPE_WEEKS

# These remarks explain why a row has no date. The keys are values of `Readiness.status`.
_WHY_NO_DATE = {
    "no_growth": "the rate is not shown to be falling",
    "too_early": "too early to tell",
    "no_date": "no release day",
}
# This many rows count as the main ones, which are shown first. Both numbers were set by hand, as estimates of
# what a reader takes in at a glance. For a tracker's bugs with a release coming, the release's rows are the
# main ones.
_MAIN_ROWS_FOR_TRACKER, _MAIN_ROWS_FOR_CAMPAIGN = 3, 4


@dataclass(frozen=True)
class Row:
    """A Row is one forecast number in words.

    Attributes:
        question: What the number is, such as "Mean time between failures".
        answer: The forecast value.
        interval: The range in which the value is expected to lie.
        remark: A note that helps to interpret the value, such as "12 now".
        happened: The actual value, which is known if the forecast was made from a past date.
        caution: A warning that the forecast may be unreliable.
    """

    question: str
    answer: str
    interval: str = ""
    remark: str = ""
    happened: str = ""
    caution: str = ""

    @property
    def outcome_and_caution(self) -> str:
        """This text joins the actual value and the caution, leaving out whichever is empty."""
        return "; ".join(filter(None, [self.happened and f"happened: {self.happened}", self.caution]))

    @property
    def remarks(self) -> str:
        """This text joins the remark, the actual value and the caution, for printing in one column."""
        return "; ".join(filter(None, [self.remark, self.outcome_and_caution]))


def answer_rows(briefing: Briefing) -> tuple[list[Row], list[Row]]:
    """Return the main rows, and the remaining rows.

    For a tracker's bugs, the chance of no failure and the times of the next failures are left out unless the
    user asked for them with --mission or --next, because they suit only a test campaign.
    """
    answers = briefing.answers
    clock, questions, spans = Clock(answers.history), answers.questions, answers.spans
    release_rows, all_targets_rows = _release_day_rows(briefing), _all_targets_rows(answers)
    period = f"in the next {clock.period(spans.horizon)}"
    horizon_rows = _day_rows(briefing, answers.at_horizon, period, ("failures", "open_bugs"))
    if not clock.of_tracker:
        rate_row, time_between_row = _rate_rows(answers)
        rows = (
            [*release_rows, *all_targets_rows, rate_row, *horizon_rows]
            if release_rows
            else [*all_targets_rows, *horizon_rows, rate_row]
        )
        rows += [
            time_between_row,
            _reliability_row(answers),
            *_next_failure_rows(answers),
            *_remaining_fault_rows(answers.remaining),
        ]
        return rows[:_MAIN_ROWS_FOR_CAMPAIGN], rows[_MAIN_ROWS_FOR_CAMPAIGN:]
    rows = [*release_rows, *horizon_rows] if release_rows else [*all_targets_rows, *horizon_rows]
    if answers.coming_release and spans.horizon == answers.deadline:
        # The forecast horizon ends on the release day, so the horizon's rows would repeat the release's rows.
        rows = release_rows
    near_period = f"in the next {clock.period(spans.window)}"
    question = (
        f"New bugs {near_period}"
        if spans.window == answers.history.week
        else f"New bugs a week, {near_period}"
    )
    rows = [*rows, Row(question, clock.weekly(answers.rate.value), interval(answers.rate, clock.weekly))]
    rows += [_reliability_row(answers)] if questions.mission else []
    rows += _next_failure_rows(answers) if questions.next else []
    # Development keeps adding faults, so the number of faults not yet found is shown only for a version that
    # has been released.
    is_released = answers.history.version and spans.release is not None and spans.release < 0
    if is_released and answers.remaining and answers.remaining.faults:
        rows += _remaining_fault_rows(answers.remaining)
    main_row_count = len(release_rows) if answers.coming_release else _MAIN_ROWS_FOR_TRACKER
    return rows[:main_row_count], rows[main_row_count:]


def target_rows(answers: Answers) -> list[Row]:
    """Return a row for each target if there are several, and one for any cheapest release time.

    The cheapest release time minimises the total cost of testing and of fixing faults. It is the one entry of
    `answers.readiness` that has no targets.
    """
    rows = []
    for readiness in answers.readiness.values():
        if not readiness.targets:
            rows.append(_date_row(answers, "Cheapest release", readiness))
        elif len(answers.targets) > 1:
            make_row = _odds_row if readiness.odds else _date_row
            rows.append(
                make_row(answers, f"Target: {target_phrase(answers, readiness.targets[0])}", readiness)
            )
    return rows


def _odds_row(answers: Answers, question: str, readiness: Readiness) -> Row:
    """Return a row with the probability that one target is met at the deadline."""
    assert readiness.odds is not None and readiness.chance_on_release_day is not None
    answer = odds(readiness.odds.by(answers.deadline))
    if readiness.is_only_for_release_day:
        # A target on escapes applies only to the planned release day, so no date is added.
        return Row(question, answer)
    answer += f" {date_phrase(answers, readiness, answers.deadline)}"
    if not answers.deadline:
        # No release day lies ahead, so the remark gives the dates by which the target is likely to be met.
        return Row(question, answer, remark=milestones(answers, readiness))
    # `hold` is how long the target must stay met. If it is set, the remark adds the probability that the
    # target is met on the release day, whether or not it stays met afterwards.
    remark = f"{odds(readiness.chance_on_release_day)} on the day itself" if readiness.hold else ""
    return Row(question, answer, remark=remark)


def _all_targets_rows(answers: Answers) -> list[Row]:
    """Return a row with the probability that all targets are met together.

    There is no row if that probability is unknown, or if today's counts already decide the outcome.
    """
    decision = answers.decision
    if decision is None or decision.odds is None or answers.decided_by_counts:
        return []
    target = "all targets" if len(decision.targets) > 1 else "the target"
    question = f"Chance of meeting {target} {date_phrase(answers, decision, answers.deadline)}"
    return [Row(question, odds(decision.odds.by(answers.deadline)))]


def _release_day_rows(briefing: Briefing) -> list[Row]:
    """Return the rows of new and open bugs up to a coming release day, and the row of escapes.

    The row of escapes is also given for a `recent_release`, one whose 13 weeks of escapes are not yet over.
    """
    answers, rows = briefing.answers, []
    clock, release = Clock(answers.history), answers.coming_release or answers.recent_release
    if answers.coming_release:
        period = "still to come before the release"
        rows = _day_rows(briefing, answers.coming_release, period, ("until_release", "open_at_release"))
    if release and release.escapes and answers.escape_futures:
        question = f"Escapes: {clock.noun}s in the {ESCAPE_WEEKS} weeks after release"
        escapes_row = _count_row(briefing, question, release.escapes, "escapes")
        if answers.recent_release:
            # This is the history from which the escapes were simulated. The release day is not in the future,
            # so `release.horizon`, the time from now until that day, is 0 or negative.
            history = answers.escape_futures.history
            escapes_so_far = history.failures - history.found_by([history.end + release.horizon])[0]
            remark = "" if answers.spans.ends_on_release_day else f"{whole(escapes_so_far)} so far"
            escapes_row = replace(escapes_row, remark=remark)
        rows.append(escapes_row)
    return rows


def _day_rows(briefing: Briefing, day: DayForecast, period: str, outcome_keys: tuple[str, str]) -> list[Row]:
    """Return a row for the new bugs up to a future day, and one for any forecast of the bugs open then.

    `period` describes the time until the day, as in "in the next 4 weeks". `outcome_keys` are the keys of the
    two actual values in `briefing.what_happened`.
    """
    answers, self_check = briefing.answers, briefing.self_check
    clock = Clock(answers.history)
    rows = [_count_row(briefing, f"{clock.noun.capitalize()}s {period}", day.failures, outcome_keys[0])]
    if day.open_bugs:
        row = _count_row(briefing, f"Open bugs {clock.on(day.horizon)}", day.open_bugs, outcome_keys[1])
        # The self-check tests the model from earlier dates of this history. Warn if the model did worse there
        # than assuming that the number of open bugs does not change.
        baseline_was_better = self_check and self_check.open_bugs and self_check.open_bugs.baseline_better
        caution = "caution: in replays, assuming no change did better" if baseline_was_better else ""
        rows.append(replace(row, remark=f"{answers.open_now:,} now", caution=caution))
    return rows


def _count_row(briefing: Briefing, question: str, estimate: Estimate, outcome_key: str) -> Row:
    """Return the row of a forecast count, with its actual value if `briefing.what_happened` has one."""
    format_count = whole if Clock(briefing.answers.history).of_tracker else count
    actual = (briefing.what_happened or {}).get(outcome_key)
    happened = "" if actual is None else whole(actual)
    return Row(question, format_count(estimate.value), interval(estimate, whole), happened=happened)


def _rate_rows(answers: Answers) -> tuple[Row, Row]:
    """Return the row of the current failure rate, and the row of the mean time between failures."""
    clock, rate, time_between = Clock(answers.history), answers.rate, answers.time_between_failures
    window = f"next {clock.length(answers.spans.window)}"
    time_between_text = (
        clock.length(time_between.value) if math.isfinite(time_between.value) else "no failure expected"
    )
    return (
        Row(f"Failures per {clock.one_unit} now", number(rate.value), interval(rate, number), window),
        Row("Mean time between failures", time_between_text, clock.length_interval(time_between)),
    )


def _reliability_row(answers: Answers) -> Row:
    """Return a row with the probability of no failure during the mission, a length of time (--mission)."""
    clock = Clock(answers.history)
    mission = clock.length(answers.spans.mission, unrounded_number)
    return Row(f"Chance of no {clock.noun} in {mission}", chance(answers.reliability.value))


def _next_failure_rows(answers: Answers) -> list[Row]:
    """Return a row with the forecast time of each of the next few failures."""
    next_number, noun = answers.history.failures + 1, Clock(answers.history).noun
    return [
        _time_row(
            answers,
            f"{f'Next {noun},' if ordinal == next_number else noun.capitalize()} no. {ordinal:,}",
            time_until,
        )
        for ordinal, time_until in enumerate(answers.next_waits, next_number)
    ]


def _date_row(answers: Answers, question: str, readiness: Readiness) -> Row:
    """Return a row that says when a target is met or releasing is cheapest, or else why there is no date."""
    if readiness.time_until_ready is None:
        return Row(question, "no date", remark=_WHY_NO_DATE[readiness.status])
    return _time_row(answers, question, readiness.time_until_ready)


def _time_row(answers: Answers, question: str, time_until: Estimate) -> Row:
    """Return a row that says when an event is expected, given the time from now until the event.

    An infinite time means that the event lies further ahead than the history allows a forecast for.
    """
    clock = Clock(answers.history)
    if math.isinf(time_until.value):
        return Row(
            question, f"not within {clock.length(answers.spans.supported_range)}", clock.between(time_until)
        )
    answer = clock.after(time_until.value) if time_until.value else "now"
    return Row(question, answer, clock.between(time_until) if time_until.upper else "")


def _remaining_fault_rows(remaining: Remaining | None) -> list[Row]:
    if remaining is None:
        return []
    if (faults := remaining.faults) is None:
        return [Row("Remaining faults", "cannot be estimated", remark=remaining.reason)]
    return [Row("Remaining faults", whole(faults.value), interval(faults, whole), "not yet found")]
