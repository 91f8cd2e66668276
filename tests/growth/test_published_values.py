"""Estimates and scores that other tools and the papers report."""

import numpy as np
import pytest

import srnets
from srnets.growth.curves import CURVES

NOISE_FREE_MSE = {"weberp": 82.97, "openproj": 1.68, "tandem1": 10.87, "tandem4": 0.89}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("exponential", {"a": 142.8809, "b": 3.420378e-5}),
        ("jelinski_moranda", {"N": 141.9029, "phi": 3.496652e-5}),
        ("geometric", {"first_hazard": 0.0106304, "ratio": 0.977115}),
    ],
)
def test_sys1_estimates_are_sfrats(name, expected):
    history = srnets.load("sys1")
    to_last_failure = history.head(len(history))
    assert to_last_failure.end == 88682
    assert srnets.model(name).fit(to_last_failure).summary()["parameters"] == pytest.approx(
        expected, rel=5e-6
    )


@pytest.mark.parametrize(
    ("name", "pysrats"),
    [
        ("exponential", -366.727),
        ("inflection_s", -324.538),
        ("weibull", -323.001),
        ("log_logistic", -337.753),
        ("log_normal", -353.566),
    ],
)
def test_ds8_likelihood_is_no_lower_than_pysrats(workbook, name, pysrats):
    ours = srnets.model(name).fit(srnets.load("ds8")).summary()["log_likelihood"]
    assert pysrats <= round(ours, 3) < pysrats + 0.05


@pytest.mark.parametrize(
    ("data", "a", "b", "mse"),
    [
        ("weberp", 249, 0.0146, 847.9599),
        ("openproj", 94, 0.146, 495.6554),
        ("tandem1", 101, 0.246, 318.5772),
        ("tandem4", 173, 0.0146, 15.3147),
    ],
)
def test_exponential_mse_at_xu_and_yaos_parameters(data, a, b, mse):
    history = srnets.load(data)
    curve = a * CURVES["exponential"].mean(history.times, b)
    assert np.mean((curve - history.cumulative) ** 2) == pytest.approx(mse, abs=5e-5)


@pytest.mark.parametrize(("data", "mse"), NOISE_FREE_MSE.items())
def test_least_squares_mse_of_the_noise_free_pde_curve(data, mse):
    history = srnets.load(data)
    fit = srnets.model("pde", method="least_squares", variance=0).fit(history)
    assert round(np.mean((fit.fitted_counts(history.times) - history.cumulative) ** 2), 2) <= mse
