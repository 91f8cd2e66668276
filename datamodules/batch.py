"""This module defines the batch of tensors that a network receives, and a data module of one batch.

The data module is for training a network on the failure history of just one project or release.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pytorch_lightning as pl
import torch
from torch import Tensor
from torch.utils.data import DataLoader

from srnets.history import Array


class Batch(dict[str, Tensor]):
    """A Batch is a dict of tensors that can also be read as attributes, as in `batch.past_counts`."""

    def __getattr__(self, name: str) -> Tensor:
        if name not in self:
            raise AttributeError(f"This batch has no {name}; it has {', '.join(self)}.")
        return self[name]

    @classmethod
    def of(cls, examples: Mapping[str, Array]) -> "Batch":
        """Return the arrays as a batch of tensors. Masks stay boolean, and all else becomes 32-bit floats."""
        return cls({name: torch.from_numpy(single_precision(values)) for name, values in examples.items()})

    @classmethod
    def stack(cls, batches: Sequence[Mapping[str, Tensor]]) -> "Batch":
        """Return one batch with a new first axis, which runs over the given batches."""
        return cls({name: torch.stack([batch[name] for batch in batches]) for name in batches[0]})


def single_precision(values: Array) -> Array:
    """Return a copy of the array as 32-bit floats, or as booleans if it is a mask."""
    return np.array(values, bool if values.dtype == bool else np.float32, order="C")


class OneBatchData(pl.LightningDataModule):
    """OneBatchData gives the same training batch, and the same validation batch if any, in every epoch.

    One failure history yields so few training examples that they all fit in a single batch. To train many
    copies of a network at once, the caller gives a list of batches, one for each group of copies. Each
    training step then receives the whole list.
    """

    def __init__(self, training: Batch | list[Batch], validation: Batch | list[Batch] | None) -> None:
        super().__init__()
        self.training_batches = [training]
        self.validation_batches = [] if validation is None else [validation]

    def train_dataloader(self) -> DataLoader:
        return DataLoader(self.training_batches, batch_size=None)  # type: ignore[arg-type]

    def val_dataloader(self) -> DataLoader:
        return DataLoader(self.validation_batches, batch_size=None)  # type: ignore[arg-type]
