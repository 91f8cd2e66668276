"""This module checks that a model keeps the promises that every srnets model makes.

The author of a model calls `check_model`. It fits the model to the beginning of a made-up history, up to the
forecast origin, and runs one check for each promise. The tables at the end of the file pair the promises with
their checks. A sample path is one simulated course of the cumulative count of failures.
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

_ORIGIN, _LATER_ORIGIN, _ROWS = 12, 15, 16
_MULTIPLES_OF_END = np.array([1, 1.001, 1.05, 1.3, 2, 5, 40])
# A share among 1,000 sample paths may miss its true value by this much, which is five standard errors.
_SAMPLING_ERROR = 0.08
_FEW_PATHS = 100
# An instant is this share of a test history's length. The true chance of a failure in it is below 1e-9, so a
# model that gives it more than the second number fails the check.
_INSTANT, _MOST_CHANCE_IN_INSTANT = 1e-12, 1e-4


def check_model(model: Forecaster) -> dict[str, Fit]:
    """Test that a model keeps the promises of every srnets model, on two short made-up histories.

    The promises are listed in docs/extending.md. A model may refuse either counts or failure times.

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
            fits[kind] = model.fit(_test_history(kind).head(_ORIGIN))
        except FitError as error:
            refusals.append(str(error))
    require(fits, f"The model takes neither counts nor failure times. {' '.join(refusals)}")
    trials = [(promise, check, fit) for promise, check in _FOR_EACH_KIND.items() for fit in fits.values()]
    trials += [(promise, check, [*fits.values()][-1]) for promise, check in _FOR_ONE_KIND.items()]
    broken = []
    for promise, check, fit in trials:
        try:
            check(model, fit)
        except Exception as error:
            broken.append(f"- {promise} ({fit.history.kind}): {cause_of(error)}")
    if broken:
        raise SrnetsError("\n".join([f"{model.name} breaks the contract:", *broken]))
    return fits


def _test_history(kind: Any, changed: bool = False) -> FailureHistory:
    """Return a made-up history of that kind.

    If `changed`, everything after `_ORIGIN` differs: times, counts, effort, fixes and the other releases.
    """
    later = changed & (np.arange(_ROWS) >= _ORIGIN)
    if kind == "grouped":
        times = np.cumsum(1 + 2.0 * later)
        counts = np.array([9, 12, 8, 10, 6, 7, 0, 5, 6, 3, 4, 2, 3, 1, 2, 1]) + 40 * later
        details: dict[str, Any] = {"covariates": {"effort": 1 + np.arange(_ROWS) % 3 + 9.0 * later}}
    else:
        times = np.cumsum(np.array([2, 1, 4, 3, 2, 7, 5, 3, 9, 6, 12, 4, 15, 11, 19, 14]) * (1 + 6.0 * later))
        counts, details = np.ones(_ROWS, dtype=int), {"unit": "days", "start": datetime(2024, 1, 1)}
    found, origin = np.repeat(times, counts), times[_ORIGIN - 1]
    fixed = found + origin * (1 + np.arange(len(found)) % 4) / 10
    if changed:
        fixed = np.where(fixed > origin, np.maximum(found, origin) + 0.5, fixed)
    if kind == "events":
        details |= {
            "version": "3.0",
            "release_time": 1.3 * origin,
            "project": _project(found, origin, changed),
        }
    return FailureHistory(kind, times, counts, times[-1], name="sample", fixes=Fixes(fixed, found), **details)


def _project(own: Array, origin: float, changed: bool) -> Project:
    """Return a project with two releases before the origin and one after, each with later bugs and fixes.

    `own` holds the times of the bugs of the release that is being forecast.
    """

    def moved(times: Any) -> Array:
        return np.where(changed & (times > origin), origin + (times - origin) / 3, times)

    releases = []
    for version, day in (("1.0", -150), ("2.0", -20), ("2.1", origin + 9)):
        found = np.linspace(day - 100, origin + 30, 40)
        releases.append(
            Release(version, float(moved(day)), moved(found), Fixes(moved(found + 12), moved(found)))
        )
    if changed:
        releases.append(Release("4.0", origin + 2, np.array([origin + 1])))
    return Project(tuple(releases), np.concatenate([own, *(release.found for release in releases)]))


