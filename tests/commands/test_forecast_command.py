import json
import re
import shutil
import subprocess
import sys
from dataclasses import fields, replace
from datetime import datetime
from html import unescape
from inspect import signature
from pathlib import Path

import pytest

import srnets
from srnets.cli import main
from srnets.commands.forecast import _parser
from srnets.readers import Reading
from srnets.readers.options import ReadOptions
from srnets.readers.sources import FETCH_OPTIONS

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "docs" / "examples" / "bugs.csv"
RELEASES = EXAMPLE.with_name("releases.csv")
ALL_QUESTIONS = [
    *("--target-rate", "0.2", "--target-reliability", "0.9", "--mission", "1"),
    *("--target-open", "10", "--target-escapes", "40", "--releases", RELEASES, "--by", "version"),
    *("--cost-testing", "500", "--cost-before", "300", "--cost-after", "4000"),
]


def forecast(*arguments):
    main(["forecast", *map(str, arguments)])


def as_json(capsys, *arguments):
    forecast(*arguments, "--json")
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def refusal(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        forecast(*arguments)
    printed = capsys.readouterr()
    assert (stop.value.code, printed.out) == (2, "")
    return printed.err


def keys(node):
    if isinstance(node, dict):
        return set(node).union(*(keys(value) for key, value in node.items() if key != "reading"))
    return set().union(*map(keys, node)) if isinstance(node, list) else set()


def test_a_bare_call_gives_the_verdict_first_and_names_the_other_flags(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    forecast(EXAMPLE)
    text = capsys.readouterr().out
    assert re.match(r".*[Bb]ugs .*: expect about \d+ more in the next 13 weeks", text)
    for part in ("from auto", "Jun 2026", "How far to trust it", "Created", "--target-rate", "--releases"):
        assert part in text
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_manual_lists_every_json_key(capsys):
    found = as_json(capsys, EXAMPLE, *ALL_QUESTIONS)
    assert found["format_version"] == 1
    assert found["reading"]["failures"] == EXAMPLE.read_text().count(",Bug,")
    meeting = [
        "--where",
        "version=2.4",
        "--releases",
        RELEASES,
        "--end",
        "2026-06-01",
        "--model",
        "last_month",
    ]
    meeting += ["--gate", "priority=Blocker:0", "--defer", "1", "--pace", "1.3"]
    manual = (ROOT / "docs" / "forecast-json.md").read_text(encoding="utf-8")
    assert not {key for key in keys([found, as_json(capsys, EXAMPLE, *meeting)]) if f"`{key}`" not in manual}


@pytest.mark.slow
def test_python_gives_what_the_command_prints(capsys):
    printed = as_json(capsys, EXAMPLE, "--target-rate", "0.3", "--horizon", "40")
    result = srnets.ask(srnets.read(EXAMPLE), target_rate=0.3, horizon=40)
    of_the_file = {"reading": None, "notes": None}
    assert result.to_dict() | of_the_file == printed | of_the_file
    assert printed["verdict"].split(". ")[0] in unescape(unescape(result._repr_html_()))
    rows = [line.split(",") for line in EXAMPLE.read_text().splitlines() if ",Bug," in line]
    assert printed["open_bugs"]["now"] == sum(not row[-1] for row in rows)


@pytest.mark.slow
def test_require_has_a_status_of_its_own_and_still_writes_everything(capsys, tmp_path):
    flags = [EXAMPLE, "--model", "last_month", "--target-rate", "2", "--release-date", "2026-07-20"]
    chance = as_json(capsys, *flags)["decision"]["chance"]
    assert as_json(capsys, *flags, "--require", chance)["decision"]["passed"]
    with pytest.raises(SystemExit) as stop:
        forecast(*flags, "--require", chance + 0.001, "--markdown", "--report", tmp_path / "out.html")
    assert stop.value.code == 3
    assert "is not reached by 20 Jul 2026" in capsys.readouterr().out
    assert (tmp_path / "out.html").exists()


@pytest.mark.slow
def test_an_incomplete_export_is_called_so_in_every_headline():
    reading = Reading(srnets.read(EXAMPLE), "", incomplete="a page is missing")
    result = srnets.ask(reading, target_rate=5)
    for text in (str(result), result.to_markdown(), result.to_dict()["verdict"]):
        assert "incomplete" in text.split(".")[0]
    assert result.to_dict()["incomplete"]


@pytest.mark.slow
def test_a_question_on_effort_is_answered_in_every_form(capsys, tmp_path):
    file, report = tmp_path / "weeks.csv", tmp_path / "out.html"
    hours, found = [8, 2, 9, 3, 8, 1, 9, 4, 8, 2], [14, 3, 12, 3, 8, 1, 7, 2, 4, 1]
    rows = (
        f"{week},{count},{spent}" for week, (count, spent) in enumerate(zip(found, hours, strict=True), 1)
    )
    file.write_text("\n".join(["T,FC,E", *rows]))
    result = srnets.ask(file, budget=7.5)
    result.save_report(report)
    assert result.to_dict()["effort"] == as_json(capsys, file, "--budget", "7.5")["effort"] is not None
    assert all(
        "7.5" in text for text in (str(result), result.to_markdown(), report.read_text(encoding="utf-8"))
    )
    assert "overwrite" in refusal(capsys, file, "--plan", report, "--report", report)


def test_a_saved_fit_gives_the_same_answers_and_no_backtest(capsys, tmp_path):
    srnets.model("exponential").fit(srnets.read(EXAMPLE)).save(tmp_path / "model.srnets")
    saved, fresh = (as_json(capsys, EXAMPLE, "--model", model) for model in (tmp_path, "exponential"))
    assert saved["failure_rate"] == pytest.approx(fresh["failure_rate"])
    assert saved["backtest"] is None
    assert fresh["backtest"]["origins"] == 12


def test_a_fit_saved_in_another_unit_is_refused(capsys, tmp_path):
    srnets.model("exponential").fit(replace(srnets.read(EXAMPLE), unit="hours")).save(tmp_path / "fit")
    assert "fitted in hours" in refusal(capsys, EXAMPLE, "--model", tmp_path / "fit")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--horizon", "nan"], "--horizon is nan"),
        (["--horizon", "1e30"], "--horizon is 1e+30"),
        (["--mission", "0"], "--mission is 0"),
        (["--next", "0"], "--next is 0"),
        (["--level", "90"], "such as 0.9"),
        (["--seed", "-1"], "--seed is -1"),
        (["--target-reliability", "0.9"], "needs --mission"),
        (["--cost-after", "9"], "--cost-testing"),
        (["--require", "0.8"], "needs a target"),
        (["--require", "80", "--target-rate", "1"], "such as 0.9"),
        (["--target-open", "-1"], "0 or more"),
        (["--release-date", "soon"], "such as 2025-06-30"),
        (["--release-date", "nan"], "--release-date is nan"),
        (["--by", "version", "--budget", "5"], "cannot be used with --by"),
        (["--target-escapes", "5"], "needs the release day"),
        (["--target-escapes", "-1"], "0 or more"),
        (["--hold", "0"], "--hold needs a target"),
        (["--hold", "-1", "--target-open", "5"], "--hold is -1"),
        (["--hold", "1e30", "--target-open", "5"], "--hold is 1e+30"),
        (["--by", "colour"], "colour"),
        (["--model", "exponentail"], "did you mean exponential"),
        (["--model", "no/such/run"], "cannot read it"),
        (["--report", "."], "names a folder"),
    ],
)
def test_bad_flags_are_refused_with_the_cure(capsys, flags, words):
    assert words in refusal(capsys, EXAMPLE, *flags)


