"""A user's Trainer settings reach the Trainer, and their files go in the run's folder."""

import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl
import torch

import srnets
from srnets import SrnetsError
from srnets.conf.catalog import config_names
from srnets.networks.stepwise import FeedForward
from srnets.training.trainer import quiet_trainer

TANDEM = srnets.load("tandem1")
SHORT = ("model=ffn", "model.epochs=3", "model.past_error_intervals=false", "protocol.first_origin=18")
CSV = {"_target_": "pytorch_lightning.loggers.CSVLogger"}


class Watcher(pl.Callback):
    def __init__(self):
        self.dtypes = set()

    def on_train_start(self, trainer, module):
        for layer in module.modules():
            if type(layer).__name__ == "Linear":
                layer.register_forward_hook(lambda layer, given, output: self.dtypes.add(output.dtype))


def watched(name="ffn", histories=(TANDEM,), epochs=3, **trainer):
    watcher = Watcher()
    trainer["callbacks"] = [watcher, *trainer.get("callbacks", ())]
    model = srnets.model(name, epochs=epochs, restarts=1, past_error_intervals=False, trainer=trainer)
    return watcher, model.fit_many(histories)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rnn_ed", "elman", "nn_srgm"])
@pytest.mark.parametrize(
    ("precision", "dtype"),
    [("bf16-mixed", torch.bfloat16), ("bf16-true", torch.bfloat16), ("64-true", torch.float64)],
)
def test_precision(name, precision, dtype, tmp_path):
    watcher, (fit,) = watched(name, precision=precision)
    _, (plain,) = watched(name)
    assert name == "nn_srgm" or dtype in watcher.dtypes
    fit.save(tmp_path / "fit.srnets")
    forecast = srnets.load_fit(tmp_path / "fit.srnets").failures_by([30]).point
    np.testing.assert_allclose(forecast, plain.failures_by([30]).point, rtol=0.03)
    np.testing.assert_allclose(fit.loss_curves["train"][0], plain.loss_curves["train"][0], rtol=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "epochs", "validations"),
    [
        ({}, 3, 4),
        ({"fast_dev_run": True}, 1, 1),
        ({"limit_train_batches": 0.1}, 3, 4),
        ({"limit_train_batches": 0}, 0, 1),
        ({"limit_val_batches": 0}, 3, 0),
        ({"max_epochs": 2}, 2, 3),
        ({"max_steps": 2}, 2, 3),
        ({"check_val_every_n_epoch": 3}, 3, 2),
    ],
)
def test_limits_act_alike_side_by_side_and_one_by_one(setting, epochs, validations):
    settings = {
        "epochs": 3,
        "restarts": 1,
        "min_gain": 0.0,
        "past_error_intervals": False,
        "trainer": setting,
    }
    fits = [srnets.model("ffn", side_by_side=way, **settings).fit(TANDEM) for way in (True, False)]
    np.testing.assert_allclose(fits[0].paths, fits[1].paths, rtol=1e-4)
    for fit in fits:
        assert len(fit.loss_curves.get("train", ())) == epochs
        assert np.isfinite(fit.loss_curves.get("validation", [])).sum() == validations
        assert (fit.summary()["loss"] is None) == any("untrained" in note for note in fit.notes)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"values": "cumulative"}])
def test_fast_dev_run_of_rnn_ed(srnets_command, settings):
    overrides = [f"model.{key}={value}" for key, value in settings.items()]
    assert "it forecasts" in srnets_command("train", "+trainer.fast_dev_run=true", *SHORT[2:], *overrides)


def test_early_stopping_stops_each_origin_by_itself():
    stopper = pl.callbacks.EarlyStopping("loss/validation", min_delta=100, patience=2)
    _, fits = watched(histories=[TANDEM.head(9), TANDEM], epochs=50, callbacks=[stopper])
    assert [len(fit.loss_curves["train"]) for fit in fits] == [3, 3]
    assert not any(fit.saw_later_origins for fit in fits)


@pytest.mark.slow
def test_the_learning_rate_finder_lets_no_later_week_move_an_earlier_forecast(tmp_path):
    finder = {"_target_": "pytorch_lightning.callbacks.LearningRateFinder", "num_training_steps": 20}
    trainer = {"callbacks": [finder], "default_root_dir": str(tmp_path), "enable_progress_bar": False}
    settings = {"epochs": 20, "restarts": 1, "validation_share": 0.0, "past_error_intervals": False}
    surge = srnets.FailureHistory.from_counts(TANDEM.times, np.append(TANDEM.counts[:12], [90] * 8))
    earlier = [
        srnets.model("ffn", trainer=trainer, **settings).fit_many([whole, TANDEM.head(12)])[1].paths
        for whole in (TANDEM, surge)
    ]
    np.testing.assert_array_equal(*earlier)
    assert not np.allclose(earlier[0], srnets.model("ffn", **settings).fit(TANDEM.head(12)).paths)


