"""The answers as the document of `--json`. Keys may be added; none may change without a new version."""

from dataclasses import asdict
from typing import Any

from srnets.answers.findings import Answers
from srnets.answers.outlook import Estimate
from srnets.answers.trust import Record
from srnets.history import FailureHistory
from srnets.report.rows import notes
from srnets.report.verdict import verdict

FORMAT_VERSION = 1


def document(answers: Answers, reading: dict[str, Any]) -> dict[str, Any]:
    history, asked, remaining, trust = answers.history, answers.questions, answers.remaining, answers.trust
    found = verdict(answers)

    def release(key: str, **question: float | None) -> dict[str, Any] | None:
        if (result := answers.releases.get(key)) is None:
            return None
        return {**question, "status": result.status, **_moment(history, result.wait)}

    return {
        "format_version": FORMAT_VERSION,
        "verdict": " ".join([found.headline, *found.sentences]),
        "model": answers.model,
        "level": asked.level,
        "unit": history.unit,
        "end_time": history.end,
        "end_date": _date(history, 0),
        "supported_range": answers.outlook.reach,
        "trend": asdict(answers.growth),
        "expected_failures": {
            "horizon": answers.horizon,
            "date": _date(history, answers.horizon),
            **asdict(answers.failures),
        },
        "next_failures": [
            {"rank": rank, **_moment(history, wait)} for rank, wait in enumerate(answers.next_waits, 1)
        ],
        "failure_rate": asdict(answers.rate),
        "mean_time_between_failures": asdict(answers.time_between_failures),
        "reliability": {"mission": answers.mission, **asdict(answers.reliability)},
        "remaining_faults": {
            "status": remaining.status,
            "model": remaining.model,
            **(asdict(remaining.faults) if remaining.faults else dict.fromkeys(("value", "lower", "upper"))),
        },
        "target_rate": release("target_rate", target=asked.target_rate),
        "target_reliability": release(
            "target_reliability", target=asked.target_reliability, mission=answers.mission
        ),
        "least_cost": release(
            "least_cost",
            cost_testing=asked.cost_testing,
            cost_before=asked.cost_before,
            cost_after=asked.cost_after,
        ),
        "backtest": trust
        and {
            **_scores(trust.record),
            "intervals": trust.record.intervals,
            "intervals_held": trust.record.intervals_held,
            "baseline": _scores(trust.baseline),
            "baseline_better": trust.baseline_better,
        },
        "notes": notes(answers),
        "reading": reading,
    }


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
