"""This module writes two parts of the output of `srnets forecast`: recent changes, and what-if scenarios.

Both parts are meant for a meeting that decides whether to release. Their numbers come from a `Briefing`,
which has all the results of one run. The changes are those since --since, or by default in the last week.

An `OpenLimit` is a highest allowed number of open bugs: either --target-open, or a gate, which limits the
bugs of one kind, such as blockers. Each scenario gives the odds (the probability) of staying within such a
limit under one assumption: the release slips to a later day, only today's open bugs count, some bugs are
deferred to a later release, or bugs are closed at another pace. `answers.deadline` is the time until the
planned release day, or 0 if no release day lies ahead.
"""

import math

from srnets.answers.meeting.briefing import Briefing
from srnets.answers.meeting.gates import OpenLimit
from srnets.answers.meeting.what_if import BACKLOG_LEVELS, WhatIf
from srnets.answers.questions import Questions
from srnets.answers.spans import SLIP_WEEKS
from srnets.report.words.gates import limit_name
from srnets.report.words.phrases import Clock, Table, counted, listed, odds, unrounded_number, whole


def change_sentences(briefing: Briefing) -> list[str]:
    """Return sentences on how many bugs were opened and closed, and how the targets' odds changed.

    A target is a condition that the user set for releasing, such as a highest failure rate.
    """
    answers, changes = briefing.answers, briefing.changes
    if changes is None:
        return []
    # A Clock formats a history's times, as dates if possible. `changes.length` is how long ago the period of
    # the changes began, and "then" means that time.
    clock, change = Clock(answers.history), changes.overall
    opened_clause = (
        f"{counted(whole(change.opened), clock.noun)} {'was' if change.opened == 1 else 'were'} opened"
    )
    sentence = f"Since {clock.moment(-changes.length)}, {opened_clause}"
    if change.closed is not None and change.open_then is not None and answers.open_now is not None:
        comparison = "as" if change.open_then == answers.open_now else f"against {whole(change.open_then)}"
        sentence += f" and {whole(change.closed)} closed; {whole(answers.open_now)} "
        sentence += f"{'is' if answers.open_now == 1 else 'are'} open, {comparison} then"
    if change.chance_then is None:
        return [f"{sentence}."]
    # `briefing.go` is None unless today's open bugs already decide whether to release. If they do, there is
    # no need to state today's odds.
    odds_now_clause = (
        f", and are {odds(answers.chance)} now" if answers.chance is not None and briefing.go is None else ""
    )
    return [
        f"{sentence}.",
        f"The odds of meeting the target were {odds(change.chance_then)} then{odds_now_clause}.",
    ]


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
    """Return a table of odds for each limit on open bugs.

    It has a row for each scenario. Its columns are the planned release day (or today, if no release day lies
    ahead) and a few later weeks to which the release might slip.
    """
    answers, tables = briefing.answers, []
    first_heading = "On the day" if answers.deadline else "Now"
    day_headings = [f"+{counted(str(weeks), 'week')}" if weeks else first_heading for weeks in SLIP_WEEKS]
    scenario_labels = scenario_names(answers.questions)
    for open_limit, what_if in zip(briefing.limits, briefing.what_ifs, strict=True):
        if what_if is not None:
            rows = [[scenario_labels[name], *map(odds, chances)] for name, chances in what_if.odds.items()]
            title = f"{limit_name(open_limit)}: the odds of at most {whole(open_limit.limit)} open"
            tables.append(
                Table(["Scenario", *day_headings], rows, title, _backlog_sentence(open_limit, what_if))
            )
    return tables


def scenario_names(questions: Questions) -> dict[str, str]:
    """Return the label of each scenario of `WhatIf.odds`."""
    defer, pace = (
        f"{counted(unrounded_number(questions.defer or 0), 'bug')} deferred",
        f"{unrounded_number(questions.pace or 0)} times the pace of closing",
    )
    return {
        "all_bugs": "All bugs, new ones too",
        "open_today": "Today's open bugs alone",
        "defer": defer,
        "pace": pace,
        "defer_and_pace": f"{defer}, and {pace}",
    }


