"""This module draws a network's graph in TensorBoard."""

import warnings
from copy import deepcopy
from pathlib import Path
from typing import TYPE_CHECKING

from torch import Tensor, nn
from torch.utils.tensorboard import SummaryWriter

from srnets.datamodules.batch import Batch
from srnets.errors import SrnetsError
from srnets.history import FailureHistory
from srnets.training.trainer import torch_for_small_networks

if TYPE_CHECKING:
    from srnets.networks.module import ForecastModule


class _Forecast(nn.Module):
    """This wrapper takes plain tensors and returns one, because torch cannot trace any other module."""

    def __init__(self, network: "ForecastModule", names: list[str]) -> None:
        super().__init__()
        self.network, self.names = network, names

    def forward(self, *tensors: Tensor) -> Tensor:
        return self.network.expected_counts(Batch(zip(self.names, tensors, strict=True)))


def log_graph(folder: Path, network: "ForecastModule", history: FailureHistory) -> None:
    """Write to `folder` the computation graph of one forecast from the end of the history."""
    network, batch = deepcopy(network).eval(), Batch.of(network.forecast_example(history))
    # Tracing reads every property, and Lightning's `trainer` property raises outside training unless this
    # flag is set.
    network._jit_is_scripting = True
    with warnings.catch_warnings(), torch_for_small_networks(), SummaryWriter(str(folder)) as writer:
        warnings.simplefilter("ignore")
        try:
            writer.add_graph(_Forecast(network, list(batch)), tuple(batch.values()))
        except RuntimeError as error:
            cause = str(error).splitlines()[0]
            raise SrnetsError(
                f"Torch cannot trace {type(network).__name__} ({cause}); set log_graph=false."
            ) from None
