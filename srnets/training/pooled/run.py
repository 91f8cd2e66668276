"""This module runs pooled training, in which one network learns from the histories of many projects.

The same code trains the networks of the model `auto` and any `ForecastModule`. Each supplies a `PooledTask`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import ModelCheckpoint
from pytorch_lightning.loggers import TensorBoardLogger
from torch import Tensor

from srnets.errors import require, require_whole
from srnets.forecaster import Progress, no_progress
from srnets.training.checkpoints import RUN_KEY, read_checkpoint
from srnets.training.pooled.data import Batches, PooledData
from srnets.training.settings import epochs_of
from srnets.training.trainer import ReportProgress, SeedEachStep, quiet_trainer, seeded


class PooledTask(NamedTuple):
    """A PooledTask is a module to train, its batches, and the function that writes its weights file."""

    module: pl.LightningModule
    batches: Batches
    write_weights: Callable[[Path], None]


@dataclass(kw_only=True)
class PooledRun:
    """A PooledRun holds the config's `pooling` keys that every network shares, and runs the training.

    Without a `folder`, nothing is written.
    """

    seed: int
    trainer: Mapping[str, Any]
    epochs: int
    batches_per_epoch: int
    learning_rate: float
    weight_decay: float
    workers: int = 0
    ckpt_path: str | None = None
    folder: Path | None = None

    def __post_init__(self) -> None:
        require_whole("seed", self.seed, 0)
        for key, least in (("epochs", 1), ("batches_per_epoch", 1), ("workers", 0)):
            require_whole(f"pooling.{key}", getattr(self, key), least)
        for key in ("learning_rate", "weight_decay"):
            valid = isinstance(value := getattr(self, key), int | float) and value >= 0
            require(valid, f"pooling.{key} is {value!r}; give a number of 0 or more.")
        self.epochs = epochs_of(self.trainer, self.epochs)

    def fit(
        self,
        module: pl.LightningModule,
        batches: Batches,
        callbacks: Sequence[pl.Callback] = (),
        progress: Progress = no_progress,
    ) -> bool:
        """Train the module in place, and return whether this is the first of the run's processes."""
        own: dict[str, Any] = {"default_root_dir": self.folder, "max_epochs": self.epochs}
        own["callbacks"] = [SeedEachStep(self.seed), _AlignSchedule(), *callbacks, ReportProgress(progress)]
        if self.folder:
            own["callbacks"].append(ModelCheckpoint(self.folder, "last", enable_version_counter=False))
            own["logger"] = TensorBoardLogger(self.folder, "tensorboard", "", default_hp_metric=False)
        if module.automatic_optimization:
            own["gradient_clip_val"] = 1.0
        own |= {"reload_dataloaders_every_n_epochs": 1, "num_sanity_val_steps": 0}
        data = PooledData(batches, self.seed, self.batches_per_epoch, self.workers)
        with (
            _checkpoint_for(module, self.ckpt_path) as ckpt_path,
            quiet_trainer(self.trainer, **own) as trainer,
            seeded(self.seed, trainer.strategy.root_device),
        ):
            trainer.fit(module, datamodule=data, ckpt_path=ckpt_path, weights_only=True)
        module.cpu().float()
        return trainer.is_global_zero


class _AlignSchedule(pl.Callback):
    """On resuming, this callback sets a per-step learning rate schedule to the current epoch's start.

    Devices share an epoch's batches, so with more devices an epoch has fewer steps. If a run resumes on more
    devices, the checkpoint's step count could lie at or past the end of the schedule, where the learning rate
    is 0.
    """

    def on_train_start(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        steps_per_epoch = -(-int(trainer.num_training_batches) // trainer.accumulate_grad_batches)
        for config in trainer.lr_scheduler_configs if trainer.ckpt_path else ():
            if config.interval == "step" and isinstance(config.scheduler, torch.optim.lr_scheduler.LambdaLR):
                config.scheduler.last_epoch = trainer.current_epoch * steps_per_epoch - 1
                config.scheduler.step()


@contextmanager
def _checkpoint_for(module: pl.LightningModule, path: str | None) -> Iterator[str | None]:
    """Yield the path of a temporary copy of the checkpoint, with this module's tensor names and shapes.

    Checkpoints of older versions of srnets have the same values, under the prefix `network.` and with
    further axes of length 1.
    """
    checkpoint, state = path and read_checkpoint(path), module.state_dict()
    if not checkpoint:
        yield None
        return

    def in_current_form(weights: Mapping[str, Tensor]) -> dict[str, Tensor]:
        stored = {name.removeprefix("network."): values for name, values in weights.items()}
        sizes = {name.removeprefix("network."): values.numel() for name, values in state.items()}
        fits = sizes == {name: values.numel() for name, values in stored.items()}
        require(fits, f"{path} is of another network; give the settings of its run.")
        return {
            name: stored[name.removeprefix("network.")].reshape(current.shape)
            for name, current in state.items()
        }

    checkpoint["state_dict"], parameters = (
        in_current_form(checkpoint["state_dict"]),
        list(module.parameters()),
    )
    if kept := checkpoint.get("callbacks", {}).get("KeepBest", {}).get("weights"):
        checkpoint["callbacks"]["KeepBest"]["weights"] = in_current_form(kept)
    if RUN_KEY not in checkpoint:
        for index, optimizer_state in checkpoint["optimizer_states"][0]["state"].items():
            optimizer_state |= {
                name: each.reshape(parameters[index].shape)
                for name, each in optimizer_state.items()
                if each.dim()
            }
    with TemporaryDirectory() as scratch:
        torch.save(checkpoint, copy := Path(scratch, "resumed.ckpt"))
        yield str(copy)
