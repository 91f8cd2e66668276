"""Each network keeps the weights of the epoch that validated best, and its start is its named baseline."""

import numpy as np
import pytest

import srnets
from srnets import FailureHistory

TANDEM = srnets.load("tandem1")
RISING = FailureHistory.from_counts(np.arange(1, 21), 10 + 3 * np.arange(20))
EXHAUSTED = FailureHistory.from_counts(np.arange(1, 21), [60, 40, 30, 20, 12, 9, 6, 4, 3, 2, 1] + [0] * 9)
NETWORKS = ["rnn_ed", "ffn", "jordan", "elman", "nn_srgm"]


def model(name, **settings):
    return srnets.model(name, past_error_intervals=False, **settings)


def new_failures(fit, times):
    return fit.failures_by(times).point - fit.history.failures


def test_the_references_in_closed_form():
    steady = FailureHistory.from_counts(np.arange(1, 11), [6] * 10)
    assert new_failures(model("fading").fit(steady), [20]) == pytest.approx(60 * np.log(2))
    assert new_failures(model("log_curve").fit(steady), [30]) == pytest.approx(60)
    b = np.exp(0.7)
    asymptotes = [1 / (1 - np.exp(-b)), 1 / (1 - (1 + b) * np.exp(-b)), 1 + np.exp(2 - b)]
    assert model("even_mix").fit(steady).failures_by([1e6]).point == pytest.approx(60 * np.mean(asymptotes))


def test_quiet_time_lowers_the_fading_rate():
    busy, quiet = (FailureHistory.from_failure_times(np.arange(1, 21), end) for end in (20, 40))
    assert model("fading").fit(busy).rate == pytest.approx(1)
    assert model("fading").fit(quiet).rate < 0.05


@pytest.mark.parametrize("name", NETWORKS)
def test_an_untrained_network_is_its_named_reference(name):
    scratch = {"weights": None, "pretrain_epochs": 0} if name == "rnn_ed" else {}
    untrained = model(name, trainer={"max_epochs": 0}, **scratch)
    fits = (each.fit(TANDEM) for each in (untrained, model(untrained.reference)))
    np.testing.assert_allclose(*(new_failures(fit, [21, 24, 36, 84]) for fit in fits), rtol=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("name", NETWORKS)
def test_the_epoch_that_validates_best_is_kept(name):
    fit = model(name, restarts=1, epochs=8, min_gain=0.0).fit(EXHAUSTED)
    errors = fit.loss_curves["validation"]
    assert len(errors) == 9 and fit.kept_epochs == (errors.argmin(),) and errors.min() < errors[0]


def test_validation_is_a_forecast_from_the_earlier_part():
    """The twin's last error is that of a network trained on the first three quarters alone."""
    settings = {"restarts": 1, "epochs": 5}
    validated = model("ffn", **settings).fit(TANDEM)
    earlier = model("ffn", validation_share=0.0, **settings).fit(TANDEM.head(15))
    times = np.linspace(15, 20, 5)[1:]
    actual = np.interp(times, TANDEM.times, TANDEM.cumulative)
    error = 100 * np.abs(earlier.failures_by(times).point / actual - 1).mean()
    assert validated.loss_curves["validation"][-1] == pytest.approx(error, rel=1e-3)


@pytest.mark.slow
def test_the_weights_are_those_of_the_kept_epoch():
    settings = {"restarts": 1, "epochs": 12, "learning_rate": 0.1, "weight_decay": 0.0}
    fit = model("ffn", min_gain=0.0, **settings).fit(TANDEM)
    (epoch,) = fit.kept_epochs
    assert 0 < epoch < 12
    stopped = model("ffn", validation_share=0.0, trainer={"max_steps": epoch}, **settings).fit(TANDEM)
    np.testing.assert_allclose(fit.paths, stopped.paths, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "min_gain"), [("nn_srgm", 0.0), ("ffn", 0.9)])
def test_training_that_harms_or_gains_too_little_leaves_the_start(name, min_gain):
    start = model(name, restarts=1, trainer={"max_epochs": 0}).fit(RISING)
    trained = model(name, restarts=1, epochs=4, min_gain=min_gain).fit(RISING)
    assert trained.kept_epochs == (0,) and trained.loss_curves["train"][-1] < trained.loss_curves["train"][0]
    assert trained.failures_by([30]).point == start.failures_by([30]).point


def test_with_nothing_to_hold_out_the_start_is_kept():
    late = FailureHistory.from_counts(np.arange(1, 11), [0] * 9 + [4])
    assert model("ffn", epochs=3).fit(late).kept_epochs == (0, 0, 0)
