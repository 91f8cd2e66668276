"""This module defines the networks `ffn`, `jordan` and `elman`, which forecast failures step by step.

A network is trained on one history, which is the record of one project's failures. The history is divided
into steps, which are intervals of time with a count of failures each. The network learns to output one number
for each past step, and is then run on through future steps to forecast. The three networks differ only in
what their hidden layer receives from the step before.

A total is the cumulative number of failures. Times in a batch are divided by the history's length, so the
history ends at time 1. `edges` are the times at which steps begin and end, as [example, step + 1].

The networks work with scaled times and totals. A time is divided by `batch.time_scale` and a total by
`batch.count_scale`, which are normally their values at the history's end. `to_sigmoid_range` then maps [0, 1]
to [0.1, 0.9], because a sigmoid cannot reach 0 or 1.
"""

from typing import Any

import torch
from torch import Tensor, nn

from srnets.datamodules.batch import Batch
from srnets.errors import require_choice, require_whole
from srnets.networks.module import masked_mean
from srnets.networks.paper_scale import CurveFittingModule, from_sigmoid_range, to_sigmoid_range


class FeedForward(CurveFittingModule):
    """This is the feed-forward network of Karunanithi, Whitley & Malaiya, "Prediction of software
    reliability using connectionist models", IEEE Transactions on Software Engineering 18 (1992).

    For the scaled time t[i] of step i:

        h[i] = tanh(W t[i] + b)
        y[i] = V h[i] + c

    Args:
        hidden: The number of hidden units.
        regime: Which time the network receives, under the paper's names for the two choices. With
            `generalization`, t[i] is the end of the step. With `prediction`, t[i] is the start of the step.
        values: What the output y means. With `cumulative`, the paper's form (`model=ffn_paper`), sigmoid(y)
            is the scaled total, and the loss is its squared error. With `increments`, a step's expected
            failures are exp(y) times the failures that a reference curve expects in that step, and the loss
            is the Poisson deviance. The reference curve is N ln(1 + t / T) / ln 2, for a history with N
            failures and length T.
        **training: The training settings. If they include a `loss`, it replaces the losses above.
    """

    def __init__(
        self, hidden: int = 6, regime: str = "prediction", values: str = "increments", **training: Any
    ) -> None:
        super().__init__(**training)
        self.save_hyperparameters()
        require_whole("hidden", hidden)
        require_choice("regime", regime, ("generalization", "prediction"))
        require_choice("values", values, ("increments", "cumulative"))
        self.regime, self.values = regime, values
        # This names the simple model, if any, whose forecast the untrained network reproduces.
        self.reference = "log_curve" if values == "increments" else None
        # The factors on the starting weights, here and in `Elman`, were set by hand.
        self.from_time = _with_scaled_weights(nn.Linear(1, hidden), 2)
        # With `increments`, small weights give y near 0, so the untrained network forecasts the reference
        # curve.
        self.output = _with_scaled_weights(nn.Linear(hidden, 1), 0.03 if values == "increments" else 0.3)

    def hidden_states(
        self, times: Tensor, previous_values: Tensor, is_real_step: Tensor, state: Tensor
    ) -> Tensor:
        """Return the hidden layer at each step, as [example, step, unit].

        Args:
            times: The scaled time of each step, as [example, step].
            previous_values: For each step, sigmoid(y) of the step before, as [example, step]. Only `Jordan`
                uses it.
            is_real_step: A mask that is false for steps that are padding, as [example, step]. Only `Elman`
                uses it.
            state: The hidden layer before the first step, as [example, unit]. Only `Elman` uses it.
        """
        return torch.tanh(self.from_time(times[..., None]))

    def forward(self, batch: Batch) -> Tensor:
        """Return the new failures in each future step. Each step is fed the output of the one before."""
        edges = nn.functional.pad(batch.future_times, (1, 0), value=1)
        outputs = self._future_outputs(self._input_times(edges, batch), batch)
        return self._outputs_to_counts(outputs, edges, batch.past_counts.sum(1, keepdim=True), batch)

    def compute_loss(self, batch: Batch) -> Tensor:
        """Return the loss on the past steps. Each step is fed the observed value of the step before."""
        past_values, actual = self._past_values(batch), batch.past_counts
        outputs = self.output(self._past_states(batch, past_values))[..., 0]
        if self.values == "cumulative" and self.settings.loss is None:
            # Dividing by the small constant `ERROR_UNIT` keeps the loss from being dwarfed by weight decay.
            return masked_mean(
                ((outputs.sigmoid() - past_values) / self.ERROR_UNIT).square(), batch.past_mask
            )
        edges = nn.functional.pad(batch.past_times, (1, 0))
        if self.values == "cumulative":
            totals = from_sigmoid_range(outputs.sigmoid()) * batch.count_scale[:, None]
            return self.configured_loss(totals - (actual.cumsum(1) - actual), actual, batch.past_mask)
        expected = outputs.exp() * _reference_counts(edges, batch)
        if self.settings.loss is not None:
            return self.configured_loss(expected, actual, batch.past_mask)
        deviance = expected - actual + torch.xlogy(actual, actual) - actual * (expected + 1e-12).log()
        # Later steps get more weight, since the forecast continues from them.
        return (self._input_times(edges, batch) * deviance / batch.count_scale[:, None]).sum()

    def _future_outputs(self, times: Tensor, batch: Batch) -> Tensor:
        """Return y at the scaled times of the future steps, as [example, step]."""
        if type(self).hidden_states is FeedForward.hidden_states:
            # This hidden layer reads only the time, so all steps can be computed at once.
            return self.output(torch.tanh(self.from_time(times[..., None])))[..., 0]
        past_values = self._past_values(batch)
        value, state = past_values[:, -1:], self._past_states(batch, past_values)[:, -1]
        outputs, is_real_step = [], torch.ones_like(value)
        for time in times.split(1, dim=1):
            state = self.hidden_states(time, value, is_real_step, state)[:, 0]
            outputs.append(self.output(state))
            value = outputs[-1].sigmoid()
        return torch.cat(outputs, dim=1)

    def _past_states(self, batch: Batch, past_values: Tensor) -> Tensor:
        times = self._input_times(nn.functional.pad(batch.past_times, (1, 0)), batch)
        first_state = times.new_zeros(len(times), self.output.in_features)
        return self.hidden_states(
            times, nn.functional.pad(past_values, (1, -1)), batch.past_mask, first_state
        )

    def _past_values(self, batch: Batch) -> Tensor:
        """Return each past step's observed value: the sigmoid(y) that would match the data exactly."""
        if self.values == "cumulative":
            return to_sigmoid_range(batch.past_counts.cumsum(1) / batch.count_scale[:, None])
        reference = _reference_counts(nn.functional.pad(batch.past_times, (1, 0)), batch)
        # The exact output is y = ln(count / reference), whose sigmoid is count / (count + reference).
        return batch.past_counts / (batch.past_counts + reference + 1e-9)

    def _outputs_to_counts(
        self, outputs: Tensor, edges: Tensor, total_so_far: Tensor, batch: Batch
    ) -> Tensor:
        """Return the new failures in each step that the outputs y imply, as [example, step]."""
        if self.values == "increments":
            return outputs.exp() * _reference_counts(edges, batch)
        totals = from_sigmoid_range(outputs.sigmoid()) * batch.count_scale[:, None]
        return torch.cat([total_so_far, totals], dim=1).diff()

    def _input_times(self, edges: Tensor, batch: Batch) -> Tensor:
        times = edges[:, :-1] if self.regime == "prediction" else edges[:, 1:]
        return to_sigmoid_range(times / batch.time_scale[:, None])


