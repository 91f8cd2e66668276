"""This module holds the RNN encoder-decoder of Wang & Zhang (2018), which is `model=rnn_ed`.

The network forecasts from an origin, a time in a failure history after which it sees no data. An example is
its input at one origin. Its output is the new failures in each of several future intervals of time, called
steps. A total is the cumulative number of failures.

By default the network corrects a simple forecast, the fading curve, in which the recent failure rate falls
in proportion to 1 / time. The network multiplies that rate by a factor, called a gain, in each of several
spans. A span is an interval whose ends are fixed multiples of the origin's time (see spans.py), whereas the
steps are the intervals for which a forecast is wanted.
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

# Gains are bounded, so that one odd history cannot send a forecast off by orders of magnitude. The first
# bound applies to `values=rates`, and the second to `values=increments`. Both were set by hand.
_LARGEST_LOG_GAIN, _LARGEST_STEP_GAIN = 5.0, 4.0


class EncoderDecoder(PaperScaleModule):
    """This is the network of Wang & Zhang, "Software reliability prediction using a deep learning model
    based on the RNN encoder-decoder", Reliability Engineering and System Safety 170 (2018).

    The encoder reads the past inputs x. The decoder starts from the encoder's last state, and reads the
    future times u:

        h[t] = cell(h[t-1], x[t])      (the paper's equations 10 and 11)
        s[t] = cell(s[t-1], u[t]),  s[0] = the last h
        y[t] = W s[t] + b              (equation 13)

    `values` says what x and y stand for. Two of its forms predict a gain, a factor that multiplies a simple
    forecast called the fading curve. That curve forecasts r T ln(t / T) new failures by time t, where T is
    the time from which the forecast is made and r is the recent failure rate.

    - `cumulative` is the paper's form (`model=rnn_ed_paper`). x holds the latest pairs of a time and the
      total failures by then, scaled to [0.1, 0.9]. sigmoid(y) is the future total on the same scale, and the
      loss is its squared error.
    - `increments` reads the same past intervals, but as failure rates. y sets the gain in each future step.
      The loss is the squared relative error of the total.
    - `rates` is the default. Time is divided into spans, whose ends are fixed multiples of T. x holds the
      failure rate in each past span, and y is the log of the gain in each future span. The loss is the
      function `absolute_errors`.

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
        # `reference` names the simple model, if any, that forecasts as the untrained network does. `poolable`
        # says whether the network can learn from other histories than the one that it forecasts.
        self.reference = None if values == "cumulative" else "fading"
        self.poolable = values == "rates"

        # These are the numbers of input features of the encoder and of the decoder.
        feature_counts = {"rates": spans.FEATURES, "increments": (3, 1), "cumulative": (2, 1)}[values]
        encoder_sizes, decoder_sizes = ([size] + [hidden] * (layers - 1) for size in feature_counts)
        self.encoder = nn.ModuleList(RecurrentLayer(cell, size, hidden) for size in encoder_sizes)
        self.decoder = nn.ModuleList(RecurrentLayer(cell, size, hidden) for size in decoder_sizes)
        # As in the paper, each encoder layer is first trained as an autoencoder. These linear layers are the
        # autoencoders' second halves, which reconstruct an encoder layer's input from its state.
        self.reconstructions = nn.ModuleList(nn.Linear(hidden, size) for size in encoder_sizes)
        self.pretraining_phases = tuple(f"autoencoder_{layer + 1}" for layer in range(layers))
        self.output = nn.Linear(hidden, 1)
        with torch.no_grad():
            # An output of 0 means a gain of 1. So with small weights, an untrained network that predicts
            # gains forecasts nearly the fading curve. The two factors were set by hand.
            for weights in self.output.parameters():
                weights.mul_(0.03 if values == "rates" else 0.3)

    def forward(self, batch: Batch) -> Tensor:
        """Return the new failures in each future step [example, step]."""
        # If only the output layer is trained, the decoder's states never change. They may then be computed
        # once, by `frozen_features`, and kept in the batch.
        states = batch.decoder_states if "decoder_states" in batch else self.decode(batch)
        output = self.output(states)[..., 0].to(batch.future_times.dtype)
        if self.values == "rates":
            return failures_from_log_gains(output, batch)
        if self.values == "increments":
            # The offset makes an output of 0 a gain of 1. `fading_level` is the fading curve's r T, and
            # `future_times` holds the end of each step as t / T.
            gains = _LARGEST_STEP_GAIN * torch.sigmoid(output - math.log(_LARGEST_STEP_GAIN - 1))
            log_times = nn.functional.pad(batch.future_times.log(), (1, 0))
            return gains * batch.fading_level[:, None] * log_times.diff()
        # `count_scale` is the number of failures that the scaled total 1 stands for.
        totals = from_sigmoid_range(output.sigmoid()) * batch.count_scale[:, None]
        return torch.cat([batch.total_so_far[:, None], totals], dim=1).diff()

    def decode(self, batch: Batch) -> Tensor:
        """Return the last decoder layer's state at each future input [example, step, hidden]."""
        past_sequence, future_sequence = batch.encoder_inputs, batch.decoder_inputs
        for encoder, decoder in zip(self.encoder, self.decoder, strict=True):
            past_sequence, state = encoder(past_sequence)
            future_sequence, _ = decoder(future_sequence, state)
        return future_sequence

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
            # Scaled totals have tiny errors. Dividing by the small constant ERROR_UNIT enlarges the loss, so
            # that the weight decay does not swamp it.
            errors = errors / (self.ERROR_UNIT * batch.count_scale[:, None])
        # Later origins get more weight, since they are more like the history's end, where the forecast is
        # made.
        return masked_mean(errors.square(), batch.future_mask * batch.origin_time[:, None])

    def autoencoder_loss(self, batch: Batch, layer: int) -> Tensor:
        """Return the mean squared error of reconstructing an encoder layer's inputs from its states."""
        inputs = batch.encoder_inputs
        with torch.no_grad():
            for trained_layer in self.encoder[:layer]:
                inputs, _ = trained_layer(inputs)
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
        """Return the training examples. Only `values=rates` takes their origins from `cut_times`."""
        if self.values == "rates":
            return spans.training_examples(history, cut_times, self.window, self.settings.max_steps)
        return pairs.training_examples(self, history)


def failures_from_log_gains(log_gains: Tensor, batch: Batch) -> Tensor:
    """Return the new failures in each future step, from the log gain over the fading curve in each span."""
    gains = (_LARGEST_LOG_GAIN * (log_gains / _LARGEST_LOG_GAIN).tanh()).exp()
    # On the scale ln(t / origin), the fading curve has the constant rate `fading_level`. A step's failures
    # are that rate times the sum, over the spans, of the span's gain times its overlap with the step.
    edges = nn.functional.pad(batch.future_times.log(), (1, 0))[..., None]
    starts, ends = (edges.new_tensor(each.tolist()) for each in (spans.FUTURE_STARTS, spans.FUTURE_ENDS))
    overlaps = (torch.minimum(edges[:, 1:], ends) - torch.maximum(edges[:, :-1], starts)).clamp(min=0)
    return batch.fading_level[:, None] * (overlaps * gains[:, None]).sum(2)


def absolute_errors(prediction: Tensor, batch: Batch) -> Tensor:
    """Return the loss of `values=rates`, a weighted sum of two errors at the end of each future step.

    One is the absolute error of ln(1 + the new failures since the origin). The other is the absolute error of
    the total, relative to the actual total. Each absolute value |e| is smoothed to sqrt(e^2 + s^2), with a
    small s, so that the gradient does not jump at 0.
    """
    predicted, actual = prediction.cumsum(1), batch.future_counts.cumsum(1)
    log_errors = ((predicted.log1p() - actual.log1p()).square() + 0.25 / (1 + predicted.detach())).sqrt()
    relative_errors = ((predicted - actual).square() + 1).sqrt() / (batch.total_so_far[:, None] + actual)
    # The relative error favours low forecasts, which does more harm on bug reports with dates than on test
    # data without dates. So it gets a third of the weight if the history has dates (`week` > 0). It also gets
    # more weight at short horizons, where a horizon is the time ahead divided by the origin's time.
    relative_error_weights = torch.where(batch.week > 0, 1, 3)[:, None] * (1 + 1 / batch.horizons).sqrt()
    return masked_mean(log_errors + relative_error_weights * relative_errors, batch.future_mask)


class RecurrentLayer(nn.Module):
    """A RecurrentLayer computes what nn.GRU, nn.LSTM or nn.RNN does, but also runs under `torch.vmap`.

    srnets uses `vmap` to train many networks in one computation. A state is a tuple of the hidden state and,
    for an LSTM, the memory cell.
    """

    def __init__(self, cell: str, inputs: int, hidden: int) -> None:
        super().__init__()
        gate_counts = {"gru": 3, "lstm": 4, "rnn": 1}
        require_choice("cell", cell, gate_counts)
        self.cell, self.hidden = cell, hidden
        self.from_input = nn.Linear(inputs, gate_counts[cell] * hidden)
        self.from_state = nn.Linear(hidden, gate_counts[cell] * hidden)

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
