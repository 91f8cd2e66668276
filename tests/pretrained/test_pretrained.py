from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy import stats

import srnets
from srnets import FailureHistory, SrnetsError
from srnets.datamodules.campaigns import simulate
from srnets.pretrained.features import FEATURES, describe
from srnets.pretrained.mixture import reach_basis
from srnets.pretrained.network import CampaignNetwork, log_likelihood
from srnets.pretrained.weights import SHIPPED, architecture, forward, read_weights

REACHES = np.geomspace(1e-6, 1e3, 25)


@pytest.fixture(scope="module")
def campaigns():
    rng = np.random.default_rng(2**40)
    return [simulate(rng) for _ in range(600)]


@pytest.fixture(scope="module")
def model():
    return srnets.model("pretrained")


def test_the_simulator_is_wide(campaigns):
    halfway = np.array([np.interp(h.end / 2, h.times, h.cumulative) / h.failures for h in campaigns])
    assert {history.kind for history in campaigns} == {"events", "grouped"}
    assert min(map(len, campaigns)) < 8 and max(map(len, campaigns)) > 500
    assert min(h.failures for h in campaigns) < 15 and max(h.failures for h in campaigns) > 10_000
    assert (halfway > 0.9).mean() > 0.05 and (halfway < 0.35).mean() > 0.05
    assert any(h.kind == "grouped" and np.ptp(np.diff(h.times)) > 0.01 * h.end for h in campaigns)


def test_training_features_read_nothing_after_the_origin(campaigns):
    for history in campaigns[:100]:
        seen = len(history) - 1
        end = history.times[seen - 1 :].mean() if history.kind == "events" else history.times[seen - 1]
        origin = np.array([seen]), np.array([end])
        for whole, cut in zip(describe(history, *origin), describe(history.head(seen), *origin), strict=True):
            np.testing.assert_allclose(whole, cut, atol=1e-9)


def test_numpy_and_torch_run_the_same_network():
    weights, features = read_weights(), np.random.default_rng(0).normal(size=(4, FEATURES)).astype("f")
    network = CampaignNetwork(**architecture(weights))
    network.load_state_dict({name: torch.tensor(value) for name, value in weights.items()})
    np.testing.assert_allclose(
        network(torch.tensor(features)).detach(), forward(weights, features), atol=1e-3
    )


def test_the_trained_likelihood_and_the_forecast_are_scipys_negative_binomials(model):
    fit, times, new = model.fit(srnets.load("tandem4")), np.array([20.0, 30, 60]), np.array([0.0, 3, 25])
    shares, shapes, scales = fit._mixture(times)
    mixture = stats.nbinom(shapes, 1 / (1 + scales))
    np.testing.assert_allclose(fit.cdf(new, times), mixture.cdf(new[:, None]) @ shares)
    given = (*fit._outputs, reach_basis(times / 19 - 1)[None], new[None])
    np.testing.assert_allclose(
        log_likelihood(*map(torch.tensor, given)).exp()[0], mixture.pmf(new[:, None]) @ shares
    )


def test_the_distribution_is_coherent_before_any_repair(model, campaigns):
    for fit in model.fit_many(campaigns[:40]):
        times = fit.history.end * (1 + REACHES)
        quantiles = fit.count_quantiles(np.array([0.02, 0.3, 0.5, 0.9]), times)
        assert (quantiles % 1 == 0).all()
        assert (np.diff(quantiles, axis=0) >= 0).all() and (np.diff(quantiles, axis=1) >= 0).all()
        assert (np.diff(fit.new_failures(times)) >= 0).all()
        assert (np.diff(fit.cdf(np.zeros(len(times)), times)) <= 1e-12).all()


@pytest.mark.parametrize("name", ["pretrained", "auto"])
@pytest.mark.parametrize("factor", [1 / 86400, 7, 3.6e9])
def test_the_unit_of_time_changes_no_forecast(name, factor):
    for history in map(srnets.load, ("weberp", "sys1")):
        scaled = replace(history, times=history.times * factor, end=history.end * factor)
        fits = [srnets.model(name).fit(each) for each in (history, scaled)]
        counts = [fit.failures_by(fit.history.end * np.array([1.01, 1.5, 4])) for fit in fits]
        np.testing.assert_array_equal(*([forecast.point, *forecast.interval()] for forecast in counts))
        np.testing.assert_allclose(
            fits[0].time_of_next(3).point * factor, fits[1].time_of_next(3).point, rtol=1e-6
        )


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


def test_a_long_history_is_binned_and_says_so(model):
    fit = model.fit(FailureHistory.from_failure_times(np.sort(np.random.default_rng(0).random(100_000))))
    assert "100000 observations merged" in fit.notes[0]
    assert fit.failures_by([1.02]).point[0] == pytest.approx(102_000, abs=500)


def test_the_shipped_weights_are_small():
    assert SHIPPED.stat().st_size < 2_000_000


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
        FailureHistory.from_counts(np.arange(1, 304), [50, 30, 10] + [0] * 300),
        FailureHistory.from_failure_times(2.0 ** np.arange(25)),
        FailureHistory.from_failure_times(1.7e9 + np.arange(50)),
    ],
)
def test_a_history_unlike_any_campaign_gets_a_forecast_of_a_sane_size(model, history):
    _, upper = model.fit(history).failures_by([1.25 * history.end]).interval(0.9)
    assert history.failures < upper[0] < 100 * history.failures
