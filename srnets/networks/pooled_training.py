"""Train one network a restart on the examples of many histories together."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pytorch_lightning as pl
import torch
from torch import Tensor

from srnets.datamodules.origins import Inputs, PooledExamples
from srnets.errors import require, require_whole
from srnets.fitting.lightning import ReportProgress, epochs_of, quiet_trainer
from srnets.forecaster import Progress, no_progress
from srnets.networks.network import FINE_TUNING, Network


class Pooled(pl.LightningModule):
    def __init__(self, network: Network, learning_rate: float, weight_decay: float) -> None:
        super().__init__()
        self.network, self.learning_rate, self.weight_decay = network, learning_rate, weight_decay

    def training_step(self, batch: Inputs, batch_index: int) -> Tensor:
        losses = self.network.loss(batch, FINE_TUNING)
        self.log("loss/train", losses.mean(), on_step=False, on_epoch=True, batch_size=1)
        return losses.sum()

    def validation_step(self, batch: Inputs, batch_index: int) -> None:
        self.log("loss/validation", self.network.loss(batch, FINE_TUNING).mean(), batch_size=1)

    def configure_optimizers(self) -> Any:
        optimizer = torch.optim.AdamW(
            self.parameters(), self.learning_rate, (0.9, 0.99), weight_decay=self.weight_decay, fused=True
        )
        steps = max(1, int(self.trainer.estimated_stepping_batches))
        schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}


@dataclass(frozen=True, kw_only=True)
class PooledTraining:
    epochs: int
    batches_per_epoch: int
    batch_size: int
    learning_rate: float
    weight_decay: float

    def __post_init__(self) -> None:
        for setting in ("epochs", "batches_per_epoch", "batch_size"):
            require_whole(f"pooling.{setting}", getattr(self, setting))
        require(self.learning_rate > 0, "pooling.learning_rate must be above 0.")
        require(self.weight_decay >= 0, "pooling.weight_decay must be 0 or more.")

    def run(
        self,
        network: Network,
        examples: Inputs,
        held_out: Inputs,
        seed: int,
        settings: Mapping[str, Any],
        progress: Progress = no_progress,
        **own: Any,
    ) -> float:
        """Train the network in place, and return its last validation loss. `own` is for the Trainer."""
        restarts = len(next(network.parameters()))
        data = PooledExamples(examples, held_out, restarts, self.batch_size, self.batches_per_epoch)
        own |= {"max_epochs": epochs_of(settings, self.epochs), "callbacks": [ReportProgress(progress)]}
        with (
            torch.random.fork_rng(devices=[]),
            quiet_trainer(settings, num_sanity_val_steps=0, **own) as trainer,
        ):
            torch.default_generator.manual_seed(seed)
            trainer.fit(Pooled(network, self.learning_rate, self.weight_decay), datamodule=data)
        network.cpu().float()
        return float(trainer.callback_metrics.get("loss/validation", float("nan")))
