from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import srnets
from srnets import FailureHistory, Forecaster, SrnetsError
from srnets.evaluation.backtest import Backtest
from srnets.evaluation.protocols.calendar import CalendarProtocol
from srnets.evaluation.scoring.suite_scores import suite_scores
from srnets.history import UNIT_LENGTHS, Fixes
from srnets.series.last_month import LastMonthFit

START, LEVELS = datetime(2024, 1, 1), np.arange(0.05, 1, 0.1)
# The 20th bug comes in week 5, and two fall exactly on a week's end.
DAYS = np.array([*np.arange(19) + 0.5, 28.5, 35, 36, 40, 49, 60, 61, 200, 300.5])
RELEASE = FailureHistory.from_failure_times(DAYS, 500, unit="days", start=START, fixes=Fixes(DAYS + 9, DAYS))


class Spy(Forecaster):
    def __init__(self):
        self.calls = []

    def _fit_many(self, histories, progress):
        self.calls.append(histories)
        return [LastMonthFit(history) for history in histories]


def calendar(history, model=None, **keys):
    return srnets.backtest(model or srnets.model("last_month"), history, name="calendar", **keys)


def test_a_release_has_seven_origins_and_the_horizons_that_fit():
    horizons = calendar(RELEASE).groupby("origin")["horizon"].agg(" ".join).to_dict()
    assert horizons == dict.fromkeys([5, 7, 9, 13], "1 4 13 52") | {21: "1 4 13", 37: "1 4 13", 69: "1"}
    assert calendar(RELEASE, series="project")["origin"].unique().tolist() == [5, 31, 57]


def test_origins_do_not_depend_on_how_the_series_ends():
    short = calendar(RELEASE.until(100))
    pd.testing.assert_frame_equal(
        short[["origin", "horizon"]].merge(calendar(RELEASE)), short, check_like=True
    )


def test_the_first_origin_is_at_least_week_three():
    early = FailureHistory.from_failure_times(np.linspace(0, 2, 30), 30, unit="days")
    first = calendar(early).iloc[0]
    assert (first["origin"], first["forecast"]) == (3, pytest.approx(30 + 30.5 / 3))


def test_a_model_sees_the_quiet_time_and_no_later_bug_or_fix():
    spy = Spy()
    calendar(RELEASE, spy, max_origins=1, first_origin=2, series="project", stride=9)
    calendar(RELEASE, spy, weekly_counts=True)
    (times,), (counts, *_) = spy.calls
    assert (times.kind, times.end, times.failures, len(times.fixes.times)) == ("events", 14, 14, 5)
    assert (counts.times.tolist(), counts.counts.tolist()) == ([7, 14, 21, 28, 35], [7, 7, 5, 0, 2])
    assert (counts.kind, counts.week, len(counts.fixes.times)) == ("grouped", 7, 19)


def test_log_crps_and_last_month_against_scipy():
    row = calendar(RELEASE).query("origin == 7 and horizon == '4'").iloc[0]
    quantiles = stats.nbinom.ppf(LEVELS, 2, 2 / (2 + 5.5))
    misses = np.log1p(2) - np.log1p(quantiles)
    assert (row["actual"], row["forecast"], row["upper"]) == (26, 24 + 5.5, 24 + quantiles[-1])
    assert row["log_crps"] == pytest.approx(2 * np.mean(misses * (LEVELS - (misses < 0))))


def test_a_bare_point_has_a_log_crps_and_a_failure_time_has_none():
    point = srnets.model("last", past_error_intervals=False)
    assert calendar(RELEASE, point)["log_crps"][0] == pytest.approx(np.log(3))
    assert srnets.backtest(point, RELEASE, target="time")["log_crps"].isna().all()


@pytest.mark.parametrize("unit", UNIT_LENGTHS)
@pytest.mark.parametrize("weekly_counts", [False, True])
def test_the_unit_does_not_change_a_score(unit, weekly_counts):
    day = UNIT_LENGTHS["days"] / UNIT_LENGTHS[unit]
    other = FailureHistory.from_failure_times(DAYS * day, 500 * day, unit=unit, start=START)
    columns = ["origin", "actual", "forecast", "log_crps"]
    np.testing.assert_allclose(
        calendar(other, weekly_counts=weekly_counts)[columns], calendar(RELEASE)[columns]
    )


def test_counts_on_working_days_are_read_at_the_weeks_last_one():
    days = np.array([day for day in range(1, 71) if day % 7 not in (6, 0)])
    table = calendar(FailureHistory.from_counts(days, np.full(50, 2), unit="days"))
    assert table.loc[0, ["origin_time", "at", "actual"]].tolist() == [19, 26, 40]
    assert "end inside an interval" in table.attrs["notes"][-1]


@pytest.mark.parametrize(
    ("history", "keys", "message"),
    [
        (replace(RELEASE, unit="seconds", start=None), {}, "no weeks; use protocol=causal"),
        (srnets.load("weberp"), {}, "one count for 4.35 weeks"),
        (RELEASE.until(27), {}, "19 bugs in 3 whole weeks"),
        (RELEASE, {"target": "gap"}, "scores counts"),
        (RELEASE, {"series": "all"}, "release, project"),
        (RELEASE, {"weeks": 2}, "calendar.yaml"),
    ],
)
def test_what_cannot_be_scored_is_refused(history, keys, message):
    with pytest.raises(SrnetsError, match=message):
        calendar(history, **keys)


def test_many_histories_share_one_call_and_keep_their_own_tables():
    spy, histories, protocol = Spy(), [RELEASE, RELEASE.until(99)], CalendarProtocol(refit_every=2)
    backtests = Backtest.run_many(spy, histories, protocol)
    assert [len(call) for call in spy.calls] == [4 + 2]
    for history, together in zip(histories, backtests, strict=True):
        pd.testing.assert_frame_equal(together.table(), Backtest.run(spy, history, protocol).table())


def test_a_suite_is_averaged_over_rows_and_then_over_series():
    rows = [("github/a", "1", 1, 0), ("github/a", "4", 3, 9), ("github/b", "1", 5, 0), ("x.csv", "1", 7, 5)]
    table = pd.DataFrame(rows, columns=["data", "horizon", "log_crps", "actual"])
    table = table.assign(model="m", origin=3, status="ok", lower=1, upper=8)
    scores = suite_scores(table).set_index(["suite", "horizon"])
    assert scores.loc[("github", "all"), ["origins", "log_crps", "below", "above"]].tolist() == [
        2,
        3.5,
        75,
        25,
    ]
    assert scores.loc[("x.csv", "1"), "outside"] == 0


def test_a_model_that_refuses_an_origin_has_no_score():
    scores = suite_scores(calendar(RELEASE, srnets.model("geometric"), weekly_counts=True)).iloc[-1]
    assert scores["failed"] == 7 and np.isnan(scores["log_crps"])
