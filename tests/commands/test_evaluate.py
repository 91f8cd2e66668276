import re
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from srnets.conf.catalog import config_names, read_config
from srnets.experiments.wang2018_paper import PAPER_AE
from srnets.series.naive import Naive

QUICK = "trainer.max_epochs=3"
TABLES_IN_OUT = ("hydra.run.dir=out", "figures=false")


@pytest.mark.slow
def test_a_comparison_is_ranked_beside_baselines_in_three_forms(srnets_command, tmp_path):
    printed = srnets_command("evaluate", "models=[power]", "datasets=[tandem1,openproj]", *TABLES_IN_OUT)
    ranking = pd.read_csv(tmp_path / "out" / "ranking.csv")
    assert (
        set(ranking["model"]) == {"power", "last", "drift"} and ranking["mean rank"].is_monotonic_increasing
    )
    best = f"{ranking['AE end'][0]:.2f}"
    assert best in printed and f"| {best} |" in (tmp_path / "out" / "results.md").read_text()


@pytest.mark.slow
def test_one_broken_cell_is_marked_and_the_run_goes_on(srnets_command, tmp_path, monkeypatch):
    fit_many = Naive._fit_many

    def breaking(self, histories, progress):
        if (self.rule, histories[0].name) == ("recent", "tandem4"):
            raise RuntimeError("out of luck")
        return fit_many(self, histories, progress)

    monkeypatch.setattr(Naive, "_fit_many", breaking)
    printed = srnets_command(
        "evaluate", "models=[recent,drift]", "datasets=[tandem4,tandem1]", *TABLES_IN_OUT
    )
    cells = pd.read_csv(tmp_path / "out" / "AE_end.csv", index_col="data")
    assert cells.loc["tandem4", "recent"] == "failed" and float(cells.loc["tandem1", "recent"]) > 0
    assert "out of luck" in printed


@pytest.mark.slow
def test_a_killed_run_resumes_without_redoing_or_corrupting_a_cell(srnets_command, tmp_path):
    arguments = ["models=[drift,recent]", "datasets=[tandem1,sys3g,sys4g,sys6g,sys1g,ss1ag]", "figures=false"]
    script, cells = Path(__file__).parents[2] / "evaluate.py", tmp_path / "outputs" / "cells"
    with subprocess.Popen([sys.executable, script, *arguments], cwd=tmp_path) as process:
        while len(list(cells.glob("*.csv"))) < 2 and process.poll() is None:
            time.sleep(0.002)
        process.kill()
    finished = {file: file.stat().st_mtime_ns for file in cells.glob("*.csv")}
    assert 2 <= len(finished) < 12

    assert f"Reused {len(finished)} of 12" in srnets_command("evaluate", *arguments)
    assert all(file.stat().st_mtime_ns == written for file, written in finished.items())
    srnets_command("evaluate", *arguments, "hydra.run.dir=fresh")
    (resumed,) = tmp_path.glob("outputs/*/*/forecasts.csv")
    pd.testing.assert_frame_equal(pd.read_csv(resumed), pd.read_csv(tmp_path / "fresh" / "forecasts.csv"))


@pytest.mark.slow
def test_a_changed_setting_or_a_damaged_cell_is_run_again(srnets_command, tmp_path):
    arguments = ("evaluate", "models=[recent]", "datasets=[tandem1]", *TABLES_IN_OUT)
    first = srnets_command(*arguments)
    (cell,) = (tmp_path / "out" / "cells").iterdir()
    cell.write_text(cell.read_text()[:-30])
    assert srnets_command(*arguments) == first
    changed = srnets_command(*arguments, "+variants.recent.window=2")
    assert "Reused" not in changed and changed != first


def test_two_names_for_one_model_are_run_once(srnets_command, tmp_path):
    arguments = (
        "models=[drift,twin]",
        "+variants.twin.model=drift",
        "datasets=[tandem1]",
        *TABLES_IN_OUT,
    )
    srnets_command("evaluate", *arguments)
    errors = pd.read_csv(tmp_path / "out" / "ranking.csv", index_col="model")["AE end"]
    assert errors["drift"] == errors["twin"] and len(list((tmp_path / "out" / "cells").iterdir())) == 1


def test_wang_and_zhangs_tables_average_to_their_table_4():
    assert PAPER_AE["end"].mean()[["rnn_ed", "jordan", "exponential"]].tolist() == pytest.approx(
        [0.07, 4.94, 18.45], abs=0.01
    )
    assert PAPER_AE["next"].mean()[["rnn_ed", "jordan"]].tolist() == pytest.approx([0.94, 4.46], abs=0.01)
    assert PAPER_AE["end"].mean().agg(["mean", "std"]).tolist() == pytest.approx([12.52, 9.31], abs=0.01)


@pytest.mark.slow
def test_wang2018_sets_paper_causal_and_published_side_by_side(srnets_command, tmp_path, workbook):
    models = "models=[rnn_ed_cumulative,exponential,last]"
    printed = srnets_command(
        "evaluate", "experiment=wang2018", models, "datasets=[ds5]", QUICK, "hydra.run.dir=out"
    )
    means = pd.read_csv(tmp_path / "out" / "means.csv", index_col="model")
    assert means.loc["exponential", "end: paper"] == 10.73
    assert means.loc["last", "end: causal"] == pytest.approx(31.03, abs=0.005)
    assert means.loc["Average", "end: paper"] == pytest.approx((10.73 + 0.01) / 2)
    assert means.loc["exponential", "end: paper rank"] == 7
    bias, ranks = (
        pd.read_csv(tmp_path / "out" / f"{name}_end.csv", index_col="model") for name in ("AB", "rank")
    )
    assert bias.loc["last", "ds5"] == pytest.approx(-31.03, abs=0.005)
    assert ranks["ds5"].to_dict() == means["end: causal rank"].dropna().to_dict()
    assert means["end: as published*"].dropna().index.tolist() == ["rnn_ed_cumulative"]
    assert "saw the final time and count" in printed and (tmp_path / "out" / "forecasts.png").exists()


