"""The quick searches for times and counts give what plain bisection and counting give."""

import numpy as np
import pytest
from scipy import special

from srnets.distributions import PoissonMixture
from srnets.inversion import first_time_reaching

END = 7.0
SMOOTH = {
    "straight": lambda times: times - END,
    "levelling": lambda times: -3 * np.expm1((END - times) / 20),
    "logarithmic": lambda times: np.log(times / END),
}
ROUGH = {
    "stairs": lambda times: np.floor(times - END),
    "flat at a target": lambda times: np.minimum(times - END, 1) + np.maximum(times - 50, 0),
    "jump to infinity": lambda times: np.where(times > 9, np.inf, 0),
    "undefined": lambda times: np.full(len(times), np.nan),
    "always reached": lambda times: np.full(len(times), 100.0),
    "very flat root": lambda times: 1 + (times - 12) ** 9,
}
TARGETS = np.array([0.01, 0.5, 1, 2.9, 20])


def bisected(function):
    low, high = np.full((2, len(TARGETS)), np.log([[1e-12], [1e12]]))
    is_reached = function(END * (1 + np.exp(high))) >= TARGETS
    for _ in range(40):
        middle = (low + high) / 2
        is_above = function(END * (1 + np.exp(middle))) >= TARGETS
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return np.where(is_reached, END * (1 + np.exp(high)), np.inf)


@pytest.mark.parametrize("name", SMOOTH | ROUGH)
def test_the_search_for_a_time_agrees_with_bisection(name):
    function, calls = (SMOOTH | ROUGH)[name], []
    times = first_time_reaching(lambda times: calls.append(1) or function(times), TARGETS, END)
    np.testing.assert_allclose(times, bisected(function), rtol=1e-12)
    assert len(calls) <= (20 if name in SMOOTH else 100)


@pytest.mark.parametrize("weights", [[0.25, 0.5, 0.25], [0.9, 0.099, 0.001]])
def test_a_mixtures_quantile_is_the_first_count_whose_cdf_reaches_the_level(weights):
    mixture = PoissonMixture(END, lambda times: np.outer([3, 0, 40], times - END), np.array(weights))
    # The last level is a hair above the cdf at a count, where the table alone could not be trusted.
    close_level = np.dot(weights, special.pdtr(2, [3, 0, 40])) + 1e-13
    levels, times = (
        np.array([1e-6, 0.05, 0.6, 0.95, 0.9999, close_level]),
        END + np.array([0, 0.1, 1, 30, 200]),
    )
    expected = [(mixture.cdf(np.arange(10_000), time) < levels[:, None]).sum(axis=1) for time in times]
    np.testing.assert_array_equal(mixture.quantile(levels, times), np.transpose(expected))
