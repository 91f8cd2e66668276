"""The pretrained network, and the LightningModule that trains it."""

from typing import Any

import pytorch_lightning as pl
import torch
from torch import Tensor, nn
from torch.nn.functional import rms_norm, silu, softplus

from srnets.pretrained.features import FEATURES
from srnets.pretrained.mixture import OUTPUTS, components, log_point
from srnets.pretrained.weights import NORM_EPSILON


def _normalised(hidden: Tensor) -> Tensor:
    # This bounds the outputs, however unlike the simulated campaigns a history is.
    return rms_norm(hidden, hidden.shape[-1:], eps=NORM_EPSILON)


class _Block(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.inner, self.outer = nn.Linear(width, width), nn.Linear(width, width)

    def forward(self, hidden: Tensor) -> Tensor:
        return hidden + self.outer(silu(self.inner(_normalised(hidden))))


class CampaignNetwork(nn.Module):
    """A residual perceptron from a history's features to its forecast distribution."""

    def __init__(self, width: int, blocks: int) -> None:
        super().__init__()
        self.entry = nn.Linear(FEATURES, width)
        self.blocks = nn.Sequential(*(_Block(width) for _ in range(blocks)))
        self.head = nn.Linear(width, OUTPUTS)

    def forward(self, features: Tensor) -> Tensor:
        return self.head(_normalised(self.blocks(self.entry(features))))


def log_likelihood(outputs: Tensor, log_size: Tensor, basis: Tensor, new: Tensor) -> Tensor:
    log_weights, log_shapes, log_scales = components(outputs, log_size, basis, torch)
    shapes, counts = log_shapes.clamp(-30, 16).exp(), new[..., None]
    ways = torch.lgamma(counts + shapes) - torch.lgamma(shapes) - torch.lgamma(counts + 1)
    each = ways - shapes * softplus(log_scales) - counts * softplus(-log_scales)
    return torch.logsumexp(each + log_weights.log_softmax(-1), -1)


def relative_error(outputs: Tensor, log_size: Tensor, basis: Tensor, new: Tensor, so_far: Tensor) -> Tensor:
    """The point's error relative to the actual total, as AE has it."""
    point = log_point(outputs, log_size, basis, torch).clamp(max=16).exp()
    # A weight that ignores the outcome leaves the best point unchanged, and evens out the horizons.
    weight = ((so_far + point) / (0.3 * point + (point + 1).sqrt())).detach()
    return weight * (point - new).abs() / (so_far + new)


class PretrainedModule(pl.LightningModule):
    def __init__(self, width: int, blocks: int, learning_rate: float, weight_decay: float) -> None:
        super().__init__()
        self.save_hyperparameters()
        self.network = CampaignNetwork(width, blocks)

    def training_step(self, batch: list[Tensor], batch_index: int) -> Tensor:
        loss = self._loss(batch)
        self.log("loss/train", loss)
        return loss

    def validation_step(self, batch: list[Tensor], batch_index: int) -> None:
        self.log("loss/validation", self._loss(batch), batch_size=len(batch[0]), sync_dist=True)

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

    def _loss(self, batch: list[Tensor]) -> Tensor:
        features, log_size, basis, new, so_far = batch
        scored = (self.network(features), log_size, basis, new)
        return (0.5 * relative_error(*scored, so_far) - log_likelihood(*scored)).mean()
