"""Wang & Zhang's RNN encoder-decoder, on rates in spans of time or on the paper's pairs of time and count."""

import math
from collections.abc import Iterable

import torch
from torch import Tensor, nn

from srnets.datamodules.origins import Inputs, Steps
from srnets.errors import require_choice, require_whole
from srnets.networks.gains import GainNetwork
from srnets.networks.layers import Linear, Recurrent
from srnets.networks.network import (
    CUMULATIVE_ERROR_UNIT,
    FINE_TUNING,
    VALUES,
    Network,
    StepNetwork,
    future_times,
    shares,
    squeezed,
    unsqueezed,
)
from srnets.networks.references import MEMORY
from srnets.networks.spans import FUTURE_FEATURES, FUTURE_STARTS, PAST_FEATURES

_PAIRS = 3
_STEPS_AHEAD = (1, 2, 4, 8, 16)
_TINY = 1e-9
_MOST_GAIN = 4.0


class _Layers(Network):
    """Recurrent layers that encode the past, and others that start from their states and read the future."""

    def add_layers(self, cell: str, hidden: int, layers: int, features: tuple[int, int], gain: float) -> None:
        require_whole("hidden", hidden)
        require_whole("layers", layers)
        past, future = ([size] + [hidden] * (layers - 1) for size in features)
        self.encoder = nn.ModuleList(Recurrent(cell, size, hidden) for size in past)
        self.decoder = nn.ModuleList(Recurrent(cell, size, hidden) for size in future)
        self.reconstructions = nn.ModuleList(Linear(hidden, size) for size in past)
        self.output = Linear(hidden, 1, gain)
        self.pretraining_phases = tuple(f"autoencoder_{layer + 1}" for layer in range(layers))

    def decoded(self, past: Tensor, future: Tensor) -> list[Tensor]:
        """From [network, step, feature, example] each, to the last layer's state at each future step."""
        read, written = list(past.unbind(1)), list(future.unbind(1))
        for encoder, decoder in zip(self.encoder, self.decoder, strict=True):
            read, state = encoder(read)
            written, _ = decoder(written, state)
        return written

    def autoencoder_loss(self, past: Tensor, real: Tensor, phase: str) -> Tensor:
        layer, sequence = self.pretraining_phases.index(phase), list(past.unbind(1))
        with torch.no_grad():
            for finished in self.encoder[:layer]:
                sequence, _ = finished(sequence)
        codes, _ = self.encoder[layer](sequence)
        errors = self.reconstructions[layer](torch.cat(codes, 2)) - torch.cat(sequence, 2)
        return (shares(real.repeat(1, len(sequence))) * errors.square().mean(1)).sum(1)


class RateEncoderDecoder(_Layers, GainNetwork):
    def __init__(self, cell: str, hidden: int, layers: int, window: int | None, values: str) -> None:
        super().__init__(window)
        self.add_layers(cell, hidden, layers, (PAST_FEATURES, FUTURE_FEATURES), gain=0.03)
        self.floats_per_step = 30 * hidden * layers * (self.window + len(FUTURE_STARTS))

    def log_gains(self, inputs: Inputs) -> Tensor:
        states = inputs["states"] if "states" in inputs else self._states(inputs)
        return self.output(states).view(len(states), len(FUTURE_STARTS), -1)

    def freeze_all_but_output(self, batches: Iterable[Inputs]) -> None:
        self.requires_grad_(False).output.requires_grad_(True)
        # Fixed layers keep nothing for the backward pass.
        self.floats_per_step //= 5
        for batch in batches:
            batch["states"] = self._states(batch)

    def _states(self, inputs: Inputs) -> Tensor:
        return torch.cat(self.decoded(inputs["past"], inputs["future"]), dim=2)

    def loss(self, inputs: Inputs, phase: str) -> Tensor:
        if phase == FINE_TUNING:
            return super().loss(inputs, phase)
        return self.autoencoder_loss(inputs["past"], inputs["weights"][:, 0], phase)


