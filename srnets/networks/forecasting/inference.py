"""This module computes the forecasts of trained networks, starting at the end of each failure history.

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
from srnets.networks.forecasting.weights import split_by_restart
from srnets.networks.module import ForecastModule
from srnets.training.jobs import Weights
from srnets.training.obstacles import obstacle_in_layers
from srnets.training.side_by_side import SideBySide, chunks_of
from srnets.training.trainer import seeded, torch_for_small_networks

# If a network returns a distribution, this many samples are drawn for each history, divided among the
# restarts. The default model, `auto`, draws the same number.
_SAMPLES = 1000


class Prediction(NamedTuple):
    """A Prediction is a network's forecast for one history.

    Attributes:
        horizons: The end of each future time step, in the history's unit of time.
        totals: The cumulative new failures by each horizon, as [row, horizon].
        sampled: Whether the network gave a distribution. If so, each row of `totals` is a sample from it.
            Otherwise each row is the point forecast of one restart.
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
    all_weights = [restart_weights for history_weights in weights for restart_weights in history_weights]
    sampled = not isinstance(network.predict_counts(batches[0]), Tensor)

    counts: dict[int, Tensor] = {}
    # There is one copy of the network for each history and restart. The copies run one after another if they
    # give distributions, or if `obstacle_in_layers` finds a reason why they cannot run under torch.func.vmap.
    if sampled or obstacle_in_layers(network, batches[0], "expected_counts"):
        for index, (batch, restart_weights) in enumerate(zip(batches, all_weights, strict=True)):
            network.load_state_dict(restart_weights)
            prediction = network.predict_counts(batch)
            if isinstance(prediction, Tensor):
                counts[index] = prediction
                continue
            samples_per_restart = -(-_SAMPLES // restarts)  # This division rounds up.
            with seeded(network.settings.seed + index % restarts):
                counts[index] = _sample_integer_counts(prediction, samples_per_restart)
    else:
        # A chunk is the indices of copies whose batches have equal shapes, so that they can run as one.
        for chunk in chunks_of(batches):
            stacked_networks = SideBySide(network, [all_weights[index] for index in chunk])
            chunk_counts = stacked_networks.for_each_copy(
                "expected_counts", Batch.stack([batches[index] for index in chunk])
            )
            counts.update(zip(chunk, chunk_counts, strict=True))

    predictions = []
    for history_index, (history, example) in enumerate(zip(histories, examples, strict=True)):
        step_counts = torch.cat([counts[history_index * restarts + restart] for restart in range(restarts)])
        # `future_times` are multiples of the history's length, so the history ends at 1.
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
    """Return the forecast from the end of a history, by a network that is rebuilt from a saved description.

    Args:
        architecture: The name of the network's class.
        design: The arguments that define the network's layers.
        weights: The trained weights. The first axis of each array runs over the restarts.
        history: The history to forecast, which need not be the one that the network trained on.
        training: The network's training settings.
        fixed_scale: The time and the failure count by which the network divides its data, if it is of a kind
            that does so. None means the length of `history` and its total number of failures.
    """
    network: Any = Recipe.of_stored(architecture, design).build_keeping_rng_state(training)
    network.fixed_scale = fixed_scale
    tensors = {name: torch.tensor(np.array(values)) for name, values in weights.items()}
    return predict(network, [history], [split_by_restart(tensors, network)])[0]


def _sample_integer_counts(distribution: torch.distributions.Distribution, samples: int) -> Tensor:
    """Return rounded samples of the counts as [sample, time step], from a distribution for one history.

    If training diverged, so that the distribution cannot be sampled, the result is all NaN.
    """
    try:
        return distribution.sample((samples,))[:, 0].round().clamp(min=0)
    except RuntimeError:
        if distribution.mean.isfinite().all():
            raise
        return distribution.mean.expand(samples, -1) * torch.nan
