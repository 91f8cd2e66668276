"""A researcher's own ForecastModule: its hooks run, it reads raw inputs, and it may return a distribution."""

import sys

import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl
import torch
from scipy import stats
from torch import nn
from torch.distributions import Categorical, Independent, MixtureSameFamily, Poisson

import srnets
from srnets import FailureHistory, SrnetsError
from srnets.datamodules.batch import Batch

STEADY = FailureHistory.from_counts(np.arange(1, 21), [6] * 20)
UNTRAINED = {"trainer": {"max_epochs": 0}}
SOURCE = """
import torch
from torch import nn

import srnets


class Mine(srnets.ForecastModule):
    def __init__(self, hidden: int = 16, activation=None, **training):
        super().__init__(**training)
        self.save_hyperparameters(ignore=["activation"])
        self.layers = nn.Sequential(nn.Linear(1, hidden), activation or nn.Tanh(), nn.Linear(hidden, 1))

    def forward(self, batch):
        widths = batch.future_times.diff(prepend=batch.past_times[:, -1:])
        gains = self.layers(batch.future_times.log()[..., None])[..., 0].exp()
        return gains * widths * batch.past_counts.sum(1, keepdim=True)
"""


class MeanRate(srnets.ForecastModule):
    """It forecasts a learnt multiple of the mean rate so far."""

    def __init__(self, gain=1.0, **training):
        super().__init__(**training)
        self.log_gain = nn.Parameter(torch.tensor(float(np.log(gain))))

    def forward(self, batch):
        widths = batch.future_times.diff(prepend=batch.past_times[:, -1:])
        return self.log_gain.exp() * batch.past_counts.sum(1, keepdim=True) * widths


class PoissonRate(MeanRate):
    def forward(self, batch):
        return Poisson(super().forward(batch))


class TwoScenarios(MeanRate):
    def forward(self, batch):
        rates = super().forward(batch)[:, None] * torch.tensor([[0.1], [1.0]])
        return MixtureSameFamily(
            Categorical(logits=torch.zeros(len(rates), 2)), Independent(Poisson(rates), 1)
        )


@pytest.fixture
def mine(tmp_path, monkeypatch):
    (tmp_path / "conf" / "model").mkdir(parents=True)
    (tmp_path / "conf" / "model" / "mine.yaml").write_text("_target_: mine.Mine\nhidden: 4\n")
    (tmp_path / "mine.py").write_text(SOURCE)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield ("--config-dir", "conf", "model=mine", "model.epochs=3", "protocol.first_origin=17")
    sys.modules.pop("mine", None)


@pytest.mark.parametrize("hook", ["training_step", "validation_step", "configure_optimizers", "on_fit_start"])
def test_an_overridden_hook_is_run(hook):
    def refuse(self, *arguments):
        raise ZeroDivisionError(hook)

    with pytest.raises(ZeroDivisionError, match=hook):
        srnets.model(type("Refusing", (MeanRate,), {hook: refuse}), epochs=1).fit(STEADY)


def test_a_loss_and_an_optimizer_of_ones_own_decide_the_result():
    class Own(MeanRate):
        def training_step(self, batch, batch_index):
            return (self.log_gain - 2) ** 2

        def configure_optimizers(self):
            return torch.optim.SGD(self.parameters(), lr=0.25)

    fit = srnets.model(Own, epochs=3, validation_share=0.0, past_error_intervals=False).fit(STEADY)
    assert fit.weights["log_gain"] == pytest.approx([2 * (1 - 0.5**3)])


def test_a_setting_that_an_override_bypasses_gets_a_warning(capsys, caplog):
    class Own(MeanRate):
        def configure_optimizers(self):
            return torch.optim.SGD(self.parameters(), lr=0.25)

    srnets.model(Own, optimizer="adamw", loss="mse")
    said = capsys.readouterr().err + caplog.text
    assert "optimizer= has no effect" in said and "loss=" not in said


def test_a_validation_step_of_ones_own_chooses_the_epoch_under_any_name():
    class Own(MeanRate):
        def validation_step(self, batch, batch_index):
            self.log("val_loss", float(abs(self.current_epoch - 2)), batch_size=1)

    stopper = pl.callbacks.EarlyStopping("val_loss", patience=2)
    fit = srnets.model(Own, epochs=9, trainer={"callbacks": [stopper]}, past_error_intervals=False).fit(
        STEADY
    )
    assert fit.kept_epochs == (3,) and len(fit.loss_curves["train"]) == 5


@pytest.mark.slow
@pytest.mark.parametrize("module", [MeanRate, PoissonRate])
@pytest.mark.parametrize(
    "loss", [None, "mse", "mae", "poisson", {"_target_": "torch.nn.functional.huber_loss"}]
)
def test_every_loss_finds_a_steady_rate(module, loss):
    settings = {"gain": 1.4, "epochs": 30, "learning_rate": 0.03, "validation_share": 0.0, "loss": loss}
    fit = srnets.model(module, past_error_intervals=False, **settings).fit(STEADY)
    assert fit.failures_by([30]).point == pytest.approx(180, abs=5)


@pytest.mark.parametrize(
    ("loss", "expected"), [("mse", (4 + 0) / 2), ("mae", (2 + 0) / 2), ("poisson", (2 - np.log(3)) / 2)]
)
def test_losses_are_means_over_the_observed_steps(loss, expected):
    predicted, actual = torch.tensor([[3.0, 5.0, 9.0]]), torch.tensor([[1.0, 5.0, 0.0]])
    value = MeanRate(loss=loss).configured_loss(predicted, actual, torch.tensor([[True, True, False]]))
    assert float(value) == pytest.approx(expected)


