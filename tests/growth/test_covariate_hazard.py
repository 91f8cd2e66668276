import json

import numpy as np
import pytest
from scipy import optimize, stats

import srnets
from srnets import FailureHistory

pytestmark = pytest.mark.filterwarnings("error")

# The documented hazards, and parameters that find most faults within 30 intervals.
FORMULAS = {
    "geometric": (lambda i, b: b + 0 * i, [0.05]),
    "negative_binomial_2": (lambda i, b: i * b**2 / (1 + b * (i - 1)), [0.1]),
    "discrete_weibull_2": (lambda i, b: 1 - b ** (2 * i - 1), [0.998]),
    "discrete_weibull_3": (lambda i, c, b: 1 - np.exp(-c * i**b), [0.02, 0.5]),
    "s_distribution": (lambda i, p, q: p * (1 - q**i), [0.1, 0.8]),
    "truncated_logistic": (lambda i, c, d: (1 - np.exp(-1 / d)) / (1 + np.exp(-(i - c) / d)), [12, 6]),
    "salvia_bollinger": (lambda i, c: 1 - c / i, [0.8]),
    "generalized_salvia_bollinger": (lambda i, c, a: 1 - c / ((i - 1) * a + 1), [0.97, 0.004]),
}
EFFORT = np.random.default_rng(0).uniform(0, 10, (2, 30))


def expected_counts(hazard, omega, parameters, exponents):
    missed = (1 - FORMULAS[hazard][0](np.arange(1, len(exponents) + 1), *parameters)) ** np.exp(exponents)
    return omega * (1 - missed) * np.append(1, np.cumprod(missed)[:-1])


def simulated(hazard):
    counts = np.random.default_rng(1).poisson(
        expected_counts(hazard, 2000, FORMULAS[hazard][1], 0.1 * EFFORT[0])
    )
    return FailureHistory.from_counts(
        np.arange(1, 31), counts, covariates={"hours": EFFORT[0], "idle": EFFORT[1]}
    )


@pytest.mark.parametrize(
    ("hazard", "maxima"),
    [
        ("geometric", [(-41.4682, 129.34), (-31.2135, 93.23), (-28.4042, 55.12)]),
        ("negative_binomial_2", [(-36.5073, 65.47), (-28.9582, 61.12), (-27.3553, 55.31)]),
        ("discrete_weibull_2", [(-35.3719, 55.91), (-29.4212, 56.03), (-28.8130, 54.97)]),
    ],
)
def test_the_maxima_on_csfrats_sample(shared, hazard, maxima):
    history = srnets.read(shared / "samples" / "public" / "csfrat-ds1.csv")
    for covariates, (log_likelihood, omega) in zip(([], ["F"], ["E", "F", "C"]), maxima, strict=True):
        summary = (
            srnets.model("covariate_hazard", hazard=hazard, covariates=covariates).fit(history).summary()
        )
        assert summary["log_likelihood"] == pytest.approx(log_likelihood, abs=1e-4)
        assert summary["parameters"]["omega"] == pytest.approx(omega, abs=0.01)


@pytest.mark.parametrize("hazard", FORMULAS)
def test_the_parameters_maximise_the_likelihood_and_give_the_forecast(hazard):
    history = simulated(hazard)
    fit = srnets.model("covariate_hazard", hazard=hazard, covariates=["hours"]).fit(history)
    summary = fit.summary()
    found = [*summary["parameters"].values(), summary["effects"]["hours"]]

    def loss(point):
        with np.errstate(all="ignore"):
            means = expected_counts(hazard, point[0], point[1:-1], point[-1] * EFFORT[0])
            return np.nan_to_num(-stats.poisson.logpmf(history.counts, means).sum(), nan=1e9)

    best = optimize.minimize(loss, [2000, *FORMULAS[hazard][1], 0.1], method="Nelder-Mead")
    assert summary["log_likelihood"] == pytest.approx(-loss(found), abs=1e-6)
    assert summary["log_likelihood"] == pytest.approx(-best.fun, abs=1e-3)
    assert summary["aic"] == pytest.approx(2 * len(found) + 2 * best.fun, abs=2e-3)
    efforts = np.append(EFFORT[0], [9, 0, 4, fit.recent_effort["hours"]])
    coming = expected_counts(hazard, found[0], found[1:-1], found[-1] * efforts)[30:].cumsum()
    assert fit.with_plan({"hours": [9, 0, 4]}).new_failures(np.arange(31.0, 35)) == pytest.approx(coming)


