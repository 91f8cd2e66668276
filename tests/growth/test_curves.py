import json
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from scipy import optimize, stats

import srnets
from srnets import FailureHistory
from srnets.distributions import CountDistribution
from srnets.growth.curves import CURVES

pytestmark = pytest.mark.filterwarnings("error")

# The documented formulas, and parameters that give clear growth within 40 time units.
FORMULAS = {
    "exponential": (lambda t, a, b: a * (1 - np.exp(-b * t)), (400, 0.06)),
    "logarithmic": (lambda t, a, b: a * np.log(1 + b * t), (150, 0.3)),
    "power": (lambda t, a, b: a * t**b, (40, 0.6)),
    "inverse_polynomial": (lambda t, a, b: a * (np.sqrt(b + t) - np.sqrt(b)), (90, 3)),
    "delayed_s": (lambda t, a, b: a * (1 - (1 + b * t) * np.exp(-b * t)), (400, 0.12)),
    "inflection_s": (lambda t, a, b, c: a * (1 - np.exp(-b * t)) / (1 + c * np.exp(-b * t)), (400, 0.15, 6)),
    "logistic": (lambda t, a, b, c: a / (1 + c * np.exp(-b * t)), (400, 0.2, 20)),
    "weibull": (lambda t, a, b, c: a * (1 - np.exp(-b * t**c)), (400, 0.01, 1.6)),
    "log_logistic": (lambda t, a, b, c: a * (b * t) ** c / (1 + (b * t) ** c), (400, 0.07, 2)),
    "log_normal": (lambda t, a, b, c: a * stats.norm.cdf((np.log(t) - b) / c), (400, 2.6, 0.8)),
    "gompertz": (lambda t, a, b, c: a * np.exp(-c * np.exp(-b * t)), (400, 0.12, 4)),
}
EDGES = np.append(1e-300, np.arange(1.0, 41))
BUSIER = FailureHistory.from_counts(np.arange(1, 9), [2, 3, 3, 5, 6, 8, 9, 12])
AWKWARD = [
    BUSIER,
    FailureHistory.from_counts([1, 2, 3], [5, 0, 0]),
    FailureHistory.from_counts([1, 2, 3], [0, 4, 0]),
    FailureHistory.from_counts([1, 2, 3], [2, 2, 2]),
    FailureHistory.from_counts(np.arange(1, 16), [0] * 14 + [1]),
    FailureHistory.from_counts([1, 2, 3, 4], [4e6, 2e6, 1.5e6, 5e5]),
    FailureHistory.from_failure_times([0, 0, 1, 1, 1, 4]),
    FailureHistory.from_failure_times([1, 2, 3], end=1e6),
    FailureHistory.from_failure_times([1e6, 1e6 + 1, 1e6 + 2]),
]
each_curve = pytest.mark.parametrize("name", CURVES)
each_method = pytest.mark.parametrize("method", ["mle", "least_squares"])


def simulated(name, kind="grouped", seed=0):
    formula, truth = FORMULAS[name]
    rng, means = np.random.default_rng(seed), formula(EDGES, *truth)
    if kind == "grouped":
        return FailureHistory.from_counts(EDGES[1:], rng.poisson(np.diff(means)))
    levels = np.sort(rng.uniform(means[0], means[-1], 300))
    return FailureHistory.from_failure_times(np.interp(levels, means, EDGES), end=40)


def log_likelihood(formula, parameters, history):
    means = formula(EDGES, *parameters)
    if history.kind == "grouped":
        return stats.poisson.logpmf(history.counts, np.diff(means)).sum()
    after, before = (formula(history.times * (1 + step), *parameters) for step in (1e-5, -1e-5))
    return np.log((after - before) / (2e-5 * history.times)).sum() - (means[-1] - means[0])


