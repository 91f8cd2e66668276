"""This module scores a network on held-out projects as it trains, and keeps its best weights.

train.py adds the callback `KeepBest` to pooled training, in which one network learns from many projects.
Held-out projects are kept out of that training, so their score shows how the network does on projects that it
has not seen. A lower score is better.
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

    When training ends, the module is left with those best weights.

    Args:
        file: The path of the weights file.
        write_weights: The function that writes the module's present weights to a file.
        judge: The function that scores a weights file on the held-out projects. It returns a dict of scores
            and a dict of Matplotlib figures, and the score "mean" decides which weights are best. With None,
            nothing is scored and the latest weights count as the best.
        scored_on: A description of the held-out data. A resumed run keeps its earlier best score only if this
            description is unchanged.
        every: The number of epochs from one scoring to the next.

    Attributes:
        kept: The callback's state, which is stored in checkpoints. Besides `scored_on`, its keys are `start`
            (the scores before training), `best` (the best scores), `weights` and `step` (the weights that had
            the best scores, and their training step), `scored_step` (the step that was scored last) and
            `loss` (the latest validation loss).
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
        """Score the present weights, unless that was done at this step, and keep them if they are the best.

        Lightning calls this at the end of training, and `on_validation_end` calls it every few epochs.
        """
        if self.kept.get("scored_step") == trainer.global_step:
            return
        scores, best_mean = self._scores(trainer, module), self.kept.get("best", {}).get("mean", math.inf)
        self.kept["scored_step"] = trainer.global_step
        if not math.isfinite(best_mean) or scores["mean"] < best_mean:
            weights = {name: values.cpu().clone() for name, values in module.state_dict().items()}
            self.kept |= {"best": scores, "weights": weights, "step": trainer.global_step}
            rank_zero_only(self.write_weights)(self.file)
            if self.judge and trainer.checkpoint_callbacks:
                trainer.save_checkpoint(self.file.with_name("best.ckpt"), weights_only=False)

    def on_fit_end(self, trainer: pl.Trainer, module: Any) -> None:
        # Lightning skips `on_train_start` and `on_train_end` if no epochs were left to train, so they are
        # called here. Calling them a second time does nothing.
        self.on_train_start(trainer, module)
        self.on_train_end(trainer, module)
        module.load_state_dict(self.kept["weights"])
        # The best weights are written again, because a resumed run may have a new folder that lacks the file.
        rank_zero_only(self.write_weights)(self.file)

    def _scores(self, trainer: pl.Trainer, module: Any) -> dict[str, float]:
        """Return the held-out scores of the present weights, and send them to the Trainer's loggers.

        On several devices, only the process of rank 0 computes the scores, and the others get a copy.
        """
        is_finite = all(weights.isfinite().all() for weights in module.parameters())
        require(is_finite, "Training diverged; lower pooling.learning_rate.")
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
