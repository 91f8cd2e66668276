"""This module builds the keys of `--json` that a release meeting needs.

They cover the gates (limits on the open bugs of one kind), the changes since the last meeting, the what-if
scenarios, and what really happened if the forecast was made as of a past date.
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


def date_in(history: FailureHistory, horizon: float) -> str | None:
    """Return the ISO date that lies this long after the end of the history, or None without a calendar."""
    moment = history.date_at(history.end + horizon)
    return moment.isoformat(timespec="seconds") if moment else None


def meeting_keys(briefing: Briefing) -> dict[str, Any]:
    """Return the top-level keys `gates`, `since` and `what_happened`."""
    answers, changes = briefing.answers, briefing.changes
    gates = [gate_keys(gate, answers.questions, briefing.doubts) for gate in briefing.gates]
    for index, gate in enumerate(gates):
        gate |= {"since": changes and asdict(changes.gates[index]), **limit_details(briefing, index)}
    future, happened = briefing.future, briefing.what_happened or {}
    return {
        "gates": gates,
        "since": changes
        and {"length": changes.length, "date": date_in(answers.history, -changes.length)}
        | asdict(changes.overall),
        "what_happened": future and {"end_date": date_in(answers.history, future.length), **happened},
    }


def gate_keys(gate: OpenLimit, asked: Questions, doubts: list[str]) -> dict[str, Any]:
    """Return a gate's basic keys: its filter, its limit, its open bugs and its odds."""
    return {
        "where": gate.gate and gate.gate.where,
        "condition": gate.condition,
        "limit": gate.limit,
        "open_now": gate.open_now,
        "open_on_day": gate.open_on_day and asdict(gate.open_on_day),
        "chance": gate.chance,
        "passed": passes(asked, [gate.chance], doubts),
    }


def limit_details(briefing: Briefing, index: int) -> dict[str, Any]:
    """Return the open bugs, the scenarios and the outcome of one of `briefing.limits`."""
    if briefing.answers.brief:
        return dict.fromkeys(("bugs", "what_if", "happened"))
    limit, what_if = briefing.limits[index], briefing.what_ifs[index]
    scenarios = what_if and _what_if(what_if, limit.history) | {"assumptions": assumptions(briefing)}
    return {"bugs": bug_keys(limit), "what_if": scenarios, "happened": limit.happened}


def bug_keys(limit: OpenLimit) -> list[dict[str, Any]]:
    """Return the open bugs that count against a limit."""
    return [{"key": bug.key, "priority": bug.priority, "age_days": round(bug.age, 2)} for bug in limit.bugs]


def _what_if(what_if: WhatIf, history: FailureHistory) -> dict[str, Any]:
    days = [
        {"weeks_later": weeks, "date": date_in(history, what_if.horizons[index])}
        | {name: chances[index] for name, chances in what_if.odds.items()}
        for index, weeks in enumerate(SLIP_WEEKS)
    ]
    horizons = np.array([what_if.backlog.horizon_for(level) for level in BACKLOG_LEVELS])
    milestones = [
        {"chance": level, "wait": horizon, "date": date_in(history, horizon)}
        for level, horizon in zip(BACKLOG_LEVELS, horizons, strict=True)
    ]
    return {"days": days, "open_today_milestones": milestones}
