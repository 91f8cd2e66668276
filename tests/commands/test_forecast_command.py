import json
import os
import re
import shutil
import subprocess
import sys
from base64 import b64decode
from dataclasses import replace
from html import escape, unescape
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import srnets
from srnets.cli import main
from srnets.readers import Reading
from srnets.report.chart_data import charts

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "docs" / "examples" / "bugs.csv"
ALL_QUESTIONS = [
    *("--target-rate", "0.2", "--target-reliability", "0.9", "--mission", "1"),
    *("--target-open", "10", "--release-date", "2026-09-01", "--by", "version"),
    *("--cost-testing", "500", "--cost-before", "300", "--cost-after", "4000"),
]
MARKUP = "<script>=1+1 $x$ $\\bad{$ {{7*7}} 漢字"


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


@pytest.fixture(scope="module")
def marked_up_report(tmp_path_factory):
    history = replace(srnets.read(EXAMPLE), name=MARKUP + "x" * 80, unit=MARKUP, start=None)
    file = tmp_path_factory.mktemp("report") / "report.html"
    srnets.ask(history, target_rate=0.2, model="exponential").save_report(file)
    return file.read_text(encoding="utf-8")


def test_a_bare_call_gives_the_verdict_first_and_names_the_other_flags(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    forecast(EXAMPLE)
    text = capsys.readouterr().out
    assert text.startswith("Reliability is growing: expect")
    for part in ("from auto", "Jun 2026", "How far to trust it", "Created", "--target-rate", "--cost-after"):
        assert part in text
    assert not list(tmp_path.iterdir())


def test_the_manual_lists_every_json_key(capsys):
    found = as_json(capsys, EXAMPLE, *ALL_QUESTIONS)
    assert found["format_version"] == 1
    assert found["reading"]["failures"] == EXAMPLE.read_text().count(",Bug,")
    manual = (ROOT / "docs" / "forecast.md").read_text(encoding="utf-8")
    assert not {key for key in keys(found) if f"`{key}`" not in manual}


def test_python_gives_what_the_command_prints(capsys):
    printed = as_json(capsys, EXAMPLE, "--target-rate", "0.3", "--horizon", "40")
    result = srnets.ask(srnets.read(EXAMPLE), target_rate=0.3, horizon=40)
    assert result.to_dict() | {"reading": None} == printed | {"reading": None}
    assert printed["verdict"].split(". ")[0] in unescape(unescape(result._repr_html_()))
    rows = [line.split(",") for line in EXAMPLE.read_text().splitlines() if ",Bug," in line]
    assert printed["open_bugs"]["now"] == sum(not row[-1] for row in rows)


def test_require_has_a_status_of_its_own_and_still_writes_everything(capsys, tmp_path):
    flags = [EXAMPLE, "--target-rate", "0.2", "--release-date", "2026-07-20"]
    chance = as_json(capsys, *flags)["decision"]["chance"]
    assert as_json(capsys, *flags, "--require", chance)["decision"]["passed"]
    with pytest.raises(SystemExit) as stop:
        forecast(*flags, "--require", chance + 0.001, "--markdown", "--report", tmp_path / "out.html")
    assert stop.value.code == 3
    assert "is not reached by 20 Jul 2026" in capsys.readouterr().out
    assert (tmp_path / "out.html").exists()


def test_an_incomplete_export_is_called_so_in_every_headline():
    reading = Reading(srnets.read(EXAMPLE), "", incomplete="a page is missing")
    result = srnets.ask(reading, target_rate=5)
    for text in (str(result), result.to_markdown(), result.to_dict()["verdict"]):
        assert "incomplete" in text.split(".")[0]
    assert result.to_dict()["incomplete"]


def test_by_gives_each_group_the_answer_that_it_gets_alone_and_marks_small_ones(capsys):
    flags = [EXAMPLE, "--horizon", "20", "--target-rate", "0.3"]
    found = as_json(capsys, *flags, "--by", "version")
    assert [(one["name"], one["small"]) for one in found["groups"]] == [
        ("2.0", False),
        ("2.1", False),
        ("2.2", True),
    ]
    assert sum(one["failures"] for one in found["groups"]) == found["reading"]["failures"]
    alone = as_json(capsys, *flags, "--where", "Affects Version/s=2.0", "--end", found["end_time"])
    for key in ("open_bugs", "expected_failures", "target_rate"):
        assert found["groups"][0][key] == alone[key]


@pytest.fixture
def steady_versions(tmp_path):
    """Versions that each die out, but together come at one rate; and one with a single bug."""
    names = [*"12345", "a|b <i>@me</i> *x*"]
    days = [
        (30 * place + day, name)
        for place, name in enumerate(names)
        for day in 8 * -np.log(np.arange(1, 26) / 26)
    ]
    rows = [
        f"Bug,{name},{np.datetime64('2025-01-01T09') + int(24 * day)}:00" for day, name in [*days, (90, "7")]
    ]
    file = tmp_path / "versions.csv"
    file.write_text("\n".join(["Issue Type,Version,Created", *rows]))
    return file


def test_versions_that_hide_their_growth_suggest_by(capsys, steady_versions):
    assert "--by Version will tell more" in as_json(capsys, steady_versions)["verdict"]


def test_by_keeps_every_group_and_its_name_as_text(capsys, steady_versions, tmp_path):
    forecast(steady_versions, "--by", "Version", "--markdown", "--report", tmp_path / "by.html")
    text, html = capsys.readouterr().out, (tmp_path / "by.html").read_text(encoding="utf-8")
    table = [re.split(r"(?<!\\)\|", line) for line in text.splitlines() if line.startswith("|")]
    assert [len(row) for row in table] == [6] * 10
    assert "| 7 | 1 | too early: only one failure |" in text
    assert not re.search(r"<i>|@me| \*x", text)
    assert "&lt;i&gt;@me" in html and html.count("<svg") == 7


def test_a_group_that_cannot_be_judged_does_not_pass():
    asked = {"by": "version", "target_rate": 50, "require": 0.5}
    assert not srnets.ask(EXAMPLE, **asked).passed
    assert srnets.ask(EXAMPLE, where="Affects Version/s!=2.2", **asked).passed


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
        (["--by", "version", "--budget", "5"], "do not go with --by"),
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


def test_the_report_is_offline_in_order_and_keeps_names_as_text(marked_up_report):
    html = marked_up_report
    assert "<script" not in html
    assert html.count(escape(MARKUP)) > 5
    sources = re.findall(r'(?:src|srcset|href)="([^"]*)"', html)
    assert len(sources) == 10
    for source in sources:
        svg = b64decode(source.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(svg).tag.endswith("svg")
    order = ["Odds by date", "Burn-down", "Failures so far and to come", "Failure rate", "Reliability"]
    order += ["Trend test", "How far to trust it", "Model comparison"]
    assert [title for title in re.findall(r"<h[12]>(.*?)</h", html) if title in order] == order


def test_the_charts_of_a_long_history_stay_small_and_lose_no_failure():
    times = np.sort(np.random.default_rng(0).exponential(30, 20_000))
    history = srnets.FailureHistory.from_failure_times(times[times < 60])
    found = charts(srnets.ask(history, model="exponential").answers)
    assert max(len(series.times) for chart in found.values() for series in chart.series) < 1000
    bars = found["rate"].series[0]
    assert bars.values @ np.diff(bars.times) == pytest.approx(history.failures)


def test_in_a_browser_the_charts_load_and_fit_a_phone_and_a_desktop(marked_up_report, tmp_path):
    chromium = shutil.which("chromium") or pytest.skip("needs chromium on PATH")
    frames = "".join(
        f'<iframe width="{width}" srcdoc="{escape(marked_up_report)}"></iframe>' for width in (360, 1200)
    )
    measure = """onload = () => document.body.textContent = JSON.stringify(
      [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => ({
        overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
        charts: [...page.images].filter(image => image.naturalWidth).length,
        scripts: page.scripts.length,
        name: page.querySelector("header b").textContent})))"""
    file = tmp_path / "frames.html"
    file.write_text(f'<meta charset="utf-8"><script>{measure}</script>{frames}', encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [chromium, *flags, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", file.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout
    measured = json.loads(unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert measured == [{"overflow": 0, "charts": 8, "scripts": 0, "name": MARKUP + "x" * 80}] * 2
