"""This module builds the dictionary that `srnets forecast --json` prints, which is called the document.

`report/result.py` calls these functions with results that are already computed. docs/forecast-json.md
describes every key. Keys may be added, but no key may be renamed or change its meaning without a new
`FORMAT_VERSION`.

A `wait` or a `horizon` is a length of time after the end of observation, in the failure history's unit. A
target is a condition for releasing, such as a failure rate, and "odds" means the probability that it is met.
A gate is a limit on the open bugs that match a filter, such as "no open blockers". Escapes are the bugs that
are reported in the 13 weeks after the release day. A `reading` describes how the user's file was read, and
`passed` says whether the odds are as high as --require demands.

An expression such as `part and {...}` gives None, which is null in the JSON, if the result lacks that part.
"""

from copy import copy
from dataclasses import asdict, replace
from typing import Any

from srnets.answers.answers import Answers
from srnets.answers.earlier_releases import Comparison
from srnets.answers.futures.estimates import Estimate
from srnets.answers.futures.imports import import_days
from srnets.answers.groups import GroupAnswers
from srnets.answers.meeting.briefing import Briefing
from srnets.answers.meeting.counts_only import CountsOnly
from srnets.answers.readiness import MILESTONES, Readiness
from srnets.answers.self_check.replays import Check, Replay
from srnets.answers.self_check.scores import CountScores, SelfCheck
from srnets.history import FailureHistory
from srnets.report.formats.meeting_document import (
    bug_keys,
    date_after_end,
    gate_keys,
    limit_details,
    meeting_keys,
)
from srnets.report.words import notes
from srnets.report.words.effort import effort_document
from srnets.report.words.trend import why_too_little_data
from srnets.report.words.verdict import counts_verdict, verdict

FORMAT_VERSION = 1
# The key "curve" gives the odds over time. To keep the document short, it has only every third of the times
# at which the odds were computed. The number was set by hand.
_CURVE_STRIDE = 3
_NO_ESTIMATE = dict.fromkeys(("value", "lower", "upper"))


def document(briefing: Briefing) -> dict[str, Any]:
    """Return the document of one forecast. `briefing` has everything that was computed for its report."""
    answers = briefing.answers
    # `questions` are the user's options, and `spans` are the lengths of time that the forecast uses.
    history, questions, spans = answers.history, answers.questions, answers.spans
    remaining_faults, at_horizon, at_release = answers.remaining, answers.at_horizon, answers.at_release
    # `spans.horizon` is how far ahead the new failures and the open bugs are forecast.
    horizon_keys = {"horizon": spans.horizon, "date": date_after_end(history, spans.horizon)}

    def readiness_keys(key: str, **settings: float | None) -> dict[str, Any] | None:
        """Return `settings` and when the criterion `key` is met, or None if the user did not set it."""
        readiness = answers.readiness.get(key)
        return settings | _readiness(answers, readiness) if readiness else None

    # --target-open is the most open bugs with which the user would release.
    open_target = readiness_keys("target_open", target=questions.target_open)
    return {
        **_opening_keys(briefing, history, verdict(briefing).text),
        "model": answers.model,
        # This is the probability that each forecast interval covers, such as 0.9.
        "level": questions.level,
        # This is the longest horizon that the history is long enough to forecast.
        "supported_range": spans.supported_range,
        # This is true if the bugs that the user selected, such as the blockers, are too few to fit a model
        # to. The model is then fitted to all of the release's bugs, and they are forecast as a share of
        # those.
        "rare": answers.rare,
        "trend": asdict(answers.growth),
        "imports": [
            {"date": bulk_import.date.date().isoformat(), "failures": bulk_import.size}
            for bulk_import in import_days(history)
        ],
        # The decision says when all of the targets are met together. "chance" is the odds of that, and
        # "required" is the lowest odds that the user accepts (--require).
        "decision": answers.decision
        and _readiness(answers, answers.decision)
        | {"chance": answers.chance, "required": questions.require, "passed": briefing.passed},
        # These keys give the gates, and what has changed since the last release meeting.
        **meeting_keys(briefing),
        "release_date": at_release
        and {
            "wait": at_release.horizon,
            "date": date_after_end(history, at_release.horizon),
            "failures": asdict(at_release.failures),
            "open_bugs": at_release.open_bugs and asdict(at_release.open_bugs),
            "escapes": at_release.escapes and asdict(at_release.escapes),
        },
        "earlier_releases": answers.comparison and _earlier_releases(answers.comparison),
        "expected_failures": {**horizon_keys, **asdict(at_horizon.failures), "mean": answers.mean_at_horizon},
        "open_bugs": at_horizon.open_bugs
        and {"now": answers.open_now, **horizon_keys, **asdict(at_horizon.open_bugs)},
        "next_failures": [
            {"rank": rank, **_wait_and_date(history, wait)} for rank, wait in enumerate(answers.next_waits, 1)
        ],
        # The current failure rate is forecast over a period that starts now, and whose length is "window".
        "failure_rate": {"window": spans.window, **asdict(answers.rate)},
        "mean_time_between_failures": asdict(answers.time_between_failures),
        # Reliability is the probability that a period of the length "mission" passes without a failure.
        "reliability": {"mission": spans.mission, **asdict(answers.reliability)},
        "remaining_faults": remaining_faults
        and {
            "status": remaining_faults.status,
            "model": remaining_faults.model,
            **(asdict(remaining_faults.faults) if remaining_faults.faults else _NO_ESTIMATE),
        },
        # The next four keys are the user's targets: the highest failure rate, the lowest reliability, the
        # most open bugs and the most escapes with which to release.
        "target_rate": readiness_keys("target_rate", target=questions.target_rate),
        "target_reliability": readiness_keys(
            "target_reliability", target=questions.target_reliability, mission=spans.mission
        ),
        # `briefing.limits` lists the gates and then --target-open, hence the index -1.
        "target_open": open_target and open_target | limit_details(briefing, -1),
        "target_escapes": readiness_keys("target_escapes", target=questions.target_escapes),
        # This is how fast bugs must be closed to meet --target-open.
        "closing_pace": answers.closing_pace and asdict(answers.closing_pace),
        # This is the release time at which testing and fixing cost the least in total. The user gives the
        # cost of one unit of time of testing, and the costs of fixing one fault before and after the release.
        "least_cost": readiness_keys(
            "least_cost",
            cost_testing=questions.cost_testing,
            cost_before=questions.cost_before,
            cost_after=questions.cost_after,
        ),
        # This says how many failures further test effort, such as more hours of testing, would find.
        "effort": briefing.effort and effort_document(briefing.effort),
        "backtest": briefing.self_check and _self_check(briefing.self_check),
        "notes": [*notes.notes(briefing), *notes.cautions(briefing), *notes.advice_on_versions(briefing)],
        "reading": briefing.reading.as_dict(),
    }


