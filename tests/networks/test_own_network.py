"""Plain nn.Modules that read rnn_ed's spans, named by `architecture`, keep working."""

import sys

import numpy as np
import pytest
from torch import nn

import srnets
from srnets import FailureHistory, SrnetsError
from srnets.evaluation.contract import check_model
from srnets.networks import estimator
from srnets.networks.estimator import NetworkForecaster
from srnets.networks.forecasting import recipe

PERCEPTRON = """
import torch
from torch import nn


class Perceptron(nn.Module):
    def __init__(self, hidden):
        super().__init__()
        self.layers = nn.Sequential(nn.Linear(8 * 6 + 4, hidden), nn.Tanh(), nn.Linear(hidden, 1))

    def forward(self, past, future):
        history = past.flatten(1)[:, None].expand(-1, future.shape[1], -1)
        return self.layers(torch.cat([history, future], dim=2))[..., 0]
"""
CONFIG = """
_target_: srnets.networks.estimator.NetworkForecaster
architecture: perceptron.Perceptron
hidden: 8
epochs: 10
learning_rate: 0.01
weight_decay: 0.1
validation_share: 0.25
min_gain: 0.1
restarts: 3
seed: ${seed}
trainer: ${trainer}
past_error_intervals: true
"""
RISING = FailureHistory.from_counts(np.arange(1, 21), 10 + 3 * np.arange(20))
TRAINING = {"epochs": 4, "learning_rate": 0.05, "weight_decay": 0.0, "restarts": 2, "seed": 0, "trainer": {}}


@pytest.fixture
def example(tmp_path, monkeypatch):
    (tmp_path / "conf" / "model").mkdir(parents=True)
    (tmp_path / "conf" / "model" / "mine.yaml").write_text(CONFIG)
    (tmp_path / "perceptron.py").write_text(PERCEPTRON)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(recipe, "_from_configs", {})
    yield
    sys.modules.pop("perceptron", None)


class Recurrent(nn.Module):
    """It has no batched form."""

    def __init__(self):
        super().__init__()
        self.encoder, self.output = nn.GRU(6, 4, batch_first=True), nn.Linear(4, 9)

    def forward(self, past, future):
        return self.output(nn.functional.dropout(self.encoder(past)[1][0], 0.2, self.training))


class Regularised(nn.Sequential):
    def __init__(self, outputs=9):
        super().__init__(
            nn.Flatten(), nn.Linear(48, 4), nn.LayerNorm(4), nn.Dropout(0.2), nn.Linear(4, outputs)
        )

    def forward(self, past, future):
        return super().forward(past)


def own(module, monkeypatch, **settings):
    monkeypatch.setattr(estimator, "resolve_name", lambda name: module)
    return NetworkForecaster("some.Module", validation_share=0.25, **TRAINING | settings)


@pytest.mark.slow
def test_it_trains_and_is_compared(example, srnets_command):
    train = srnets_command("train", "--config-dir", "conf", "model=mine")
    evaluate = srnets_command(
        "evaluate", "--config-dir", "conf", "models=[mine]", "datasets=[tandem4]", "figures=false"
    )
    assert "it forecasts" in train and "fading" in train and "mine" in evaluate and "failed:" not in evaluate


@pytest.mark.slow
def test_a_saved_fit_forecasts_without_its_code_and_never_imports_it(example, srnets_command):
    overrides = ("model=mine", "model.past_error_intervals=false", "protocol.first_origin=18")
    srnets_command("train", "--config-dir", "conf", *overrides, "hydra.run.dir=run")
    fit = srnets.load_fit("run")
    np.testing.assert_allclose(fit.updated(fit.history).paths, fit.paths, rtol=1e-5)
    recipe._from_configs.clear()
    del sys.modules["perceptron"]
    assert srnets.load_fit("run").failures_by([30]).point[0] > 100
    with pytest.raises(SrnetsError, match="is not loaded"):
        fit.updated(fit.history)
    assert "perceptron" not in sys.modules


@pytest.mark.slow
@pytest.mark.parametrize("module", [Recurrent, Regularised])
def test_it_learns_side_by_side_what_it_learns_alone(module, monkeypatch):
    fit = own(module, monkeypatch).fit_many([RISING.head(9), RISING])[1]
    assert min(fit.kept_epochs) > 0
    assert fit.failures_by([25]).point > srnets.model("fading").fit(RISING).failures_by([25]).point
    np.testing.assert_allclose(
        own(module, monkeypatch, side_by_side=False).fit(RISING).paths, fit.paths, rtol=1e-4
    )


@pytest.mark.slow
def test_it_keeps_the_contract(monkeypatch):
    assert set(check_model(own(Regularised, monkeypatch, epochs=2))) == {"grouped", "events"}


def test_a_wrong_output_or_path_is_explained(monkeypatch):
    with pytest.raises(SrnetsError, match="cannot be imported"):
        NetworkForecaster("no.Such", **TRAINING)
    with pytest.raises(SrnetsError, match="one value for each example and future span"):
        own(Regularised, monkeypatch, outputs=2).fit(RISING)


class OneLayerTwice(nn.Module):
    def __init__(self, sharing):
        super().__init__()
        first = nn.Linear(48, 48)
        second = first if sharing == "layer" else nn.Linear(48, 48)
        second.weight = first.weight
        self.layers = nn.Sequential(nn.Flatten(), first, nn.Tanh(), second, nn.Linear(48, 9))

    def forward(self, past, future):
        return self.layers(past)


@pytest.mark.parametrize("sharing", ["layer", "weight"])
def test_a_layer_used_twice_stays_one_layer(sharing, monkeypatch):
    model = own(OneLayerTwice, monkeypatch, sharing=sharing)
    fit = model.fit_many([RISING.head(9), RISING])[1]
    first, second = (fit.weights[f"module.layers.{place}.weight"] for place in (1, 3))
    assert (first == second).all() and (
        first != model.starts.weights[0]["module.layers.1.weight"].numpy()
    ).any()
    np.testing.assert_allclose(
        own(OneLayerTwice, monkeypatch, sharing=sharing, side_by_side=False).fit(RISING).paths,
        fit.paths,
        rtol=1e-3,
    )
