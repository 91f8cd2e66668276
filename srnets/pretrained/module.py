"""This module prepares `auto` for pooled training, in which its networks learn from many histories.

`auto` has three networks. The stepping network forecasts failures in any unit of time. The arrival network
(keyed "finding") forecasts new bugs by date, and the fixing network forecasts their closing; these two are
the "calendar" networks. Weights files of formats 1 and 2 hold a single network, and can still be trained
further.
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
from srnets.pretrained.calendar.input_history import on_calendar
from srnets.pretrained.calendar.networks import ArrivalNetwork, FixingNetwork
from srnets.pretrained.legacy.fine_tuning import network_and_batches
from srnets.pretrained.stepping import examples
from srnets.pretrained.stepping.network import SteppingNetwork
from srnets.pretrained.weights import (
    Weights,
    WeightsFile,
    architecture,
    part_of,
    read_weights_file,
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
    """AutoNetworks holds the three networks of `auto`. A batch has a part for each network that trains."""

    def loss(self, batch: dict[str, Any]) -> Tensor:
        """Return the sum of the losses of the networks that the batch has a part for."""
        networks: Any = self
        return torch.stack([networks[name].loss(part) for name, part in batch.items()]).sum()


class PretrainedModule(pl.LightningModule):
    """This LightningModule trains `auto`'s networks, or the one network of an earlier format."""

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
        """Write the present weights as `model=auto` reads them."""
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

    `start_from`, `stepping_from` and `sizes` are keys under `pooling` in conf/experiment/pretrain.yaml.
    """
    require("loss" not in components, "auto's networks train on their own likelihoods; leave loss= out.")
    for key, size in sizes.items():
        require_whole(f"pooling.{key}", size)
    for own in corpus.own:
        usable = len(own) > MIN_OBSERVATIONS and own.cumulative[-2] > 0
        require(usable, f"{own.name} is too short to learn from; leave it out of pooling.datasets.")
    version, start_weights = _named_weights(start_from) if start_from else (3, {})
    batch_size, first_real_epoch = sizes["batch_size"], run.epochs - sizes["real_epochs"]
    if version < 3:
        kind, legacy_batches = network_and_batches(version, corpus, batch_size, first_real_epoch)
        module = PretrainedModule(_built(kind, start_weights, sizes), version, run, components)
        return PooledTask(module, legacy_batches, module.write_weights)

    parts = {name: part_of(start_weights, name) for name in _NETWORKS}
    parts["stepping"] = parts["stepping"] or (_stepping_weights(stepping_from) if stepping_from else {})
    with seeded(run.seed):
        prefixes = {"stepping": "", "finding": "calendar_", "fixing": "calendar_"}
        networks = AutoNetworks(
            {name: _built(_NETWORKS[name], parts[name], sizes, prefixes[name]) for name in parts}
        )

    # A network that has been trained is frozen, unless there are new histories for it to learn from.
    dated = [each for each in corpus.own if on_calendar(each)]
    undated = [each for each in corpus.own if each not in dated]
    trains_stepping = bool(undated or not (start_from or stepping_from))
    trains_calendar = bool(dated or corpus.projects or not (start_from and undated))
    for name, network in networks.items():
        network.requires_grad_(trains_stepping if name == "stepping" else trains_calendar)
    stepping = calendar = None
    if trains_stepping:
        sources = SteppingSources(corpus.releases, corpus.projects, undated)
        stepping = SteppingBatches(examples.make_batch, sources, batch_size, first_real_epoch)
    if trains_calendar:
        releases = [kept for suite in corpus.releases if (kept := [each for each in suite if each.version])]
        calendar_sources = CalendarSources(releases, corpus.projects, dated)
        calendar = CalendarBatches(calendar_sources, batch_size, run.epochs * run.batches_per_epoch, run.seed)
    module = PretrainedModule(networks, version, run, components)
    return PooledTask(module, AutoBatches(stepping, calendar), module.write_weights)


def _stepping_weights(source: str) -> Weights:
    version, weights = _named_weights(source)
    require(version > 1, f"{source} is of format 1; give pooling.stepping_from newer weights.")
    return weights if version == 2 else part_of(weights, "stepping")


def _named_weights(source: str) -> WeightsFile:
    return read_weights_file(None if source == "shipped" else source)


def _built(kind: Any, weights: Weights, sizes: dict[str, int], prefix: str = "") -> nn.Module:
    """Return a network with these weights, or a new one of the configured size if there are none."""
    if not weights:
        return kind(sizes[f"{prefix}width"], sizes[f"{prefix}blocks"])
    network = kind(**architecture(weights))
    network.load_state_dict({name: torch.tensor(values) for name, values in weights.items()})
    return network
