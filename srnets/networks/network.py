"""What the training code asks of a network."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping

import torch
from torch import Tensor, nn

from srnets.datamodules.origins import Cuts, Inputs, Steps, padded_length
from srnets.history import FailureHistory

Weights = dict[str, Tensor]

FINE_TUNING = "train"
VALUES = ("increments", "cumulative")
CUMULATIVE_ERROR_UNIT = 0.005
"""Errors of scaled totals are measured in this unit, so that one weight decay suits both kinds of values."""


class Network(nn.Module, ABC):
    """Many independent networks of one design. The first axis of every weight and input says which."""

    pretraining_phases: tuple[str, ...] = ()
    reference: str | None = None
    """The baseline that it forecasts before any training, if it forecasts anything sensible."""
    floats_per_step: int
    """Roughly what one network holds in memory for one step of a history, in training."""

    @abstractmethod
    def length(self, history: FailureHistory) -> int:
        """How many steps a history is given. Only histories of one length train in one batch."""

    @abstractmethod
    def examples(self, cuts: Cuts) -> Inputs:
        """The training inputs and targets of each history."""

    @abstractmethod
    def loss(self, inputs: Inputs, phase: str) -> Tensor:
        """The loss of each network."""

    @abstractmethod
    def question(self, cuts: Cuts) -> Inputs:
        """The inputs of a forecast from each history's end. Its `waits` are the scaled times ahead."""

    @abstractmethod
    def forecast(self, question: Inputs) -> Tensor:
        """The scaled new failures after each of the waits."""

    def freeze_all_but_output(self, batches: Iterable[Inputs]) -> None:
        """Where a network can, it fixes its other layers and adds their results to the batches, once."""

    def load(self, weights: Mapping[str, Tensor]) -> None:
        for name, values in self.state_dict(keep_vars=True).items():
            values.data = weights[name]


class StepNetwork(Network):
    """A network that reads a history's own steps as pairs of time and count."""

    def length(self, history: FailureHistory) -> int:
        return padded_length(history)

    def examples(self, cuts: Cuts) -> Inputs:
        return self.prepare(cuts.steps)

    def question(self, cuts: Cuts) -> Inputs:
        steps = cuts.steps
        return steps._asdict() | {"waits": future_times(steps) - steps.times[:, -1:]}

    def forecast(self, question: Inputs) -> Tensor:
        return self.path(Steps(question["times"], question["totals"]))

    @abstractmethod
    def prepare(self, steps: Steps) -> Inputs:
        """The training inputs and targets of each row of steps."""

    @abstractmethod
    def path(self, steps: Steps) -> Tensor:
        """The scaled new failures at each of `future_times`."""


def future_times(steps: Steps) -> Tensor:
    """1, 2, 4, ... 1,024 mean steps past the end, whatever times a user will ask for."""
    end = steps.times[:, -1:]
    return end * (1 + 2 ** torch.arange(11, device=end.device) / steps.observed.sum(1, keepdim=True))


def squeezed(values: Tensor) -> Tensor:
    """From [0, 1] to [0.1, 0.9], where a sigmoid is not yet flat."""
    return 0.1 + 0.8 * values


def unsqueezed(values: Tensor) -> Tensor:
    return (values - 0.1) / 0.8


def shares(weights: Tensor) -> Tensor:
    """Weights that add up to 1 for each network, or are all 0."""
    return weights / weights.sum(dim=tuple(range(1, weights.dim())), keepdim=True).clamp(min=1e-30)
