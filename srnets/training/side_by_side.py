"""This module trains many copies of a network at once, by stacking their weights under `torch.func.vmap`.

It serves backtests, which cut a record of failures at many past times, and train a separate copy on the
failures before each cut. A `Job` holds one copy's starting weights, and the one batch that the copy learns
from. No copy may affect another, or a copy could learn from failures that it is meant to forecast.

Stacking is only a speed-up. It is used only if the checks in `obstacles.py` find that each copy would be
updated exactly as it would be alone. Throughout, `template` is the network that is copied, and a chunk is a
group of copies that are stacked together.
"""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
import pytorch_lightning as pl
import torch
from torch import Tensor, nn
from torch.func import functional_call, vmap

from srnets.datamodules.batch import Batch, OneBatchData
from srnets.training.components import TRAINING_LOSS, VALIDATION_LOSS
from srnets.training.jobs import DecayTowardStart, Job, Result, Weights, copy_of_weights
from srnets.training.trainer import ReportProgress, fit_on_one_batch

if TYPE_CHECKING:
    from srnets.forecaster import Progress
    from srnets.networks.module import ForecastModule

# When the copies are only evaluated and not trained, a chunk has at most this many. Evaluation takes a single
# pass, so small chunks cost little time and keep the memory low. The size is a judgement.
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
        caller = _MethodCaller(self.network, method)
        # A layer that the network uses twice is listed only once by `named_modules`. If it were listed under
        # both names, `functional_call` would replace its weights twice.
        weights = {
            name: values
            for prefix, layer in caller.named_modules()
            for name, values in chain(
                layer.named_parameters(prefix, recurse=False, remove_duplicate=False),
                layer.named_buffers(prefix, recurse=False, remove_duplicate=False),
            )
            if name.removeprefix("network.") in self._stacked_names
        }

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
    """Train jobs whose batches have the same shapes in one Trainer run, and return a result for each job.

    Args:
        template: The network that is copied for each job.
        jobs: The starting weights and the batches of each copy.
        trainer: The settings of Lightning's Trainer.
        decay_toward_start: The strength of the weight decay toward the starting weights, or 0 for none.
        progress: A function that is called with the share of the training that is done.
    """
    module = SideBySide(template, [job.weights for job in jobs])
    validation = [job.validation_batch for job in jobs if job.validation_batch is not None]
    data = OneBatchData(
        Batch.stack([job.batch for job in jobs]), Batch.stack(validation) if validation else None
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


def chunks_of(template: "ForecastModule", batches: Sequence[Batch], training: bool) -> Iterator[list[int]]:
    """Yield the batches' indices in chunks. A chunk's batches have equal shapes, and fit in memory together.

    In training, a chunk is limited by the network's settings: it takes at most about `chunk_megabytes` of
    memory, and has at most `origins_per_chunk` times `restarts` copies. (An origin is a time at which the
    data are cut, and `restarts` copies are trained for each origin.)
    """
    by_shape: dict[tuple[Any, ...], list[int]] = {}
    for index, batch in enumerate(batches):
        by_shape.setdefault(tuple((name, values.shape) for name, values in batch.items()), []).append(index)
    settings = template.settings
    for indices in by_shape.values():
        max_copies = _COPIES_WITHOUT_TRAINING
        if training:
            copies_within_memory = (
                settings.chunk_megabytes * 2**20 // _bytes_per_copy(template, batches[indices[0]])
            )
            max_copies = max(1, min(settings.origins_per_chunk * settings.restarts, copies_within_memory))
        yield from (part.tolist() for part in np.array_split(indices, math.ceil(len(indices) / max_copies)))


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
