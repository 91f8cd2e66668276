from dataclasses import replace

import numpy as np
import pytest
import torch
from hydra.utils import instantiate
from scipy.optimize import curve_fit

import srnets
from srnets import FailureHistory, SrnetsError
from srnets.factory import build_model, model_settings
from srnets.networks.rnn_ed import RecurrentLayer

TANDEM = srnets.load("tandem1")
DOUBLING = FailureHistory.from_counts(np.arange(1, 21), np.round(20 * 2 ** (np.arange(20) / 10)))


def network(name, **settings):
    return srnets.model(name, past_error_intervals=False, **settings)


@pytest.mark.parametrize(
    ("cell", "peer"), [("gru", torch.nn.GRU), ("lstm", torch.nn.LSTM), ("rnn", torch.nn.RNN)]
)
def test_cells_are_torchs(cell, peer):
    torch.manual_seed(0)
    ours, theirs, sequence = RecurrentLayer(cell, 2, 4), peer(2, 4, batch_first=True), torch.randn(3, 5, 2)
    for layer, side in ((ours.from_input, "ih"), (ours.from_state, "hh")):
        layer.weight.data = getattr(theirs, f"weight_{side}_l0").data
        layer.bias.data = getattr(theirs, f"bias_{side}_l0").data
    torch.testing.assert_close(ours(sequence)[0], theirs(sequence)[0])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rnn_ed", "ffn", "jordan", "elman"])
def test_training_learns_the_history(name):
    """A rate that doubles is nothing like the fading one of an untrained network."""
    shared = {"restarts": 1, "weight_decay": 1e-4, "learning_rate": 0.05}
    shared |= {"weights": None, "pretrain_epochs": 0} if name == "rnn_ed" else {}
    untrained, trained = (
        network(name, **shared, trainer={"max_epochs": epochs}).fit(DOUBLING.head(19)) for epochs in (0, 40)
    )
    before, after = (abs(fit.failures_by([20]).point[0] - DOUBLING.failures) for fit in (untrained, trained))
    assert after < before / 2
    assert trained.loss_curves["train"][-1] < trained.loss_curves["train"][0] / 2


@pytest.mark.slow
def test_each_autoencoder_layer_is_pretrained():
    losses = (
        network("rnn_ed", values="cumulative", epochs=1, pretrain_epochs=25, restarts=1)
        .fit(TANDEM)
        .loss_curves
    )
    assert list(losses) == ["autoencoder_1", "autoencoder_2", "train", "validation"]
    assert all(losses[phase][-1] < losses[phase][0] / 2 for phase in ("autoencoder_1", "autoencoder_2"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("rnn_ed", {"cell": "lstm"}),
        ("rnn_ed", {"cell": "rnn"}),
        ("rnn_ed", {"values": "cumulative"}),
        ("rnn_ed", {"values": "increments"}),
        ("rnn_ed", {"window": 4}),
        ("rnn_ed", {"seed": 1}),
        ("elman", {"regime": "generalization"}),
        ("jordan", {"values": "cumulative"}),
    ],
)
def test_settings_change_the_network(name, setting):
    # Another design has no shipped weights, so both must start from scratch or the start alone would differ.
    shared = {"weights": None, "pretrain_epochs": 0} if name == "rnn_ed" else {}
    default, changed = (
        network(name, epochs=2, **shared, **extra).fit(TANDEM).failures_by([21, 40]).point
        for extra in ({}, setting)
    )
    assert np.isfinite(changed).all() and not np.allclose(default, changed, rtol=1e-7)


def test_restarts_below_the_count_are_dropped_and_with_none_left_it_is_held():
    fit = network("ffn", epochs=1).fit(TANDEM)
    steps = np.arange(1.0, 12)
    assert replace(fit, paths=np.array([2 * steps, -steps, 4 * steps])).failures_by([21]).point[
        0
    ] == pytest.approx(103)
    hopeless = replace(fit, paths=np.array([-steps, -steps]))
    assert hopeless.failures_by([30]).point[0] == 100 and "count is held" in hopeless.notes[0]


def test_a_carried_over_fit_on_the_same_history_is_the_same():
    fit = network("rnn_ed", epochs=3).fit(TANDEM)
    np.testing.assert_allclose(fit.updated(TANDEM).paths, fit.paths, rtol=1e-5)


