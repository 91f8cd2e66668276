"""A researcher's own torch module, written for one network and run as many."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn
from torch.func import functional_call, vmap

from srnets.datamodules.origins import Inputs
from srnets.errors import require
from srnets.networks.gains import GainNetwork
from srnets.networks.network import Weights
from srnets.training.trainer import seeded


class OwnNetwork(GainNetwork):
    """The module maps `past` and `future`, each [example, span, feature], to [example, future span]."""

    def __init__(self, make: Callable[..., nn.Module], window: int | None = None, **design: Any) -> None:
        super().__init__(window)
        self.module = make(**design)
        require(isinstance(self.module, nn.Module), "architecture must name a torch.nn.Module class.")
        for values in (*self.module.parameters(), *self.module.buffers()):
            values.data = values.data[None]
        # From 0, so that whatever the module's first outputs are, training starts at `fading`.
        self.trust = nn.Parameter(torch.zeros(1, 1, 1))
        self.vectorised = True
        self.floats_per_step = 10 * sum(values.numel() for values in self.parameters())

    def log_gains(self, inputs: Inputs) -> Tensor:
        weights = self._own_weights()
        past, future = (inputs[name].permute(0, 3, 1, 2).contiguous() for name in ("past", "future"))
        if self.vectorised:
            try:
                # With the same random numbers for all, no network depends on its place in the batch.
                outputs = vmap(self._one_network, randomness="same")(weights, past, future)
            except RuntimeError:
                # Some layers, such as nn.GRU, have no batched form.
                self.vectorised = False
        if not self.vectorised:
            outputs = self._one_by_one(weights, past, future)
        return self.trust * outputs.transpose(1, 2)

    def _one_by_one(self, weights: Weights, past: Tensor, future: Tensor) -> Tensor:
        outputs, seed = [], int(torch.randint(2**31, ())) if self.training else 0
        for row in zip(*(values.unbind() for values in (past, future, *weights.values())), strict=True):
            with seeded(seed, past.device):
                outputs.append(self._one_network(dict(zip(weights, row[2:], strict=True)), *row[:2]))
        return torch.stack(outputs)

    def _one_network(self, weights: Weights, past: Tensor, future: Tensor) -> Tensor:
        output = functional_call(self.module, weights, (past, future), tie_weights=False)
        shape = tuple(output.shape) if isinstance(output, Tensor) else type(output).__name__
        require(
            shape == future.shape[:2],
            f"{type(self.module).__name__}.forward returned {shape}; return a tensor of one value for each "
            f"example and future span, here {tuple(future.shape[:2])}.",
        )
        return output

    def _own_weights(self) -> Weights:
        """Each layer's once. Under two names torch would swap them twice, and never put them back."""
        weights: Weights = {}
        for name, layer in self.module.named_modules():
            weights |= dict(layer.named_parameters(name, recurse=False, remove_duplicate=False))
            weights |= dict(layer.named_buffers(name, recurse=False, remove_duplicate=False))
        return weights