@pytest.mark.slow
def test_the_default_is_the_lowest_aic_over_hazards_and_subsets():
    history = simulated("negative_binomial_2")
    rivals = [
        srnets.model("covariate_hazard", hazard=hazard, covariates=names).fit(history).summary()
        for hazard in FORMULAS
        for names in ([], ["hours"], ["idle"], ["hours", "idle"])
    ]
    chosen = srnets.model("covariate_hazard").fit(history).summary()
    assert chosen == min(rivals, key=lambda summary: summary["aic"])
    assert "hours" in chosen["covariates"]


def test_a_planned_forecast_has_paths_that_follow_it_and_is_saved_with_its_plan(tmp_path):
    fit = srnets.model("covariate_hazard").fit(simulated("geometric")).with_plan({"hours": [20, 0, 5]})
    times = np.array([30.5, 31, 32, 33, 40])
    quantiles = fit.count_quantiles(np.array([0.1, 0.5, 0.9]), times)
    new = fit.sample_paths(times, paths=10_000) - fit.history.failures
    for row in quantiles:
        assert (new <= row).mean(axis=0) == pytest.approx(fit.cdf(row, times), abs=0.02)
    first, second = np.diff(quantiles[1, 1:3], prepend=0)
    assert first > 4 * second
    fit.save(tmp_path / "planned.srnets")
    reloaded = srnets.load_fit(tmp_path / "planned.srnets")
    np.testing.assert_array_equal(reloaded.count_quantiles(np.array([0.1, 0.5, 0.9]), times), quantiles)


def test_a_plan_far_beyond_the_effort_seen_does_not_explode_without_a_total():
    counts = np.random.default_rng(2).poisson(10 * np.exp(0.1 * EFFORT[0]))
    history = FailureHistory.from_counts(np.arange(1, 31), counts, covariates={"hours": EFFORT[0]})
    fit = srnets.model("covariate_hazard", hazard="geometric").fit(history).with_plan({"hours": [100]})
    assert counts.max() < fit.new_failures(np.array([31.0]))[0] < 12 * counts.max()
    assert any("in proportion" in note for note in fit.notes)


def test_awkward_histories_get_finite_forecasts():
    many = {f"x{number}": np.random.default_rng(number).random(12) for number in range(9)}
    histories = [
        FailureHistory.from_counts([1, 2, 3], [5, 0, 0]),
        FailureHistory.from_counts([1, 2, 9], [0, 4, 0], covariates={"none": [0, 0, 0]}),
        FailureHistory.from_counts(np.arange(1, 16), [0] * 14 + [1], covariates={"x": [0] * 14 + [1e9]}),
        FailureHistory.from_counts([1, 2, 3, 4], [4e6, 2e6, 1.5e6, 5e5]),
        FailureHistory.from_failure_times([0, 0, 1, 1, 1, 4]),
        FailureHistory.from_failure_times([1, 2, 3], end=1e6),
        FailureHistory.from_counts(np.arange(1, 13), np.arange(12) % 5, covariates=many),
    ]
    fits = srnets.model("covariate_hazard").fit_many(histories)
    for fit in fits:
        forecast = fit.failures_by(fit.history.end * np.array([1.1, 5]))
        assert np.isfinite([forecast.point, *forecast.interval(0.9)]).all()
        json.dumps(fit.summary(), allow_nan=False)
    assert "sets of up to 2" in fits[-1].notes[0]


@pytest.mark.parametrize(
    ("settings", "plan", "message"),
    [
        ({"hazard": "gm"}, {}, "hazard is 'gm'; choose one of geometric"),
        ({"covariates": ["hours", "hours"]}, {}, "distinct names"),
        ({"covariates": ["days"]}, {}, "no covariate 'days'; its covariates are: hours, idle"),
        ({}, {"days": [1]}, "The plan names 'days'"),
        ({}, {"hours": [1], "idle": [1, 2]}, "one value for every coming interval"),
    ],
)
def test_bad_settings_and_plans_are_named(settings, plan, message):
    with pytest.raises(srnets.SrnetsError, match=message):
        srnets.model("covariate_hazard", **settings).fit(simulated("geometric")).with_plan(plan)
