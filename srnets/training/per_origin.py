"""This module trains a separate network on each of many failure histories.

The histories are usually one history, cut off at many forecast origins (the times from which forecasts are
made) in order to test a model on the past. Each history gets several restarts. A restart is a copy of the
network with its own initial weights, which are called its start.

A job is the training of one network on one batch, which holds all its training examples. With validation,
there are two jobs for each history and restart. First a "validation copy" of the network trains on the
earlier part of the history and is scored on the rest, which finds the best number of epochs. Then the network
itself trains on the whole history for that many epochs.

For speed, the jobs are stacked into one computation (`side_by_side.py`). If the network or the Trainer's
settings would make the stacked result differ from separate training, they run one by one (`one_by_one.py`).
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
from srnets.training.side_by_side import SideBySide, chunks_of, runs_of, train_side_by_side
from srnets.training.trainer import (
    as_entry_list,
    class_name,
    shares_a_callback,
    uses_one_device,
    without_observers,
)
from srnets.training.validation import best_epoch, earlier_part, with_held_out

if TYPE_CHECKING:
    from srnets.networks.module import ForecastModule

_log = logging.getLogger("srnets")


@dataclass(frozen=True)
class Trained:
    """Trained holds the restarts of one history after training. Each list has an entry for each restart.

    Attributes:
        weights: The trained weights.
        kept_epochs: The epoch that the weights are from. 0 means the initial weights.
        scores: The validation loss at the kept epoch or, without validation, the last training loss.
        loss_curves: The loss in each epoch, as the mean over the restarts. The keys are "train", "validation"
            and the names of the pretraining phases. A phase that did not run has no key.
    """

    weights: list[Weights]
    kept_epochs: list[int]
    scores: list[float]
    loss_curves: dict[str, Array]

    @property
    def validated(self) -> bool:
        """Return whether there is any finite validation loss."""
        return bool(np.isfinite(self.loss_curves.get("validation", [])).any())


@dataclass(frozen=True)
class LoggedNetwork:
    """A LoggedNetwork selects the one network, among all that are trained, that is logged and checkpointed.

    Attributes:
        history_index: The index of a history. The selected network is the first restart on that history.
        callbacks: Extra callbacks for that network's Trainer.
        ckpt_path: A checkpoint from which that network resumes its training, or None.
    """

    history_index: int
    callbacks: Sequence[Callback] = ()
    ckpt_path: str | None = None


@dataclass
class PerOriginTraining:
    """A PerOriginTraining trains copies of one network on each history that `train` is given.

    Attributes:
        network: The network, whose `settings` say how to train. It may define pretraining phases, which run
            before the main phase of training.
        starts: The initial weights of each restart.
        adapting: Whether the starts were already trained on other histories, and are only fine-tuned here.
            The pretraining phases are then skipped, and weight decay pulls the weights toward the starts
            instead of toward 0.
    """

    network: "ForecastModule"
    starts: Sequence[Weights]
    adapting: bool
    _has_warned: bool = False

    def __post_init__(self) -> None:
        self.settings = self.network.settings
        require(
            uses_one_device(self.settings.trainer),
            "these small networks train on one device; set trainer.devices=1. To use several devices, run "
            "the trials of a sweep in parallel instead.",
        )
        # Every job trains a copy of this template, with the job's own weights loaded into it.
        self._template = deepcopy(self.network)
        self._decay_toward_start = self.settings.weight_decay if self.adapting else 0.0
        self._trains_output_only = self.adapting and self.settings.adapt == "output"
        if self.adapting:
            self._template.change_settings(weight_decay=0.0)
        if self._trains_output_only:
            output = getattr(self._template, "output", None)
            require(
                isinstance(output, torch.nn.Module | torch.nn.Parameter),
                f"adapt=output needs a layer `self.output` in {type(self.network).__name__}; set adapt=all.",
            )
            self._template.requires_grad_(False)
            output.requires_grad_(True)  # type: ignore[union-attr]

    def train(
        self,
        histories: Sequence[FailureHistory],
        progress: Progress,
        logged_network: LoggedNetwork | None = None,
    ) -> list[Trained]:
        """Return the trained networks of each history. No network depends on the other histories."""
        if not shares_a_callback(self.settings.trainer):
            return self._train(histories, progress, logged_network)
        # One callback object is shared by all jobs, and it may keep state from one job to the next. So the
        # histories are trained one at a time, shortest first. Otherwise the callback could leak data from a
        # later forecast origin into the training for an earlier one.
        trained, order = {}, sorted(range(len(histories)), key=lambda index: histories[index].end)
        for histories_done, index in enumerate(order):
            observed_here = (
                replace(logged_network, history_index=0)
                if logged_network and logged_network.history_index == index
                else None
            )
            part_progress = _progress_within(
                progress, histories_done / len(order), (histories_done + 1) / len(order)
            )
            (trained[index],) = self._train([histories[index]], part_progress, observed_here)
        return [trained[index] for index in range(len(histories))]

    def _train(
        self, histories: Sequence[FailureHistory], progress: Progress, logged_network: LoggedNetwork | None
    ) -> list[Trained]:
        """Run the jobs of the validation copies, then those of the networks, and collect them by history."""
        settings, restart_count = self.settings, len(self.starts)
        phases = () if self.adapting or not settings.pretrain_epochs else self.network.pretraining_phases
        if not settings.max_epochs and not phases:
            return [
                Trained(list(self.starts), [0] * restart_count, [0.0] * restart_count, {}) for _ in histories
            ]

        validating = bool(settings.validation_share and settings.max_epochs)
        copy_results: list[Result] = []
        pretraining_losses: dict[str, list[list[float]]] = {}
        if validating:
            copy_jobs = [job for history in histories for job in self._validation_jobs(history)]
            # The copies run every epoch, so the progress bar counts them as 70% of the work, a rough guess.
            copy_results, pretraining_losses = self._run_phases(
                copy_jobs, phases, _progress_within(progress, 0, 0.7)
            )
        jobs = []
        for index, history in enumerate(histories):
            history_copies = copy_results[index * restart_count : (index + 1) * restart_count]
            epochs = [self._epoch_to_keep(copy) for copy in history_copies] or [None] * restart_count
            # If the best epoch of every restart is 0, the initial weights are kept and nothing is trained.
            # The training examples are then not built, which saves time.
            needs_examples = (
                phases or set(epochs) != {0} or (logged_network and logged_network.history_index == index)
            )
            batch = self._batch(history) if needs_examples else Batch()
            restart_plans = zip_longest(self.starts, epochs, history_copies)
            jobs += [Job(start, batch, None, epoch, copy) for start, epoch, copy in restart_plans]
        results, final_pretraining_losses = self._run_phases(
            jobs, phases, _progress_within(progress, 0.7 * validating, 1), logged_network
        )

        trained = []
        for first in range(0, len(jobs), restart_count):
            history_slice = slice(first, first + restart_count)
            # The loss curves come from the validation copy where there is one, since only the copy runs every
            # epoch.
            measured_results = (copy_results or results)[history_slice]
            curves = {
                phase: losses[history_slice]
                for phase, losses in (pretraining_losses or final_pretraining_losses).items()
            }
            curves["train"] = [each.training_losses for each in measured_results]
            curves["validation"] = [each.validation_losses for each in measured_results]
            kept_epochs = [each.epoch for each in results[history_slice]]
            scores = [_score(each, epoch) for each, epoch in zip(measured_results, kept_epochs, strict=True)]
            mean_curves = {phase: _mean_curve(losses) for phase, losses in curves.items() if any(losses)}
            trained.append(
                Trained([each.weights for each in results[history_slice]], kept_epochs, scores, mean_curves)
            )
        return trained

    def _batch(self, history: FailureHistory) -> Batch:
        return Batch.of(self.network.training_examples(history))

    def _validation_jobs(self, history: FailureHistory) -> list[Job]:
        """Return the jobs of the history's validation copies, one for each restart."""
        earlier = earlier_part(history, self.settings.validation_share)
        # This batch holds the inputs for a forecast from the end of `earlier`, and the counts that followed.
        held_out = Batch.of(with_held_out(self.network.forecast_example(earlier), earlier, history))
        batch = self._batch(earlier)
        return [Job(start, batch, held_out) for start in self.starts]

    def _epoch_to_keep(self, copy: Result) -> int | None:
        """Return the epoch at which a validation copy did best, or its last if it has no validation loss."""
        if not copy.validated:
            return copy.epoch
        # The initial weights may be chosen only if they already give a sensible forecast. They do if they
        # were trained before, or if the untrained network imitates a simple model, its `reference`.
        may_keep_start = self.adapting or self.network.reference is not None
        return best_epoch(copy.validation_losses, self.settings.min_gain, may_keep_start)

    def _run_phases(
        self,
        jobs: list[Job],
        phases: Sequence[str],
        progress: Progress,
        logged_network: LoggedNetwork | None = None,
    ) -> tuple[list[Result], dict[str, list[list[float]]]]:
        """Return each job's result after the main phase, and its losses in each pretraining phase."""
        losses, phase_share = {}, 1 / (len(phases) + 1)
        for number, phase in enumerate(phases):
            template = deepcopy(self._template)
            template.phase = phase
            pretraining_jobs = [Job(job.weights, job.batch) for job in jobs]
            part_progress = _progress_within(progress, number * phase_share, (number + 1) * phase_share)
            results = self._run(template, pretraining_jobs, self.settings.pretrain_epochs, part_progress)
            losses[phase] = [each.training_losses for each in results]
            jobs = [replace(job, weights=result.weights) for job, result in zip(jobs, results, strict=True)]
        epochs, part_progress = self.settings.max_epochs, _progress_within(progress, 1 - phase_share, 1)
        return self._run(self._template, jobs, epochs, part_progress, logged_network), losses

    def _run(
        self,
        template: "ForecastModule",
        jobs: list[Job],
        epochs: int,
        progress: Progress,
        logged_network: LoggedNetwork | None = None,
    ) -> list[Result]:
        """Run each job that has something to train, and return a result for every job."""
        # Observers are loggers, checkpoints and the like. Only `logged_network` gets them.
        trainer = without_observers(self.settings.trainer) | {"max_epochs": epochs}
        if template.phase in template.pretraining_phases:
            # Pretraining makes no forecast, so it has no validation loss to stop on. EarlyStopping is
            # therefore left out.
            all_callbacks = as_entry_list(trainer.get("callbacks"))
            trainer["callbacks"] = [each for each in all_callbacks if class_name(each) != "EarlyStopping"]
        results = [Result(job.weights, 0, [], []) for job in jobs]
        pending_indices = [index for index, job in enumerate(jobs) if job.keep_epoch != 0 and epochs]
        if logged_network is not None:
            index = logged_network.history_index * len(self.starts)
            trainer_with_observers = dict(self.settings.trainer) | {"max_epochs": epochs}
            # This job trains on past the epoch whose weights it keeps, so that the user's logs are complete.
            job, callbacks = replace(jobs[index], train_to_end=True), logged_network.callbacks
            results[index] = train_alone(
                template,
                job,
                trainer_with_observers,
                self._decay_toward_start,
                callbacks,
                logged_network.ckpt_path,
            )
            pending_indices = [each for each in pending_indices if each != index]
        if not pending_indices:
            return results

        # An obstacle is a phrase that says why the jobs cannot be stacked into one computation.
        obstacle = obstacle_in_module(template) or obstacle_in_trainer(trainer)
        if obstacle := obstacle or obstacle_in_layers(template, jobs[pending_indices[0]].batch):
            self._warn_once(
                f"The networks are trained for one origin at a time, which is slower, because {obstacle}."
            )
            for jobs_done, index in enumerate(pending_indices, start=1):
                results[index] = train_alone(template, jobs[index], trainer, self._decay_toward_start)
                progress(jobs_done / len(pending_indices))
            return results

        pending_jobs, jobs_done = [jobs[index] for index in pending_indices], 0
        if self._trains_output_only:
            pending_jobs = _with_frozen_features(template, pending_jobs)
        # A run lists the indices of the jobs that one Trainer trains together.
        for run in runs_of(template, pending_jobs):
            part_progress = _progress_within(
                progress,
                jobs_done / len(pending_jobs),
                (jobs_done := jobs_done + len(run)) / len(pending_jobs),
            )
            run_jobs = [pending_jobs[each] for each in run]
            outcomes = train_side_by_side(
                template, run_jobs, trainer, self._decay_toward_start, part_progress
            )
            for each, result in zip(run, outcomes, strict=True):
                results[pending_indices[each]] = result
        return results

    def _warn_once(self, message: str) -> None:
        if not self._has_warned:
            _log.warning(message)
        self._has_warned = True


