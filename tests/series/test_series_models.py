"""What the series models promise beyond the contract of all models."""

import numpy as np
import pytest

import srnets
from srnets import FailureHistory
from srnets.errors import FitError

NAMES = ["svr", "arima", "holt_winters", "mlr", "eemd_svr_arima", "gmdh", "rvm"]
each_model = pytest.mark.parametrize("name", NAMES)
pytestmark = pytest.mark.filterwarnings("error")


def model(name, **settings):
    quick = {"trials": 2, "grid": 1, "max_p": 1, "max_q": 0} if name == "eemd_svr_arima" else {}
    return srnets.model(name, past_error_intervals=False, **quick, **settings)


def failure_times(failures, seed=0):
    return np.cumsum(np.random.default_rng(seed).exponential(size=failures))


def daily(counts):
    return FailureHistory.from_counts(np.arange(1, len(counts) + 1), counts)


AWKWARD = {
    "leading zeros": daily([0] * 14 + [1, 0, 3, 2, 5]),
    "one early failure": daily([1] + [0] * 24),
    "uneven": FailureHistory.from_counts(
        [1, 2, 2.001, 9, 10, 40, 41, 42, 90, 91], [3, 0, 9, 2, 0, 5, 1, 1, 0, 2]
    ),
    "ties": FailureHistory.from_failure_times([0, 0, 1, 2, 2, 2, 5, 7, 8, 11, 12, 13] + [14] * 25),
    "collapsing gaps": FailureHistory.from_failure_times(np.cumsum(0.6 ** np.arange(16))),
    "exact line": daily(np.arange(16, 0, -1)),
}


@pytest.mark.slow
@each_model
@pytest.mark.parametrize("case", AWKWARD)
def test_every_origin_of_an_awkward_history_has_finite_answers(name, case):
    history = AWKWARD[case]
    cuts = [history.head(k) for k in range(len(history), 2, -2) if history.cumulative[k - 1]]
    for fit in model(name, window=20).fit_many(cuts):
        counts = fit.failures_by(fit.history.end * np.array([1.01, 2, 1e9])).point
        times = fit.time_of_ranks(np.array([1, 2, 10**9])).point
        assert np.isfinite([counts, times]).all()
        assert (np.diff(counts) > 0).all() and (np.diff(times, prepend=fit.history.end) > 0).all()
        assert not any("failed" in note for note in fit.notes)


@each_model
def test_three_observations_fall_back_to_the_mean_and_say_so(name):
    fit = model(name).fit(daily([2, 0, 7]))
    assert fit.failures_by([5]).point == pytest.approx([15])
    assert "short" in fit.notes[0] and "mean" in fit.notes[0]


@each_model
def test_a_steady_rate_goes_on_whatever_the_intervals(name):
    ends = np.cumsum([1, 3, 2, 7, 1, 1, 4, 2, 5, 3])
    fit = model(name).fit(FailureHistory.from_counts(ends, 3 * np.diff(ends, prepend=0)))
    assert fit.failures_by([30, 1000]).point == pytest.approx([90, 3000])
    assert "uneven" in fit.notes[0]


@each_model
def test_counts_and_times_are_one_forecast(name):
    fit = model(name).fit(FailureHistory.from_failure_times(failure_times(30)))
    np.testing.assert_allclose(fit.failures_by(fit.time_of_next(200).point).point, 30 + np.arange(1, 201))


@each_model
def test_the_unit_of_time_does_not_matter(name):
    times = failure_times(40)
    hours, seconds = (model(name).fit(FailureHistory.from_failure_times(times * unit)) for unit in (1, 3600))
    waits = [fit.time_of_next(5).point - fit.history.end for fit in (hours, seconds)]
    np.testing.assert_allclose(3600 * waits[0], waits[1], rtol=0.01)


@each_model
def test_quiet_time_lengthens_the_wait(name):
    times = failure_times(20)
    busy, quiet = (model(name).fit(FailureHistory.from_failure_times(times, times[-1] + q)) for q in (0, 50))
    waits = [fit.time_of_next().point[0] - fit.history.end for fit in (busy, quiet)]
    assert waits[1] == pytest.approx(waits[0] + 5)
    assert "quiet time" in quiet.notes[-1]


@pytest.mark.slow
@each_model
def test_updating_keeps_the_parameters_and_reads_the_new_steps(name):
    gaps = np.linspace(1, 9, 40) + np.random.default_rng(0).random(40)
    history = FailureHistory.from_failure_times(np.cumsum(gaps))
    fit = model(name, window=25).fit(history.head(30))
    later = fit.updated(history)
    assert later.summary() == fit.summary()
    assert later.time_of_next().point[0] - history.end > fit.time_of_next().point[0] - fit.history.end
    np.testing.assert_array_equal(later.updated(history.head(30)).path, fit.path)
    with pytest.raises(FitError, match="fit it again"):
        fit.updated(daily([1, 2, 3]))


