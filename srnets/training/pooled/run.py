"""The run of pooled training, and the LightningModule that each kind of network extends."""

import pickle
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import ModelCheckpoint
from pytorch_lightning.loggers import TensorBoardLogger
from torch import Tensor

from srnets.errors import SrnetsError, require, require_whole
from srnets.forecaster import Progress, no_progress
from srnets.training.pooled.data import Batches, PooledData
from srnets.training.trainer import ReportProgress, epochs_of, quiet_trainer, seeded


class PooledModule(pl.LightningModule):
    """A kind of network adds `write(file)`, which saves its weights as its forecaster reads them."""

    network: Any
    run: "Run"

    def loss(self, batch: Any) -> Tensor:
        return self.network.loss(batch)

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        states = (self.state_dict(), checkpoint["state_dict"])
        ours, theirs = ({name: values.shape for name, values in state.items()} for state in states)
        require(ours == theirs, f"{self.run.resume} is of another network; give the settings of its run.")

    def training_step(self, batch: Any, batch_index: int) -> Tensor:
        loss = self.loss(batch)
        self.log("loss/train", loss)
        return loss

    def validation_step(self, batch: Any, batch_index: int) -> None:
        self.log("loss/validation", self.loss(batch), batch_size=1, sync_dist=True)

    def configure_optimizers(self) -> Any:
        steps = max(1, int(self.trainer.estimated_stepping_batches))
        rate, decay, warm_up = self.run.learning_rate, self.run.weight_decay, 1 + steps // 30
        optimizer = torch.optim.AdamW(self.parameters(), rate, (0.9, 0.98), weight_decay=decay, foreach=True)
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimizer, lambda step: min((step + 1) / warm_up, max(0.0, 1 - step / steps))
        )
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}


@dataclass(kw_only=True)
class Run:
    """The keys that pooled experiments share, under their `group`. Without a folder nothing is written."""

    seed: int
    trainer: Mapping[str, Any]
    epochs: int
    batches_per_epoch: int
    learning_rate: float
    weight_decay: float
    workers: int = 0
    resume: str | None = None
    folder: Path | None = None
    group: str = "pooling"

    def __post_init__(self) -> None:
        require_whole("seed", self.seed, 0)
        for setting, least in (("epochs", 1), ("batches_per_epoch", 1), ("workers", 0)):
            require_whole(f"{self.group}.{setting}", getattr(self, setting), least)
        for setting in ("learning_rate", "weight_decay"):
            valid = isinstance(value := getattr(self, setting), int | float) and value >= 0
            require(valid, f"{self.group}.{setting} is {value!r}; give a number of 0 or more.")
        self.epochs = epochs_of(self.trainer, self.epochs)
        if self.resume is None and self.folder and (self.folder / "last.ckpt").exists():
            self.resume = str(self.folder / "last.ckpt")
        self.resumed_weights()

    def resumed_weights(self) -> dict[str, Tensor] | None:
        """The network's, in the checkpoint that is named or that an interrupted run left in the folder."""
        if self.resume is None:
            return None
        try:
            checkpoint = torch.load(self.resume, "cpu", weights_only=True)
            checkpoint["optimizer_states"]
            return {name.removeprefix("network."): value for name, value in checkpoint["state_dict"].items()}
        except (OSError, RuntimeError, LookupError, TypeError, EOFError, pickle.UnpicklingError):
            raise SrnetsError(f"{self.resume}: missing or damaged; give a run's last.ckpt.") from None

    def fit(
        self, module: PooledModule, batches: Batches, callbacks: Any = (), progress: Progress = no_progress
    ) -> bool:
        """Train in place. False on all processes but the first."""
        module.run, own = self, dict[str, Any](callbacks=[*callbacks, ReportProgress(progress)])
        if self.folder:
            own["callbacks"].append(ModelCheckpoint(self.folder, "last", enable_version_counter=False))
            own["logger"] = TensorBoardLogger(self.folder, "tensorboard", "", default_hp_metric=False)
        own |= {"default_root_dir": self.folder, "max_epochs": self.epochs, "gradient_clip_val": 1.0}
        own |= {"reload_dataloaders_every_n_epochs": 1, "num_sanity_val_steps": 0}
        data = PooledData(batches, self.seed, self.batches_per_epoch, self.workers)
        with quiet_trainer(self.trainer, **own) as trainer, seeded(self.seed, trainer.strategy.root_device):
            trainer.fit(module, datamodule=data, ckpt_path=self.resume, weights_only=True)
        module.cpu().float()
        return trainer.is_global_zero
