"""This module computes what each chart of the HTML report shows. `drawing.py` only draws the result.

Forecast lines and bands summarise the futures, which are possible courses of the failures to come, simulated
from the fitted model. "Now" is the end of the history, and a horizon is a length of time after it. Times are
in the history's unit, and `history.week` is the length of a week in that unit, or None without a calendar.
`history.fixes` records when bugs were closed, if that is known. A Briefing holds all of a report's results.
Its `answers` are the forecasts, and `answers.spans` holds the lengths of time that they use.

A target is a level at which the user wants to release, such as a number of open bugs. Its odds are the chance
that it is met. An aligned chart overlays this release and earlier ones, shifted so that their release days
coincide; an offset is a time relative to the release day.

The first argument of a `Series` sets its colour: "seen" is for observed data, "model" for a forecast,
"earlier" for an earlier release, "later" for what really happened after now, and "part" for one of several
targets.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from srnets.answers.answers import Answers
from srnets.answers.earlier_releases import AlignedRelease, Comparison
from srnets.answers.futures.estimates import Band
from srnets.answers.futures.imports import history_for_rates
from srnets.answers.futures.sampled import SampledFutures
from srnets.answers.meeting.briefing import Briefing
from srnets.answers.readiness import GOOD_ODDS, MILESTONES
from srnets.answers.self_check.scores import SelfCheck
from srnets.answers.targets import spoiled_time
from srnets.evaluation.trend import (
    daily_clumping,
    laplace_factors,
    laplace_test,
    part_for_trend_test,
    running_mean_gap,
)
from srnets.history import Array, FailureHistory
from srnets.report.charts.shapes import Chart, Series
from srnets.series.weeks import ESCAPE_WEEKS

# These constants were set by hand, to make the charts look right. A line is sampled at about this many
# points.
_MOST_POINTS = 400
# The charts of open bugs and of weekly bugs go back at most this many times as far as they go ahead.
_PAST_TO_FUTURE_RATIO = 4
# A chart of the failure rate has at most this many bins for observed failure times, twice as many for
# observed counts, and about half as many for the forecast.
_MOST_RATE_BINS = 20
# Up to this share of the first bugs may be left off a chart, if they came long before the others.
_EARLY_OUTLIER_SHARE = 0.02
# The weekly chart has at most this many past steps, and an aligned chart at most this many past weeks.
_MOST_WEEKS_SHOWN = 52
# The chart of bugs opened and closed covers this many weeks.
_WEEKS_OF_FLOW = 13
# A release's onset is the time by which it had this share of the bugs found up to its release day.
_ONSET_SHARE = 0.15
# An aligned chart begins this many times as long before the release day as the onset does, to leave a margin.
_ONSET_MARGIN = 1.3


def charts(briefing: Briefing) -> dict[str, Chart]:
    """Return, by name, every chart that makes sense for the history. The report may use only some."""
    answers, self_check = briefing.answers, briefing.self_check
    history, futures, questions, spans = answers.history, answers.futures, answers.questions, answers.spans
    horizon_count = spans.index(_time_shown_ahead(answers)) + 1
    horizons = spans.grid[:horizon_count]
    # The release day is marked if it is within the forecast's range, or was in the last 13 weeks.
    release_time = history.release_time if answers.coming_release or answers.recent_release else None

    def forecast(band: Band, offset: float = 0) -> Series:
        value, lower, upper = (row[:horizon_count] + offset for row in band)
        return Series("model", "line", history.end + horizons, value, (lower, upper))

    cumulative_series = [_cumulative(history), forecast(futures.new_failures, history.failures)]
    by_name = {"cumulative": Chart(cumulative_series, history.end, scale="count", release=release_time)}
    if history.fixes:
        series = [_open_so_far(history, horizons[-1]), forecast(futures.open_bugs)]
        by_name["open_bugs"] = Chart(
            series, history.end, questions.target_open, scale="count", release=release_time
        )
    if comparison := answers.comparison:
        # There are earlier releases to compare with, so aligned charts replace the two charts above.
        # `comparison.own` is this release, and `time_to_go` is the time left until its release day ends.
        found_so_far = comparison.own.found(np.array([-comparison.time_to_go]))[0]
        cumulative_forecast = forecast(futures.new_failures, found_so_far)
        by_name["cumulative"] = _aligned(comparison, AlignedRelease.found, cumulative_forecast)
        if history.fixes:
            chart = _aligned(comparison, AlignedRelease.open, forecast(futures.open_bugs))
            by_name["open_bugs"] = replace(chart, mark=questions.target_open)
    if actual_future := briefing.future:
        # The user cut the history short with --end, so add a line for what really happened afterwards.
        starting_count = history.failures if comparison is None else found_so_far
        for name, counts in (
            ("cumulative", starting_count + actual_future.new),
            ("open_bugs", actual_future.open if history.fixes else None),
        ):
            if counts is not None:
                actual_line = Series("later", "line", history.end + horizons, counts[0, :horizon_count])
                by_name[name] = replace(by_name[name], series=[*by_name[name].series, actual_line])
    if history.fixes and history.week and history.kind == "events" and history.end >= history.week:
        by_name["flow"] = _opened_and_closed(history, history.week)
    if answers.too_few or answers.rare:
        # The history, or the subset of it that the user selected (`rare`), has too few bugs to show a rate or
        # a trend, so the remaining charts are left out.
        return by_name
    # Bugs that were imported in bulk would distort a rate, so `history_for_rates` removes them.
    edges, rate_history = _forecast_bin_edges(futures, horizons), history_for_rates(history)
    if history.week and history.kind == "events":
        weekly_target = questions.target_rate and questions.target_rate * history.week
        weekly_series = [
            _weekly_so_far(rate_history, horizons[-1]),
            _forecast_rate(futures, edges, history.week),
        ]
        by_name["weekly"] = Chart(weekly_series, history.end, weekly_target, release=release_time)
    else:
        by_name |= {
            "rate": Chart(
                [_binned_rate(rate_history), _forecast_rate(futures, edges)],
                history.end,
                questions.target_rate,
            ),
            "reliability": Chart(
                [_reliability(answers, edges)], mark=questions.target_reliability, scale="share"
            ),
            "trend": _trend(rate_history),
            "running_mean": Chart(
                [Series("seen", "line", *_thinned(rate_history, running_mean_gap(rate_history)))]
            ),
        }
    # A target for the bugs found after the release has odds only for the planned day, so it gets no curve.
    if answers.decision and answers.decision.odds and not answers.decision.is_only_for_release_day:
        day = release_time if answers.coming_release else None
        by_name["odds"] = Chart(
            _odds(answers, horizons[horizons <= spans.supported_range]), scale="share", release=day
        )
    # The self-check forecasts from past times, and compares with what happened. If it did so on earlier
    # releases (`of_releases`), those times are not on this history's axis, so it gets no chart.
    if self_check and not self_check.of_releases:
        by_name["backtest"] = _backtest(self_check)
    return by_name


def histogram_heights(history: FailureHistory, whole: FailureHistory, bins: int = 40) -> Array:
    """Return the bar heights, scaled to a maximum of 1, for a small histogram of failures over time.

    `history` is one group of the failures in `whole`, such as those of one component. The bins divide the
    duration of `whole` equally, so that the histograms of all groups share a time axis.
    """
    counts, _ = np.histogram(history.times - history.end, bins, (-whole.end, 0), weights=history.counts)
    return counts / max(counts.max(), 1)


def _time_shown_ahead(answers: Answers) -> float:
    """Return how far ahead the charts go.

    Around a release, they go to `spans.escapes_end`, which is 13 weeks after the release day. If the user
    gave the costs of testing and of bugs, they go at least to the release time that minimises the total cost.

    Otherwise they cover the user's forecast horizon and `spans.hold_time`, the time for which a target must
    stay met. They also go 10% past a coming release day (`deadline`), and past the predicted dates on which
    targets are met. Dates count only up to `spans.supported_range`, the longest horizon that the history
    supports.
    """
    spans = answers.spans
    if (answers.coming_release or answers.recent_release) and spans.escapes_end and answers.history.week:
        cheapest = answers.readiness.get("least_cost")
        return max(
            spans.escapes_end,
            min(cheapest.time_until_ready.value, spans.supported_range)
            if cheapest and cheapest.time_until_ready
            else 0,
        )
    named_horizons = [
        answers.deadline,
        *(
            readiness.time_until_ready.value
            for readiness in answers.readiness.values()
            if readiness.time_until_ready
        ),
    ]
    if (decision := answers.decision) and decision.odds and decision.time_until_ready:
        # These are the horizons at which the chance of meeting all targets reaches 80% and 95%.
        named_horizons += [
            min(decision.odds.horizon_for(GOOD_ODDS), answers.spans.supported_range),
            decision.odds.horizon_for(MILESTONES[-1]),
        ]
    padded_horizons = (
        min(1.1 * horizon, answers.spans.supported_range)
        for horizon in named_horizons
        if horizon <= answers.spans.supported_range
    )
    return max(answers.spans.horizon, answers.spans.hold_time, *padded_horizons, 0)


def _aligned(
    comparison: Comparison, counts_of: Callable[[AlignedRelease, Array], Array], forecast: Series
) -> Chart:
    """Return a chart of this release's counts and forecast, overlaid on the earlier releases' counts.

    `counts_of` returns a release's counts, of bugs found or of open bugs, at the given offsets.
    """
    this_release, week = comparison.own, comparison.own.history.week or 1
    onsets = [
        _onset_offset(release) for release in (this_release, *comparison.earlier) if release.history.failures
    ]
    # Begin early enough to show this release's onset, the median onset, and now (at the offset -time_to_go).
    first_offset = (
        _ONSET_MARGIN * min(onsets[0], float(np.median(onsets)), -comparison.time_to_go, -week) - week
    )
    # But do not show too many weeks, or the time before `counted_from`, whose bugs are not in the totals.
    first_offset = max(
        first_offset, this_release.counted_from, -max(comparison.time_to_go, 0) - _MOST_WEEKS_SHOWN * week
    )
    offsets = np.union1d(
        np.linspace(first_offset, ESCAPE_WEEKS * week, _MOST_POINTS), [0, -comparison.time_to_go]
    )
    # `age` is 0 for the latest of the earlier releases, 1 for the one before it, and so on.
    series = [
        Series("earlier", "line", this_release.release_time + offsets, counts_of(release, offsets), age=age)
        for age, release in enumerate(reversed(comparison.earlier))
    ]
    observed_line = Series(
        "seen", "line", this_release.release_time + offsets, counts_of(this_release, offsets)
    )
    return Chart(
        [*series, observed_line, forecast],
        this_release.history.end,
        scale="count",
        release=this_release.release_time,
        aligned=True,
    )


def _onset_offset(release: AlignedRelease) -> float:
    """Return the offset by which the release had `_ONSET_SHARE` of the bugs found up to its release day."""
    history = release.history
    (found_by_release_day,) = history.found_by([release.release_time])
    onset_index = np.searchsorted(history.cumulative, _ONSET_SHARE * found_by_release_day)
    return history.times[onset_index] - release.release_time


def _opened_and_closed(history: FailureHistory, week: float) -> Chart:
    """Return the bugs opened and closed in each recent week. Weeks are counted back from now."""
    assert history.fixes is not None
    edges = history.end - week * np.arange(min(history.end // week, _WEEKS_OF_FLOW) + 1)[::-1]
    opened, closed = history.found_by(edges), np.searchsorted(history.fixes.times, edges, side="right")
    return Chart(
        [Series("opened", "bars", edges, np.diff(opened)), Series("closed", "bars", edges, np.diff(closed))],
        scale="count",
    )


def _weekly_so_far(history: FailureHistory, ahead: float) -> Series:
    """Return the observed bugs per week, in weeks that are counted back from now.

    `ahead` is how far ahead the chart goes. If there are too many weeks to show, several are averaged into
    each step.
    """
    week = history.week or 1
    start = max(history.end - _PAST_TO_FUTURE_RATIO * ahead, _chart_start(history))
    weeks = max((history.end - start) // week, 1)
    weeks_per_step = np.ceil(weeks / _MOST_WEEKS_SHOWN)
    edges = history.end - week * np.arange(0, weeks + 1, weeks_per_step)[::-1]
    return Series("seen", "stairs", edges, np.diff(history.found_by(edges)) / weeks_per_step)


def _odds(answers: Answers, horizons: Array) -> list[Series]:
    """Return the curve of the chance that all targets are met, with points at 50%, 80% and 95%.

    If there are several targets, each also gets a curve of its own.
    """
    assert answers.decision and answers.decision.odds
    odds, end = answers.decision.odds, answers.history.end
    series = [Series("model", "line", end + horizons, odds.curve(horizons))]
    if len(answers.decision.targets) > 1:
        odds_of_each_target = (readiness.odds for readiness in answers.readiness.values() if readiness.odds)
        target_curves = [
            Series("part", "line", end + horizons, target_odds.curve(horizons))
            for target_odds in odds_of_each_target
        ]
        series = [*target_curves, *series]
    milestone_horizons = np.array(
        [odds.horizon_for(level) for level in MILESTONES if answers.decision.time_until_ready]
    )
    milestone_horizons = milestone_horizons[(milestone_horizons > 0) & (milestone_horizons <= horizons[-1])]
    return [*series, Series("model", "points", end + milestone_horizons, odds.curve(milestone_horizons))]


def _open_so_far(history: FailureHistory, ahead: float) -> Series:
    start = max(history.end - _PAST_TO_FUTURE_RATIO * ahead, _chart_start(history))
    if history.kind == "grouped" and len(history) <= _MOST_POINTS:
        times = np.r_[0, history.times][np.r_[0, history.times] >= start]
    else:
        times = np.linspace(start, history.end, _MOST_POINTS)
    return Series("seen", "line", times, history.open_at(times))


def _forecast_bin_edges(futures: SampledFutures, horizons: Array) -> Array:
    """Return the edges, as horizons, of the time bins over which the forecast rate is averaged.

    The first bin is normally `spans.window`, the period for which the report quotes the current rate.
    """
    bin_width = max(futures.spans.window, horizons[-1] / _MOST_RATE_BINS * 2)
    edges = np.r_[0, np.arange(futures.spans.window, horizons[-1] - bin_width / 2, bin_width), horizons[-1]]
    if 0 < (day := futures.spans.deadline) < horizons[-1]:
        # The rate may jump on the release day, so put an edge there and drop the edges close to it.
        edges = np.r_[0, day, horizons[-1], edges[abs(edges - day) > bin_width / 2]]
    return np.unique(horizons[np.searchsorted(horizons, edges)])


def _reliability(answers: Answers, edges: Array) -> Series:
    """Return the chance of no failure in a period of fixed length, against the time at which it starts."""
    # A moment is "spoiled" if such a period, started at that moment, would contain a failure. So a bin's
    # reliability is the expected share of its time that is not spoiled.
    cumulative_spoiled_time = np.interp(edges, answers.spans.grid, spoiled_time(answers.futures).mean(axis=0))
    middles, chances = (edges[:-1] + edges[1:]) / 2, 1 - np.diff(cumulative_spoiled_time) / np.diff(edges)
    return Series(
        "model", "line", answers.history.end + np.r_[0, middles], np.r_[answers.reliability.value, chances]
    )


def _forecast_rate(futures: SampledFutures, edges: Array, period: float = 1.0) -> Series:
    """Return the forecast failures per `period` of time, with an interval, in each bin between the edges."""
    value, lower, upper = (period * row for row in futures.rates(edges))
    return Series("model", "stairs", futures.history.end + edges, value, (lower, upper))


def _chart_start(history: FailureHistory) -> float:
    """Return the time at which the charts begin.

    That is 0, unless the first third of the history has almost no bugs. The charts then skip those few early
    bugs, and begin a little before the rest.
    """
    if not history.failures:
        return 0.0
    main_start = history.times[np.searchsorted(history.cumulative, _EARLY_OUTLIER_SHARE * history.failures)]
    has_early_outliers = history.kind == "events" and main_start > history.end / 3
    return max(main_start - 0.1 * (history.end - main_start), 0) if has_early_outliers else 0.0


def _thinned(history: FailureHistory, values: Array) -> tuple[Array, Array]:
    """Return a subset of the history's times with their values, so that a line has few points to draw.

    The subset joins points that are evenly spaced in time with points that are evenly spaced by index, so
    that both quiet and busy periods keep their shape.
    """
    if not len(history):
        return history.times, values
    indices_by_time = np.searchsorted(history.times, np.linspace(0, history.times[-1], _MOST_POINTS))
    kept_indices = np.union1d(
        indices_by_time, np.linspace(0, len(history) - 1, _MOST_POINTS).round().astype(int)
    )
    kept_indices = kept_indices[history.times[kept_indices] >= _chart_start(history)]
    return history.times[kept_indices], values[kept_indices]


def _cumulative(history: FailureHistory) -> Series:
    times, totals = _thinned(history, history.cumulative)
    start = _chart_start(history)
    failures_before_start = history.counts[history.times < start].sum()
    shape: Literal["steps", "line"] = "steps" if history.kind == "events" else "line"
    return Series(
        "seen",
        shape,
        np.r_[start, times, history.end],
        np.r_[failures_before_start, totals, history.failures],
    )


def _binned_rate(history: FailureHistory) -> Series:
    """Return the observed failures per unit of time, averaged within bins."""
    if history.kind == "grouped":
        # The double negation makes the division round up.
        intervals_per_bin = -(-len(history) // (2 * _MOST_RATE_BINS))
        edges = np.r_[0, history.times[::-intervals_per_bin][::-1]]
    else:
        bins = int(np.clip(2 * np.sqrt(history.failures), 3, _MOST_RATE_BINS))
        edges = np.linspace(_chart_start(history), history.end, bins + 1)
    return Series("seen", "stairs", edges, np.diff(history.found_by(edges)) / np.diff(edges))


def _trend(history: FailureHistory) -> Chart:
    """Return the Laplace trend test's statistic over time, with the zone in which it shows no trend."""
    # If the first and last bugs merely mark where the record begins and ends, the test leaves them out. Bugs
    # that come in daily batches inflate the statistic's variance, so it is scaled down to compensate.
    tested_history, variance_ratio = part_for_trend_test(history), daily_clumping(history)
    test = laplace_test(tested_history, clumping=variance_ratio)
    times, factors = _thinned(tested_history, laplace_factors(tested_history) / np.sqrt(variance_ratio))
    line = Series(
        "seen",
        "line",
        np.r_[times + history.end - tested_history.end, history.end],
        np.r_[factors, test.factor],
    )
    return Chart([line], zone=(-test.critical_value, test.critical_value), scale="free")


def _backtest(check: SelfCheck) -> Chart:
    """Return a chart of forecasts made from earlier times (replays), with naive forecasts and outcomes."""
    # `replay.known_history` is the history that the model saw, so its end is the time at which the forecast
    # was made.
    origins = np.array([replay.known_history.end for replay in check.replays])
    results = (replay.failures for replay in check.replays)
    predicted, lower, upper, actual, naive = np.transpose(
        [
            (result.forecast.value, result.forecast.lower, result.forecast.upper, result.actual, result.naive)
            for result in results
        ]
    )
    actual_series = [Series("seen", "line", origins, actual), Series("seen", "points", origins, actual)]
    return Chart(
        [
            Series("model", "points", origins, predicted, (lower, upper)),
            Series("baseline", "points", origins, naive),
            *actual_series,
        ]
    )
