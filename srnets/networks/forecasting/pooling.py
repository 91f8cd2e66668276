"""This module prepares a network for pooled training, in which it learns from many failure histories.

The command for pooled training calls `pooled_task`. A model with the setting `simulated_campaigns` calls
`trained_on_simulations` before it trains on the user's history.

A series is one real or simulated history. It records a test campaign (one period of testing), a release or a
whole project. A `Sample` is a series together with some origins, which are the times from which the network
must forecast. Each origin gives one training example: the data before the origin, and the failures after it.
A restart is one of several copies of the network, and its start is the weights from which it begins training.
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
from srnets.datamodules.pooled.series_origins import Sample, random_variation, tracker_sample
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
from srnets.networks.forecasting.weights import split_by_restart, write_pooled
from srnets.networks.module import ForecastModule
from srnets.training.jobs import Weights, copy_of_weights
from srnets.training.obstacles import obstacle_in_layers, obstacle_in_module
from srnets.training.pooled.data import Corpus
from srnets.training.pooled.run import PooledRun, PooledTask
from srnets.training.settings import POOLED_COMPONENTS
from srnets.training.side_by_side import SideBySide

_log = logging.getLogger("srnets")

# The constants in this file were set by hand.

# A sample has at most this many origins, and so gives at most this many examples.
_EXAMPLES_PER_SERIES = 8
# Most series have only their own failures. A "release series" also has its release day and its project's
# other releases. It is slow to generate and has many origins near that day, so it gives more examples.
_EXAMPLES_PER_RELEASE = 16
# These are the settings of the short training run in `trained_on_simulations`.
_SIMULATED_START: dict[str, Any] = {
    "epochs": 12,
    "batches_per_epoch": 40,
    "learning_rate": 0.02,
    "weight_decay": 0,
}


class ExampleBatches(NamedTuple):
    """ExampleBatches draws random batches from fixed sets of training and validation examples.

    `shape` is the shape of a batch's leading axes. It is (batch size,) for one network, and (restarts, batch
    size) when several restarts train together.
    """

    training_examples: Examples
    validation_examples: Examples
    shape: tuple[int, ...]

    def training(self, epoch: int, rng: Generator) -> Batch:
        rows = rng.integers(len(self.training_examples["future_times"]), size=self.shape)
        return Batch.of({name: values[rows] for name, values in self.training_examples.items()})

    def validation(self, rng: Generator) -> Batch:
        return self._replace(training_examples=self.validation_examples).training(0, rng)


def pooled_task(
    network: ForecastModule,
    starts: Sequence[Weights],
    blueprint: Mapping[str, Any],
    run: PooledRun,
    corpus: Corpus,
    sizes: Mapping[str, Any],
) -> PooledTask:
    """Return the module, the batches and the writer of weights for pooled training of a network.

    Args:
        network: The network to train. It is copied, and not changed.
        starts: The starting weights of each restart.
        blueprint: A description of the network and its inputs, which is saved with the weights.
        run: The settings of the training run, such as its seed and learning rate.
        corpus: The real histories to learn from.
        sizes: The keys of the config's section `pooling` that set the amount of data. `campaigns` (without
            dates), `dated_campaigns`, `releases` and `projects` are the numbers of simulated series of each
            kind. `release_series` is the number of further series, real or simulated, that include their
            release day. `variations_per_log` is the number of samples from each real history, and
            `batch_size` is the number of examples in a batch.
    """
    require(
        network.poolable,
        "This network can learn only from the history that it forecasts. For pooled training, use rnn_ed "
        "with values=rates, or a network of your own.",
    )
    sizes = dict(sizes)
    if sizes.get("release_series") is None:
        # The default is twice `releases` for a network that reads release days, and 0 for any other network.
        sizes["release_series"] = 2 * sizes["releases"] * network.reads_releases
    for key, size in sizes.items():
        minimum = 1 if key in ("batch_size", "variations_per_log") else 0
        require_whole(f"pooling.{key}", size, minimum)
    network, rng = _for_pooling(network, run), np.random.default_rng(run.seed)
    training_examples = _examples(network, _samples(corpus, sizes, rng))
    # Validation uses new simulations only: of each kind, 4 series plus one for every 40 training series. It
    # has no release series if training has none.
    validation_sizes = {
        key: 4 + size // 40 if size or key != "release_series" else 0 for key, size in sizes.items()
    }
    validation_examples = _examples(network, _samples(Corpus(), validation_sizes, rng))
    module, batches = _module_and_batches(
        network, starts, training_examples, validation_examples, sizes["batch_size"]
    )

    def write(file: Path) -> None:
        write_pooled(file, _stacked_weights(module), blueprint)

    return PooledTask(module, batches, write)


def trained_on_simulations(network: ForecastModule, starts: Starts) -> Starts:
    """Return the restarts' weights after training them on simulated test campaigns. No file is written.

    The network's setting `simulated_campaigns` is the number of campaigns to train on.
    """
    settings = network.settings
    # The user's `max_epochs` and callbacks, such as early stopping, are meant for the later training on the
    # real history, so they are left out here.
    trainer = {
        key: value for key, value in settings.trainer.items() if key not in ("max_epochs", "callbacks")
    }
    run = PooledRun(seed=settings.seed, trainer=trainer, **_SIMULATED_START)
    network, rng = _for_pooling(network, run), np.random.default_rng(settings.seed)
    validation_campaigns = 20
    training_examples, validation_examples = (
        _concatenate_examples(network.training_examples(simulate(rng)) for _ in range(count))
        for count in (settings.simulated_campaigns, validation_campaigns)
    )
    module, batches = _module_and_batches(
        network, starts.weights, training_examples, validation_examples, batch_size=512
    )
    run.fit(module, batches)
    weights = split_by_restart(_stacked_weights(module), network)
    description = f"weights trained on {settings.simulated_campaigns} simulated campaigns"
    # If only one network was trained, every restart gets its weights.
    restart_weights = [weights[restart % len(weights)] for restart in range(settings.restarts)]
    return Starts(restart_weights, trained=True, description=description)


def _for_pooling(network: ForecastModule, run: PooledRun) -> ForecastModule:
    """Return a copy of the network with the run's learning rate and weight decay.

    The copy also gets the optimizer and scheduler of pooled training, unless the user chose others.
    """
    network = deepcopy(network)
    components = {key: value for key, value in POOLED_COMPONENTS.items() if not network.is_given(key)}
    network.change_settings(learning_rate=run.learning_rate, weight_decay=run.weight_decay, **components)
    # Covariates are extra inputs, such as test effort. By default a network reads all the covariates of a
    # history, but histories have different ones, and all examples need the same shape. So only covariates
    # that the settings name are used.
    network.change_settings(covariates=network.settings.covariates or ())
    if network.pretraining_phases and hasattr(network, "reconstructions"):
        # The network rnn_ed uses these layers only while it is pretrained as an autoencoder, which pooled
        # training skips. They are frozen, because distributed training (DDP) raises an error for trainable
        # weights that never get a gradient.
        network.get_submodule("reconstructions").requires_grad_(False)
    return network


def _module_and_batches(
    network: ForecastModule,
    starts: Sequence[Weights],
    training_examples: Examples,
    validation_examples: Examples,
    batch_size: int,
) -> tuple[pl.LightningModule, ExampleBatches]:
    """Return the module to train, and its batches.

    If possible, the module is a `SideBySide`, which trains all restarts in one computation. Otherwise it is a
    single network, whose trained weights every restart will use.
    """
    batches = ExampleBatches(training_examples, validation_examples, (batch_size,))
    network.load_state_dict(starts[0])
    if len(starts) == 1:
        return network, batches
    trial_batch = batches.training(0, np.random.default_rng(0))
    # An obstacle is a phrase that says why copies of this network cannot be trained in one computation.
    if obstacle := obstacle_in_module(network) or obstacle_in_layers(network, trial_batch):
        _log.warning(
            f"Only one network is trained, and all {len(starts)} restarts will share its weights, because "
            f"{obstacle}."
        )
        return network, batches
    return SideBySide(network, starts), batches._replace(shape=(len(starts), batch_size))


def _stacked_weights(module: pl.LightningModule) -> Weights:
    """Return a copy of the module's weights, with a first axis that indexes the trained networks."""
    if isinstance(module, SideBySide):
        return copy_of_weights(module.network)
    return {name: values[None] for name, values in copy_of_weights(module).items()}


