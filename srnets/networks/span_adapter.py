"""This module wraps a user's plain `nn.Module`, so that it becomes a ForecastModule.

The wrapped module gets the same inputs as the network `rnn_ed`: features of spans, which are intervals of
time before and after the forecast origin (see spans.py). It predicts a gain for each future span: a factor on
the fading curve, a simple forecast in which the recent failure rate falls as 1 / time.
"""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn

from srnets.datamodules.batch import Batch
from srnets.datamodules.examples import Examples
from srnets.errors import require, require_whole
from srnets.history import Array, FailureHistory
from srnets.networks import spans
from srnets.networks.module import ForecastModule
from srnets.networks.rnn_ed import absolute_errors, failures_from_log_gains


class SpanAdapter(ForecastModule):
    """The wrapped module maps `past` and `future`, each [example, span, feature], to [example, future span].

    Its output is each future span's log gain over the fading curve, and it trains with `rnn_ed`'s loss.
    """

    reference = "fading"
    reads_releases = False

    def __init__(
        self, make_module: Callable[..., nn.Module], window: int | None = None, **design: Any
    ) -> None:
        super().__init__()
        self.window = 8 if window is None else window
        require_whole("window", self.window)
        self.module = make_module(**design)
        require(isinstance(self.module, nn.Module), "architecture must name a torch.nn.Module class.")
        # This factor starts at 0, so training starts from the fading curve whatever the module outputs.
        self.trust = nn.Parameter(torch.zeros(()))

    def forward(self, batch: Batch) -> Tensor:
        output, wanted = (
            self.module(batch.encoder_inputs, batch.decoder_inputs),
            batch.decoder_inputs.shape[:2],
        )
        found = tuple(output.shape) if isinstance(output, Tensor) else type(output).__name__
        require(
            found == wanted,
            f"{type(self.module).__name__}.forward returned {found}; return a tensor of one value for each "
            f"example and future span, here {tuple(wanted)}.",
        )
        return failures_from_log_gains(self.trust * output, batch)

    def default_loss(self, prediction: Tensor, batch: Batch) -> Tensor:
        return absolute_errors(prediction, batch)

    def forecast_example(self, history: FailureHistory) -> Examples:
        return spans.forecast_example(history, self.window, self.settings.max_steps)

    def training_examples(
        self, history: FailureHistory, cut_times: Array | None = None, release_times: Array | None = None
    ) -> Examples:
        return spans.training_examples(history, cut_times, self.window, self.settings.max_steps)
