"""No answer contradicts another, on simulated histories and on every named one."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import srnets
from srnets import FailureHistory
from srnets.answers.answerer import Answerer
from srnets.answers.meeting.briefing import Briefing
from srnets.answers.questions import Questions
from srnets.answers.subject import Subject
from srnets.conf.catalog import config_names, read_config
from srnets.history import Fixes
from srnets.readers import Reading
from srnets.report.formats.document import document

SHAPES = (
    lambda random, n: random.exponential(25, n),
    lambda random, n: random.uniform(0, 100, n),
    lambda random, n: random.triangular(0, 60, 100, n),
    lambda random, n: 100 * random.power(3, n),
    lambda random, n: np.r_[random.exponential(8, n), random.uniform(92, 100, n // 4)],
    lambda random, n: np.repeat(random.exponential(40, n), random.geometric(0.4, n)),
)


def simulated(random):
    times = np.sort(SHAPES[random.integers(len(SHAPES))](random, random.choice([15, 60, 400])))
    times = times[times < 100]
    fixed = times + random.exponential(random.choice([2, 30]), len(times))
    details = {
        "fixes": Fixes(fixed, times),
        "unit": "days",
        "start": random.choice([None, datetime(2026, 1, 1)]),
    }
    if random.random() < 0.4:
        return FailureHistory.from_counts(
            np.arange(1, 21) * 5, np.histogram(times, 20, (0, 100))[0], **details
        )
    return FailureHistory.from_failure_times(times, random.choice([None, 100]), **details)


def near_the_edge(history, random):
    """Targets close to the present figures, where a contradiction would show."""
    rate = (history.counts[history.times > 0.85 * history.end].sum() + 0.3) / (0.15 * history.end)
    open_now = history.fixes and history.failures - len(history.fixes.times)
    return Questions(
        horizon=history.end * random.choice([0.05, 0.3, 1]),
        mission=random.uniform(0.2, 1.5) / rate,
        target_rate=rate * random.uniform(0.5, 2),
        target_reliability=random.uniform(0.3, 0.8),
        target_open=history.fixes and int(open_now * random.uniform(0.7, 1.4)),
    )


def check(answerer, history, random):
    asked = near_the_edge(history, random)
    answers = answerer.answer(Subject(history), asked)
    found, (wait,) = (
        document(Briefing(replace(answers, brief=True), Reading(history, ""))),
        answers.futures.next_waits(1),
    )
    rate, count, quiet = (found[key]["value"] for key in ("failure_rate", "expected_failures", "reliability"))
    for key in (
        "failure_rate",
        "expected_failures",
        "reliability",
        "mean_time_between_failures",
        "open_bugs",
    ):
        assert not found[key] or 0 <= found[key]["lower"] <= found[key]["value"] <= found[key]["upper"]

    if asked.mission <= found["supported_range"] and quiet != 0.5:
        assert (quiet < 0.5) == (wait.value < asked.mission)
    window = found["failure_rate"]["window"]
    for length, failures in ((asked.horizon, count), (window, rate * window)):
        assert failures > 0.4 if wait.value <= length else failures < 1.1
    assert rate * window <= count + 1e-9 if window <= asked.horizon else rate * window >= count - 1e-9
    mean_rate = history.failures / history.end
    if found["trend"]["growing"]:
        assert max(rate, count / asked.horizon) < 1.3 * mean_rate
    if found["trend"]["status"] == "worsening":
        assert max(rate, count / asked.horizon) > 0.6 * mean_rate

    if found["target_rate"]["status"] == "already_met":
        assert max(rate, count / asked.horizon) <= asked.target_rate
    if found["target_reliability"]["status"] == "already_met":
        assert quiet >= asked.target_reliability
    if bugs := found["open_bugs"]:
        assert bugs["upper"] <= bugs["now"] + found["expected_failures"]["upper"]
        if found["target_open"]["status"] == "already_met":
            assert max(bugs["now"], bugs["value"]) <= asked.target_open
    decision = found["decision"]
    assert found["verdict"].startswith(("Ready", "Probably ready")) == (decision["status"] == "already_met")
    if decision["curve"]:
        chances = [point["chance"] for point in decision["curve"]]
        assert chances == sorted(chances)
        assert (chances[0] >= 0.5) == (decision["status"] in ("already_met", "borderline"))
        for mark in decision["milestones"] or ():
            assert all(
                (point["chance"] >= mark["chance"]) == (point["wait"] >= mark["wait"])
                for point in decision["curve"]
            )


@pytest.mark.slow
@pytest.mark.parametrize(("model", "histories"), [("auto", 15), ("exponential", 3), ("drift", 1)])
def test_simulated_histories(model, histories):
    random, answerer = np.random.default_rng(0), Answerer(model)
    for _ in range(histories):
        check(answerer, simulated(random), random)


SOURCES = {name: read_config("data", name).get("source") for name in config_names("data")}


@pytest.mark.parametrize(
    "name", [name for name in SOURCES if SOURCES[name] in ("package", "pysrat", "workbook")]
)
@pytest.mark.slow
def test_named_sets(name, request):
    # Only data that is absent skips: the workbook by this fixture, and pysrat's sets by tests/conftest.py.
    if SOURCES[name] == "workbook":
        request.getfixturevalue("workbook")
    check(Answerer("auto"), srnets.load(name), np.random.default_rng(0))


def test_a_dip_does_not_meet_a_target_that_the_horizon_breaks():
    found = srnets.ask(srnets.load("tandem1"), target_rate=0.8, horizon=20).to_dict()
    assert found["target_rate"]["hold"] == 20
    assert found["target_rate"]["status"] != "already_met" or found["expected_failures"]["value"] <= 16


@pytest.mark.parametrize("name", ["verdict_midnight_start", "verdict_growing_but_rate_up"])
def test_the_samples_of_a_few_days_are_too_early(shared, name):
    found = srnets.ask(shared / "samples" / "answers" / f"{name}.csv").to_dict()
    assert found["verdict"].startswith("Too early to tell")
    assert not found["trend"]["growing"]


@pytest.mark.parametrize("name", ["rising_called_no_trend", "peak_from_a_lull"])
def test_the_samples_of_a_steep_ramp_are_not_falling(shared, name):
    history = srnets.read(shared / "samples" / "answers" / f"{name}.csv")
    answers = Answerer("auto").answer(Subject(history), Questions())
    assert answers.growth.status == "worsening"


def test_the_sample_of_bursts_has_one_chance_of_a_quiet_day(shared):
    found = srnets.ask(shared / "samples" / "answers" / "next_failure_vs_chance.csv", mission=1).to_dict()
    assert (found["reliability"]["value"] < 0.5) == (found["next_failures"][0]["wait"]["value"] < 1)
