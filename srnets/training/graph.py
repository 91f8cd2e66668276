"""This module writes a network's computation graph for TensorBoard, if train.py is given `log_graph=true`."""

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
    """A _Forecast wraps a network so that it takes plain tensors and returns one tensor.

    Torch records the graph by tracing a call, and cannot trace a call that takes a `Batch` or returns a
    distribution. `names` are the batch's keys, in the order of the tensors that `forward` receives.
    """

    def __init__(self, network: "ForecastModule", names: list[str]) -> None:
        super().__init__()
        self.network, self.names = network, names

    def forward(self, *tensors: Tensor) -> Tensor:
        return self.network.expected_counts(Batch(zip(self.names, tensors, strict=True)))


def log_graph(folder: Path, network: "ForecastModule", history: FailureHistory) -> None:
    """Write to `folder` the computation graph of one forecast from the end of the failure history."""
    network, batch = deepcopy(network).eval(), Batch.of(network.forecast_example(history))
    # Tracing reads every property of the network, and Lightning's `trainer` property raises an error outside
    # training. Setting this flag of Lightning's suppresses that error.
    network._jit_is_scripting = True
    # `torch_for_small_networks` runs torch on one thread, without its checks of a distribution's arguments.
    with warnings.catch_warnings(), torch_for_small_networks(), SummaryWriter(str(folder)) as writer:
        warnings.simplefilter("ignore")
        try:
            writer.add_graph(_Forecast(network, list(batch)), tuple(batch.values()))
        except RuntimeError as error:
            cause = str(error).splitlines()[0]
            raise SrnetsError(
                f"Torch cannot trace {type(network).__name__} to draw its graph ({cause}); "
                "set log_graph=false."
            ) from None
