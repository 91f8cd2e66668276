"""Pretrain on real releases and simulations, or fine-tune on a user's earlier releases."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from pytorch_lightning.callbacks import ModelCheckpoint
from pytorch_lightning.loggers import TensorBoardLogger

from srnets.datamodules.simulated import SimulatedCampaigns, Sources
from srnets.datamodules.trackers import TRAINING_SUITES, suite_histories, whole_projects
from srnets.errors import SrnetsError, require, require_choice, require_whole
from srnets.fitting.lightning import ReportProgress, epochs_of, quiet_trainer
from srnets.forecaster import MIN_OBSERVATIONS, Progress
from srnets.history import FailureHistory
from srnets.pretrained import examples
from srnets.pretrained.format1 import examples as format1_examples
from srnets.pretrained.module import PretrainedModule
from srnets.pretrained.weights import Weights, architecture, draws_paths, read_weights, write_weights

# Releases that stay small are learnt from too, or every young release would be expected to grow.
_FEWEST_BUGS = 5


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
    suites: Sequence[str] = ()
    real_epochs: int = 1

    def __post_init__(self) -> None:
        for setting in (
            "width",
            "blocks",
            "epochs",
            "real_epochs",
            "batches_per_epoch",
            "campaigns_per_batch",
        ):
            require_whole(f"pretraining.{setting}", getattr(self, setting))
        require_whole("pretraining.workers", self.workers, 0)
        for suite in self.suites:
            require_choice("An entry of pretraining.suites", suite, TRAINING_SUITES)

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
        resume, start = self._start(folder)
        module = self._module(start)
        if module.hparams["draws_paths"]:
            releases_by_suite = [suite_histories(suite, _FEWEST_BUGS) for suite in self.suites]
            sources = Sources(releases_by_suite, [whole_projects(suite) for suite in self.suites], releases)
            make_batch = examples.make_batch
        else:
            sources, make_batch = Sources(own=releases, shares={"campaign": 1}), format1_examples.make_batch
        epochs = epochs_of(trainer_settings, self.epochs)
        first_real_epoch = max(0, epochs - self.real_epochs)
        data = SimulatedCampaigns(
            make_batch,
            sources,
            seed,
            self.batches_per_epoch,
            self.campaigns_per_batch,
            self.workers,
            first_real_epoch,
        )
        # The other cores simulate; the network is too small to gain from more threads.
        threads = torch.get_num_threads()
        torch.set_num_threads(1)
        try:
            with quiet_trainer(
                trainer_settings,
                default_root_dir=folder,
                max_epochs=epochs,
                gradient_clip_val=1.0,
                logger=TensorBoardLogger(folder, name="tensorboard", version="", default_hp_metric=False),
                callbacks=[
                    ModelCheckpoint(folder, "last", enable_version_counter=False),
                    ReportProgress(progress),
                ],
                reload_dataloaders_every_n_epochs=1,
                num_sanity_val_steps=0,
            ) as trainer:
                trainer.fit(module, datamodule=data, ckpt_path=resume, weights_only=True)
        finally:
            torch.set_num_threads(threads)
        if not trainer.is_global_zero:
            return None
        weights = {name: value.float().cpu().numpy() for name, value in module.network.state_dict().items()}
        finite = all(np.isfinite(values).all() for values in weights.values())
        require(finite, "Training diverged; lower pretraining.learning_rate.")
        write_weights(weights, folder / "weights.safetensors")
        return float(trainer.callback_metrics.get("loss/validation", float("nan")))

    def _module(self, start: Weights | None) -> PretrainedModule:
        rate, decay = float(self.learning_rate), float(self.weight_decay)
        if start is None:
            return PretrainedModule(self.width, self.blocks, rate, decay)
        size = architecture(start)
        module = PretrainedModule(size["width"], size["blocks"], rate, decay, draws_paths(start))
        module.network.load_state_dict({name: torch.tensor(value) for name, value in start.items()})
        return module

    def _start(self, folder: Path) -> tuple[Path | None, Weights | None]:
        """The checkpoint named, or else the one that an interrupted run left here; and the first weights."""
        file = folder / "last.ckpt" if self.resume is None else Path(self.resume)
        if self.resume is None and not file.exists():
            shipped = self.start_from == "shipped"
            return None, None if self.start_from is None else read_weights(
                None if shipped else self.start_from
            )
        try:
            checkpoint = torch.load(file, "cpu", weights_only=True)
            checkpoint["optimizer_states"]
            state = checkpoint["state_dict"].items()
            weights = {name.removeprefix("network."): value.float().numpy() for name, value in state}
            architecture(weights)
        except (OSError, RuntimeError, LookupError, TypeError, EOFError, pickle.UnpicklingError):
            raise SrnetsError(f"{file}: missing, damaged or no checkpoint; give a run's last.ckpt.") from None
        return file, weights
