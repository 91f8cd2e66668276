"""This module runs trained networks forward from the end of each history.

A restart is one of several copies of a network that trained from different starting weights. A horizon is a
time since the end of the history.
"""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from srnets.datamodules.batch import Batch
from srnets.history import Array, FailureHistory
from srnets.networks.forecasting.recipe import Recipe
from srnets.networks.forecasting.weights import by_restart
from srnets.networks.module import ForecastModule
from srnets.training.jobs import Weights
from srnets.training.obstacles import obstacle_in_layers
from srnets.training.side_by_side import SideBySide, chunks_of
from srnets.training.trainer import seeded, torch_for_small_networks

# If a network returns a distribution, this many samples are drawn from it, as many as the model `auto` draws.
_SAMPLES = 1000


class Prediction(NamedTuple):
    """A Prediction holds the new failures by each horizon, in `totals`.

    `totals` has a row for each restart. If the network gave a distribution, `sampled` is True and `totals`
    has a row for each sample.
    """

    horizons: Array
    totals: Array
    sampled: bool


@torch.no_grad()
def predict(
    network: ForecastModule, histories: Sequence[FailureHistory], weights: Sequence[Sequence[Weights]]
) -> list[Prediction]:
    """Return each history's prediction, where `weights[history][restart]` are the weights to use."""
    network, restarts = deepcopy(network).eval(), len(weights[0])
    examples = [network.forecast_example(history) for history in histories]
    batches = [batch for batch in map(Batch.of, examples) for _ in range(restarts)]
    all_weights = [each for own in weights for each in own]
    sampled = not isinstance(network.predict_counts(batches[0]), Tensor)

    counts: dict[int, Tensor] = {}
    if sampled or obstacle_in_layers(network, batches[0], "expected_counts"):
        for index, (batch, own) in enumerate(zip(batches, all_weights, strict=True)):
            network.load_state_dict(own)
            prediction = network.predict_counts(batch)
            if isinstance(prediction, Tensor):
                counts[index] = prediction
                continue
            with seeded(network.settings.seed + index % restarts):
                counts[index] = _whole_samples(prediction, -(-_SAMPLES // restarts))
    else:
        for chunk in chunks_of(network, batches, training=False):
            stack = SideBySide(network, [all_weights[index] for index in chunk])
            rows = stack.for_each_copy("expected_counts", Batch.stack([batches[index] for index in chunk]))
            counts.update(zip(chunk, rows, strict=True))

    predictions = []
    for number, (history, example) in enumerate(zip(histories, examples, strict=True)):
        step_counts = torch.cat([counts[number * restarts + restart] for restart in range(restarts)])
        horizons = (example["future_times"][0] - 1) * history.end
        predictions.append(Prediction(horizons, step_counts.double().numpy().cumsum(axis=1), sampled))
    return predictions


@torch_for_small_networks()
def predict_from_stored(
    architecture: str,
    design: Mapping[str, Any],
    weights: Mapping[str, Array],
    history: FailureHistory,
    training: Mapping[str, Any],
    fixed_scale: Sequence[float] | None = None,
) -> Prediction:
    """Return what a stored fit's weights predict from the end of another history."""
    network: Any = Recipe.of_stored(architecture, design).build_any(training)
    network.fixed_scale = fixed_scale
    tensors = {name: torch.tensor(np.array(values)) for name, values in weights.items()}
    return predict(network, [history], [by_restart(tensors, network)])[0]


def _whole_samples(distribution: torch.distributions.Distribution, samples: int) -> Tensor:
    """Return samples of one example's counts [sample, step]. They are NaN if training has diverged."""
    try:
        return distribution.sample((samples,))[:, 0].round().clamp(min=0)
    except RuntimeError:
        if distribution.mean.isfinite().all():
            raise
        return distribution.mean.expand(samples, -1) * torch.nan
