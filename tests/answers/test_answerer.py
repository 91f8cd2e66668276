from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pytest

import srnets
from srnets import FailureHistory, SrnetsError
from srnets.history import Fixes

END, START = 100.0, datetime(2026, 1, 1)
TIMES = -40 * np.log(1 - (np.arange(110) + 0.5) / 120)
GROWING = FailureHistory.from_failure_times(TIMES, end=END, unit="days", start=START)
COSTS = {"cost_testing": 100, "cost_before": 200, "cost_after": 1500}
ASKED = {"horizon": 30, "mission": 2, "target_rate": 0.05, "target_reliability": 0.95, **COSTS}


def weekly(*counts):
    return FailureHistory.from_counts(np.arange(1, len(counts) + 1), counts, unit="weeks")


def ask(history, model="exponential", **questions):
    return srnets.ask(history, model=model, **questions).to_dict()


@pytest.fixture(scope="module")
def large():
    """So many failures that chance hardly matters; and a and b found apart from the project's fitter."""
    from scipy.optimize import brentq

    times = -40 * np.log(1 - (np.arange(11_000) + 0.5) / 12_000)
    history = FailureHistory.from_failure_times(times, end=END)
    b = brentq(lambda b: 1 / b - times.mean() - END / np.expm1(b * END), 1e-4, 1)
    curve = srnets.model("exponential", intervals="poisson")
    asked = {"horizon": 30, "mission": 0.02, "target_rate": 8, "target_reliability": 0.85}
    found = ask(history, curve, **asked, **COSTS | {"cost_testing": 10_000})
    return found, len(times) / -np.expm1(-b * END), b


@pytest.mark.slow
def test_present_figures_agree_with_the_closed_forms(large):
    found, a, b = large
    left, window = a * np.exp(-b * END), found["failure_rate"]["window"]
    rate = left * -np.expm1(-b * window) / window
    expected = {
        "expected_failures": left * -np.expm1(-b * 30),
        "failure_rate": rate,
        "mean_time_between_failures": 1 / rate,
        "reliability": np.exp(left * np.expm1(-b * 0.02)),
    }
    for key, value in expected.items():
        assert found[key]["value"] == pytest.approx(value, rel=0.02)
        assert found[key]["lower"] < value < found[key]["upper"]
    assert found["next_failures"][0]["wait"]["value"] == pytest.approx(np.log(2) / (b * left), rel=0.02)


def test_release_times_agree_with_the_closed_forms(large):
    found, a, b = large
    expected = {
        "target_rate": np.log(a * b / 8) / b,
        "target_reliability": np.log(a * np.expm1(-b * 0.02) / np.log(0.85)) / b,
        "least_cost": np.log(a * b * (1500 - 200) / 10_000) / b,
    }
    for key, time in expected.items():
        wait = found[key]["wait"]
        assert found[key]["status"] == "reached"
        assert wait["value"] == pytest.approx(time - END, abs=found["failure_rate"]["window"])
        assert 0 < wait["lower"] < time - END < wait["upper"]


@pytest.mark.slow
def test_dates_are_the_waits_on_the_calendar():
    target = ask(GROWING, "auto", target_rate=0.2)["target_rate"]
    for point in (*target["curve"], target["milestones"][0]):
        error = datetime.fromisoformat(point["date"]) - (START + timedelta(days=END + point["wait"]))
        assert abs(error) < timedelta(seconds=1)


@pytest.mark.slow
@pytest.mark.parametrize("day", ["2026-05-10", "20260510", date(2026, 5, 10), 130])
def test_a_release_date_includes_its_day(day):
    found = ask(GROWING, "auto", target_rate=0.2, release_date=day)
    assert found["release_date"]["wait"] == 30
    assert found["release_date"]["failures"]["value"] == found["expected_failures"]["value"]
    assert "by 10 May 2026" in found["verdict"].split(". ")[0]
    assert found["decision"]["chance"] > found["decision"]["chance_now"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["exponential", "drift"])
def test_the_rate_interval_follows_the_level(name):
    narrow, wide = (ask(GROWING, name, level=level)["failure_rate"] for level in (0.5, 0.95))
    assert wide["lower"] < narrow["lower"] < narrow["value"] < narrow["upper"] < wide["upper"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "asked", "key", "status", "words"),
    [
        ("exponential", {"target_rate": 5}, "target_rate", "already_met", "Ready: "),
        ("drift", {"target_rate": 0.01}, "target_rate", "out_of_range", "within the next 200 days"),
        (
            "exponential",
            COSTS | {"cost_after": 150},
            "least_cost",
            "already_met",
            "Releasing now is cheapest.",
        ),
        ("drift", COSTS | {"cost_testing": 1e-6}, "least_cost", "out_of_range", "does not come within"),
    ],
)
def test_targets_already_met_or_out_of_range_are_said_plainly(model, asked, key, status, words):
    found = ask(GROWING, model, **asked)
    assert found[key]["status"] == status
    assert found[key]["wait"]["value"] == (0 if status == "already_met" else None)
    assert words in found["verdict"]


@pytest.mark.slow
def test_several_targets_are_no_likelier_than_each_alone():
    history = replace(GROWING, fixes=Fixes(TIMES[::2] + 20, TIMES[::2]))
    found = ask(history, "auto", target_rate=0.15, target_open=55, release_date=180)
    alone = [found[key]["chance"] for key in ("target_rate", "target_open")]
    assert 0 < found["decision"]["chance"] <= min(alone)
    assert found["decision"]["chance"] >= sum(alone) - 1


