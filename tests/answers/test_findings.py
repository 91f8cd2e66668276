from dataclasses import astuple, replace
from datetime import datetime, timedelta

import numpy as np
import pytest

import srnets
from srnets import FailureHistory, SrnetsError
from srnets.answers.findings import answer
from srnets.answers.growth_check import assess_growth
from srnets.answers.outlook import Outlook
from srnets.answers.questions import Questions
from srnets.answers.remaining import remaining_faults
from srnets.report.document import document
from srnets.report.summary import summary

END, START = 100.0, datetime(2026, 1, 1)
TIMES = -40 * np.log(1 - (np.arange(110) + 0.5) / 120)
GROWING = FailureHistory.from_failure_times(TIMES, end=END, unit="days", start=START)
ASKED = Questions(
    horizon=30,
    mission=2,
    target_rate=0.05,
    target_reliability=0.95,
    cost_testing=100,
    cost_before=200,
    cost_after=1500,
)


def weekly(*counts):
    return FailureHistory.from_counts(np.arange(1, len(counts) + 1), counts, unit="weeks")


SURGING = weekly(60, 45, 30, 22, 15, 10, 7, 5, 3, 2, 2, 1, 1, 14)


@pytest.fixture(scope="module")
def exponential():
    """The answers, and the maximum-likelihood a and b found apart from the project's fitter."""
    from scipy.optimize import brentq

    b = brentq(lambda b: 1 / b - TIMES.mean() - END / np.expm1(b * END), 1e-4, 1)
    return answer(GROWING, ASKED, "exponential"), len(TIMES) / -np.expm1(-b * END), b


def test_present_figures_agree_with_the_closed_forms(exponential):
    found, a, b = exponential
    left = a * np.exp(-b * END)
    expected = [
        (found.failures, left * -np.expm1(-b * 30)),
        (found.rate, b * left),
        (found.time_between_failures, 1 / (b * left)),
        (found.reliability, np.exp(left * np.expm1(-b * 2))),
        (found.remaining.faults, left),
    ]
    for estimate, value in expected:
        assert estimate.value == pytest.approx(value, rel=1e-3)
        assert estimate.lower < value < estimate.upper < np.inf


def test_release_times_agree_with_the_closed_forms(exponential):
    found, a, b = exponential
    expected = {
        "target_rate": np.log(a * b / 0.05) / b,
        "target_reliability": np.log(a * np.expm1(-b * 2) / np.log(0.95)) / b,
        "least_cost": np.log(a * b * (1500 - 200) / 100) / b,
    }
    for key, time in expected.items():
        status, (value, lower, upper) = astuple(found.releases[key])
        assert status == "reached"
        assert value == pytest.approx(time - END, rel=1e-3)
        assert 0 < lower < value < upper < np.inf


def test_the_next_failure_is_near_the_closed_form_median(exponential):
    found, a, b = exponential
    median = -np.log(1 - np.log(2) / (a * np.exp(-b * END))) / b
    # Not exact, since the median also carries the doubt about a and b.
    assert found.next_waits[0].value == pytest.approx(median, rel=0.1)


def test_dates_are_the_waits_on_the_calendar(exponential):
    target = document(exponential[0], {})["target_rate"]
    for key, wait in target["wait"].items():
        error = datetime.fromisoformat(target["date"][key]) - (START + timedelta(days=END + wait))
        assert abs(error) < timedelta(seconds=1)


@pytest.mark.parametrize("name", ["exponential", "drift"])
def test_the_rate_interval_follows_the_level(name):
    fit = srnets.model(name).fit(GROWING)
    narrow, wide = (Outlook(fit, level).rate(np.zeros(1)).at(0) for level in (0.5, 0.95))
    assert wide.lower < narrow.lower < narrow.value < narrow.upper < wide.upper