class Jordan(FeedForward):
    """This is the Jordan network of the same paper (`model=jordan_paper`), whose output is fed back.

    h[i] = tanh(W t[i] + U sigmoid(y[i-1]) + b). In training, sigmoid(y[i-1]) is replaced by the value that
    would match the data of step i - 1 exactly (teacher forcing).
    """

    def __init__(
        self, hidden: int = 6, regime: str = "prediction", values: str = "increments", **training: Any
    ) -> None:
        super().__init__(hidden, regime, values, **training)
        self.from_output = nn.Linear(1, hidden)

    def hidden_states(
        self, times: Tensor, previous_values: Tensor, is_real_step: Tensor, state: Tensor
    ) -> Tensor:
        return torch.tanh(self.from_time(times[..., None]) + self.from_output(previous_values[..., None]))


class Elman(FeedForward):
    """This is the Elman network (`model=elman_paper`), whose hidden layer is fed back.

    h[i] = tanh(W t[i] + U h[i-1] + b). Ho, Xie & Goh (2003) applied it to software failures.
    """

    def __init__(
        self, hidden: int = 6, regime: str = "prediction", values: str = "increments", **training: Any
    ) -> None:
        super().__init__(hidden, regime, values, **training)
        self.from_state = _with_scaled_weights(nn.Linear(hidden, hidden), 0.5)

    def hidden_states(
        self, times: Tensor, previous_values: Tensor, is_real_step: Tensor, state: Tensor
    ) -> Tensor:
        states = []
        from_times = self.from_time(times[..., None])
        for from_time, is_real in zip(from_times.unbind(1), is_real_step.split(1, dim=1), strict=True):
            state = is_real * torch.tanh(from_time + self.from_state(state))
            states.append(state)
        return torch.stack(states, dim=1)


def _reference_counts(edges: Tensor, batch: Batch) -> Tensor:
    """Return the failures that the reference curve (see `FeedForward`) expects in each step."""
    return batch.past_counts.sum(1, keepdim=True) * torch.log2(1 + edges).diff()


@torch.no_grad()
def _with_scaled_weights(layer: nn.Linear, factor: float) -> nn.Linear:
    """Return the layer with its random starting weights multiplied by the factor."""
    for weights in layer.parameters():
        weights.mul_(factor)
    return layer
