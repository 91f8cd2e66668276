"""Networks that read rates, and forecast by how much each future span departs from the `fading` curve."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from srnets.datamodules.origins import Cuts, Inputs
from srnets.errors import require_whole
from srnets.history import Array, FailureHistory
from srnets.networks.network import Network, shares
from srnets.networks.spans import FUTURE_ENDS, FUTURE_STARTS, examples_at, known_at

_PAST_SPANS = 8
_EXAMPLE_SHARES = 1 - np.linspace(0.9, 0.2, 6) ** 2
"""The shares of a history at which it gives examples, closer together near its end."""
_WAITS = 2.0 ** (np.arange(-21, 31) / 3)
_LARGEST_LOG_GAIN = 5.0


class GainNetwork(Network):
    reference = "fading"

    def __init__(self, window: int | None) -> None:
        super().__init__()
        self.window = _PAST_SPANS if window is None else window
        require_whole("window", self.window)

    @abstractmethod
    def log_gains(self, inputs: Inputs) -> Tensor:
        """From `past` and `future`, [network, span, feature, example], to [network, span, example]."""

    def length(self, history: FailureHistory) -> int:
        return len(_EXAMPLE_SHARES)

    def examples(self, cuts: Cuts) -> Inputs:
        return _stacked([examples_at(cut, cut.end * _EXAMPLE_SHARES, self.window) for cut in cuts.histories])

    def loss(self, inputs: Inputs, phase: str) -> Tensor:
        """Two absolute errors, both smoothed over about one failure: of ln(1 + new), and of the total."""
        new, actual, ahead = self(inputs), inputs["actual"], inputs["ahead"]
        of_logs = ((new.log1p() - actual.log1p()).square() + 0.25 / (1 + new.detach())).sqrt()
        of_totals = ((new - actual).square() + 1).sqrt() / (inputs["so_far"] + actual)
        # An error relative to the total favours low forecasts, which costs more on trackers than in testing.
        errors = of_logs + (3 - 2 * inputs["dated"]) * of_totals * (1 + 1 / ahead).sqrt()
        return (shares(inputs["weights"]) * errors).mean(1).sum(1)

    def question(self, cuts: Cuts) -> Inputs:
        known = [known_at(cut, np.array([cut.end]), self.window) for cut in cuts.histories]
        return _stacked([inputs | {"waits": _WAITS} for inputs in known])

    def forecast(self, question: Inputs) -> Tensor:
        return (self(question | {"ahead": question["waits"][..., None]}) / question["so_far"])[..., 0]

    def forward(self, inputs: Inputs) -> Tensor:
        """New failures [network, target, example] after the waits `ahead`."""
        reach = inputs["ahead"].log1p()[:, :, None]
        starts, ends = (reach.new_tensor(edges.tolist())[:, None] for edges in (FUTURE_STARTS, FUTURE_ENDS))
        covered = (torch.minimum(reach, ends) - starts).clamp(min=0)
        log_gains = self.log_gains(inputs).to(reach.dtype)
        gains = (_LARGEST_LOG_GAIN * (log_gains / _LARGEST_LOG_GAIN).tanh()).exp()
        return inputs["level"] * (covered * gains[:, None]).sum(2)


def _stacked(rows: Sequence[dict[str, Array]]) -> Inputs:
    return {name: torch.from_numpy(np.array([row[name] for row in rows], np.float32)) for name in rows[0]}
