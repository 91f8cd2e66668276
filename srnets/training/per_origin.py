"""This module trains a separate network on each of many histories.

In a backtest, these histories are one history cut at many origins, the times from which forecasts are made.
Each history gets several restarts: copies of the network that begin from different weights, called starts.

For each history and restart there are two jobs. First a validation copy trains on the earlier part of the
history and is scored on the rest, which finds the best epoch. Then the network itself trains on the whole
history up to that epoch. The jobs run side by side, stacked in one computation, where that gives the same
result, and one by one otherwise.
"""

import logging
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from pytorch_lightning import Callback

from srnets.datamodules.batch import Batch
from srnets.errors import require
from srnets.forecaster import Progress
from srnets.history import Array, FailureHistory
from srnets.training.jobs import Job, Result, Weights
from srnets.training.obstacles import obstacle_in_layers, obstacle_in_module, obstacle_in_trainer
from srnets.training.one_by_one import train_alone
from srnets.training.side_by_side import SideBySide, chunks_of, train_side_by_side
from srnets.training.trainer import class_name, entries, on_one_device, shares_a_callback, without_observers
from srnets.training.validation import best_epoch, earlier_part, with_held_out

if TYPE_CHECKING:
    from srnets.networks.module import ForecastModule

_log = logging.getLogger("srnets")


@dataclass(frozen=True)
class Trained:
    """Trained holds the networks of one history after training. Each list has an entry for each restart."""

    weights: list[Weights]
    kept_epochs: list[int]
    scores: list[float]
    """A score is the validation loss at the kept epoch, or without validation the last training loss."""
    loss_curves: dict[str, Array]
    """Each phase of training has its loss by epoch, as the mean over the restarts."""

    @property
    def validated(self) -> bool:
        return bool(np.isfinite(self.loss_curves.get("validation", [])).any())


@dataclass(frozen=True)
class Observed:
    """Observed names the one network that the user's loggers and checkpoints follow.

    That network is the first restart on the history with the index `history_index`.
    """

    history_index: int
    callbacks: Sequence[Callback] = ()
    ckpt_path: str | None = None


