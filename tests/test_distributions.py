"""The distribution object of a fit, and the older hooks that adapt to it."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import srnets
from srnets import FailureHistory, Fit, SrnetsError
from srnets.distributions import PoissonMixture, PoissonProcess
from srnets.errors import FitError

HISTORY = FailureHistory.from_counts([1, 2, 3, 4], [4, 3, 2, 1])
TIMES, LEVELS = np.array([4.5, 6, 400]), np.array([0.02, 0.5, 0.97])


@dataclass(frozen=True, eq=False)
class PointOnly(Fit):
    def new_failures(self, times):
        return 2 * (times - 4)


class ByObject(PointOnly):
    @property
    def distribution(self):
        return PoissonProcess(4, self.new_failures)


class ByHooks(PointOnly):
    has_distribution = True

    def cdf(self, new, times):
        return stats.poisson.cdf(new, self.new_failures(times))

    def mean_paths(self, times):
        return self.new_failures(times)[None]


@pytest.mark.parametrize("fit", [ByObject(HISTORY), ByHooks(HISTORY)], ids=["object", "hooks"])
def test_the_object_and_the_hooks_give_the_same_answers_whichever_is_defined(fit):
    truth, distribution, new = stats.poisson(2 * (TIMES - 4)), fit.distribution, np.array([0.0, 4, 790])
    for cdf in (fit.cdf, distribution.cdf):
        np.testing.assert_allclose(cdf(new, TIMES), truth.cdf(new))
    for quantile in (fit.count_quantiles, distribution.quantile):
        np.testing.assert_array_equal(quantile(LEVELS, TIMES), truth.ppf(LEVELS[:, None]))
    np.testing.assert_array_equal(distribution.sample(TIMES, 50, seed=3), fit.sample_paths(TIMES, 50, 3) - 10)
    waits = stats.gamma([1, 3], scale=0.5).ppf(LEVELS[:, None])
    np.testing.assert_allclose(distribution.time_quantile(LEVELS, [1, 3]), 4 + waits)


def test_the_object_follows_an_overridden_hook_that_calls_the_default():
    class Shifted(ByHooks):
        def count_quantiles(self, levels, times):
            return super().count_quantiles(levels, times) + 100

        def new_failure_paths(self, times, paths, seed):
            return super().new_failure_paths(times, paths, seed) + 1000

    distribution = Shifted(HISTORY).distribution
    assert distribution.quantile(0.5, 6).item() == 104 and distribution.sample(6).min() >= 1000


def test_a_hook_beside_a_distribution_is_refused_and_not_ignored():
    with pytest.raises(SrnetsError, match="both `distribution` and `mean_paths`"):

        class Both(ByObject):
            def mean_paths(self, times):
                return None


def test_a_point_forecast_has_no_distribution():
    fit = PointOnly(HISTORY)
    assert fit.distribution is None and not fit.has_distribution
    with pytest.raises(FitError, match="point forecast only"):
        fit.cdf(np.zeros(1), TIMES[:1])


def test_a_poisson_mixture_is_the_weighted_sum_of_its_parts():
    rates, weights = np.array([0.5, 2, 30]), np.array([0.3, 0.6, 0.1])
    mixture, new = PoissonMixture(4, lambda times: np.outer(rates, times - 4), weights), np.arange(-1, 3500)
    truth = stats.poisson.cdf(new[:, None], 100 * rates) @ weights
    np.testing.assert_allclose(mixture.cdf(new, 104), truth, atol=1e-14)
    np.testing.assert_array_equal(mixture.quantile(LEVELS, 104)[:, 0], new[np.searchsorted(truth, LEVELS)])
    paths = mixture.sample([104, 5], paths=4000)
    assert (paths[:, 0] >= paths[:, 1]).all()
    assert (paths[:, :1] <= new).mean(axis=0) == pytest.approx(truth, abs=0.03)


def test_bad_questions_name_the_cure():
    distribution = srnets.model("recent_gaps").fit(HISTORY).distribution
    for question, cure in [
        (lambda: distribution.cdf(0, 3), "from the start of testing"),
        (lambda: distribution.cdf([0, 1], TIMES), "one for each time"),
        (lambda: distribution.quantile(90, 5), "between 0 and 1"),
        (lambda: distribution.time_quantile(0.5, 0), "1 is the next failure"),
    ]:
        with pytest.raises(SrnetsError, match=cure):
            question()
