"""This module makes the training and validation batches for the three networks of the model `auto`.

The stepping network forecasts failures in any unit of time. The arrival network forecasts new bugs by date,
and the fixing network forecasts their closing; together they are the calendar networks. In a batch, their
keys are "stepping", "finding" and "fixing".

The networks learn from series, which are real or simulated failure histories. Each series gives examples at
several origins, the times from which a network must forecast.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from srnets.datamodules.pooled.calendar_series import CalendarSources
from srnets.datamodules.pooled.series_origins import Sample
from srnets.datamodules.pooled.stepping_series import SHARES_WITH_REAL, SteppingSources
from srnets.history import Array
from srnets.pretrained.calendar.examples import CalendarExamples, examples_of

# These are multiples of the setting `batch_size`, called n here. A training batch holds 6 n origins for the
# arrival network and 3 n for the fixing network.
# Simulating a series takes longer than training on it. So a training run draws only n / 8 series for each of
# its batches, and uses each origin a few times. These values were set by hand.
_ORIGINS_PER_BATCH_SIZE, _SERIES_PER_BATCH_SIZE = {"finding": 6, "fixing": 3}, 1 / 8
# These bound the number of series that a training run draws. They were set by hand: the examples of 24,000
# series take about 2 GB of memory.
_FEWEST_SERIES, _MOST_SERIES = 16, 24_000


@dataclass(frozen=True)
class SteppingBatches:
    """SteppingBatches makes the stepping network's batches, from newly drawn series each time.

    It also serves the networks in older versions of `auto`'s weights file.

    Attributes:
        make_batch: The function that turns samples (series with their origins) into the arrays that the
            network's loss takes.
        sources: Where the series come from.
        series: The number of series in a batch.
        first_real_epoch: The first epoch that includes the real histories in `sources`, which are those of
            single software releases and of whole projects. They are left out of the earlier epochs, because
            the network memorises them if it sees them in every epoch.
    """

    make_batch: Callable[[Sequence[Sample], Generator], Sequence[Array]]
    sources: SteppingSources
    series: int
    first_real_epoch: int

    def training(self, epoch: int, rng: Generator) -> Sequence[Array]:
        """Return one training batch for this epoch."""
        sources = replace(self.sources, real_releases=(), real_projects=())
        if epoch >= self.first_real_epoch and self.sources.real_releases:
            # `shares` are the probabilities of drawing each kind of series.
            sources = replace(self.sources, shares=SHARES_WITH_REAL)
        return self.make_batch(sources.draw(self.series, rng), rng)

    def validation(self, rng: Generator) -> Sequence[Array]:
        """Return one batch of simulated series only."""
        return self.make_batch(SteppingSources(shares=self.sources.shares).draw(self.series, rng), rng)


class CalendarBatches:
    """CalendarBatches makes the batches of the arrival and fixing networks.

    All the series of a training run are drawn at the start, and each batch picks origins from all of them. If
    new series were drawn for each epoch, the networks would overfit the few thousand that they saw last.

    Args:
        sources: Where the series come from.
        batch_size: The number of series in a validation batch. A training batch has a fixed multiple of this
            many origins for each network.
        batch_count: The number of batches in the whole training run.
        seed: The seed from which the series are drawn.
    """

    def __init__(self, sources: CalendarSources, batch_size: int, batch_count: int, seed: int) -> None:
        rng = np.random.default_rng([seed, 2])
        series_count = int(
            np.clip(batch_size * batch_count * _SERIES_PER_BATCH_SIZE, _FEWEST_SERIES, _MOST_SERIES)
        )
        self.batch_size, self._examples = batch_size, examples_of(sources.draw(series_count, rng), rng)

    def training(self, epoch: int, rng: Generator) -> CalendarExamples:
        """Return, for each network, the examples at a random choice of the stored origins."""
        batch = {}
        for network, arrays in self._examples.items():
            rows = rng.integers(len(arrays[0]), size=self.batch_size * _ORIGINS_PER_BATCH_SIZE[network])
            batch[network] = [array[rows] for array in arrays]
        return batch

    def validation(self, rng: Generator) -> CalendarExamples:
        """Return the examples at all origins of some newly simulated series."""
        return examples_of(CalendarSources().draw(self.batch_size, rng), rng)


@dataclass(frozen=True)
class AutoBatches:
    """AutoBatches combines the batches of all three networks.

    A field is None if the networks that it serves are not being trained.
    """

    stepping: SteppingBatches | None
    calendar: CalendarBatches | None

    def training(self, epoch: int, rng: Generator) -> dict[str, Any]:
        """Return a training batch for each network that trains, under the network's name."""
        return self._joined(lambda batches: batches.training(epoch, rng))

    def validation(self, rng: Generator) -> dict[str, Any]:
        """Return a validation batch for each network that trains, under the network's name."""
        return self._joined(lambda batches: batches.validation(rng))

    def _joined(self, draw: Callable[[Any], Any]) -> dict[str, Any]:
        stepping = {"stepping": draw(self.stepping)} if self.stepping else {}
        return stepping | (draw(self.calendar) if self.calendar else {})