def counts_document(counts: CountsOnly) -> dict[str, Any]:
    """Return the document of a result that only counts bugs, because there is too little data to forecast.

    It lacks the keys that describe a forecast.
    """
    history, questions = counts.history, counts.questions
    decision = {"status": "too_early", "required": questions.require, "passed": counts.passed}
    return {
        **_opening_keys(counts, history, counts_verdict(counts).text),
        "model": None,
        # `chances` has one for each gate, and ends with the chance of meeting all targets.
        "decision": decision | {"chance": counts.chances[-1]} if questions.has_target else None,
        "gates": [
            gate_keys(limit, questions, counts.doubts) | {"bugs": bug_keys(limit)}
            for limit in counts.limits
            if limit.gate  # This leaves out --target-open, which is a limit but not a gate.
        ],
        "open_bugs": history.fixes and {"now": int(history.open_at(history.end))},
        "reading": counts.reading.as_dict(),
    }


def group_document(group_answers: GroupAnswers) -> dict[str, Any]:
    """Return the document of one group of bugs, such as one component under `--by component`."""
    group, briefing = group_answers.group, group_answers.briefing
    keys = {
        "name": group.name,
        "failures": group.failures,
        "open_now": group.open_bugs,
        # A small group has too little data to judge.
        "small": group_answers.small,
        "reason": why_too_little_data(briefing.answers)
        if briefing and group_answers.small
        else group_answers.reason,
        # A finished group is an old version in which few more bugs are expected.
        "finished": group_answers.finished,
        "warnings": group.warnings,
        "passed": group_answers.passed,
    }
    # Building the document makes `answers` compute and cache the histories of earlier releases. Use a
    # temporary copy of `answers`, so that those histories do not stay in memory for each of hundreds of
    # groups.
    return keys | (document(replace(briefing, answers=copy(briefing.answers))) if briefing else {})


def _opening_keys(
    result: Briefing | CountsOnly, history: FailureHistory, verdict_text: str
) -> dict[str, Any]:
    """Return the keys with which a document begins, whether or not it has a forecast."""
    return {
        "format_version": FORMAT_VERSION,
        "verdict": verdict_text,
        "passed": result.passed,
        # "go" is the answer to "may we release?" when it needs no forecast, as on the release day itself. It
        # is true if today's open bugs are within every limit, false if they exceed one, and None if no limit
        # is set or a forecast is needed. True is replaced by None if there are doubts, such as bugs that may
        # be missing from the file.
        "go": None if result.go and result.doubts else result.go,
        "doubts": result.doubts,
        "filters": list(result.reading.filters),
        "incomplete": result.reading.incomplete is not None,
        "warnings": notes.reading_warnings(result.reading, result.limits),
        "unit": history.unit,
        "end_time": history.end,
        "end_date": date_after_end(history, 0),
    }