class EncoderDecoder(_Layers, StepNetwork):
    """Each step is an example: its last pairs are read, then the times 1, 2, 4, 8 and 16 steps later."""

    def __init__(self, cell: str, hidden: int, layers: int, window: int | None, values: str) -> None:
        super().__init__()
        require_choice("values", values, ("rates", *VALUES))
        self.window, self.increments = _PAIRS if window is None else window, values == "increments"
        require_whole("window", self.window)
        self.add_layers(cell, hidden, layers, (3 if self.increments else 2, 1), gain=0.3)
        self.floats_per_step = 30 * hidden * layers * (self.window + len(_STEPS_AHEAD))
        self.reference = "fading" if self.increments else None

    def prepare(self, steps: Steps) -> Inputs:
        last = steps.times.shape[1] - 1
        anchors = torch.arange(1, last + 1)
        targets = anchors + torch.tensor(_STEPS_AHEAD)[:, None]
        times, totals = (values[:, targets.clamp(max=last)] for values in steps)
        so_far = steps.totals[:, None, 1:]
        usable = (targets <= last) * (so_far > 0)
        # Later steps count more, and errors count relative to the total, as they do in the scores.
        weights = shares(usable * steps.times[:, None, 1:])
        weights = weights / (totals.clamp(min=_TINY) if self.increments else CUMULATIVE_ERROR_UNIT) ** 2
        return self._inputs(steps, anchors, times) | {"actual": totals - so_far, "weights": weights}

    def loss(self, inputs: Inputs, phase: str) -> Tensor:
        if phase == FINE_TUNING:
            return (inputs["weights"] * (self(inputs) - inputs["actual"]) ** 2).sum((1, 2))
        return self.autoencoder_loss(inputs["window"], inputs["real"], phase)

    def path(self, steps: Steps) -> Tensor:
        anchor = torch.tensor([steps.times.shape[1] - 1], device=steps.times.device)
        return self(self._inputs(steps, anchor, future_times(steps)[..., None]))[..., 0]

    def forward(self, inputs: Inputs) -> Tensor:
        """New failures [network, future time, example]."""
        states = self.decoded(inputs["window"], inputs["future"][:, :, None])
        output = torch.cat([self.output(state) for state in states], dim=1)
        if self.increments:
            gain = _MOST_GAIN * torch.sigmoid(output - math.log(_MOST_GAIN - 1))
            return (gain * inputs["reference"]).cumsum(1)
        return unsqueezed(output.sigmoid()) - inputs["so_far"]

    def _inputs(self, steps: Steps, anchors: Tensor, future: Tensor) -> Inputs:
        """What the network knows at each anchor, and the future times [history, future time, anchor]."""
        now, so_far = (values[:, None, anchors] for values in steps)
        closing = (anchors + torch.arange(1 - self.window, 1, device=anchors.device)[:, None]).clamp(min=0)
        times, totals = (values[:, closing] for values in steps)
        known = {"real": steps.observed[:, anchors - 1], "so_far": so_far}
        if not self.increments:
            return known | {"window": squeezed(torch.stack([times, totals], 2)), "future": squeezed(future)}
        # Each example is scaled by its own anchor, so the last one looks like those trained on.
        now, so_far, future = now.clamp(min=_TINY), so_far.clamp(min=_TINY), future.clamp(min=_TINY)
        opening_times, opening_totals = (values[:, (closing - 1).clamp(min=0)] for values in steps)
        found, spent = (totals - opening_totals) / so_far, (times - opening_times) / now
        window = [opening_times / now, opening_totals / so_far, found / (found + spent + _TINY)]
        # An untrained network continues the recent rate, fading as 1/t: logarithmic growth.
        reference = _recent_rate(steps, anchors) * now * torch.cat([now, future], 1).log().diff(dim=1)
        scaled = {"window": squeezed(torch.stack(window, 2)), "future": squeezed(1 - now / future)}
        return known | scaled | {"reference": reference}


def _recent_rate(steps: Steps, anchors: Tensor) -> Tensor:
    age = 1 - steps.times[:, 1:, None] / steps.times[:, None, anchors].clamp(min=_TINY)
    past = torch.arange(1, steps.times.shape[1], device=anchors.device)[:, None] <= anchors
    memory = past * torch.exp(-age.clamp(min=0) / MEMORY)
    found, spent = ((memory * values.diff()[..., None]).sum(1, keepdim=True) for values in reversed(steps))
    return found / spent.clamp(min=_TINY)
