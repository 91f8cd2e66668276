"""What pooled training needs of `auto`: its LightningModule and its batches, for each format of weights."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import torch
from numpy.random import Generator

from srnets.datamodules.simulated import SHARES_WITH_REAL, Sources
from srnets.datamodules.training_series import Lesson
from srnets.errors import require, require_whole
from srnets.fitting.lightning import seeded
from srnets.forecaster import MIN_OBSERVATIONS
from srnets.history import Array
from srnets.pooling.data import Corpus
from srnets.pooling.run import PooledModule, Run
from srnets.pretrained import examples
from srnets.pretrained.format1 import examples as format1_examples
from srnets.pretrained.format1.network import CampaignNetwork
from srnets.pretrained.network import PathNetwork
from srnets.pretrained.weights import architecture, draws_paths, read_weights, write_weights


class PretrainedModule(PooledModule):
    def write(self, file: Path) -> None:
        state = self.network.state_dict().items()
        write_weights({name: values.float().cpu().numpy() for name, values in state}, file)


@dataclass(frozen=True)
class SeriesBatches:
    """Fresh series in every batch. Real ones join late: seen throughout, they are learnt by heart."""

    make_batch: Callable[[Sequence[Lesson], Generator], Sequence[Array]]
    sources: Sources
    series: int
    first_real_epoch: int

    def training(self, epoch: int, rng: Generator) -> Sequence[Array]:
        sources = replace(self.sources, real_releases=(), real_projects=())
        if epoch >= self.first_real_epoch and self.sources.real_releases:
            sources = replace(self.sources, shares=SHARES_WITH_REAL)
        return self.make_batch(sources.draw(self.series, rng), rng)

    def validation(self, rng: Generator) -> Sequence[Array]:
        return self.make_batch(Sources(shares=self.sources.shares).draw(self.series, rng), rng)


def prepare(
    run: Run, corpus: Corpus, start_from: str | None, **sizes: int
) -> tuple[PretrainedModule, SeriesBatches]:
    """The keywords are the `pretraining` keys that are neither the run's nor names of data."""
    for setting, size in sizes.items():
        require_whole(f"pretraining.{setting}", size)
    for own in corpus.own:
        usable = len(own) > MIN_OBSERVATIONS and own.cumulative[-2] > 0
        require(usable, f"{own.name} is too short to learn from; leave it out of pretraining.releases.")
    start = None
    if resumed := run.resumed_weights():
        require("entry.bias" in resumed, f"{run.resume} is a checkpoint of another network than auto's.")
        start = {name: values.float().numpy() for name, values in resumed.items()}
    elif start_from is not None:
        start = dict(read_weights(None if start_from == "shipped" else start_from))

    if start is None or draws_paths(start):
        network, make_batch = PathNetwork, examples.make_batch
        sources = Sources(corpus.releases, corpus.projects, corpus.own)
    else:
        network, make_batch = CampaignNetwork, format1_examples.make_batch  # type: ignore[assignment]
        sources = Sources(own=corpus.own, shares={"campaign": 1})

    module, size = PretrainedModule(), sizes if start is None else architecture(start)
    with seeded(run.seed):
        module.network = network(size["width"], size["blocks"])
    if start is not None:
        module.network.load_state_dict({name: torch.tensor(values) for name, values in start.items()})
    first_real_epoch = run.epochs - sizes["real_epochs"]
    return module, SeriesBatches(make_batch, sources, sizes["campaigns_per_batch"], first_real_epoch)