def _readiness(answers: Answers, readiness: Readiness) -> dict[str, Any]:
    """Return the keys that say when the software will be ready to release, and with what odds."""
    history, spans, odds = answers.history, answers.spans, readiness.odds
    keys = {"status": readiness.status, **_wait_and_date(history, readiness.time_until_ready)}
    if not readiness.targets:  # The release time of least cost has no targets, and so no odds.
        return keys

    def point_keys(horizon: float, chance: float) -> dict[str, Any]:
        return {"chance": chance, "wait": horizon, "date": date_after_end(history, horizon)}

    return keys | {
        # A target counts as met only if it stays met for the time `hold`. The deadline is the end of the
        # release day, or now if that day is not ahead. "chance_on_day" does not require the hold.
        "hold": readiness.hold,
        "chance": odds and odds.by(answers.deadline),
        "chance_on_day": readiness.chance_on_release_day
        if answers.coming_release or spans.ends_on_release_day
        else None,
        "chance_now": odds and odds.by(0),
        # A milestone is the time at which the odds reach one of a few fixed probabilities.
        "milestones": odds
        and readiness.time_until_ready
        and [point_keys(odds.horizon_for(chance), chance) for chance in MILESTONES],
        # `spans.in_range` lists the horizons at which the odds were computed, up to `supported_range`, the
        # longest horizon that the history is long enough to forecast.
        "curve": odds
        and [
            point_keys(horizon, odds.by(horizon))
            for horizon in (*spans.in_range[:-1:_CURVE_STRIDE], spans.supported_range)
        ],
    }


def _self_check(check: SelfCheck) -> dict[str, Any]:
    """Return the keys of the self-check, which is a backtest of the model on the user's own history."""
    return {
        **_scores(check.counts),
        "intervals": check.counts.intervals,
        # This counts the forecast intervals that contained the actual count.
        "intervals_held": check.counts.intervals_held,
        # This is true if the backtest forecast earlier releases, and not earlier times of this history.
        "of_releases": check.of_releases,
        "replays": list(map(_replay, check.replays)),
        "baseline": _scores(check.baseline),
        "baseline_better": check.baseline_better,
        # This compares the odds that the backtest gave for the user's targets with how often they were met.
        "odds": check.odds and asdict(check.odds),
        "open_bugs": check.open_bugs and asdict(check.open_bugs),
    }


def _replay(replay: Replay) -> dict[str, Any]:
    """Return the keys of one of the self-check's forecasts from an earlier time, with what then happened."""

    def check_keys(check: Check | None) -> dict[str, Any] | None:
        return {**asdict(check.forecast), "actual": check.actual, "baseline": check.naive} if check else None

    return {
        "version": replay.version,
        "end_time": replay.known_history.end,
        "end_date": date_after_end(replay.known_history, 0),
        "wait": replay.horizon,
        "failures": check_keys(replay.failures),
        "open_bugs": check_keys(replay.open_bugs),
        "escapes": check_keys(replay.escapes),
    }


def _earlier_releases(comparison: Comparison) -> dict[str, Any]:
    """Return the keys that compare this release's bug counts with those of earlier releases.

    A release's "standing" is its counts. Those named `..._then` are taken at the same distance from its
    release day as today is from the current release's day.
    """
    current_standing = comparison.standing(comparison.own)
    releases = [
        {
            "version": release.version,
            "date": date_after_end(release.history, release.release_time - release.history.end),
        }
        | asdict(comparison.standing(release))
        for release in comparison.earlier
    ]
    return {
        "failures_then": current_standing.failures_then,
        "open_then": current_standing.open_then,
        "releases": releases,
    }


def _wait_and_date(history: FailureHistory, wait: Estimate | None) -> dict[str, Any]:
    if wait is None:
        return {"wait": None, "date": None}
    dates = {key: date_after_end(history, length) for key, length in asdict(wait).items()}
    return {"wait": asdict(wait), "date": dates if date_after_end(history, 0) else None}


def _scores(scores: CountScores) -> dict[str, Any]:
    # `origins` counts the past times that were forecast from, and `failed` those that gave no forecast.
    keys = ("model", "origins", "failed", "mean_error", "mean_error_percent")
    return {key: getattr(scores, key) for key in keys}
