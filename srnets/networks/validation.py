"""Validation inside a history: a twin network learns from its earlier part and forecasts the rest."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from srnets.datamodules.origins import Cuts, Inputs, scale_of
from srnets.history import FailureHistory
from srnets.networks.network import Network
from srnets.networks.spans import totals_at

_TARGETS = np.arange(1, 5) / 4


def earlier_part(history: FailureHistory, share: float) -> FailureHistory:
    """The history without the last share of its time; all of it where too little would be left."""
    earlier = history.until((1 - share) * history.end)
    return earlier if len(earlier) >= 2 and earlier.failures else history


def held_out(network: Network, cuts: Cuts, wholes: Sequence[FailureHistory]) -> Inputs:
    """The question at the end of each cut, and the answers that its whole history holds."""
    answers = []
    for cut, whole in zip(cuts.histories, wholes, strict=True):
        time_scale, count_scale = scale_of(cut, cuts.fixed_scale)
        ahead = (whole.end - cut.end) * _TARGETS
        totals = totals_at(whole, cut.end + ahead)
        answers.append([ahead / time_scale, (totals - cut.failures) / count_scale, count_scale / totals])
    waits, actual, relative = torch.tensor(np.array(answers), dtype=torch.float32).unbind(1)
    question = network.question(cuts)
    corners = nn.functional.pad(question["waits"], (1, 0))[:, None]
    passed = ((waits[..., None] - corners[..., :-1]) / corners.diff()).clamp(0, 1)
    return question | {"passed": passed, "held_out": actual, "relative": relative}


def validation_errors(network: Network, batch: Inputs) -> Tensor:
    """Each network's mean error of the total, in per cent, on what was held out."""
    rises = nn.functional.pad(network.forecast(batch), (1, 0)).diff()
    forecast = (batch["passed"] * rises[:, None]).sum(2)
    return 100 * (batch["relative"] * (forecast - batch["held_out"]).abs()).mean(1).float()


class BestWeights:
    """For each network, its weights at the epoch at which its twin forecast best.

    The first half of the rows are the networks, the second their twins.
    """

    def __init__(self, network: Network, batch: Inputs, min_gain: float) -> None:
        self.rows = len(batch["passed"]) // 2
        self.weights = {name: values[: self.rows].clone() for name, values in network.state_dict().items()}
        with torch.no_grad():
            self.errors = validation_errors(network.eval(), batch)[self.rows :]
        network.train()
        # A start that is a forecast in its own right gives way only to a clear gain.
        self.bar = (1 - min_gain) * self.errors if network.reference else torch.full_like(self.errors, np.inf)
        self.ties_count = network.reference is None
        self.epochs = torch.zeros(self.rows, dtype=torch.int64)
        self.curve = [self.errors]

    def update(self, network: Network, batch: Inputs, epoch: int) -> Tensor:
        """Keep the weights that have improved, and return the twins' errors."""
        errors = validation_errors(network, batch)[self.rows :].cpu()
        self.curve.append(errors)
        better = errors <= self.bar if self.ties_count else errors < self.bar
        if better.any():
            self.bar, self.errors = (torch.where(better, errors, old) for old in (self.bar, self.errors))
            self.epochs = torch.where(better, epoch, self.epochs)
            for name, values in network.state_dict(keep_vars=True).items():
                if isinstance(values, nn.Parameter) and not values.requires_grad:
                    continue
                kept = self.weights[name]
                mask = better.reshape(-1, *[1] * (kept.dim() - 1))
                self.weights[name] = torch.where(mask, values.detach()[: self.rows].to(kept), kept)
        return errors
