"""This module supplies the batches of pooled training, in which one network learns from many projects.

A history is the record of one project's or one release's failures. There is no fixed data set: a `Batches`
object draws each batch at random from real and simulated histories, and `PooledData` hands those batches to
Lightning's Trainer.
"""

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

    Attributes:
        releases: The histories of single releases, with one list for each suite (a named group of histories).
        projects: The histories of whole projects, also with one list for each suite.
        own: The histories that the user supplied.
    """

    releases: Sequence[Sequence[FailureHistory]] = ()
    projects: Sequence[Sequence[FailureHistory]] = ()
    own: Sequence[FailureHistory] = ()


class Batches(Protocol):
    """A Batches object makes a network's batches. A batch is a tuple or a dict of arrays."""

    def training(self, epoch: int, rng: Generator) -> Any:
        """Return one random training batch for this epoch."""

    def validation(self, rng: Generator) -> Any:
        """Return one validation batch, of newly simulated histories that the network does not train on."""


@dataclass(eq=False)
class PooledData(pl.LightningDataModule):
    """PooledData is the data module that numbers the batches, and seeds each by `seed` and its number.

    A batch is therefore the same whichever worker or process draws it, and also after training is resumed.
    `workers` is the number of extra processes that draw training batches.
    """

    batches: Batches
    seed: int
    batches_per_epoch: int
    workers: int

    def __post_init__(self) -> None:
        super().__init__()

    def train_dataloader(self) -> DataLoader:
        epoch, epoch_length = self.trainer.current_epoch if self.trainer else 0, self.batches_per_epoch
        draw = partial(_draw_batch, partial(self.batches.training, epoch), (self.seed, 0))
        batch_numbers: Any = range(epoch * epoch_length, (epoch + 1) * epoch_length)
        # The loader's data set is just the numbers, and its `collate_fn` turns each number into a batch.
        return DataLoader(batch_numbers, batch_size=None, collate_fn=draw, num_workers=self.workers)

    def val_dataloader(self) -> DataLoader:
        # To keep validation cheap, it gets one batch for every 50 training batches, a ratio set by hand.
        batch_numbers: Any = range(max(2, self.batches_per_epoch // 50))
        draw = partial(_draw_batch, self.batches.validation, (self.seed, 1))
        return DataLoader(batch_numbers, batch_size=None, collate_fn=draw)


def _draw_batch(draw: Callable[[Generator], Any], stream: tuple[int, int], number: Any) -> Any:
    """Return the batch with this number, as tensors.

    `stream` is the run's seed followed by 0 for training or 1 for validation, so that the two never coincide.
    """
    return default_convert(draw(np.random.default_rng([*stream, number])))