def _answers(fit: Fit) -> Array:
    """Return a fit's points and intervals, of counts and of times, as one vector to compare."""
    counts, times = fit.failures_by(fit.history.end * _MULTIPLES_OF_END), fit.time_of_next(3)
    return np.concatenate([counts.point, *counts.interval(0.9), times.point, *times.interval(0.9)])


def _sees_no_future(model: Forecaster, alone: Fit) -> None:
    forecasts, at = [], alone.history.end * np.array([1.1, 1.4])
    for changed in (False, True):
        whole = _test_history(alone.history.kind, changed)
        fit, _ = model.fit_many([whole.head(_ORIGIN), whole.head(_LATER_ORIGIN)])
        if isinstance(fit, FitError):
            raise fit
        forecast = fit.failures_by(at)
        open_bugs = [fit.sample_open_bugs(at, _FEW_PATHS).mean(axis=0)] if fit.has_distribution else []
        forecasts.append([forecast.point, *forecast.interval(0.9), *open_bugs])
    # The tolerance is loose, because single-precision training rounds differently in a batch of another size.
    as_alone = np.allclose(forecasts[0][0], alone.failures_by(at).point, rtol=1e-3)
    require(
        as_alone and np.allclose(forecasts[0], forecasts[1], rtol=1e-6, equal_nan=True),
        "a forecast changes with the later failures, fixes or releases of another history; fit each alone.",
    )


def _counts_never_fall(model: Forecaster, fit: Fit) -> None:
    times = fit.history.end * _MULTIPLES_OF_END
    forecast = fit.failures_by(times)
    require(np.isfinite(forecast.point).all(), f"the counts are {forecast.point}.")
    require(not fit.has_distribution or np.isfinite(forecast.interval(0.9)).all(), "an interval has no end.")
    # A Forecast takes the running maximum of its counts, which would hide a count that falls. So each time is
    # also asked for in a call of its own.
    one_by_one = [fit.failures_by([time]).point[0] for time in times]
    require(
        np.allclose(one_by_one, forecast.point, rtol=1e-6),
        "the count at one time depends on which other times are asked, or falls as time goes on.",
    )


def _next_failures_come_later(model: Forecaster, fit: Fit) -> None:
    times = fit.next_times(np.arange(1, 4))
    require(
        (times >= fit.history.end).all(),
        f"the history ends at {fit.history.end:g} and the next failures are at {times}.",
    )
    require(
        not fit.has_distribution or not np.isnan(fit.time_of_next(3).interval(0.9)).any(),
        "NaN in an interval.",
    )


def _no_failure_in_no_time(model: Forecaster, fit: Fit) -> None:
    if fit.distribution is None:
        return
    chance = 1 - fit.distribution.cdf(0, fit.history.end * (1 + _INSTANT))[0]
    require(
        chance < _MOST_CHANCE_IN_INSTANT,
        f"it gives a chance of {100 * chance:.2g}% to a failure in the first instant; cdf(0, t) must tend "
        "to 1 as t nears the end of the history.",
    )


def _paths_agree(model: Forecaster, fit: Fit) -> None:
    if not fit.has_distribution:
        return
    times, levels = fit.history.end * np.array([1, 1.1, 1.5, 2]), np.array([0.1, 0.5, 0.9])
    paths = fit.sample_paths(times, paths=1000, seed=0)
    require(np.array_equal(paths, fit.sample_paths(times, paths=1000, seed=0)), "one seed gives two samples.")
    require((paths % 1 == 0).all() and (np.diff(paths) >= 0).all(), "a path falls, or is not whole numbers.")
    for level, quantiles in zip(levels, fit.failures_by(times).quantile(levels), strict=True):
        under, up_to = (paths < quantiles).mean(axis=0), (paths <= quantiles).mean(axis=0)
        require(
            (under <= level + _SAMPLING_ERROR).all() and (up_to >= level - _SAMPLING_ERROR).all(),
            f"the shares of paths up to the {level:.0%} quantile are {up_to}.",
        )


