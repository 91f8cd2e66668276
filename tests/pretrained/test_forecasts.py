from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
import torch
from scipy import stats

import srnets
from srnets import FailureHistory, SrnetsError
from srnets.datamodules.simulators.campaigns import simulate
from srnets.datamodules.simulators.dated_logs import simulate_project, simulate_release
from srnets.pretrained.weights import SHIPPED

REACHES = np.geomspace(1e-6, 1e3, 25)


@pytest.fixture(scope="module")
def campaigns():
    rng = np.random.default_rng(2**40)
    return [simulate(rng) for _ in range(600)]


@pytest.fixture(scope="module")
def model():
    return srnets.model("pretrained")


@pytest.mark.slow
def test_the_distribution_is_coherent_before_any_repair(model, campaigns):
    for fit in model.fit_many(campaigns[:40]):
        times = fit.history.end * (1 + REACHES)
        quantiles = fit.count_quantiles(np.array([0.02, 0.3, 0.5, 0.9]), times)
        assert (quantiles % 1 == 0).all()
        assert (np.diff(quantiles, axis=0) >= 0).all() and (np.diff(quantiles, axis=1) >= 0).all()
        assert (np.diff(fit.new_failures(times)) >= 0).all()
        assert (np.diff(fit.cdf(np.zeros(len(times)), times)) <= 1e-12).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pretrained", "auto"])
@pytest.mark.parametrize("factor", [1 / 86400, 7, 3.6e9])
def test_the_unit_of_time_changes_no_forecast(name, factor):
    for history in map(srnets.load, ("weberp", "sys1")):
        scaled = replace(history, times=history.times * factor, end=history.end * factor, fixes=None)
        fits = [srnets.model(name).fit(each) for each in (history, scaled)]
        counts = [fit.failures_by(fit.history.end * np.array([1.01, 1.5, 4])) for fit in fits]
        np.testing.assert_array_equal(*([forecast.point, *forecast.interval()] for forecast in counts))
        np.testing.assert_allclose(
            fits[0].time_of_next(3).point * factor, fits[1].time_of_next(3).point, rtol=1e-6
        )


