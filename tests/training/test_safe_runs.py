"""A run resumes only itself, fails where it has not finished, and ignores no key in silence."""

import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import pytorch_lightning as pl
import torch
import yaml
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from tensorboard.plugins.hparams import metadata

import srnets
from srnets.training.trainer import ReportProgress

ROOT = Path(__file__).parents[2]
POOL = (
    *("experiment=pool", "model.hidden=4", "model.layers=1", "model.restarts=2", "pooling.campaigns=10"),
    *("pooling.dated_campaigns=0", "pooling.releases=0", "pooling.projects=0", "pooling.batch_size=16"),
    *("pooling.epochs=4", "pooling.batches_per_epoch=4", "pooling.suites=[]", "pooling.held_out=[]"),
)
ONE_HISTORY = ("model=ffn", "model.epochs=6", "model.past_error_intervals=false", "protocol.first_origin=18")


@pytest.fixture
def refused(srnets_command, capsys):
    """This function runs a command that must fail with the status, and returns its error."""

    def run(*arguments, status=2):
        with pytest.raises(SystemExit) as end:
            srnets_command(*arguments)
        assert end.value.code == status
        return capsys.readouterr().err

    return run


@pytest.fixture
def terminated(refused, monkeypatch):
    """This function runs train.py, and sends it SIGTERM during the third epoch of pooled training."""

    def send(self, trainer, *ignored):
        if trainer.global_step == 10:
            os.kill(os.getpid(), signal.SIGTERM)

    def run(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(ReportProgress, "on_train_batch_end", send)
            return refused("train", *arguments, status=143)

    return run


def contents(folder):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def hyperparameters(folder):
    sessions = EventAccumulator(str(folder)).Reload().PluginTagToContent("hparams")
    return metadata.parse_session_start_info_plugin_data(sessions[metadata.SESSION_START_INFO_TAG]).hparams


@pytest.mark.slow
@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ((*POOL, "pooling.learning_rate=0.1"), "pooling.learning_rate was 0.008 and is now 0.1"),
        ((*POOL, "seed=1"), "seed was 0"),
        ((*POOL, "loss=mse"), "torch.nn.MSELoss"),
        ((*POOL, "pooling.epochs=5"), "add ckpt_path="),
        ((*POOL, "pooling.datasets=[tandem4]"), "its data differ"),
        (ONE_HISTORY, "holds a pooled run"),
    ],
)
def test_another_run_in_a_used_folder_is_refused_and_writes_nothing(srnets_command, refused, other, cause):
    srnets_command("train", *POOL, "hydra.run.dir=run")
    before = contents("run")
    assert cause in refused("train", *other, "hydra.run.dir=run")
    assert contents("run") == before


@pytest.mark.slow
def test_a_used_sweep_folder_is_refused_too(srnets_command, refused):
    srnets_command("train", "-m", *POOL, "hydra.sweep.dir=sweep")
    before = contents("sweep")
    assert "holds another run" in refused("train", "-m", *POOL, "seed=1", "hydra.sweep.dir=sweep")
    assert contents("sweep") == before


@pytest.mark.slow
def test_a_project_that_was_trained_on_is_never_scored_as_held_out(srnets_command, refused, exports):
    exports("ours", "ab")
    pool = (*POOL, "pooling.suites=[ours]", "pooling.variations_per_log=1")
    srnets_command("train", *pool, "hydra.run.dir=run")
    for where in ("hydra.run.dir=run", "ckpt_path=run/last.ckpt"):
        assert "pooling.held_out was []" in refused("train", *pool, "pooling.held_out=[ours/b]", where)


@pytest.mark.slow
def test_sigterm_fails_and_its_advice_resumes_to_the_same_weights(srnets_command, terminated, tmp_path):
    error = terminated(*POOL, "hydra.run.dir=run")
    assert f"hydra.run.dir={tmp_path / 'run'}" in error and not Path("run/metrics.json").exists()
    assert "after epoch 2 of 4" in srnets_command("train", *POOL, "hydra.run.dir=run")
    srnets_command("train", *POOL, "hydra.run.dir=whole")
    assert Path("run/weights.safetensors").read_bytes() == Path("whole/weights.safetensors").read_bytes()
    assert "nothing is left to train" in srnets_command("train", *POOL, "hydra.run.dir=run")