@pytest.mark.slow
def test_shudhalwar_finds_one_unit_equal_to_the_exponential_curve(srnets_command, tmp_path):
    arguments = ("experiment=shudhalwar", "models=[nn_1,exponential,last]", "hydra.run.dir=out")
    assert "come from a fit to the whole series" in srnets_command("evaluate", *arguments)
    table = pd.read_csv(tmp_path / "out" / "errors_sys40.csv", index_col=["model", "source"])
    assert table.loc[("nn_1", "paper"), "RMSE"] == 3.47
    ours = table.drop(index="paper", level="source")
    pd.testing.assert_frame_equal(ours.loc["nn_1"], ours.loc["exponential"], atol=0.05)


@pytest.mark.slow
def test_the_leaderboard_scores_slow_and_fast_models_on_the_same_origins(srnets_command, tmp_path):
    arguments = ("models=[auto,last]", "options.slow_models=[drift]", "datasets=[tandem1,tandem4,sys3g]")
    arguments += ("options.thinned_origins=9", "options.prequential_origins=4")
    srnets_command("evaluate", "experiment=leaderboard", *arguments, *TABLES_IN_OUT)
    forecasts = pd.read_csv(tmp_path / "out" / "forecasts.csv").query("horizon == 'end'")
    shared = forecasts.loc[forecasts["model"] == "drift", ["data", "origin"]]
    rows = forecasts[forecasts["model"] == "last"].merge(shared)
    slow = pd.read_csv(tmp_path / "out" / "ranking_slow.csv", index_col="model")
    assert len(rows) == 9
    origins = forecasts[forecasts["model"] == "last"]["data"].value_counts().to_dict()
    assert origins == {"tandem1": 16, "tandem4": 15, "sys3g": 9}
    assert slow.loc["last", "AE end"] == pytest.approx(100 * (1 - rows["forecast"] / rows["actual"]).mean())
    assert all((tmp_path / "out" / f"{name}.csv").exists() for name in ("paired_tests", "ranking_xu_yao"))
    assert set(pd.read_csv(tmp_path / "out" / "prequential.csv")["model"]) == {"auto", "recent_gaps"}
    assert pd.read_csv(tmp_path / "out" / "comparison.csv")["series"].tolist() == [3] * 4


@pytest.mark.slow
def test_trackers_are_summed_up_by_suite_and_horizon(srnets_command, tmp_path, shared):
    printed = srnets_command(
        "evaluate", "models=[power]", "datasets=[github]", "protocol=calendar", *TABLES_IN_OUT
    )
    assert re.search(r"github +last_month +all +5 +84 +0 +0.3728", printed) and "vue" not in printed
    assert (
        pd.read_csv(tmp_path / "out" / "summary.csv")["horizon"].tolist() == ["1", "4", "13", "52", "all"] * 2
    )


@pytest.mark.slow
def test_one_series_that_cannot_be_scored_spoils_no_other_of_its_batch(srnets_command, tmp_path):
    arguments = ("models=[last_month]", "datasets=[sys1,tandem1]", "protocol=calendar", *TABLES_IN_OUT)
    assert "has no weeks" in srnets_command("evaluate", *arguments)
    summary = pd.read_csv(tmp_path / "out" / "summary.csv").groupby("suite")["failed"].max()
    assert summary.to_dict() == {"sys1": 1, "tandem1": 0}


@pytest.mark.slow
def test_the_leaderboard_scores_trackers_by_the_calendar(srnets_command, tmp_path, shared):
    arguments = (
        "models=[last,last_month]",
        "options.slow_models=[drift]",
        "datasets=[tandem1,tandem4,github]",
    )
    assert "because they are slow: drift" in srnets_command(
        "evaluate", "experiment=leaderboard", *arguments, *TABLES_IN_OUT
    )
    best = pd.read_csv(tmp_path / "out" / "ranking_github.csv").iloc[0]
    assert (best["model"], best["log_crps all"]) == ("last_month", pytest.approx(0.3728, abs=5e-5))
    assert pd.read_csv(tmp_path / "out" / "ranking.csv")["AE end"].notna().all()


def test_the_leaderboard_has_every_model():
    config = read_config("experiment", "leaderboard")
    # The papers' forms of the networks are compared in the papers' own experiments.
    on_request = {"chronos", *(name for name in config_names("model") if name.endswith("_paper"))}
    assert {*config.models, *config.options.slow_models} == set(config_names("model")) - on_request
    assert set(config.options.prequential_models) <= set(config.models)


@pytest.mark.slow
def test_xu2016_keeps_its_table_of_scores_beside_the_runs(srnets_command, tmp_path):
    srnets_command("evaluate", "experiment=xu2016", "datasets=[tandem4]", *TABLES_IN_OUT)
    assert "paper" in set(pd.read_csv(tmp_path / "out" / "paper_scores.csv")["source"])
    assert "saw_future" in pd.read_csv(tmp_path / "out" / "scores.csv")
