"""This module computes what each chart of the report shows. `drawing.py` only draws the result.

Forecast lines and bands are read from futures, which are paths simulated from the fitted model. A horizon is
a length of time after the end of the history. An aligned chart overlays this release and earlier ones, each
shifted so that their release days coincide.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from srnets.answers.answers import Answers
from srnets.answers.earlier_releases import AlignedRelease, Comparison
from srnets.answers.futures.estimates import Band
from srnets.answers.futures.imports import for_rates
from srnets.answers.futures.sampled import SampledFutures
from srnets.answers.meeting.briefing import Briefing
from srnets.answers.readiness import GOOD_ODDS, MILESTONES
from srnets.answers.self_check.scores import SelfCheck
from srnets.answers.targets import spoiled_time
from srnets.evaluation.trend import daily_clumping, evidence, laplace_factors, laplace_test, running_mean
from srnets.history import Array, FailureHistory
from srnets.report.charts.shapes import Chart, Series
from srnets.series.weeks import ESCAPE_WEEKS

# These limits were set by hand, by looking at the charts.
_MOST_POINTS = 400
_PAST_PER_FUTURE = 4
_MOST_RATE_BINS = 20
_STRAY_SHARE = 0.02
_MOST_WEEKS_SHOWN, _WEEKS_OF_FLOW = 52, 13
# An aligned chart begins a little before a release has had this share of its bugs.
_EARLY_SHARE, _EARLY_MARGIN = 0.15, 1.3


def charts(briefing: Briefing) -> dict[str, Chart]:
    """Return, by name, every chart that makes sense for the history. The page draws those that it shows."""
    answers, check = briefing.answers, briefing.self_check
    history, futures, asked, spans = answers.history, answers.futures, answers.questions, answers.spans
    shown = spans.index(_time_shown_ahead(answers)) + 1
    horizons = spans.grid[:shown]
    release = history.release_time if answers.coming_release or answers.recent_release else None

    def forecast(band: Band, offset: float = 0) -> Series:
        value, lower, upper = (row[:shown] + offset for row in band)
        return Series("model", "line", history.end + horizons, value, (lower, upper))

    totals = [_cumulative(history), forecast(futures.new_failures, history.failures)]
    by_name = {"cumulative": Chart(totals, history.end, scale="count", release=release)}
    if history.fixes:
        series = [_open_so_far(history, horizons[-1]), forecast(futures.open_bugs)]
        by_name["open_bugs"] = Chart(series, history.end, asked.target_open, scale="count", release=release)
    if comparison := answers.comparison:
        counted = comparison.own.found(np.array([-comparison.time_to_go]))[0]
        coming = forecast(futures.new_failures, counted)
        by_name["cumulative"] = _aligned(comparison, AlignedRelease.found, coming)
        if history.fixes:
            chart = _aligned(comparison, AlignedRelease.open, forecast(futures.open_bugs))
            by_name["open_bugs"] = replace(chart, mark=asked.target_open)
    if future := briefing.future:
        before = history.failures if comparison is None else counted
        for name, counts in (
            ("cumulative", before + future.new),
            ("open_bugs", future.open if history.fixes else None),
        ):
            if counts is not None:
                later = Series("later", "line", history.end + horizons, counts[0, :shown])
                by_name[name] = replace(by_name[name], series=[*by_name[name].series, later])
    if history.fixes and history.week and history.kind == "events" and history.end >= history.week:
        by_name["flow"] = _opened_and_closed(history, history.week)
    if answers.too_few or answers.rare:
        return by_name
    edges, ordinary = _coming_edges(futures, horizons), for_rates(history)
    if history.week and history.kind == "events":
        target = asked.target_rate and asked.target_rate * history.week
        weekly = [_weekly_so_far(ordinary, horizons[-1]), _coming_rate(futures, edges, history.week)]
        by_name["weekly"] = Chart(weekly, history.end, target, release=release)
    else:
        by_name |= {
            "rate": Chart(
                [_binned_rate(ordinary), _coming_rate(futures, edges)], history.end, asked.target_rate
            ),
            "reliability": Chart(
                [_reliability(answers, edges)], mark=asked.target_reliability, scale="share"
            ),
            "trend": _trend(ordinary),
            "running_mean": Chart([Series("seen", "line", *_thinned(ordinary, running_mean(ordinary)))]),
        }
    if answers.decision and answers.decision.odds and not answers.decision.tied_to_the_day:
        day = release if answers.coming_release else None
        by_name["odds"] = Chart(
            _odds(answers, horizons[horizons <= spans.supported_range]), scale="share", release=day
        )
    if check and not check.of_releases:
        by_name["backtest"] = _backtest(check)
    return by_name


def activity(history: FailureHistory, whole: FailureHistory, bins: int = 40) -> Array:
    """Return a group's failures in equal time bins over the history `whole`, with the highest bin as 1."""
    counts, _ = np.histogram(history.times - history.end, bins, (-whole.end, 0), weights=history.counts)
    return counts / max(counts.max(), 1)


