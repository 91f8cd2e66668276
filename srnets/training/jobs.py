"""This module defines a training job, and what the two ways of running jobs have in common.

A job trains one network on one batch, which holds all the examples from one project's record of failures. An
epoch is therefore a single step of the optimizer. `one_by_one.py` gives each job its own Lightning Trainer,
and `side_by_side.py` runs many jobs in one Trainer. Both return the same results.

The number of epochs is chosen with a validation copy: a copy of the network that trains on the earlier part
of the record and is scored on the rest. The network itself then trains on the whole record, and keeps its
weights from the epoch at which the copy scored best.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pytorch_lightning as pl
from torch import Tensor

from srnets.datamodules.batch import Batch

Weights = Mapping[str, Tensor]


@dataclass(frozen=True)
class Job:
    """A Job is one network's starting weights, and the batch that it learns from in every epoch."""

    weights: Weights
    batch: Batch
    validation_batch: Batch | None = None
    keep_epoch: int | None = None
    """The result holds the weights after this epoch. With None it holds the last epoch's weights."""
    validation_copy: "Result | None" = None
    """This is the result of the network's validation copy, if it has one.

    The job logs the copy's validation metrics as if they were its own, so that callbacks and learning-rate
    schedulers can monitor them.
    """
    train_to_end: bool = False
    """If True, training goes on after `keep_epoch`, so that a user's logs and checkpoints are complete."""


@dataclass(frozen=True)
class Result:
    """A Result holds a job's weights, the epoch that they are from, and its losses."""

    weights: Weights
    epoch: int
    training_losses: list[float]
    validation_losses: list[float]
    """This is the validation loss before training and after each epoch, or NaN if none was computed."""
    validation_metrics: Mapping[int, Mapping[str, float]] = field(default_factory=dict)
    """This holds all metrics that validation logged, by epoch. Only `one_by_one.py` fills it."""

    @property
    def validated(self) -> bool:
        """Return whether validation gave any loss, even if only that of the starting weights."""
        return not all(map(math.isnan, self.validation_losses))


class DecayTowardStart(pl.Callback):
    """This callback applies weight decay toward the starting weights, instead of toward zero.

    Before each step of the optimizer, it adds `strength` * (weights - starting weights) to the gradient.
    """

    def __init__(self, network: pl.LightningModule, strength: float) -> None:
        self.strength = strength
        self.starting_weights = [each.detach().clone() for each in network.parameters() if each.requires_grad]

    def on_before_optimizer_step(
        self, trainer: pl.Trainer, module: pl.LightningModule, optimizer: Any
    ) -> None:
        trainable = (each for each in module.parameters() if each.requires_grad)
        for weights, start in zip(trainable, self.starting_weights, strict=False):
            if weights.grad is not None:
                weights.grad.add_(weights.detach() - start.to(weights), alpha=self.strength)


def copy_of_weights(network: pl.LightningModule) -> dict[str, Tensor]:
    """Return a copy of the network's state on the CPU, with its floats in single precision."""
    return {
        name: (values.float() if values.is_floating_point() else values).to("cpu", copy=True)
        for name, values in network.state_dict().items()
    }
