"""This module trains many copies of a network at once, by stacking their weights under `torch.func.vmap`.

It serves backtests, which cut a record of failures at many past times, and train a separate copy on the
failures before each cut. A `Job` holds one copy's starting weights, and the one batch that the copy learns
from. No copy may affect another, or a copy could learn from failures that it is meant to forecast.

Stacking is only a speed-up. It is used only if the checks in `obstacles.py` find that each copy would be
updated exactly as it would be alone. Throughout, `template` is the network that is copied, and a chunk is a
group of copies whose batches have equal shapes, so that one call of vmap computes them all. A run is the
chunks that one Trainer trains together.
"""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from itertools import chain, groupby
from typing import TYPE_CHECKING, Any

import numpy as np
import pytorch_lightning as pl
import torch
from torch import Tensor, nn
from torch.func import functional_call, vmap

from srnets.datamodules.batch import Batch, OneBatchData
from srnets.training.components import TRAINING_LOSS, VALIDATION_LOSS
from srnets.training.jobs import DecayTowardStart, Job, Result, Weights, copy_of_weights
from srnets.training.trainer import ReportProgress, fit_on_one_batch, seeded

if TYPE_CHECKING:
    from srnets.forecaster import Progress
    from srnets.networks.module import ForecastModule

# When the copies are only evaluated and not trained, a chunk has at most this many. Evaluation takes a single
# pass, so small chunks cost little time and keep the memory low. The size was set by hand.
_COPIES_WITHOUT_TRAINING = 96


class SideBySide(pl.LightningModule):
    """A SideBySide holds many copies of a network, stacked along the first axis of each weight and batch.

    The copies' losses are added, never averaged, and the optimizer updates each weight independently.
    So no copy affects another.
    """

    def __init__(self, template: "ForecastModule", weights: Sequence[Weights]) -> None:
        super().__init__()
        self.network = deepcopy(template)
        for name, values in self.network.state_dict(keep_vars=True).items():
            values.data = torch.stack([each[name] for each in weights])
        self._stacked_names = set(weights[0])

    def for_each_copy(self, method: str, batch: Mapping[str, Tensor]) -> Any:
        """Return the stacked results of one of the network's methods, which takes a batch."""
        return self._call_with(self._stacked_weights(), method, batch)

    def _stacked_weights(self) -> dict[str, Tensor]:
        """Return the stacked parameters and buffers, by the names that they have in a `_MethodCaller`."""
        # A layer that the network uses twice is listed only once by `named_modules`. If it were listed under
        # both names, `functional_call` would replace its weights twice.
        return {
            name: values
            for prefix, layer in self.network.named_modules(prefix="network")
            for name, values in chain(
                layer.named_parameters(prefix, recurse=False, remove_duplicate=False),
                layer.named_buffers(prefix, recurse=False, remove_duplicate=False),
            )
            if name.removeprefix("network.") in self._stacked_names
        }

    def _call_with(self, weights: dict[str, Tensor], method: str, batch: Mapping[str, Tensor]) -> Any:
        """Return the stacked results of a method, for the copies that have these stacked weights."""
        caller = _MethodCaller(self.network, method)

        def for_one_copy(own_weights: dict[str, Tensor], own_batch: dict[str, Tensor]) -> Any:
            return functional_call(caller, own_weights, (Batch(own_batch),), tie_weights=False)

        with warnings.catch_warnings():
            # Torch loops over the copies for a few operations, and warns that this is slower. The result is
            # the same, so the warning is hidden.
            warnings.filterwarnings("ignore", "There is a performance drop")
            # Each copy gets the random numbers that it would get alone.
            return vmap(for_one_copy, randomness="same")(weights, dict(batch))

    def training_step(self, batch: Batch, batch_index: int) -> dict[str, Tensor]:
        losses = self.for_each_copy("compute_loss", batch)
        self.log(TRAINING_LOSS, losses.mean(), batch_size=len(losses))
        return {"loss": losses.sum(), "losses": losses.detach()}

    def validation_step(self, batch: Batch, batch_index: int) -> Tensor:
        losses = self.for_each_copy("validation_loss", batch)
        self.log(VALIDATION_LOSS, losses.mean(), batch_size=len(losses), sync_dist=True)
        return losses

    def configure_optimizers(self) -> Any:
        return self.network.configure_optimizers()

    def configure_gradient_clipping(
        self, optimizer: Any, gradient_clip_val: float | None = None, gradient_clip_algorithm: Any = None
    ) -> None:
        """Clip each copy's gradient by its own norm. A joint norm would let one copy affect another."""
        gradients = [each.grad for each in self.parameters() if each.grad is not None]
        if not (gradient_clip_val and gradients):
            return
        if gradient_clip_algorithm == "value":
            nn.utils.clip_grad_value_(self.parameters(), gradient_clip_val)
            return
        norms = torch.cat([each.reshape(len(each), -1) for each in gradients], dim=1).norm(dim=1)
        factors = (gradient_clip_val / (norms + 1e-6)).clamp(max=1)
        for each in gradients:
            each.mul_(factors.reshape(-1, *[1] * (each.dim() - 1)))


