"""This module builds the parts of the output of `srnets forecast --json` that support a release decision.

`document.py` puts these parts into the whole JSON object. They are:

- The gates. A gate limits the open bugs of one kind on the release day, such as "no blockers".
- The changes since an earlier date (--since), such as that of the last release meeting.
- The what-if scenarios, such as a later release day.
- What really happened, if the forecast was made as of a past date (--end) and the file has later data.

A part that does not apply is None. An expression `part and {...}` then gives None too, which is JSON's null.
"""

from dataclasses import asdict
from typing import Any

import numpy as np

from srnets.answers.meeting.briefing import Briefing, passes
from srnets.answers.meeting.gates import OpenLimit
from srnets.answers.meeting.what_if import BACKLOG_LEVELS, WhatIf
from srnets.answers.questions import Questions
from srnets.answers.spans import SLIP_WEEKS
from srnets.history import FailureHistory
from srnets.report.words.meeting import assumptions


def date_after_end(history: FailureHistory, horizon: float) -> str | None:
    """Return the ISO date that lies `horizon` after the history's end, or None if it has no dates."""
    moment = history.date_at(history.end + horizon)
    return moment.isoformat(timespec="seconds") if moment else None


def meeting_keys(briefing: Briefing) -> dict[str, Any]:
    """Return the entries `gates`, `since` and `what_happened` of the top-level JSON object.

    `briefing` holds the forecast (`answers`), and the results from which these entries are built.
    """
    answers, changes = briefing.answers, briefing.changes
    gate_entries = [gate_keys(gate, answers.questions, briefing.doubts) for gate in briefing.gates]
    for index, gate_entry in enumerate(gate_entries):
        gate_entry |= {"since": changes and asdict(changes.gates[index]), **limit_details(briefing, index)}
    observed_future, actual_counts = briefing.future, briefing.what_happened or {}
    return {
        "gates": gate_entries,
        "since": changes
        and {"length": changes.length, "date": date_after_end(answers.history, -changes.length)}
        | asdict(changes.overall),
        "what_happened": observed_future
        and {"end_date": date_after_end(answers.history, observed_future.length), **actual_counts},
    }


def gate_keys(gate: OpenLimit, questions: Questions, doubts: list[str]) -> dict[str, Any]:
    """Return the JSON entries for a gate's filter, its limit, its open bugs and its chance of being met.

    Args:
        gate: The limit on open bugs, with its forecast. `gate.gate` is the --gate option that set the limit,
            or None for the limit on all open bugs that --target-open sets.
        questions: The user's options, including --require, the lowest chance with which a gate passes.
        doubts: The reasons to distrust the chance, such as an incomplete file. Any doubt fails --require.
    """
    return {
        "where": gate.gate and gate.gate.where,
        "condition": gate.condition,
        "limit": gate.limit,
        "open_now": gate.open_now,
        "open_on_day": gate.open_on_day and asdict(gate.open_on_day),
        "chance": gate.chance,
        "passed": passes(questions, [gate.chance], doubts),
    }


def limit_details(briefing: Briefing, index: int) -> dict[str, Any]:
    """Return the JSON entries for the open bugs, the what-if scenarios and the actual outcome of one limit.

    `index` is a position in `briefing.limits`, which lists the gates and then the limit on all open bugs
    (--target-open). The entry `happened` is the number of bugs that really were open on the release day. All
    three entries are None if the forecast skips details, as it does when --by asks for one row per group.
    """
    if briefing.answers.brief:
        return dict.fromkeys(("bugs", "what_if", "happened"))
    limit, what_if = briefing.limits[index], briefing.what_ifs[index]
    scenarios = what_if and _what_if_keys(what_if, limit.history) | {"assumptions": assumptions(briefing)}
    return {"bugs": bug_keys(limit), "what_if": scenarios, "happened": limit.actual_open_on_day}


def bug_keys(limit: OpenLimit) -> list[dict[str, Any]]:
    """Return a JSON object for each bug that is open now and counts against the limit."""
    return [{"key": bug.key, "priority": bug.priority, "age_days": round(bug.age, 2)} for bug in limit.bugs]


def _what_if_keys(what_if: WhatIf, history: FailureHistory) -> dict[str, Any]:
    """Return the JSON entries for the what-if scenarios of one limit on open bugs.

    `days` has each scenario's chance of meeting the limit, on the planned release day and some weeks later.
    `open_today_milestones` has the dates by which today's open bugs, without any new ones, will have fallen
    to the limit with each of the chances in `BACKLOG_LEVELS`.
    """
    odds_by_release_day = [
        {"weeks_later": weeks, "date": date_after_end(history, what_if.horizons[index])}
        | {name: chances[index] for name, chances in what_if.odds.items()}
        for index, weeks in enumerate(SLIP_WEEKS)
    ]
    # The backlog is today's open bugs. `horizon_for` gives the time from now until a chance is reached.
    horizons = np.array([what_if.backlog.horizon_for(level) for level in BACKLOG_LEVELS])
    milestones = [
        {"chance": level, "wait": horizon, "date": date_after_end(history, horizon)}
        for level, horizon in zip(BACKLOG_LEVELS, horizons, strict=True)
    ]
    return {"days": odds_by_release_day, "open_today_milestones": milestones}