def _samples(corpus: Corpus, sizes: Mapping[str, int], rng: Generator) -> Iterator[Sample]:
    """Yield simulated and real series, each with the origins to learn from."""
    for key, simulator in (("campaigns", simulate), ("dated_campaigns", simulate_dated_campaign)):
        yield from (_campaign_sample(simulator(rng), rng) for _ in range(sizes[key]))
    for key, log_simulator in (("releases", simulate_release), ("projects", simulate_project)):
        yield from (
            _with_limited_origins(tracker_sample(log_simulator(rng), rng, key == "projects"))
            for _ in range(sizes[key])
        )
    logs = list(dict.fromkeys(chain(*corpus.releases, *corpus.projects, corpus.own)))
    # A real history counts as a bug tracker's log if it has each bug's time ("events"), in days, and those
    # times correspond to dates (`week` is not None). Each use of such a log is a new random variation of it,
    # so that the network cannot memorise the few real logs.
    tracker_logs = [log for log in logs if log.kind == "events" and log.unit == "days" and log.week]
    for log in logs * sizes["variations_per_log"]:
        if log in tracker_logs:
            variation = random_variation(log, tracker_logs[rng.integers(len(tracker_logs))], rng)
            yield _with_limited_origins(tracker_sample(variation, rng, log in chain(*corpus.projects)))
        else:
            yield _campaign_sample(log, rng)
    if sizes["release_series"]:
        # Unlike the series above, release series include their release day and their project's other
        # releases. `CalendarSources` draws them at random from real and simulated bug logs.
        releases_by_suite = [
            releases for suite in corpus.releases if (releases := [log for log in suite if log.version])
        ]
        sources = CalendarSources(
            releases_by_suite, corpus.projects, [log for log in corpus.own if log in tracker_logs]
        )
        for sample in sources.draw(sizes["release_series"], rng):
            assert sample.release_times is not None
            indices = rng.permutation(len(sample.origins))[:_EXAMPLES_PER_RELEASE]
            yield sample._replace(
                origins=sample.origins[indices], release_times=sample.release_times[indices]
            )


