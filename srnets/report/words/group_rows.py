"""This module writes the output of `srnets forecast --by COLUMN`: a table of groups, notes and a verdict.

A group is the bugs with one value in the column, such as one version, priority or component. Each group is
forecast separately and gets a row. The exceptions are versions with no bug yet, and "finished" versions, in
which hardly any new bugs are expected. Both kinds are only named below the table. The groups that get a row
are "live".

The user may ask whether each group will meet a target, such as a failure rate, or a gate, which is a limit on
the open bugs of one kind on the release day. "Odds" are the probability of that, in per cent. Escapes are the
bugs that are reported in the 13 weeks after a release day.

The public functions share these arguments:

- `export` is the user's file of bugs, as it was read and split into groups.
- `total` is the forecast for all groups together.
- `groups` has an entry for each group. The entry's `briefing` is the group's forecast, or None if it has no
  forecast, and its `reason` then says why. `small` means that the group has too little data for a verdict.
  `passed` is false only if the user demanded certain odds with --require and the group does not meet them.

A forecast's `answers.deadline` is the time from now until its release day, or 0 if no such day lies ahead.
Gates and targets are judged at that time.
"""

import math

from srnets.answers.answers import Answers
from srnets.answers.groups import GroupAnswers
from srnets.answers.meeting.briefing import Briefing
from srnets.answers.readiness import GOOD_ODDS
from srnets.readers import GroupedReading
from srnets.report.words.gates import limit_name
from srnets.report.words.phrases import (
    Clock,
    Table,
    counted,
    listed,
    odds,
    unrounded_number,
    whole,
    with_interval,
)
from srnets.report.words.targets import date_phrase, target_phrase
from srnets.report.words.trend import trend_cautions, why_too_little_data
from srnets.report.words.verdict import Tone, Verdict, with_caveats
from srnets.series.weeks import ESCAPE_WEEKS

_TRENDS = {
    "growing": "slower than before",
    "past_peak": "past its peak",
    "surge": "surging",
    "no_trend": "no clear trend",
    "worsening": "rising",
}
# A list of groups shows at most this many names, and the output at most this many warnings about groups. Both
# were set by hand. A single item over the limit is still shown, since "1 more" would take as much room.
_MOST_NAMES, _MOST_WARNINGS = 5, 10


def listed_groups(export: GroupedReading, groups: list[GroupAnswers]) -> list[GroupAnswers]:
    """Return the groups that get a row: all but the versions that are finished or have no bug yet."""
    return [each for each in groups if not each.finished and (each.group.failures or not export.by_version)]


def group_table(export: GroupedReading, total: Briefing, groups: list[GroupAnswers]) -> Table:
    """Return the table, with a row for each live group and a last row for all bugs together.

    A column that would be empty in every row is left out.
    """
    # A Clock puts times into words. Its `noun` is "bug" or "failure", whichever suits the data.
    clock, live_groups, rows = Clock(total.answers.history), listed_groups(export, groups), []
    for each in live_groups:
        group = each.group
        reason = f"too early: {each.reason}".replace("failure", clock.noun) if each.small else "no forecast"
        open_now = "" if group.open_bugs is None else whole(group.open_bugs)
        row = _cells(each.briefing) if each.briefing else {"trend": reason, "open_now": open_now}
        if group.release_time is not None:
            row["day"] = clock.date(group.release_time) or ""
        rows.append(row | {"name": group.name, "found": whole(group.failures)})
    rows.append(_cells(total) | {"name": "All together", "found": whole(total.answers.history.failures)})
    has_coming_release = any(answers.coming_release for answers in _all_answers(total, live_groups))
    horizon = total.answers.spans.horizon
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
        "coming": "Still to come" if has_coming_release else f"Next {clock.period(horizon)}",
        "open_now": "Open now",
        "open_then": "Open then" if has_coming_release else f"Open {clock.on(horizon)}",
        "escapes": "Escapes",
    }
    filled_columns = [key for key in headings if any(row.get(key) for row in rows)]
    return Table(
        [headings[key] for key in filled_columns],
        [[row.get(key, "") for key in filled_columns] for row in rows],
    )


