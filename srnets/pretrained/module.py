"""What pooled training needs of `auto`: its LightningModule, and which of its networks train on what."""

from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

from srnets.datamodules.pooled.calendar_series import CalendarSources
from srnets.datamodules.pooled.stepping_series import Sources
from srnets.errors import require, require_whole
from srnets.forecaster import MIN_OBSERVATIONS
from srnets.pretrained.batches import AutoBatches, CalendarBatches, SteppingBatches
from srnets.pretrained.calendar.evidence import on_calendar
from srnets.pretrained.calendar.networks import FindingNetwork, FixingNetwork
from srnets.pretrained.legacy.format1 import examples as format1_examples
from srnets.pretrained.legacy.format1.network import CampaignNetwork
from srnets.pretrained.stepping import examples
from srnets.pretrained.stepping.network import PathNetwork
from srnets.pretrained.weights import Weights, architecture, format_of, part_of, read_weights, write_weights
from srnets.training.pooled.data import Batches, Corpus
from srnets.training.pooled.run import PooledModule, Run
from srnets.training.trainer import seeded

_NETWORKS = {"stepping": PathNetwork, "finding": FindingNetwork, "fixing": FixingNetwork}


class AutoNetworks(nn.ModuleDict):
    def loss(self, batch: dict[str, Any]) -> Tensor:
        networks: Any = self
        return torch.stack([networks[name].loss(part) for name, part in batch.items()]).sum()


class PretrainedModule(PooledModule):
    def write(self, file: Path) -> None:
        state = self.network.state_dict().items()
        write_weights({name: values.float().cpu().numpy() for name, values in state}, file)

    def on_train_batch_start(self, batch: Any, batch_index: int) -> None:
        # The loss samples futures, and a resumed run must draw the same ones.
        torch.manual_seed(
            self.run.seed * 2**32 + self.global_step * self.trainer.world_size + self.global_rank
        )


def prepare(
    run: Run, corpus: Corpus, start_from: str | None, stepping_from: str | None = None, **sizes: int
) -> tuple[PretrainedModule, Batches]:
    """The keywords are the `pretraining` keys that are neither the run's nor names of data."""
    for setting, size in sizes.items():
        require_whole(f"pretraining.{setting}", size)
    for own in corpus.own:
        usable = len(own) > MIN_OBSERVATIONS and own.cumulative[-2] > 0
        require(usable, f"{own.name} is too short to learn from; leave it out of pretraining.releases.")
    module, start, series = PretrainedModule(), _start(run, start_from), sizes["campaigns_per_batch"]
    version = format_of(start) if start else 3
    dated = [each for each in corpus.own if version == 3 and on_calendar(each)]
    undated = [each for each in corpus.own if each not in dated]
    first_real_epoch = run.epochs - sizes["real_epochs"]
    sources = Sources(corpus.releases, corpus.projects, undated)
    stepping = SteppingBatches(examples.make_batch, sources, series, first_real_epoch)
    with seeded(run.seed):
        if version == 1:
            module.network, sources = (
                _built(CampaignNetwork, start, sizes),
                Sources(own=undated, shares={"campaign": 1}),
            )
            return module, SteppingBatches(format1_examples.make_batch, sources, series, first_real_epoch)
        if version == 2:
            module.network = _built(PathNetwork, start, sizes)
            return module, stepping
        parts = {name: part_of(start, name) for name in _NETWORKS}
        parts["stepping"] = parts["stepping"] or (_stepping_weights(stepping_from) if stepping_from else {})
        module.network = AutoNetworks(
            {
                name: _built(_NETWORKS[name], parts[name], sizes, "" if name == "stepping" else "calendar_")
                for name in parts
            }
        )

    # A network that has been trained stays as it is unless there is something new for it to learn from.
    steps = bool(undated or not (start_from or stepping_from))
    dates = bool(dated or corpus.projects or not (start_from and undated))
    for name, network in module.network.items():
        network.requires_grad_(steps if name == "stepping" else dates)
    releases = [kept for suite in corpus.releases if (kept := [each for each in suite if each.version])]
    on_dates, batches = CalendarSources(releases, corpus.projects, dated), run.epochs * run.batches_per_epoch
    calendar = CalendarBatches(on_dates, series, batches, run.seed) if dates else None
    return module, AutoBatches(stepping if steps else None, calendar)


def _start(run: Run, start_from: str | None) -> Weights:
    if resumed := run.resumed_weights():
        ours = "entry.bias" in resumed or "finding.entry.bias" in resumed
        require(ours, f"{run.resume} is a checkpoint of another network than auto's.")
        return {name: values.float().numpy() for name, values in resumed.items()}
    return {} if start_from is None else _named_weights(start_from)


def _stepping_weights(source: str) -> Weights:
    weights = _named_weights(source)
    require(format_of(weights) > 1, f"{source} is of format 1; give pretraining.stepping_from newer weights.")
    return part_of(weights, "stepping") or weights


def _named_weights(source: str) -> Weights:
    return read_weights(None if source == "shipped" else source)


def _built(kind: Any, weights: Weights, sizes: dict[str, int], prefix: str = "") -> nn.Module:
    if not weights:
        return kind(sizes[f"{prefix}width"], sizes[f"{prefix}blocks"])
    network = kind(**architecture(weights))
    network.load_state_dict({name: torch.tensor(values) for name, values in weights.items()})
    return network
