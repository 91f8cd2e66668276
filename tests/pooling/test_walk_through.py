"""The walk-through of docs/pooling.md, from its own text, with a small budget and small logs."""

import json
import re
import shlex
import sys
from pathlib import Path

import pandas as pd
import pytest

from srnets.networks import inference

PAGE = (Path(__file__).parents[2] / "docs" / "pooling.md").read_text().split("## The experiments")[0]
SMALL = {
    "train": (
        *("pooling.suites=[ours]", "pooling.held_out=[ours/b]", "pooling.campaigns=10", "pooling.releases=4"),
        *(
            "pooling.dated_campaigns=0",
            "pooling.projects=0",
            "pooling.epochs=1",
            "pooling.batches_per_epoch=30",
        ),
        *("validation.protocols=calendar", "validation.max_origins=3", "logger=none"),
    ),
    "evaluate": ("protocol.max_origins=2", "jobs=1", "hydra.run.dir=compared"),
}


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def test_a_new_network_is_pooled_swept_and_compared(exports, srnets_command, tmp_path, monkeypatch):
    pytest.importorskip("hydra_plugins.hydra_optuna_sweeper", reason="needs the optuna extra")
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(inference, "_imported", {})
    exports("ours", "ab")
    exports("unseen", "c")
    (tmp_path / "conf" / "model").mkdir(parents=True)
    (tmp_path / "conf" / "model" / "conv.yaml").write_text(*blocks("yaml"))
    (tmp_path / "convolution.py").write_text(*blocks("python"))
    for command in blocks("sh"):
        _, name, *arguments = shlex.split(
            command.replace("n_trials=10", "n_trials=2").replace("apache_test", "unseen")
        )
        srnets_command(name, *arguments, *SMALL[name])
    del sys.modules["convolution"]

    scores = json.loads((tmp_path / "outputs" / "conv" / "metrics.json").read_text())["held_out"]
    assert scores["pooled"]["mean"] < scores["start"]["mean"]
    (trials,) = map(pd.read_csv, tmp_path.glob("multirun/**/trials.csv"))
    assert trials["status"].tolist() == ["ok", "ok"] and trials["earlier"].nunique() == 2
    assert trials["overrides"].str.contains("model.channels=.*").all()
    compared = pd.read_csv(tmp_path / "compared" / "forecasts.csv")
    assert set(compared["model"]) == {"conv", "rnn_ed", "auto", "fading", "last_month"}
    assert set(compared["data"]) == {"unseen/c/1.0"} and compared["log_crps"].notna().all()