def _with_limited_origins(sample: Sample) -> Sample:
    return sample._replace(origins=sample.origins[:_EXAMPLES_PER_SERIES])


def _campaign_sample(history: FailureHistory, rng: Generator) -> Sample:
    """Return a sample of the history with random origins.

    Most origins are drawn from after the first fifth of the observations, because users rarely base a
    decision on less data than that.
    """
    observations = len(history)
    after_first_fifth = rng.random(_EXAMPLES_PER_SERIES) < 0.8
    fewest_seen = np.maximum(MIN_OBSERVATIONS, after_first_fifth * (observations // 5))
    # Each entry is the index of the last observation that the network sees from one origin.
    last_rows = rng.integers(np.minimum(fewest_seen, observations - 1), observations) - 1
    # Users often forecast from a time between two failures, so some origins are moved to such times.
    is_moved = (history.kind == "events") & (rng.random(len(last_rows)) < 0.35)
    gaps = history.times[np.minimum(last_rows + 1, observations - 1)] - history.times[last_rows]
    origins = history.times[last_rows] + is_moved * gaps * rng.random(len(last_rows))
    return Sample(history, origins, failure_times=np.empty(0))


def _examples(network: ForecastModule, samples: Iterable[Sample]) -> Examples:
    """Return one training example for each origin of each sample."""
    return _concatenate_examples(
        network.training_examples(sample.log, sample.origins, sample.release_times)
        for sample in samples
        if len(sample.origins)
    )


def _concatenate_examples(parts: Iterable[Examples]) -> Examples:
    """Return several sets of examples as one set, in single precision.

    `future_mask` marks the time steps after an example's origin for which the true count is known. An example
    without any such step has nothing to learn from, and is dropped.
    """
    columns: dict[str, list[Any]] = {}
    for part in parts:
        has_outcome = part["future_mask"].any(axis=1)
        for name, values in part.items():
            columns.setdefault(name, []).append(single_precision(values[has_outcome]))
    require(
        any(map(len, columns.get("future_mask", ()))),
        "There are no training examples; increase pooling.campaigns, the number of simulated histories.",
    )
    # Each column is freed as soon as it is joined, which halves the peak memory.
    return {name: np.concatenate(columns.pop(name)) for name in list(columns)}