def test_a_mixtures_likelihood_leaves_out_the_unobserved_steps():
    batch = Batch.of(TwoScenarios().training_examples(STEADY, np.array([18.0])))
    assert batch.future_mask.sum() == 2
    likelihood = np.mean([stats.poisson.pmf(6, rate) ** 2 for rate in (0.6, 6)])
    assert TwoScenarios().compute_loss(batch).item() == pytest.approx(-np.log(likelihood) / 2, rel=1e-4)


def test_a_distribution_gives_the_intervals_and_the_paths():
    fit = srnets.model(PoissonRate, **UNTRAINED).fit(STEADY)
    times = np.array([20.3, 22, 27.5, 400])
    expected = 120 + stats.poisson.ppf([[0.05], [0.95]], 6 * (times - 20))
    np.testing.assert_allclose(fit.failures_by(times).interval(0.9), expected, atol=1, rtol=0.015)
    assert np.diff(fit.sample_paths([20.5, 21.5], 4000)).var() == pytest.approx(6, rel=0.12)
    assert fit.time_of_next(1).point - 20 == pytest.approx(np.log(2) / 6, rel=0.1)


def test_a_mixtures_paths_stay_in_one_scenario():
    new = srnets.model(TwoScenarios, **UNTRAINED).fit(STEADY).sample_paths([40])[:, 0] - 120
    assert ((new < 30) | (new > 80)).all() and (new < 30).mean() == pytest.approx(0.5, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("module", [MeanRate, TwoScenarios])
def test_it_keeps_the_contract(module):
    assert set(srnets.check_model(srnets.model(module, epochs=3))) == {"grouped", "events"}


def test_it_reads_covariates():
    class ByEffort(MeanRate):
        def forward(self, batch):
            return batch.past_covariates[:, -1, :1] * torch.ones_like(batch.future_times)

    history = FailureHistory.from_counts(
        [1, 2, 3], [4, 4, 4], covariates={"hours": [1, 2, 7], "cases": [5, 5, 9]}
    )
    for covariates, new in ((None, 9), (["hours"], 7), (["people"], 0)):
        fit = srnets.model(ByEffort, covariates=covariates, past_error_intervals=False, **UNTRAINED).fit(
            history
        )
        assert fit.failures_by([4]).point == 12 + new == fit.updated(history).failures_by([4]).point
    assert "no covariate people" in fit.notes[-1]


def test_a_wrong_module_or_setting_is_explained():
    class Flat(MeanRate):
        def forward(self, batch):
            return super().forward(batch).sum(1)

    with pytest.raises(SrnetsError, match=r"Flat.forward returned \(16,\).*here \(16, 18\)"):
        srnets.model(Flat).fit(STEADY)
    with pytest.raises(SrnetsError, match=r"must extend srnets\.ForecastModule"):
        srnets.model(pl.LightningModule)
    with pytest.raises(SrnetsError, match="has no forward"):
        srnets.model(srnets.ForecastModule)
    with pytest.raises(SrnetsError, match="no setting 'epoch'"):
        srnets.model(MeanRate, epoch=3)
    with pytest.raises(SrnetsError, match="no optimizer named 'adan'; did you mean adam"):
        srnets.model(MeanRate, optimizer="adan").fit(STEADY)
    with pytest.raises(SrnetsError, match=r"SGD refuses its settings.*betas"):
        srnets.model(MeanRate, optimizer={"_target_": "torch.optim.SGD", "betas": [0.9]}).fit(STEADY)


@pytest.mark.slow
def test_a_config_needs_only_its_target_and_takes_the_runs_seed(mine, srnets_command):
    points = []
    for seed in (0, 0, 1):
        printed = srnets_command("train", *mine, f"seed={seed}", "hydra.run.dir=run")
        points.append(srnets.load_fit("run").failures_by([30]).point[0])
    assert points[0] == points[1] != points[2]
    assert (
        "started as random weights. The trained weights were kept at 3 of 3 forecast origins" in printed
        and "90% interval" in printed
    )


@pytest.mark.slow
def test_a_stored_fit_builds_nothing_that_it_names(mine, srnets_command, monkeypatch):
    layer = "+model.activation={_target_:torch.nn.ReLU}"
    srnets_command("train", *mine, layer, "model.past_error_intervals=false", "hydra.run.dir=run")
    fit = srnets.load_fit("run")
    np.testing.assert_allclose(fit.updated(fit.history).paths, fit.paths, rtol=1e-5)
    monkeypatch.setattr("srnets.networks.forecasting.recipe._from_configs", {})
    assert srnets.load_fit("run").failures_by([30]).point[0] > 100
    with pytest.raises(SrnetsError, match="is not loaded"):
        fit.updated(fit.history)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("overrides", "optimizer", "rates"),
    [
        ((), "Adam", [0.01, 0.0075, 0.0025]),
        (("optimizer=sgd", "scheduler=none", "optimizer.lr=1e-5"), "SGD", [1e-5] * 3),
        (("+optimizer=adamw", "scheduler.T_max=2", "+loss=mae"), "AdamW", [0.01, 0.005, 0]),
        (
            (
                *("optimizer._target_=torch.optim.RMSprop", "loss._target_=torch.nn.HuberLoss"),
                "scheduler={_target_:torch.optim.lr_scheduler.ExponentialLR,gamma:0.5}",
            ),
            "RMSprop",
            [0.01, 0.005, 0.0025],
        ),
    ],
)
def test_the_config_groups_reach_the_trainer(mine, srnets_command, overrides, optimizer, rates):
    watching = ("callbacks=learning_rate_monitor", "logger=csv", "hydra.run.dir=run")
    printed = srnets_command("train", *mine, *overrides, *watching)
    logged = pd.read_csv("run/csv/version_0/metrics.csv")[f"lr-{optimizer}"].dropna()
    assert logged.tolist() == pytest.approx(rates) and "warning" not in printed
