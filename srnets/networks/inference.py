"""Run trained networks forward on a history."""

from collections.abc import Mapping, Sequence
from typing import Any

import torch

from srnets.datamodules.origins import Steps, scale_of, steps_of
from srnets.fitting.binning import binned
from srnets.history import Array, FailureHistory
from srnets.networks.network import PathNetwork, future_times
from srnets.networks.rnn_ed import EncoderDecoder
from srnets.networks.stepwise import Elman, FeedForward, Jordan

ARCHITECTURES: dict[str, type[PathNetwork]] = {
    "rnn_ed": EncoderDecoder,
    "ffn": FeedForward,
    "jordan": Jordan,
    "elman": Elman,
}


def rerun(
    architecture: str,
    design: Mapping[str, Any],
    max_steps: int,
    fixed_scale: Sequence[float] | None,
    weights: Mapping[str, Array],
    restarts: int,
    history: FailureHistory,
) -> tuple[Array, Array]:
    """The waits and paths that a fit's weights give on another history."""
    with torch.random.fork_rng(devices=[]):
        network = ARCHITECTURES[architecture](**design)
    network.load({name: torch.tensor(values) for name, values in weights.items()})
    steps = steps_of([binned(history, max_steps)] * restarts, fixed_scale)
    return unscaled_paths(history, fixed_scale, *scaled_paths(network, steps))


@torch.no_grad()
def scaled_paths(network: PathNetwork, steps: Steps) -> tuple[Array, Array]:
    waits = future_times(steps) - steps.times[:, -1:]
    return waits.double().numpy(), network.forecast(steps).double().numpy()


def unscaled_paths(
    history: FailureHistory, fixed_scale: Sequence[float] | None, waits: Array, paths: Array
) -> tuple[Array, Array]:
    time_scale, count_scale = scale_of(history, fixed_scale)
    return waits[0] * time_scale, paths * count_scale
