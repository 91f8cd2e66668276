"""This module wraps a user's plain `nn.Module` as a ForecastModule, the class of network that srnets trains.

The wrapped module gets the same inputs as the built-in network `rnn_ed`. The time before and after the
forecast origin (the time from which the forecast is made) is divided into intervals, called spans. Each span
is described by a few features, such as the number of failures in a past span (see spans.py).

The module does not predict counts directly. It corrects the "fading curve", a simple forecast in which the
recent failure rate falls as 1 / time. The correction for each future span is a factor, called the gain, that
multiplies the curve's count of failures in that span.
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
    """A SpanAdapter forecasts failures with a user's module, and trains it with `rnn_ed`'s loss.

    The module is called with two tensors, the features of the past spans and of the future spans, each of
    shape [example, span, feature]. It must return the log of the gain, as [example, future span].

    Args:
        make_module: The class of the user's module, or a function that builds the module.
        window: The number of spans into which the past is divided. None means 8.
        design: The keyword arguments for `make_module`.
    """

    # `reference` names the simple model that the untrained network is equal to. "fading" is the fading curve.
    reference = "fading"
    # The inputs use neither release dates nor the project's earlier releases.
    reads_releases = False

    def __init__(
        self, make_module: Callable[..., nn.Module], window: int | None = None, **design: Any
    ) -> None:
        super().__init__()
        self.window = 8 if window is None else window
        require_whole("window", self.window)
        self.module = make_module(**design)
        require(isinstance(self.module, nn.Module), "architecture must name a torch.nn.Module class.")
        # `trust` is a learned factor on the module's output. It starts at 0, so that the untrained network
        # forecasts the fading curve whatever the module outputs.
        self.trust = nn.Parameter(torch.zeros(()))

    def forward(self, batch: Batch) -> Tensor:
        output = self.module(batch.encoder_inputs, batch.decoder_inputs)
        expected_shape = batch.decoder_inputs.shape[:2]
        returned_shape = tuple(output.shape) if isinstance(output, Tensor) else type(output).__name__
        require(
            returned_shape == expected_shape,
            f"{type(self.module).__name__}.forward returned {returned_shape}; return a tensor of one value "
            f"for each example and future span, here {tuple(expected_shape)}.",
        )
        return failures_from_log_gains(self.trust * output, batch)

    def default_loss(self, prediction: Tensor, batch: Batch) -> Tensor:
        return absolute_errors(prediction, batch)

    def forecast_example(self, history: FailureHistory) -> Examples:
        return spans.forecast_example(history, self.window, self.settings.max_steps)

    def training_examples(
        self, history: FailureHistory, cut_times: Array | None = None, release_times: Array | None = None
    ) -> Examples:
        """Return a training example for each origin in `cut_times`, or for default origins if it is None."""
        return spans.training_examples(history, cut_times, self.window, self.settings.max_steps)
