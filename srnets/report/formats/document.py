"""This module builds the dictionary that `srnets forecast --json` prints, which is called the document.

Keys may be added, but no key may be renamed or change its meaning without a new `FORMAT_VERSION`. In the
keys, a `wait` is a length of time after the end of the history.
"""

from copy import copy
from dataclasses import asdict, replace
from typing import Any

from srnets.answers.answers import Answers
from srnets.answers.earlier_releases import Comparison
from srnets.answers.futures.estimates import Estimate
from srnets.answers.futures.imports import imports
from srnets.answers.groups import GroupAnswers
from srnets.answers.meeting.briefing import Briefing
from srnets.answers.meeting.counts_only import CountsOnly
from srnets.answers.readiness import MILESTONES, Readiness
from srnets.answers.self_check.replays import Check, Replay
from srnets.answers.self_check.scores import CountScores, SelfCheck
from srnets.history import FailureHistory
from srnets.report.formats.meeting_document import bug_keys, date_in, gate_keys, limit_details, meeting_keys
from srnets.report.words import notes
from srnets.report.words.effort import effort_document
from srnets.report.words.trend import shortfall
from srnets.report.words.verdict import counts_verdict, verdict

FORMAT_VERSION = 1
# The JSON's curve of the odds keeps only every third of the times at which the odds were computed.
_CURVE_STRIDE = 3
_NO_ESTIMATE = dict.fromkeys(("value", "lower", "upper"))


def document(briefing: Briefing) -> dict[str, Any]:
    """Return the document of one forecast. docs/forecast-json.md describes each key."""
    answers = briefing.answers
    history, asked, spans, remaining = answers.history, answers.questions, answers.spans, answers.remaining
    at_horizon, release = answers.at_horizon, answers.at_release
    until = {"horizon": spans.horizon, "date": date_in(history, spans.horizon)}

    def if_asked(key: str, **question: float | None) -> dict[str, Any] | None:
        readiness = answers.readiness.get(key)
        return question | _readiness(answers, readiness) if readiness else None

    open_target = if_asked("target_open", target=asked.target_open)
    return {
        **_opening_keys(briefing, history, verdict(briefing).text),
        "model": answers.model,
        "level": asked.level,
        "supported_range": spans.supported_range,
        "rare": answers.rare,
        "trend": asdict(answers.growth),
        "imports": [{"date": one.date.date().isoformat(), "failures": one.size} for one in imports(history)],
        "decision": answers.decision
        and _readiness(answers, answers.decision)
        | {"chance": answers.chance, "required": asked.require, "passed": briefing.passed},
        **meeting_keys(briefing),
        "release_date": release
        and {
            "wait": release.horizon,
            "date": date_in(history, release.horizon),
            "failures": asdict(release.failures),
            "open_bugs": release.open_bugs and asdict(release.open_bugs),
            "escapes": release.escapes and asdict(release.escapes),
        },
        "earlier_releases": answers.comparison and _earlier_releases(answers.comparison),
        "expected_failures": {**until, **asdict(at_horizon.failures), "mean": answers.mean_at_horizon},
        "open_bugs": at_horizon.open_bugs
        and {"now": answers.open_now, **until, **asdict(at_horizon.open_bugs)},
        "next_failures": [
            {"rank": rank, **_wait_and_date(history, wait)} for rank, wait in enumerate(answers.next_waits, 1)
        ],
        "failure_rate": {"window": spans.window, **asdict(answers.rate)},
        "mean_time_between_failures": asdict(answers.time_between_failures),
        "reliability": {"mission": spans.mission, **asdict(answers.reliability)},
        "remaining_faults": remaining
        and {
            "status": remaining.status,
            "model": remaining.model,
            **(asdict(remaining.faults) if remaining.faults else _NO_ESTIMATE),
        },
        "target_rate": if_asked("target_rate", target=asked.target_rate),
        "target_reliability": if_asked(
            "target_reliability", target=asked.target_reliability, mission=spans.mission
        ),
        "target_open": open_target and open_target | limit_details(briefing, -1),
        "target_escapes": if_asked("target_escapes", target=asked.target_escapes),
        "closing_pace": answers.closing_pace and asdict(answers.closing_pace),
        "least_cost": if_asked(
            "least_cost",
            cost_testing=asked.cost_testing,
            cost_before=asked.cost_before,
            cost_after=asked.cost_after,
        ),
        "effort": briefing.effort and effort_document(briefing.effort),
        "backtest": briefing.self_check and _self_check(briefing.self_check),
        "notes": [*notes.notes(briefing), *notes.cautions(briefing), *notes.advice_on_versions(briefing)],
        "reading": briefing.reading.as_dict(),
    }


