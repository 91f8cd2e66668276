"""This module prepares a `ForecastModule` for pooled training, in which it learns from many histories.

A series is one real or simulated history: a test campaign, a release or a whole project. A sample is a series
with some origins, the times from which the network must forecast, and each origin gives one example. A
restart is one of several copies of the network that train from different starting weights, called starts.
"""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pytorch_lightning as pl
from numpy.random import Generator

from srnets.datamodules.batch import Batch, single_precision
from srnets.datamodules.examples import Examples
from srnets.datamodules.pooled.calendar_series import CalendarSources
from srnets.datamodules.pooled.series_origins import Sample, tracker_sample, varied
from srnets.datamodules.simulators.campaigns import simulate
from srnets.datamodules.simulators.dated_logs import (
    simulate_dated_campaign,
    simulate_project,
    simulate_release,
)
from srnets.errors import require, require_whole
from srnets.forecaster import MIN_OBSERVATIONS
from srnets.history import FailureHistory
from srnets.networks.forecasting.starts import Starts
from srnets.networks.forecasting.weights import by_restart, write_pooled
from srnets.networks.module import ForecastModule
from srnets.training.jobs import Weights, copy_of_weights
from srnets.training.obstacles import obstacle_in_layers, obstacle_in_module
from srnets.training.pooled.data import Corpus
from srnets.training.pooled.run import PooledRun, PooledTask
from srnets.training.settings import POOLED_COMPONENTS
from srnets.training.side_by_side import SideBySide

_log = logging.getLogger("srnets")

_EXAMPLES_PER_SERIES = 8
# A series that comes with its project's other releases is slow to draw, and has many origins near its release
# day, so more examples are taken from it.
_EXAMPLES_PER_RELEASE = 16
_SIMULATED_START: dict[str, Any] = {
    "epochs": 12,
    "batches_per_epoch": 40,
    "learning_rate": 0.02,
    "weight_decay": 0,
}


class ExampleBatches(NamedTuple):
    """This class draws batches of random examples. `shape` is (batch size,) or (restarts, batch size)."""

    trained: Examples
    unseen: Examples
    shape: tuple[int, ...]

    def training(self, epoch: int, rng: Generator) -> Batch:
        picked = rng.integers(len(self.trained["future_times"]), size=self.shape)
        return Batch.of({name: values[picked] for name, values in self.trained.items()})

    def validation(self, rng: Generator) -> Batch:
        return self._replace(trained=self.unseen).training(0, rng)


def pooled_task(
    network: ForecastModule,
    starts: Sequence[Weights],
    blueprint: Mapping[str, Any],
    run: PooledRun,
    corpus: Corpus,
    sizes: Mapping[str, Any],
) -> PooledTask:
    """Return the module, the batches and the writer of weights for pooled training of a network.

    `sizes` holds the config's `pooling` keys that give numbers of series, and the batch size.
    """
    require(network.poolable, "Only rnn_ed with values=rates, or a network of your own, can be pooled.")
    sizes = dict(sizes)
    if sizes.get("release_series") is None:
        sizes["release_series"] = 2 * sizes["releases"] * network.reads_releases
    for key, size in sizes.items():
        require_whole(f"pooling.{key}", size, int(key in ("batch_size", "variations_per_log")))
    network, rng = _for_pooling(network, run), np.random.default_rng(run.seed)
    trained = _examples(network, _samples(corpus, sizes, rng))
    unseen_sizes = {
        key: 4 + size // 40 if size or key != "release_series" else 0 for key, size in sizes.items()
    }
    unseen = _examples(network, _samples(Corpus(), unseen_sizes, rng))
    module, batches = _module_and_batches(network, starts, trained, unseen, sizes["batch_size"])

    def write(file: Path) -> None:
        write_pooled(file, _stacked_weights(module), blueprint)

    return PooledTask(module, batches, write)


def trained_on_simulations(network: ForecastModule, starts: Starts) -> Starts:
    """Return the starts after training on the model's `simulated_campaigns`. Nothing is written."""
    settings = network.settings
    # The user's limit on the epochs, and the callbacks that watch the history, are meant for training on the
    # history, so they are left out here.
    trainer = {
        key: value for key, value in settings.trainer.items() if key not in ("max_epochs", "callbacks")
    }
    run = PooledRun(seed=settings.seed, trainer=trainer, **_SIMULATED_START)
    network, rng = _for_pooling(network, run), np.random.default_rng(settings.seed)
    trained, unseen = (
        _joined(network.training_examples(simulate(rng)) for _ in range(count))
        for count in (settings.simulated_campaigns, 20)
    )
    module, batches = _module_and_batches(network, starts.weights, trained, unseen, 512)
    run.fit(module, batches)
    weights = by_restart(_stacked_weights(module), network)
    description = f"weights trained on {settings.simulated_campaigns} simulated campaigns"
    return Starts([weights[row % len(weights)] for row in range(settings.restarts)], True, description)


