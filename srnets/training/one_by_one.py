"""This module trains each job in a Lightning Trainer of its own.

A job is one network's starting weights and the one batch that it learns from (see jobs.py). With a Trainer
for each job, every feature of Lightning works, and no job can see another job's data. That matters in a
backtest, which trains a network on the data up to each of many past times: the other jobs' batches then hold
the very failures that this job is to forecast.
"""

import math
from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, Any

import pytorch_lightning as pl
from torch import Tensor

from srnets.datamodules.batch import OneBatchData
from srnets.training.components import VALIDATION_LOSS
from srnets.training.jobs import DecayTowardStart, Job, Result, copy_of_weights
from srnets.training.trainer import fit_on_one_batch

if TYPE_CHECKING:
    from srnets.networks.module import ForecastModule


def train_alone(
    template: "ForecastModule",
    job: Job,
    trainer: Mapping[str, Any],
    decay_toward_start: float,
    callbacks: Sequence[pl.Callback] = (),
    ckpt_path: str | None = None,
) -> Result:
    """Train one job, and return its weights and losses.

    Args:
        template: The network to train. It is copied, and the copy is given the job's starting weights.
        job: The starting weights and the data.
        trainer: The user's settings for the Lightning Trainer.
        decay_toward_start: The strength of a weight decay toward the starting weights, or 0 for none.
        callbacks: Further Lightning callbacks.
        ckpt_path: A Lightning checkpoint to resume training from.
    """
    network = deepcopy(template)
    network.load_state_dict(job.weights)
    recorder = Recorder(job)
    decay_callbacks = [DecayTowardStart(network, decay_toward_start)] if decay_toward_start else []
    data = OneBatchData(job.batch, job.validation_batch)
    fit_on_one_batch(
        network, data, trainer, template.settings.seed, [recorder, *decay_callbacks, *callbacks], ckpt_path
    )
    weights, epoch = recorder.kept_weights_and_epoch or (
        copy_of_weights(network),
        len(recorder.training_losses),
    )
    epochs = range(len(recorder.training_losses) + 1) if recorder.metrics else ()
    validation_losses = [recorder.metrics.get(each, {}).get(VALIDATION_LOSS, math.nan) for each in epochs]
    return Result(weights, epoch, recorder.training_losses, validation_losses, recorder.metrics)


class Recorder(pl.Callback):
    """A Recorder records a job's losses, and copies the network's weights after the epoch `job.keep_epoch`.

    Epochs are counted from 1, and epoch 0 means the starting weights. An epoch is a single optimizer step.

    Attributes:
        training_losses: The training loss of each epoch.
        metrics: The metrics that validation logged, by epoch and then by name.
        kept_weights_and_epoch: The copied weights and their epoch, or None if no copy has been made.
    """

    def __init__(self, job: Job) -> None:
        self.job = job
        self.training_losses: list[float] = []
        self.metrics: dict[int, dict[str, float]] = {}
        self.kept_weights_and_epoch = (job.weights, 0) if job.keep_epoch == 0 else None
        self._training_metric_names: set[str] | None = None
        self._returned_validation_loss: Any = None

    def state_dict(self) -> dict[str, Any]:
        return {"training_losses": self.training_losses, "kept": self.kept_weights_and_epoch}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.training_losses = list(state_dict["training_losses"])
        if state_dict["kept"] and state_dict["kept"][1] == self.job.keep_epoch:
            self.kept_weights_and_epoch = state_dict["kept"]

    def on_train_start(self, trainer: pl.Trainer, module: Any) -> None:
        # A callback such as LearningRateFinder may have taken trial steps by now and undone them, so the
        # losses of those steps are dropped.
        del self.training_losses[trainer.current_epoch :]

    def on_train_batch_end(self, trainer: pl.Trainer, module: Any, outputs: Any, *ignored: Any) -> None:
        loss = outputs.get("loss") if isinstance(outputs, Mapping) else outputs
        del self.training_losses[trainer.current_epoch :]
        self.training_losses.append(math.nan if loss is None else float(loss))

    def on_train_epoch_end(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        epoch = trainer.current_epoch + 1
        # A validation copy is a copy of the network that was trained on the earlier part of the data and was
        # validated on the rest. Its metrics are logged as this job's, for callbacks and schedulers to watch.
        if validation_copy := self.job.validation_copy:
            module.log_dict(_latest_metrics(validation_copy, epoch), batch_size=1)
        if epoch == self.job.keep_epoch:
            self.kept_weights_and_epoch = copy_of_weights(module), epoch
            trainer.should_stop |= not self.job.train_to_end

    def on_validation_start(self, trainer: pl.Trainer, module: Any) -> None:
        if self._training_metric_names is None:
            self._training_metric_names = set(trainer.callback_metrics)

    def on_validation_batch_end(self, trainer: pl.Trainer, module: Any, outputs: Any, *ignored: Any) -> None:
        self._returned_validation_loss = outputs.get("loss") if isinstance(outputs, Mapping) else outputs

    def on_validation_end(self, trainer: pl.Trainer, module: Any) -> None:
        # Lightning keeps training and validation metrics in one dictionary. The validation metrics are the
        # names that first appeared during the first validation, and later validations use the same names.
        if self.metrics:
            validation_names = set(self.metrics[min(self.metrics)])
        else:
            validation_names = set(trainer.callback_metrics) - (self._training_metric_names or set())
        logged = {
            name: float(value) for name, value in trainer.callback_metrics.items() if name in validation_names
        }
        # A user's own validation_step may not log `VALIDATION_LOSS`. The validation loss is then the value
        # that the step returned, or else the first metric with "loss" in its name.
        if VALIDATION_LOSS not in trainer.callback_metrics:
            if (
                isinstance(self._returned_validation_loss, Tensor)
                and self._returned_validation_loss.numel() == 1
            ):
                logged[VALIDATION_LOSS] = float(self._returned_validation_loss)
            elif losses := [value for name, value in logged.items() if "loss" in name]:
                logged[VALIDATION_LOSS] = losses[0]
        self.metrics[0 if trainer.sanity_checking else trainer.current_epoch + 1] = logged


def _latest_metrics(validation_copy: Result, epoch: int) -> dict[str, float]:
    """Return the metrics of the last validation that `validation_copy` ran at or before this epoch."""
    losses = [loss for loss in validation_copy.validation_losses[: epoch + 1] if not math.isnan(loss)]
    metrics_so_far = [
        metrics
        for logged_epoch, metrics in validation_copy.validation_metrics.items()
        if logged_epoch <= epoch
    ]
    return ({VALIDATION_LOSS: losses[-1]} if losses else {}) | dict(
        metrics_so_far[-1] if metrics_so_far else {}
    )