def test_the_report_never_overwrites_the_input(capsys, tmp_path):
    file = Path(shutil.copy(EXAMPLE, tmp_path))
    (tmp_path / "link").symlink_to(tmp_path)
    assert "overwrite" in refusal(capsys, file, "--report", tmp_path / "link" / file.name)
    assert file.read_bytes() == EXAMPLE.read_bytes()
    days = shutil.copy(RELEASES, tmp_path)
    assert "overwrite" in refusal(capsys, file, "--releases", days, "--report", days)


@pytest.mark.slow
def test_the_default_path_writes_one_file_and_loads_no_slow_library(tmp_path):
    script = (
        "import sys; from srnets.cli import main; main(sys.argv[1:]);"
        "slow = {'torch', 'statsmodels', 'sklearn', 'scipy.stats'} & set(sys.modules); assert not slow, slow"
    )
    command = [sys.executable, "-c", script, "forecast", EXAMPLE, "--json", "--report", "out.html"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["model"] == "auto"
    assert [path.name for path in tmp_path.iterdir()] == ["out.html"]


def test_ask_shows_an_editor_every_question_that_the_command_takes():
    of_reading = {"files", *(option.name for option in fields(ReadOptions)), *FETCH_OPTIONS}
    flags = set(vars(_parser().parse_args(["bugs.csv"]))) - of_reading - {"json", "markdown", "report"}
    assert flags <= set(signature(srnets.ask).parameters)
    assert all(f"{name}:" in srnets.ask.__doc__ for name in signature(srnets.ask).parameters)


def test_lapsed_labels_withhold_the_trend_and_fail_a_requirement():
    history = srnets.FailureHistory.from_failure_times(
        range(60), 400, unit="days", start=datetime(2024, 1, 1)
    )
    reading = Reading(history, "", labels_lapsed="No bug label since March.")
    plain, lapsed = (srnets.ask(each, model="last_month") for each in (history, reading))
    assert plain.to_dict()["trend"]["growing"]
    assert (
        str(lapsed).startswith("No trend can be given") and lapsed.to_dict()["trend"]["status"] == "no_trend"
    )
    assert not srnets.ask(reading, model="last_month", target_rate=5, require=0.5).passed


def test_an_incomplete_export_fails_a_requirement():
    reading = Reading(srnets.read(EXAMPLE), "", incomplete="a page is missing")
    result = srnets.ask(reading, model="last_month", target_rate=50, require=0.5)
    assert result.to_dict()["decision"]["chance"] > 0.9 and not result.passed
