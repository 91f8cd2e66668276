"""Side-by-side training gives what one Trainer for each network gives, or else it is not used."""

import numpy as np
import pytest
import torch
from torch import nn

import srnets
from srnets import FailureHistory
from srnets.datamodules.batch import Batch
from srnets.networks.stepwise import FeedForward
from srnets.training import per_origin

TANDEM = srnets.load("tandem1")
DOUBLING = FailureHistory.from_counts(np.arange(1, 21), np.round(20 * 2 ** (np.arange(20) / 10)))
CUTS = [TANDEM.head(5), DOUBLING, TANDEM.head(17)]


@pytest.fixture
def chunks(monkeypatch):
    """This list gets the number of jobs of each side-by-side run."""
    sizes, train = [], per_origin.train_side_by_side

    def counting(template, jobs, *more):
        sizes.append(len(jobs))
        return train(template, jobs, *more)

    monkeypatch.setattr(per_origin, "train_side_by_side", counting)
    return sizes


def new_failures(fit):
    return fit.failures_by(fit.history.end * np.array([1.1, 1.5])).point - fit.history.failures


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("rnn_ed", {}),
        ("rnn_ed", {"adapt": "all", "optimizer": "sgd", "scheduler": "none", "loss": "poisson"}),
        ("rnn_ed", {"values": "increments", "cell": "lstm", "pretrain_epochs": 2, "loss": "mae"}),
        ("rnn_ed_paper", {"cell": "rnn", "pretrain_epochs": 2, "optimizer": "adamw", "scheduler": "linear"}),
        ("ffn", {"loss": "mse"}),
        ("jordan", {}),
        ("elman", {}),
        ("nn_srgm", {}),
        ("nn_srgm_paper", {}),
        ("park_ffn", {}),
    ],
)
def test_one_by_one_and_side_by_side_agree(name, settings, chunks):
    settings = {"epochs": 6, "restarts": 2, "min_gain": 0.0, "past_error_intervals": False} | settings
    settings["trainer"] = {"gradient_clip_val": 0.01}
    together = srnets.model(name, **settings).fit_many(CUTS)
    assert max(chunks) > 1
    index = max(range(len(CUTS)), key=lambda each: max(together[each].kept_epochs))
    chunks.clear()
    alone = srnets.model(name, side_by_side=False, **settings).fit(CUTS[index])
    assert not chunks and alone.kept_epochs == together[index].kept_epochs and max(alone.kept_epochs) > 0
    np.testing.assert_allclose(new_failures(alone), new_failures(together[index]), rtol=2e-4, atol=1e-3)
    for phase, losses in alone.loss_curves.items():
        np.testing.assert_allclose(losses, together[index].loss_curves[phase], rtol=1e-3)


class Plain(srnets.ForecastModule):
    def __init__(self, **training):
        super().__init__(**training)
        self.layers = nn.Sequential(nn.Linear(1, 8), nn.Dropout(0.3), nn.BatchNorm1d(8), nn.Linear(8, 1))

    def forward(self, batch):
        outputs = self.layers(batch.future_times.log().reshape(-1, 1)).reshape(batch.future_times.shape)
        return outputs.exp() * batch.past_counts[:, -1:].clamp(min=1)


class WithHook(Plain):
    def on_train_epoch_end(self):
        pass


class WithGru(Plain):
    def __init__(self, **training):
        super().__init__(**training)
        self.encoder = nn.GRU(1, 1, batch_first=True)

    def forward(self, batch):
        return super().forward(batch) * self.encoder(batch.past_counts[..., None].log1p())[1][0].exp()


class Logging(Plain):
    def compute_loss(self, batch):
        self.log("examples", float(len(batch.past_counts)))
        return super().compute_loss(batch)


class Annealing(Plain):
    def compute_loss(self, batch):
        return super().compute_loss(batch) / self.trainer.max_epochs


class Counting(Plain):
    calls = 0

    def forward(self, batch):
        self.calls += 1
        return super().forward(batch)