def _open_bugs_follow_the_paths(model: Forecaster, fit: Fit) -> None:
    if not fit.has_distribution:
        return
    history = fit.history
    times = history.end * np.array([1, 1.02, 1.05, 1.1, 1.5])
    found, still_open = (sample(times, _FEW_PATHS, 3) for sample in (fit.sample_paths, fit.sample_open_bugs))
    require(
        np.array_equal(still_open, fit.sample_open_bugs(times, _FEW_PATHS, 3)), "one seed gives two samples."
    )
    require((still_open[:, 0] == history.open_at(history.end)).all(), "they do not start at today's number.")
    require(((still_open % 1 == 0) & (still_open >= 0)).all(), "they are negative, or not whole numbers.")
    require(
        (np.diff(found - still_open) >= 0).all(),
        "they rise by more than the bugs that the same row of sample_paths finds; draw both from one future.",
    )


def _reopens(model: Forecaster, fit: Fit) -> None:
    with tempfile.TemporaryDirectory() as folder:
        fit.save(Path(folder) / "model.srnets")
        reopened = load_fit(folder)
    same = np.array_equal(_answers(reopened), _answers(fit), equal_nan=True) and reopened.notes == fit.notes
    require(same, "the reopened fit differs; keep all that it needs in its dataclass fields.")


def _repeats(model: Forecaster, fit: Fit) -> None:
    same = np.array_equal(_answers(model.fit(fit.history)), _answers(fit), equal_nan=True)
    require(same, "two fits of one history differ; seed the generator at the start of each fit.")


def _carries_over(model: Forecaster, fit: Fit) -> None:
    longer = _test_history(fit.history.kind).head(_LATER_ORIGIN)
    updated = fit.updated(longer)
    require(updated.history.end == longer.end, "`updated` keeps the old history.")
    _counts_never_fall(model, updated)
    _next_failures_come_later(model, updated)


def _takes_quiet_time(model: Forecaster, fit: Fit) -> None:
    weekly = fit.history.kind == "grouped"
    table = backtest(
        model, _test_history("events"), name="calendar", first_origin=13, max_origins=1, weekly_counts=weekly
    )
    require((table["status"] == "ok").all(), f"under protocol=calendar it {table['status'].min()}")


def _refuses_short_histories(model: Forecaster, fit: Fit) -> None:
    short = [
        FailureHistory.from_counts(np.arange(len(counts)) + 1, counts) for counts in ([4], [4, 2], [0] * 5)
    ]
    refused = [
        isinstance(outcome, FitError) and "too short" in str(outcome) for outcome in model.fit_many(short)
    ]
    require(all(refused), "one is not refused as too short; call super()._refusal(history) first.")


_Check = Callable[[Forecaster, Fit], None]
_FOR_EACH_KIND: dict[str, _Check] = {
    "The future does not change a forecast": _sees_no_future,
    "Counts are finite and never fall": _counts_never_fall,
    "Next failures come later": _next_failures_come_later,
    "A wait of zero has no probability": _no_failure_in_no_time,
    "Sample paths agree with the quantiles": _paths_agree,
    "Open bugs match the sample paths row for row": _open_bugs_follow_the_paths,
    "A saved fit forecasts the same": _reopens,
    "A fit carries over to a longer history": _carries_over,
}
_FOR_ONE_KIND: dict[str, _Check] = {
    "A fit repeats": _repeats,
    "A history may end in quiet time": _takes_quiet_time,
    "A short history gets a clear error": _refuses_short_histories,
}
