import io
import json
import os
import subprocess
import sys
from dataclasses import fields
from importlib.resources import files
from inspect import signature
from pathlib import Path

import pytest
from omegaconf import OmegaConf

import srnets
from srnets.cli import main
from srnets.readers.options import ReadOptions, flag


@pytest.fixture
def bugs(tmp_path):
    path = tmp_path / "bugs, [v=2].csv"
    rows = "".join(f"{day},{'high' if day % 2 else 'low'},2025-03-{day:02}\n" for day in range(1, 21))
    path.write_text("id,priority,created\n" + rows)
    return str(path)


def test_json_with_flags(bugs, capsys):
    main(["inspect", bugs, "--json", "--where", "priority=high", "--end", "2025-03-28", "--bin", "week"])
    shown = json.loads(capsys.readouterr().out)
    expected = {"kind": "grouped", "failures": 10, "observations": 4, "end_time": 4, "unit": "weeks"}
    assert shown.items() >= {**expected, "name": "bugs, [v=2].csv"}.items()


def test_the_preview_shows_both_ends(bugs, capsys):
    main(["inspect", bugs])
    lines = capsys.readouterr().out.splitlines()
    assert "20 failures" in lines[0]
    assert lines[lines.index("") + 2].split() == ["0.5", "2025-03-01", "12:00", "1", "1"]
    assert lines[-1].split() == ["19.5", "2025-03-20", "12:00", "1", "20"]


def test_a_refusal_is_one_line_of_plain_text(tmp_path, capsys):
    path = tmp_path / "bad.csv"
    path.write_text("week,failures\n1,5\n2,\x1b[2J[red]\n3,1\n")
    with pytest.raises(SystemExit, match="2"):
        main(["inspect", str(path)])
    error = capsys.readouterr().err
    assert "'\\x1b[2J[red]' is not a number" in error
    assert error.count("\n") == 1


def test_a_closed_pipe_ends_the_command_quietly(bugs):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-c", "from srnets.cli import main; main()", "inspect", bugs, "--json"]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")


def test_a_console_that_lacks_a_letter_gets_its_escape(tmp_path, monkeypatch):
    path = tmp_path / "bugs.csv"
    path.write_bytes("Issue Type,Created\nБаг,2025-03-01\nБаг,2025-03-04\nЯ,2025-03-05".encode())
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="cp1252"))
    main(["inspect", str(path)])
    assert rb"1 '\u042f'" in sys.stdout.buffer.getvalue()


def test_the_config_and_the_manual_have_every_option(bugs):
    config = OmegaConf.create((files("srnets.conf") / "data" / "file.yaml").read_text())
    names = [option.name for option in fields(ReadOptions)]
    assert list(config) == ["name", "source", "path", *names]
    config.where = ["priority=low"]
    assert srnets.read(bugs, **{name: config[name] for name in names}).failures == 10
    manual = (Path(__file__).parents[2] / "docs" / "files.md").read_text(encoding="utf-8")
    assert [name for name in names if f"`{flag(name)}" not in manual] == []


def test_read_shows_and_documents_every_option():
    names = {option.name for option in fields(ReadOptions)}
    assert names <= set(signature(srnets.read).parameters)
    assert [name for name in names if f"    {name}: " not in srnets.read.__doc__] == []


def test_reading_loads_no_slow_library(bugs):
    code = "import sys, srnets.cli; srnets.cli.main(['inspect', sys.argv[1]]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code, bugs], capture_output=True, text=True, check=True)
    assert {"torch", "scipy", "statsmodels", "sklearn", "pandas", "openpyxl", "xlrd", "babel"}.isdisjoint(
        loaded.stdout.split()
    )
