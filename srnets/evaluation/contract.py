"""This module checks that a model keeps the promises that every srnets model makes.

The author of a model calls `check_model`. It fits the model to the beginning of a made-up failure history.
The time at which that beginning ends, and from which the model forecasts, is called the origin. `check_model`
then runs one check for each promise. The dicts at the end of the file pair the promises with their checks.

There are two kinds of history: "grouped" has a count of failures for each interval, and "events" has the time
of each failure. A sample path is one simulated course of the cumulative count of failures.
"""

import tempfile
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from srnets.errors import FitError, SrnetsError, cause_of, require
from srnets.evaluation.backtest import backtest
from srnets.forecaster import Fit, Forecaster, load_fit
from srnets.history import Array, FailureHistory, Fixes, Project, Release

# A made-up history has 16 rows (intervals or failures). A model is fitted to the first 12, and some checks
# also use the first 15. The history is short so that the checks are quick.
_ROWS_TO_ORIGIN, _ROWS_TO_LATER_ORIGIN, _TOTAL_ROWS = 12, 15, 16
# Counts are forecast at these multiples of the history's length, to test both very near and very far times.
_MULTIPLES_OF_END = np.array([1, 1.001, 1.05, 1.3, 2, 5, 40])
# A probability that is estimated from 1,000 sample paths may miss its true value by this much, which is five
# standard errors.
_SAMPLING_ERROR = 0.08
# Checks that estimate no probability draw only this many sample paths, to save time.
_FEW_PATHS = 100
# An instant is this share of a made-up history's length. The true chance of a failure in it is below 1e-9.
_INSTANT = 1e-12
# A model's chance of a failure in one instant must be below this limit, which leaves room for rounding.
_MOST_CHANCE_IN_INSTANT = 1e-4


def check_model(model: Forecaster) -> dict[str, Fit]:
    """Test that a model keeps the promises of every srnets model, on two short made-up histories.

    The promises are listed in docs/extending.md. One history has counts per interval, and the other has
    failure times. A model passes even if it refuses one of the two, by raising a `FitError`.

    Args:
        model: An instance of a `Forecaster`.

    Returns:
        The model's fit to each kind of history that it accepts, under the keys "grouped" (counts) and
        "events" (failure times).

    Raises:
        SrnetsError: The message lists each promise that the model breaks.

    Example:
        >>> fits = srnets.check_model(srnets.model("drift"))
    """
    require(isinstance(model, Forecaster), f"check_model takes an instance of a Forecaster, not {model!r}.")
    fits, refusals = {}, []
    for kind in ("grouped", "events"):
        try:
            fits[kind] = model.fit(_test_history(kind).head(_ROWS_TO_ORIGIN))
        except FitError as error:
            refusals.append(str(error))
    require(fits, f"The model takes neither counts nor failure times. {' '.join(refusals)}")
    checks_to_run = [
        (promise, check, fit) for promise, check in _CHECKS_FOR_EACH_KIND.items() for fit in fits.values()
    ]
    checks_to_run += [
        (promise, check, [*fits.values()][-1]) for promise, check in _CHECKS_TO_RUN_ONCE.items()
    ]
    broken_promises = []
    for promise, check, fit in checks_to_run:
        try:
            check(model, fit)
        except Exception as error:
            broken_promises.append(f"- {promise} ({fit.history.kind}): {cause_of(error)}")
    if broken_promises:
        raise SrnetsError("\n".join([f"{model.name} breaks the contract:", *broken_promises]))
    return fits


