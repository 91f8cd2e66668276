"""This module scores a network on held-out projects as it trains, and keeps its best weights.

Held-out projects are kept out of training, so their score shows how the network does on projects that it has
not seen. A lower score is better.
"""

import math
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pytorch_lightning as pl
from pytorch_lightning.loggers import TensorBoardLogger
from pytorch_lightning.utilities import rank_zero_only

from srnets.errors import require
from srnets.training.components import VALIDATION_LOSS


class KeepBest(pl.Callback):
    """This callback writes the weights to `file` whenever their held-out score is the best so far.

    Args:
        write_weights: The function that writes the module's present weights to a file.
        judge: The function that returns a weights file's scores and figures. With None, the latest weights
            count as the best.
        scored_on: A description of the held-out data. A resumed run keeps its earlier best score only if this
            description is unchanged.
        every: The number of epochs between scores.
    """

    def __init__(
        self,
        file: Path,
        write_weights: Callable[[Path], None],
        judge: Callable[[Path], Any] | None,
        scored_on: str,
        every: int,
    ) -> None:
        self.file, self.write_weights, self.judge, self.every = file, write_weights, judge, every
        self.kept: dict[str, Any] = {"scored_on": scored_on}

    def state_dict(self) -> dict[str, Any]:
        return self.kept

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        if state_dict["scored_on"] == self.kept["scored_on"]:
            self.kept = dict(state_dict)

    def on_train_start(self, trainer: pl.Trainer, module: Any) -> None:
        if "start" not in self.kept:
            self.kept["start"] = self._scores(trainer, module)

    def on_validation_end(self, trainer: pl.Trainer, module: Any) -> None:
        self.kept["loss"] = float(trainer.callback_metrics.get(VALIDATION_LOSS, math.nan))
        if (trainer.current_epoch + 1) % self.every == 0 and not trainer.sanity_checking:
            self.on_train_end(trainer, module)

    def on_train_end(self, trainer: pl.Trainer, module: Any) -> None:
        if self.kept.get("scored_step") == trainer.global_step:
            return
        scores, best = self._scores(trainer, module), self.kept.get("best", {}).get("mean", math.inf)
        self.kept["scored_step"] = trainer.global_step
        if not math.isfinite(best) or scores["mean"] < best:
            weights = {name: values.cpu().clone() for name, values in module.state_dict().items()}
            self.kept |= {"best": scores, "weights": weights, "step": trainer.global_step}
            rank_zero_only(self.write_weights)(self.file)
            if self.judge and trainer.checkpoint_callbacks:
                trainer.save_checkpoint(self.file.with_name("best.ckpt"), weights_only=False)

    def on_fit_end(self, trainer: pl.Trainer, module: Any) -> None:
        # A run of no epochs has scored nothing, and a resumed run may have written its best weights to
        # another folder. So score if need be, and write the best weights once more.
        self.on_train_start(trainer, module)
        self.on_train_end(trainer, module)
        module.load_state_dict(self.kept["weights"])
        rank_zero_only(self.write_weights)(self.file)

    def _scores(self, trainer: pl.Trainer, module: Any) -> dict[str, float]:
        finite = all(weights.isfinite().all() for weights in module.parameters())
        require(finite, "Training diverged; lower pooling.learning_rate.")
        scores, figures = {}, {}
        if self.judge and trainer.is_global_zero:
            # The weights go through a file, so that what is scored is what a user would load.
            with TemporaryDirectory() as scratch:
                self.write_weights(file := Path(scratch, self.file.name))
                scores, figures = self.judge(file)
        for logger in trainer.loggers:
            logger.log_metrics({f"held_out/{name}": scores[name] for name in scores}, trainer.global_step)
            if isinstance(logger, TensorBoardLogger):
                for name, figure in figures.items():
                    logger.experiment.add_figure(f"held_out/{name}", figure, trainer.global_step)
                for name, weights in module.named_parameters():
                    tag = f"weights/{name.removeprefix('network.')}"
                    logger.experiment.add_histogram(tag, weights.detach().float(), trainer.global_step)
        return trainer.strategy.broadcast(scores)
