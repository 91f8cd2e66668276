import json
import os
import re
import shutil
import subprocess
from base64 import b64decode
from dataclasses import replace
from datetime import datetime
from html import escape, unescape
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import srnets
from srnets.history import Project
from srnets.readers import Reading
from srnets.report.charts.data import charts

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "bugs.csv"
MARKUP = "<script>=1+1 $x$ $\\bad{$ {{7*7}} 漢字"
WARNINGS = ["The gravest <b>warning</b>.", "A lesser warning."]


def page_of(result):
    return unescape(re.search(r'srcdoc="(.*)"', result._repr_html_(), re.DOTALL)[1])


def words_of(html):
    return " ".join(unescape(re.sub(r"<style>.*</style>|<[^>]*>", " ", html, flags=re.DOTALL)).split())


@pytest.fixture(scope="module")
def history():
    return srnets.read(EXAMPLE, where="version=2.4", releases=EXAMPLE.with_name("releases.csv"))


@pytest.fixture(scope="module")
def release(history):
    others = tuple(replace(each, version=MARKUP + each.version) for each in history.project.releases)
    named = replace(history, name=MARKUP + "x" * 80, project=Project(others, history.project.found))
    return srnets.ask(Reading(named, "Read it.", warnings=WARNINGS), target_open=1)


@pytest.fixture(scope="module")
def pages(history, release):
    undated = dict.fromkeys(("start", "version", "project", "release_time"))
    campaign = replace(history, name=MARKUP + "x" * 80, unit=MARKUP, **undated)
    return [page_of(release), page_of(srnets.ask(campaign, target_rate=0.2, model="last_month"))]


@pytest.mark.slow
def test_a_trackers_first_screen_is_in_a_leads_words(pages):
    first_screen, _ = pages[0].split('<section class="warnings">')
    assert first_screen.count("<img") == 2 and "<details" not in first_screen
    assert re.search(r'class="tiles of-3"', first_screen)
    assert not re.search(r"--\w|[Ff]ailure", words_of(first_screen))
    assert not re.search("Laplace|Brier|Mean time|Remaining faults|Next bug", words_of(pages[0]))


@pytest.mark.slow
def test_every_form_has_the_same_order_and_the_warnings_apart(release, pages):
    order = [
        "chance of meeting the target",
        "must close",
        "still to come",
        "Open bugs on 27 Jul 2026",
        "Escapes",
    ]
    order += [
        "Like the last ones?",
        "The gravest",
        "A lesser",
        "How far to trust it",
        "More figures",
        "Read it.",
    ]
    for text in (str(release), release.to_markdown(), words_of(pages[0])):
        places = [" ".join(text.split()).index(part) for part in order]
        assert places == sorted(places)
    assert release.to_dict()["warnings"] == WARNINGS
    assert "<b>warning" not in pages[0] + release.to_markdown()


@pytest.mark.slow
def test_a_campaigns_page_keeps_the_engineers_figures_in_front(pages):
    order = ["Odds by date", "Burn-down", "Failures so far and to come", "Failure rate", "Reliability"]
    order += ["Trend test", "How far to trust it", "Model comparison"]
    assert [title for title in re.findall(r"<h[123]>(.*?)</h", pages[1]) if title in order] == order
    assert "<details" not in pages[1] and "Mean time between failures" in pages[1]


@pytest.mark.slow
def test_the_pages_are_offline_and_keep_names_as_text(pages):
    for html in pages:
        assert "<script" not in html and html.count(escape(MARKUP)) > 5
        sources = re.findall(r'(?:src|srcset|href)="([^"]*)"', html)
        assert len(sources) >= 4
        for source in sources:
            svg = b64decode(source.removeprefix("data:image/svg+xml;base64,"), validate=True)
            assert ElementTree.fromstring(svg).tag.endswith("svg")


@pytest.mark.slow
def test_the_chart_lays_each_earlier_release_on_this_ones_day(release):
    chart, listed = charts(release.briefing)["open_bugs"], release.to_dict()["earlier_releases"]["releases"]
    on_the_day = [
        np.interp(chart.release, one.times, one.values) for one in chart.series if one.role == "earlier"
    ]
    assert on_the_day == [one["open_on_day"] for one in reversed(listed)]


def test_many_bugs_on_few_days_are_told_as_that():
    times = np.repeat([0.5, 9.5, 20.5, 30.5], 7)
    history = srnets.FailureHistory.from_failure_times(times, unit="days", start=datetime(2026, 1, 1))
    assert str(srnets.ask(history)).startswith("Too early to tell: all 28 bugs came on only 4 days.")


def test_the_charts_of_a_long_history_stay_small_and_lose_no_failure():
    times = np.sort(np.random.default_rng(0).exponential(30, 20_000))
    history = srnets.FailureHistory.from_failure_times(times[times < 60])
    found = charts(srnets.ask(history, model="exponential").briefing)
    assert max(len(series.times) for chart in found.values() for series in chart.series) < 1000
    bars = found["rate"].series[0]
    assert bars.values @ np.diff(bars.times) == pytest.approx(history.failures)


@pytest.mark.slow
def test_in_a_browser_the_charts_load_and_fit_a_phone_and_a_desktop(pages, tmp_path):
    chromium = shutil.which("chromium") or pytest.skip("needs chromium on PATH")
    asked = {
        "releases": EXAMPLE.with_name("releases.csv"),
        "gate": ["priority=Blocker:0", "priority!=Low:20"],
    }
    meeting = srnets.ask(EXAMPLE, where="version=2.4", defer=1, pace=1.3, **asked)
    others = [page_of(meeting), page_of(srnets.ask(EXAMPLE, by="version", **asked))]
    unfolded = [escape(html.replace("<details>", "<details open>")) for html in (*pages, *others)]
    frames = "".join(
        f'<iframe width="{width}" srcdoc="{html}"></iframe>' for html in unfolded for width in (360, 1200)
    )
    measure = """onload = () => document.body.textContent = JSON.stringify(
      [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => ({
        overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
        cut: [...page.querySelectorAll(".gates .wide, .groups")].some(e => e.scrollWidth > e.clientWidth),
        charts: [...page.images].filter(image => image.naturalWidth).length,
        scripts: page.scripts.length})))"""
    file = tmp_path / "frames.html"
    file.write_text(f'<meta charset="utf-8"><script>{measure}</script>{frames}', encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [chromium, *flags, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", file.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=300).stdout
    measured = json.loads(unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert measured == [
        {"overflow": 0, "cut": False, "charts": count, "scripts": 0} for count in (5, 5, 8, 8, 4, 4, 0, 0)
    ]
