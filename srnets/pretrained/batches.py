"""This module makes the batches on which `auto`'s networks train.

A series is one real or simulated history, and a suite is a named group of real series. An origin is a time in
a series from which a network must forecast. The stepping network forecasts failures in any unit of time. The
arrival network (keyed "finding") forecasts new bugs by date, and the fixing network forecasts their closing.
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

# A batch of size n holds 6 n origins for the arrival network, and 3 n for the fixing network. A series costs
# more to simulate than to learn from, so only n / 8 series are drawn for each batch of the run, and each
# origin is used a few times. These values were set by hand.
_ORIGINS_PER_SERIES, _SHARE_DRAWN = {"finding": 6, "fixing": 3}, 1 / 8
# These bound the number of series that are drawn for a whole run. The upper bound takes about 2 GB of memory.
_FEWEST_SERIES, _MOST_SERIES = 16, 24_000


@dataclass(frozen=True)
class SteppingBatches:
    """SteppingBatches draws new series for every batch of the stepping network, or of an older format's.

    Attributes:
        make_batch: The function that turns samples into the arrays that the network's loss takes.
        sources: Where the series come from.
        series: The number of series in a batch.
        first_real_epoch: The first epoch that includes the real suites. The real suites are left out of the
            earlier epochs, because the network memorises them if it sees them in every epoch.
    """

    make_batch: Callable[[Sequence[Sample], Generator], Sequence[Array]]
    sources: SteppingSources
    series: int
    first_real_epoch: int

    def training(self, epoch: int, rng: Generator) -> Sequence[Array]:
        """Return one training batch for this epoch."""
        sources = replace(self.sources, real_releases=(), real_projects=())
        if epoch >= self.first_real_epoch and self.sources.real_releases:
            sources = replace(self.sources, shares=SHARES_WITH_REAL)
        return self.make_batch(sources.draw(self.series, rng), rng)

    def validation(self, rng: Generator) -> Sequence[Array]:
        """Return one batch of simulated series only."""
        return self.make_batch(SteppingSources(shares=self.sources.shares).draw(self.series, rng), rng)


class CalendarBatches:
    """CalendarBatches makes the batches of the arrival and fixing networks.

    All the series of a run are drawn at the start, and each batch picks origins from all of them. If the
    series were drawn epoch by epoch, the networks would memorise the last few thousand series.

    Args:
        sources: Where the series come from.
        series: The batch size. A batch holds `_ORIGINS_PER_SERIES` times as many origins.
        batches: The number of batches in the whole run.
        seed: The seed from which the series are drawn.
    """

    def __init__(self, sources: CalendarSources, series: int, batches: int, seed: int) -> None:
        rng = np.random.default_rng([seed, 2])
        drawn = int(np.clip(series * batches * _SHARE_DRAWN, _FEWEST_SERIES, _MOST_SERIES))
        self.series, self._examples = series, examples_of(sources.draw(drawn, rng), rng)

    def training(self, epoch: int, rng: Generator) -> CalendarExamples:
        """Return, for each network, the examples at a random choice of the stored origins."""
        batch = {}
        for network, columns in self._examples.items():
            rows = rng.integers(len(columns[0]), size=self.series * _ORIGINS_PER_SERIES[network])
            batch[network] = [column[rows] for column in columns]
        return batch

    def validation(self, rng: Generator) -> CalendarExamples:
        """Return the examples at all origins of some newly simulated series."""
        return examples_of(CalendarSources().draw(self.series, rng), rng)


@dataclass(frozen=True)
class AutoBatches:
    """AutoBatches joins the batches of `auto`'s networks. A field is None if its networks do not train."""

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
