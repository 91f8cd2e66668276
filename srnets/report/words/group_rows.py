"""This module writes the answers of `--by` as one table, with a verdict on all of its rows.

A group is the bugs with one version, priority or component. Finished versions, of which few more bugs are
expected, get no rows and share one line below the table. The groups that get a row are called live. `total`
is the forecast of all groups together, and `export` is the tracker's file as it was read.
"""

import math

from srnets.answers.answers import Answers
from srnets.answers.groups import GroupAnswers
from srnets.answers.meeting.briefing import Briefing
from srnets.answers.readiness import GOOD_ODDS
from srnets.readers import GroupedReading
from srnets.report.words.gates import limit_name
from srnets.report.words.phrases import Clock, Table, counted, given, listed, odds, whole, with_interval
from srnets.report.words.targets import goal, when
from srnets.report.words.trend import shortfall, trend_cautions
from srnets.report.words.verdict import Tone, Verdict, qualified
from srnets.series.weeks import ESCAPE_WEEKS

_TRENDS = {
    "growing": "slower than before",
    "past_peak": "past its peak",
    "surge": "surging",
    "no_trend": "no clear trend",
    "worsening": "rising",
}
_MOST_NAMED, _MOST_WARNINGS = 5, 10


def listed_groups(export: GroupedReading, groups: list[GroupAnswers]) -> list[GroupAnswers]:
    """Return the groups that get a row: all but the versions that are finished or have no bug yet."""
    return [each for each in groups if not each.finished and (each.group.failures or not export.by_version)]


def group_table(export: GroupedReading, total: Briefing, groups: list[GroupAnswers]) -> Table:
    """Return the table, whose last row is the whole export's. A column without any cell is left out."""
    clock, live, rows = Clock(total.answers.history), listed_groups(export, groups), []
    for each in live:
        group = each.group
        reason = f"too early: {each.reason}".replace("failure", clock.noun) if each.small else "no forecast"
        open_now = "" if group.open_bugs is None else whole(group.open_bugs)
        row = _cells(each.briefing) if each.briefing else {"trend": reason, "open_now": open_now}
        if group.release_time is not None:
            row["day"] = clock.date(group.release_time) or ""
        rows.append(row | {"name": group.name, "found": whole(group.failures)})
    rows.append(_cells(total) | {"name": "All together", "found": whole(total.answers.history.failures)})
    to_the_day, horizon = (
        any(each.coming_release for each in _all_answers(total, live)),
        total.answers.spans.horizon,
    )
    headings = {
        "name": export.column,
        "day": "Release day",
        **{
            f"gate {index}": f"{limit_name(gate)}, limit {gate.limit}"
            for index, gate in enumerate(total.gates)
        },
        "odds": "Odds",
        "good_odds": f"{GOOD_ODDS:.0%} odds",
        "found": f"{clock.noun.capitalize()}s",
        "trend": "Trend",
        "coming": "Still to come" if to_the_day else f"Next {clock.period(horizon)}",
        "open_now": "Open now",
        "open_then": "Open then" if to_the_day else f"Open {clock.on(horizon)}",
        "escapes": "Escapes",
    }
    kept = [key for key in headings if any(row.get(key) for row in rows)]
    return Table([headings[key] for key in kept], [[row.get(key, "") for key in kept] for row in rows])


def table_notes(export: GroupedReading, total: Briefing, groups: list[GroupAnswers]) -> list[str]:
    """Return the sentences below the table."""
    live, clock, notes = listed_groups(export, groups), Clock(total.answers.history), []
    noun, answered = clock.noun, _all_answers(total, live)
    if len(live) > 1:
        notes.append("The groups at most risk come first.")
    if finished := [each.group for each in groups if each.finished]:
        names, still_open = (
            [group.name for group in finished],
            sum(group.open_bugs or 0 for group in finished),
        )
        span = (
            listed(names)
            if len(names) <= _MOST_NAMED
            else f"{', '.join(names[:2])} .. {', '.join(names[-2:])}"
        )
        bugs = counted(whole(sum(group.failures for group in finished)), noun)
        if still_open:
            bugs += f", of which {whole(still_open)} {'is' if still_open == 1 else 'are'} open"
        notes.append(f"Finished: {counted(str(len(names)), 'version')} ({span}), with {bugs}.")
    if empty := [each.group.name for each in groups if not each.finished and each not in live]:
        notes.append(f"No {noun}s yet: {_named(empty)}.")
    if {bool(each.coming_release) for each in answered} == {True, False}:
        later = clock.moment(total.answers.spans.horizon)
        gates = ", and its gates are judged today" if total.gates else ""
        notes.append(f"A row without a coming release day looks ahead to {later}{gates}.")
    if any(each.at_release and each.at_release.escapes for each in answered):
        notes.append(f"Escapes are all of a row's {noun}s in the {ESCAPE_WEEKS} weeks after its release day.")
    if any(each.small and each.briefing for each in live):
        notes.append("Where it is too early, the figures are rough.")
    notes += [
        f"No forecast for {each.group.name}: {each.reason}" for each in live if each.reason and not each.small
    ]
    if export.shared:
        notes.append(
            f"{counted(whole(export.shared), 'bug')} with several values count in each of their groups."
        )
    return notes


