"""This module runs pooled training, in which one network learns from the histories of many projects.

train.py uses it both for the networks of the pretrained model `auto` and for any other network, that is, any
`ForecastModule`. The caller builds a `PooledTask`, which says what to train, and passes the task's module and
batches to `PooledRun.fit`.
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
    """A PooledRun holds the settings of pooled training that apply to every network, and runs the training.

    Attributes:
        seed: The seed of the batches and of torch's random numbers.
        trainer: The user's settings for Lightning's Trainer.
        epochs: The number of epochs. `max_epochs` in `trainer` overrides it.
        batches_per_epoch: The number of batches that count as one epoch. Batches are drawn at random.
        learning_rate: The learning rate, which the module reads when it builds its optimizer.
        weight_decay: The weight decay, which the module reads in the same way.
        workers: The number of extra processes that draw batches.
        ckpt_path: The checkpoint to resume from, if any.
        folder: The folder for checkpoints and TensorBoard logs. With None, the run writes neither.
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
        for key, minimum in (("epochs", 1), ("batches_per_epoch", 1), ("workers", 0)):
            require_whole(f"pooling.{key}", getattr(self, key), minimum)
        for key in ("learning_rate", "weight_decay"):
            is_valid = isinstance(value := getattr(self, key), int | float) and value >= 0
            require(is_valid, f"pooling.{key} is {value!r}; give a number of 0 or more.")
        self.epochs = epochs_of(self.trainer, self.epochs)

    def fit(
        self,
        module: pl.LightningModule,
        batches: Batches,
        callbacks: Sequence[pl.Callback] = (),
        progress: Progress = no_progress,
    ) -> bool:
        """Train the module in place, and return whether this process has rank 0.

        Training on several devices runs one process for each device. Only the process of rank 0 should go on
        to write results.
        """
        trainer_arguments: dict[str, Any] = {"default_root_dir": self.folder, "max_epochs": self.epochs}
        trainer_arguments["callbacks"] = [
            SeedEachStep(self.seed),
            _AlignSchedule(),
            *callbacks,
            ReportProgress(progress),
        ]
        if self.folder:
            trainer_arguments["callbacks"].append(
                ModelCheckpoint(self.folder, "last", enable_version_counter=False)
            )
            trainer_arguments["logger"] = TensorBoardLogger(
                self.folder, "tensorboard", "", default_hp_metric=False
            )
        if module.automatic_optimization:
            # Lightning can clip gradients only if it also steps the optimizer. A norm of 1 is the customary
            # bound.
            trainer_arguments["gradient_clip_val"] = 1.0
        # Each epoch has its own batches, so the data loader is rebuilt for every epoch.
        trainer_arguments |= {"reload_dataloaders_every_n_epochs": 1, "num_sanity_val_steps": 0}
        data = PooledData(batches, self.seed, self.batches_per_epoch, self.workers)
        with (
            _checkpoint_for(module, self.ckpt_path) as ckpt_path,
            quiet_trainer(self.trainer, **trainer_arguments) as trainer,
            seeded(self.seed, trainer.strategy.root_device),
        ):
            trainer.fit(module, datamodule=data, ckpt_path=ckpt_path, weights_only=True)
        module.cpu().float()
        return trainer.is_global_zero


class _AlignSchedule(pl.Callback):
    """When training resumes, this callback moves the learning rate schedule to the current epoch's start.

    It applies to schedules that advance with every optimizer step. The devices divide an epoch's batches
    among themselves, so with more devices an epoch has fewer steps, and the whole schedule is shorter. If a
    run resumes on more devices, the checkpoint's step count could therefore lie at or past the end of the
    schedule, where the learning rate is 0.
    """

    def on_train_start(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        # Negating twice makes the integer division round up.
        steps_per_epoch = -(-int(trainer.num_training_batches) // trainer.accumulate_grad_batches)
        for config in trainer.lr_scheduler_configs if trainer.ckpt_path else ():
            if config.interval == "step" and isinstance(config.scheduler, torch.optim.lr_scheduler.LambdaLR):
                config.scheduler.last_epoch = trainer.current_epoch * steps_per_epoch - 1
                config.scheduler.step()


@contextmanager
def _checkpoint_for(module: pl.LightningModule, path: str | None) -> Iterator[str | None]:
    """Yield the path of a temporary copy of a checkpoint, converted so that the module can load it.

    Older versions of srnets stored the same weights in another form: the names began with `network.`, and the
    tensors had extra axes of length 1. The copy has this module's names and shapes. If `path` is None, None
    is yielded.
    """
    checkpoint, module_weights = path and read_checkpoint(path), module.state_dict()
    if not checkpoint:
        yield None
        return

    def in_current_form(weights: Mapping[str, Tensor]) -> dict[str, Tensor]:
        stored_weights = {name.removeprefix("network."): values for name, values in weights.items()}
        sizes = {name.removeprefix("network."): values.numel() for name, values in module_weights.items()}
        sizes_match = sizes == {name: values.numel() for name, values in stored_weights.items()}
        require(
            sizes_match,
            f"{path} is a checkpoint of another network; use the model settings of the run that wrote it.",
        )
        return {
            name: stored_weights[name.removeprefix("network.")].reshape(current.shape)
            for name, current in module_weights.items()
        }

    checkpoint["state_dict"] = in_current_form(checkpoint["state_dict"])
    parameters = list(module.parameters())
    # The callback KeepBest stores a second set of weights, the best so far, which needs the same conversion.
    if best_weights := checkpoint.get("callbacks", {}).get("KeepBest", {}).get("weights"):
        checkpoint["callbacks"]["KeepBest"]["weights"] = in_current_form(best_weights)
    # A current checkpoint records its run's settings under RUN_KEY, so one without that key is of the older
    # form. Its optimizer's state, such as Adam's moments, has the old shapes too. Scalars, such as the step
    # count, are left as they are.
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
