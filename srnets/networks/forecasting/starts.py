"""This module chooses the weights from which a network starts training on a history.

A restart is one of several copies of the network, and its start is its first weights. A start is either
random, or pooled: trained beforehand on many other histories.
"""

from pathlib import Path
from typing import Any, NamedTuple

import torch

from srnets.errors import require
from srnets.networks.forecasting.recipe import Recipe
from srnets.networks.forecasting.weights import SHIPPED, by_restart, read_pooled
from srnets.networks.module import ForecastModule
from srnets.training.jobs import Weights
from srnets.training.trainer import seeded

# This share of a random start is added to pooled weights, so that any number of restarts and seeds differ.
_RANDOM_SHARE = 0.002


class Starts(NamedTuple):
    """Starts holds each restart's weights, whether they are trained already, and their source in words."""

    weights: list[Weights]
    trained: bool
    description: str
    remarks: tuple[str, ...] = ()


def starts_of(recipe: Recipe, network: ForecastModule, training: dict[str, Any], blueprint: Any) -> Starts:
    """Return the starts that the network's `weights` key asks for. Every history gets the same starts."""
    settings = network.settings
    with seeded(settings.seed):
        drawn: list[Weights] = [recipe.build(training).state_dict() for _ in range(settings.restarts)]
    untrained = (
        f"random weights that forecast as {network.reference} does" if network.reference else "random weights"
    )
    if settings.weights is None or settings.simulated_campaigns:
        return Starts(drawn, False, untrained)

    shipped = settings.weights == "shipped"
    stored, trained_for = read_pooled(SHIPPED if shipped else Path(settings.weights))
    if shipped and set(stored) == set(network.state_dict()):
        # A subclass or a copy of rnn_ed has another name, but can use its weights if the layers are the same.
        blueprint = {key: blueprint.get(key) for key in trained_for} | {"architecture": "rnn_ed"}
    if trained_for != blueprint:
        wanted = ", ".join(f"{key}={value}" for key, value in trained_for.items())
        require(shipped, f"{settings.weights} holds weights for {wanted}; set those, or give other weights.")
        remark = (
            f"The shipped weights are for {wanted}, so this network was trained from scratch; "
            "experiment=pool makes weights for other designs."
        )
        return Starts(drawn, False, untrained, (remark,) if network.poolable else ())
    pooled = by_restart(stored, network)
    parameters = {name for name, _ in network.named_parameters(remove_duplicate=False)}
    starts: list[Weights] = [
        {
            name: torch.add(values, random[name], alpha=_RANDOM_SHARE) if name in parameters else values
            for name, values in pooled[restart % len(pooled)].items()
        }
        for restart, random in enumerate(drawn)
    ]
    return Starts(
        starts, True, "the shipped pooled weights" if shipped else f"the pooled weights in {settings.weights}"
    )