def counts_document(counts: CountsOnly) -> dict[str, Any]:
    """Return the document of a result that has no forecast, and so none of a forecast's keys."""
    history, asked = counts.history, counts.questions
    decision = {"status": "too_early", "required": asked.require, "passed": counts.passed}
    return {
        **_opening_keys(counts, history, counts_verdict(counts).text),
        "model": None,
        "decision": decision | {"chance": counts.chances[-1]} if asked.has_target else None,
        "gates": [
            gate_keys(gate, asked, counts.doubts) | {"bugs": bug_keys(gate)}
            for gate in counts.limits
            if gate.gate
        ],
        "open_bugs": history.fixes and {"now": int(history.open_at(history.end))},
        "reading": counts.reading.as_dict(),
    }


def group_document(answered: GroupAnswers) -> dict[str, Any]:
    """Return the document of one group of `--by`."""
    group, briefing = answered.group, answered.briefing
    keys = {
        "name": group.name,
        "failures": group.failures,
        "open_now": group.open_bugs,
        "small": answered.small,
        "reason": shortfall(briefing.answers) if briefing and answered.small else answered.reason,
        "finished": answered.finished,
        "warnings": group.warnings,
        "passed": answered.passed,
    }
    # Work on a copy, so that the earlier releases' histories are not kept for each of hundreds of groups.
    return keys | (document(replace(briefing, answers=copy(briefing.answers))) if briefing else {})


def _opening_keys(result: Briefing | CountsOnly, history: FailureHistory, text: str) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "verdict": text,
        "passed": result.passed,
        "go": None if result.go and result.doubts else result.go,
        "doubts": result.doubts,
        "filters": list(result.reading.filters),
        "incomplete": result.reading.incomplete is not None,
        "warnings": notes.reading_warnings(result.reading, result.limits),
        "unit": history.unit,
        "end_time": history.end,
        "end_date": date_in(history, 0),
    }


def _readiness(answers: Answers, readiness: Readiness) -> dict[str, Any]:
    history, spans, odds = answers.history, answers.spans, readiness.odds
    keys = {"status": readiness.status, **_wait_and_date(history, readiness.wait)}
    if not readiness.targets:
        return keys

    def point(horizon: float, chance: float) -> dict[str, Any]:
        return {"chance": chance, "wait": horizon, "date": date_in(history, horizon)}

    return keys | {
        "hold": readiness.hold,
        "chance": odds and odds.by(answers.deadline),
        "chance_on_day": readiness.on_the_day if answers.coming_release or spans.on_the_day else None,
        "chance_now": odds and odds.by(0),
        "milestones": odds
        and readiness.wait
        and [point(odds.horizon_for(each), each) for each in MILESTONES],
        "curve": odds
        and [
            point(each, odds.by(each)) for each in (*spans.in_range[:-1:_CURVE_STRIDE], spans.supported_range)
        ],
    }


def _self_check(check: SelfCheck) -> dict[str, Any]:
    return {
        **_scores(check.counts),
        "intervals": check.counts.intervals,
        "intervals_held": check.counts.intervals_held,
        "of_releases": check.of_releases,
        "replays": list(map(_replay, check.replays)),
        "baseline": _scores(check.baseline),
        "baseline_better": check.baseline_better,
        "odds": check.odds and asdict(check.odds),
        "open_bugs": check.open_bugs and asdict(check.open_bugs),
    }


def _replay(replay: Replay) -> dict[str, Any]:
    def checked(check: Check | None) -> dict[str, Any] | None:
        return {**asdict(check.said), "actual": check.actual, "baseline": check.naive} if check else None

    return {
        "version": replay.version,
        "end_time": replay.known.end,
        "end_date": date_in(replay.known, 0),
        "wait": replay.horizon,
        "failures": checked(replay.failures),
        "open_bugs": checked(replay.open_bugs),
        "escapes": checked(replay.escapes),
    }


def _earlier_releases(comparison: Comparison) -> dict[str, Any]:
    own = comparison.standing(comparison.own)
    releases = [
        {"version": one.version, "date": date_in(one.history, one.day - one.history.end)}
        | asdict(comparison.standing(one))
        for one in comparison.earlier
    ]
    return {"failures_then": own.failures_then, "open_then": own.open_then, "releases": releases}


def _wait_and_date(history: FailureHistory, wait: Estimate | None) -> dict[str, Any]:
    if wait is None:
        return {"wait": None, "date": None}
    dates = {key: date_in(history, length) for key, length in asdict(wait).items()}
    return {"wait": asdict(wait), "date": dates if date_in(history, 0) else None}


def _scores(scores: CountScores) -> dict[str, Any]:
    keys = ("model", "origins", "failed", "mean_error", "mean_error_percent")
    return {key: getattr(scores, key) for key in keys}