@pytest.mark.slow
def test_sigterm_ends_a_sweep_which_then_resumes(srnets_command, terminated):
    sweep = ("-m", *POOL, "seed=0,1", "hydra.sweep.dir=sweep")
    assert "hydra.sweep.dir=sweep" in terminated(*sweep) and not Path("sweep/1").exists()
    assert "after epoch 2 of 4" in srnets_command("train", *sweep)
    assert pd.read_csv("sweep/trials.csv")["status"].tolist() == ["ok", "ok"]
    assert [hyperparameters(f"sweep/{trial}/tensorboard")["seed"].number_value for trial in (0, 1)] == [0, 1]


def test_sigterm_fails_a_program_that_uses_srnets_as_a_library():
    class Send(pl.Callback):
        def on_train_batch_end(self, *ignored):
            os.kill(os.getpid(), signal.SIGTERM)

    with pytest.raises(SystemExit) as end:
        srnets.model("ffn", trainer={"callbacks": [Send()]}).fit(srnets.load("tandem1"))
    assert end.value.code == 143


@pytest.mark.slow
def test_resuming_on_more_devices_goes_on_with_the_schedule(terminated, run):
    terminated(*POOL, "hydra.run.dir=run")
    ddp = ("trainer.accelerator=cpu", "trainer.devices=2", "+trainer.strategy=ddp")
    watching = ("callbacks=learning_rate_monitor", "callbacks.learning_rate_monitor.logging_interval=step")
    printed = run(
        "train.py", *POOL, *ddp, *watching, "+trainer.log_every_n_steps=1", "hydra.run.dir=run"
    ).stdout
    rates = [event.value for event in EventAccumulator("run/tensorboard").Reload().Scalars("lr-AdamW")]
    # Half of the run is left, which is now four steps.
    assert rates == pytest.approx([0.004, 0.003, 0.002, 0.001]) and printed.count("Resuming") == 1


@pytest.mark.slow
def test_ckpt_path_makes_a_finished_pooled_run_longer(srnets_command):
    srnets_command("train", *POOL, "hydra.run.dir=run")
    longer = ("pooling.epochs=6", "ckpt_path=run/last.ckpt", "hydra.run.dir=longer")
    assert "after epoch 4 of 6" in srnets_command("train", *POOL, *longer)
    first, second = (torch.load(f"{name}/last.ckpt", weights_only=True) for name in ("run", "longer"))
    assert second["global_step"] == 24
    assert not first["state_dict"]["network.output.bias"].equal(second["state_dict"]["network.output.bias"])


@pytest.mark.slow
def test_a_checkpoint_in_the_former_shapes_resumes(srnets_command, terminated):
    """Such a checkpoint records no run, and its biases have a last axis of length 1."""
    terminated(*POOL, "hydra.run.dir=run")
    checkpoint, config = (
        torch.load("run/last.ckpt", weights_only=True),
        yaml.safe_load(Path("run/config.yaml").read_text()),
    )
    del checkpoint["srnets_run"]
    for tensors in (checkpoint["state_dict"], *checkpoint["optimizer_states"][0]["state"].values()):
        tensors |= {name: values[..., None] for name, values in tensors.items() if values.dim() == 2}
    torch.save(checkpoint, "run/last.ckpt")
    config["model"] |= {"_target_": "srnets.networks.estimator.NetworkForecaster", "architecture": "rnn_ed"}
    Path("run/config.yaml").write_text(yaml.safe_dump(config))
    for folder in ("run", "whole"):
        srnets_command("train", *POOL, f"hydra.run.dir={folder}")
    assert Path("run/weights.safetensors").read_bytes() == Path("whole/weights.safetensors").read_bytes()


@pytest.mark.slow
def test_ckpt_path_resumes_the_final_fit_of_one_history(srnets_command, refused):
    settings = (*ONE_HISTORY, "model.validation_share=0", "model.restarts=1", "callbacks=model_checkpoint")
    settings += ("callbacks.model_checkpoint.monitor=null", "logger=csv")
    srnets_command("train", *settings, "+trainer.max_steps=2", "hydra.run.dir=part")
    srnets_command("train", *settings, "ckpt_path=part/checkpoints/last.ckpt", "hydra.run.dir=rest")
    srnets_command("train", *settings, "hydra.run.dir=whole")
    assert pd.read_csv("rest/csv/version_0/metrics.csv")["epoch"].tolist() == [2, 3, 4, 5]
    assert (srnets.load_fit("rest").paths == srnets.load_fit("whole").paths).all()
    assert Path("rest/forecasts.csv").read_text() == Path("whole/forecasts.csv").read_text()
    assert "its data differ" in refused(
        "train", *settings, "ckpt_path=part/checkpoints/last.ckpt", "data=weberp"
    )


