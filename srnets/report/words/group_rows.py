"""The answers by group as one table and a verdict on it."""

import math
from dataclasses import dataclass

from srnets.answers.answerer import Answers
from srnets.answers.groups import GroupAnswers
from srnets.answers.sampled_futures import Estimate
from srnets.readers import GroupedReading
from srnets.report.words.phrases import Clock, counted, given, interval, listed, odds, short, whole
from srnets.report.words.verdict import GOOD_ODDS, Tone, Verdict, goal, marked_if_incomplete, shortfall

_TRENDS = {
    "growing": "falling",
    "past_peak": "past its peak",
    "surge": "surging",
    "no_trend": "no clear trend",
    "worsening": "rising",
}
_MOST_NAMED = 5


@dataclass(frozen=True)
class GroupTable:
    """The last row is the whole export's."""

    headings: list[str]
    rows: list[list[str]]
    notes: list[str]


def group_table(export: GroupedReading, total: Answers, groups: list[GroupAnswers]) -> GroupTable:
    clock, horizon = Clock(total.history), total.spans.horizon
    headings = [export.column, "Failures", "Trend", f"Next {clock.length(horizon, short)}"]
    if total.history.fixes:
        headings += ["Open now", f"Open {clock.on(horizon)}"]
    if total.decision:
        headings += [f"Odds {clock.by(total.deadline)}", f"{GOOD_ODDS:.0%} odds"]
    rows = []
    for found in groups:
        unanswered = [f"too early: {found.reason}" if found.small else "no forecast"]
        cells = _cells(found.answers) if found.answers else unanswered
        row = [found.group.name, whole(found.group.failures), *cells]
        rows.append(row + [""] * (len(headings) - len(row)))
    rows.append(["All together", whole(total.history.failures), *_cells(total)])
    notes = [f"In brackets are {given(100 * total.questions.level)}% intervals."]
    if any(found.small and found.answers for found in groups):
        notes.append("Where it is too early, the figures are rough.")
    notes += [
        f"No forecast for {one.group.name}: {one.reason}" for one in groups if one.reason and not one.small
    ]
    if export.shared:
        notes.append(
            f"{counted(whole(export.shared), 'bug')} with several values count in each of their groups."
        )
    return GroupTable(headings, rows, notes)


def group_verdict(export: GroupedReading, total: Answers, groups: list[GroupAnswers]) -> Verdict:
    judged = {found.group.name: found.answers for found in groups if found.answers and not found.small}
    sentences, clock, required = [], Clock(total.history), total.questions.require
    if total.decision:
        bar = required or GOOD_ODDS
        behind = [name for name, answers in judged.items() if (answers.chance or 0) < bar]
        state = f"at least {given(100 * bar)}% odds of meeting the target {clock.by(total.deadline)}"
        sentences.append(
            f"The target is {listed([goal(total, one) for one in total.decision.targets])}, for each group."
        )
    else:
        behind = [name for name, answers in judged.items() if not answers.growth.falling]
        state = "a falling failure rate"
    ahead = len(judged) - len(behind)
    have = "has" if ahead == 1 else "have"
    headline = f"By {export.column}: {ahead} of {counted(str(len(groups)), 'group')} {have} {state}"
    if behind:
        sentences.append(
            f"{'Below those odds' if total.decision else 'Not shown to be falling'}: {_named(behind)}."
        )
    if small := [found.group.name for found in groups if found.small]:
        sentences.append(f"Too early to tell: {_named(small)}.")
    if failed := [found.group.name for found in groups if found.reason and not found.small]:
        sentences.append(f"No forecast: {_named(failed)}.")
    if len(small) == len(groups):
        headline = f"Too early to tell: no group by {export.column} has enough data for a verdict"
    tone: Tone = "good" if ahead == len(groups) else "bad" if behind and not ahead else "doubtful"
    return marked_if_incomplete(headline, sentences, tone, export.whole)


def _cells(answers: Answers) -> list[str]:
    trend = f"too early: {shortfall(answers)}" if answers.growth.too_few else _TRENDS[answers.growth.status]
    cells = [trend, _figure(answers.at_horizon.failures)]
    if answers.at_horizon.open_bugs and answers.open_now is not None:
        cells += [whole(answers.open_now), _figure(answers.at_horizon.open_bugs)]
    if found := answers.decision:
        if found.odds is None:
            return [*cells, "", ""]
        wait = found.odds.wait_for(GOOD_ODDS)
        when = (
            "no date"
            if found.wait is None
            else "not in sight"
            if math.isinf(wait)
            else Clock(answers.history).by(wait)
        )
        cells += [odds(found.odds.by(answers.deadline)), when]
    return cells


def _figure(estimate: Estimate) -> str:
    span = interval(estimate, whole)
    return f"{whole(estimate.value)} [{span}]" if " to " in span else whole(estimate.value)


def _named(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], f"{more} more"] if more > 1 else names)