@pytest.mark.slow
def test_one_exponential_unit_is_the_least_squares_curve():
    expected, _ = curve_fit(
        lambda t, a, b: a * -np.expm1(-b * t), TANDEM.times, TANDEM.cumulative, (100, 0.1)
    )
    (unit,) = network("nn_srgm", units=["exponential"]).fit(TANDEM).summary()["units"]
    np.testing.assert_allclose([unit["a"], unit["b"]], expected, rtol=1e-4)


@pytest.mark.slow
def test_several_units_have_positive_weights_of_their_own_and_fit_better():
    every = ["exponential", "delayed_s", "logistic", "tanh"]
    summary = network("nn_srgm", units=every, mixing_penalty=0).fit(TANDEM).summary()
    assert all(unit["a"] > 0 and unit["b"] > 0 for unit in summary["units"])
    assert len({unit["b"] for unit in summary["units"]}) == 4
    assert summary["mse"] < 11.6 / 2  # 11.6 is the exponential curve's


@pytest.mark.slow
def test_park_learns_the_failure_times_and_forecasts_the_next():
    """The n-th failure comes at n squared, so the gap after the 30th is 61, and the mean gap so far is 30."""
    history = FailureHistory.from_failure_times(np.arange(1, 31) ** 2)
    trained, untrained = (
        network("park_ffn", trainer={"max_epochs": epochs}).fit(history) for epochs in (300, 0)
    )
    assert np.diff(untrained.time_of_next(3).point, prepend=900) == pytest.approx([30] * 3, rel=0.05)
    assert np.diff(trained.time_of_next(1).point, prepend=900) == pytest.approx([61], rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rnn_ed", "ffn", "jordan", "elman"])
def test_the_papers_form_cannot_pass_the_total_by_more_than_an_eighth(name):
    fit = network(f"{name}_paper", epochs=20, restarts=1).fit(DOUBLING)
    assert fit.design["values"] == "cumulative" and fit.kept_epochs == (20,)
    assert fit.paths.max() <= DOUBLING.failures / 8


@pytest.mark.parametrize("name", ["rnn_ed", "ffn", "jordan", "elman", "nn_srgm", "park_ffn"])
def test_each_config_instantiates_as_a_lightning_module(name):
    module = instantiate(model_settings(name, {}), _convert_="all")
    assert isinstance(module, srnets.ForecastModule) and module.hparams["restarts"] == 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "former"),
    [
        ("rnn_ed", {"_target_": "srnets.networks.estimator.NetworkForecaster", "architecture": "rnn_ed"}),
        ("jordan", {"_target_": "srnets.networks.estimator.NetworkForecaster", "architecture": "jordan"}),
        ("nn_srgm", {"_target_": "srnets.networks.nn_srgm.GrowthNetwork"}),
    ],
)
def test_a_config_with_the_former_target_gives_the_same_model(name, former):
    settings = model_settings(name, {"epochs": 3, "past_error_intervals": False})
    now, before = (
        build_model(name, each).fit(TANDEM).failures_by([30]).point for each in (settings, settings | former)
    )
    assert now == before


@pytest.mark.slow
def test_the_published_procedure_sees_the_future_and_says_so():
    model = network("rnn_ed", epochs=5, pretrain_epochs=0)
    other = FailureHistory.from_counts(TANDEM.times, np.append(TANDEM.counts[:-1], 300))
    tables = [
        srnets.backtest(model, history, name="as_published", first_origin=17) for history in (TANDEM, other)
    ]
    assert tables[0]["forecast"][0] != tables[1]["forecast"][0]
    assert tables[0]["saw_future"].str.contains("final time and count").all()
    assert tables[0].loc[tables[0]["horizon"] == "end", "origin"].tolist() == [19]


@pytest.mark.parametrize(
    "setting",
    [{"cell": "tube"}, {"hidden": 0}, {"epochs": 1.5}, {"learning_rate": "fast"}, {"validation_share": 1.0}],
)
def test_bad_settings_are_refused_before_training(setting):
    with pytest.raises(SrnetsError, match="rnn_ed has a bad setting"):
        network("rnn_ed", **setting)
