"""The arithmetic of the arrival and fixing networks, against closed forms."""

from datetime import datetime

import numpy as np
import pytest
import torch
from scipy import stats

from srnets import FailureHistory
from srnets.history import Fixes
from srnets.pretrained.calendar.closing_rates import BAND_START_AGES, ClosingRates
from srnets.pretrained.calendar.networks import crps, poisson_log_crps
from srnets.pretrained.calendar.origins import CalendarOrigins
from srnets.pretrained.random_numbers import PATHS, RandomNumbers, binomial_quantiles, poisson_quantiles

LEVELS = (np.arange(PATHS) + 0.5) / PATHS


@pytest.mark.parametrize("mean", [1e-9, 0.3, 5, 11.9, 12, 80, 1e7])
def test_poisson_quantiles_are_scipys(mean):
    misses = poisson_quantiles(LEVELS, np.full(PATHS, mean)) - stats.poisson.ppf(LEVELS, mean)
    assert np.abs(misses).max() <= (mean >= 12) and np.abs(misses).mean() < 0.02


@pytest.mark.parametrize("trials", [0, 1, 7, 30, 5000])
@pytest.mark.parametrize("chance", [0, 0.002, 0.41, 0.97, 1])
def test_binomial_quantiles_are_scipys(trials, chance):
    found = binomial_quantiles(LEVELS, np.full(PATHS, float(trials)), np.full(PATHS, float(chance)))
    misses = found - stats.binom.ppf(LEVELS, trials, chance)
    assert np.abs(misses).max() <= 1 and np.abs(misses).mean() < 0.02


@pytest.mark.parametrize("shape", [1, 2, 40])
def test_gammas_follow_their_distribution(shape):
    drawn = RandomNumbers((0, 0)).gammas(np.full((PATHS, 16), float(shape)), 0)
    assert stats.kstest(drawn.ravel(), stats.gamma(shape).cdf).statistic < 0.015


def test_the_crps_of_normal_samples_is_the_closed_form():
    samples = torch.randn(20_000, 12, generator=torch.Generator().manual_seed(0))
    exact = 0.7 * (2 * stats.norm.cdf(0.7) - 1) + 2 * stats.norm.pdf(0.7) - 1 / np.sqrt(np.pi)
    assert crps(samples, torch.tensor(0.7)).mean().item() == pytest.approx(exact, abs=0.005)


@pytest.mark.parametrize(("mean", "actual"), [(0.4, 0), (0.4, 2), (9, 5)])
def test_the_loss_and_its_slope_are_those_of_the_poisson_distribution(mean, actual):
    def exact(mean):
        counts = np.arange(80)
        return (stats.poisson.cdf(counts, mean) - (counts >= actual)) ** 2 @ np.log1p(1 / (counts + 1))

    torch.manual_seed(0)
    given = torch.tensor(float(mean), requires_grad=True)
    loss = poisson_log_crps(given.expand(20_000, 12), torch.tensor(float(actual))).mean()
    loss.backward()
    assert loss.item() == pytest.approx(exact(mean), rel=0.03)
    assert given.grad.item() == pytest.approx((exact(mean + 1e-4) - exact(mean)) / 1e-4, rel=0.03)


def test_closings_and_waits_by_age_and_what_one_rate_leaves_open():
    rng = np.random.default_rng(0)
    found = np.sort(rng.uniform(0, 300, 60_000))
    fixes = Fixes(found + rng.exponential(25, len(found)), found)
    history = FailureHistory.from_failure_times(
        found, 300, unit="weeks", start=datetime(2020, 1, 6), fixes=fixes
    )
    closing = ClosingRates.at(CalendarOrigins.at_end(history, 1.0))
    assert closing.open_now.sum() == history.open_at(300)
    born, gone = fixes.found[:, None], fixes.times[:, None]
    enters, leaves = born + BAND_START_AGES, born + np.append(BAND_START_AGES[1:], np.inf)
    closed = ((gone > np.maximum(enters, 248)) & (gone <= np.minimum(leaves, 300))).sum(axis=0)
    waited = (np.minimum(np.minimum(leaves, gone), 300) - np.maximum(enters, 248)).clip(min=0).sum(axis=0)
    np.testing.assert_allclose([closing.closed[0, -1], closing.exposure[0, -1]], [closed, waited], rtol=1e-6)
    assert closed.sum() / waited.sum() == pytest.approx(1 / 25, rel=0.03)
    (hazards,) = closing.hazards(np.full((1, len(BAND_START_AGES)), 0.04), np.array([[0.0, 2, 10]]))
    np.testing.assert_allclose(hazards[:, :2], [[0.08, 0.08], [0.32, 0.32]], rtol=1e-6)
    assert np.exp(-hazards[1, 2]) == pytest.approx(-np.expm1(-0.32) / 0.32)
