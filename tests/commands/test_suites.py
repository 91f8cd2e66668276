"""Suites in train.py and evaluate.py: the named ones, and a user's folder of exports."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import srnets
from srnets.commands.data_sets import logs_of
from srnets.datamodules.held_out import split_suites

START = pd.Timestamp("2024-01-01 12:00")
DAYS = {"1.0": 70, "2.0": 140}


def bugs(project):
    """Each version has a bug a day from 70 days before its release to 10 after; master's go on."""
    days = [(version, day) for version, release in DAYS.items() for day in range(release - 70, release + 11)]
    table = pd.DataFrame([*days, *(("master", day) for day in range(0, 300, 10))], columns=["version", "day"])
    created = START + pd.to_timedelta(table.pop("day"), "D")
    resolved = (created + pd.Timedelta(days=5)).where(table["version"] != "master")
    return table.assign(project=project, created=created, resolved=resolved)


@pytest.fixture
def ours(tmp_path):
    folder = tmp_path / "ours"
    folder.mkdir()
    bugs("").drop(columns="project").to_csv(folder / "alpha.csv", index=False)
    pd.concat([bugs("Beta"), bugs("Gamma")]).to_csv(folder / "tracker.csv", index=False)
    dates = [
        f"{project},{version},{START + pd.Timedelta(days=day + later):%Y-%m-%d}\n"
        for project, later in (("alpha", 0), ("Beta", 0), ("Gamma", 7))
        for version, day in DAYS.items()
    ]
    (folder / "releases.csv").write_text("project,version,date\n" + "".join(dates))
    (folder / "README.md").write_text("Our exports.")
    return folder


@pytest.mark.slow
def test_a_suite_has_one_table_and_reopens(srnets_command, tmp_path):
    printed = srnets_command("train", "model=drift", "data=xu_yao", "baselines=last", "hydra.run.dir=run")
    again = srnets_command("evaluate", "run=run")
    assert again.split("Results saved")[0] == printed.split("Run saved")[0]
    names = ["openproj", "tandem1", "tandem4", "weberp"]
    alone = [srnets.score(srnets.backtest(srnets.model("drift"), srnets.load(name)))["AE"] for name in names]
    events = EventAccumulator(str(tmp_path / "run" / "tensorboard")).Reload()
    assert events.Scalars("score/AE_end")[0].value == pytest.approx(np.mean(alone, axis=0)[1])
    assert events.Scalars("series/tandem4/score/AE_next")[0].value == pytest.approx(alone[2][0])
    assert events.Images("forecast/weberp") and printed.count("Backtest of") == 1
    selection = json.loads((tmp_path / "run" / "metrics.json").read_text())["selection"]
    assert (selection["chosen_on"], selection["reported_on"]) == (names[::2], names[1::2])
    assert [selection["earlier"], selection["later"]] == pytest.approx(
        [np.mean(alone[side::2]) for side in (0, 1)]
    )


@pytest.mark.slow
def test_a_folder_is_a_suite_and_no_project_is_on_both_sides(srnets_command, ours, tmp_path):
    arguments = ("data=folder", "data.path=ours", "protocol=release", "protocol.weeks_before=2")
    printed = srnets_command("train", "model=last_month", *arguments, "hydra.run.dir=run")
    table = pd.read_csv(tmp_path / "run" / "forecasts.csv").set_index(["data", "horizon"])["actual"]
    assert len(table) == 6 * 3 and "the actual one" in printed
    assert table["ours/alpha/2.0"].tolist() == [14, 10, 5] and table["ours/Gamma/1.0"].tolist() == [14, 3, 5]
    selection = json.loads((tmp_path / "run" / "metrics.json").read_text())["selection"]
    assert (selection["chosen_on"], selection["reported_on"]) == (["ours/alpha", "ours/Beta"], ["ours/Gamma"])
    assert printed.split("Run saved")[0].endswith(
        srnets_command("evaluate", "run=run").split("Results saved")[0]
    )


