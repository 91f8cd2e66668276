"""Each method against a known answer."""

import numpy as np
import pytest
from PyEMD import EMD
from sklearn.svm import SVR
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.holtwinters import ExponentialSmoothing

import srnets
from srnets import FailureHistory
from srnets.errors import FitError
from srnets.evaluation.scoring.gap_scores import ref_moments, relative_error_reduced
from srnets.series import decomposition
from srnets.series.arima import ArimaPredictor
from srnets.series.decomposition import Decomposer, with_mode_count
from srnets.series.holt_winters import HoltWintersPredictor
from srnets.series.parts.even_series import EvenSeries
from srnets.series.parts.kernel import KernelForm, KernelRegression


def of_gaps(gaps):
    return FailureHistory.from_failure_times(np.cumsum(gaps))


def fit(name, history, **settings):
    return srnets.model(name, past_error_intervals=False, **settings).fit(history)


def next_gaps(fitted, failures):
    return np.diff(fitted.time_of_next(failures).point, prepend=fitted.history.end)


def autoregressive(length, weight):
    values, noise = np.zeros(length), np.random.default_rng(0).normal(size=length)
    for place in range(1, length):
        values[place] = weight * values[place - 1] + noise[place]
    return 20 + values


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
def test_stored_arrays_predict_as_scikit_learn_does(kernel):
    inputs, new = np.random.default_rng(0).random((2, 40, 3))
    targets = np.sin(inputs.sum(axis=1))
    ours = KernelRegression.train(KernelForm(kernel, 2.0, 0.7, 0.01), inputs, targets)
    theirs = SVR(kernel=kernel, C=2.0, gamma=0.7, epsilon=0.01, tol=1e-4).fit(inputs, targets)
    np.testing.assert_allclose(ours(new), theirs.predict(new))


@pytest.mark.parametrize("increments", [True, False])
def test_svr_continues_geometric_growth_five_failures_ahead(increments):
    times = 1.03 ** np.arange(45) - 0.97
    settings = {"increments": increments, "penalty": 100, "epsilon": 1e-4}
    fitted = fit("svr", FailureHistory.from_failure_times(times[:40]), **settings)
    assert fitted.summary()["kernel"] == "linear"
    np.testing.assert_allclose(next_gaps(fitted, 5), np.diff(times)[-5:], rtol=0.02)


def test_svr_learns_from_the_past_values_of_a_covariate():
    effort = np.random.default_rng(0).integers(1, 10, 40)
    counts = np.concatenate([[10], 10 * effort[:-1]])

    def next_count(latest, **settings):
        covariates = {"effort": [*effort[:-1], latest]}
        history = FailureHistory.from_counts(np.arange(1, 41), counts, covariates=covariates)
        return fit("svr", history, penalty=10, **settings).failures_by([41]).point[0] - history.failures

    assert [next_count(2), next_count(8)] == pytest.approx([20, 80], abs=2)
    assert next_count(2, covariates=False) == next_count(8, covariates=False)


def test_svr_is_not_updated_without_its_covariate():
    ends, counts = np.arange(1, 9), [3, 1, 4, 1, 5, 9, 2, 6]
    fitted = fit("svr", FailureHistory.from_counts(ends, counts, covariates={"effort": ends}))
    with pytest.raises(FitError, match="effort"):
        fitted.updated(FailureHistory.from_counts(ends, counts))


@pytest.mark.slow
def test_svr_meets_its_target_on_the_sets_of_tian_and_noore(workbook):
    model = srnets.model("svr", past_error_intervals=False, steps_ahead=1, jobs=1)
    protocol = {"target": "time", "horizons": ["next"], "first_origin": 19}
    tables = [
        srnets.backtest(model, srnets.load(name), **protocol) for name in ("sys1", "ds11", "ds12", "ds13")
    ]
    assert np.mean([srnets.score(table)["AE"][0] for table in tables]) <= 1.65


def test_mlr_recovers_a_recurrence_with_a_trend_behind_its_window():
    gaps = [50.0]
    for place in range(1, 45):
        gaps.append(60 + 0.5 * place - 0.9 * gaps[-1])
    fitted = fit("mlr", of_gaps(gaps[:40]), window=30)
    assert fitted.summary()["lag_weights"] == pytest.approx([-0.9])
    np.testing.assert_allclose(next_gaps(fitted, 5), gaps[40:])


def test_arima_finds_an_autoregression_and_a_random_walk():
    stationary = fit("arima", of_gaps(autoregressive(300, -0.6))).summary()
    assert stationary["order"][1] == 0 and stationary["ar"][0] == pytest.approx(-0.6, abs=0.1)
    assert fit("arima", of_gaps(100 + autoregressive(200, 1.0))).summary()["order"][1] == 1


@pytest.mark.parametrize("differences", [0, 1, 2])
def test_arima_undoes_its_differences_as_statsmodels_does(differences):
    values, order, coefficients = autoregressive(80, 0.8), (1, differences, 1), np.array([0.5, -0.3])
    theirs = ARIMA(values - 20, order=order, trend="n").filter([*coefficients, 1.0]).forecast(6) + 20
    np.testing.assert_allclose(ArimaPredictor(order, coefficients, 20, 3).continued(values, 6), theirs, 1e-6)


