"""The commands of docs/tutorial-release.md run, and print what it shows."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from srnets.cli import main

DOCS = Path(__file__).parents[2] / "docs"
STEPS = re.findall(
    r"```sh\n(srnets .*)\n```(?:\n\n```text\n([^`]*)```)?", (DOCS / "tutorial-release.md").read_text("utf-8")
)


def test_every_command_of_the_tutorial_is_found():
    assert len(STEPS) == (DOCS / "tutorial-release.md").read_text("utf-8").count("```sh\nsrnets") > 0


@pytest.mark.slow
@pytest.mark.parametrize(("command", "shown"), STEPS, ids=range(1, len(STEPS) + 1))
def test_a_command_prints_what_the_tutorial_shows(command, shown, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(DOCS / "examples", tmp_path / "examples"))
    status = 0
    try:
        main(shlex.split(command, comments=True)[1:])
    except SystemExit as stop:
        status = stop.code
    assert status == (3 if command.endswith("# exits with 3") else 0)
    assert set(shown.splitlines()) <= set(capsys.readouterr().out.splitlines())
    assert Path("report.html").exists() == ("--report" in command)
