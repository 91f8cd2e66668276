"""The LightningDataModule of the pretrained forecaster: simulations, real series and a user's releases."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pytorch_lightning as pl
import torch
from numpy.random import Generator
from torch.utils.data import DataLoader, Dataset

from srnets.datamodules.campaigns import simulate
from srnets.datamodules.releases import dated_log, simulate_dated_campaign, simulate_project, simulate_release
from srnets.datamodules.training_series import (
    Lesson,
    as_failure_times,
    campaign_lesson,
    tracker_lesson,
    varied,
    without_calendar,
)
from srnets.history import Array, FailureHistory

MakeBatch = Callable[[Sequence[Lesson], Generator], Sequence[Array]]

# Of the series in a batch: while simulated ones stand in for the real, and once those have joined.
SHARES = {
    "campaign": 0.45,
    "dated_campaign": 0.08,
    "release": 0.11,
    "project": 0.09,
    "real_release": 0.21,
    "real_project": 0.06,
}
SHARES_WITH_REAL = {
    "campaign": 0.40,
    "dated_campaign": 0.04,
    "release": 0.02,
    "project": 0.07,
    "real_release": 0.41,
    "real_project": 0.06,
}
_SHARE_VARIED = 0.65
_SHARE_WITHOUT_CALENDAR = 0.04
_TRAINING, _VALIDATION = 0, 1

Suites = Sequence[Sequence[FailureHistory]]


@dataclass(frozen=True)
class Sources:
    """Real series come in a list for each suite; where there are none, simulated ones take their share."""

    real_releases: Suites = ()
    real_projects: Suites = ()
    own: Sequence[FailureHistory] = ()
    shares: Mapping[str, float] = field(default_factory=lambda: SHARES)

    def draw(self, count: int, rng: Generator) -> list[Lesson]:
        # Own releases fill a quarter of a batch; the rest keeps the intervals from collapsing.
        own = max(1, count // 4) if self.own else 0
        lessons = [self._own_lesson(rng) for _ in range(own)]
        for kind in rng.choice(list(self.shares), count - own, p=list(self.shares.values())):
            while not len((lesson := self._lesson(kind, rng)).origins):
                pass
            lessons.append(lesson)
        return lessons

    def _own_lesson(self, rng: Generator) -> Lesson:
        history = self.own[int(rng.integers(len(self.own)))]
        if history.kind == "events" and history.week:
            # A few releases of bug times would be learnt by heart unless they vary.
            days = dated_log(history.failure_times * 7 / history.week, history.end * 7 / history.week)
            lesson = tracker_lesson(varied(days, days, rng), rng, whole_project=False)
            if len(lesson.origins):
                return lesson
        return campaign_lesson(history, rng)

    def _lesson(self, kind: str, rng: Generator) -> Lesson:
        if kind.endswith("campaign"):
            history = simulate(rng) if kind == "campaign" else simulate_dated_campaign(rng)
            # The simulator's own logs of failure times stop at a thousand.
            long = history.kind == "grouped" and 500 < history.failures < 30_000 and rng.random() < 0.2
            return campaign_lesson(as_failure_times(history, rng) if long else history, rng)
        whole = kind.endswith("project")
        suites = self.real_projects if whole else self.real_releases
        if kind.startswith("real") and suites:
            history, other = _two_of_one_suite(suites, rng)
            history = varied(history, other, rng) if rng.random() < _SHARE_VARIED else history
        else:
            history = simulate_project(rng) if whole else simulate_release(rng)
        lesson = tracker_lesson(history, rng, whole)
        return without_calendar(lesson) if rng.random() < _SHARE_WITHOUT_CALENDAR else lesson


def _two_of_one_suite(suites: Suites, rng: Generator) -> tuple[FailureHistory, FailureHistory]:
    # Another organisation teaches more than another release, so small suites weigh more than their size.
    weights = np.array([len(suite) for suite in suites]) ** 0.75
    suite = suites[rng.choice(len(suites), p=weights / weights.sum())]
    first, second = rng.integers(len(suite), size=2)
    return suite[first], suite[second]


@dataclass(frozen=True)
class _Batches(Dataset):
    """Each batch is a function of its seed and number alone, so workers, ranks and resumes agree."""

    make_batch: MakeBatch
    sources: Sources
    series: int
    seed: tuple[int, ...]
    numbers: range

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: int) -> tuple[torch.Tensor, ...]:
        rng = np.random.default_rng([*self.seed, self.numbers[index]])
        return tuple(map(torch.as_tensor, self.make_batch(self.sources.draw(self.series, rng), rng)))


class SimulatedCampaigns(pl.LightningDataModule):
    """Fresh series in every epoch. Validation is on simulated ones, which no training batch holds.

    Real series join from `first_real_epoch`: seen throughout, they are learnt by heart.
    """

    def __init__(
        self,
        make_batch: MakeBatch,
        sources: Sources,
        seed: int,
        batches_per_epoch: int,
        series_per_batch: int,
        workers: int = 0,
        first_real_epoch: int = 0,
    ) -> None:
        super().__init__()
        self.make_batch, self.sources, self.seed, self.workers = make_batch, sources, seed, workers
        self.batches_per_epoch, self.series_per_batch = batches_per_epoch, series_per_batch
        self.first_real_epoch = first_real_epoch

    def train_dataloader(self) -> DataLoader:
        epoch = self.trainer.current_epoch if self.trainer else 0
        sources, first = self.sources, epoch * self.batches_per_epoch
        if epoch < self.first_real_epoch:
            sources = replace(sources, real_releases=(), real_projects=())
        elif sources.real_releases:
            sources = replace(sources, shares=SHARES_WITH_REAL)
        return self._loader(sources, _TRAINING, range(first, first + self.batches_per_epoch), self.workers)

    def val_dataloader(self) -> DataLoader:
        numbers = range(max(2, self.batches_per_epoch // 50))
        return self._loader(Sources(shares=self.sources.shares), _VALIDATION, numbers, 0)

    def _loader(self, sources: Sources, stream: int, numbers: range, workers: int) -> DataLoader:
        batches = _Batches(self.make_batch, sources, self.series_per_batch, (self.seed, stream), numbers)
        return DataLoader(batches, batch_size=None, num_workers=workers)
