"""LightningDataModules for the pretrained forecaster: simulated campaigns, and a user's own releases."""

from collections.abc import Callable, Sequence

import numpy as np
import pytorch_lightning as pl
import torch
from torch.utils.data import DataLoader, Dataset

from srnets.datamodules.campaigns import simulate
from srnets.history import Array, FailureHistory

MakeBatch = Callable[[Sequence[FailureHistory], np.random.Generator], Sequence[Array]]
_TRAINING, _VALIDATION = 0, 1


class _Batches(Dataset):
    """Each batch is a function of its seed and number alone, so workers, ranks and resumes agree."""

    def __init__(
        self,
        make_batch: MakeBatch,
        seed: tuple[int, ...],
        numbers: range,
        campaigns: int,
        releases: Sequence[FailureHistory],
    ) -> None:
        self.make_batch = make_batch
        self.seed, self.numbers, self.campaigns, self.releases = seed, numbers, campaigns, releases

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: int) -> tuple[torch.Tensor, ...]:
        rng = np.random.default_rng([*self.seed, self.numbers[index]])
        # Own releases fill a quarter of a batch; the simulated rest keeps the intervals from collapsing.
        own = max(1, self.campaigns // 4) if self.releases else 0
        histories = [self.releases[int(rng.integers(len(self.releases)))] for _ in range(own)]
        histories += [simulate(rng) for _ in range(self.campaigns - own)]
        return tuple(
            torch.as_tensor(column, dtype=torch.float32) for column in self.make_batch(histories, rng)
        )


class SimulatedCampaigns(pl.LightningDataModule):
    """Fresh campaigns in every epoch. `releases` are mixed in for fine-tuning."""

    def __init__(
        self,
        make_batch: MakeBatch,
        seed: int,
        batches_per_epoch: int,
        campaigns_per_batch: int,
        workers: int = 0,
        releases: Sequence[FailureHistory] = (),
    ) -> None:
        super().__init__()
        self.seed, self.batches_per_epoch, self.campaigns_per_batch = (
            seed,
            batches_per_epoch,
            campaigns_per_batch,
        )
        self.make_batch = make_batch
        self.workers, self.releases = workers, releases

    def train_dataloader(self) -> DataLoader:
        first = (self.trainer.current_epoch if self.trainer else 0) * self.batches_per_epoch
        numbers = range(first, first + self.batches_per_epoch)
        batches = _Batches(
            self.make_batch, (self.seed, _TRAINING), numbers, self.campaigns_per_batch, self.releases
        )
        return DataLoader(batches, batch_size=None, num_workers=self.workers)

    def val_dataloader(self) -> DataLoader:
        numbers = range(max(2, self.batches_per_epoch // 25))
        return DataLoader(
            _Batches(self.make_batch, (self.seed, _VALIDATION), numbers, self.campaigns_per_batch, ()),
            batch_size=None,
        )
