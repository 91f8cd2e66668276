import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from tensorboard.plugins.hparams import metadata

import srnets
from srnets import cli
from srnets.commands import train

REQUIRED_COLUMNS = [
    "data",
    "model",
    "target",
    "origin",
    "horizon",
    "at",
    "actual",
    "forecast",
    "lower",
    "upper",
    "status",
]


@pytest.mark.slow
def test_a_bare_run_trains_rnn_ed_and_fills_one_folder(run, tmp_path):
    result = run("train.py")
    assert result.stderr == "" and all(
        name in result.stdout for name in ("rnn_ed", "fading", "last", "drift")
    )
    assert [entry.name for entry in tmp_path.iterdir()] == ["outputs"]
    (folder,) = tmp_path.glob("outputs/*/*")
    assert str(folder) in result.stdout

    forecasts = pd.read_csv(folder / "forecasts.csv")
    assert list(forecasts.columns[:11]) == REQUIRED_COLUMNS
    assert forecasts["origin"].unique().tolist() == list(range(4, 20))
    assert yaml.safe_load((folder / "config.yaml").read_text())["model"]["trainer"]["accelerator"] == "auto"
    assert srnets.load_fit(folder).history.failures == 100
    scores = pd.DataFrame(json.loads((folder / "metrics.json").read_text())["scores"])
    errors = scores.set_index(["model", "horizon"])["AE"]
    assert errors["rnn_ed", "end"] < errors["last", "end"]

    events = EventAccumulator(str(folder / "tensorboard")).Reload()
    losses = [event.value for event in events.Scalars("loss/train")]
    assert len(losses) == 30 and losses[-1] < losses[0]
    assert len(events.Scalars("loss/validation")) == 31  # the start too
    assert events.Scalars("score/AE_end")[0].value == pytest.approx(errors["rnn_ed", "end"])
    assert all(
        events.Images(f"forecast/{name}")[0].encoded_image_string[1:4] == b"PNG" for name in ("next", "end")
    )
    content = events.PluginTagToContent("hparams")[metadata.SESSION_START_INFO_TAG]
    hyperparameters = metadata.parse_session_start_info_plugin_data(content).hparams
    assert hyperparameters["model.cell"].string_value == "gru"
    assert hyperparameters["model.hidden"].number_value == 16


@pytest.mark.slow
def test_a_saved_run_scores_the_same_without_training(srnets_command, tmp_path, monkeypatch):
    trained = srnets_command("train", "model=recent", "data=sys2", "hydra.run.dir=saved")
    # The config names code, so reloading must not depend on it.
    (tmp_path / "saved" / "config.yaml").unlink()
    monkeypatch.setattr("srnets.forecaster.Forecaster.fit_many", None)
    again = srnets_command("evaluate", "run=saved", "hydra.run.dir=again")
    assert again.split("Results saved")[0] == trained.split("Run saved")[0]
    assert len(pd.read_csv(tmp_path / "again" / "scores.csv")) == 6


@pytest.mark.slow
def test_a_release_is_backtested_by_the_calendar(srnets_command, tmp_path):
    bugs = Path(__file__).parents[2] / "docs" / "examples" / "bugs.csv"
    overrides = ("data=file", f"data.path='{bugs}'", "protocol=calendar", "objective.score=log_crps")
    srnets_command("train", *overrides, "trainer.max_epochs=1", "hydra.run.dir=run")
    scores = pd.DataFrame(json.loads((tmp_path / "run" / "metrics.json").read_text())["scores"])
    assert {"rnn_ed", "fading"} <= set(scores["model"]) and (scores["log_crps"] > 0).all()


@pytest.mark.slow
def test_a_prequential_run_prints_its_likelihood_ratio(srnets_command, tmp_path):
    printed = srnets_command("train", "model=weibull", "protocol=prequential", "hydra.run.dir=run")
    own, baseline = (pd.read_csv(tmp_path / "run" / name) for name in ("forecasts.csv", "baselines.csv"))
    ratio = own["log_density"].sum() - baseline["log_density"].sum()
    row = next(line for line in printed.split("against recent_gaps")[1].splitlines() if "weibull" in line)
    assert float(row.split()[-1]) == pytest.approx(ratio, abs=0.006)


