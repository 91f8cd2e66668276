"""The targets in words: what they ask, their odds by date, and what it would take to meet them."""

import math

from srnets.answers.answerer import Answers
from srnets.answers.readiness import GOOD_ODDS, MILESTONES, Readiness
from srnets.answers.targets import Target
from srnets.report.words.phrases import Clock, count, counted, given, listed, odds, short

_PACE_CHANGE = 0.15
_AS_PLANNED = "These dates take the release day as planned. They do not tell what moving it would do."


def goal(answers: Answers, target: Target) -> str:
    clock = Clock(answers.history)
    if target.kind == "target_rate":
        return f"at most {counted(given(target.limit), clock.noun)} per {clock.one_unit}"
    if target.kind == "target_reliability":
        mission = clock.length(answers.spans.mission, given)
        return f"{given(100 * target.limit)}% chance of no {clock.noun} in {mission}"
    thing = "open bug" if target.kind == "target_open" else "escape"
    return f"at most {counted(given(target.limit), thing)}" if target.limit else f"no {thing}"


def goals(answers: Answers, found: Readiness) -> str:
    """The sentence that states the targets, each with its hold."""
    clock, holds = Clock(answers.history), {target.hold for target in found.targets}

    def stated(target: Target) -> str:
        if target.hold and len(holds) > 1:
            return f"{goal(answers, target)} for {clock.length(target.hold, short)}"
        on_the_day = not target.hold and answers.deadline and target.kind != "target_escapes"
        return goal(answers, target) + (" on the day" if on_the_day else "")

    kept = f", kept up for {clock.length(found.hold, short)}" if found.hold and len(holds) == 1 else ""
    subject = "The targets are" if len(found.targets) > 1 else "The target is"
    return f"{subject} {listed(list(map(stated, found.targets)))}{kept}."


def when(answers: Answers, found: Readiness, wait: float) -> str:
    """A target with a hold is met by a date, and one without on it."""
    clock = Clock(answers.history)
    return clock.by(wait) if found.hold or not wait else clock.on(wait)


def milestones(answers: Answers, found: Readiness) -> str:
    """The odds now, and the dates at which they pass 50%, 80% and 95%."""
    assert found.odds is not None
    clock, parts = Clock(answers.history), [f"{odds(found.odds.by(0))} now"]
    if found.wait is None:
        wait = min(answers.spans.horizon, answers.spans.reach)
        return listed([*parts, f"{odds(found.odds.by(wait))} {when(answers, found, wait)}"])
    for level in MILESTONES:
        wait = found.odds.horizon_for(level)
        if math.isinf(wait):
            return listed([*parts, f"short of {level:.0%} even {clock.by(answers.spans.reach)}"])
        if wait > 0:
            parts.append(f"{level:.0%} {when(answers, found, wait)}")
    return listed(parts)


def odds_by_date(answers: Answers) -> list[str]:
    found = answers.decision
    if found is None or found.odds is None or found.tied_to_the_day:
        return []
    return [f"The odds are {milestones(answers, found)}.", *([_AS_PLANNED] if answers.deadline else [])]


def what_it_would_take(answers: Answers) -> list[str]:
    """Said only where the open-bug target is at risk."""
    pace, found = answers.closing_pace, answers.readiness.get("target_open")
    if not (pace and found and found.odds and pace.needed):
        return []
    chances = (found.odds.by(pace.wait), found.on_the_day if answers.deadline else None)
    if all(chance is None or chance >= GOOD_ODDS for chance in chances):
        return []
    clock = Clock(answers.history)
    period = "week" if clock.dated or pace.period != 1 else clock.one_unit
    day = "on the day" if answers.deadline else clock.on(pace.wait)
    # Rounded up, or the pace that is stated would just fall short.
    needed = math.ceil(pace.needed) if pace.needed >= 10 else math.ceil(10 * pace.needed) / 10
    several = len(answers.decision.targets) > 1 if answers.decision else False
    of = f" of {goal(answers, found.targets[0])}" if several else ""
    # The odds rest on the forecast's pace, so it is named where the recent one would not explain them.
    differs = pace.needed <= pace.recent or abs(pace.expected - pace.recent) > _PACE_CHANGE * pace.recent
    expected = f", and is expected to close {count(pace.expected)}" if differs else ""
    return [
        f"For an {GOOD_ODDS:.0%} chance{of} {day}, the team must close "
        f"{counted(count(needed), 'bug')} a {period}. It closed {count(pace.recent)} a {period} "
        f"in the last {clock.stretch(pace.recent_length)}{expected}."
    ]


def least_cost(answers: Answers) -> list[str]:
    found, clock = answers.readiness.get("least_cost"), Clock(answers.history)
    if found is None or answers.growth.too_few:
        return []
    if found.wait is None:
        return [f"No cheapest release time can be given, since {clock.noun}s are not shown to be falling."]
    if found.status == "out_of_range":
        words = (
            f"The cheapest release time does not come within the next {clock.length(answers.spans.reach)}."
        )
    elif found.status == "already_met":
        words = "Releasing now is cheapest."
    else:
        words = f"Releasing is cheapest {'around ' if clock.dated else ''}{clock.after(found.wait.value)}."
    if answers.deadline:
        words += (
            " That rests on a forecast for the planned day, so it does not tell what moving it would save."
        )
    return [words]
