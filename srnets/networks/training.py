"""Train one network for each origin and restart, all in one Trainer run."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import torch
from pytorch_lightning.callbacks import EarlyStopping

from srnets.datamodules.origins import Cuts, OriginChunks, chunks_of
from srnets.errors import require, require_choice, require_whole
from srnets.forecaster import Progress
from srnets.history import Array, FailureHistory
from srnets.networks.fits import STOPPED_TOGETHER
from srnets.networks.inference import as_read, loaded
from srnets.networks.module import SideBySide
from srnets.networks.network import FINE_TUNING, Network, Weights
from srnets.networks.validation import BestWeights, earlier_part, held_out
from srnets.training.trainer import ReportProgress, epochs_of, on_one_device, quiet_trainer, seeded

_UNTRAINED = "The Trainer's settings left networks untrained, so those forecast as they started."


class TrainedChunk(NamedTuple):
    """Rows run over the restarts of the first origin, then of the second, and so on.

    `scores` ranks the restarts: by validation error, or without validation by the last training loss.
    """

    places: list[int]
    network: Any
    cuts: Cuts
    losses: dict[str, Array]
    scores: Array
    kept_epochs: Array
    remarks: tuple[str, ...]

    def origin(self, number: int) -> tuple[slice, dict[str, Array], dict[str, Any]]:
        """One origin's rows, its mean loss curves, and what its fit records of the training."""
        restarts = len(self.scores) // len(self.places)
        rows = slice(number * restarts, (number + 1) * restarts)
        losses = {phase: losses[:, rows].mean(axis=1) for phase, losses in self.losses.items()}
        return rows, losses, {"kept_epochs": tuple(self.kept_epochs[rows].tolist()), "remarks": self.remarks}