@dataclass
class PerOriginTraining:
    """This class trains copies of `network` from `starts`, which holds the weights of each restart.

    With `adapting`, the starts have been trained already, on other histories. Any pretraining phases are then
    skipped, and weight decay pulls the weights toward the starts.
    """

    network: "ForecastModule"
    starts: Sequence[Weights]
    adapting: bool
    _explained: bool = False

    def __post_init__(self) -> None:
        self.settings = self.network.settings
        require(
            on_one_device(self.settings.trainer),
            "these small networks train on one device; set trainer.devices=1 and spread a sweep instead.",
        )
        self._template = deepcopy(self.network)
        self._decay_toward_start = self.settings.weight_decay if self.adapting else 0.0
        self._frozen = self.adapting and self.settings.adapt == "output"
        if self.adapting:
            self._template.change_settings(weight_decay=0.0)
        if self._frozen:
            output = getattr(self._template, "output", None)
            require(
                isinstance(output, torch.nn.Module | torch.nn.Parameter),
                f"adapt=output needs a layer `self.output` in {type(self.network).__name__}; set adapt=all.",
            )
            self._template.requires_grad_(False)
            output.requires_grad_(True)  # type: ignore[union-attr]

    def train(
        self, histories: Sequence[FailureHistory], progress: Progress, observed: Observed | None = None
    ) -> list[Trained]:
        """Return the trained networks of each history. No network depends on the other histories."""
        if not shares_a_callback(self.settings.trainer):
            return self._train(histories, progress, observed)
        # A shared callback can remember what it has seen, so the histories are trained one at a time,
        # shortest first. That way nothing from a later origin reaches an earlier one.
        trained, order = {}, sorted(range(len(histories)), key=lambda index: histories[index].end)
        for done, index in enumerate(order):
            own = replace(observed, history_index=0) if observed and observed.history_index == index else None
            part = _part(progress, done / len(order), (done + 1) / len(order))
            (trained[index],) = self._train([histories[index]], part, own)
        return [trained[index] for index in range(len(histories))]

    def _train(
        self, histories: Sequence[FailureHistory], progress: Progress, observed: Observed | None
    ) -> list[Trained]:
        settings, restarts = self.settings, len(self.starts)
        phases = () if self.adapting or not settings.pretrain_epochs else self.network.pretraining_phases
        if not settings.max_epochs and not phases:
            return [Trained(list(self.starts), [0] * restarts, [0.0] * restarts, {}) for _ in histories]

        validating = bool(settings.validation_share and settings.max_epochs)
        copies: list[Result] = []
        pretraining_losses: dict[str, list[list[float]]] = {}
        if validating:
            copy_jobs = [job for history in histories for job in self._validation_jobs(history)]
            copies, pretraining_losses = self._run_phases(copy_jobs, phases, _part(progress, 0, 0.7))
        jobs = []
        for index, history in enumerate(histories):
            own_copies = copies[index * restarts : (index + 1) * restarts]
            epochs = [self._epoch_to_keep(copy) for copy in own_copies] or [None] * restarts
            # Where every restart keeps its starting weights, there is nothing to train and no need for
            # examples.
            needed = phases or set(epochs) != {0} or (observed and observed.history_index == index)
            batch = self._batch(history) if needed else Batch()
            restart_plans = zip_longest(self.starts, epochs, own_copies)
            jobs += [Job(start, batch, None, epoch, copy) for start, epoch, copy in restart_plans]
        results, own_losses = self._run_phases(jobs, phases, _part(progress, 0.7 * validating, 1), observed)

        trained = []
        for first in range(0, len(jobs), restarts):
            own = slice(first, first + restarts)
            # The loss curves come from the validation copy where there is one, since only the copy runs every
            # epoch.
            measured = (copies or results)[own]
            curves = {phase: losses[own] for phase, losses in (pretraining_losses or own_losses).items()}
            curves["train"] = [each.training_losses for each in measured]
            curves["validation"] = [each.validation_losses for each in measured]
            kept = [each.epoch for each in results[own]]
            scores = [_score(each, epoch) for each, epoch in zip(measured, kept, strict=True)]
            means = {phase: _mean_curve(losses) for phase, losses in curves.items() if any(losses)}
            trained.append(Trained([each.weights for each in results[own]], kept, scores, means))
        return trained

    def _batch(self, history: FailureHistory) -> Batch:
        return Batch.of(self.network.training_examples(history))

    def _validation_jobs(self, history: FailureHistory) -> list[Job]:
        earlier = earlier_part(history, self.settings.validation_share)
        held_out = Batch.of(with_held_out(self.network.forecast_example(earlier), earlier, history))
        batch = self._batch(earlier)
        return [Job(start, batch, held_out) for start in self.starts]

    def _epoch_to_keep(self, copy: Result) -> int | None:
        """Return the epoch at which a validation copy did best, or its last one if it was never validated."""
        if not copy.validated:
            return copy.epoch
        start_competes = self.adapting or self.network.reference is not None
        return best_epoch(copy.validation_losses, self.settings.min_gain, start_competes)

    def _run_phases(
        self, jobs: list[Job], phases: Sequence[str], progress: Progress, observed: Observed | None = None
    ) -> tuple[list[Result], dict[str, list[list[float]]]]:
        """Return each job's result after the main phase, and its losses in each pretraining phase."""
        losses, share = {}, 1 / (len(phases) + 1)
        for number, phase in enumerate(phases):
            template = deepcopy(self._template)
            template.phase = phase
            plain = [Job(job.weights, job.batch) for job in jobs]
            part = _part(progress, number * share, (number + 1) * share)
            results = self._run(template, plain, self.settings.pretrain_epochs, part)
            losses[phase] = [each.training_losses for each in results]
            jobs = [replace(job, weights=result.weights) for job, result in zip(jobs, results, strict=True)]
        epochs, part = self.settings.max_epochs, _part(progress, 1 - share, 1)
        return self._run(self._template, jobs, epochs, part, observed), losses

    def _run(
        self,
        template: "ForecastModule",
        jobs: list[Job],
        epochs: int,
        progress: Progress,
        observed: Observed | None = None,
    ) -> list[Result]:
        """Run each job that has something to train, and return a result for every job."""
        trainer = without_observers(self.settings.trainer) | {"max_epochs": epochs}
        if template.phase in template.pretraining_phases:
            # Pretraining makes no forecast, so it has no validation loss to stop on. EarlyStopping is
            # therefore left out.
            given = entries(trainer.get("callbacks"))
            trainer["callbacks"] = [each for each in given if class_name(each) != "EarlyStopping"]
        results = [Result(job.weights, 0, [], []) for job in jobs]
        pending = [index for index, job in enumerate(jobs) if job.keep_epoch != 0 and epochs]
        if observed is not None:
            index = observed.history_index * len(self.starts)
            watched = dict(self.settings.trainer) | {"max_epochs": epochs}
            job, callbacks = replace(jobs[index], train_to_end=True), observed.callbacks
            results[index] = train_alone(
                template, job, watched, self._decay_toward_start, callbacks, observed.ckpt_path
            )
            pending = [each for each in pending if each != index]
        if not pending:
            return results

        obstacle = obstacle_in_module(template) or obstacle_in_trainer(trainer)
        if obstacle := obstacle or obstacle_in_layers(template, jobs[pending[0]].batch):
            self._say_once(f"Training one origin at a time, which is slower, because {obstacle}.")
            for done, index in enumerate(pending, start=1):
                results[index] = train_alone(template, jobs[index], trainer, self._decay_toward_start)
                progress(done / len(pending))
            return results

        chosen, done = [jobs[index] for index in pending], 0
        if self._frozen:
            chosen = _with_frozen_features(template, chosen)
        for chunk in chunks_of(template, [job.batch for job in chosen], training=True):
            part = _part(progress, done / len(chosen), (done := done + len(chunk)) / len(chosen))
            in_chunk = [chosen[each] for each in chunk]
            outcomes = train_side_by_side(template, in_chunk, trainer, self._decay_toward_start, part)
            for each, result in zip(chunk, outcomes, strict=True):
                results[pending[each]] = result
        return results

    def _say_once(self, message: str) -> None:
        if not self._explained:
            _log.warning(message)
        self._explained = True


