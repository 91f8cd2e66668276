import argparse
import shutil
from pathlib import Path

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser

from srnets.commands import hydra_app
from srnets.commands.launching.overrides import mended_overrides

BUGS = Path(__file__).parents[2] / "docs" / "examples" / "bugs.csv"


def parsed(*arguments):
    return OverridesParser.create().parse_override(mended_overrides(list(arguments))[-1])


@pytest.mark.parametrize(
    "name",
    [
        "Jira (1).csv",
        "export(2)",
        "a,b.csv",
        "x=1.csv",
        "Fehler für Ü.csv",
        "~/it's [old].csv",
        "C:\\a (1)\\",
    ],
)
def test_a_files_name_is_taken_as_typed(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a,b.csv").touch()
    assert parsed(f"data.path={name}").value() == name


def test_names_in_a_list_or_a_sweep_are_taken_one_by_one():
    assert parsed("datasets=[Jira (1).csv, ds1,'a,b.csv']").value() == ["Jira (1).csv", "ds1", "a,b.csv"]
    assert list(parsed("-m", "data.path=a (1).csv,b.csv").sweep_string_iterator()) == ["'a (1).csv'", "b.csv"]


def test_hydras_own_grammar_is_left_alone():
    arguments = [
        "-m",
        "--config-dir=a (1)",
        "seed=1,2",
        "a=range(1,3)",
        "a=range(1,",
        "+b={c:1",
        "c=${seed}",
        "~d",
    ]
    assert mended_overrides(arguments) == arguments


@pytest.mark.slow
def test_a_second_download_is_scored_by_the_calendar(srnets_command, tmp_path):
    shutil.copy(BUGS, tmp_path / "Jira (1).csv")
    printed = srnets_command(
        "train", "model=last_month", "data=file", "data.path=Jira (1).csv", "protocol=calendar"
    )
    assert "Backtest of the count on Jira (1).csv" in printed and "log_crps" in printed


def test_hydra_starts_where_argparse_checks_help_texts(monkeypatch, tmp_path):
    """As it does from Python 3.14, which this stands in for on older ones."""
    parser, add_argument = argparse.ArgumentParser, argparse.ArgumentParser.add_argument

    def check(self, action):
        if action.help and not isinstance(action.help, str):
            raise ValueError("badly formed help string")

    def add_and_check(self, *names, **settings):
        self._check_help(add_argument(self, *names, **settings))

    monkeypatch.setattr(parser, "_check_help", check, raising=False)
    monkeypatch.setattr(parser, "add_argument", add_and_check)
    seeds = []
    hydra_app.launch(
        lambda config: seeds.append(config.seed), "evaluate", ["seed=4", f"hydra.run.dir={tmp_path}"]
    )
    assert seeds == [4] and parser._check_help is check