def _test_history(kind: Any, alter_future: bool = False) -> FailureHistory:
    """Return a made-up history of the kind "grouped" or "events".

    With `alter_future`, the history is the same up to the origin, but everything after the origin differs:
    the times, the counts, the test effort, the closing of bugs, and the project's other releases.
    """
    is_altered = alter_future & (np.arange(_TOTAL_ROWS) >= _ROWS_TO_ORIGIN)
    if kind == "grouped":
        times = np.cumsum(1 + 2.0 * is_altered)
        counts = np.array([9, 12, 8, 10, 6, 7, 0, 5, 6, 3, 4, 2, 3, 1, 2, 1]) + 40 * is_altered
        details: dict[str, Any] = {
            "covariates": {"effort": 1 + np.arange(_TOTAL_ROWS) % 3 + 9.0 * is_altered}
        }
    else:
        times = np.cumsum(
            np.array([2, 1, 4, 3, 2, 7, 5, 3, 9, 6, 12, 4, 15, 11, 19, 14]) * (1 + 6.0 * is_altered)
        )
        counts, details = np.ones(_TOTAL_ROWS, dtype=int), {"unit": "days", "start": datetime(2024, 1, 1)}
    found_times, origin = np.repeat(times, counts), times[_ROWS_TO_ORIGIN - 1]
    # Each bug stays open for 0.1 to 0.4 times `origin`, so that some bugs are still open at the origin.
    fix_times = found_times + origin * (1 + np.arange(len(found_times)) % 4) / 10
    if alter_future:
        fix_times = np.where(fix_times > origin, np.maximum(found_times, origin) + 0.5, fix_times)
    if kind == "events":
        details |= {
            "version": "3.0",
            "release_time": 1.3 * origin,
            "project": _project(found_times, origin, alter_future),
        }
    return FailureHistory(
        kind, times, counts, times[-1], name="sample", fixes=Fixes(fix_times, found_times), **details
    )


def _project(own_bug_times: Array, origin: float, alter_future: bool) -> Project:
    """Return a made-up project with two other releases before the origin and one after it.

    Each of them has bugs that are found and closed after the origin, which a model must not see.
    `own_bug_times` holds the times of the bugs of the release that is being forecast.
    """

    def altered(times: Any) -> Array:
        return np.where(alter_future & (times > origin), origin + (times - origin) / 3, times)

    releases = []
    for version, release_day in (("1.0", -150), ("2.0", -20), ("2.1", origin + 9)):
        found_times = np.linspace(release_day - 100, origin + 30, 40)
        releases.append(
            Release(
                version,
                float(altered(release_day)),
                altered(found_times),
                Fixes(altered(found_times + 12), altered(found_times)),
            )
        )
    if alter_future:
        releases.append(Release("4.0", origin + 2, np.array([origin + 1])))
    return Project(tuple(releases), np.concatenate([own_bug_times, *(release.found for release in releases)]))


def _forecast_values(fit: Fit) -> Array:
    """Return a fit's point forecasts and intervals, for counts and for failure times, as one vector."""
    counts, times = fit.failures_by(fit.history.end * _MULTIPLES_OF_END), fit.time_of_next(3)
    return np.concatenate([counts.point, *counts.interval(0.9), times.point, *times.interval(0.9)])


def _sees_no_future(model: Forecaster, separate_fit: Fit) -> None:
    """Check that a forecast is not influenced by a longer history that is fitted in the same call.

    `separate_fit` was fitted by itself. Its forecast must match the forecast of a fit that is made together
    with a longer history. That forecast must also stay the same when the data after the origin is altered.
    """
    forecasts, times = [], separate_fit.history.end * np.array([1.1, 1.4])
    for alter_future in (False, True):
        whole_history = _test_history(separate_fit.history.kind, alter_future)
        fit, _ = model.fit_many(
            [whole_history.head(_ROWS_TO_ORIGIN), whole_history.head(_ROWS_TO_LATER_ORIGIN)]
        )
        if isinstance(fit, FitError):
            raise fit
        forecast = fit.failures_by(times)
        open_bugs = [fit.sample_open_bugs(times, _FEW_PATHS).mean(axis=0)] if fit.has_distribution else []
        forecasts.append([forecast.point, *forecast.interval(0.9), *open_bugs])
    # This tolerance is loose, as single-precision training rounds differently in a batch of another size.
    matches_separate_fit = np.allclose(forecasts[0][0], separate_fit.failures_by(times).point, rtol=1e-3)
    require(
        matches_separate_fit and np.allclose(forecasts[0], forecasts[1], rtol=1e-6, equal_nan=True),
        "a forecast changes with the later failures, fixes or releases of another history that is fitted in "
        "the same call; fit each history independently of the others.",
    )