@pytest.mark.parametrize(
    ("changes", "key", "status", "words"),
    [
        ({"target_rate": 5}, "target_rate", "already_met", "is already met."),
        ({"target_rate": 0.3}, "target_rate", "already_met", "already met on the best estimate, but"),
        ({"target_rate": 1e-6}, "target_rate", "out_of_range", "not reached within the next 200 days"),
        ({"cost_after": 150}, "least_cost", "already_met", "Releasing now is cheapest."),
        ({"cost_testing": 1e-6}, "least_cost", "out_of_range", "does not come within"),
    ],
)
def test_targets_already_met_or_out_of_range_are_said_plainly(changes, key, status, words):
    found = document(answer(GROWING, replace(ASKED, **changes), "exponential"), {})
    assert found[key]["status"] == status
    assert found[key]["wait"]["value"] == (0 if status == "already_met" else np.inf)
    assert words in found["verdict"]


def test_a_failure_that_will_probably_never_come_gets_no_date():
    waits = answer(GROWING, Questions(next=40), "exponential").next_waits
    assert np.isfinite(waits[0].upper)
    assert np.isinf(waits[-1].value)


@pytest.mark.parametrize(
    ("history", "status"),
    [(weekly(5, 6, 4, 5, 6, 5), "no_trend"), (weekly(1, 2, 4, 7, 9, 14), "worsening"), (SURGING, "surge")],
)
def test_without_growth_that_is_said_first_and_no_date_is_promised(history, status):
    found = answer(history, ASKED, "exponential")
    assert found.growth.status == status
    assert summary(found, "").startswith("Reliability is not")
    assert [astuple(release) for release in found.releases.values()] == [("no_growth", None)] * 3
    assert found.remaining.faults is None


def test_a_surge_is_seen_in_failure_times_and_seldom_in_noise():
    burst = FailureHistory.from_failure_times(np.sort(np.r_[TIMES, np.linspace(97, 100, 10)]))
    assert assess_growth(burst).status == "surge"
    random = np.random.default_rng(0)
    calm = (weekly(*random.poisson(30 * np.exp(-np.arange(20) / 9))) for _ in range(200))
    assert sum(assess_growth(history).growing for history in calm) >= 196


def test_remaining_faults_are_withheld_unless_identifiable():
    def status(name, history):
        return remaining_faults(Outlook(srnets.model(name).fit(history), 0.9), name, history.end).status

    assert status("logarithmic", GROWING) == "no_finite_total"
    assert status("exponential", weekly(12, 10, 11, 9, 9, 8)) == "unbounded"
    assert status("drift", GROWING) == "contradicts_forecast"


def test_remaining_faults_from_another_model_are_labelled():
    found = answer(weekly(90, 45, 22, 11, 6, 3, 1, 1, 0, 0, 0, 0), Questions(), "last")
    assert found.remaining.status == "estimated"
    assert "from best_aic" in summary(found, "")


def test_the_backtest_scores_forecasts_made_from_the_past_only(exponential):
    trust = exponential[0].trust
    (drift,) = (record for record in trust.baselines if record.model == "drift")
    origins = trust.record.table["origin"].to_numpy()
    assert drift.mean_error == pytest.approx(np.abs(origins * TIMES[-1] / TIMES[origins - 1] - 110).mean())
    assert len(origins) == trust.record.intervals == 12
    assert not trust.baseline_better


def test_a_better_baseline_is_admitted():
    text = " ".join(summary(answer(GROWING, Questions(), "drift"), "").split())
    assert "the baseline did better" in text
    assert "with caution" in text


def test_the_shortest_history_is_answered_without_a_backtest():
    text = " ".join(summary(answer(weekly(20, 6, 1), ASKED, "drift"), "").split())
    assert "too short to check" in text
    assert "nan" not in text


@pytest.mark.parametrize(
    ("history", "cause"),
    [
        (weekly(0, 0, 0), "no failure"),
        (weekly(0, 1, 0), "only one failure"),
        (FailureHistory.from_failure_times([4, 4, 4]), "at one time"),
        (weekly(3, 2), "only 2 intervals"),
    ],
)
def test_too_little_data_is_refused_with_the_cause(history, cause):
    with pytest.raises(SrnetsError, match=cause):
        answer(history, Questions(), "exponential")