class _ChunksSideBySide(SideBySide):
    """This module trains the chunks of one run. Its batch is a list with the stacked batch of each chunk.

    For networks this small, Lightning's loop and the optimizer take about as long as the losses, so the
    chunks share them. The steps log nothing, because logging is slow and such a run has no logger, callback
    or scheduler that would read it.
    """

    def __init__(self, template: "ForecastModule", chunks: Sequence[Sequence[Job]]) -> None:
        super().__init__(template, [job.weights for chunk in chunks for job in chunk])
        self._sizes = [len(chunk) for chunk in chunks]
        self._epochs_needed = [max(job.keep_epoch or math.inf for job in chunk) for chunk in chunks]

    def training_step(self, batch: Any, batch_index: int) -> dict[str, Tensor]:
        losses = self._losses("compute_loss", batch)
        return {"loss": losses.sum(), "losses": losses.detach()}

    def validation_step(self, batch: Any, batch_index: int) -> Tensor:
        return self._losses("validation_loss", batch)

    def _losses(self, method: str, batches: Sequence[Batch]) -> Tensor:
        """Return each copy's loss. A chunk that has passed all its epochs to keep is skipped and gets NaN."""
        if len(batches) == 1:
            return self.for_each_copy(method, batches[0])
        parts = {name: values.split(self._sizes) for name, values in self._stacked_weights().items()}
        losses = [
            self._call_with({name: parts[name][index] for name in parts}, method, batch)
            if self.current_epoch < self._epochs_needed[index]
            else torch.full((self._sizes[index],), math.nan, device=self.device)
            for index, batch in enumerate(batches)
        ]
        return torch.cat(losses)


class _MethodCaller(nn.Module):
    """`functional_call` can only run `forward`, so this module's `forward` runs another method."""

    def __init__(self, network: nn.Module, method: str) -> None:
        super().__init__()
        self.network, self.method = network, method

    def forward(self, batch: Batch) -> Any:
        return getattr(self.network, self.method)(batch)


def train_side_by_side(
    template: "ForecastModule",
    jobs: Sequence[Job],
    trainer: Mapping[str, Any],
    decay_toward_start: float,
    progress: "Progress",
) -> list[Result]:
    """Train the jobs of one run (see `runs_of`) in one Trainer, and return a result for each job.

    Args:
        template: The network that is copied for each job.
        jobs: The starting weights and the batches of each copy.
        trainer: The settings of Lightning's Trainer.
        decay_toward_start: The strength of the weight decay toward the starting weights, or 0 for none.
        progress: A function that is called with the share of the training that is done.
    """
    chunks = [list(chunk) for _, chunk in groupby(jobs, lambda job: _shapes_of(job.batch))]
    module = _ChunksSideBySide(template, chunks)
    validation = [[job.validation_batch for job in chunk if job.validation_batch] for chunk in chunks]
    data = OneBatchData(
        [Batch.stack([job.batch for job in chunk]) for chunk in chunks],
        [Batch.stack(batches) for batches in validation] if all(validation) else None,
    )
    recorder = _StackRecorder([job.keep_epoch for job in jobs])
    decay = [DecayTowardStart(module, decay_toward_start)] if decay_toward_start else []
    fit_on_one_batch(
        module, data, trainer, template.settings.seed, [recorder, ReportProgress(progress), *decay]
    )

    epochs, final_weights = len(recorder.training_losses), copy_of_weights(module.network)
    training_losses = np.reshape(recorder.training_losses, (epochs, len(jobs)))
    validation_losses = np.full((epochs + 1 if recorder.validation_losses else 0, len(jobs)), math.nan)
    for epoch, losses in recorder.validation_losses.items():
        validation_losses[epoch] = losses
    results = []
    for index in range(len(jobs)):
        weights, epoch = recorder.kept_weights_and_epoch.get(index) or (
            {name: final_weights[name][index] for name in final_weights},
            epochs,
        )
        curves = training_losses[:, index].tolist(), validation_losses[:, index].tolist()
        results.append(Result(weights, epoch, *curves))
    return results


class _StackRecorder(pl.Callback):
    """This callback records each copy's losses, and saves the weights that will be the copy's result.

    `keep_epochs` has the epoch after which to save each copy, or None for a copy that uses its final weights.
    """

    def __init__(self, keep_epochs: Sequence[int | None]) -> None:
        self.keep_epochs = keep_epochs
        self.training_losses: list[list[float]] = []
        self.validation_losses: dict[int, list[float]] = {}
        self.kept_weights_and_epoch: dict[int, tuple[Weights, int]] = {}

    def on_train_batch_end(self, trainer: pl.Trainer, module: Any, outputs: Any, *ignored: Any) -> None:
        self.training_losses.append(outputs["losses"].tolist())
        epoch = len(self.training_losses)
        if epoch in self.keep_epochs:
            stacked = copy_of_weights(module.network)
            for index in np.flatnonzero(np.array(self.keep_epochs) == epoch).tolist():
                self.kept_weights_and_epoch[index] = (
                    {name: rows[index].clone() for name, rows in stacked.items()},
                    epoch,
                )
        trainer.should_stop |= len(self.kept_weights_and_epoch) == len(self.keep_epochs)

    def on_validation_batch_end(self, trainer: pl.Trainer, module: Any, outputs: Any, *ignored: Any) -> None:
        self.validation_losses[len(self.training_losses)] = outputs.tolist()