def group_warnings(total: Briefing, groups: list[GroupAnswers]) -> list[str]:
    """Return the groups' own warnings and doubts, each once, with the names of the groups that have it."""
    names: dict[str, list[str]] = {}
    for each in (each for each in groups if each.group.failures):
        doubts = each.briefing.doubts if not each.finished and each.briefing else []
        for text in (*each.group.warnings, *(doubt for doubt in doubts if doubt not in total.doubts)):
            names.setdefault(text, []).append(each.group.name)
    warnings = [f"{_named(groups)}: {text}" for text, groups in names.items()]
    more = len(warnings) - _MOST_WARNINGS
    return (
        [*warnings[:_MOST_WARNINGS], f"The JSON has {more} more on other groups."] if more > 1 else warnings
    )


def group_verdict(export: GroupedReading, total: Briefing, groups: list[GroupAnswers]) -> Verdict:
    """Return the verdict on all groups."""
    live, answers, clock = listed_groups(export, groups), total.answers, Clock(total.answers.history)
    judged = [(each, each.briefing) for each in live if each.briefing and not each.small]
    column, kind = ("version", "live version") if export.by_version else (export.column, "group")
    sentences = []
    if total.chances:
        bar = answers.questions.require or GOOD_ODDS
        behind = [
            each.group.name for each, briefing in judged if (each.lowest_chance or 0) < bar or briefing.doubts
        ]
        deadlines = {round(briefing.answers.deadline, 6) for _, briefing in judged}
        day = "for its own day"
        if len(deadlines) == 1:
            day = when(answers, answers.decision, deadlines.pop())
        limits = "each limit" if total.gates else "the target"
        state = f"at least {given(100 * bar)}% odds of meeting {limits} {day}"
        if answers.targets:
            sentences.append(
                f"The target is {listed([goal(answers, one) for one in answers.targets])}, for each."
            )
    else:
        behind = [each.group.name for each, briefing in judged if not briefing.answers.growth.falling]
        state = f"fewer new {clock.noun}s than before"
    lists = {
        "Below those odds" if total.chances else "Not shown to be slowing": behind,
        "Too early to tell": [each.group.name for each in live if each.small],
        "No forecast": [each.group.name for each in live if each.reason and not each.small],
        "Not listed, but short of the required odds": [
            each.group.name for each in groups if each not in live and not each.passed
        ],
    }
    sentences += [f"{label}: {_named(names)}." for label, names in lists.items() if names]
    ahead = len(judged) - len(behind)
    share = f"{ahead} of {counted(str(len(live)), kind)}" if ahead else f"no {kind}"
    headline = f"By {column}: {share} {'have' if ahead > 1 else 'has'} {state}"
    all_well = live and ahead == len(live) and all(each.passed for each in groups)
    tone: Tone = "good" if all_well else "bad" if behind and not ahead else "doubtful"
    coming = [
        (briefing.answers.deadline, each.group.name)
        for each, briefing in judged
        if briefing.answers.history.version and briefing.answers.coming_release
    ]
    if not live:
        headline, tone = f"By {column}: no version is live", "neutral"
    elif all(each.small for each in live):
        headline = f"Too early to tell: no {kind} has enough data for a verdict"
    elif export.by_version and not total.chances and len(dict(coming)) == len(coming) > 0:
        deadline, name = min(coming)
        headline, tone = f"{counted(str(len(live)), kind)}: {name} is due {clock.on(deadline)}", "neutral"
    return qualified(
        Verdict(headline, [*sentences, *trend_cautions(answers)], tone), export.whole, total.doubts
    )


def _all_answers(total: Briefing, live: list[GroupAnswers]) -> list[Answers]:
    return [total.answers, *(each.briefing.answers for each in live if each.briefing)]


def _cells(briefing: Briefing) -> dict[str, str]:
    answers = briefing.answers
    ahead, release = answers.coming_release or answers.at_horizon, answers.at_release
    figures = {"coming": ahead.failures, "open_then": ahead.open_bugs, "escapes": release and release.escapes}
    cells = {key: with_interval(figure) for key, figure in figures.items() if figure}
    for index, gate in enumerate(briefing.gates):
        result = (
            ""
            if gate.chance is None
            else odds(gate.chance)
            if gate.deadline
            else "kept"
            if gate.chance
            else "exceeded"
        )
        cells[f"gate {index}"] = f"{result} [{whole(gate.open_now)} open]".strip()
    cells["odds"], cells["good_odds"] = _odds(answers)
    return cells | {
        "day": Clock(answers.history).moment(release.horizon) if release else "",
        "trend": f"too early: {shortfall(answers)}" if answers.too_few else _TRENDS[answers.growth.status],
        "open_now": "" if answers.open_now is None else whole(answers.open_now),
    }


def _odds(answers: Answers) -> tuple[str, str]:
    """Return two cells: the row's odds, and the date on which they become good.

    The odds are for the row's coming release day. Without such a day they are for now, and only then is the
    second cell filled.
    """
    decision = answers.decision
    if answers.decided_by_counts:
        return "go" if answers.chance else "no-go", ""
    if decision is None or decision.odds is None:
        return "no release day" if decision and decision.status == "no_date" else "", ""
    chance, horizon = odds(decision.odds.by(answers.deadline)), decision.odds.horizon_for(GOOD_ODDS)
    if answers.deadline or decision.tied_to_the_day:
        return chance, ""
    if decision.wait is None:
        return f"{chance} now", "no date"
    return f"{chance} now", "not in sight" if math.isinf(horizon) else when(answers, decision, horizon)


def _named(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], f"{more} more"] if more > 1 else names)
