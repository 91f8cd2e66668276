"""The LightningModule that trains the pooled encoder-decoder."""

from typing import Any

import pytorch_lightning as pl
import torch
from torch import Tensor

from srnets.pretrained.format1.network import CampaignNetwork
from srnets.pretrained.network import PathNetwork


class PretrainedModule(pl.LightningModule):
    def __init__(
        self, width: int, blocks: int, learning_rate: float, weight_decay: float, draws_paths: bool = True
    ) -> None:
        super().__init__()
        self.save_hyperparameters()
        self.network = PathNetwork(width, blocks) if draws_paths else CampaignNetwork(width, blocks)

    def training_step(self, batch: list[Tensor], batch_index: int) -> Tensor:
        loss = self.network.loss(batch)
        self.log("loss/train", loss)
        return loss

    def validation_step(self, batch: list[Tensor], batch_index: int) -> None:
        self.log("loss/validation", self.network.loss(batch), batch_size=len(batch[0]), sync_dist=True)

    def configure_optimizers(self) -> Any:
        rate, steps = self.hparams["learning_rate"], int(self.trainer.estimated_stepping_batches)
        optimizer = torch.optim.AdamW(
            self.parameters(), rate, (0.9, 0.98), weight_decay=self.hparams["weight_decay"]
        )
        warm_up = 1 + steps // 30
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimizer, lambda step: min((step + 1) / warm_up, max(0.0, 1 - step / steps))
        )
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}
