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
from srnets.answers.findings import answer
from srnets.answers.questions import Questions
from srnets.cli import main
from srnets.report.chart_data import charts
from srnets.report.page import page

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "docs" / "examples" / "bugs.csv"
ALL_QUESTIONS = [
    *("--target-rate", "0.2", "--target-reliability", "0.9", "--mission", "1"),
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
        return set(node).union(*map(keys, node.values()))
    return set().union(*map(keys, node)) if isinstance(node, list) else set()


@pytest.fixture(scope="module")
def marked_up_report():
    history = replace(srnets.read(EXAMPLE), name=MARKUP + "x" * 80, unit=MARKUP, start=None)
    return page(answer(history, Questions(target_rate=0.2), "exponential"), MARKUP)


def test_a_bare_call_gives_the_verdict_first_and_names_the_other_flags(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    forecast(EXAMPLE)
    text = capsys.readouterr().out
    assert text.startswith("Reliability is growing.\n")
    for part in ("from auto", "Jun 2026", "How far to trust it", "Created", "--target-rate", "--cost-after"):
        assert part in text
    assert not list(tmp_path.iterdir())


def test_the_manual_lists_every_json_key(capsys):
    found = as_json(capsys, EXAMPLE, *ALL_QUESTIONS)
    assert found["format_version"] == 1
    assert found.pop("reading")["failures"] == EXAMPLE.read_text().count(",Bug,")
    manual = (ROOT / "docs" / "forecast.md").read_text(encoding="utf-8")
    assert not {key for key in keys(found) if f"`{key}`" not in manual}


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
    assert len(sources) == 8
    for source in sources:
        svg = b64decode(source.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(svg).tag.endswith("svg")
    order = ["Reliability is growing.", "Failures so far and to come", "Failure rate", "Trend test"]
    order += ["Reliability", "How far to trust it", "Model comparison"]
    assert [title for title in re.findall(r"<h[12]>(.*?)</h", html) if title in order] == order


def test_the_charts_of_a_long_history_stay_small_and_lose_no_failure():
    times = np.sort(np.random.default_rng(0).exponential(30, 20_000))
    history = srnets.FailureHistory.from_failure_times(times[times < 60])
    found = charts(answer(history, Questions(), "exponential"))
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
    assert measured == [{"overflow": 0, "charts": 6, "scripts": 0, "name": MARKUP + "x" * 80}] * 2
