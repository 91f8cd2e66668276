"""This module holds the RNN encoder-decoder of Wang & Zhang (2018), which is `model=rnn_ed`.

An origin is the time from which a forecast is made, and an example is the network's input at one origin. A
total is the cumulative number of failures. A step is an interval of time with a count of failures. A span is
an interval whose length is a fixed share or multiple of the time up to the origin (see spans.py). A gain is
the factor by which the network scales a simple default forecast, the fading curve.
"""

import math
from typing import Any

import torch
from torch import Tensor, nn

from srnets.datamodules.batch import Batch
from srnets.datamodules.examples import Examples
from srnets.errors import require_choice, require_whole
from srnets.history import Array, FailureHistory
from srnets.networks import pairs, spans
from srnets.networks.module import MAIN_PHASE, masked_mean
from srnets.networks.paper_scale import PaperScaleModule, from_sigmoid_range

State = tuple[Tensor, ...]

# Gains are bounded, so that one odd history cannot send a forecast off by orders of magnitude.
_LARGEST_LOG_GAIN, _LARGEST_STEP_GAIN = 5.0, 4.0


class EncoderDecoder(PaperScaleModule):
    """This is the network of Wang & Zhang, "Software reliability prediction using a deep learning model
    based on the RNN encoder-decoder", Reliability Engineering and System Safety 170 (2018).

    The encoder reads the past inputs x. The decoder starts from its last state, and reads the future times u:

        h[t] = cell(h[t-1], x[t])      (the paper's equations 10 and 11)
        s[t] = cell(s[t-1], u[t]),  s[0] = the last h
        y[t] = W s[t] + b              (equation 13)

    `values` says what x and y stand for. The fading curve forecasts r T ln(t / T) new failures by time t,
    where r is the recent failure rate at the origin T.

    - `cumulative` is the paper's form (`model=rnn_ed_paper`). x is the last pairs of time and total, scaled
      to [0.1, 0.9], and sigmoid(y) is the scaled total. The loss is its squared error.
    - `increments` reads the same steps as rates, and y is a gain over the fading curve in each future step.
      The loss is the squared relative error of the total.
    - `rates` is the default. x is the failure rate in spans of the time so far, and y is the log of the gain
      over the fading curve in each future span. The loss is `absolute_errors`.

    Args:
        values: The form: `rates`, `increments` or `cumulative`.
        cell: The recurrent cell: `gru`, `lstm` or `rnn`.
        hidden: The number of cells in each layer.
        layers: The number of layers in the encoder, and in the decoder.
        window: The number of past spans or pairs to read. None means 8 spans, or the paper's 3 pairs.
    """

    def __init__(
        self,
        values: str = "rates",
        cell: str = "gru",
        hidden: int = 16,
        layers: int = 2,
        window: int | None = None,
        **training: Any,
    ) -> None:
        super().__init__(**training)
        self.save_hyperparameters()
        require_choice("values", values, ("rates", "increments", "cumulative"))
        self.values, self.window = values, (8 if values == "rates" else 3) if window is None else window
        for key, size in (("hidden", hidden), ("layers", layers), ("window", self.window)):
            require_whole(key, size)
        self.reference = None if values == "cumulative" else "fading"
        self.poolable = values == "rates"

        features = {"rates": spans.FEATURES, "increments": (3, 1), "cumulative": (2, 1)}[values]
        encoder_sizes, decoder_sizes = ([size] + [hidden] * (layers - 1) for size in features)
        self.encoder = nn.ModuleList(RecurrentLayer(cell, size, hidden) for size in encoder_sizes)
        self.decoder = nn.ModuleList(RecurrentLayer(cell, size, hidden) for size in decoder_sizes)
        # As in the paper, each encoder layer is first trained as an autoencoder, with one of these layers to
        # reconstruct its input.
        self.reconstructions = nn.ModuleList(nn.Linear(hidden, size) for size in encoder_sizes)
        self.pretraining_phases = tuple(f"autoencoder_{layer + 1}" for layer in range(layers))
        self.output = nn.Linear(hidden, 1)
        with torch.no_grad():
            # Small outputs make the untrained network forecast the fading curve.
            for weights in self.output.parameters():
                weights.mul_(0.03 if values == "rates" else 0.3)

    def forward(self, batch: Batch) -> Tensor:
        """Return the new failures in each future step [example, step]."""
        states = batch.decoder_states if "decoder_states" in batch else self.decode(batch)
        output = self.output(states)[..., 0].to(batch.future_times.dtype)
        if self.values == "rates":
            return failures_from_log_gains(output, batch)
        if self.values == "increments":
            gains = _LARGEST_STEP_GAIN * torch.sigmoid(output - math.log(_LARGEST_STEP_GAIN - 1))
            log_times = nn.functional.pad(batch.future_times.log(), (1, 0))
            return gains * batch.fading_level[:, None] * log_times.diff()
        totals = from_sigmoid_range(output.sigmoid()) * batch.count_scale[:, None]
        return torch.cat([batch.total_so_far[:, None], totals], dim=1).diff()

    def decode(self, batch: Batch) -> Tensor:
        """Return the last decoder layer's state at each future input [example, step, hidden]."""
        past, future = batch.encoder_inputs, batch.decoder_inputs
        for encoder, decoder in zip(self.encoder, self.decoder, strict=True):
            past, state = encoder(past)
            future, _ = decoder(future, state)
        return future

    def compute_loss(self, batch: Batch) -> Tensor:
        if self.phase == MAIN_PHASE:
            return super().compute_loss(batch)
        return self.autoencoder_loss(batch, self.pretraining_phases.index(self.phase))

    def default_loss(self, prediction: Tensor, batch: Batch) -> Tensor:
        if self.values == "rates":
            return absolute_errors(prediction, batch)
        errors = (prediction - batch.future_counts).cumsum(1)
        if self.values == "increments":
            errors = errors / (batch.total_so_far[:, None] + batch.future_counts.cumsum(1)).clamp(min=1)
        else:
            errors = errors / (self.ERROR_UNIT * batch.count_scale[:, None])
        # Later origins get more weight, since they are more like the history's end, where the forecast is
        # made.
        return masked_mean(errors.square(), batch.future_mask * batch.origin_time[:, None])

    def autoencoder_loss(self, batch: Batch, layer: int) -> Tensor:
        """Return the squared error with which an encoder layer's states give back that layer's inputs."""
        inputs = batch.encoder_inputs
        with torch.no_grad():
            for finished in self.encoder[:layer]:
                inputs, _ = finished(inputs)
        states, _ = self.encoder[layer](inputs)
        errors = (self.reconstructions[layer](states) - inputs).square().mean((1, 2))
        return masked_mean(errors, batch.example_mask)

    def frozen_features(self, batch: Batch) -> dict[str, Tensor]:
        return {"decoder_states": self.decode(batch)}

    def forecast_example(self, history: FailureHistory) -> Examples:
        if self.values == "rates":
            return spans.forecast_example(history, self.window, self.settings.max_steps)
        return pairs.forecast_example(self, history)

    def training_examples(
        self, history: FailureHistory, cut_times: Array | None = None, release_times: Array | None = None
    ) -> Examples:
        if self.values == "rates":
            return spans.training_examples(history, cut_times, self.window, self.settings.max_steps)
        return pairs.training_examples(self, history)