def _time_shown_ahead(answers: Answers) -> float:
    """Return how far ahead the charts go: past the horizon and every date that the verdict names."""
    spans = answers.spans
    if (answers.coming_release or answers.recent_release) and spans.escapes_end and answers.history.week:
        cheapest = answers.readiness.get("least_cost")
        return max(
            spans.escapes_end,
            min(cheapest.wait.value, spans.supported_range) if cheapest and cheapest.wait else 0,
        )
    dates = [answers.deadline, *(each.wait.value for each in answers.readiness.values() if each.wait)]
    if (decision := answers.decision) and decision.odds and decision.wait:
        dates += [
            min(decision.odds.horizon_for(GOOD_ODDS), answers.spans.supported_range),
            decision.odds.horizon_for(MILESTONES[-1]),
        ]
    in_range = (
        min(1.1 * date, answers.spans.supported_range)
        for date in dates
        if date <= answers.spans.supported_range
    )
    return max(answers.spans.horizon, answers.spans.hold_time, *in_range, 0)


def _aligned(
    comparison: Comparison, counts_of: Callable[[AlignedRelease, Array], Array], forecast: Series
) -> Chart:
    """Return a chart of this release's counts and forecast, overlaid on the earlier releases' counts."""
    own, week = comparison.own, comparison.own.history.week or 1
    starts = [_early_days(each) for each in (own, *comparison.earlier) if each.history.failures]
    first = _EARLY_MARGIN * min(starts[0], float(np.median(starts)), -comparison.time_to_go, -week) - week
    first = max(first, own.counted_from, -max(comparison.time_to_go, 0) - _MOST_WEEKS_SHOWN * week)
    offsets = np.union1d(np.linspace(first, ESCAPE_WEEKS * week, _MOST_POINTS), [0, -comparison.time_to_go])
    series = [
        Series("earlier", "line", own.day + offsets, counts_of(each, offsets), age=age)
        for age, each in enumerate(reversed(comparison.earlier))
    ]
    seen = Series("seen", "line", own.day + offsets, counts_of(own, offsets))
    return Chart([*series, seen, forecast], own.history.end, scale="count", release=own.day, aligned=True)


def _early_days(release: AlignedRelease) -> float:
    """Return the offset from a release's day at which its bugs had begun to come."""
    history = release.history
    (by_its_day,) = history.found_by([release.day])
    return history.times[np.searchsorted(history.cumulative, _EARLY_SHARE * by_its_day)] - release.day


