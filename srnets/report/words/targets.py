"""This module writes the sentences of `srnets forecast` about the user's release targets.

The sentences say what the targets are, how likely they are to be met by each date, and how fast bugs must be
closed to meet them. A target is a condition for releasing, such as "at most 25 open bugs".

Terms:
    odds: The probability that a target is met.
    hold: How long a target must stay met to count as met. With a hold of 0, each day is judged by itself.
    gate: A limit on the open bugs of one kind on the release day, such as "no open blockers".
    pace: The number of bugs closed per week, or per unit of time if the data has no weeks.
    escape: A bug that is reported against a release in the 13 weeks after its release day.
    horizon: A length of time from now, which is the end of the data.
    `answers.spans`: The lengths of time that the forecast uses. Its `horizon` is that of the main forecast,
        as in "20 more bugs in 4 weeks". Its `supported_range` is the furthest ahead that a date is given.
    `answers.deadline`: The time until the planned release day, or 0 if no release day lies ahead.
    `Readiness`: The forecast for one or more targets. Its `time_until_ready` is the time until they are met,
        or None if no date can be forecast.
    `Clock`: A formatter of dates and lengths of time. Its `noun` is "bug" or "failure", and it is `dated` if
        the data has calendar dates.
    `count`: The formatter of a forecast count, with at most one decimal. `counted` adds a noun: "2 bugs".
"""

import math

from srnets.answers.answers import Answers
from srnets.answers.meeting.gates import OpenLimit
from srnets.answers.readiness import GOOD_ODDS, MILESTONES, Readiness
from srnets.answers.release_day import ClosingPace, closing_pace
from srnets.answers.targets import Target
from srnets.report.words.phrases import Clock, count, counted, four_digits, listed, odds, unrounded_number

_PLANNED_DAY_CAVEAT = (
    "These dates assume that the release day stays as planned. They do not tell what moving it would do."
)


def target_phrase(answers: Answers, target: Target) -> str:
    """Return one target in words, such as "at most 25 open bugs"."""
    clock = Clock(answers.history)
    if target.kind == "target_rate":
        return f"at most {counted(unrounded_number(target.limit), clock.noun)} per {clock.one_unit}"
    if target.kind == "target_reliability":
        # The mission is the length of time that should pass without a failure.
        mission = clock.length(answers.spans.mission, unrounded_number)
        return f"{unrounded_number(100 * target.limit)}% chance of no {clock.noun} in {mission}"
    noun = "open bug" if target.kind == "target_open" else "escape"
    return f"at most {counted(unrounded_number(target.limit), noun)}" if target.limit else f"no {noun}"


def targets_sentence(answers: Answers, readiness: Readiness) -> str:
    """Return the sentence that states the targets, and how long each must stay met."""
    clock, holds = Clock(answers.history), {target.hold for target in readiness.targets}

    def target_with_timing(target: Target) -> str:
        if target.hold and len(holds) > 1:
            return f"{target_phrase(answers, target)} for {clock.length(target.hold, four_digits)}"
        is_judged_on_release_day = not target.hold and answers.deadline and target.kind != "target_escapes"
        return target_phrase(answers, target) + (" on the day" if is_judged_on_release_day else "")

    common_hold = (
        f", and must stay met for {clock.length(readiness.hold, four_digits)}"
        if readiness.hold and len(holds) == 1
        else ""
    )
    subject = "The targets are" if len(readiness.targets) > 1 else "The target is"
    return f"{subject} {listed(list(map(target_with_timing, readiness.targets)))}{common_hold}."


def date_phrase(answers: Answers, readiness: Readiness | None, horizon: float) -> str:
    """Return "by DATE" if the target's hold must begin by then, or "on DATE" if only that day is judged."""
    clock = Clock(answers.history)
    return clock.by(horizon) if (readiness and readiness.hold) or not horizon else clock.on(horizon)


def milestones(answers: Answers, readiness: Readiness) -> str:
    """Return a phrase with the odds now, and the dates at which the odds reach 50%, 80% and 95%.

    If no date can be forecast, the phrase gives the odds now and at the end of the forecast.
    """
    assert readiness.odds is not None
    clock, parts = Clock(answers.history), [f"{odds(readiness.odds.by(0))} now"]
    if readiness.time_until_ready is None:
        horizon = min(answers.spans.horizon, answers.spans.supported_range)
        return listed(
            [*parts, f"{odds(readiness.odds.by(horizon))} {date_phrase(answers, readiness, horizon)}"]
        )
    for level in MILESTONES:
        horizon = readiness.odds.horizon_for(level)
        if math.isinf(horizon):
            return listed([*parts, f"short of {level:.0%} even {clock.by(answers.spans.supported_range)}"])
        if horizon > 0:
            parts.append(f"{level:.0%} {date_phrase(answers, readiness, horizon)}")
    return listed(parts)


