"""What pooled training needs of `rnn_ed` and of a researcher's network: a LightningModule, and batches."""

from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from torch import Tensor

from srnets.datamodules.origins import Inputs
from srnets.datamodules.pooled.series_origins import Lesson, tracker_lesson, varied
from srnets.datamodules.simulators.campaigns import simulate
from srnets.datamodules.simulators.dated_logs import (
    simulate_dated_campaign,
    simulate_project,
    simulate_release,
)
from srnets.errors import require, require_whole
from srnets.forecaster import MIN_OBSERVATIONS
from srnets.history import Array, FailureHistory
from srnets.networks.network import FINE_TUNING, Network
from srnets.networks.spans import examples_at
from srnets.networks.weights import write_pooled
from srnets.training.pooled.data import Corpus
from srnets.training.pooled.run import PooledModule

_EXAMPLES_PER_LESSON = 8


class NetworkModule(PooledModule):
    """Trains one network for each restart."""

    def __init__(self, network: Network, design: Mapping[str, Any]) -> None:
        super().__init__()
        self.network, self.design = network, design

    def loss(self, batch: Inputs) -> Tensor:
        return self.network.loss(batch, FINE_TUNING).mean()

    def write(self, file: Path) -> None:
        write_pooled(file, deepcopy(self.network).cpu().float().state_dict(), self.design)


class ExampleBatches(NamedTuple):
    """Random examples, which lie along the last axis, in the `shape` of restarts by batch size."""

    trained: dict[str, Array]
    unseen: dict[str, Array]
    shape: tuple[int, int]

    def training(self, epoch: int, rng: Generator) -> dict[str, Array]:
        picked = rng.integers(self.trained["weights"].shape[-1], size=self.shape)
        return {name: np.moveaxis(each[..., picked], -2, 0).copy() for name, each in self.trained.items()}

    def validation(self, rng: Generator) -> dict[str, Array]:
        return self._replace(trained=self.unseen).training(0, rng)


def example_batches(corpus: Corpus, window: int, restarts: int, seed: int, **sizes: int) -> ExampleBatches:
    """The keywords are the `pooling` keys that are neither the run's nor names of data."""
    for setting, size in sizes.items():
        require_whole(f"pooling.{setting}", size, int(setting in ("batch_size", "variations_per_log")))
    rng = np.random.default_rng(seed)
    trained = _examples(_lessons(corpus, sizes, rng), window)
    unseen = _examples(
        _lessons(Corpus(), {kind: 4 + size // 40 for kind, size in sizes.items()}, rng), window
    )
    return ExampleBatches(trained, unseen, (restarts, sizes["batch_size"]))


def _lessons(corpus: Corpus, sizes: Mapping[str, int], rng: Generator) -> Iterator[Lesson]:
    for kind, campaign in (("campaigns", simulate), ("dated_campaigns", simulate_dated_campaign)):
        yield from (_campaign_lesson(campaign(rng), rng) for _ in range(sizes[kind]))
    for kind, tracker in (("releases", simulate_release), ("projects", simulate_project)):
        yield from (tracker_lesson(tracker(rng), rng, kind == "projects") for _ in range(sizes[kind]))
    logs = list(dict.fromkeys(chain(*corpus.releases, *corpus.projects, corpus.own)))
    trackers = [log for log in logs if log.kind == "events" and log.unit == "days" and log.week]
    for log in logs * sizes["variations_per_log"]:
        if log in trackers:
            variation = varied(log, trackers[rng.integers(len(trackers))], rng)
            yield tracker_lesson(variation, rng, log in chain(*corpus.projects))
        else:
            yield _campaign_lesson(log, rng)


def _campaign_lesson(history: FailureHistory, rng: Generator) -> Lesson:
    """Origins spread evenly, most of them where decisions are made: after the first fifth."""
    total = len(history)
    after_first_fifth = rng.random(_EXAMPLES_PER_LESSON) < 0.8
    first = np.maximum(MIN_OBSERVATIONS, after_first_fifth * (total // 5))
    rows = rng.integers(np.minimum(first, total - 1), total) - 1
    # Among failure times, a user's "today" is often a moment between two.
    between = (history.kind == "events") & (rng.random(len(rows)) < 0.35)
    gaps = history.times[np.minimum(rows + 1, total - 1)] - history.times[rows]
    return Lesson(history, history.times[rows] + between * gaps * rng.random(len(rows)), np.empty(0))


def _examples(lessons: Iterable[Lesson], window: int) -> dict[str, Array]:
    usable = (lesson for lesson in lessons if len(lesson.origins))
    parts = [examples_at(lesson.log, lesson.origins[:_EXAMPLES_PER_LESSON], window) for lesson in usable]
    require(parts, "There is nothing to learn from; raise pooling.campaigns above 0.")
    joined = {name: np.concatenate([part[name] for part in parts], -1, dtype=np.float32) for name in parts[0]}
    return {name: values[..., joined["weights"][0] > 0] for name, values in joined.items()}
