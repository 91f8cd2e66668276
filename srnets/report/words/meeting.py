"""This module puts into words what changed since the last meeting, and the what-if scenarios.

Each scenario gives the odds of keeping a limit on open bugs under one assumption: the release slips to a
later day, only today's open bugs count, some bugs are deferred, or bugs are closed at another pace.
"""

import math

from srnets.answers.meeting.briefing import Briefing
from srnets.answers.meeting.gates import OpenLimit
from srnets.answers.meeting.what_if import BACKLOG_LEVELS, WhatIf
from srnets.answers.questions import Questions
from srnets.answers.spans import SLIP_WEEKS
from srnets.report.words.gates import limit_name
from srnets.report.words.phrases import Clock, Table, counted, given, listed, odds, whole


def change_sentences(briefing: Briefing) -> list[str]:
    """Return what was opened and closed, and how the odds of the targets moved."""
    answers, changes = briefing.answers, briefing.changes
    if changes is None:
        return []
    clock, change = Clock(answers.history), changes.overall
    new = f"{counted(whole(change.opened), clock.noun)} {'was' if change.opened == 1 else 'were'} opened"
    words = f"Since {clock.moment(-changes.length)}, {new}"
    if change.closed is not None and change.open_then is not None and answers.open_now is not None:
        before = "as" if change.open_then == answers.open_now else f"against {whole(change.open_then)}"
        words += f" and {whole(change.closed)} closed; {whole(answers.open_now)} "
        words += f"{'is' if answers.open_now == 1 else 'are'} open, {before} then"
    if change.chance_then is None:
        return [f"{words}."]
    now = (
        f", and are {odds(answers.chance)} now" if answers.chance is not None and briefing.go is None else ""
    )
    return [f"{words}.", f"The odds of the target were {odds(change.chance_then)} then{now}."]


def gate_change_tables(briefing: Briefing) -> list[Table]:
    """Return a table of each gate's opened and closed bugs, if there are gates."""
    if not (briefing.changes and briefing.gates):
        return []
    rows = [
        {
            "Gate": limit_name(gate),
            f"Open {Clock(gate.history).ago(briefing.changes.length)}": whole(change.open_then or 0),
            "Opened": whole(change.opened),
            "Closed": whole(change.closed or 0),
            "Open now": whole(gate.open_now),
        }
        for gate, change in zip(briefing.gates, briefing.changes.gates, strict=True)
    ]
    return [Table.of(rows)]


def what_if_tables(briefing: Briefing) -> list[Table]:
    """Return a table for each limit, with a row for each scenario and a column for each day."""
    answers, tables = briefing.answers, []
    first = "On the day" if answers.deadline else "Now"
    days = [f"+{counted(str(weeks), 'week')}" if weeks else first for weeks in SLIP_WEEKS]
    names = scenario_names(answers.questions)
    for limit, what_if in zip(briefing.limits, briefing.what_ifs, strict=True):
        if what_if is not None:
            rows = [[names[name], *map(odds, chances)] for name, chances in what_if.odds.items()]
            title = f"{limit_name(limit)}: the odds of at most {whole(limit.limit)} open"
            tables.append(Table(["Scenario", *days], rows, title, _backlog_dates(limit, what_if)))
    return tables


def scenario_names(asked: Questions) -> dict[str, str]:
    """Return the label of each scenario of `WhatIf.odds`."""
    defer, pace = f"{given(asked.defer or 0)} deferred", f"{given(asked.pace or 0)} times the pace of closing"
    return {
        "all_bugs": "All bugs, new ones too",
        "open_today": "Today's open bugs alone",
        "defer": defer,
        "pace": pace,
        "defer_and_pace": f"{defer}, and {pace}",
    }


def scenario_sentences(briefing: Briefing) -> list[str]:
    """Return the verdict's sentence on --defer and --pace, for the limit with the lowest odds."""
    asked, name = briefing.answers.questions, "defer_and_pace"
    name = "pace" if asked.defer is None else "defer" if asked.pace is None else name
    if not asked.has_scenario:
        return []
    pairs = [(limit, each) for limit, each in zip(briefing.limits, briefing.what_ifs, strict=True) if each]
    if not pairs:
        return ["Without odds, the scenarios of --defer and --pace cannot be worked out."]
    limit, what_if = min(pairs, key=lambda pair: pair[1].odds[name][0])
    of = f" for {limit_name(limit)}" if len(briefing.chances) > 1 else ""
    when = "on the day" if limit.deadline else "today"
    scenario = scenario_names(asked)[name]
    return [
        f"With {scenario}, the odds{of} {when} would be {odds(what_if.odds[name][0])}. "
        "That is a scenario, and does not change the verdict."
    ]


def assumptions(briefing: Briefing) -> list[str]:
    """Return what each scenario assumes."""
    asked, sentences = briefing.answers.questions, []
    if briefing.answers.deadline:
        sentences.append(
            "A slip assumes that bugs come and are closed as they usually do after the planned day. A team "
            "that knows of the slip may test and fix differently."
        )
    sentences.append("Counting today's bugs alone assumes that every new bug is left for a later release.")
    if asked.defer is not None:
        sentences.append(
            f"Deferring assumes that {given(asked.defer)} of the open bugs that count are moved out today, "
            "and that the team closes as many as forecast."
        )
    if asked.pace is not None:
        sentences.append(
            f"The pace assumes that the team closes {given(asked.pace)} times as many bugs as forecast, and "
            "that this brings no new ones."
        )
    scenarios = ["a slip"] * bool(briefing.answers.deadline)
    scenarios += ["deferring"] * (asked.defer is not None) + ["a change of pace"] * (asked.pace is not None)
    if scenarios:
        sentences.append(f"The odds for {listed(scenarios)} have not been checked against real releases.")
    return sentences


def _backlog_dates(limit: OpenLimit, what_if: WhatIf) -> str:
    clock, bugs = Clock(limit.history), counted(whole(limit.open_now), "open bug")
    if limit.open_now <= limit.limit:
        return f"Today's count, {whole(limit.open_now)}, is within the limit already."
    dates = []
    for level in BACKLOG_LEVELS:
        if math.isinf(horizon := what_if.backlog.horizon_for(level)):
            dates.append(f"short of {level:.0%} even {clock.by(what_if.backlog.horizons[-1])}")
            break
        dates.append(f"{level:.0%} {clock.by(horizon)}")
    fall = "falls" if limit.open_now == 1 else "fall"
    return f"The odds that today's {bugs} alone {fall} to the limit are {listed(dates)}."