def table_notes(export: GroupedReading, total: Briefing, groups: list[GroupAnswers]) -> list[str]:
    """Return the sentences below the table."""
    live_groups, clock, notes = listed_groups(export, groups), Clock(total.answers.history), []
    noun, all_answers = clock.noun, _all_answers(total, live_groups)
    if len(live_groups) > 1:
        notes.append("The groups at most risk come first.")
    if finished_groups := [each.group for each in groups if each.finished]:
        names = [group.name for group in finished_groups]
        still_open = sum(group.open_bugs or 0 for group in finished_groups)
        name_list = (
            listed(names)
            if len(names) <= _MOST_NAMES
            else f"{', '.join(names[:2])} .. {', '.join(names[-2:])}"
        )
        bugs_phrase = counted(whole(sum(group.failures for group in finished_groups)), noun)
        if still_open:
            bugs_phrase += f", of which {whole(still_open)} {'is' if still_open == 1 else 'are'} open"
        notes.append(
            f"Finished: {counted(str(len(names)), 'version')} ({name_list}), with {bugs_phrase}. Few more "
            f"{noun}s are expected in a finished version, so it has no row."
        )
    if empty_names := [each.group.name for each in groups if not each.finished and each not in live_groups]:
        notes.append(f"No {noun}s yet: {_short_list(empty_names)}.")
    # If only some rows are forecast up to a release day, say how far ahead the other rows look.
    if {bool(answers.coming_release) for answers in all_answers} == {True, False}:
        horizon_date = clock.moment(total.answers.spans.horizon)
        gates_clause = ", and its gates are judged today" if total.gates else ""
        notes.append(f"A row without a coming release day is forecast up to {horizon_date}{gates_clause}.")
    if any(answers.at_release and answers.at_release.escapes for answers in all_answers):
        notes.append(f"Escapes are all of a row's {noun}s in the {ESCAPE_WEEKS} weeks after its release day.")
    if any(each.small and each.briefing for each in live_groups):
        notes.append('In the rows marked "too early", the figures are only rough.')
    notes += [
        f"No forecast for {each.group.name}: {each.reason}"
        for each in live_groups
        if each.reason and not each.small
    ]
    if export.shared:
        has, counts = ("has", "counts") if export.shared == 1 else ("have", "count")
        notes.append(
            f"{counted(whole(export.shared), 'bug')} {has} several values of {export.column}, and so "
            f"{counts} in several groups."
        )
    return notes


def group_warnings(total: Briefing, groups: list[GroupAnswers]) -> list[str]:
    """Return the warnings that concern single groups, each once, with the names of the groups that have it.

    They include each group's `doubts` (reasons to distrust its odds), except doubts that `total` has too.
    """
    names_by_warning: dict[str, list[str]] = {}
    for each in (each for each in groups if each.group.failures):
        doubts = each.briefing.doubts if not each.finished and each.briefing else []
        for text in (*each.group.warnings, *(doubt for doubt in doubts if doubt not in total.doubts)):
            names_by_warning.setdefault(text, []).append(each.group.name)
    warnings = [f"{_short_list(names)}: {text}" for text, names in names_by_warning.items()]
    extra_count = len(warnings) - _MOST_WARNINGS
    if extra_count > 1:
        return [*warnings[:_MOST_WARNINGS], f"The JSON output has {extra_count} more warnings about groups."]
    return warnings


def group_verdict(export: GroupedReading, total: Briefing, groups: list[GroupAnswers]) -> Verdict:
    """Return the verdict on all groups: a headline, the sentences below it, and how good the news is.

    If the user set a gate or a target, a group passes if its odds are high enough and not in doubt.
    Otherwise a group passes if its rate of new bugs is falling.
    """
    live_groups, answers, clock = listed_groups(export, groups), total.answers, Clock(total.answers.history)
    judged_groups = [(each, each.briefing) for each in live_groups if each.briefing and not each.small]
    column, group_noun = ("version", "live version") if export.by_version else (export.column, "group")
    sentences = []
    # `chances` holds the probabilities of meeting the gates and targets. It is empty if the user set none.
    if total.chances:
        required_chance = answers.questions.require or GOOD_ODDS
        failing_names = [
            each.group.name
            for each, briefing in judged_groups
            if (each.lowest_chance or 0) < required_chance or briefing.doubts
        ]
        deadlines = {round(briefing.answers.deadline, 6) for _, briefing in judged_groups}
        day_phrase = "on its own release day"
        if len(deadlines) == 1:
            day_phrase = date_phrase(answers, answers.decision, deadlines.pop())
        limits_phrase = "each limit" if total.gates else "the target"
        required_percent = unrounded_number(100 * required_chance)
        criterion = f"at least {required_percent}% odds of meeting {limits_phrase} {day_phrase}"
        if answers.targets:
            target_phrases = [target_phrase(answers, target) for target in answers.targets]
            sentences.append(f"The target for each group is {listed(target_phrases)}.")
    else:
        failing_names = [
            each.group.name for each, briefing in judged_groups if not briefing.answers.growth.falling
        ]
        criterion = f"fewer new {clock.noun}s than before"
    names_by_label = {
        "Below those odds" if total.chances else "Not shown to be slowing": failing_names,
        "Too early to tell": [each.group.name for each in live_groups if each.small],
        "No forecast": [each.group.name for each in live_groups if each.reason and not each.small],
        "Not in the table, but below the required odds": [
            each.group.name for each in groups if each not in live_groups and not each.passed
        ],
    }
    sentences += [f"{label}: {_short_list(names)}." for label, names in names_by_label.items() if names]
    passing_count = len(judged_groups) - len(failing_names)
    count_phrase = (
        f"{passing_count} of {counted(str(len(live_groups)), group_noun)}"
        if passing_count
        else f"no {group_noun}"
    )
    headline = f"By {column}: {count_phrase} {'have' if passing_count > 1 else 'has'} {criterion}"
    all_pass = live_groups and passing_count == len(live_groups) and all(each.passed for each in groups)
    tone: Tone = "good" if all_pass else "bad" if failing_names and not passing_count else "doubtful"
    coming_releases = [
        (briefing.answers.deadline, each.group.name)
        for each, briefing in judged_groups
        if briefing.answers.history.version and briefing.answers.coming_release
    ]
    if not live_groups:
        headline, tone = (
            f"By {column}: no version is live (each is finished or has no {clock.noun} yet)",
            "neutral",
        )
    elif all(each.small for each in live_groups):
        headline = f"Too early to tell: no {group_noun} has enough data for a verdict"
    elif export.by_version and not total.chances and len(dict(coming_releases)) == len(coming_releases) > 0:
        # With no gate or target to judge, name the next release instead, unless two share a release day.
        deadline, name = min(coming_releases)
        headline = f"{counted(str(len(live_groups)), group_noun)}: {name} is due {clock.on(deadline)}"
        tone = "neutral"
    # The caveats say, for example, that the bugs were filtered or that the file seems to lack rows.
    return with_caveats(
        Verdict(headline, [*sentences, *trend_cautions(answers)], tone), export.whole, total.doubts
    )


