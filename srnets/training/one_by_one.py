"""This module trains each job in a Lightning Trainer of its own.

A job is one network's starting weights and the one batch that it learns from (see jobs.py). With a Trainer
for each job, every feature of Lightning works, and no job can see another's data. That matters in a backtest,
where the other jobs hold later parts of the same history.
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
    """Train a copy of the template from the job's weights, with the user's Trainer settings."""
    network = deepcopy(template)
    network.load_state_dict(job.weights)
    recorder = Recorder(job)
    decay = [DecayTowardStart(network, decay_toward_start)] if decay_toward_start else []
    data = OneBatchData(job.batch, job.validation_batch)
    fit_on_one_batch(
        network, data, trainer, template.settings.seed, [recorder, *decay, *callbacks], ckpt_path
    )
    weights, epoch = recorder.kept or (copy_of_weights(network), len(recorder.training_losses))
    epochs = range(len(recorder.training_losses) + 1) if recorder.metrics else ()
    validation_losses = [recorder.metrics.get(each, {}).get(VALIDATION_LOSS, math.nan) for each in epochs]
    return Result(weights, epoch, recorder.training_losses, validation_losses, recorder.metrics)


class Recorder(pl.Callback):
    """This callback records a job's losses, and copies its weights after the epoch that is to be kept."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.training_losses: list[float] = []
        self.metrics: dict[int, dict[str, float]] = {}
        self.kept = (job.weights, 0) if job.keep_epoch == 0 else None
        self._training_metrics: set[str] | None = None
        self._returned: Any = None

    def state_dict(self) -> dict[str, Any]:
        return {"training_losses": self.training_losses, "kept": self.kept}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.training_losses = list(state_dict["training_losses"])
        if state_dict["kept"] and state_dict["kept"][1] == self.job.keep_epoch:
            self.kept = state_dict["kept"]

    def on_train_start(self, trainer: pl.Trainer, module: Any) -> None:
        # A callback such as LearningRateFinder may have taken trial steps by now and undone them, so their
        # losses are dropped.
        del self.training_losses[trainer.current_epoch :]

    def on_train_batch_end(self, trainer: pl.Trainer, module: Any, outputs: Any, *ignored: Any) -> None:
        loss = outputs.get("loss") if isinstance(outputs, Mapping) else outputs
        del self.training_losses[trainer.current_epoch :]
        self.training_losses.append(math.nan if loss is None else float(loss))

    def on_train_epoch_end(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        epoch = trainer.current_epoch + 1
        if copy := self.job.validation_copy:
            module.log_dict(_latest_metrics(copy, epoch), batch_size=1)
        if epoch == self.job.keep_epoch:
            self.kept = copy_of_weights(module), epoch
            trainer.should_stop |= not self.job.train_to_end

    def on_validation_start(self, trainer: pl.Trainer, module: Any) -> None:
        if self._training_metrics is None:
            self._training_metrics = set(trainer.callback_metrics)

    def on_validation_batch_end(self, trainer: pl.Trainer, module: Any, outputs: Any, *ignored: Any) -> None:
        self._returned = outputs.get("loss") if isinstance(outputs, Mapping) else outputs

    def on_validation_end(self, trainer: pl.Trainer, module: Any) -> None:
        known = self.metrics[min(self.metrics)] if self.metrics else None
        logged = {
            name: float(value)
            for name, value in trainer.callback_metrics.items()
            if (name in known if known is not None else name not in (self._training_metrics or ()))
        }
        # A validation_step of the user's own may return its loss, or log it under another name. Use the
        # returned value, or else the first metric with "loss" in its name.
        if VALIDATION_LOSS not in trainer.callback_metrics:
            if isinstance(self._returned, Tensor) and self._returned.numel() == 1:
                logged[VALIDATION_LOSS] = float(self._returned)
            elif losses := [value for name, value in logged.items() if "loss" in name]:
                logged[VALIDATION_LOSS] = losses[0]
        self.metrics[0 if trainer.sanity_checking else trainer.current_epoch + 1] = logged


def _latest_metrics(copy: Result, epoch: int) -> dict[str, float]:
    """Return the metrics of a validation copy's latest validation up to the epoch."""
    losses = [loss for loss in copy.validation_losses[: epoch + 1] if not math.isnan(loss)]
    logged = [metrics for each, metrics in copy.validation_metrics.items() if each <= epoch]
    return ({VALIDATION_LOSS: losses[-1]} if losses else {}) | dict(logged[-1] if logged else {})