@pytest.mark.slow
def test_one_export_is_scored_on_each_dated_version(srnets_command, ours, tmp_path):
    arguments = (
        "data=file",
        "data.path=ours/tracker.csv",
        "data.releases=ours/releases.csv",
        "protocol=release",
    )
    srnets_command("train", "model=last_month", *arguments, "hydra.run.dir=run")
    assert pd.read_csv(tmp_path / "run" / "forecasts.csv")["data"].nunique() == 4
    srnets_command(
        "train", "model=last_month", *arguments, "data.where=[project=Beta,version=2.0]", "hydra.run.dir=one"
    )
    assert srnets.load_fit(tmp_path / "one").history.version == "2.0"
    whole = srnets.read(ours / "alpha.csv", releases=ours / "releases.csv")
    assert srnets.backtest(srnets.model("last_month"), whole, name="release")["data"].nunique() == 2


@pytest.mark.slow
def test_the_leaderboard_has_a_table_for_each_dated_protocol(srnets_command, ours, tmp_path):
    arguments = ("models=[last,last_month]", "datasets=[ours]", "jobs=1", "hydra.run.dir=out")
    srnets_command("evaluate", "experiment=leaderboard", *arguments)
    release = pd.read_csv(tmp_path / "out" / "ranking_ours_release.csv", index_col="model")
    assert release.index[0] == "last_month" and not release.columns.str.endswith("all").any()
    assert (
        release.filter(like="log_crps").shape == (2, 3) and (tmp_path / "out" / "ranking_ours.csv").exists()
    )


def test_a_folders_project_can_be_held_out_of_training(ours):
    shutil.copy(ours / "alpha.csv", ours / "hadoop_2020.csv")
    split = split_suites([str(ours)], ["ours/Beta"], logs_of=logs_of)
    assert [each.name for each in split.held_out] == ["ours/Beta/1.0", "ours/Beta/2.0"]
    assert [each.name for each in split.whole_projects["ours"]] == ["ours/alpha", "ours/Gamma"]


@pytest.mark.slow
def test_any_log_among_the_archives_is_a_suite(srnets_command, ours, tmp_path, monkeypatch):
    monkeypatch.setenv("SRNETS_DATA_DIR", str(tmp_path))
    shutil.copytree(ours, tmp_path / "trackers" / "archives")
    printed = srnets_command("evaluate", "models=[last_month]", "datasets=[tracker]", "protocol=calendar")
    assert printed.partition("  all ")[2].split()[0] == "4"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda folder: (folder / "releases.csv").unlink(), "ours has no series to score"),
        (lambda folder: (folder / "notes.txt").write_text("Ask Ann."), "correct this file or move it out"),
        (lambda folder: [file.unlink() for file in folder.glob("*.csv")], "it holds no export"),
        (lambda folder: (folder / "sources.csv").write_text("file,observed_until\na,May"), "as 2026-03-31"),
    ],
)
def test_a_folder_that_cannot_be_scored_says_why(srnets_command, ours, capsys, spoil, complaint):
    spoil(ours)
    with pytest.raises(SystemExit, match="2"):
        srnets_command("evaluate", "datasets=[ours]", "protocol=release")
    assert complaint in capsys.readouterr().err


@pytest.mark.slow
def test_an_archive_read_as_a_users_folder_has_the_outside_figures(srnets_command, shared, tmp_path):
    trackers, folder = shared / "data" / "trackers", tmp_path / "copy"
    folder.mkdir()
    for name in ("hadoop_2020.csv", "sources.csv"):
        shutil.copy(trackers / "archives" / name, folder)
    dates = pd.read_csv(trackers / "release_dates.csv", dtype=str).query("source == 'hadoop_2020'")
    dates.to_csv(folder / "hadoop_2020.releases.csv", index=False)
    printed = srnets_command("evaluate", "models=[last_month]", "datasets=[copy]", "protocol=release")
    assert all(figure in printed for figure in ("0.3837", "0.4087", "0.2353"))