@torch.no_grad()
def _with_frozen_features(template: "ForecastModule", jobs: list[Job]) -> list[Job]:
    """Return the jobs with the frozen layers' outputs added to their batches, so those layers run once."""
    for kind in ("batch", "validation_batch"):
        batches = [getattr(job, kind) for job in jobs]
        if batches[0] is None or not template.frozen_features(batches[0]):
            continue
        jobs = list(jobs)
        for chunk in chunks_of(template, batches, training=False):
            stack = SideBySide(template, [jobs[index].weights for index in chunk])
            features = stack.for_each_copy(
                "frozen_features", Batch.stack([batches[index] for index in chunk])
            )
            for row, index in enumerate(chunk):
                extended: Any = {
                    kind: Batch(batches[index] | {name: features[name][row] for name in features})
                }
                jobs[index] = replace(jobs[index], **extended)
    return jobs


def _score(result: Result, epoch: int) -> float:
    if epoch < len(result.validation_losses):
        return result.validation_losses[epoch]
    return result.training_losses[-1] if result.training_losses else 0.0


def _mean_curve(curves: list[list[float]]) -> Array:
    """Return the mean over the restarts for each epoch that all of them ran."""
    length = min(map(len, curves))
    return np.array([curve[:length] for curve in curves], np.float32).mean(axis=0)


def _part(progress: Progress, start: float, end: float) -> Callable[[float], None]:
    """Return a progress callback for the part of the work between two shares of the whole."""
    return lambda share: progress(start + share * (end - start))
