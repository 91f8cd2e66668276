"""Distributions from past errors, and recalibration."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import srnets
from srnets import FailureHistory, Forecaster, SrnetsError
from srnets.errors import FitError
from srnets.fitting.past_errors import WithPastErrors
from srnets.fitting.recalibration import WithRecalibration
from srnets.series.naive import NaiveFit
from srnets.series.recent_gaps import RecentGapsFit
from tests.evaluation.test_prequential import Steady


def poisson_process(kind, length, seed=0):
    """Return a history with a failure rate of 4."""
    rng = np.random.default_rng(seed)
    if kind == "events":
        return FailureHistory.from_failure_times(rng.exponential(1 / 4, length).cumsum())
    return FailureHistory.from_counts(np.arange(1, length + 1), rng.poisson(4, length))


each_kind = pytest.mark.parametrize("kind", ["events", "grouped"])


@pytest.mark.parametrize("name", ["last", "drift", "fading", "mlr"])
def test_past_errors_give_the_next_gap_a_density_and_no_jump_at_zero(name):
    history = srnets.load("sys1")
    distribution = srnets.model(name).fit(history).distribution
    none_yet = distribution.cdf(0, history.end + np.geomspace(1e-6, 1e7, 400))
    assert none_yet[0] > 1 - 1e-8 and (np.diff(none_yet) < 0).all()


def test_past_errors_keep_the_count_intervals_of_older_fits():
    fit, times = srnets.model("drift").fit(srnets.load("weberp")), [62, 70, 120]
    new, old = (
        np.array(each.failures_by(times).interval()) for each in (fit, replace(fit, poisson_mixture=False))
    )
    np.testing.assert_allclose(new, old, rtol=0.03)


def test_a_fit_with_a_distribution_of_its_own_is_not_wrapped():
    assert (
        type(WithPastErrors(srnets.model("recent_gaps")).fit(poisson_process("events", 30))) is RecentGapsFit
    )


def test_histories_that_differ_only_in_their_release_day_get_their_own_fits():
    class ByReleaseDay(Forecaster):
        def _fit_many(self, histories, progress):
            return [NaiveFit(history, "recent", int(history.release_time)) for history in histories]

    histories = [replace(poisson_process("grouped", 12), release_time=day) for day in (20, 30)]
    assert [fit.inner.window for fit in WithPastErrors(ByReleaseDay()).fit_many(histories)] == [20, 30]


@each_kind
@pytest.mark.parametrize("rate", [2.5, 6.5])
def test_recalibration_removes_most_of_a_steady_bias(kind, rate):
    history, biased = poisson_process(kind, 130), Steady(lambda history: rate)
    new, horizons = (0, np.linspace(0, 1.5, 30)) if kind == "events" else (np.arange(15), 1)
    truth = stats.poisson.cdf(new, 4 * horizons)
    before, after = (
        np.abs(model.fit(history).distribution.cdf(new, history.end + horizons) - truth).max()
        for model in (biased, WithRecalibration(biased))
    )
    assert after < before / 2


@each_kind
def test_recalibration_barely_moves_the_true_model(kind):
    history, new = poisson_process(kind, 150), np.arange(15)
    fit = WithRecalibration(Steady(lambda history: 4.0)).fit(history)
    assert fit.summary() == {"recalibrated_from": 100}
    np.testing.assert_allclose(
        fit.distribution.cdf(new, history.end + 1), stats.poisson.cdf(new, 4), atol=0.08
    )


def test_recalibrated_quantiles_invert_the_recalibrated_cdf():
    history, levels = poisson_process("events", 60), np.array([0.05, 0.5, 0.9])
    distribution = WithRecalibration(Steady(lambda history: 9.0)).fit(history).distribution
    np.testing.assert_allclose(1 - distribution.cdf(0, distribution.time_quantile(levels, 1)[:, 0]), levels)
    counts = distribution.quantile(levels, history.end + 3)[:, 0]
    assert (distribution.cdf(counts - 1, history.end + 3) < levels).all()
    assert (distribution.cdf(counts, history.end + 3) >= levels).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["drift", "exponential"])
def test_a_recalibrated_model_keeps_the_contract(name):
    assert list(srnets.check_model(srnets.model(name, recalibrate=True))) == ["grouped", "events"]


def test_a_history_too_short_for_a_distribution_keeps_its_point_forecast():
    fit = srnets.model("drift", recalibrate=True).fit(FailureHistory.from_counts([1, 2, 3], [2, 2, 2]))
    assert fit.failures_by([4]).point.tolist() == [8] and "too short" in fit.notes[0]


def test_recalibration_says_what_it_needs():
    with pytest.raises(FitError, match="past_error_intervals=true"):
        srnets.model("drift", recalibrate=True, past_error_intervals=False).fit(poisson_process("grouped", 9))
    with pytest.raises(SrnetsError, match="give true or false"):
        srnets.model("drift", recalibrate="yes")
