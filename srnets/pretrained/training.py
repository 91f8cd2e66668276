"""Pretrain on simulated campaigns, or fine-tune on a user's earlier releases."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from pytorch_lightning.callbacks import ModelCheckpoint
from pytorch_lightning.loggers import TensorBoardLogger

from srnets.datamodules.simulated import SimulatedCampaigns
from srnets.errors import SrnetsError, require, require_whole
from srnets.fitting.lightning import ReportProgress, quiet_trainer
from srnets.forecaster import MIN_OBSERVATIONS, Progress
from srnets.history import FailureHistory
from srnets.pretrained.examples import make_batch
from srnets.pretrained.network import PretrainedModule
from srnets.pretrained.weights import architecture, read_weights, write_weights


@dataclass(frozen=True)
class Pretraining:
    """The `pretraining` keys of conf/experiment/pretrain.yaml."""

    start_from: str | None
    width: int
    blocks: int
    epochs: int
    batches_per_epoch: int
    campaigns_per_batch: int
    learning_rate: float
    weight_decay: float
    workers: int
    resume: str | None

    def __post_init__(self) -> None:
        for setting in ("width", "blocks", "epochs", "batches_per_epoch", "campaigns_per_batch"):
            require_whole(f"pretraining.{setting}", getattr(self, setting))
        require_whole("pretraining.workers", self.workers, 0)

    def run(
        self,
        folder: Path,
        seed: int,
        trainer_settings: dict[str, Any],
        releases: Sequence[FailureHistory],
        progress: Progress,
    ) -> float | None:
        """Write weights.safetensors and return the validation loss; None on all but the first process."""
        for release in releases:
            require(
                len(release) > MIN_OBSERVATIONS and release.cumulative[-2] > 0,
                f"{release.name} is too short to learn from; leave it out of pretraining.releases.",
            )
        torch.manual_seed(seed)
        module = self._module()
        data = SimulatedCampaigns(
            make_batch, seed, self.batches_per_epoch, self.campaigns_per_batch, self.workers, releases
        )
        checkpoints = ModelCheckpoint(folder, "last", enable_version_counter=False)
        settings = trainer_settings | {"max_epochs": trainer_settings.get("max_epochs") or self.epochs}
        resume = self._checkpoint(folder)
        # The other cores simulate; the network is too small to gain from more threads.
        threads = torch.get_num_threads()
        torch.set_num_threads(1)
        try:
            with quiet_trainer(
                **{"gradient_clip_val": 1.0, **settings},
                logger=TensorBoardLogger(folder, name="tensorboard", version="", default_hp_metric=False),
                callbacks=[checkpoints, ReportProgress(progress)],
                enable_checkpointing=True,
                reload_dataloaders_every_n_epochs=1,
                num_sanity_val_steps=0,
            ) as trainer:
                trainer.fit(module, datamodule=data, ckpt_path=resume, weights_only=True)
        finally:
            torch.set_num_threads(threads)
        if not trainer.is_global_zero:
            return None
        weights = {name: value.cpu().numpy() for name, value in module.network.state_dict().items()}
        write_weights(weights, folder / "weights.safetensors")
        return float(trainer.callback_metrics.get("loss/validation", float("nan")))

    def _module(self) -> PretrainedModule:
        rates = {"learning_rate": float(self.learning_rate), "weight_decay": float(self.weight_decay)}
        if self.start_from is None:
            return PretrainedModule(self.width, self.blocks, **rates)
        weights = read_weights(None if self.start_from == "shipped" else self.start_from)
        size = architecture(weights)
        module = PretrainedModule(size["width"], size["blocks"], **rates)
        module.network.load_state_dict({name: torch.tensor(value) for name, value in weights.items()})
        return module

    def _checkpoint(self, folder: Path) -> Path | None:
        """The checkpoint named, or else the one that an interrupted run left in this folder."""
        file = folder / "last.ckpt" if self.resume is None else Path(self.resume)
        if self.resume is None and not file.exists():
            return None
        try:
            torch.load(file, "cpu", weights_only=True)["optimizer_states"]
        except (OSError, RuntimeError, LookupError, TypeError, EOFError, pickle.UnpicklingError):
            raise SrnetsError(f"{file}: missing, damaged or no checkpoint; give a run's last.ckpt.") from None
        return file