@pytest.mark.slow
@each_curve
@pytest.mark.parametrize("kind", ["grouped", "events"])
def test_the_reported_parameters_maximise_the_likelihood_of_the_formula(name, kind):
    (formula, truth), history = FORMULAS[name], simulated(name, kind)
    fit = srnets.model(name).fit(history)
    summary = fit.summary()
    estimate, size = list(summary["parameters"].values()), len(truth)
    best = optimize.minimize(
        lambda logs: -log_likelihood(formula, np.exp(logs), history), np.log(truth), method="Nelder-Mead"
    )
    assert summary["log_likelihood"] == pytest.approx(log_likelihood(formula, estimate, history), abs=1e-5)
    assert summary["log_likelihood"] == pytest.approx(-best.fun, abs=1e-3)
    assert summary["aic"] == pytest.approx(2 * size + 2 * best.fun, abs=2e-3)
    assert summary["bic"] == pytest.approx(np.log(len(history)) * size + 2 * best.fun, abs=2e-3)
    assert summary["converged"] and summary["finite_maximum"] and not fit.notes
    rise = formula(55.0, *estimate) - formula(40.0, *estimate)
    assert fit.failures_by([55]).point == pytest.approx(history.failures + rise)
    unbounded = name in ("logarithmic", "power", "inverse_polynomial")
    left = None if unbounded else pytest.approx(estimate[0] - formula(40.0, *estimate))
    assert summary["remaining_faults"] == left


@each_curve
def test_least_squares_agrees_with_scipy(name):
    (formula, truth), history = FORMULAS[name], simulated(name)
    fit = srnets.model(name, method="least_squares").fit(history)
    expected, _ = optimize.curve_fit(formula, history.times, history.cumulative, truth, bounds=(0, np.inf))
    assert list(fit.summary()["parameters"].values()) == pytest.approx(expected, rel=1e-3)
    assert fit.fitted_counts(history.times) == pytest.approx(formula(history.times, *expected), rel=1e-3)


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        ("exponential", lambda t: t),
        ("logarithmic", lambda t: t),
        ("inverse_polynomial", lambda t: t),
        ("weibull", None),
        ("log_logistic", None),
        ("log_normal", None),
    ],
)
def test_without_growth_the_forecast_comes_from_the_limiting_curve(name, limit):
    fit = srnets.model(name, ceiling=False).fit(BUSIER)
    summary = fit.summary()
    assert not summary["finite_maximum"] and summary["converged"]
    assert summary["remaining_faults"] is None and summary["parameters"]["a"] is None
    assert "no finite maximum" in fit.notes[0]
    power_law = srnets.model("power", ceiling=False).fit(BUSIER)
    expected = 48 * limit(20) / limit(8) if limit else power_law.failures_by([20]).point
    assert fit.failures_by([20]).point == pytest.approx(expected, rel=1e-5)


@pytest.mark.slow
@each_method
@pytest.mark.parametrize("name", [*CURVES, "best_aic", "pde", "jelinski_moranda", "geometric"])
def test_awkward_histories_get_finite_forecasts(name, method):
    on_times_only = name in ("jelinski_moranda", "geometric")
    histories = [history for history in AWKWARD if history.kind == "events" or not on_times_only]
    for fit in srnets.model(name, method=method).fit_many(histories):
        times = fit.history.end * np.array([1.1, 5])
        forecast = fit.failures_by(times)
        assert np.isfinite([forecast.point, *forecast.interval(0.9)]).all()
        assert np.isfinite(fit.mean_paths(times)).all()
        json.dumps(fit.summary(), allow_nan=False)


@pytest.mark.parametrize("name", ["exponential", "weibull", "best_aic"])
def test_failures_in_the_first_interval_only_give_no_finite_maximum(name):
    assert not srnets.model(name).fit(AWKWARD[1]).summary()["finite_maximum"]


@pytest.mark.slow
@each_method
@pytest.mark.parametrize("name", ["best_aic", "gompertz", "pde", "geometric"])
def test_neither_the_batch_nor_the_unit_of_time_changes_a_fit(name, method):
    model, history = srnets.model(name, method=method), simulated("weibull", "events").head(150)
    in_seconds = FailureHistory.from_failure_times(history.times * 86400)
    _, among_others, _, rescaled = model.fit_many([AWKWARD[6], history, BUSIER, in_seconds])
    alone, times = model.fit(history), np.array([30.0, 90.0])
    np.testing.assert_array_equal(among_others.mean_paths(times), alone.mean_paths(times))
    assert rescaled.new_failures(times * 86400) == pytest.approx(alone.new_failures(times), rel=1e-5)
    assert rescaled.mean_paths(times * 86400) == pytest.approx(alone.mean_paths(times), rel=1e-3, abs=1e-3)


