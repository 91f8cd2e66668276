"""Each of Hydra's plugins, really run."""

import json
import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from hydra import compose, initialize_config_module
from tensorboard.backend.event_processing.plugin_event_multiplexer import EventMultiplexer

from srnets.conf.catalog import config_names

WITH_A_FAILING_TRIAL = ("model=recent", "model.window=0,3,8", "hydra.sweep.dir=sweep")


def check_trials(folder):
    trials = pd.read_csv(folder / "trials.csv")
    assert trials["status"].str[:6].tolist() == ["ok", "ok", "failed"]
    assert trials["earlier"][0] < trials["earlier"][1] and trials["later"][:2].notna().all()
    runs = EventMultiplexer().AddRunsFromDirectory(str(folder)).Reload()
    assert len(runs.PluginRunToTagToContent("hparams")) == 2


@pytest.mark.slow
def test_grid(srnets_command, tmp_path):
    srnets_command("train", "sweep=grid", *WITH_A_FAILING_TRIAL)
    check_trials(tmp_path / "sweep")


@pytest.mark.slow
def test_the_table_has_a_column_for_each_swept_key_and_none_for_the_shared(srnets_command, tmp_path):
    swept = ("model.window=0,3", "protocol.level=0.8123456,0.9")
    printed = srnets_command("train", "-m", "model=recent", "seed=1", *swept, "hydra.sweep.dir=sweep")
    _, heading, _, best, *_, last = printed.partition("Trials in")[2].splitlines()
    assert heading.split() == ["trial", "earlier", "later", "model.window", "protocol.level"]
    assert best.split()[3:] == ["3", "0.812"] and "failed: " in last
    assert pd.read_csv(tmp_path / "sweep" / "trials.csv")["protocol.level"][0] == 0.8123456


@pytest.mark.slow
def test_a_sweep_in_which_every_trial_fails_fails(srnets_command):
    with pytest.raises(SystemExit, match="2"):
        srnets_command("train", "-m", "model=recent", "model.window=0,-1")


@pytest.mark.slow
def test_joblib(run, tmp_path):
    pytest.importorskip("hydra_plugins.hydra_joblib_launcher", reason="needs the joblib extra")
    run("train.py", "sweep=joblib", *WITH_A_FAILING_TRIAL)
    check_trials(tmp_path / "sweep")


@pytest.mark.slow
def test_submitit_with_its_local_executor(run, tmp_path):
    pytest.importorskip("hydra_plugins.hydra_submitit_launcher", reason="needs the slurm extra")
    run("train.py", "sweep=slurm", "hydra/launcher=submitit_local", *WITH_A_FAILING_TRIAL)
    check_trials(tmp_path / "sweep")


@pytest.mark.slow
def test_optuna_minimises_the_earlier_score_and_resumes(run, tmp_path):
    pytest.importorskip("hydra_plugins.hydra_optuna_sweeper", reason="needs the optuna extra")
    for _ in range(2):
        run("train.py", "sweep=optuna", "model=recent", "hydra.sweeper.n_trials=2", "hydra.sweep.dir=sweep")
    with closing(sqlite3.connect(tmp_path / "optuna.db")) as database:
        assert len(database.execute("select * from studies").fetchall()) == 1
        told = [value for (value,) in database.execute("select value from trial_values")]
    earlier = [
        json.loads(file.read_text())["selection"]["earlier"] for file in tmp_path.glob("sweep/*/metrics.json")
    ]
    assert len(told) == 4 and sorted(told) == pytest.approx(sorted(earlier))


@pytest.mark.slow
@pytest.mark.parametrize("name", config_names("sweep/space"))
def test_a_search_space_names_its_models_keys(name):
    pytest.importorskip("hydra_plugins.hydra_optuna_sweeper", reason="needs the optuna extra")
    with initialize_config_module("srnets.conf", version_base="1.3"):
        config = compose("train", ["sweep=optuna", f"model={name}"], return_hydra_config=True)
    searched = {key.removeprefix("model.") for key in config.hydra.sweeper.params}
    assert searched and searched <= set(config.model)
