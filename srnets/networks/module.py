"""The LightningModule that trains the networks of many origins and restarts in one run."""

import math
from collections.abc import Sequence
from typing import Any, cast

import pytorch_lightning as pl
import torch
from torch import Tensor, nn

from srnets.datamodules.origins import Inputs
from srnets.networks.network import Network


class SideBySide(pl.LightningModule):
    """Batch i trains `networks[i]`, and epoch e is of phase `phases[e]`.

    Losses are added, never averaged, and Adam treats each weight by itself, so every network takes the
    steps that it would take alone.
    """

    def __init__(
        self, networks: Sequence[Network], phases: Sequence[str], learning_rate: float, weight_decay: float
    ) -> None:
        super().__init__()
        self.networks = nn.ModuleList(networks)
        self.phases, self.learning_rate, self.weight_decay = list(phases), learning_rate, weight_decay
        self.losses: list[list[Tensor]] = [[] for _ in networks]

    def training_step(self, batch: Inputs, batch_index: int) -> Tensor:
        losses = cast(Network, self.networks[batch_index]).loss(batch, self.phases[self.current_epoch])
        self.losses[batch_index].append(losses.detach())
        return losses.sum()

    def configure_optimizers(self) -> Any:
        optimizer = torch.optim.Adam(
            self.parameters(), self.learning_rate, (0.9, 0.99), weight_decay=self.weight_decay, fused=True
        )
        schedule = torch.optim.lr_scheduler.LambdaLR(optimizer, self._cosine_within_phase)
        return {"optimizer": optimizer, "lr_scheduler": schedule}

    def _cosine_within_phase(self, epoch: int) -> float:
        phase = self.phases[min(epoch, len(self.phases) - 1)]
        return (1 + math.cos(math.pi * (epoch - self.phases.index(phase)) / self.phases.count(phase))) / 2
