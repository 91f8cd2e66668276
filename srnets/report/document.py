"""The answers as the document of `--json`. Keys may be added; none may change without a new version."""

from dataclasses import asdict
from typing import Any

from srnets.answers.answerer import Answers
from srnets.answers.earlier_releases import Comparison
from srnets.answers.effort import Effort
from srnets.answers.futures.imports import imports
from srnets.answers.futures.sampled import Estimate
from srnets.answers.groups import GroupAnswers
from srnets.answers.readiness import MILESTONES, Readiness
from srnets.answers.self_check.replays import Check, Replay
from srnets.answers.self_check.trust import Record, SelfCheck
from srnets.history import FailureHistory
from srnets.readers import Reading
from srnets.report.effort import effort_document
from srnets.report.words.notes import advice_on_versions, notes
from srnets.report.words.trend import shortfall
from srnets.report.words.verdict import verdict

FORMAT_VERSION = 1
_CURVE_STRIDE = 3
_NO_ESTIMATE = dict.fromkeys(("value", "lower", "upper"))


def document(answers: Answers, reading: Reading, effort: Effort | None = None) -> dict[str, Any]:
    history, asked, spans, remaining = answers.history, answers.questions, answers.spans, answers.remaining
    horizon, release = answers.at_horizon, answers.at_release
    until = {"horizon": horizon.wait, "date": _date(history, horizon.wait)}

    def asked_for(key: str, **question: float | None) -> dict[str, Any] | None:
        found = answers.readiness.get(key)
        return question | _release(answers, found) if found else None

    return {
        "format_version": FORMAT_VERSION,
        "verdict": verdict(answers, reading).text,
        "incomplete": reading.incomplete is not None,
        "warnings": reading.warnings,
        "model": answers.model,
        "level": asked.level,
        "unit": history.unit,
        "end_time": history.end,
        "end_date": _date(history, 0),
        "supported_range": spans.reach,
        "trend": asdict(answers.growth),
        "imports": [{"date": one.date.date().isoformat(), "failures": one.size} for one in imports(history)],
        "decision": answers.decision
        and _release(answers, answers.decision) | {"required": asked.require, "passed": answers.passed},
        "release_date": release
        and {
            "wait": release.wait,
            "date": _date(history, release.wait),
            "failures": asdict(release.failures),
            "open_bugs": release.open_bugs and asdict(release.open_bugs),
            "escapes": release.escapes and asdict(release.escapes),
        },
        "earlier_releases": answers.comparison and _earlier_releases(answers.comparison),
        "expected_failures": {
            **until,
            **asdict(horizon.failures),
            "mean": answers.futures.new[:, spans.index(horizon.wait)].mean(),
        },
        "open_bugs": horizon.open_bugs and {"now": answers.open_now, **until, **asdict(horizon.open_bugs)},
        "next_failures": [
            {"rank": rank, **_moment(history, wait)} for rank, wait in enumerate(answers.next_waits, 1)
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
        "target_rate": asked_for("target_rate", target=asked.target_rate),
        "target_reliability": asked_for(
            "target_reliability", target=asked.target_reliability, mission=spans.mission
        ),
        "target_open": asked_for("target_open", target=asked.target_open),
        "target_escapes": asked_for("target_escapes", target=asked.target_escapes),
        "closing_pace": answers.closing_pace and asdict(answers.closing_pace),
        "least_cost": asked_for(
            "least_cost",
            cost_testing=asked.cost_testing,
            cost_before=asked.cost_before,
            cost_after=asked.cost_after,
        ),
        "effort": effort and effort_document(effort),
        "backtest": answers.trust and _backtest(answers.trust),
        "notes": notes(answers, reading) + advice_on_versions(answers, reading),
        "reading": reading.as_dict(),
    }


def group_document(found: GroupAnswers) -> dict[str, Any]:
    group, answers = found.group, found.answers
    reason = shortfall(answers) if answers and found.small else found.reason
    described = {"name": group.name, "failures": group.failures, "small": found.small, "reason": reason}
    described["finished"] = found.finished
    return described | (document(answers, group.reading) if answers and group.reading else {})


def _release(answers: Answers, found: Readiness) -> dict[str, Any]:
    history, spans, odds = answers.history, answers.spans, found.odds
    described = {"status": found.status, **_moment(history, found.wait)}
    if not found.targets:
        return described

    def point(wait: float, chance: float) -> dict[str, Any]:
        return {"chance": chance, "wait": wait, "date": _date(history, wait)}

    return described | {
        "hold": found.hold,
        "chance": odds and odds.by(answers.deadline),
        "chance_on_day": found.on_the_day if 0 < answers.deadline <= spans.reach else None,
        "chance_now": odds and odds.by(0),
        "milestones": odds and found.wait and [point(odds.horizon_for(level), level) for level in MILESTONES],
        "curve": odds
        and [point(wait, odds.by(wait)) for wait in (*spans.in_range[:-1:_CURVE_STRIDE], spans.reach)],
    }


def _backtest(trust: SelfCheck) -> dict[str, Any]:
    return {
        **_scores(trust.record),
        "intervals": trust.record.intervals,
        "intervals_held": trust.record.intervals_held,
        "of_releases": trust.of_releases,
        "replays": list(map(_replay, trust.replays)),
        "baseline": _scores(trust.baseline),
        "baseline_better": trust.baseline_better,
        "odds": trust.odds and asdict(trust.odds),
        "open_bugs": trust.open_bugs and asdict(trust.open_bugs),
    }


def _replay(found: Replay) -> dict[str, Any]:
    def checked(check: Check | None) -> dict[str, Any] | None:
        return {**asdict(check.said), "actual": check.actual, "baseline": check.naive} if check else None

    trial, checks = (
        found.trial,
        {"failures": found.failures, "open_bugs": found.open_bugs, "escapes": found.escapes},
    )
    asked = {
        "version": trial.version,
        "end_time": trial.origin,
        "end_date": _date(trial.known, 0),
        "wait": trial.wait,
    }
    return asked | {name: checked(check) for name, check in checks.items()}


def _earlier_releases(comparison: Comparison) -> dict[str, Any]:
    own = comparison.standing(comparison.own)
    releases = [
        {"version": one.version, "date": _date(one.history, one.day - one.history.end)}
        | asdict(comparison.standing(one))
        for one in comparison.earlier
    ]
    return {"failures_then": own.failures_then, "open_then": own.open_then, "releases": releases}


def _moment(history: FailureHistory, wait: Estimate | None) -> dict[str, Any]:
    if wait is None:
        return {"wait": None, "date": None}
    dates = {key: _date(history, length) for key, length in asdict(wait).items()}
    return {"wait": asdict(wait), "date": dates if _date(history, 0) else None}


def _date(history: FailureHistory, wait: float) -> str | None:
    moment = history.date_at(history.end + wait)
    return moment.isoformat(timespec="seconds") if moment else None


def _scores(record: Record) -> dict[str, Any]:
    keys = ("model", "origins", "failed", "mean_error", "mean_error_percent")
    return {key: getattr(record, key) for key in keys}
