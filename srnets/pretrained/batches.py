"""The batches that train `auto`, for each format of weights."""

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

# For each of a batch's `series`: its origins for each network, and the share of a series that is drawn anew.
# A series costs more to draw than to learn from, so each of its origins is used a few times.
_ORIGINS, _SHARE_DRAWN = {"finding": 6, "fixing": 3}, 1 / 8
# The most take about 2 GB.
_FEWEST_SERIES, _MOST_SERIES = 16, 24_000


@dataclass(frozen=True)
class SteppingBatches:
    """Fresh series in every batch. Real ones join late: seen throughout, they are learnt by heart."""

    make_batch: Callable[[Sequence[Sample], Generator], Sequence[Array]]
    sources: SteppingSources
    series: int
    first_real_epoch: int

    def training(self, epoch: int, rng: Generator) -> Sequence[Array]:
        sources = replace(self.sources, real_releases=(), real_projects=())
        if epoch >= self.first_real_epoch and self.sources.real_releases:
            sources = replace(self.sources, shares=SHARES_WITH_REAL)
        return self.make_batch(sources.draw(self.series, rng), rng)

    def validation(self, rng: Generator) -> Sequence[Array]:
        return self.make_batch(SteppingSources(shares=self.sources.shares).draw(self.series, rng), rng)


class CalendarBatches:
    """The series of a whole run are drawn first, and each batch picks origins from all of them.

    Drawn epoch by epoch, the last few thousand were learnt by heart.
    """

    def __init__(self, sources: CalendarSources, series: int, batches: int, seed: int) -> None:
        rng = np.random.default_rng([seed, 2])
        drawn = int(np.clip(series * batches * _SHARE_DRAWN, _FEWEST_SERIES, _MOST_SERIES))
        self.series, self._examples = series, examples_of(sources.draw(drawn, rng), rng)

    def training(self, epoch: int, rng: Generator) -> CalendarExamples:
        batch = {}
        for network, columns in self._examples.items():
            rows = rng.integers(len(columns[0]), size=self.series * _ORIGINS[network])
            batch[network] = [column[rows] for column in columns]
        return batch

    def validation(self, rng: Generator) -> CalendarExamples:
        return examples_of(CalendarSources().draw(self.series, rng), rng)


@dataclass(frozen=True)
class AutoBatches:
    """A batch for each of the networks that train."""

    stepping: SteppingBatches | None
    calendar: CalendarBatches | None

    def training(self, epoch: int, rng: Generator) -> dict[str, Any]:
        return self._joined(lambda batches: batches.training(epoch, rng))

    def validation(self, rng: Generator) -> dict[str, Any]:
        return self._joined(lambda batches: batches.validation(rng))

    def _joined(self, draw: Callable[[Any], Any]) -> dict[str, Any]:
        stepping = {"stepping": draw(self.stepping)} if self.stepping else {}
        return stepping | (draw(self.calendar) if self.calendar else {})