def _counts_never_fall(model: Forecaster, fit: Fit) -> None:
    times = fit.history.end * _MULTIPLES_OF_END
    forecast = fit.failures_by(times)
    require(np.isfinite(forecast.point).all(), f"the forecast counts are not all finite: {forecast.point}.")
    require(
        not fit.has_distribution or np.isfinite(forecast.interval(0.9)).all(),
        "a bound of the 90% interval of a count is not finite.",
    )
    # A Forecast takes the running maximum of its counts, which would hide a count that falls. So each time is
    # also asked for in a call of its own.
    one_by_one = [fit.failures_by([time]).point[0] for time in times]
    require(
        np.allclose(one_by_one, forecast.point, rtol=1e-6),
        "the forecast count at one time depends on which other times are asked for, or the count falls as "
        "time goes on.",
    )


def _next_failures_come_later(model: Forecaster, fit: Fit) -> None:
    times = fit.next_times(np.arange(1, 4))
    require(
        (times >= fit.history.end).all(),
        f"the history ends at {fit.history.end:g}, but the next failures are forecast at {times}.",
    )
    require(
        not fit.has_distribution or not np.isnan(fit.time_of_next(3).interval(0.9)).any(),
        "a bound of the 90% interval of a failure time is NaN.",
    )


def _no_failure_in_no_time(model: Forecaster, fit: Fit) -> None:
    if fit.distribution is None:
        return
    # cdf(0, t) is the chance that no new failure has come by time t.
    chance = 1 - fit.distribution.cdf(0, fit.history.end * (1 + _INSTANT))[0]
    require(
        chance < _MOST_CHANCE_IN_INSTANT,
        f"the model gives a chance of {100 * chance:.2g}% to a failure in the first instant after the "
        "history; cdf(0, t) must tend to 1 as t nears the end of the history.",
    )


def _paths_agree_with_quantiles(model: Forecaster, fit: Fit) -> None:
    if not fit.has_distribution:
        return
    times, levels = fit.history.end * np.array([1, 1.1, 1.5, 2]), np.array([0.1, 0.5, 0.9])
    paths = fit.sample_paths(times, paths=1000, seed=0)
    require(
        np.array_equal(paths, fit.sample_paths(times, paths=1000, seed=0)),
        "two calls of sample_paths with the same seed give different paths.",
    )
    require(
        (paths % 1 == 0).all() and (np.diff(paths) >= 0).all(),
        "a sample path falls over time, or has values that are not whole numbers.",
    )
    for level, quantiles in zip(levels, fit.failures_by(times).quantile(levels), strict=True):
        # Many paths can equal the quantile, because counts are whole numbers. So the level need only lie
        # between the share of paths below the quantile and the share at or below it.
        share_below, share_at_most = (paths < quantiles).mean(axis=0), (paths <= quantiles).mean(axis=0)
        require(
            (share_below <= level + _SAMPLING_ERROR).all()
            and (share_at_most >= level - _SAMPLING_ERROR).all(),
            f"about {level:.0%} of the sample paths should lie at or below the {level:.0%} quantile, but at "
            f"the tested times the shares are {share_at_most}.",
        )


def _open_bugs_follow_the_paths(model: Forecaster, fit: Fit) -> None:
    if not fit.has_distribution:
        return
    history = fit.history
    times = history.end * np.array([1, 1.02, 1.05, 1.1, 1.5])
    found_counts = fit.sample_paths(times, _FEW_PATHS, 3)
    open_counts = fit.sample_open_bugs(times, _FEW_PATHS, 3)
    require(
        np.array_equal(open_counts, fit.sample_open_bugs(times, _FEW_PATHS, 3)),
        "two calls of sample_open_bugs with the same seed give different samples.",
    )
    require(
        (open_counts[:, 0] == history.open_at(history.end)).all(),
        "the sampled open bugs do not start at the number that is open at the end of the history.",
    )
    require(
        ((open_counts % 1 == 0) & (open_counts >= 0)).all(),
        "the sampled numbers of open bugs are negative, or are not whole numbers.",
    )
    # The bugs found minus the bugs open are the bugs closed, whose number can never fall.
    require(
        (np.diff(found_counts - open_counts) >= 0).all(),
        "in a row of sample_open_bugs, the open bugs rise by more than the new bugs in the same row of "
        "sample_paths; for a given seed, both methods must use the same simulated new bugs.",
    )