def _opened_and_closed(history: FailureHistory, week: float) -> Chart:
    """Return the bugs opened and closed in each of the last whole weeks, which end now."""
    assert history.fixes is not None
    edges = history.end - week * np.arange(min(history.end // week, _WEEKS_OF_FLOW) + 1)[::-1]
    opened, closed = history.found_by(edges), np.searchsorted(history.fixes.times, edges, side="right")
    return Chart(
        [Series("opened", "bars", edges, np.diff(opened)), Series("closed", "bars", edges, np.diff(closed))],
        scale="count",
    )


def _weekly_so_far(history: FailureHistory, ahead: float) -> Series:
    """Return the bugs a week, in weeks that end now. Too many weeks are averaged several at a time."""
    week = history.week or 1
    weeks = max((history.end - max(history.end - _PAST_PER_FUTURE * ahead, _chart_start(history))) // week, 1)
    step = np.ceil(weeks / _MOST_WEEKS_SHOWN)
    edges = history.end - week * np.arange(0, weeks + 1, step)[::-1]
    return Series("seen", "stairs", edges, np.diff(history.found_by(edges)) / step)


def _odds(answers: Answers, horizons: Array) -> list[Series]:
    assert answers.decision and answers.decision.odds
    odds, end = answers.decision.odds, answers.history.end
    series = [Series("model", "line", end + horizons, odds.curve(horizons))]
    if len(answers.decision.targets) > 1:
        alone = (each.odds for each in answers.readiness.values() if each.odds)
        series = [*(Series("part", "line", end + horizons, one.curve(horizons)) for one in alone), *series]
    dates = np.array([odds.horizon_for(level) for level in MILESTONES if answers.decision.wait])
    dates = dates[(dates > 0) & (dates <= horizons[-1])]
    return [*series, Series("model", "points", end + dates, odds.curve(dates))]


def _open_so_far(history: FailureHistory, ahead: float) -> Series:
    start = max(history.end - _PAST_PER_FUTURE * ahead, _chart_start(history))
    if history.kind == "grouped" and len(history) <= _MOST_POINTS:
        times = np.r_[0, history.times][np.r_[0, history.times] >= start]
    else:
        times = np.linspace(start, history.end, _MOST_POINTS)
    return Series("seen", "line", times, history.open_at(times))


def _coming_edges(futures: SampledFutures, horizons: Array) -> Array:
    """Return the horizons that delimit the steps of the forecast rate."""
    step = max(futures.spans.window, horizons[-1] / _MOST_RATE_BINS * 2)
    starts = np.r_[0, np.arange(futures.spans.window, horizons[-1] - step / 2, step), horizons[-1]]
    if 0 < (day := futures.spans.deadline) < horizons[-1]:
        # The rate may jump on the release day, so put an edge there and drop the edges close to it.
        starts = np.r_[0, day, horizons[-1], starts[abs(starts - day) > step / 2]]
    return np.unique(horizons[np.searchsorted(horizons, starts)])


def _reliability(answers: Answers, edges: Array) -> Series:
    spoiled = np.interp(edges, answers.spans.grid, spoiled_time(answers.futures).mean(axis=0))
    middles, chances = (edges[:-1] + edges[1:]) / 2, 1 - np.diff(spoiled) / np.diff(edges)
    return Series(
        "model", "line", answers.history.end + np.r_[0, middles], np.r_[answers.reliability.value, chances]
    )


def _coming_rate(futures: SampledFutures, edges: Array, period: float = 1.0) -> Series:
    value, lower, upper = (period * row for row in futures.rates(edges))
    return Series("model", "stairs", futures.history.end + edges, value, (lower, upper))


def _chart_start(history: FailureHistory) -> float:
    """Return where the charts begin: at 0, unless a few stray reports came long before the rest."""
    if not history.failures:
        return 0.0
    time = history.times[np.searchsorted(history.cumulative, _STRAY_SHARE * history.failures)]
    stray = history.kind == "events" and time > history.end / 3
    return max(time - 0.1 * (history.end - time), 0) if stray else 0.0


def _thinned(history: FailureHistory, values: Array) -> tuple[Array, Array]:
    """Return a subset of a history's times with their values, spaced evenly both in time and by index."""
    if not len(history):
        return history.times, values
    by_time = np.searchsorted(history.times, np.linspace(0, history.times[-1], _MOST_POINTS))
    kept = np.union1d(by_time, np.linspace(0, len(history) - 1, _MOST_POINTS).round().astype(int))
    kept = kept[history.times[kept] >= _chart_start(history)]
    return history.times[kept], values[kept]


def _cumulative(history: FailureHistory) -> Series:
    times, totals = _thinned(history, history.cumulative)
    opening = _chart_start(history)
    before = history.counts[history.times < opening].sum()
    shape: Literal["steps", "line"] = "steps" if history.kind == "events" else "line"
    return Series("seen", shape, np.r_[opening, times, history.end], np.r_[before, totals, history.failures])


def _binned_rate(history: FailureHistory) -> Series:
    if history.kind == "grouped":
        merged = -(-len(history) // (2 * _MOST_RATE_BINS))
        edges = np.r_[0, history.times[::-merged][::-1]]
    else:
        bins = int(np.clip(2 * np.sqrt(history.failures), 3, _MOST_RATE_BINS))
        edges = np.linspace(_chart_start(history), history.end, bins + 1)
    return Series("seen", "stairs", edges, np.diff(history.found_by(edges)) / np.diff(edges))


def _trend(history: FailureHistory) -> Chart:
    tested, clumping = evidence(history), daily_clumping(history)
    test = laplace_test(tested, clumping=clumping)
    times, factors = _thinned(tested, laplace_factors(tested) / np.sqrt(clumping))
    line = Series(
        "seen", "line", np.r_[times + history.end - tested.end, history.end], np.r_[factors, test.factor]
    )
    return Chart([line], zone=(-test.critical_value, test.critical_value), scale="free")


def _backtest(check: SelfCheck) -> Chart:
    times = np.array([each.known.end for each in check.replays])
    checks = (each.failures for each in check.replays)
    said, lower, upper, actual, naive = np.transpose(
        [(one.said.value, one.said.lower, one.said.upper, one.actual, one.naive) for one in checks]
    )
    happened = [Series("seen", "line", times, actual), Series("seen", "points", times, actual)]
    return Chart(
        [
            Series("model", "points", times, said, (lower, upper)),
            Series("baseline", "points", times, naive),
            *happened,
        ]
    )
