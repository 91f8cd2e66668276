"""Guard the scores of `auto` on real releases that the README and the model card report."""

import pytest

import srnets
from srnets.datamodules.trackers import suite_histories
from srnets.evaluation.backtest import Backtest, joint_table
from srnets.evaluation.protocols.release import ReleaseProtocol
from srnets.evaluation.scoring.suite_scores import suite_scores

# For each target: the reported log CRPS, the log CRPS that was computed apart from srnets, and the reported
# per cent of outcomes outside the 90% interval.
FIGURES = {"until_release": (0.382, 0.382, 7), "escapes": (0.463, 0.465, 6)}
# The forecasts are read from sampled futures, so a score varies a little with the random numbers.
# Losing the earlier releases or the release date costs 0.08 or more.
TOLERANCE = 0.006


@pytest.mark.slow
def test_auto_keeps_its_scores_on_apache_releases_that_it_never_trained_on(shared):
    protocol = ReleaseProtocol(horizons=tuple(FIGURES))
    releases = protocol.scorable(suite_histories("apache_test", protocol.fewest_bugs))
    table = joint_table(Backtest.run_many(srnets.model("auto"), releases, protocol))
    scores = suite_scores(table).set_index("horizon")
    for target, (reported, computed_apart, outside) in FIGURES.items():
        score = scores.loc[target]
        assert (score["series"], score["origins"], score["failed"]) == (24, 60, 0)
        assert score["log_crps"] == pytest.approx(reported, abs=TOLERANCE)
        assert score["log_crps"] == pytest.approx(computed_apart, abs=TOLERANCE)
        assert score["outside"] == pytest.approx(outside, abs=3)