def odds_by_date(answers: Answers) -> list[str]:
    """Return the sentences on how the odds of all targets together grow with the date."""
    all_targets = answers.decision
    # Escapes are counted from the planned release day. So if a target limits them, there are no odds for
    # other dates to report (`is_only_for_release_day`).
    if all_targets is None or all_targets.odds is None or all_targets.is_only_for_release_day:
        return []
    # Targets without a hold are judged on the release day, and may be missed then even if they are met today.
    # If today's odds are already 95% or more, the sentence would give only those odds, and would read
    # as a promise for the release day. So it is left out.
    if answers.deadline and not all_targets.hold and all_targets.odds.by(0) >= MILESTONES[-1]:
        return []
    return [
        f"The odds are {milestones(answers, all_targets)}.",
        *([_PLANNED_DAY_CAVEAT] if answers.deadline else []),
    ]


def pace_for_target(answers: Answers) -> list[str]:
    """Return a sentence on how fast bugs must be closed to meet --target-open, if it is at risk."""
    pace, readiness = answers.closing_pace, answers.readiness.get("target_open")
    if not (pace and readiness and readiness.odds):
        return []
    # `pace.wait` is the time from now until the day on which the target should be met.
    chances = (readiness.odds.by(pace.wait), readiness.chance_on_release_day if answers.deadline else None)
    if all(chance is None or chance >= GOOD_ODDS for chance in chances):
        return []
    clock = Clock(answers.history)
    has_other_limits = len(answers.targets) > 1 or answers.questions.gates
    of_target = f" of {target_phrase(answers, readiness.targets[0])}" if has_other_limits else ""
    return _pace_sentences(
        pace, clock, f"{of_target} {'on the day' if answers.deadline else clock.on(pace.wait)}", "bug"
    )


def pace_for_gate(gate: OpenLimit) -> list[str]:
    """Return a sentence on how fast bugs must be closed to meet a gate, if it is at risk."""
    # `gate.futures` holds the simulations of the bugs that the gate counts, or None if data is too scarce.
    if gate.futures is None or gate.chance is None or gate.chance >= GOOD_ODDS or not gate.open_now:
        return []
    return _pace_sentences(closing_pace(gate.futures, gate.limit), Clock(gate.history), "", "such bug")


def _pace_sentences(pace: ClosingPace, clock: Clock, chance_qualifier: str, noun: str) -> list[str]:
    """Return the sentences that compare the needed pace of closing with the team's recent pace.

    `chance_qualifier` follows the word "chance", as in " of no open bug on the day", and may be empty. `noun`
    names what is closed. The list is empty if no bug needs to be closed.
    """
    if not pace.needed:
        return []
    # `pace.period` is the length of a week in the data's unit of time, or 1 if the data has no weeks.
    period = "week" if clock.dated or pace.period != 1 else clock.one_unit
    # Round up, because a team that kept to a rounded-down pace would just miss the target.
    needed_pace = math.ceil(pace.needed) if pace.needed >= 10 else math.ceil(10 * pace.needed) / 10
    # The reported odds are based on the pace that the model forecasts, and not on the team's recent pace. So
    # the forecast pace is stated too where the two differ.
    paces_differ = count(pace.expected) != count(pace.recent)
    forecast_lead_in = (
        "but the forecast expects only" if pace.expected < pace.recent else "and the forecast expects"
    )
    forecast_clause = f", {forecast_lead_in} {count(pace.expected)}" if paces_differ else ""
    return [
        f"For an {GOOD_ODDS:.0%} chance{chance_qualifier}, the team must close "
        f"{counted(count(needed_pace), noun)} a {period}. It closed {count(pace.recent)} a {period} in the "
        f"last {clock.period(pace.recent_length)}{forecast_clause}."
    ]


def cheapest_release_sentences(answers: Answers) -> list[str]:
    """Return the sentence on the cheapest release time, if the user gave costs.

    That is the time at which the total cost of testing, and of fixing bugs before and after the release, is
    lowest. There is no sentence if the data is too scarce to show a trend (`answers.too_few`).
    """
    cheapest, clock = answers.readiness.get("least_cost"), Clock(answers.history)
    if cheapest is None or answers.too_few:
        return []
    if cheapest.time_until_ready is None:
        return [
            f"No cheapest release time can be given, since the rate of new {clock.noun}s is not shown to be "
            "falling."
        ]
    if cheapest.status == "out_of_range":
        furthest_ahead = clock.length(answers.spans.supported_range)
        words = f"The cheapest release time does not come within the next {furthest_ahead}."
    elif cheapest.status == "already_met":
        words = "Releasing now is cheapest."
    else:
        cheapest_day = clock.after(cheapest.time_until_ready.value)
        words = f"Releasing is cheapest {'around ' if clock.dated else ''}{cheapest_day}."
    if answers.deadline:
        words += (
            " This answer assumes that the release day stays as planned, so it does not tell what moving it "
            "would save."
        )
    return [words]