def chunks_of(batches: Sequence[Batch]) -> Iterator[list[int]]:
    """Yield the batches' indices in chunks of equal shapes, for a pass of the network without training."""
    for indices in _indices_by_shape(batches):
        yield from _split_evenly(indices, _COPIES_WITHOUT_TRAINING)


def runs_of(template: "ForecastModule", jobs: Sequence[Job]) -> list[list[int]]:
    """Return the indices of the jobs that each Trainer is to train, chunk after chunk.

    Chunks share a run as long as they together keep within the limits of one (see `_most_copies`).
    """
    chunks: list[tuple[list[int], int]] = []
    for indices in _indices_by_shape([job.batch for job in jobs]):
        max_copies = _most_copies(template, jobs[indices[0]].batch)
        chunks += [(chunk, max_copies) for chunk in _split_evenly(indices, max_copies)]
    if len(chunks) == 1 or not _can_share_a_run(template, [jobs[chunk[0]] for chunk, _ in chunks]):
        return [chunk for chunk, _ in chunks]
    runs: list[list[int]] = []
    free_shares: list[float] = []
    for chunk, max_copies in chunks:
        share = len(chunk) / max_copies
        index = next((index for index, free in enumerate(free_shares) if share <= free), len(runs))
        if index == len(runs):
            runs.append([])
            free_shares.append(1.0)
        runs[index] += chunk
        free_shares[index] -= share
    return runs


def _most_copies(template: "ForecastModule", batch: Batch) -> int:
    """Return how many copies may train together on batches of this one's shapes.

    The network's settings allow about `chunk_megabytes` of memory, and at most `origins_per_chunk` times
    `restarts` copies. (An origin is a time at which the data are cut, and `restarts` copies are trained for
    each origin.)
    """
    settings = template.settings
    copies_within_memory = settings.chunk_megabytes * 2**20 // _bytes_per_copy(template, batch)
    return max(1, min(settings.origins_per_chunk * settings.restarts, copies_within_memory))


def _indices_by_shape(batches: Sequence[Batch]) -> list[list[int]]:
    """Return the batches' indices, grouped so that the batches of a group have equal shapes."""
    by_shape: dict[tuple[Any, ...], list[int]] = {}
    for index, batch in enumerate(batches):
        by_shape.setdefault(_shapes_of(batch), []).append(index)
    return list(by_shape.values())


def _split_evenly(indices: list[int], max_size: int) -> list[list[int]]:
    """Split the indices into the fewest parts of at most `max_size`, with sizes as equal as possible."""
    return [part.tolist() for part in np.array_split(indices, math.ceil(len(indices) / max_size))]


def _shapes_of(batch: Batch) -> tuple[Any, ...]:
    return tuple((name, values.shape) for name, values in batch.items())


@torch.enable_grad()
def _can_share_a_run(template: "ForecastModule", trial_jobs: Sequence[Job]) -> bool:
    """Return whether chunks would train together as they do apart, by trying one job from each."""
    # If one chunk changed its rows of a buffer, autograd would refuse the rows that it had saved for another.
    if list(template.buffers()):
        return False
    network, unused_weights = deepcopy(template), set()
    with seeded(0):
        state_before = torch.get_rng_state()
        for job in trial_jobs:
            network.train().zero_grad()
            network.compute_loss(job.batch).backward()
            unused_weights.add(tuple(each.grad is None for each in network.parameters()))
            if job.validation_batch is not None:
                with torch.no_grad():
                    network.eval().validation_loss(job.validation_batch)
        is_random = not torch.equal(torch.get_rng_state(), state_before)
    # A chunk's random numbers would depend on the chunks before it. And a weight that only some chunks use
    # would get a gradient of 0 in the others, where the optimizer would then decay it instead of skipping it.
    return not is_random and len(unused_weights) == 1


def _bytes_per_copy(template: "ForecastModule", batch: Batch) -> int:
    """Estimate one copy's memory in bytes from its batch, its weights and the tensors saved for backprop."""
    sizes = [values.nbytes for values in (*batch.values(), *template.state_dict().values())]

    def record_size(saved: Tensor) -> Tensor:
        sizes.append(saved.nbytes)
        return saved.detach()

    network = deepcopy(template)
    with torch.autograd.graph.saved_tensors_hooks(record_size, lambda saved: saved):
        network.compute_loss(batch)
    # Gradients and the optimizer's state take about twice as much again, so the sum is tripled.
    return 3 * sum(sizes)
