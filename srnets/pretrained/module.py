"""This module prepares the model `auto` for pooled training, in which it learns from many failure histories.

commands/pooling/pool.py calls `pooled_task`, and trains the LightningModule that it returns.

`auto` has three networks. The stepping network forecasts failures in any unit of time. The arrival network,
whose name in weights files is "finding", forecasts new bugs by date. The fixing network forecasts when bugs
are closed. The arrival and fixing networks need dates, and are called the calendar networks.

A weights file of the current format, 3, holds all three networks. A file of the older formats 1 and 2 holds a
single network, which can still be trained further.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from torch import Tensor, nn

from srnets.datamodules.pooled.calendar_series import CalendarSources
from srnets.datamodules.pooled.stepping_series import SteppingSources
from srnets.errors import require, require_whole
from srnets.forecaster import MIN_OBSERVATIONS
from srnets.pretrained.batches import AutoBatches, CalendarBatches, SteppingBatches
from srnets.pretrained.calendar.input_history import suits_arrival_network
from srnets.pretrained.calendar.networks import ArrivalNetwork, FixingNetwork
from srnets.pretrained.legacy.fine_tuning import network_and_batches
from srnets.pretrained.stepping import examples
from srnets.pretrained.stepping.network import SteppingNetwork
from srnets.pretrained.weights import (
    Weights,
    WeightsFile,
    architecture,
    read_weights_file,
    weights_of_network,
    write_weights,
)
from srnets.training.components import TRAINING_LOSS, VALIDATION_LOSS, make_optimizer, with_scheduler
from srnets.training.pooled.data import Corpus
from srnets.training.pooled.run import PooledRun, PooledTask
from srnets.training.settings import POOLED_COMPONENTS, Component
from srnets.training.trainer import seeded

# The keys are the prefixes of the tensors' names in a weights file.
_NETWORKS = {"stepping": SteppingNetwork, "finding": ArrivalNetwork, "fixing": FixingNetwork}


class AutoNetworks(nn.ModuleDict):
    """AutoNetworks holds the three networks of `auto`, by their names in weights files."""

    def loss(self, batch: dict[str, Any]) -> Tensor:
        """Return the sum of the networks' losses. `batch` maps each training network's name to its batch."""
        networks: Any = self
        return torch.stack([networks[name].loss(part) for name, part in batch.items()]).sum()


class PretrainedModule(pl.LightningModule):
    """This LightningModule trains `auto`'s networks, or the one network of an older weights format.

    `components` holds the configs of the optimizer and the scheduler, where they differ from the defaults.
    """

    def __init__(
        self, network: Any, format_version: int, run: PooledRun, components: Mapping[str, Component]
    ) -> None:
        super().__init__()
        self.network, self.format_version = network, format_version
        self.run, self.components = run, POOLED_COMPONENTS | dict(components)

    def training_step(self, batch: Any, batch_index: int) -> Tensor:
        """Log and return the loss of a training batch."""
        loss = self.network.loss(batch)
        self.log(TRAINING_LOSS, loss)
        return loss

    def validation_step(self, batch: Any, batch_index: int) -> None:
        """Log the loss of a batch of simulated series that training does not see."""
        self.log(VALIDATION_LOSS, self.network.loss(batch), batch_size=1, sync_dist=True)

    def configure_optimizers(self) -> Any:
        """Return the configured optimizer and its learning rate scheduler."""
        optimizer = make_optimizer(
            self.components["optimizer"], self.parameters(), self.run.learning_rate, self.run.weight_decay
        )
        return with_scheduler(optimizer, self.components["scheduler"], self.trainer)

    def write_weights(self, file: Path) -> None:
        """Write the current weights to a file that the model `auto` can load."""
        state = self.network.state_dict().items()
        write_weights(
            {name: values.float().cpu().numpy() for name, values in state}, self.format_version, file
        )


def pooled_task(
    run: PooledRun,
    corpus: Corpus,
    components: Mapping[str, Component],
    start_from: str | None,
    stepping_from: str | None = None,
    **sizes: int,
) -> PooledTask:
    """Return the LightningModule, the batches and the writer of weights for pooled training of `auto`.

    Args:
        run: The settings of the training run, such as its epochs and learning rate.
        corpus: The real histories to learn from, beside the simulated ones. `own` holds those that the user
            supplied. `releases` and `projects` hold histories of single releases and of whole projects,
            with one list for each suite (a named data set).
        components: The configs of the optimizer and the scheduler, where they differ from the defaults.
        start_from: The weights to start from: a file, "shipped" for those that come with srnets, or None
            for random weights.
        stepping_from: A file, or "shipped", that supplies the stepping network if `start_from` is None.
        sizes: The networks' widths and numbers of blocks, `batch_size`, and `real_epochs`. The stepping
            network sees the corpus's releases and projects only in the last `real_epochs` epochs.
    """
    require(
        "loss" not in components,
        "auto's networks have their own losses, which cannot be replaced; leave loss= out of the command.",
    )
    for key, size in sizes.items():
        require_whole(f"pooling.{key}", size)
    for history in corpus.own:
        is_long_enough = len(history) > MIN_OBSERVATIONS and history.cumulative[-2] > 0
        require(
            is_long_enough, f"{history.name} is too short to learn from; leave it out of pooling.datasets."
        )
    format_version, start_weights = _read_named_weights(start_from) if start_from else (3, {})
    batch_size, first_real_epoch = sizes["batch_size"], run.epochs - sizes["real_epochs"]
    if format_version < 3:
        network_class, legacy_batches = network_and_batches(
            format_version, corpus, batch_size, first_real_epoch
        )
        module = PretrainedModule(
            _build_network(network_class, start_weights, sizes), format_version, run, components
        )
        return PooledTask(module, legacy_batches, module.write_weights)

    weights_by_network = {name: weights_of_network(start_weights, name) for name in _NETWORKS}
    weights_by_network["stepping"] = weights_by_network["stepping"] or (
        _stepping_weights(stepping_from) if stepping_from else {}
    )
    with seeded(run.seed):
        size_key_prefixes = {"stepping": "", "finding": "calendar_", "fixing": "calendar_"}
        networks = AutoNetworks(
            {
                name: _build_network(
                    _NETWORKS[name], weights_by_network[name], sizes, size_key_prefixes[name]
                )
                for name in weights_by_network
            }
        )

    # A network that starts from random weights always trains. A trained stepping network is frozen unless the
    # user gave undated histories. Trained calendar networks are frozen only if the user gave histories, all
    # of those are undated, and the corpus has no projects. A history with dates counts as undated if its
    # length is outside the range that the arrival network takes.
    dated_histories = [history for history in corpus.own if suits_arrival_network(history)]
    undated_histories = [history for history in corpus.own if history not in dated_histories]
    trains_stepping = bool(undated_histories or not (start_from or stepping_from))
    trains_calendar = bool(dated_histories or corpus.projects or not (start_from and undated_histories))
    for name, network in networks.items():
        network.requires_grad_(trains_stepping if name == "stepping" else trains_calendar)
    stepping_batches = calendar_batches = None
    if trains_stepping:
        sources = SteppingSources(corpus.releases, corpus.projects, undated_histories)
        stepping_batches = SteppingBatches(examples.make_batch, sources, batch_size, first_real_epoch)
    if trains_calendar:
        # Keep only the histories that name their release's version, such as "3.0".
        releases = [
            versioned_histories
            for suite in corpus.releases
            if (versioned_histories := [history for history in suite if history.version])
        ]
        calendar_sources = CalendarSources(releases, corpus.projects, dated_histories)
        calendar_batches = CalendarBatches(
            calendar_sources, batch_size, run.epochs * run.batches_per_epoch, run.seed
        )
    module = PretrainedModule(networks, format_version, run, components)
    return PooledTask(module, AutoBatches(stepping_batches, calendar_batches), module.write_weights)


def _stepping_weights(source: str) -> Weights:
    format_version, weights = _read_named_weights(source)
    require(
        format_version > 1,
        f"{source} is of format 1, which has no stepping network; give pooling.stepping_from newer weights.",
    )
    return weights if format_version == 2 else weights_of_network(weights, "stepping")


def _read_named_weights(source: str) -> WeightsFile:
    return read_weights_file(None if source == "shipped" else source)


def _build_network(
    network_class: Any, weights: Weights, sizes: dict[str, int], size_key_prefix: str = ""
) -> nn.Module:
    """Return a network with these weights, or a new one of the configured size if there are none."""
    if not weights:
        return network_class(sizes[f"{size_key_prefix}width"], sizes[f"{size_key_prefix}blocks"])
    network = network_class(**architecture(weights))
    network.load_state_dict({name: torch.tensor(values) for name, values in weights.items()})
    return network