@pytest.mark.slow
def test_it_is_calibrated_on_new_campaigns(model, campaigns):
    rng, transforms, chances, quiet = np.random.default_rng(0), [], [], []
    for history in campaigns:
        seen = rng.integers(max(3, len(history) // 5), len(history))
        if history.kind == "events" or not history.cumulative[seen - 1]:
            continue
        fit, new = model.fit(history.head(seen)), history.failures - history.cumulative[seen - 1]
        below, through = fit.cdf(np.array([max(new - 1, 0), new]), np.full(2, history.end))
        transforms.append(rng.uniform(below if new else 0, through))
        chances.append(fit.cdf(np.zeros(1), history.times[[seen]])[0])
        quiet.append(history.counts[seen] == 0)
    assert stats.kstest(transforms, "uniform").statistic < 0.08
    assert np.mean(chances) == pytest.approx(np.mean(quiet), abs=0.04)


def test_quiet_time_lowers_the_forecast(model):
    busy, quiet = (model.fit(FailureHistory.from_failure_times(np.arange(1, 51), end)) for end in (50, 70))
    assert quiet.new_failures(np.array([80.0]))[0] < busy.new_failures(np.array([60.0]))[0] / 2


def test_the_shipped_weights_are_small():
    assert SHIPPED.stat().st_size < 4_000_000


def test_other_files_are_refused_as_weights(tmp_path):
    torch.save({"entry.weight": torch.zeros(1)}, tmp_path / "pickled.pt")
    with pytest.raises(SrnetsError, match="not srnets weights"):
        srnets.model("pretrained", weights=str(tmp_path / "pickled.pt"))


@pytest.mark.parametrize(
    "history",
    [
        FailureHistory.from_counts([1000, 1001, 1002, 1003, 1004], [50, 5, 5, 5, 5]),
        FailureHistory.from_counts([1e-6, 1, 1e6, 1e6 + 1e-3], [900, 0, 3, 400]),
        FailureHistory.from_counts(np.arange(1, 22), [1] * 20 + [5000]),
        FailureHistory.from_failure_times(2.0 ** np.arange(25)),
        FailureHistory.from_failure_times(1.7e9 + np.arange(50)),
    ],
)
def test_a_history_unlike_any_campaign_gets_a_forecast_of_a_sane_size(model, history):
    _, upper = model.fit(history).failures_by([1.25 * history.end]).interval(0.9)
    assert history.failures < upper[0] < 100 * history.failures


@pytest.fixture(scope="module")
def release():
    days = np.sort(np.random.default_rng(5).gamma(3, 15, 150))
    return FailureHistory.from_failure_times(days[days < 84], 84, unit="days", start=datetime(2025, 3, 3))


@pytest.mark.parametrize("kept_as", ["times", "dates", "counts"])
@pytest.mark.parametrize(("unit", "days"), [("weeks", 7), ("hours", 1 / 24)])
def test_a_dated_history_gives_one_forecast_in_any_unit(model, release, kept_as, unit, days):
    details = {"unit": "days", "start": release.start}
    if kept_as == "dates":
        release = FailureHistory.from_failure_times(np.floor(release.failure_times), 84, **details)
    if kept_as == "counts":
        edges = np.arange(0, 85, 7)
        release = FailureHistory.from_counts(edges[1:], np.histogram(release.times, edges)[0], **details)
    other = replace(release, times=release.times / days, end=release.end / days, unit=unit)
    times = 84 + np.array([0.5, 7, 30, 364])
    np.testing.assert_array_equal(
        model.fit(release).sample_paths(times), model.fit(other).sample_paths(times / days)
    )


@pytest.mark.parametrize("dated", [True, False])
def test_every_answer_is_a_view_of_the_same_paths(model, release, dated):
    fit = model.fit(release if dated else replace(release, start=None))
    times, levels = 84 + np.array([0.1, 3, 7, 40, 400, 1e6]), [0.05, 0.5, 0.95]
    paths, forecast = fit.sample_paths(times), fit.failures_by(times)
    np.testing.assert_array_equal(
        forecast.quantile(levels), np.quantile(paths, levels, axis=0, method="inverted_cdf")
    )
    np.testing.assert_allclose(fit.mean_failures(times), paths.mean(axis=0) - release.failures)
    assert (forecast.quantile(0.25) <= forecast.point).all() and (
        forecast.point <= forecast.quantile(0.5)
    ).all()
    for level in (0.1, 0.5):
        for rank, time in enumerate(fit.time_of_next(20).quantile(level), start=1):
            if np.isfinite(time):
                before, after = (fit.sample_paths([time - 1e-7, time]) >= release.failures + rank).mean(
                    axis=0
                )
                assert before < level <= after


def test_a_path_does_not_depend_on_what_else_is_asked(model, release):
    times = 84 + np.array([300, 0.3, 12.5, 12.6, 50])
    together = model.fit(release).sample_paths(times, 1200, seed=3)
    alone = np.hstack([model.fit(release).sample_paths([time], 1200, seed=3) for time in times])
    np.testing.assert_array_equal(together, alone)
    np.testing.assert_array_equal(together[:7], model.fit(release).sample_paths(times, 7, seed=3))
    assert (together != model.fit(release).sample_paths(times, 1200, seed=4)).any()


def test_failures_lie_uniformly_within_a_window(model):
    fit = model.fit(FailureHistory.from_failure_times(np.arange(1, 3001)))
    part, whole = (fit.sample_paths([3003, 3012]) - 3000).T
    deviations = (part - whole / 4)[whole > 0] / np.sqrt(whole[whole > 0] * 3 / 16)
    assert deviations.mean() == pytest.approx(0, abs=0.1)
    assert deviations.std() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("failures", [800, 3000, 100_000])
def test_a_long_steady_history_goes_on_steadily_with_no_jump(model, failures):
    times = np.cumsum(np.random.default_rng(0).exponential(size=failures + 1))
    fits = [model.fit(FailureHistory.from_failure_times(times[:seen])) for seen in (failures, failures + 1)]
    waits = [fit.time_of_next(1).point[0] - fit.history.end for fit in fits]
    assert waits[1] == pytest.approx(waits[0], rel=0.2)
    assert waits[0] == pytest.approx(np.log(2), rel=0.3)
    assert fits[0].failures_by([1.02 * times[-2]]).point[0] - failures == pytest.approx(
        failures / 50, rel=0.25
    )


@pytest.mark.slow
@pytest.mark.parametrize("simulator", [simulate_release, simulate_project])
def test_it_beats_last_month_on_new_simulated_trackers(model, simulator):
    rng = np.random.default_rng(2**41)
    logs = [log for log in (simulator(rng) for _ in range(25)) if log.failures >= 40]
    series = "release" if simulator is simulate_release else "project"

    def log_crps(model):
        tables = [srnets.backtest(model, log, name="calendar", series=series, max_origins=3) for log in logs]
        return np.mean([table["log_crps"].mean() for table in tables])

    assert log_crps(model) < 0.9 * log_crps(srnets.model("last_month"))


def test_after_a_very_long_silence_more_failures_are_unlikely_but_possible(model):
    fit = model.fit(FailureHistory.from_counts(np.arange(1, 304), [50, 30, 10] + [0] * 300))
    more = fit.sample_paths([1.25 * 303]) - 90
    assert 0 < (more > 0).mean() < 0.3 and more.max() < 100 * 90


@pytest.mark.parametrize("name", ["sys1", "tandem1", "weberp"])
def test_time_quantiles_are_those_of_futures_sampled_to_the_end(model, name):
    history, ranks = srnets.load(name), np.array([1, 3, 40])
    horizons = np.sort(model.fit(history).distribution.futures.horizons_of(ranks), axis=0)
    for level, index in [(0.01, 9), (0.5, 499), (0.95, 949)]:
        (times,) = model.fit(history).distribution.time_quantile(level, ranks)
        np.testing.assert_allclose(times, history.end * (1 + horizons[index]), rtol=1e-12)