def _saved_fit_forecasts_the_same(model: Forecaster, fit: Fit) -> None:
    with tempfile.TemporaryDirectory() as folder:
        fit.save(Path(folder) / "model.srnets")
        reopened = load_fit(folder)
    is_same = (
        np.array_equal(_forecast_values(reopened), _forecast_values(fit), equal_nan=True)
        and reopened.notes == fit.notes
    )
    require(
        is_same,
        "the fit differs after it is saved and loaded; keep all that it needs in its dataclass fields.",
    )


def _fitting_is_repeatable(model: Forecaster, fit: Fit) -> None:
    is_same = np.array_equal(_forecast_values(model.fit(fit.history)), _forecast_values(fit), equal_nan=True)
    require(
        is_same,
        "two fits of the same history differ; seed the random number generator at the start of each fit.",
    )


def _updates_to_longer_history(model: Forecaster, fit: Fit) -> None:
    """Check `Fit.updated`, which keeps a fit's parameters but forecasts from the end of a longer history."""
    longer = _test_history(fit.history.kind).head(_ROWS_TO_LATER_ORIGIN)
    updated = fit.updated(longer)
    require(updated.history.end == longer.end, "`updated` returns a fit that still has the old history.")
    _counts_never_fall(model, updated)
    _next_failures_come_later(model, updated)


def _accepts_time_after_last_failure(model: Forecaster, fit: Fit) -> None:
    """Check that the model can forecast from a time that lies after the last failure of its history."""
    # The backtest forecasts once, from the end of week 13 or of a later week. The made-up history has no
    # failure at the end of any of those weeks, so the model sees some time pass after the last failure.
    needs_counts = fit.history.kind == "grouped"
    table = backtest(
        model,
        _test_history("events"),
        name="calendar",
        first_origin=13,
        max_origins=1,
        weekly_counts=needs_counts,
    )
    require(
        (table["status"] == "ok").all(),
        f"a backtest under protocol=calendar has the status: {table['status'].min()}",
    )


def _refuses_short_histories(model: Forecaster, fit: Fit) -> None:
    short_histories = [
        FailureHistory.from_counts(np.arange(len(counts)) + 1, counts) for counts in ([4], [4, 2], [0] * 5)
    ]
    is_refused = [
        isinstance(outcome, FitError) and "too short" in str(outcome)
        for outcome in model.fit_many(short_histories)
    ]
    require(
        all(is_refused),
        "a history with too little data is not refused as too short; if the model overrides _refusal, call "
        "super()._refusal(history) first.",
    )


_Check = Callable[[Forecaster, Fit], None]
# Each key is a promise, as the error message states it. These checks run on the fit to each kind of history.
_CHECKS_FOR_EACH_KIND: dict[str, _Check] = {
    "The future does not change a forecast": _sees_no_future,
    "Counts are finite and never fall": _counts_never_fall,
    "Next failures come later": _next_failures_come_later,
    "A wait of zero until the next failure has no probability": _no_failure_in_no_time,
    "Sample paths agree with the quantiles": _paths_agree_with_quantiles,
    "Open bugs match the sample paths row for row": _open_bugs_follow_the_paths,
    "A saved fit forecasts the same": _saved_fit_forecasts_the_same,
    "A fit carries over to a longer history": _updates_to_longer_history,
}
# These checks run only on the fit to failure times or, if the model refuses those, on the fit to counts.
_CHECKS_TO_RUN_ONCE: dict[str, _Check] = {
    "Fitting twice gives the same fit": _fitting_is_repeatable,
    "A history may end in quiet time after its last failure": _accepts_time_after_last_failure,
    "A short history gets a clear error": _refuses_short_histories,
}