def _for_pooling(network: ForecastModule, run: PooledRun) -> ForecastModule:
    """Return a copy of the network with the run's learning rate, and the defaults of pooled training."""
    network = deepcopy(network)
    components = {key: value for key, value in POOLED_COMPONENTS.items() if not network.is_given(key)}
    network.change_settings(learning_rate=run.learning_rate, weight_decay=run.weight_decay, **components)
    # Histories differ in their covariates, and all examples need one shape. So only covariates that the
    # settings name are used.
    network.change_settings(covariates=network.settings.covariates or ())
    if network.pretraining_phases and hasattr(network, "reconstructions"):
        # Only rnn_ed's autoencoder pretraining uses these layers. They are frozen, because distributed
        # training (DDP) refuses weights that never get a gradient.
        network.get_submodule("reconstructions").requires_grad_(False)
    return network


def _module_and_batches(
    network: ForecastModule, starts: Sequence[Weights], trained: Examples, unseen: Examples, batch_size: int
) -> tuple[pl.LightningModule, ExampleBatches]:
    """Return the module to train, and its batches.

    The module stacks all restarts if it can. Otherwise it is one network, whose weights every restart will
    use.
    """
    batches = ExampleBatches(trained, unseen, (batch_size,))
    network.load_state_dict(starts[0])
    if len(starts) == 1:
        return network, batches
    trial = batches.training(0, np.random.default_rng(0))
    if obstacle := obstacle_in_module(network) or obstacle_in_layers(network, trial):
        _log.warning(f"Pooling one network for all {len(starts)} restarts, because {obstacle}.")
        return network, batches
    return SideBySide(network, starts), batches._replace(shape=(len(starts), batch_size))


def _stacked_weights(module: pl.LightningModule) -> Weights:
    if isinstance(module, SideBySide):
        return copy_of_weights(module.network)
    return {name: values[None] for name, values in copy_of_weights(module).items()}


def _samples(corpus: Corpus, sizes: Mapping[str, int], rng: Generator) -> Iterator[Sample]:
    """Yield simulated and real series, each with the origins to learn from."""
    for key, campaign in (("campaigns", simulate), ("dated_campaigns", simulate_dated_campaign)):
        yield from (_campaign_sample(campaign(rng), rng) for _ in range(sizes[key]))
    for key, tracker in (("releases", simulate_release), ("projects", simulate_project)):
        yield from (
            _first_origins(tracker_sample(tracker(rng), rng, key == "projects")) for _ in range(sizes[key])
        )
    logs = list(dict.fromkeys(chain(*corpus.releases, *corpus.projects, corpus.own)))
    trackers = [log for log in logs if log.kind == "events" and log.unit == "days" and log.week]
    for log in logs * sizes["variations_per_log"]:
        if log in trackers:
            variation = varied(log, trackers[rng.integers(len(trackers))], rng)
            yield _first_origins(tracker_sample(variation, rng, log in chain(*corpus.projects)))
        else:
            yield _campaign_sample(log, rng)
    if sizes["release_series"]:
        # These are the series that `auto` learns from. They keep their release day and their project.
        releases = [kept for suite in corpus.releases if (kept := [each for each in suite if each.version])]
        sources = CalendarSources(
            releases, corpus.projects, [each for each in corpus.own if each in trackers]
        )
        for sample in sources.draw(sizes["release_series"], rng):
            assert sample.release_times is not None
            chosen = rng.permutation(len(sample.origins))[:_EXAMPLES_PER_RELEASE]
            yield sample._replace(origins=sample.origins[chosen], release_times=sample.release_times[chosen])


def _first_origins(sample: Sample) -> Sample:
    return sample._replace(origins=sample.origins[:_EXAMPLES_PER_SERIES])


def _campaign_sample(history: FailureHistory, rng: Generator) -> Sample:
    """Return the history with random origins. Most lie after its first fifth, where decisions are made."""
    observations = len(history)
    after_first_fifth = rng.random(_EXAMPLES_PER_SERIES) < 0.8
    first = np.maximum(MIN_OBSERVATIONS, after_first_fifth * (observations // 5))
    rows = rng.integers(np.minimum(first, observations - 1), observations) - 1
    # Users often forecast from a time between two failures, so some origins are moved to such times.
    between = (history.kind == "events") & (rng.random(len(rows)) < 0.35)
    gaps = history.times[np.minimum(rows + 1, observations - 1)] - history.times[rows]
    return Sample(history, history.times[rows] + between * gaps * rng.random(len(rows)), np.empty(0))


def _examples(network: ForecastModule, samples: Iterable[Sample]) -> Examples:
    usable = (sample for sample in samples if len(sample.origins))
    return _joined(network.training_examples(each.log, each.origins, each.release_times) for each in usable)


def _joined(parts: Iterable[Examples]) -> Examples:
    """Return the examples that have an observed future step, in single precision."""
    columns: dict[str, list[Any]] = {}
    for part in parts:
        answered = part["future_mask"].any(axis=1)
        for name, values in part.items():
            columns.setdefault(name, []).append(single_precision(values[answered]))
    require(
        any(map(len, columns.get("future_mask", ()))),
        "There is nothing to learn from; raise pooling.campaigns.",
    )
    # Each column is freed as soon as it is joined, which halves the peak memory.
    return {name: np.concatenate(columns.pop(name)) for name in list(columns)}
