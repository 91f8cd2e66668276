from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import srnets
from srnets import FailureHistory, Fit, Forecast, SrnetsError

HISTORY = FailureHistory.from_counts([1, 2, 3, 4], [4, 3, 2, 1])


@dataclass(frozen=True, eq=False)
class Poisson(Fit):
    """Two failures a unit of time, until `most` are expected."""

    most: float = np.inf
    has_distribution = True

    def new_failures(self, times):
        return np.minimum(2 * (times - 4), self.most)

    def cdf(self, new, times):
        return stats.poisson.cdf(new, self.new_failures(times))


def test_count_quantiles_are_poissons():
    times, levels = np.array([4.01, 5, 500]), np.array([0.01, 0.5, 0.999])
    expected = 10 + stats.poisson.ppf(levels[:, None], 2 * (times - 4))
    np.testing.assert_array_equal(Poisson(HISTORY).failures_by(times).quantile(levels), expected)


def test_waits_are_gammas():
    forecast, waits = Poisson(HISTORY).time_of_next(3), stats.gamma([1, 2, 3], scale=0.5)
    np.testing.assert_allclose(forecast.point, 4 + waits.median())
    np.testing.assert_allclose(forecast.interval(0.8), [4 + waits.ppf(0.1), 4 + waits.ppf(0.9)])


def test_an_unlikely_failure_has_an_open_interval_and_a_conditional_point():
    forecast = Poisson(HISTORY, most=0.2).time_of_next(1)
    assert forecast.interval(0.9)[1][0] == np.inf
    assert forecast.point[0] == pytest.approx(4 - np.log((1 + np.exp(-0.2)) / 2) / 2)


def test_a_forecast_never_falls_in_any_order_of_times():
    forecast = Forecast(np.array([9, 5, 7]), np.array([11, 8, 13]), floor=10)
    assert forecast.point.tolist() == [13, 10, 13]
    assert np.isnan(forecast.interval()).all()


def test_questions_about_the_past_or_in_per_cent_are_refused():
    with pytest.raises(SrnetsError, match="from the start of testing"):
        Poisson(HISTORY).failures_by([2])
    with pytest.raises(SrnetsError, match="between 0 and 1"):
        Poisson(HISTORY).failures_by([5]).interval(90)


def test_naive_rules():
    events = FailureHistory.from_failure_times([1, 2, 6, 8, 18])
    assert srnets.model("last").fit(events).failures_by([36]).point[0] == 5
    assert srnets.model("drift").fit(events).failures_by([36]).point[0] == 10
    assert srnets.model("recent", window=3).fit(events).time_of_next(2).point.tolist() == [22, 26]
    assert srnets.model("recent", window=2).fit(HISTORY).failures_by([6]).point[0] == 13


def test_past_errors_give_an_interval_only_when_there_are_enough():
    short = srnets.model("drift").fit(HISTORY)
    assert not short.failures_by([5]).has_distribution and "too short" in short.notes[0]
    steady, wild = (
        srnets.model("drift").fit(FailureHistory.from_counts(np.arange(1, 21), counts)).failures_by([22])
        for counts in ([50] * 20, ([0] * 5 + [100] * 5)[::-1] * 2)
    )
    assert np.ptp(wild.interval()) > 2 * np.ptp(steady.interval()) > 0


@pytest.mark.slow
def test_past_error_intervals_hold_a_poisson_process():
    rng, held = np.random.default_rng(0), []
    for _ in range(100):
        history = FailureHistory.from_counts(np.arange(1, 32), rng.poisson(6, 31))
        lower, upper = srnets.model("drift").fit(history.head(30)).failures_by([31]).interval(0.9)
        held.append(lower[0] <= history.failures <= upper[0])
    assert np.mean(held) >= 0.88


def test_unknown_models_and_settings_name_the_cure():
    with pytest.raises(SrnetsError, match="did you mean drift"):
        srnets.model("drif")
    with pytest.raises(SrnetsError, match="it has rule, window"):
        srnets.model("recent", windows=3)