@pytest.mark.slow
@each_model
def test_a_long_history_is_windowed_and_says_so(name):
    fit = model(name).fit(FailureHistory.from_failure_times(failure_times(100_000)))
    assert fit.notes == (
        "The model reads only the last 300 of 100000 failure gaps. Raise the model's setting "
        "`window` to use more.",
    )
    assert 500 < fit.failures_by([fit.history.end + 1000]).point[0] - 100_000 < 2000


@pytest.mark.slow
@each_model
def test_a_fit_does_not_depend_on_the_batch(name):
    first, second = (FailureHistory.from_failure_times(failure_times(22, seed)) for seed in (1, 2))
    together = model(name).fit_many([second, first.head(20), first])[-1]
    np.testing.assert_array_equal(together.path, model(name).fit(first).path)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["svr", "eemd_svr_arima"])
@pytest.mark.parametrize("kind", ["events", "grouped"])
def test_only_the_published_procedure_sees_the_future(name, kind, tmp_path):
    def history(swell):
        values = np.random.default_rng(0).integers(1, 9, 30) * np.where(np.arange(30) < 24, 1, swell)
        return daily(values) if kind == "grouped" else FailureHistory.from_failure_times(np.cumsum(values))

    forecaster = model(name)
    before = forecaster.fit(history(1).head(24))
    calm, wild = (forecaster.with_hindsight(history(k)).model.fit(history(k).head(24)) for k in (1, 9))
    assert not np.allclose(calm.path, wild.path)
    assert "whole series" in forecaster.with_hindsight(history(9)).saw
    np.testing.assert_array_equal(forecaster.fit(history(9).head(24)).path, before.path)
    wild.save(tmp_path / "fit")
    reloaded = srnets.load_fit(tmp_path / "fit")
    np.testing.assert_array_equal(reloaded.updated(history(9)).path, wild.updated(history(9)).path)


@pytest.mark.parametrize(
    ("name", "setting", "value"),
    [
        ("svr", "kernel", "poly"),
        ("svr", "penalty", []),
        ("svr", "epsilon", [0.1, -1]),
        ("svr", "half_life", 0),
        ("svr", "increments", "yes"),
        ("arima", "max_d", 3),
        ("arima", "jobs", 0),
        ("mlr", "window", 2),
        ("gmdh", "width", 1),
        ("gmdh", "validation_share", 1),
        ("rvm", "gamma", [1, 0]),
        ("holt_winters", "damping", 1.5),
        ("holt_winters", "season", 1),
        ("eemd_svr_arima", "max_embedding", 2),
        ("eemd_svr_arima", "noise_width", "wide"),
    ],
)
def test_a_bad_setting_is_named(name, setting, value):
    with pytest.raises(srnets.SrnetsError, match=f"bad setting: {setting}"):
        srnets.model(name, **{setting: value})


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gmdh", "rvm"])
def test_a_quadratic_rule_is_learnt_that_a_linear_model_misses(name):
    """The gaps follow the logistic map, in which each is a quadratic in the one before."""
    gaps = [0.3]
    for _ in range(129):
        gaps.append(3.9 * gaps[-1] * (1 - gaps[-1]))
    history = FailureHistory.from_failure_times(np.cumsum(gaps))

    def error(forecaster):
        table = srnets.backtest(forecaster, history, target="gap", horizons=["next"], first_origin=120)
        return srnets.score(table)["RMSE"].iloc[0]

    assert error(model(name, max_lags=2)) < 0.03 < 0.15 < error(model("mlr"))


def test_gmdh_adds_a_layer_for_a_rule_on_more_than_two_lags():
    noise, gaps = np.random.default_rng(0).normal(0, 0.05, 300), [1.0] * 5
    for shock in noise:
        gaps.append(1 + 0.5 * (gaps[-1] - gaps[-3] - gaps[-5] + 1) * 0.9 + shock)
    layers = model("gmdh").fit(FailureHistory.from_failure_times(np.cumsum(gaps))).summary()["units_by_layer"]
    assert len(layers) > 1 and layers[-1] == 1


def test_rvm_keeps_few_kernels_on_noise():
    fit = model("rvm").fit(FailureHistory.from_failure_times(failure_times(200)))
    assert fit.summary()["relevance_vectors"] < 10