@pytest.mark.slow
@pytest.mark.parametrize("run", [POOL, ONE_HISTORY])
@pytest.mark.parametrize("override", ["ckpt_path=nope.ckpt", "+ckpt_path=nope.ckpt"])
def test_a_checkpoint_that_is_not_there_is_refused(refused, tmp_path, run, override):
    assert "nope.ckpt: missing" in refused("train", *run, override) and not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        (("train", "model=drift", "+epochs=3"), "Nothing reads the key epochs"),
        (("train", "model=drift", "+sed=3"), "did you mean seed?"),
        (("train", "model=drift", "loss=mse"), "loss has no effect"),
        (("train", *POOL, "data=tandem4"), "data has no effect on pooled training"),
        (("train", *POOL, "model.learning_rate=0.1"), "model.learning_rate is for training on one history"),
        (
            ("evaluate", "models=[drift]", "datasets=[tandem4]", "figures=false", "+ckpt_path=a"),
            "key ckpt_path",
        ),
    ],
)
def test_a_key_that_nothing_reads_gets_a_warning(srnets_command, arguments, warning):
    assert warning in srnets_command(*arguments)


@pytest.mark.slow
def test_a_key_that_an_interpolation_reads_gets_none(srnets_command):
    assert "warning" not in srnets_command("train", "model=recent", "+size=3", "model.window=${size}")


@pytest.mark.slow
@pytest.mark.parametrize(("run", "result"), [(ONE_HISTORY, "forecasts.csv"), (POOL, "weights.safetensors")])
def test_a_saved_config_repeats_its_run(srnets_command, run, result):
    srnets_command("train", *run, "logger=csv", "hydra.run.dir=first")
    before = contents("first")
    for source, folder in (("first", "second"), ("second", "third"), ("first/.hydra", "fourth")):
        printed = srnets_command(
            "train", "--config-path", source, "--config-name", "config", f"hydra.run.dir={folder}"
        )
        assert (
            Path(folder, result).read_bytes() == Path("first", result).read_bytes()
            and "warning" not in printed
        )
    assert contents("first") == before and Path("second/csv").is_dir()


@pytest.mark.slow
def test_a_stored_run_of_an_earlier_release_repeats(srnets_command):
    stored = ROOT / "tests" / "stored" / "v2" / "run"
    srnets_command("train", f"--config-path={stored}", "--config-name=config", "hydra.run.dir=again")
    again, before = (pd.read_csv(Path(folder, "forecasts.csv")) for folder in ("again", stored))
    pd.testing.assert_frame_equal(again[["model", "forecast"]], before[["model", "forecast"]])


@pytest.mark.slow
@pytest.mark.parametrize("run", [("model=drift",), POOL])
def test_a_full_disk_under_tensorboard_is_one_line(refused, monkeypatch, run):
    def full(*ignored):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("tensorboard.summary.writer.record_writer.RecordWriter.write", full)
    error = refused("train", *run)
    assert "No space left on device" in error and error.count("\n") == 1


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_under_json_is_one_line():
    command = [
        sys.executable,
        "-c",
        "from srnets.cli import main; main()",
        "inspect",
        "docs/examples/bugs.csv",
        "--json",
    ]
    with Path("/dev/full").open("w") as full:
        result = subprocess.run(command, cwd=ROOT, stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 2 and result.stderr.count("\n") == 1 and "No space left" in result.stderr


@pytest.mark.slow
def test_forecast_takes_pooled_weights(srnets_command):
    srnets_command("train", *POOL, "hydra.run.dir=run")
    Path("log.csv").write_text("T,FC\n" + "".join(f"{week},{12 - week}\n" for week in range(1, 9)))
    pooled, shipped = (
        json.loads(srnets_command("forecast", "log.csv", "--json", "--model", model))["expected_failures"]
        for model in ("run/weights.safetensors", "rnn_ed")
    )
    assert pooled != shipped
    with pytest.raises(srnets.SrnetsError, match="pooled weights for rnn_ed, not for auto"):
        srnets.model("auto", weights="run/weights.safetensors")


@pytest.mark.slow
@pytest.mark.parametrize("run", [POOL, ("model=rnn_ed", "model.epochs=2", "protocol.first_origin=18")])
def test_tensorboard_gets_hyperparameters_histograms_and_the_graph_on_request(srnets_command, run):
    printed = srnets_command("train", *run, "log_graph=true", "optimizer=sgd", "hydra.run.dir=run")
    events = EventAccumulator("run/tensorboard").Reload()
    assert "weights/output.weight" in events.Tags()["histograms"] and "The weights started as" in printed
    assert any("RecurrentLayer" in node.name for node in events.Graph().node)
    assert hyperparameters("run/tensorboard")["model.optimizer._target_"].string_value == "torch.optim.SGD"
