"""The prequential protocol, its measures and its figures."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import srnets
from srnets import FailureHistory, Fit, Forecaster, SrnetsError
from srnets.distributions import CountDistribution, PoissonProcess
from srnets.distributions.one_step import score_next
from srnets.evaluation.prequential.figures import prequential_figures
from srnets.evaluation.prequential.measures import distance_from_uniform, prequential_table

TIED = FailureHistory.from_failure_times(np.cumsum([3, 1, 4, 2, 0, 5, 9, 0, 0, 6, 5, 3]), name="tied")
COUNTS = FailureHistory.from_counts(np.arange(1, 13), [9, 7, 8, 4, 6, 0, 5, 3, 3, 1, 2, 0], name="counts")


@dataclass(frozen=True, eq=False)
class SteadyFit(Fit):
    rate: float

    def new_failures(self, times):
        return self.rate * (times - self.history.end)

    @property
    def distribution(self):
        return PoissonProcess(self.history.end, self.new_failures)


class Steady(Forecaster):
    def __init__(self, rate_of, name="steady"):
        self.rate_of, self.name = rate_of, name

    def _fit_many(self, histories, progress):
        return [SteadyFit(history, self.rate_of(history)) for history in histories]


def prequential(model, history, **keys):
    model = srnets.model(model) if isinstance(model, str) else model
    return srnets.backtest(model, history, name="prequential", **keys)


def jelinski_moranda_rate(history, whole):
    """Return the next failure rate at the maximum likelihood, found here and not by srnets."""
    gaps, seen = np.diff(history.failure_times, prepend=0), history.failures

    def loss(faults):
        left = faults - np.arange(seen)
        return seen * np.log(left @ gaps) - np.log(left).sum()

    faults = optimize.minimize_scalar(loss, bounds=(seen, 1e4), options={"xatol": 1e-8}).x
    if whole:
        faults = min(np.floor(faults), np.ceil(faults), key=loss)
    return seen / ((faults - np.arange(seen)) @ gaps) * (faults - seen)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("whole", "expected"), [(True, (0.1874, 0.1146, -770.253)), (False, (0.1768, 0.1150, -770.211))]
)
def test_jelinski_moranda_on_sys1_has_the_reference_values(whole, expected):
    model = Steady(lambda history: jelinski_moranda_rate(history, whole))
    row = prequential_table(prequential(model, srnets.load("sys1"), first_origin=35)).iloc[0]
    assert row["origins"] == 101
    assert (row["u_distance"], row["y_distance"]) == pytest.approx(expected[:2], abs=1e-4)
    assert row["log_likelihood"] == pytest.approx(expected[2], abs=1e-3)


def test_gaps_are_scored_by_their_distribution_and_zero_gaps_too():
    table = prequential(Steady(lambda history: 0.3), TIED)
    gaps, truth = np.diff(TIED.failure_times)[2:], stats.expon(scale=1 / 0.3)
    assert set(table["target"]) == {"gap"} and table["actual"].tolist() == gaps.tolist()
    np.testing.assert_allclose(table["pit"], truth.cdf(gaps), atol=1e-12)
    np.testing.assert_allclose(table["log_density"], truth.logpdf(gaps), atol=1e-5)


def test_counts_get_their_log_probability_and_a_pit_inside_the_jump():
    table, counts = prequential(Steady(lambda history: 3.0), COUNTS), COUNTS.counts[3:]
    np.testing.assert_allclose(table["log_density"], stats.poisson.logpmf(counts, 3))
    assert (stats.poisson.cdf(counts - 1, 3) < table["pit"]).all()
    assert (table["pit"] < stats.poisson.cdf(counts, 3)).all()


def test_the_randomised_pit_of_the_true_model_is_uniform():
    history = FailureHistory.from_counts(np.arange(1, 1501), np.random.default_rng(0).poisson(0.7, 1500))
    pits = [
        score_next(PoissonProcess(end, lambda at, end=end: 0.7 * (at - end)), history, end).pit
        for end in range(1, 1500)
    ]
    assert distance_from_uniform(np.array(pits)) == pytest.approx(stats.kstest(pits, "uniform").statistic)
    assert stats.kstest(pits, "uniform").pvalue > 0.05


@dataclass(frozen=True, eq=False)
class CountedFromFutures(CountDistribution):
    """A thousand futures of a Poisson process of rate 1."""

    waits = np.random.default_rng(0).exponential(size=(1000, 90)).cumsum(axis=1)

    def _cdf(self, new, times):
        return (self.waits[:, np.minimum(new, 89).astype(int)] > times - self.end).mean(axis=0)

    def _mean(self, times):
        return times - self.end


@pytest.mark.parametrize("gap", [0, 0.3, 1, 2.5])
def test_sampled_futures_get_a_smooth_density(gap):
    score = score_next(CountedFromFutures(3), FailureHistory.from_failure_times([1, 2, 3, 3 + gap]), 3)
    assert score.pit == pytest.approx(1 - np.exp(-gap), abs=0.04)
    assert score.log_density == pytest.approx(-gap, abs=0.35)


def test_the_smoothed_chances_of_sampled_counts_add_up_to_one_and_leave_none_out():
    histories = [FailureHistory.from_counts([1, 2, 3, 33], [1, 1, 1, count]) for count in range(0, 80, 1)]
    chances = np.exp([score_next(CountedFromFutures(3), history, 3).log_density for history in histories])
    assert chances.sum() == pytest.approx(1, abs=1e-3) and chances.min() > 1e-9
    assert np.abs(chances - stats.poisson.pmf(np.arange(80), 30)).sum() < 0.2


def test_models_are_compared_on_the_origins_that_all_have():
    names = ("drift", "jelinski_moranda", "recent_gaps")
    tables = {name: prequential(name, COUNTS) for name in names}
    measures = prequential_table(pd.concat(tables.values())).set_index("model")
    assert measures["origins"].tolist() == [6, 0, 6] and measures["missing"].tolist() == [3, 9, 0]
    own, baseline = (tables[name]["log_density"][3:].sum() for name in ("drift", "recent_gaps"))
    assert measures["log_likelihood_ratio"].tolist() == pytest.approx(
        [own - baseline, np.nan, 0], nan_ok=True
    )
    other_way = prequential_table(pd.concat(tables.values()), against="drift")
    assert other_way["log_likelihood_ratio"].iloc[2] == pytest.approx(baseline - own)


@pytest.mark.slow
def test_the_ratio_figure_ends_at_the_ratio_of_the_table():
    models = (Steady(lambda history: 1.0, "$x^$"), "recent_gaps")
    table = pd.concat([prequential(model, history) for model in models for history in (TIED, COUNTS)])
    figures, measures = prequential_figures(table), prequential_table(table)
    assert list(figures) == ["u_plot", "y_plot", "log_likelihood_ratio"]
    ends = [line.get_ydata()[-1] for axes in figures["log_likelihood_ratio"].axes for line in axes.lines]
    assert ends == pytest.approx(measures["log_likelihood_ratio"].tolist())
    figures["u_plot"].draw_without_rendering()


@pytest.mark.slow
def test_the_python_example_of_the_docs_runs(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "prequential.md").read_text()
    monkeypatch.chdir(tmp_path)
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0], names := {})
    assert names["measures"]["origins"].tolist() == [16, 16] and (tmp_path / "u_plot.pdf").exists()


def test_settings_that_the_protocol_cannot_follow_are_refused():
    with pytest.raises(SrnetsError, match="next observation only"):
        prequential("drift", COUNTS, horizons=["end"])
    with pytest.raises(SrnetsError, match="holds failure times"):
        prequential("drift", TIED, target="count")
    with pytest.raises(SrnetsError, match="use protocol=prequential"):
        prequential_table(srnets.backtest(srnets.model("drift"), COUNTS))


@pytest.mark.parametrize(
    ("history", "gaps", "rate"),
    [
        (TIED, 3, 3 / 14),
        (TIED, 20, 12 / 38),
        (TIED.until(36), 2, 2 / 12),
        (TIED.first_failures(9), 2, 3 / 9),
        (COUNTS, 4, 6 / 4),
    ],
    ids=["window", "fewer failures", "quiet time", "only ties", "counts"],
)
def test_recent_gaps_continues_the_mean_of_the_last_gaps(history, gaps, rate):
    fit = srnets.model("recent_gaps", gaps=gaps).fit(history)
    assert fit.time_of_next().point[0] == pytest.approx(history.end + np.log(2) / rate)
