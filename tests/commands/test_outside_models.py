"""The example of docs/extending.md, run as the page says."""

import json
import re
import shlex
import sys
from pathlib import Path

import pandas as pd
import pytest

import srnets
from srnets.fitting import parallel
from srnets.storage import stored_types

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "extending.md").read_text()
MINE = ("--config-dir", "conf")


def forget_the_module():
    sys.modules.pop("weighted_rate", None)
    stored_types._OUTSIDE_TYPES.pop("weighted_rate:RateFit", None)


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


@pytest.fixture(autouse=True)
def source(tmp_path, monkeypatch):
    (tmp_path / "conf" / "model").mkdir(parents=True)
    (tmp_path / "conf" / "model" / "mine.yaml").write_text(blocks("yaml")[0])
    (tmp_path / "weighted_rate.py").write_text(blocks("python")[0])
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path / "weighted_rate.py"
    forget_the_module()


@pytest.mark.slow
def test_the_pages_commands_and_checks_run(srnets_command, tmp_path):
    train, evaluate = (srnets_command(*shlex.split(line)[1:]) for line in blocks("sh")[0].splitlines())
    assert "it forecasts" in train and "not saved" not in train
    assert "Untrained starts: drift of mine" in evaluate
    exec(blocks("python")[1], names := {})
    assert names["fit"].rate > 0


@pytest.mark.slow
def test_a_saved_run_imports_nothing_and_keeps_its_scores(srnets_command, tmp_path):
    trained = srnets_command("train", *MINE, "model=mine", "hydra.run.dir=run")
    forget_the_module()
    with pytest.raises(srnets.SrnetsError, match="import its module"):
        srnets.load_fit("run")
    again = srnets_command("evaluate", "run=run", "hydra.run.dir=again")
    assert "weighted_rate" not in sys.modules
    assert again.splitlines()[:6] == trained.splitlines()[:6] and "fit is not opened" in again


@pytest.mark.slow
def test_scores_outlive_a_fit_that_cannot_be_saved(srnets_command, source, tmp_path):
    source.write_text(
        source.read_text().replace("    rate: float\n", "    rate: float\n    tool: object = len\n")
    )
    assert "but the fit is not" in srnets_command("train", *MINE, "model=mine", "hydra.run.dir=run")
    assert json.loads((tmp_path / "run" / "metrics.json").read_text())["scores"][0]["AE"] > 0
    assert "fit.tool" in srnets_command("evaluate", "run=run", "hydra.run.dir=again")


@pytest.mark.slow
def test_a_change_to_the_model_or_to_what_it_imports_runs_its_cells_again(srnets_command, source):
    helper = source.with_name("rate_helper.py")
    helper.write_text("A = 1\n")
    source.write_text(source.read_text() + "\n\ndef later():\n    import rate_helper\n")
    arguments = ("evaluate", *MINE, "models=[mine,drift]", "datasets=[tandem4]", "hydra.run.dir=out")
    srnets_command(*arguments)
    assert "Reused 2 of 2" in srnets_command(*arguments)
    for file in (source, helper):
        file.write_text(file.read_text() + "B = 2\n")
        assert "Reused 1 of 2" in srnets_command(*arguments)


@pytest.mark.slow
def test_workers_find_the_model_and_score_it_alike(srnets_command, tmp_path, monkeypatch):
    (tmp_path / "conf" / "model" / "short.yaml").write_text("defaults: [mine]\nhalf_life: 0.05\n")
    arguments = ("evaluate", *MINE, "models=[mine,short,drift]", "datasets=[tandem1,tandem4]")
    srnets_command(*arguments, "++jobs=1", "hydra.run.dir=one")
    monkeypatch.setattr(parallel, "_SECONDS_WORTH_STARTING", 0.0)
    monkeypatch.setattr(parallel, "_SECONDS_WORTH_SENDING", 0.0)
    monkeypatch.setattr(sys.modules["weighted_rate"].WeightedRate, "_fit_many", None)
    srnets_command(*arguments, "++jobs=2", "hydra.run.dir=two")
    one, two = (pd.read_csv(tmp_path / run / "ranking.csv", index_col="model") for run in ("one", "two"))
    pd.testing.assert_frame_equal(one, two)
    assert one.loc["mine", "AE end"] != one.loc["short", "AE end"]