def scenario_sentences(briefing: Briefing) -> list[str]:
    """Return the sentence on --defer and --pace for the verdict, which is the summary that opens the output.

    The sentence is about the limit on open bugs that is least likely to be met in that scenario.
    """
    questions, scenario_key = briefing.answers.questions, "defer_and_pace"
    scenario_key = "pace" if questions.defer is None else "defer" if questions.pace is None else scenario_key
    if not questions.has_scenario:
        return []
    limits_with_scenarios = [
        (open_limit, scenarios)
        for open_limit, scenarios in zip(briefing.limits, briefing.what_ifs, strict=True)
        if scenarios
    ]
    if not limits_with_scenarios:
        return [
            "The scenarios of --defer and --pace cannot be worked out, because the forecast gives no odds."
        ]
    open_limit, what_if = min(limits_with_scenarios, key=lambda pair: pair[1].odds[scenario_key][0])
    # The limit needs naming only if the output gives odds for more than one gate or set of targets.
    for_limit = f" for {limit_name(open_limit)}" if len(briefing.chances) > 1 else ""
    when = "on the day" if open_limit.deadline else "today"
    scenario = scenario_names(questions)[scenario_key]
    return [
        f"With {scenario}, the odds{for_limit} {when} would be {odds(what_if.odds[scenario_key][0])}. "
        "That is a scenario, and does not change the verdict."
    ]


def assumptions(briefing: Briefing) -> list[str]:
    """Return what each scenario assumes."""
    questions, sentences = briefing.answers.questions, []
    if briefing.answers.deadline:
        # The odds for a later day come from the same forecast, in which the release ships on the planned day.
        sentences.append(
            "The odds for a slip to a later day assume that bugs are opened and closed as they usually are "
            "after the planned day. A team that knows of the slip may test and fix differently."
        )
    sentences.append("Counting today's bugs alone assumes that every new bug is left for a later release.")
    if questions.defer is not None:
        sentences.append(
            f"Deferring assumes that {unrounded_number(questions.defer)} of the open bugs that count "
            "against each limit are moved to a later release today, and that the team still closes as many "
            "bugs as forecast."
        )
    if questions.pace is not None:
        sentences.append(
            f"The change of pace assumes that the team closes {unrounded_number(questions.pace)} times as "
            "many bugs as forecast, and that the extra fixes cause no new bugs."
        )
    unchecked_scenarios = ["a slip"] * bool(briefing.answers.deadline)
    unchecked_scenarios += ["deferring"] * (questions.defer is not None) + ["a change of pace"] * (
        questions.pace is not None
    )
    if unchecked_scenarios:
        sentences.append(
            f"The odds for {listed(unchecked_scenarios)} have not been checked against real releases."
        )
    return sentences


def _backlog_sentence(open_limit: OpenLimit, what_if: WhatIf) -> str:
    """Return a sentence on when today's open bugs will have fallen to the limit, if no new bug counts."""
    clock, bugs = Clock(open_limit.history), counted(whole(open_limit.open_now), "open bug")
    if open_limit.open_now <= open_limit.limit:
        return f"Today's count of open bugs, {whole(open_limit.open_now)}, is within the limit already."
    # `what_if.backlog` gives that probability for each horizon, which is a length of time from now. The
    # sentence names the first date on which it reaches each of the `BACKLOG_LEVELS`, such as 50%.
    dated_odds = []
    for level in BACKLOG_LEVELS:
        if math.isinf(horizon := what_if.backlog.horizon_for(level)):
            dated_odds.append(f"short of {level:.0%} even {clock.by(what_if.backlog.horizons[-1])}")
            break
        dated_odds.append(f"{level:.0%} {clock.by(horizon)}")
    return (
        f"If no new bug counts, the odds of getting from today's {bugs} down to the limit are "
        f"{listed(dated_odds)}."
    )