@dataclass(frozen=True, kw_only=True)
class Training:
    """The config keys that all networks share."""

    epochs: int
    learning_rate: float
    weight_decay: float
    restarts: int
    seed: int
    trainer: dict[str, Any]
    origins_per_chunk: int = 192
    chunk_megabytes: int = 256
    pretrain_epochs: int = 0
    validation_share: float = 0.0
    min_gain: float = 0.0
    adapt: str = "all"

    def __post_init__(self) -> None:
        for setting in ("epochs", "restarts", "origins_per_chunk", "chunk_megabytes"):
            require_whole(setting, getattr(self, setting))
        require_whole("seed", self.seed, 0)
        require_whole("pretrain_epochs", self.pretrain_epochs, 0)
        require(self.learning_rate > 0, f"learning_rate is {self.learning_rate}; give a number above 0.")
        require(self.weight_decay >= 0, f"weight_decay is {self.weight_decay}; give a number of 0 or more.")
        for setting in ("validation_share", "min_gain"):
            share = getattr(self, setting)
            require(0 <= share < 1, f"{setting} is {share}; give a share from 0 to below 1.")
        require_choice("adapt", self.adapt, ("output", "all"))
        epochs_of(self.trainer, self.epochs)
        require(
            on_one_device(self.trainer),
            "these small networks train on one device; set trainer.devices=1 and spread a sweep instead.",
        )

    @classmethod
    def for_start(cls, start: str, settings: Mapping[str, Any]) -> "Training":
        """Settings that are null are taken from the config's `by_start`: pooled, reference or random."""
        given = {key: value for key, value in settings.items() if value is not None}
        return cls(**dict(given.pop("by_start", {}).get(start, {})) | given)

    def initial_weights(self, build: Callable[[], Network]) -> Weights:
        """A row for each restart. Every origin starts from the same rows."""
        with seeded(self.seed):
            drawn = [build().state_dict() for _ in range(self.restarts)]
        return {name: torch.cat([weights[name] for weights in drawn]) for name in drawn[0]}

    def side_by_side(
        self,
        build: Callable[[], Network],
        start: Weights,
        histories: Sequence[FailureHistory],
        max_steps: int | None,
        progress: Progress,
        fixed_scale: Sequence[float] | None = None,
        adapting: bool = False,
    ) -> list[TrainedChunk]:
        """`adapting` says that the start is trained already."""
        template, output_only = loaded(build, start), adapting and self.adapt == "output"
        if output_only:
            template.freeze_all_but_output([])
        read = [as_read(history, max_steps) for history in histories]
        chunks = chunks_of(read, lambda length: self._most_origins(template, length), template.length)
        own_cuts, networks, examples, questions = [], [], [], []
        for places in chunks:
            cuts = Cuts([read[place] for place in places], template.length(read[places[0]]), fixed_scale)
            own_cuts.append(cuts)
            if self.validation_share:
                wholes = [histories[place] for place in places]
                twins = [as_read(earlier_part(whole, self.validation_share), max_steps) for whole in wholes]
                cuts = cuts._replace(histories=[*cuts.histories, *twins])
                questions.append(held_out(template, cuts, wholes * 2))
            examples.append(template.examples(cuts))
            networks.append(loaded(build, start, len(cuts.histories)))

        data = OriginChunks(examples, self.restarts, questions)
        if output_only:
            for number, network in enumerate(networks):
                network.freeze_all_but_output([data.batches[number], *data.held_out[number : number + 1]])
        best = [BestWeights(*pair, self.min_gain) for pair in zip(networks, data.held_out, strict=False)]
        pretraining = () if adapting else template.pretraining_phases
        phases = [phase for phase in pretraining for _ in range(self.pretrain_epochs)]
        phases += [FINE_TUNING] * epochs_of(self.trainer, self.epochs)
        module = SideBySide(networks, phases, self.learning_rate, self.weight_decay, best, adapting)
        remarks = self._run(module, data, progress) if phases else ()
        return [
            self._finished(module, number, places, cuts, remarks)
            for number, (places, cuts) in enumerate(zip(chunks, own_cuts, strict=True))
        ]

    def _most_origins(self, network: Network, length: int) -> int:
        networks = self.restarts * (2 if self.validation_share else 1)
        origin_bytes = 4 * network.floats_per_step * length * networks
        return max(1, min(self.origins_per_chunk, self.chunk_megabytes * 2**20 // origin_bytes))

    def _run(self, module: SideBySide, data: OriginChunks, progress: Progress) -> tuple[str, ...]:
        """Train in place, and return what a user should know of the run."""
        settings = self.trainer | {"max_epochs": len(module.phases)}
        for limit in ("limit_train_batches", "limit_val_batches", "overfit_batches"):
            # There are so few batches that Lightning would round most shares down to none, and refuse.
            if isinstance(share := settings.get(limit), float) and 0 < share < 1:
                settings[limit] = math.ceil(share * len(data.batches))
        if not data.held_out:
            settings["limit_val_batches"] = 0
        own = {"callbacks": [ReportProgress(progress)], "num_sanity_val_steps": 0, "log_every_n_steps": 1}
        with quiet_trainer(settings, **own) as trainer, seeded(self.seed, trainer.strategy.root_device):
            trainer.fit(module, datamodule=data)
        stoppers = [callback for callback in trainer.callbacks if isinstance(callback, EarlyStopping)]  # type: ignore[attr-defined]
        return (STOPPED_TOGETHER,) if stoppers and trainer.should_stop else ()

    def _finished(
        self, module: SideBySide, number: int, places: list[int], cuts: Cuts, remarks: tuple[str, ...]
    ) -> TrainedChunk:
        # Forecasts are a few small products, and are wanted as NumPy arrays.
        network: Any = module.networks[number].cpu().float().eval().requires_grad_(False)
        curves = {phase: torch.stack(losses).cpu() for phase, losses in module.losses[number].items()}
        rows, trained = len(places) * self.restarts, curves.get(FINE_TUNING, torch.empty(0))
        if module.best and len(module.best[number].curve) > 1:
            best = module.best[number]
            weights, scores, epochs = best.weights, best.errors, best.epochs
            curves["validation"] = torch.stack(best.curve[-len(trained) - 1 :])
        else:
            weights = {name: values[:rows] for name, values in network.state_dict().items()}
            scores = trained[-1] if len(trained) else torch.zeros(rows)
            epochs = torch.full((rows,), len(trained))
        network.load(weights)
        losses = {name: curve.numpy() for name, curve in curves.items()}
        remarks += () if len(trained) else (_UNTRAINED,)
        return TrainedChunk(places, network, cuts, losses, scores.numpy(), epochs.numpy(), remarks)