@torch.no_grad()
def _with_frozen_features(template: "ForecastModule", jobs: list[Job]) -> list[Job]:
    """Return the jobs with the frozen layers' outputs added to their batches.

    Those outputs do not change during training, so they are computed once here instead of in every epoch.
    """
    for field_name in ("batch", "validation_batch"):
        batches = [getattr(job, field_name) for job in jobs]
        if batches[0] is None or not template.frozen_features(batches[0]):
            continue
        jobs = list(jobs)
        for chunk in chunks_of(batches):
            stack = SideBySide(template, [jobs[index].weights for index in chunk])
            features = stack.for_each_copy(
                "frozen_features", Batch.stack([batches[index] for index in chunk])
            )
            for row, index in enumerate(chunk):
                changed_field: Any = {
                    field_name: Batch(batches[index] | {name: features[name][row] for name in features})
                }
                jobs[index] = replace(jobs[index], **changed_field)
    return jobs


def _score(result: Result, epoch: int) -> float:
    """Return the validation loss at the epoch or, without validation, the last training loss."""
    if epoch < len(result.validation_losses):
        return result.validation_losses[epoch]
    return result.training_losses[-1] if result.training_losses else 0.0


def _mean_curve(curves: list[list[float]]) -> Array:
    """Return the mean over the restarts for each epoch that all of them ran."""
    length = min(map(len, curves))
    return np.array([curve[:length] for curve in curves], np.float32).mean(axis=0)


def _progress_within(progress: Progress, start: float, end: float) -> Callable[[float], None]:
    """Return a progress callback that maps one part's progress, from 0 to 1, onto `start` to `end`."""
    return lambda share: progress(start + share * (end - start))
