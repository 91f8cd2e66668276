import numpy as np
import pytest
from scipy import stats

import srnets
from benchmarks.known_totals import FAMILIES, campaign
from srnets import FailureHistory
from srnets.datamodules.simulators.campaigns import simulate
from srnets.distributions import CountDistribution
from srnets.growth.curve_model import GrowthCurve
from srnets.growth.curves import CURVES
from srnets.growth.intervals.dispersion import dispersion
from srnets.growth.remaining import remaining_faults

pytestmark = pytest.mark.filterwarnings("error")

DOUBLING = FailureHistory.from_counts(np.arange(1, 9), 2 ** np.arange(8))


def clustered(scatter, mean=20, intervals=48, seed=0):
    rng = np.random.default_rng(seed)
    means = rng.gamma(mean / (scatter - 1), scatter - 1, intervals)
    return FailureHistory.from_counts(np.arange(1, intervals + 1), rng.poisson(means))


@pytest.mark.slow
def test_robust_intervals_hold_on_campaigns_that_follow_no_curve():
    rng = np.random.default_rng(7)
    wholes = [whole for whole in (simulate(rng) for _ in range(300)) if 10 <= len(whole) <= 200]
    wholes = [whole for whole in wholes if whole.cumulative[len(whole) // 2 - 1] > 0]
    held = {}
    for intervals in ("robust", "poisson"):
        fits = srnets.model("weibull", intervals=intervals).fit_many([w.head(len(w) // 2) for w in wholes])
        bounds = [fit.failures_by([w.end]).interval(0.9) for fit, w in zip(fits, wholes, strict=True)]
        held[intervals] = np.mean([a <= w.failures <= b for (a, b), w in zip(bounds, wholes, strict=True)])
    assert held["poisson"] < 0.75 and 0.82 < held["robust"] < 0.96


@pytest.mark.parametrize("name", [*CURVES, "best_aic", "pde", "white_noise", "covariate_hazard"])
def test_a_rising_history_gets_a_forecast_within_reason(name):
    fit = srnets.model(name).fit(DOUBLING)
    forecast = fit.failures_by([16])
    at_the_last_rate = 8 * 128
    assert 100 < forecast.point[0] - 255 < at_the_last_rate
    assert forecast.interval(0.9)[1][0] - 255 < 3 * at_the_last_rate
    assert any("still rising" in note or "no finite maximum" in note for note in fit.notes)


def test_the_safeguards_change_neither_the_estimate_nor_a_falling_forecast():
    history = srnets.load("tandem1")
    guarded, bare = srnets.model("weibull").fit(history), GrowthCurve("weibull", "mle").fit(history)
    assert guarded.summary() == bare.summary()
    assert (
        guarded.updated(history.head(9)).summary()["parameter_intervals"]
        == bare.summary()["parameter_intervals"]
    )
    np.testing.assert_array_equal(guarded.failures_by([25, 90]).point, bare.failures_by([25, 90]).point)
    assert srnets.model("gompertz", ceiling=False).fit(DOUBLING).failures_by([16]).point > 5e4


@pytest.mark.parametrize("name", ["weibull", "pde"])
def test_paths_and_quantiles_follow_the_robust_distribution(name):
    fit = srnets.model(name).fit(clustered(20))
    levels, times = np.array([0.02, 0.3, 0.5, 0.95]), np.array([48.1, 49, 60, 100, 4000])
    quantiles = fit.count_quantiles(levels, times)
    np.testing.assert_array_equal(quantiles, CountDistribution._quantile(fit.distribution, levels, times))
    new = fit.sample_paths(times, paths=20_000) - fit.history.failures
    for row in quantiles:
        assert (new <= row).mean(axis=0) == pytest.approx(fit.cdf(row, times), abs=0.02)
    assert fit.mean_paths(times[:3]).mean(axis=0) == pytest.approx(new[:, :3].mean(axis=0), rel=0.1)


def test_paths_scatter_from_one_interval_to_the_next_as_the_history_did():
    history = clustered(6)
    counts = np.diff(srnets.model("exponential").fit(history).sample_paths([70, 71, 72], paths=5000))
    assert np.mean(np.diff(counts) ** 2) / counts.sum(axis=1).mean() == pytest.approx(
        dispersion(history), rel=0.2
    )


def test_the_median_levels_off_near_a_curve_that_has_fallen():
    fit = srnets.model("exponential").fit(
        FailureHistory.from_failure_times(-np.log1p(-np.arange(1, 111) / 120))
    )
    forecast = fit.failures_by(fit.history.end * np.array([3, 300]))
    new, median, upper = (row - 110 for row in (forecast.point, *forecast.quantile([0.5, 0.95])))
    assert (median < 1.6 * new).all() and upper[0] > 5 * new[0]


def test_dispersion_finds_the_scatter_and_ignores_a_trend():
    assert np.mean([dispersion(clustered(5, seed=seed)) for seed in range(60)]) == pytest.approx(5, rel=0.12)
    means = 500 * np.exp(-0.1 * np.arange(30))
    assert (
        dispersion(FailureHistory.from_counts(np.arange(1, 31), stats.poisson.rvs(means, random_state=0))) < 2
    )


def test_the_noise_of_the_stochastic_model_reaches_the_robust_distribution():
    history = srnets.load("tandem1")
    quiet, noisy = (srnets.model("white_noise", variance=variance).fit(history) for variance in (0, 0.2))
    nothing_new = np.zeros(1), np.array([24.0])
    assert noisy.cdf(*nothing_new) > quiet.cdf(*nothing_new) + 0.02


@pytest.mark.slow
def test_the_interval_for_remaining_faults_holds_or_is_withheld():
    rng = np.random.default_rng(3)
    campaigns = [campaign(rng, family) for family in list(FAMILIES) * 20]
    answers = [(remaining_faults(history).faults, left) for history, left in campaigns]
    held = [faults[1] <= left <= faults[2] for faults, left in answers if faults]
    assert len(held) > 70 and 0.85 < np.mean(held) < 0.99


@pytest.mark.parametrize("counts", [[10] * 20, 2 ** np.arange(8), [5, 2, 1, 0, 0]])
def test_remaining_faults_are_withheld_with_a_reason(counts):
    answer = remaining_faults(FailureHistory.from_counts(np.arange(1, len(counts) + 1), counts))
    assert answer.faults is None and answer.status != "estimated" and answer.reason