def test_holt_winters_follows_a_trend():
    fitted = fit("holt_winters", of_gaps(np.arange(1.0, 61)), damping=1)
    np.testing.assert_allclose(next_gaps(fitted, 3), [61, 62, 63], rtol=1e-3)


def test_holt_winters_is_the_textbooks_recursion_and_statsmodels_but_for_whole_seasons():
    gaps = np.array([4.0, 9, 2, 5, 11, 3, 6, 10, 4, 8, 13, 3, 7, 20])
    alpha, beta, gamma, phi = 0.3, 0.2, 0.5, 0.9
    first_pattern = gaps[:9].reshape(3, 3).mean(axis=0) - gaps[:9].mean()
    level, trend, seasons = 5.0, 0.0, list(first_pattern)
    for gap in gaps:
        new_level = alpha * (gap - seasons[-3]) + (1 - alpha) * (level + phi * trend)
        seasons.append(gamma * (gap - level - phi * trend) + (1 - gamma) * seasons[-3])
        level, trend = new_level, beta * (new_level - level) + (1 - beta) * phi * trend
    by_hand = [level + trend * sum(phi**k for k in range(1, h + 2)) + seasons[h % 3 - 3] for h in range(7)]
    ours = HoltWintersPredictor(alpha, beta, gamma, phi, 3).forecast(EvenSeries.of(of_gaps(gaps), 300), 7)
    np.testing.assert_allclose(ours, by_hand)

    known = {"initial_level": 5.0, "initial_trend": 0.0, "initial_seasonal": first_pattern}
    smoother = ExponentialSmoothing(
        gaps, "add", True, "add", seasonal_periods=3, initialization_method="known", **known
    )
    weights = {"smoothing_level": alpha, "smoothing_trend": beta, "smoothing_seasonal": gamma}
    theirs = smoother.fit(**weights, damping_trend=phi, optimized=False).forecast(7)
    np.testing.assert_allclose(np.delete(ours, [2, 5]), np.delete(theirs, [2, 5]))


def test_holt_winters_keeps_the_phase_of_a_week():
    counts = np.resize([9, 12, 10, 11, 8, 1, 1], 47)
    fitted = fit(
        "holt_winters", FailureHistory.from_counts(np.arange(1, 41), counts[:40]), season=7, window=30
    )
    np.testing.assert_allclose(np.diff(fitted.failures_by(np.arange(40, 48)).point), counts[40:], atol=0.01)


@pytest.mark.parametrize("length", [8, 30, 200])
@pytest.mark.parametrize("unit", [1e-9, 1e6])
def test_components_add_up_to_their_input(length, unit):
    gaps = unit * np.random.default_rng(0).exponential(size=length)
    components = Decomposer(5, 0.2, 0).components(EvenSeries.of(of_gaps(gaps), 300))
    assert len(components) > 1
    for rows in (components, with_mode_count(components, 1), with_mode_count(components, 12)):
        np.testing.assert_allclose(rows.sum(axis=0), gaps, atol=1e-9 * unit)


def test_the_decomposition_parts_a_wave_from_a_line():
    line, wave = np.linspace(10, 30, 120), 3 * np.sin(np.arange(120))
    components = Decomposer(10, 0.05, 0).components(EvenSeries.of(of_gaps(line + wave), 300))
    np.testing.assert_allclose(components[-1, 10:-10], line[10:-10], atol=0.6)


def test_the_seed_alone_decides_the_noise():
    steps = EvenSeries.of(of_gaps(autoregressive(40, 0.5)), 300)
    first, other = (Decomposer(3, 0.2, seed).components(steps) for seed in (0, 1))
    decomposition.decomposed.cache_clear()
    np.testing.assert_array_equal(Decomposer(3, 0.2, 0).components(steps), first)
    assert not np.allclose(first[0], other[0])


def test_a_mode_that_does_not_settle_is_not_logged(caplog):
    with caplog.at_level("INFO"):
        decomposition._QuickEmd(MAX_ITERATION=2)(autoregressive(50, 0.5))
    assert not caplog.records


def test_the_quick_spline_gives_pyemds_modes():
    values = autoregressive(150, 0.5)
    np.testing.assert_allclose(decomposition._QuickEmd()(values), EMD()(values), atol=1e-8)


def test_the_hybrid_continues_a_wave():
    gaps = 10 + 3 * np.sin(np.arange(125) * 2 * np.pi / 8)
    fitted = fit("eemd_svr_arima", of_gaps(gaps[:121]), trials=4, noise_width=0.02, grid=1)
    np.testing.assert_allclose(next_gaps(fitted, 4), gaps[121:], atol=0.6)


def test_rer_gives_the_papers_figure():
    assert relative_error_reduced(0.023, 0.065) == pytest.approx(64.62, abs=0.005)


def test_ref_leaves_out_zero_gaps_but_not_missing_forecasts():
    actual = np.array([2.0, 0.0, 4.0])
    assert ref_moments(np.array([3.0, 1.0, 10.0]), actual) == pytest.approx((1.0, 0.5))
    assert np.isnan(ref_moments(np.array([np.nan, 1.0, 10.0]), actual)).all()
