import numpy as np
import pytest
from scipy import optimize

import srnets
from srnets import FailureHistory

pytestmark = pytest.mark.filterwarnings("error")

RATES = {
    "jelinski_moranda": (lambda i, faults, phi: phi * (faults - i), (100, 0.01)),
    "geometric": (lambda i, first, ratio: first * ratio**i, (1, 0.97)),
}
each_model = pytest.mark.parametrize("name", RATES)


def failure_times(name, paths, failures=90):
    rate, truth = RATES[name]
    return (
        np.random.default_rng(0)
        .exponential(1 / rate(np.arange(failures), *truth), (paths, failures))
        .cumsum(1)
    )


@each_model
def test_quiet_time_at_the_end_counts_in_the_likelihood(name):
    (rate, truth), times = RATES[name], failure_times(name, 1, 70)[0]
    gaps = np.diff(times, prepend=0, append=times[-1] + 9)

    def loss(parameters):
        rates = np.maximum(rate(np.arange(71), *parameters), 1e-300)
        return rates @ gaps - np.log(rates[:-1]).sum()

    best = optimize.minimize(loss, truth, method="Nelder-Mead")
    summary = srnets.model(name).fit(FailureHistory.from_failure_times(times, end=times[-1] + 9)).summary()
    assert summary["log_likelihood"] == pytest.approx(-best.fun, abs=1e-4)
    assert list(summary["parameters"].values()) == pytest.approx(best.x, rel=1e-3)


@each_model
def test_least_squares_fits_the_gaps(name):
    (rate, truth), times = RATES[name], failure_times(name, 1, 70)[0]
    gaps = np.diff(times, prepend=0)
    expected, _ = optimize.curve_fit(lambda i, *p: 1 / rate(i, *p), np.arange(70), gaps, truth)
    fit = srnets.model(name, method="least_squares").fit(FailureHistory.from_failure_times(times))
    assert list(fit.summary()["parameters"].values()) == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
@each_model
def test_intervals_cover_simulated_futures(name):
    paths = failure_times(name, 300)
    model = srnets.model(name, intervals="poisson")
    fits = model.fit_many([FailureHistory.from_failure_times(path[:60]) for path in paths])
    chances = np.array(
        [fit.cdf(np.array([9.0]), path[69:70])[0] for fit, path in zip(fits, paths, strict=True)]
    )
    assert 0.85 < np.mean((chances > 0.05) & (chances < 0.95)) < 0.95


@each_model
def test_the_point_is_the_mean_of_the_fitted_process(name):
    history = FailureHistory.from_failure_times(failure_times(name, 1, 70)[0])
    fit = srnets.model(name).fit(history)
    rates = np.maximum(RATES[name][0](np.arange(70, 170), *fit.summary()["parameters"].values()), 1e-300)
    waits = np.random.default_rng(1).exponential(1 / rates, (4000, 100)).cumsum(1)
    assert fit.new_failures(np.array([history.end + 60])) == pytest.approx(
        (waits < 60).sum(1).mean(), abs=0.25
    )


@each_model
def test_shrinking_gaps_give_a_constant_rate(name):
    fit = srnets.model(name).fit(FailureHistory.from_failure_times(np.cumsum([9, 7, 4, 3, 1, 1])))
    assert not fit.summary()["finite_maximum"] and fit.summary()["remaining_faults"] is None
    assert fit.failures_by([50]).point == pytest.approx(12)


@each_model
def test_counts_are_refused(name):
    with pytest.raises(srnets.SrnetsError, match="failure times"):
        srnets.model(name).fit(srnets.load("tandem1"))