def test_best_aic_is_the_lowest_of_its_curves():
    histories = [simulated(name) for name in ("power", "delayed_s", "log_normal")]
    model = srnets.model("best_aic")
    rivals = [[fit.summary() for fit in srnets.model(name).fit_many(histories)] for name in model.curves]
    winners = [min(summaries, key=lambda summary: summary["aic"]) for summaries in zip(*rivals, strict=True)]
    assert [fit.summary() for fit in model.fit_many(histories)] == winners
    assert len({winner["curve"] for winner in winners}) == 3


@pytest.mark.slow
@pytest.mark.parametrize("name", ["exponential", "weibull", "inflection_s"])
def test_poisson_intervals_cover_simulated_futures_and_parameters(name):
    wholes = [simulated(name, seed=seed) for seed in range(300)]
    fits = srnets.model(name, intervals="poisson").fit_many([whole.head(18) for whole in wholes])
    lower, upper = np.array([fit.failures_by([40]).interval(0.9) for fit in fits])[:, :, 0].T
    actual = np.array([whole.failures for whole in wholes])
    assert 0.85 < np.mean((lower <= actual) & (actual <= upper)) < 0.96
    bounds = np.array([fit.summary()["parameter_intervals"]["b"] for fit in fits], dtype=float)
    truth = FORMULAS[name][1][1]
    assert 0.84 < np.mean((bounds[:, 0] <= truth) & (truth <= bounds[:, 1])) < 0.96


def test_quantiles_and_mean_paths_follow_the_distribution():
    fit = srnets.model("weibull", intervals="poisson").fit(simulated("weibull").head(10))
    levels, times = np.array([0.01, 0.3, 0.5, 0.95]), np.array([10.5, 14, 40, 400])
    np.testing.assert_array_equal(
        fit.count_quantiles(levels, times), CountDistribution._quantile(fit.distribution, levels, times)
    )
    new = fit.new_failures(times).round()
    mixed = stats.poisson.cdf(new, fit.mean_paths(times)).mean(axis=0)
    assert mixed == pytest.approx(fit.cdf(new, times), abs=0.03)


def test_a_long_history_is_binned_in_little_memory_and_says_so():
    times = np.sort(np.random.default_rng(0).weibull(1.5, 100_000))
    history, model = FailureHistory.from_failure_times(times), srnets.model("weibull")
    tracemalloc.start()
    fit = model.fit(history)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20e6
    assert "binned" in fit.notes[0]
    assert fit.summary()["parameters"] == pytest.approx({"a": 1e5, "b": 1, "c": 1.5}, rel=0.01)


def test_the_curves_load_no_slow_library():
    code = "import sys, srnets; srnets.model('best_aic'); srnets.model('pde'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert {"scipy.stats", "statsmodels", "torch", "pysrat"}.isdisjoint(loaded.split())


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("weibull", {"method": "ml"}),
        ("weibull", {"intervals": "wide"}),
        ("pde", {"ceiling": "yes"}),
        ("best_aic", {"curves": []}),
        ("best_aic", {"curves": ["cubic"]}),
        ("geometric", {"method": None}),
        ("pde", {"k": 0}),
        ("pde", {"k": [[5, 1.0]]}),
        ("pde", {"k": "high"}),
        ("pde", {"tau": -1}),
        ("pde", {"correlation": "pink"}),
        ("white_noise", {"variance": -1}),
        ("srats", {"max_iterations": 0}),
    ],
)
def test_a_bad_setting_is_named(name, setting):
    with pytest.raises(srnets.SrnetsError, match=f"bad setting: {next(iter(setting)).rstrip('s')}"):
        srnets.model(name, **setting)


def test_best_aic_passes_over_an_exponentially_rising_limit():
    history = FailureHistory.from_counts(np.arange(1, 9), 2 ** np.arange(8))
    limit, chosen = (srnets.model(name).fit(history).summary() for name in ("inflection_s", "best_aic"))
    assert not limit["finite_maximum"] and limit["aic"] < chosen["aic"]
    assert chosen["finite_maximum"]
