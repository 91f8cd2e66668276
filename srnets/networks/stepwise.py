"""Karunanithi, Whitley & Malaiya's networks, which give one value a step. They differ in what is fed back."""

import torch
from torch import Tensor, nn

from srnets.datamodules.origins import Inputs, Steps
from srnets.errors import require_choice, require_whole
from srnets.networks.layers import Linear
from srnets.networks.network import (
    CUMULATIVE_ERROR_UNIT,
    VALUES,
    StepNetwork,
    future_times,
    shares,
    squeezed,
    unsqueezed,
)


class FeedForward(StepNetwork):
    """`generalization` pairs a time with its own step's value, `prediction` with the next step's.

    With `values: increments` a value is the step's share of its own failures plus those of a reference curve.
    """

    def __init__(self, hidden: int, regime: str, values: str) -> None:
        super().__init__()
        require_whole("hidden", hidden)
        require_choice("regime", regime, ("generalization", "prediction"))
        require_choice("values", values, VALUES)
        self.predicts, self.increments = regime == "prediction", values == "increments"
        self.from_time = Linear(1, hidden, gain=2)
        self.output = Linear(hidden, 1, gain=0.03 if self.increments else 0.3)
        self.floats_per_step = 20 * hidden
        self.reference = "log_curve" if self.increments else None

    def activate(self, drive: Tensor, inputs: Inputs, before: Tensor | None) -> Tensor:
        """The hidden layer [network, unit, step], given its input from the time and its last state."""
        return drive.tanh()

    def prepare(self, steps: Steps) -> Inputs:
        found, reference = steps.totals.diff(), _reference(steps, steps.times)
        value = found / (found + reference + 1e-9) if self.increments else squeezed(steps.totals[:, 1:])
        columns = {"time": self._input_times(steps.times), "previous": nn.functional.pad(value, (1, -1))}
        columns |= {"value": value, "found": found, "reference": reference, "real": steps.observed}
        return {name: column[:, None] for name, column in columns.items()}

    def loss(self, inputs: Inputs, phase: str) -> Tensor:
        output, _ = self(inputs)
        if not self.increments:
            errors = (output.sigmoid() - inputs["value"]) / CUMULATIVE_ERROR_UNIT
            return (shares(inputs["real"]) * errors**2).sum((1, 2))
        # Poisson's deviance, in which later steps count more.
        found, expected = inputs["found"], inputs["reference"] * output.exp()
        deviance = expected - found + torch.xlogy(found, found) - found * (expected + 1e-12).log()
        return (inputs["time"] * deviance).sum((1, 2))

    def forward(self, inputs: Inputs, before: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """The logit of the value at each step, and the last hidden state."""
        hidden = self.activate(self.from_time(inputs["time"]), inputs, before)
        return self.output(hidden), hidden[..., -1:]

    def path(self, steps: Steps) -> Tensor:
        inputs = self.prepare(steps)
        times = torch.cat([steps.times[:, -1:], future_times(steps)], dim=1)
        value, state = inputs["value"][..., -1:], self(inputs)[1]
        outputs = []
        for time in self._input_times(times)[:, None].split(1, dim=2):
            output, state = self({"time": time, "previous": value, "real": torch.ones_like(time)}, state)
            value = output.sigmoid()
            outputs.append(output[:, 0])
        if self.increments:
            return (torch.cat(outputs, 1).exp() * _reference(steps, times)).cumsum(1)
        return unsqueezed(torch.cat(outputs, 1).sigmoid()) - steps.totals[:, -1:]

    def _input_times(self, times: Tensor) -> Tensor:
        return squeezed(times[:, :-1] if self.predicts else times[:, 1:])


def _reference(steps: Steps, times: Tensor) -> Tensor:
    """Increments of a logarithmic curve through the last pair: what an untrained network forecasts."""
    curve = torch.log2(1 + times / steps.times[:, -1:])
    return steps.totals[:, -1:] * curve.diff()


class Jordan(FeedForward):
    """The output is fed back; in training, the actual value takes its place."""

    def __init__(self, hidden: int, regime: str, values: str) -> None:
        super().__init__(hidden, regime, values)
        self.from_output = Linear(1, hidden)

    def activate(self, drive: Tensor, inputs: Inputs, before: Tensor | None) -> Tensor:
        return torch.tanh(drive + self.from_output(inputs["previous"]))


class Elman(FeedForward):
    """The hidden state is fed back."""

    def __init__(self, hidden: int, regime: str, values: str) -> None:
        super().__init__(hidden, regime, values)
        self.from_state = Linear(hidden, hidden, gain=0.5)

    def activate(self, drive: Tensor, inputs: Inputs, before: Tensor | None) -> Tensor:
        states = [torch.zeros_like(drive[..., :1]) if before is None else before]
        # Steps first, so that each is one block of memory.
        drives = (drive + self.from_state.bias).permute(2, 0, 1).contiguous()[..., None]
        for given, real in zip(drives, inputs["real"].split(1, dim=2), strict=True):
            states.append(real * torch.baddbmm(given, self.from_state.weight, states[-1]).tanh())
        return torch.cat(states[1:], dim=2)