def test_a_failure_that_will_probably_never_come_gets_no_date():
    waits = [one["wait"] for one in ask(GROWING, next=60)["next_failures"]]
    assert waits[0]["upper"] is not None
    assert waits[-1]["value"] is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("history", "status"),
    [
        (weekly(5, 6, 4, 5, 6, 5), "no_trend"),
        (weekly(1, 2, 4, 7, 9, 14), "worsening"),
        (weekly(60, 45, 30, 22, 15, 10, 7, 5, 3, 2, 2, 1, 1, 14), "surge"),
    ],
)
def test_without_growth_that_is_said_first_and_no_date_is_promised(history, status):
    found = ask(history, **ASKED)
    assert found["trend"]["status"] == status
    assert found["verdict"].startswith("Not ready, and no date can be given")
    for key in ("target_rate", "target_reliability", "least_cost"):
        assert (found[key]["status"], found[key]["wait"]) == ("no_growth", None)
    assert found["remaining_faults"]["value"] is None


@pytest.mark.slow
def test_a_steady_rate_far_below_the_target_meets_it():
    assert ask(weekly(*[5, 6, 4] * 4), "auto", target_rate=50)["target_rate"]["status"] == "already_met"


@pytest.mark.slow
def test_a_history_that_rose_and_is_falling_gets_its_odds():
    found = ask(weekly(1, 2, 2, 5, 9, 16, 28, 35, 30, 18, 11, 6), "auto", target_rate=3)
    assert found["trend"]["laplace_factor"] > 1.96
    assert found["trend"]["status"] == "past_peak"
    assert found["target_rate"]["status"] == "reached"


@pytest.mark.parametrize(
    ("history", "why"),
    [
        (weekly(20, 6, 1), "only 3 intervals"),
        (weekly(3, 2, 1, 0, 1, 0), "only 7 failures"),
        (FailureHistory.from_failure_times(TIMES / 35, unit="days", start=START), "only 3 days"),
    ],
)
def test_too_little_data_is_too_early_to_tell_and_passes_no_requirement(history, why):
    result = srnets.ask(history, model="drift", target_rate=1000, require=0.1)
    assert str(result).startswith(f"Too early to tell: {why}")
    assert result.to_dict()["target_rate"]["chance"] is None
    assert "nan" not in str(result)
    assert not result.passed


def test_a_point_forecast_gets_a_date_but_no_odds(tmp_path):
    history = replace(GROWING, fixes=Fixes(TIMES + 5, TIMES))
    srnets.model("recent", past_error_intervals=False).fit(history).save(tmp_path / "fit")
    result = srnets.ask(history, model=tmp_path / "fit", target_rate=1, target_open=50, require=0.5)
    found = result.to_dict()
    assert found["verdict"].startswith("On the point forecast, the targets are met now")
    assert (found["decision"]["chance"], found["open_bugs"]["lower"], result.passed) == (None, None, False)


@pytest.mark.slow
def test_remaining_faults_are_shown_only_where_the_forecast_agrees():
    agreed, disputed = (ask(GROWING, model) for model in ("auto", "drift"))
    faults = agreed["remaining_faults"]
    assert faults["lower"] <= 120 - 110 <= faults["upper"]
    assert all(agreed["expected_failures"][end] <= faults[end] for end in ("lower", "value", "upper"))
    assert disputed["remaining_faults"] == faults | dict.fromkeys(("value", "lower", "upper")) | {
        "status": "contradicts_forecast"
    }


def test_the_backtest_scores_the_odds_against_what_happened():
    sure, wrong = (
        ask(GROWING, model, target_rate=0.75)["backtest"]["odds"] for model in ("exponential", "last")
    )
    late_surge = FailureHistory.from_failure_times(np.sort(np.r_[TIMES, np.linspace(62, 100, 200)]))
    surprised = ask(late_surge, target_rate=0.75)["backtest"]["odds"]
    assert sure["met"] == wrong["met"] == sure["origins"] > 2
    assert sure["brier_score"] < 0.1 < surprised["brier_score"]
    assert surprised["met"] < surprised["origins"]


def test_a_better_baseline_is_admitted():
    text = " ".join(str(srnets.ask(GROWING, model="drift")).split())
    assert "the baseline did better" in text
    assert "with caution" in text


@pytest.mark.parametrize(
    ("history", "cause"),
    [
        (weekly(0, 0, 0), "no failure"),
        (weekly(0, 1, 0), "only one failure"),
        (FailureHistory.from_failure_times([4, 4, 4]), "at one time"),
        (weekly(3, 2), "5 failures over only 2 intervals"),
    ],
)
def test_too_little_for_any_forecast_is_refused_with_the_cause(history, cause):
    with pytest.raises(SrnetsError, match=cause):
        ask(history)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"target_rat": 1}, "no keyword target_rat"),
        ({"by": "version"}, "give the path"),
        ({"horizon": "soon"}, "--horizon is soon"),
        ({"target_open": 5}, "--fixed-column"),
        ({"release_date": "2026-02-01"}, "observed to 2026-04-11"),
    ],
)
def test_bad_keywords_are_refused_with_the_cure(asked, words):
    with pytest.raises(SrnetsError, match=words):
        ask(GROWING, **asked)
