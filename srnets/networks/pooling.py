"""What pooled training needs of `rnn_ed` and of a researcher's network: a LightningModule, and batches."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from torch import Tensor

from srnets.datamodules.campaigns import simulate
from srnets.datamodules.origins import Inputs
from srnets.datamodules.releases import simulate_dated_campaign, simulate_project, simulate_release
from srnets.datamodules.training_series import Lesson, tracker_lesson, varied
from srnets.errors import require, require_whole
from srnets.forecaster import MIN_OBSERVATIONS
from srnets.history import Array, FailureHistory
from srnets.networks.network import FINE_TUNING, Network
from srnets.networks.spans import examples_at
from srnets.networks.weights import write_pooled
from srnets.pooling.data import Corpus
from srnets.pooling.run import PooledModule

_EXAMPLES_PER_LESSON = 8
_LESSONS_PER_VALIDATED = 40


class NetworkModule(PooledModule):
    """Trains one network for each restart."""

    def __init__(self, network: Network, design: Mapping[str, Any]) -> None:
        super().__init__()
        self.network, self.design = network, design

    def loss(self, batch: Inputs) -> Tensor:
        return self.network.loss(batch, FINE_TUNING).mean()

    def write(self, file: Path) -> None:
        state = self.network.state_dict().items()
        weights = {name: values.float() if values.is_floating_point() else values for name, values in state}
        write_pooled(file, {name: values.cpu().clone() for name, values in weights.items()}, self.design)


class ExampleBatches:
    """Random examples, which lie along the last axis. Each restart gets its own."""

    def __init__(self, trained: dict[str, Array], unseen: dict[str, Array], restarts: int, size: int) -> None:
        # With the example first, one is a block of memory and quick to pick.
        self.trained, self.unseen = (
            {name: np.moveaxis(values, -1, 0).copy() for name, values in examples.items()}
            for examples in (trained, unseen)
        )
        self.shape = (restarts, size)

    def training(self, epoch: int, rng: Generator) -> dict[str, Array]:
        return self._picked(self.trained, rng)

    def validation(self, rng: Generator) -> dict[str, Array]:
        return self._picked(self.unseen, rng)

    def _picked(self, examples: dict[str, Array], rng: Generator) -> dict[str, Array]:
        picked = rng.integers(len(examples["weights"]), size=self.shape)
        return {name: np.moveaxis(values[picked], 1, -1).copy() for name, values in examples.items()}


def example_batches(corpus: Corpus, window: int, restarts: int, seed: int, **sizes: int) -> ExampleBatches:
    """The keywords are the `pooling` keys that are neither the run's nor names of data."""
    for setting, size in sizes.items():
        require_whole(f"pooling.{setting}", size, int(setting in ("batch_size", "variations_per_log")))
    rng = np.random.default_rng(seed)
    trained = _examples(
        chain(_simulated(sizes, rng), _real(corpus, sizes["variations_per_log"], rng)), window
    )
    fewer = {kind: -(-size // _LESSONS_PER_VALIDATED) for kind, size in sizes.items()}
    unseen = _examples(_simulated(fewer | {"campaigns": max(8, fewer["campaigns"])}, rng), window)
    return ExampleBatches(trained, unseen, restarts, sizes["batch_size"])


def _simulated(sizes: Mapping[str, int], rng: Generator) -> Iterator[Lesson]:
    for kind, campaign in (("campaigns", simulate), ("dated_campaigns", simulate_dated_campaign)):
        yield from (_campaign_lesson(campaign(rng), rng) for _ in range(sizes[kind]))
    for kind, log in (("releases", simulate_release), ("projects", simulate_project)):
        yield from (tracker_lesson(log(rng), rng, kind == "projects") for _ in range(sizes[kind]))


def _real(corpus: Corpus, variations: int, rng: Generator) -> Iterator[Lesson]:
    projects = list(chain(*corpus.projects))
    logs = [*chain(*corpus.releases), *projects, *corpus.own]
    trackers = [log for log in logs if log.kind == "events" and log.unit == "days" and log.week]
    for log in logs * variations:
        if log in trackers:
            yield tracker_lesson(
                varied(log, trackers[rng.integers(len(trackers))], rng), rng, log in projects
            )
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
    parts = [
        examples_at(lesson.log, lesson.origins[:_EXAMPLES_PER_LESSON], window)
        for lesson in lessons
        if len(lesson.origins)
    ]
    require(parts, "There is nothing to learn from; raise pooling.campaigns above 0.")
    joined = {name: np.concatenate([part[name] for part in parts], -1, dtype=np.float32) for name in parts[0]}
    return {name: values[..., joined["weights"][0] > 0] for name, values in joined.items()}
