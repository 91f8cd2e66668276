from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.optimize import curve_fit

import srnets
from benchmarks.networks import one_trainer_each
from srnets import FailureHistory, SrnetsError
from srnets.datamodules.origins import chunks_of
from srnets.networks import training
from srnets.networks.layers import Recurrent

TANDEM = srnets.load("tandem1")
DOUBLING = FailureHistory.from_counts(np.arange(1, 21), np.round(20 * 2 ** (np.arange(20) / 10)))


def network(name, **settings):
    return srnets.model(name, past_error_intervals=False, **settings)


@pytest.mark.parametrize(
    ("cell", "peer"), [("gru", torch.nn.GRU), ("lstm", torch.nn.LSTM), ("rnn", torch.nn.RNN)]
)
def test_cells_are_torchs(cell, peer):
    torch.manual_seed(0)
    ours, theirs, sequence = Recurrent(cell, 2, 4), peer(2, 4), torch.randn(5, 3, 2)
    for layer, side in ((ours.from_input, "ih"), (ours.from_state, "hh")):
        layer.weight.data = getattr(theirs, f"weight_{side}_l0").data[None]
        layer.bias.data = getattr(theirs, f"bias_{side}_l0").data[None, :, None]
    outputs, _ = ours([step.T[None] for step in sequence])
    torch.testing.assert_close(torch.cat(outputs).transpose(1, 2), theirs(sequence)[0])


@pytest.mark.parametrize("name", ["rnn_ed", "jordan", "elman"])
def test_side_by_side_agrees_with_training_each_alone(name):
    model = network(name, epochs=6, restarts=2, min_gain=0.0, trainer={"gradient_clip_val": 0.01})
    cuts = [TANDEM.head(5), DOUBLING, TANDEM.head(17)]
    together = model.fit_many(cuts)
    assert max(together[1].kept_epochs) > 0
    np.testing.assert_allclose(
        one_trainer_each(model, cuts[1]).paths[:, :5], together[1].paths[:, :5], rtol=1e-4
    )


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


def test_each_autoencoder_layer_is_pretrained():
    losses = (
        network("rnn_ed", values="cumulative", epochs=1, pretrain_epochs=25, restarts=1)
        .fit(TANDEM)
        .loss_curves
    )
    assert list(losses) == ["autoencoder_1", "autoencoder_2", "train", "validation"]
    assert all(losses[phase][-1] < losses[phase][0] / 2 for phase in ("autoencoder_1", "autoencoder_2"))


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("rnn_ed", {"cell": "lstm"}),
        ("rnn_ed", {"values": "cumulative"}),
        ("rnn_ed", {"values": "increments"}),
        ("rnn_ed", {"window": 4}),
        ("rnn_ed", {"seed": 1}),
        ("elman", {"regime": "generalization"}),
        ("jordan", {"values": "cumulative"}),
    ],
)
def test_settings_change_the_network(name, setting):
    default, changed = (
        network(name, epochs=2, **extra).fit(TANDEM).failures_by([21, 40]).point for extra in ({}, setting)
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


def test_one_exponential_unit_is_the_least_squares_curve():
    expected, _ = curve_fit(
        lambda t, a, b: a * -np.expm1(-b * t), TANDEM.times, TANDEM.cumulative, (100, 0.1)
    )
    (unit,) = network("nn_srgm", units=["exponential"]).fit(TANDEM).summary()["units"]
    np.testing.assert_allclose([unit["a"], unit["b"]], expected, rtol=1e-4)


def test_several_units_have_positive_weights_of_their_own_and_fit_better():
    every = ["exponential", "delayed_s", "logistic", "tanh"]
    summary = network("nn_srgm", units=every, mixing_penalty=0).fit(TANDEM).summary()
    assert all(unit["a"] > 0 and unit["b"] > 0 for unit in summary["units"])
    assert len({unit["b"] for unit in summary["units"]}) == 4
    assert summary["mse"] < 11.6 / 2  # 11.6 is the exponential curve's


def test_chunks_are_of_one_length_and_bounded(monkeypatch):
    cuts = [TANDEM.head(origin) for origin in range(4, 20)]
    assert chunks_of(cuts, lambda length: 4) == [
        [0, 1, 2],
        [3, 4],
        [5, 6, 7, 8],
        [9, 10, 11, 12],
        [13, 14, 15],
    ]
    made = []
    monkeypatch.setattr(training, "chunks_of", lambda *given: made.extend(chunks_of(*given)) or made)
    network("rnn_ed", epochs=1, chunk_megabytes=1, adapt="all").fit_many(cuts[-3:])
    assert made == [[0], [1], [2]]
    made.clear()
    network("rnn_ed", epochs=1, chunk_megabytes=1, adapt="output").fit_many(cuts[-3:])
    assert made == [[0, 1], [2]]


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