def failures_from_log_gains(log_gains: Tensor, batch: Batch) -> Tensor:
    """Return the new failures in each future step, from the log gain over the fading curve in each span."""
    gains = (_LARGEST_LOG_GAIN * (log_gains / _LARGEST_LOG_GAIN).tanh()).exp()
    # On the scale ln(t / origin) the fading curve has a constant rate, which is `fading_level`.
    edges = nn.functional.pad(batch.future_times.log(), (1, 0))[..., None]
    starts, ends = (edges.new_tensor(each.tolist()) for each in (spans.FUTURE_STARTS, spans.FUTURE_ENDS))
    overlaps = (torch.minimum(edges[:, 1:], ends) - torch.maximum(edges[:, :-1], starts)).clamp(min=0)
    return batch.fading_level[:, None] * (overlaps * gains[:, None]).sum(2)


def absolute_errors(prediction: Tensor, batch: Batch) -> Tensor:
    """Return the sum of two absolute errors by each future time: of ln(1 + new failures), and of the total.

    Both are smoothed over about one failure, so that their gradients are steady near 0.
    """
    predicted, actual = prediction.cumsum(1), batch.future_counts.cumsum(1)
    of_logs = ((predicted.log1p() - actual.log1p()).square() + 0.25 / (1 + predicted.detach())).sqrt()
    of_totals = ((predicted - actual).square() + 1).sqrt() / (batch.total_so_far[:, None] + actual)
    # An error relative to the total favours low forecasts, which does more harm on dated bug logs than on
    # test data without dates. So that error gets a third of the weight where a history has dates.
    weight = torch.where(batch.week > 0, 1, 3)[:, None] * (1 + 1 / batch.horizons).sqrt()
    return masked_mean(of_logs + weight * of_totals, batch.future_mask)


class RecurrentLayer(nn.Module):
    """This layer computes what nn.GRU, nn.LSTM or nn.RNN does. Unlike those, it also runs under vmap."""

    def __init__(self, cell: str, inputs: int, hidden: int) -> None:
        super().__init__()
        gates = {"gru": 3, "lstm": 4, "rnn": 1}
        require_choice("cell", cell, gates)
        self.cell, self.hidden = cell, hidden
        self.from_input = nn.Linear(inputs, gates[cell] * hidden)
        self.from_state = nn.Linear(hidden, gates[cell] * hidden)

    def forward(self, inputs: Tensor, state: State | None = None) -> tuple[Tensor, State]:
        """Return the output at each step [example, step, hidden], and the last state."""
        state = state or (inputs.new_zeros(len(inputs), self.hidden),) * 2
        outputs = []
        for from_input in self.from_input(inputs).unbind(1):
            state = self._step(from_input, self.from_state(state[0]), state)
            outputs.append(state[0])
        return torch.stack(outputs, dim=1), state

    def _step(self, from_input: Tensor, from_state: Tensor, state: State) -> State:
        if self.cell == "rnn":
            return (torch.tanh(from_input + from_state),)
        if self.cell == "lstm":
            input_gate, forget_gate, candidate, output_gate = (from_input + from_state).chunk(4, dim=1)
            memory = forget_gate.sigmoid() * state[1] + input_gate.sigmoid() * candidate.tanh()
            return output_gate.sigmoid() * memory.tanh(), memory
        input_gates, input_candidate = from_input.split(2 * self.hidden, dim=1)
        state_gates, state_candidate = from_state.split(2 * self.hidden, dim=1)
        reset, update = (input_gates + state_gates).sigmoid().chunk(2, dim=1)
        candidate = torch.tanh(input_candidate + reset * state_candidate)
        return (candidate + update * (state[0] - candidate),)
