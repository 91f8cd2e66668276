from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special

import srnets
from srnets import FailureHistory
from srnets.growth.debugging import DebuggingProcess
from srnets.growth.noise import integral_variance

pytestmark = pytest.mark.filterwarnings("error")

RHO = {
    "exponential": lambda x: np.exp(-x),
    "bessel": special.j0,
    "normal": lambda x: np.exp(-(x**2)),
    "cosine": np.cos,
    "cubic": lambda x: (x < 1) * (1 - 7 * x**2 + 35 / 4 * x**3 - 7 / 2 * x**5 + 3 / 4 * x**7),
}
PROCESS = DebuggingProcess(a=100, b=0.1, d=0.3, k=0.7, variance=0.02, tau=1.5)
TIME = 6.0


def simulate(process, k, steps=240, paths=6000):
    """Heun's method on the differential equation, with noise drawn from its covariance."""
    step = TIME / steps
    times = (np.arange(steps) + 0.5) * step
    lags = np.abs(times[:, None] - times) / process.tau
    covariance = np.eye(steps) / step if process.correlation == "white" else RHO[process.correlation](lags)
    rng = np.random.default_rng(7)
    noise = rng.multivariate_normal(np.zeros(steps), process.variance * covariance, paths, method="eigh")
    found = np.zeros(paths)
    for time, shift in zip(times, noise.T, strict=True):
        rate = step * (process.b * time**process.d + shift)
        first = rate * (process.a - k(time) * found)
        found += (first + rate * (process.a - k(time) * (found + first))) / 2
    return found


def assert_matches(process, found):
    levels = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    faults = np.quantile(found, levels)
    assert process.cdf(faults, TIME) == pytest.approx(levels, abs=0.02)
    assert (found[:, None] <= process.quantile(levels, TIME)).mean(axis=0) == pytest.approx(levels, abs=0.02)
    assert process.mean(TIME) == pytest.approx(found.mean(), abs=3.5 * found.std() / np.sqrt(len(found)))
    grid = np.linspace(faults[1], faults[-1], 50)
    assert np.trapezoid(process.density(grid, TIME), grid) == pytest.approx(0.7, abs=0.02)


@pytest.mark.parametrize("correlation", [*RHO, "white"])
def test_the_distribution_agrees_with_a_simulation(correlation):
    process = replace(PROCESS, correlation=correlation)
    assert_matches(process, simulate(process, lambda time: 0.7))


def test_a_smoothly_changing_k_agrees_with_a_simulation():
    process = replace(PROCESS, k=lambda times: 1 - 0.12 * times)
    assert_matches(process, simulate(process, process.k))


def test_a_stepped_k_agrees_with_a_simulation():
    process = replace(PROCESS, k=[[0, 1.0], [2, 0.3], [4.5, 0.6], [9, 5.0]])
    assert_matches(process, simulate(process, lambda time: 1.0 if time < 2 else 0.3 if time < 4.5 else 0.6))


@pytest.mark.parametrize("correlation", RHO)
@pytest.mark.parametrize("time", [1e-3, 0.3, 4, 30])
def test_the_variance_is_the_double_integral_of_the_correlation(correlation, time):
    half, _ = integrate.quad(
        lambda lag: (time - lag) * RHO[correlation](lag / 0.5), 0, time, limit=200, points=[min(time, 0.5)]
    )
    assert integral_variance(correlation, 0.5, np.array(time)) == pytest.approx(2 * half, rel=1e-6)


def test_white_noise_is_the_limit_of_a_short_correlation_time():
    short, white = replace(PROCESS, tau=1e-6, variance=1e4), replace(PROCESS, correlation="white")
    assert short.quantile([0.1, 0.9], TIME) == pytest.approx(white.quantile([0.1, 0.9], TIME), rel=1e-5)


def test_the_support_ends_at_a_over_k():
    below, above = PROCESS.cdf([101, 143], 12)
    assert below < 0.5 and above == 1
    assert PROCESS.density([143], 12) == 0


def test_reliability_and_its_growth_rate_without_noise():
    process, waits = DebuggingProcess(a=10, b=0.2, d=0, k=1, variance=0), np.array([0, 0.5, 3])
    expected = np.exp(-10 * np.exp(-0.2 * 4) * (1 - np.exp(-0.2 * waits)))
    assert process.reliability(waits, 4) == pytest.approx(expected)
    assert process.reliability_growth_rate(waits, 4) == pytest.approx(
        -expected * 2 * np.exp(-0.2 * (4 + waits))
    )


@pytest.mark.parametrize("method", ["mle", "least_squares"])
def test_a_fit_with_changing_k_recovers_the_process(method):
    steps = [[0, 1.0], [12, 0.5], [35, 0.6]]
    process, times = DebuggingProcess(1e6, 0.04, 0.2, steps, variance=0), np.arange(31.0)
    history = FailureHistory.from_counts(times[1:], np.diff(process.mean(times).round()))
    fit = srnets.model("pde", k=steps, method=method).fit(history)
    assert fit.summary()["parameters"] == pytest.approx({"a": 1e6, "b": 0.04, "d": 0.2}, rel=1e-3)
    assert fit.failures_by([33, 50]).point == pytest.approx(process.mean([33, 50]), rel=1e-4)


def test_a_constant_k_only_rescales_the_parameters():
    history = srnets.load("tandem1")
    whole, half = (srnets.model("pde", k=k).fit(history) for k in (1, 0.5))
    assert half.summary()["parameters"]["a"] == pytest.approx(whole.summary()["parameters"]["a"] / 2)
    assert half.mean_paths(np.array([30.0])) == pytest.approx(whole.mean_paths(np.array([30.0])), rel=1e-4)
    assert half.process().mean(history.times) == pytest.approx(half.fitted_counts(history.times))


def test_noise_is_estimated_and_widens_the_interval():
    rng, weeks = np.random.default_rng(0), np.arange(1.0, 201)
    found = 2e4 * -np.expm1(-np.cumsum(0.008 + 0.002 * rng.standard_normal(200)))
    history = FailureHistory.from_counts(weeks, rng.poisson(np.maximum(np.diff(found, prepend=0), 0)))
    models = (srnets.model("white_noise", variance=variance, intervals="poisson") for variance in (None, 0))
    noisy, quiet = (model.fit(history) for model in models)
    assert noisy.summary()["variance"] == pytest.approx(0.002**2, rel=0.4)
    assert np.ptp(noisy.failures_by([205]).interval()) > 1.4 * np.ptp(quiet.failures_by([205]).interval())


def test_only_the_published_procedure_sees_the_future_and_it_says_so():
    history, model = srnets.load("tandem4"), srnets.model("pde", method="least_squares")
    table = srnets.backtest(model, history, name="as_published", horizons=["next"])
    curve = model.fit(history).fitted_counts(table["at"].to_numpy())
    assert table["forecast"].to_numpy() == pytest.approx(
        np.maximum(curve, history.cumulative[table["origin"] - 1])
    )
    assert table["saw_future"].str.contains("whole history").all()
    assert (srnets.backtest(model, history)["saw_future"] == "nothing").all()
