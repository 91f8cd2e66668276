import numpy as np
import pandas as pd
import pytest

import srnets
from srnets import FailureHistory, Forecaster, SrnetsError
from srnets.errors import FitError
from srnets.evaluation.backtest import Backtest
from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.scoring.ranking import ranking_table
from srnets.evaluation.scoring.scores import POINT_SCORES, kolmogorov_distance
from srnets.evaluation.scoring.selection import Objective
from srnets.series.naive import NaiveFit

COUNTS = FailureHistory.from_counts([1, 2, 3, 4, 5], [4, 3, 2, 1, 2])
EVENTS = FailureHistory.from_failure_times([1, 2, 6, 8, 8, 18])


class Spy(Forecaster):
    """Drift, which remembers what it was shown and fails on histories of one length."""

    name = "spy"

    def __init__(self, fails_at=None):
        self.fails_at, self.shown = fails_at, []

    def _fit_many(self, histories, progress):
        self.shown += histories
        return [
            FitError("no luck") if len(h) == self.fails_at else NaiveFit(h, "drift", 1) for h in histories
        ]


def test_the_table_by_hand():
    table = srnets.backtest(Spy(), COUNTS)
    assert table[["origin", "horizon", "at", "actual", "forecast"]].values.tolist() == [
        [3, "next", 4, 10, 12],
        [3, "end", 5, 12, 15],
        [4, "next", 5, 12, 12.5],
        [4, "end", 5, 12, 12.5],
    ]
    assert srnets.score(table)["AE"].tolist() == pytest.approx([(20 + 50 / 12) / 2, (25 + 50 / 12) / 2])


def test_a_model_is_shown_nothing_after_its_origin():
    spy = Spy()
    srnets.backtest(spy, FailureHistory.from_failure_times([1, 2, 6, 8, 18], end=99))
    assert [(len(history), history.end) for history in spy.shown] == [(3, 6), (4, 8)]


def test_times_and_gaps_several_steps_ahead():
    times = srnets.backtest(Spy(), EVENTS, target="time", horizons=[1, 2])
    assert times[["origin", "at", "actual", "forecast"]].values.tolist()[:2] == [[3, 4, 8, 8], [3, 5, 8, 10]]
    gaps = srnets.backtest(Spy(), EVENTS, target="gap", horizons=[2])
    assert gaps[["actual", "forecast"]].values.tolist() == [[0, 2], [10, 2]]
    with pytest.raises(SrnetsError, match="target=count"):
        srnets.backtest(Spy(), COUNTS, target="time")


def test_stride_and_refit_interval():
    spy, history = Spy(), srnets.load("tandem1")
    table = srnets.backtest(spy, history, stride=4, refit_every=2, horizons=["next"])
    assert table["origin"].tolist() == [4, 8, 12, 16]
    assert [len(shown) for shown in spy.shown] == [4, 12]
    assert table["forecast"][1] == 58 * 9 / 8


def test_origins_wait_for_the_first_failure():
    history = FailureHistory.from_counts(np.arange(1, 9), [0, 0, 0, 0, 0, 2, 1, 1])
    assert Protocol().origins(history) == [6, 7]


def test_a_long_history_gets_a_bounded_number_of_origins_and_says_so():
    table = srnets.backtest(Spy(), FailureHistory.from_failure_times(np.arange(1, 5001)))
    assert table["origin"].nunique() == 100
    assert "100 of its 4000 forecast origins" in table.attrs["notes"][0]


def test_a_model_that_fails_once_is_not_ranked_on_the_rest():
    failing = srnets.backtest(Spy(fails_at=3), COUNTS)
    assert failing["status"].tolist() == ["failed: no luck"] * 2 + ["ok"] * 2
    ranking = ranking_table(pd.concat([failing, srnets.backtest(srnets.model("last"), COUNTS)]))
    assert ranking["model"].tolist() == ["last", "spy"]
    assert np.isnan(ranking["AE end"][1]) and ranking["failed"][1] == 2


def test_point_scores_by_hand():
    forecast, actual = np.array([11.0, 20, 27]), np.array([10.0, 20, 30])
    expected = {"AE": 20 / 3, "AB": 0, "MSE": 10 / 3, "RMSE": (10 / 3) ** 0.5, "R2": 0.95, "bias": -2 / 3}
    expected |= {"PRV": (13 / 3) ** 0.5, "RMSPE": (4 / 9 + 13 / 3) ** 0.5, "within_5": 100 / 3}
    assert {name: score(forecast, actual) for name, score in POINT_SCORES.items()} == pytest.approx(expected)
    assert kolmogorov_distance(forecast, actual) == pytest.approx(11 / 27 - 1 / 3)


def test_interval_scores_by_hand():
    table = srnets.backtest(Spy(), COUNTS, horizons=["next"]).assign(
        lower=[9, 13], upper=[11, 19], pinball=[1, 3]
    )
    assert srnets.score(table).loc[0, ["coverage", "width", "pinball"]].tolist() == pytest.approx(
        [50, 35, 17.5]
    )


def test_the_pinball_loss_is_over_ten_quantiles():
    model, history, levels = srnets.model("drift"), srnets.load("tandem1"), np.arange(0.05, 1, 0.1)
    misses = 100 - model.fit(history.head(12)).failures_by([20]).quantile(levels)[:, 0]
    table = srnets.backtest(model, history, first_origin=12, horizons=["end"])
    assert table["pinball"][0] == pytest.approx(np.mean(misses * (levels - (misses < 0))))


def test_a_sweeps_objective_does_not_see_the_later_origins():
    def selection(counts):
        backtest = Backtest.run(Spy(), FailureHistory.from_counts(np.arange(1, 21), counts), Protocol())
        return Objective("AE", None, 0.5).split(backtest, backtest.table())

    counts = srnets.load("tandem1").counts
    original = selection(counts)
    changed_later = selection(counts + 50 * (np.arange(20) >= original.split))
    changed_earlier = selection(counts + 50 * (np.arange(20) == original.split - 1))
    assert changed_later.earlier == original.earlier != changed_earlier.earlier
    assert changed_later.later != original.later