def test_a_callback_that_all_trainers_share_sees_the_earlier_origins_first():
    class Totals(pl.Callback):
        def on_train_batch_start(self, trainer, module, batch, index):
            seen.append(int(batch.past_counts.sum()))

    seen, trainer = [], {"callbacks": [Totals()]}
    model = srnets.model(
        "ffn", epochs=1, restarts=1, validation_share=0.0, trainer=trainer, past_error_intervals=False
    )
    model.fit_many([TANDEM, TANDEM.head(5), TANDEM.head(9)])
    assert seen == TANDEM.cumulative[[4, 8, 19]].tolist()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"max_epochs": -1}, "cannot work here"),
        ({"devices": [0, 1]}, "one device"),
        ({"logger": {"_target_": "no.such.Logger"}}, "cannot be imported"),
        ({"logger": "csv"}, "is not a Logger"),
        ({"colour": "red"}, "colour"),
        ({"callbacks": [{"_target_": "pytorch_lightning.callbacks.LearningRateMonitor"}]}, "no logger"),
        ({"callbacks": [{"_target_": "pytorch_lightning.callbacks.EarlyStopping", "monitor": "x"}]}, "`x`"),
    ],
)
def test_what_cannot_work_is_refused_in_one_line(setting, message):
    with pytest.raises(SrnetsError, match=message) as refusal:
        watched(**setting)
    assert "\n" not in str(refusal.value)


@pytest.mark.slow
@pytest.mark.parametrize("command", [("train", *SHORT), ("evaluate", "models=[ffn]", "datasets=[tandem4]")])
def test_the_groups_write_into_the_runs_folder(srnets_command, tmp_path, command):
    groups = ("callbacks=[model_checkpoint,learning_rate_monitor]", "logger=many_loggers")
    srnets_command(*command, *groups, "trainer.max_epochs=2", "hydra.run.dir=run")
    assert [entry.name for entry in tmp_path.iterdir()] == ["run"]
    logged = pd.read_csv(tmp_path / "run" / "csv" / "version_0" / "metrics.csv")
    assert logged[["loss/train", "loss/validation", "lr-Adam"]].count().tolist() == [2, 2, 2]
    assert list(tmp_path.glob("run/tensorboard/version_0/events.*"))
    assert (
        FeedForward.load_from_checkpoint(tmp_path / "run" / "checkpoints" / "last.ckpt").hparams["hidden"]
        == 6
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", config_names("callbacks"))
def test_each_callbacks_config_runs(srnets_command, name):
    assert "it forecasts" in srnets_command("train", *SHORT, f"callbacks={name}", "logger=csv")


@pytest.mark.slow
def test_callbacks_and_a_logger_on_the_command_line(srnets_command, tmp_path):
    srnets_command(
        *("train", *SHORT, "hydra.run.dir=run", "callbacks=model_summary"),
        "+trainer.callbacks=[{_target_:pytorch_lightning.callbacks.ModelCheckpoint}]",
        "+trainer.logger={_target_:pytorch_lightning.loggers.CSVLogger,save_dir:logs}",
    )
    assert [entry.name for entry in tmp_path.iterdir()] == ["run"]
    assert list(tmp_path.glob("run/logs/**/metrics.csv")) and list(tmp_path.glob("run/**/*.ckpt"))


def test_a_users_settings_join_the_callers(tmp_path):
    own = {"default_root_dir": tmp_path, "logger": pl.loggers.TensorBoardLogger(tmp_path), "max_epochs": 7}
    with quiet_trainer({"logger": CSV, "max_epochs": None}, **own) as trainer:
        assert len(trainer.loggers) == 2 and trainer.max_epochs == 7
    checkpoints = [pl.callbacks.ModelCheckpoint()]
    with quiet_trainer(
        {"logger": False, "enable_checkpointing": False}, callbacks=checkpoints, **own
    ) as trainer:
        assert not trainer.loggers and not trainer.checkpoint_callbacks


@pytest.mark.slow
def test_inside_a_slurm_job(srnets_command, monkeypatch, tmp_path):
    for name, value in {"SLURM_NTASKS": "2", "SLURM_JOB_NAME": "job", "SLURM_PROCID": "1"}.items():
        monkeypatch.setenv(name, value)
    (tmp_path / "log.csv").write_text("T,FC\n" + "".join(f"{week},{12 - week}\n" for week in range(1, 9)))
    assert srnets_command("forecast", "log.csv", "--model", "ffn")
    srnets_command("train", *SHORT, "logger=csv", "hydra.run.dir=run")
    assert list(tmp_path.glob("run/csv/*/metrics.csv"))
    srnets_command(
        "evaluate", "models=[ffn]", "datasets=[tandem4]", "trainer.max_epochs=1", "hydra.run.dir=all"
    )
    assert (pd.read_csv(tmp_path / "all" / "forecasts.csv")["status"] == "ok").all()