def test_dropout_and_batch_norm_train_side_by_side_as_they_do_alone(chunks):
    settings = {"epochs": 4, "restarts": 2, "past_error_intervals": False}
    together = srnets.model(Plain, **settings).fit_many(CUTS)[1]
    assert chunks
    alone = srnets.model(Plain, side_by_side=False, **settings).fit(DOUBLING)
    np.testing.assert_allclose(alone.paths, together.paths, rtol=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "settings", "reason"),
    [
        (WithHook, {}, "WithHook overrides on_train_epoch_end"),
        (WithGru, {}, "cannot run under torch.func.vmap"),
        (Logging, {}, "logs or changes its own attributes"),
        (Annealing, {}, "reads its Trainer"),
        (Counting, {}, "logs or changes its own attributes"),
        (Plain, {"scheduler": "plateau"}, "ReduceLROnPlateau can react to the loss"),
        (Plain, {"optimizer": {"_target_": "torch.optim.LBFGS", "max_iter": 2}}, "torch.optim.LBFGS"),
        (Plain, {"trainer": {"max_time": "00:01:00:00"}}, "trainer.max_time is set"),
        (
            Plain,
            {"trainer": {"callbacks": [{"_target_": "pytorch_lightning.Callback"}]}},
            "callback Callback",
        ),
    ],
)
def test_what_cannot_be_reproduced_trains_one_by_one_and_says_so_once(
    module, settings, reason, chunks, capsys, caplog
):
    shares = []
    model = srnets.model(module, epochs=2, past_error_intervals=False, **settings)
    fits = model.fit_many(CUTS[:2], shares.append)
    said = capsys.readouterr().err + caplog.text
    assert not chunks and all(np.isfinite(new_failures(fit)).all() for fit in fits)
    assert said.count("one origin at a time") == 1 and reason in said
    assert shares == sorted(shares) and len(shares) == 4 and shares[-1] == pytest.approx(1)


def test_chunks_are_bounded_by_number_and_by_memory(chunks):
    cuts = [TANDEM.head(origin) for origin in range(12, 20)]
    settings = {"epochs": 1, "validation_share": 0.0, "past_error_intervals": False}
    srnets.model("rnn_ed", origins_per_chunk=3, **settings).fit_many(cuts)
    assert chunks == [8, 8, 8]
    chunks.clear()
    srnets.model("rnn_ed", chunk_megabytes=4, adapt="all", **settings).fit_many(cuts)
    assert sum(chunks) == 24 and 1 < max(chunks) < 8


@pytest.mark.parametrize("name", ["ffn", "elman"])
def test_histories_of_different_lengths_share_a_run_and_train_as_they_do_apart(name, chunks):
    model = srnets.model(name, epochs=8, restarts=1, min_gain=0.0, past_error_intervals=False)
    cuts = [*CUTS, TANDEM.head(12)]
    together = model.fit_many(cuts)
    assert chunks[0] == len(cuts) and len({fit.kept_epochs for fit in together} - {(0,)}) > 1
    for fit, apart in zip(together, map(model.fit, cuts), strict=True):
        assert fit.kept_epochs == apart.kept_epochs
        np.testing.assert_allclose(fit.paths, apart.paths, rtol=1e-5)
        for phase, losses in apart.loss_curves.items():
            np.testing.assert_allclose(fit.loss_curves[phase], losses, rtol=1e-4)


class WithDropout(FeedForward):
    def compute_loss(self, batch):
        return super().compute_loss(batch) + nn.functional.dropout(self.output.weight).sum()


class WithBuffer(FeedForward):
    def __init__(self, **training):
        super().__init__(**training)
        self.register_buffer("level", torch.ones(1))


class WithWeightForLongHistories(FeedForward):
    def __init__(self, **training):
        super().__init__(**training)
        self.extra = nn.Parameter(torch.ones(()))

    def compute_loss(self, batch):
        return super().compute_loss(batch) * (self.extra if batch.past_times.shape[1] > 8 else 1)


@pytest.mark.parametrize(
    ("module", "settings", "sizes"),
    [
        (FeedForward, {}, [3]),
        (FeedForward, {"origins_per_chunk": 2}, [1, 2]),
        (WithDropout, {}, [1, 2]),
        (WithBuffer, {}, [1, 2]),
        (WithWeightForLongHistories, {}, [1, 2]),
    ],
)
def test_chunks_share_a_run_only_within_the_limits_and_if_none_affects_another(
    module, settings, sizes, chunks
):
    settings = {"epochs": 1, "restarts": 1, "validation_share": 0.0, "past_error_intervals": False} | settings
    srnets.model(module, **settings).fit_many(CUTS)
    assert chunks == sizes


class Looping(FeedForward):
    def hidden_states(self, *arguments):
        return super().hidden_states(*arguments)


def test_ffn_forecasts_all_steps_at_once_as_it_would_step_by_step():
    network, looping = FeedForward(), Looping()
    looping.load_state_dict(network.state_dict())
    batch = Batch.of(network.forecast_example(TANDEM))
    torch.testing.assert_close(network(batch), looping(batch))


def test_weight_decay_pulls_pooled_weights_toward_their_start():
    def moved(weight_decay):
        settings = {"validation_share": 0.0, "restarts": 1, "past_error_intervals": False}
        model = srnets.model("rnn_ed", optimizer="sgd", weight_decay=weight_decay, **settings)
        start = model.starts.weights[0]["output.weight"]
        return torch.dist(torch.tensor(model.fit(DOUBLING).weights["output.weight"][0]), start)

    assert moved(100.0) < moved(0.0) / 3
