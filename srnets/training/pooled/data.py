"""This module holds the LightningDataModule of pooled training, in which a network learns many histories."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np
import pytorch_lightning as pl
from numpy.random import Generator
from torch.utils.data import DataLoader, default_convert

from srnets.history import FailureHistory


@dataclass(frozen=True)
class Corpus:
    """A Corpus holds the real histories to learn from.

    `releases` has the histories of single releases, and `projects` those of whole projects, each with one
    list for each suite (a named group of histories). `own` has the user's own histories.
    """

    releases: Sequence[Sequence[FailureHistory]] = ()
    projects: Sequence[Sequence[FailureHistory]] = ()
    own: Sequence[FailureHistory] = ()


class Batches(Protocol):
    """A Batches object makes a network's batches. A batch is a tuple or a dict of arrays."""

    def training(self, epoch: int, rng: Generator) -> Any: ...

    def validation(self, rng: Generator) -> Any:
        """Return a batch of simulations that no training batch holds."""


@dataclass(eq=False)
class PooledData(pl.LightningDataModule):
    """This data module draws each batch from the seed and the batch's number alone.

    So a batch is the same whichever worker or process draws it, and after training is resumed.
    """

    batches: Batches
    seed: int
    batches_per_epoch: int
    workers: int

    def __post_init__(self) -> None:
        super().__init__()

    def train_dataloader(self) -> DataLoader:
        epoch, size = self.trainer.current_epoch if self.trainer else 0, self.batches_per_epoch
        draw = partial(_drawn, partial(self.batches.training, epoch), (self.seed, 0))
        numbers: Any = range(epoch * size, (epoch + 1) * size)
        return DataLoader(numbers, batch_size=None, collate_fn=draw, num_workers=self.workers)

    def val_dataloader(self) -> DataLoader:
        numbers: Any = range(max(2, self.batches_per_epoch // 50))
        draw = partial(_drawn, self.batches.validation, (self.seed, 1))
        return DataLoader(numbers, batch_size=None, collate_fn=draw)


def _drawn(draw: Callable[[Generator], Any], stream: tuple[int, int], number: Any) -> Any:
    return default_convert(draw(np.random.default_rng([*stream, number])))
