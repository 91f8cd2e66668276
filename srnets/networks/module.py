"""The LightningModule that trains the networks of many origins and restarts in one run."""

import math
from collections.abc import Sequence
from typing import Any, cast

import pytorch_lightning as pl
import torch
from torch import Tensor, nn

from srnets.datamodules.origins import Inputs
from srnets.networks.network import FINE_TUNING, Network
from srnets.networks.validation import BestWeights


class SideBySide(pl.LightningModule):
    """Batch i trains `networks[i]`, and epoch e is of phase `phases[e]`.

    Losses are added, never averaged, and Adam treats each weight by itself, so every network takes the
    steps that it would take alone. With `adapting`, weights decay toward their start instead of zero.
    """

    def __init__(
        self,
        networks: Sequence[Network],
        phases: Sequence[str],
        learning_rate: float,
        weight_decay: float,
        best: Sequence[BestWeights] = (),
        adapting: bool = False,
    ) -> None:
        super().__init__()
        self.networks, self.best = nn.ModuleList(networks), best
        self.phases, self.learning_rate, self.weight_decay = list(phases), learning_rate, weight_decay
        self.starts = [_flat(network).detach() for network in networks] if adapting and weight_decay else []
        self.losses: list[dict[str, list[Tensor]]] = [{} for _ in networks]

    def training_step(self, batch: Inputs, batch_index: int) -> Tensor:
        network, phase = cast(Network, self.networks[batch_index]), self._phase(self.current_epoch)
        losses = network.loss(batch, phase)
        own = losses.detach()[: self.best[batch_index].rows if self.best else None].float()
        self.losses[batch_index].setdefault(phase, []).append(own)
        self.log(f"loss/{phase}", own.mean(), on_step=False, on_epoch=True, batch_size=len(own))
        if not self.starts:
            return losses.sum()
        weights = _flat(network)
        moved = (weights - self.starts[batch_index].to(weights)).square().sum()
        return losses.sum() + self.weight_decay / 2 * moved

    def validation_step(self, batch: Inputs, batch_index: int) -> None:
        if not self.trainer.sanity_checking:
            epoch = len(self.losses[batch_index].get(FINE_TUNING, ()))
            errors = self.best[batch_index].update(cast(Network, self.networks[batch_index]), batch, epoch)
            self.log("loss/validation", errors.mean(), batch_size=len(errors))

    def configure_optimizers(self) -> Any:
        decay = 0.0 if self.starts else self.weight_decay
        # Fused Adam unscales 16-bit gradients itself, after clipping has seen them.
        fused = getattr(self.trainer.precision_plugin, "scaler", None) is None
        optimizer = torch.optim.Adam(
            _trainable(self), self.learning_rate, (0.9, 0.99), weight_decay=decay, fused=fused
        )
        schedule = torch.optim.lr_scheduler.LambdaLR(optimizer, self._cosine_within_phase)
        return {"optimizer": optimizer, "lr_scheduler": schedule}

    def configure_gradient_clipping(
        self, optimizer: Any, gradient_clip_val: float | None = None, gradient_clip_algorithm: Any = None
    ) -> None:
        """By each network's own norm, since one norm of all would let later origins steer earlier ones."""
        for network in self.networks if gradient_clip_val else ():
            gradients = [weights.grad for weights in network.parameters() if weights.grad is not None]
            if gradients and gradient_clip_val:
                _clip(gradients, gradient_clip_val, by_value=gradient_clip_algorithm == "value")

    def _phase(self, epoch: int) -> str:
        return self.phases[min(epoch, len(self.phases) - 1)]

    def _cosine_within_phase(self, epoch: int) -> float:
        phase = self._phase(epoch)
        return (1 + math.cos(math.pi * (epoch - self.phases.index(phase)) / self.phases.count(phase))) / 2


def _trainable(network: nn.Module) -> list[Tensor]:
    return [weights for weights in network.parameters() if weights.requires_grad]


def _flat(network: nn.Module) -> Tensor:
    return torch.cat([weights.flatten() for weights in _trainable(network)])


def _clip(gradients: list[Tensor], most: float, by_value: bool) -> None:
    norms = torch.cat([values.reshape(len(values), -1) for values in gradients], dim=1).norm(dim=1)
    for values in gradients:
        if by_value:
            values.clamp_(-most, most)
        else:
            values.mul_((most / (norms + 1e-6)).clamp(max=1).reshape(-1, *[1] * (values.dim() - 1)))
