"""What every model under conf/model promises. A model joins by existing."""

from functools import cache

import numpy as np
import pytest

import srnets
from srnets import FailureHistory
from srnets.conf.catalog import config_names, read_config
from srnets.errors import FitError

# Only what shortens training: the promises hold at any length of it.
QUICK = {"epochs": 12, "pretrain_epochs": 2, "restarts": 2, "trials": 4, "max_iterations": 20}
ORIGINS = {"first_origin": 12, "stride": 3}

pytestmark = pytest.mark.parametrize("name", config_names("model"))
both_kinds = pytest.mark.parametrize("kind", ["grouped", "events"])


def quick_model(name, seed=0):
    known = read_config("model", name)
    return srnets.model(name, seed=seed, **{key: value for key, value in QUICK.items() if key in known})


def history_of(kind, changed_after=None):
    """Sixteen observations; after the given one they are stretched and, if grouped, swollen."""
    later = np.arange(16) >= (changed_after or 16)
    if kind == "grouped":
        counts = np.array([9, 12, 8, 10, 6, 7, 0, 5, 6, 3, 4, 2, 3, 1, 2, 1]) + 40 * later
        effort = {"effort": 1 + np.arange(16) % 3 + 9.0 * later}
        return FailureHistory.from_counts(np.cumsum(1 + 2.0 * later), counts, covariates=effort)
    gaps = np.array([2, 1, 4, 3, 2, 7, 5, 3, 9, 6, 12, 4, 15, 11, 19, 14]) * (1 + 6.0 * later)
    return FailureHistory.from_failure_times(np.cumsum(gaps))


@cache
def fitted(name, kind):
    try:
        return quick_model(name).fit(history_of(kind))
    except FitError as error:
        if kind == "grouped" and "failure times" in str(error):
            pytest.skip(f"{name} is defined on failure times only, and says so")
        raise


def answers(fit):
    counts = fit.failures_by(fit.history.end * np.array([1, 1.001, 1.05, 1.3, 2, 5, 40]))
    times = fit.time_of_next(3)
    return np.concatenate([counts.point, *counts.interval(0.9), times.point, *times.interval(0.9)])


@both_kinds
def test_the_future_does_not_change_a_forecast(name, kind):
    fitted(name, kind)
    model, original, changed = quick_model(name), history_of(kind), history_of(kind, changed_after=12)
    at = original.times[[12, 15]]
    table = srnets.backtest(model, original, **ORIGINS)
    assert (table["status"] == "ok").all()
    seen_first = table[table["origin"] == 12]
    beside_another_future, _ = model.fit_many([changed.head(12), changed.head(15)])
    forecast = beside_another_future.failures_by(at)
    np.testing.assert_allclose(forecast.point, seen_first["forecast"], rtol=1e-6)
    np.testing.assert_allclose(forecast.interval(0.9), seen_first[["lower", "upper"]].T, rtol=1e-6)


@both_kinds
def test_counts_are_finite_and_never_fall(name, kind):
    fit = fitted(name, kind)
    times = fit.history.end * np.array([1, 1.001, 1.05, 1.3, 2, 5, 40])
    forecast = fit.failures_by(times)
    lower, upper = forecast.interval(0.9)
    assert forecast.has_distribution
    for values in (lower, forecast.point, upper):
        assert np.isfinite(values).all()
        assert values[0] == fit.history.failures
        assert (np.diff(values) >= 0).all()
    assert (lower <= forecast.point).all() and (forecast.point <= upper).all()
    one_by_one = [fit.failures_by([time]).point[0] for time in times]
    np.testing.assert_allclose(one_by_one, forecast.point, rtol=1e-6)


@both_kinds
def test_next_failures_come_later_and_in_order(name, kind):
    fit = fitted(name, kind)
    forecast = fit.time_of_next(3)
    lower, upper = forecast.interval(0.9)
    assert np.isfinite(forecast.point).all()
    assert (np.diff(forecast.point, prepend=fit.history.end) >= 0).all()
    assert (fit.history.end <= lower).all() and (lower <= upper).all()


def test_seed_zero_repeats(name):
    again = quick_model(name, seed=0).fit(history_of("events"))
    np.testing.assert_array_equal(answers(again), answers(fitted(name, "events")))


@both_kinds
def test_a_saved_fit_forecasts_the_same(name, kind, tmp_path):
    fit = fitted(name, kind)
    fit.save(tmp_path / "model.srnets")
    reloaded = srnets.load_fit(tmp_path / "model.srnets")
    np.testing.assert_array_equal(answers(reloaded), answers(fit))
    assert reloaded.notes == fit.notes


def test_a_fit_carries_over_to_later_origins(name):
    table = srnets.backtest(
        quick_model(name),
        history_of("events"),
        target="time",
        horizons=[1, 2],
        first_origin=13,
        refit_every=3,
    )
    assert (table["status"] == "ok").all()
    assert (table["forecast"] >= table["origin_time"]).all()
    assert table["forecast"][table["horizon"] == "1"].is_unique


@pytest.mark.parametrize("counts", [[4], [4, 2], [0, 0, 0, 0, 0]])
def test_a_short_history_gets_a_clear_error(name, counts):
    with pytest.raises(srnets.SrnetsError, match="too short"):
        quick_model(name).fit(FailureHistory.from_counts(np.arange(1, len(counts) + 1), counts))