@pytest.mark.slow
def test_a_users_file_is_read_and_its_name_stays_text(srnets_command, tmp_path):
    (tmp_path / "=1+1.csv").write_text("T,FC\n" + "".join(f"{week},{12 - week}\n" for week in range(1, 11)))
    printed = srnets_command(
        "train", "model=drift", "data=file", "data.path='=1+1.csv'", "hydra.run.dir=saved"
    )
    assert "65 failures" in printed
    assert set(pd.read_csv(tmp_path / "saved" / "forecasts.csv")["data"]) == {"'=1+1.csv"}
    srnets_command("evaluate", "run=saved", "hydra.run.dir=again")
    assert set(pd.read_csv(tmp_path / "again" / "scores.csv")["data"]) == {"'=1+1.csv"}


@pytest.mark.slow
@pytest.mark.parametrize(("model", "saw"), [("ffn", "the final time and count"), ("drift", "nothing")])
def test_the_published_protocol_says_what_it_saw(srnets_command, model, saw):
    printed = srnets_command("train", f"model={model}", "protocol=as_published", "trainer.max_epochs=2")
    assert "AS PUBLISHED" in printed and f"{model} saw {saw}" in printed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["train", "data=file"], "add data.path=..."),
        (["train", "data=file", "data.path=absent.csv"], "absent.csv"),
        (["train", "model=drift", "protocol.target=time"], "use target=count"),
        (["train", "model=drift", "protocol.stride=0"], "protocol.stride is 0"),
        (["train", "model=recent", "+model.colour=red"], "colour"),
        (["train", "model=drift", "seed=-1"], "seed is -1"),
        (["train", "trainer.accelerator=abacus"], "Trainer refuses"),
        (["train", "trainer.max_epochs=-1"], "max_epochs=-1 cannot work"),
        (["train", "model.weights=absent.safetensors"], "check the path"),
        (["train", "experiment=wang2018"], "run it with evaluate.py"),
        (["evaluate", "models=[drif]"], "did you mean drift"),
        (["evaluate", "datasets=[tandem]"], "did you mean"),
        (["train", "hydra.run.dir=/dev/null/run"], "set another hydra.run.dir"),
        (["evaluate", "hydra.run.dir=/dev/null/run"], "set another hydra.run.dir"),
        (["evaluate", "run=nowhere"], "folder that train.py printed"),
    ],
)
def test_bad_input_gets_a_short_error_and_leaves_no_file(
    srnets_command, capsys, tmp_path, arguments, message
):
    with pytest.raises(SystemExit) as stop:
        srnets_command(*arguments)
    error = capsys.readouterr().err
    assert stop.value.code and message in error and "Traceback" not in error
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["auto", "rnn_ed"])
def test_on_ds12(name, workbook):
    table = srnets.backtest(srnets.model(name), srnets.load("ds12"))
    assert table["origin"].nunique() == 144
    np.testing.assert_array_less(srnets.score(table)["AE"], [2, 40.28])


@pytest.mark.slow
@pytest.mark.parametrize("program", [["srnets", "train"], ["train.py"]])
def test_the_command_that_lightning_runs_again_under_ddp_is_whole(program, monkeypatch, tmp_path):
    from lightning_fabric.strategies.launchers.subprocess_script import _hydra_subprocess_cmd

    overrides, commands = ["+trainer.strategy=ddp", f"hydra.run.dir={tmp_path}"], []
    monkeypatch.setattr("sys.argv", [*program, *overrides])
    monkeypatch.setattr("__main__.__spec__", None)
    monkeypatch.setattr(train, "train", lambda *_: commands.append(_hydra_subprocess_cmd(1)[0]))
    cli.main() if program[0] == "srnets" else train.main(overrides)
    assert commands[0][2:-3] == [*program[1:], *overrides]
