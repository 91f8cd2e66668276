"""The researcher's tutorial and the pooling walk-through run from their own text."""

import json
import re
import shlex
import sys
from pathlib import Path

import pandas as pd
import pytest

DOCS = Path(__file__).parents[3] / "docs"
SMALL = {
    "train": (
        *("pooling.suites=[ours]", "pooling.held_out=[ours/b]", "pooling.campaigns=10", "pooling.releases=8"),
        *(
            "pooling.dated_campaigns=0",
            "pooling.projects=0",
            "pooling.epochs=1",
            "pooling.batches_per_epoch=150",
            "pooling.batch_size=32",
        ),
        *("validation.protocols=calendar", "validation.max_origins=3", "logger=none"),
    ),
    "evaluate": ("jobs=1", "figures=false", "hydra.run.dir=compared"),
}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """This function saves a page's module and its config under a name, and returns the page's commands."""
    monkeypatch.setattr(sys, "path", list(sys.path))

    def save(page, name):
        (tmp_path / "conf" / "model").mkdir(parents=True)
        (tmp_path / "conf" / "model" / f"{name}.yaml").write_text(*blocks(page, "yaml"))
        (tmp_path / f"{name}.py").write_text(*blocks(page, "python"))
        return [line for block in blocks(page, "sh") for line in block.splitlines()]

    yield save
    for name in ("mine", "release_net"):
        sys.modules.pop(name, None)


@pytest.mark.slow
def test_the_tutorial_runs(saved, srnets_command):
    *trainings, comparison = saved((DOCS / "tutorial-research.md").read_text(), "mine")
    for command in trainings:
        printed = srnets_command(*shlex.split(command)[1:])
        assert "it forecasts" in printed and "warning" not in printed
    srnets_command(*shlex.split(comparison)[1:], "jobs=1", "figures=false")
    skill = pd.read_csv("outputs/compared/comparison.csv").set_index("model")["skill"]
    assert skill[["mine", "rnn_ed", "weibull"]].notna().all()


@pytest.mark.slow
def test_a_new_network_is_pooled_swept_and_compared(saved, exports, srnets_command, tmp_path):
    pytest.importorskip("hydra_plugins.hydra_optuna_sweeper", reason="needs the optuna extra")
    exports("ours", "ab")
    exports("unseen", "c")
    for command in saved((DOCS / "pooling.md").read_text().split("## The experiments")[0], "release_net"):
        _, name, *arguments = shlex.split(
            command.replace("n_trials=10", "n_trials=2").replace("apache_test", "unseen")
        )
        srnets_command(name, *arguments, *SMALL[name])

    scores = json.loads((tmp_path / "outputs" / "pooled" / "metrics.json").read_text())["held_out"]
    assert scores["pooled"]["mean"] < scores["start"]["mean"]
    (trials,) = map(pd.read_csv, tmp_path.glob("multirun/**/trials.csv"))
    assert trials["status"].tolist() == ["ok", "ok"] and trials["earlier"].nunique() == 2
    assert trials["overrides"].str.contains("model.hidden=.*").all()
    compared = pd.read_csv(tmp_path / "compared" / "forecasts.csv")
    assert set(compared["model"]) == {"release_net", "auto", "last_month"}
    assert set(compared["data"]) == {"unseen/c/1.0"} and compared["log_crps"].notna().all()
