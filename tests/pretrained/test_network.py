from pathlib import Path

import numpy as np
import pytest
import torch
from scipy import stats

import srnets
from srnets.datamodules.pooled.stepping_series import SteppingSources
from srnets.pretrained.layers import ENCODING_PARTS, decode
from srnets.pretrained.legacy.format1 import network as format1
from srnets.pretrained.legacy.format1.mixture import horizon_basis
from srnets.pretrained.stepping.calendar_features import encoder_features
from srnets.pretrained.stepping.examples import make_batch
from srnets.pretrained.stepping.network import SteppingNetwork, log_likelihood, log_ndtr
from srnets.pretrained.weights import architecture, read_weights, weights_of_network


@pytest.fixture(scope="module")
def samples():
    return SteppingSources().draw(80, np.random.default_rng(7))


def test_training_features_read_nothing_after_the_origin(samples):
    for log, origins, *_ in samples:
        np.testing.assert_allclose(
            encoder_features(log, origins)[:1],
            encoder_features(log.until(origins[0]), origins[:1]),
            atol=1e-5,
        )


def test_the_decoder_is_fed_nothing_of_the_window_that_it_forecasts(samples):
    for sample in samples:
        origin, times = sample.origins[:1], sample.failure_times
        plain = sample._replace(origins=origin)
        surge = np.full(50, origin[0] + 0.3 * (sample.log.end - origin[0]))
        surging = plain._replace(failure_times=np.sort(np.append(times, surge)))
        first, second = (make_batch([each], np.random.default_rng(0)) for each in (plain, surging))
        changed = np.flatnonzero(first[4] != second[4])
        through = changed[0] + 1 if len(changed) else None
        np.testing.assert_array_equal(first[2][:through], second[2][:through])
        np.testing.assert_array_equal(first[3][:through], second[3][:through])


@pytest.mark.parametrize(("mean", "deviation"), [(-1, 0.4), (1.5, 0.7), (7, 0.2)])
def test_the_likelihood_is_a_log_normal_rounded_down(mean, deviation):
    counts = np.unique(np.floor(np.exp(mean + deviation * np.linspace(-4, 5, 30))))
    outputs = (torch.full((len(counts), 1), float(value)) for value in (0, mean, deviation))
    exact = stats.lognorm(deviation, scale=np.exp(mean))
    np.testing.assert_allclose(
        log_likelihood(*outputs, torch.tensor(counts)).exp(),
        exact.sf(counts) - exact.sf(counts + 1),
        rtol=0.01,
    )


def test_the_log_of_the_normal_distribution_function_is_scipys():
    scores = np.linspace(-40, 8, 481)
    found = log_ndtr(torch.tensor(scores, dtype=torch.float32))
    np.testing.assert_allclose(found, stats.norm.logcdf(scores), rtol=1e-5, atol=1e-4)


def test_forecasts_are_drawn_from_the_likelihood_that_was_trained(samples):
    weights = weights_of_network(read_weights(), "stepping")
    network = SteppingNetwork(**architecture(weights))
    network.load_state_dict({name: torch.tensor(value) for name, value in weights.items()})
    sample = next(sample for sample in samples if sample.log.week is None and sample.log.failures > 500)
    origin = sample.log.times[len(sample.log) // 2]
    batch = make_batch([sample._replace(origins=np.array([origin]))], np.random.default_rng(0))
    features, _, inputs, anchor = (torch.tensor(column[:1]) for column in batch[:4])
    with torch.no_grad():
        context = network(features).chunk(ENCODING_PARTS, dim=1)
        mixture = decode(dict(network.named_parameters()), context, inputs, anchor, torch)
        trained = log_likelihood(*mixture, torch.arange(60.0)).exp().cumsum(0)
    fit = srnets.model("auto").fit(sample.log.until(origin))
    np.testing.assert_allclose(fit.cdf(np.arange(60.0), np.full(60, 1.004 * origin)), trained, atol=0.004)


def test_format_1_trains_and_forecasts_scipys_negative_binomials():
    model = srnets.model(
        "pretrained", weights=str(Path(__file__).parents[1] / "stored/v1/weights.safetensors")
    )
    fit, times, new = model.fit(srnets.load("tandem4")), np.array([20.0, 30, 60]), np.array([0.0, 3, 25])
    shares, shapes, scales = fit._mixture(times)
    mixture = stats.nbinom(shapes, 1 / (1 + scales))
    np.testing.assert_allclose(fit.cdf(new, times), mixture.cdf(new[:, None]) @ shares)
    given = (*fit._outputs, horizon_basis(times / 19 - 1)[None], new[None])
    np.testing.assert_allclose(
        format1.log_likelihood(*map(torch.tensor, given)).exp()[0], mixture.pmf(new[:, None]) @ shares
    )