def _all_answers(total: Briefing, live_groups: list[GroupAnswers]) -> list[Answers]:
    return [total.answers, *(each.briefing.answers for each in live_groups if each.briefing)]


def _cells(briefing: Briefing) -> dict[str, str]:
    """Return the cells of one table row, keyed like the headings in `group_table`."""
    answers = briefing.answers
    # `at_release` is the forecast for the release day, past or future. `coming_release` is the same forecast,
    # but is None unless that day lies ahead and is near enough to forecast.
    forecast, release = answers.coming_release or answers.at_horizon, answers.at_release
    figures = {
        "coming": forecast.failures,
        "open_then": forecast.open_bugs,
        "escapes": release and release.escapes,
    }
    cells = {key: with_interval(figure) for key, figure in figures.items() if figure}
    for index, gate in enumerate(briefing.gates):
        if gate.chance is None:
            result = ""
        elif gate.deadline:
            result = odds(gate.chance)
        else:
            # No release day lies ahead, so today's count decides, and the chance is 1 or 0.
            result = "kept" if gate.chance else "exceeded"
        cells[f"gate {index}"] = f"{result} [{whole(gate.open_now)} open]".strip()
    cells["odds"], cells["good_odds"] = _odds_cells(answers)
    return cells | {
        "day": Clock(answers.history).moment(release.horizon) if release else "",
        "trend": f"too early: {why_too_little_data(answers)}"
        if answers.too_few
        else _TRENDS[answers.growth.status],
        "open_now": "" if answers.open_now is None else whole(answers.open_now),
    }


def _odds_cells(answers: Answers) -> tuple[str, str]:
    """Return two cells: the odds of meeting the targets, and the date on which they reach `GOOD_ODDS`.

    If the row has a coming release day, the odds are for that day and the second cell is empty. Otherwise the
    odds are for today. If today is the release day and today's open bugs settle the targets, the first cell
    says "go" or "no-go".
    """
    # `decision` says when, and with what chance, all targets will be met. It is None if there is no target.
    decision = answers.decision
    if answers.decided_by_counts:
        return "go" if answers.chance else "no-go", ""
    if decision is None or decision.odds is None:
        return "no release day" if decision and decision.status == "no_date" else "", ""
    chance, horizon = odds(decision.odds.by(answers.deadline)), decision.odds.horizon_for(GOOD_ODDS)
    # `is_only_for_release_day` means that a target limits the escapes. They are forecast only for the planned
    # release day, so odds cannot be computed for any other date.
    if answers.deadline or decision.is_only_for_release_day:
        return chance, ""
    # `time_until_ready` is the forecast time until the targets are met. It is None if the data supports no
    # date.
    if decision.time_until_ready is None:
        return f"{chance} now", "no date"
    return f"{chance} now", "not in sight" if math.isinf(horizon) else date_phrase(answers, decision, horizon)


def _short_list(names: list[str]) -> str:
    extra_count = len(names) - _MOST_NAMES
    return listed([*names[:_MOST_NAMES], f"{extra_count} more"] if extra_count > 1 else names)
