"""The shortcuts that make the time-series models fast give the results of the plain computations."""

import numpy as np
import pytest
from sklearn.svm import SVR
from statsmodels.tsa.arima.model import ARIMA

import srnets
from srnets import FailureHistory
from srnets.series.arima import estimate_arima
from srnets.series.parts.autoregression import scaled, scaler
from srnets.series.parts.even_series import EvenSeries
from srnets.series.parts.kernel import KernelForm, KernelRegression

GAPS = np.random.default_rng(0).exponential(size=80) * (2 + np.sin(np.arange(80) / 4))
HISTORY = FailureHistory.from_failure_times(np.cumsum(GAPS))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("order", [(1, 0, 0), (0, 1, 1), (2, 0, 1), (1, 1, 2)])
def test_arima_estimates_and_forecasts_as_statsmodels_does(order):
    predictor, log_likelihood = estimate_arima(GAPS, order)
    p, differences, q = order
    differenced = np.diff((GAPS - predictor.centre) / predictor.scale, differences)
    plain = ARIMA(differenced, order=(p, 0, q), trend="n", concentrate_scale=True).fit()
    steps = predictor.scale * plain.forecast(7)
    expected = GAPS[-1] + np.cumsum(steps) if differences else predictor.centre + steps
    np.testing.assert_allclose(predictor.coefficients, plain.params, rtol=1e-7)
    np.testing.assert_allclose(predictor.continued(GAPS, 7), expected, rtol=1e-7)
    assert log_likelihood == pytest.approx(plain.llf)


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
def test_an_svr_on_one_feature_equals_one_with_the_built_in_kernel(kernel):
    inputs, targets = HISTORY.times[:, None] / HISTORY.end, GAPS / GAPS.max()
    importance = 0.95 ** np.arange(len(targets))[::-1]
    regression = KernelRegression.train(KernelForm(kernel, 0.3, 2.0, 0.01), inputs, targets, importance)
    plain = SVR(kernel=kernel, C=0.3, gamma=2.0, epsilon=0.01, tol=1e-4).fit(inputs, targets, importance)
    np.testing.assert_array_equal(regression.support, plain.support_vectors_)
    np.testing.assert_allclose(regression(inputs), plain.predict(inputs), rtol=1e-9)


@pytest.mark.parametrize("trend", [False, True])
@pytest.mark.parametrize("name", ["gmdh", "rvm"])
def test_a_recursive_forecast_equals_one_made_with_arrays(name, trend):
    fit = srnets.model(name, jobs=1, trend=trend, window=60, past_error_intervals=False).fit(HISTORY)
    predictor, series = fit.predictor, EvenSeries.of(HISTORY, 60)
    values = list(series.values)
    for _ in fit.path:
        inputs = values[-predictor.lags :] + [series.skipped + len(values)] * trend
        forecast = predictor.predict(scaled(np.array([inputs]), predictor.input_range))[0]
        values.append(np.clip(predictor.scale * forecast, 0, series.values.max()))
    np.testing.assert_allclose(fit.path, values[len(series) :], rtol=1e-9)


@pytest.mark.parametrize("limits", [(1.0, 3.0), (2.0, 2.0), (0.0, 0.0)])
def test_one_float_is_scaled_as_a_column_is(limits):
    values = np.array([-1.0, 1.0, 2.5, 9.0, np.nan])
    np.testing.assert_array_equal(
        list(map(scaler(*limits), values.tolist())), scaled(values, np.array(limits))
    )
