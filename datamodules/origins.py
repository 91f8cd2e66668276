"""The LightningDataModule that feeds many origins to networks trained side by side."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pytorch_lightning as pl
import torch
from torch import Tensor
from torch.utils.data import DataLoader

from srnets.history import FailureHistory

Inputs = dict[str, Tensor]


class Steps(NamedTuple):
    """Scaled (time, count) pairs, a row for each history. Rows end together and are padded with zeros."""

    times: Tensor
    totals: Tensor

    @property
    def observed(self) -> Tensor:
        """1 for each real step between two pairs, 0 for padding."""
        return (self.times[:, 1:] > 0).to(self.times.dtype)


def padded_length(history: FailureHistory) -> int:
    # It depends on the history alone, so its network computes the same whatever trains beside it.
    return max(8, 1 << (len(history) - 1).bit_length())


def scale_of(history: FailureHistory, fixed: Sequence[float] | None) -> Sequence[float]:
    """The time and the count that become 1."""
    return fixed or (history.end, history.failures)


def steps_of(histories: Sequence[FailureHistory], fixed_scale: Sequence[float] | None = None) -> Steps:
    pairs = np.zeros((2, len(histories), max(map(padded_length, histories)) + 1))
    for row, history in enumerate(histories):
        time_scale, count_scale = scale_of(history, fixed_scale)
        pairs[:, row, -len(history) :] = history.times / time_scale, history.cumulative / count_scale
    return Steps(*torch.tensor(pairs, dtype=torch.float32))


def chunks_of(histories: Sequence[FailureHistory], most_origins: Callable[[int], int]) -> list[list[int]]:
    """Places of histories of one padded length, in even chunks of at most `most_origins(length)`."""
    chunks = []
    by_length = sorted((padded_length(history), place) for place, history in enumerate(histories))
    for length, group in groupby(by_length, key=lambda entry: entry[0]):
        places = [place for _, place in group]
        chunks += [part.tolist() for part in np.array_split(places, -(-len(places) // most_origins(length)))]
    return chunks


class OriginChunks(pl.LightningDataModule):
    """One batch is one chunk: the inputs of each origin, once for each restart."""

    def __init__(self, chunks: Sequence[Inputs], restarts: int) -> None:
        super().__init__()
        self.batches = [
            {name: values.repeat_interleave(restarts, dim=0) for name, values in chunk.items()}
            for chunk in chunks
        ]

    def train_dataloader(self) -> DataLoader:
        return DataLoader(self.batches, batch_size=None)  # type: ignore[arg-type]
