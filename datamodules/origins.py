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


class Cuts(NamedTuple):
    """Histories that train in one batch, and the length to which their steps are padded."""

    histories: Sequence[FailureHistory]
    length: int
    fixed_scale: Sequence[float] | None = None

    @property
    def steps(self) -> Steps:
        pairs = np.zeros((2, len(self.histories), self.length + 1))
        for row, history in enumerate(self.histories):
            time_scale, count_scale = scale_of(history, self.fixed_scale)
            pairs[:, row, -len(history) :] = history.times / time_scale, history.cumulative / count_scale
        return Steps(*torch.tensor(pairs, dtype=torch.float32))


def chunks_of(
    histories: Sequence[FailureHistory],
    most_origins: Callable[[int], int],
    length_of: Callable[[FailureHistory], int] = padded_length,
) -> list[list[int]]:
    """Places of histories of one length, in even chunks of at most `most_origins(length)`."""
    chunks = []
    by_length = sorted((length_of(history), place) for place, history in enumerate(histories))
    for length, group in groupby(by_length, key=lambda entry: entry[0]):
        places = [place for _, place in group]
        chunks += [part.tolist() for part in np.array_split(places, -(-len(places) // most_origins(length)))]
    return chunks


def for_each_restart(inputs: Inputs, restarts: int) -> Inputs:
    return {name: values.repeat_interleave(restarts, dim=0) for name, values in inputs.items()}


class OriginChunks(pl.LightningDataModule):
    """One batch is one chunk: the inputs of each origin, once for each restart."""

    def __init__(self, chunks: Sequence[Inputs], restarts: int, held_out: Sequence[Inputs] = ()) -> None:
        super().__init__()
        self.batches = [for_each_restart(chunk, restarts) for chunk in chunks]
        self.held_out = [for_each_restart(chunk, restarts) for chunk in held_out]

    def train_dataloader(self) -> DataLoader:
        return DataLoader(self.batches, batch_size=None)  # type: ignore[arg-type]

    def val_dataloader(self) -> DataLoader:
        return DataLoader(self.held_out, batch_size=None)  # type: ignore[arg-type]
