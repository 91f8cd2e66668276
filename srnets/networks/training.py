"""Train one network for each origin and restart, all in one Trainer run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from srnets.datamodules.origins import Inputs, OriginChunks, Steps, chunks_of, steps_of
from srnets.errors import require, require_whole
from srnets.fitting.lightning import ReportProgress, quiet_trainer
from srnets.forecaster import Progress, no_progress
from srnets.history import Array, FailureHistory
from srnets.networks.module import SideBySide
from srnets.networks.network import FINE_TUNING, Network

Weights = dict[str, Tensor]


class TrainedChunk(NamedTuple):
    """Rows run over the restarts of the first origin, then of the second, and so on."""

    places: list[int]
    network: Any
    steps: Steps
    losses: dict[str, Array]

    def origin(self, number: int) -> tuple[slice, dict[str, Array], dict[str, Array]]:
        """One origin's rows, its weights, and its mean loss curves."""
        restarts = len(self.steps.times) // len(self.places)
        rows = slice(number * restarts, (number + 1) * restarts)
        weights = {name: value[rows].numpy().copy() for name, value in self.network.state_dict().items()}
        return rows, weights, {phase: losses[:, rows].mean(axis=1) for phase, losses in self.losses.items()}


@dataclass(frozen=True, kw_only=True)
class Training:
    """The config keys that all networks share."""

    epochs: int
    learning_rate: float
    weight_decay: float
    restarts: int
    origins_per_chunk: int
    chunk_megabytes: int
    seed: int
    trainer: dict[str, Any]
    pretrain_epochs: int = 0

    def __post_init__(self) -> None:
        for setting in ("epochs", "restarts", "origins_per_chunk", "chunk_megabytes"):
            require_whole(setting, getattr(self, setting))
        require_whole("seed", self.seed, 0)
        require_whole("pretrain_epochs", self.pretrain_epochs, 0)
        require(self.learning_rate > 0, f"learning_rate is {self.learning_rate}; give a number above 0.")
        require(self.weight_decay >= 0, f"weight_decay is {self.weight_decay}; give a number of 0 or more.")
        require(
            self.trainer.get("devices", 1) == 1 or len(np.shape(self.trainer["devices"])) == 1,
            "these small networks train on one device; set trainer.devices=1 and spread a sweep instead.",
        )

    def initial_weights(self, build: Callable[[], Network]) -> Weights:
        """A row for each restart. Every origin starts from the same rows."""
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(self.seed)
            drawn = [build().state_dict() for _ in range(self.restarts)]
        return {name: torch.cat([weights[name] for weights in drawn]) for name in drawn[0]}

    def side_by_side(
        self,
        build: Callable[[], Network],
        start: Weights,
        histories: Sequence[FailureHistory],
        progress: Progress,
        fixed_scale: Sequence[float] | None = None,
    ) -> list[TrainedChunk]:
        template = _loaded(build, start, 1)

        def most_origins(length: int) -> int:
            origin_bytes = 4 * template.floats_per_step * length * self.restarts
            return max(1, min(self.origins_per_chunk, self.chunk_megabytes * 2**20 // origin_bytes))

        chunks = chunks_of(histories, most_origins)
        steps = [steps_of([histories[place] for place in chunk], fixed_scale) for chunk in chunks]
        networks = [_loaded(build, start, len(chunk)) for chunk in chunks]
        losses = self._run(networks, [template.prepare(chunk) for chunk in steps], progress)
        repeated = [
            Steps(*(values.repeat_interleave(self.restarts, 0) for values in chunk)) for chunk in steps
        ]
        return [TrainedChunk(*parts) for parts in zip(chunks, networks, repeated, losses, strict=True)]

    def pooled(
        self, build: Callable[[], Network], start: Weights, histories: Sequence[FailureHistory]
    ) -> Weights:
        """One network a restart, trained on the examples of all the histories together."""
        network = _loaded(build, start, 1)
        inputs = network.prepare(steps_of(histories))
        inputs["weights"] /= len(histories)
        self._run([network], [{name: torch.cat(values.split(1), -1) for name, values in inputs.items()}])
        return network.state_dict()

    def _run(
        self, networks: list[Network], inputs: list[Inputs], progress: Progress = no_progress
    ) -> list[dict[str, Array]]:
        """Train in place, and return each chunk's losses [epoch, network] by phase."""
        phases = [phase for phase in networks[0].pretraining_phases for _ in range(self.pretrain_epochs)]
        phases += [FINE_TUNING] * (self.trainer.get("max_epochs") or self.epochs)
        module = SideBySide(networks, phases, self.learning_rate, self.weight_decay)
        settings = self.trainer | {"max_epochs": len(phases), "callbacks": [ReportProgress(progress)]}
        with torch.random.fork_rng(devices=[]), quiet_trainer(**settings) as trainer:
            trainer.fit(module, datamodule=OriginChunks(inputs, self.restarts))
        # Forecasts are a few small products, and are wanted as NumPy arrays.
        module.cpu().float().requires_grad_(False)
        recorded = [torch.stack(losses).float().cpu().numpy() for losses in module.losses]
        return [
            {phase: losses[np.array(phases[: len(losses)]) == phase] for phase in dict.fromkeys(phases)}
            for losses in recorded
        ]


def _loaded(build: Callable[[], Network], start: Weights, origins: int) -> Network:
    with torch.random.fork_rng(devices=[]):
        network = build()
    network.load({name: torch.cat([values] * origins) for name, values in start.items()})
    return network
