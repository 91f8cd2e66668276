"""Score a network on held-out projects as it trains, and keep its best weights."""

import math
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pytorch_lightning as pl
from pytorch_lightning.loggers import TensorBoardLogger
from pytorch_lightning.utilities import rank_zero_only

from srnets.errors import require


class KeepBest(pl.Callback):
    """`judge` gives a weights file's scores and figures. Without one, the latest weights are the best.

    `scored_on` names what it scores: a resumed run compares with earlier scores of the same only.
    """

    def __init__(self, file: Path, judge: Callable[[Path], Any] | None, scored_on: str, every: int) -> None:
        self.file, self.judge, self.every = file, judge, every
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
        self.kept["loss"] = float(trainer.callback_metrics["loss/validation"])
        if (trainer.current_epoch + 1) % self.every == 0 and not trainer.sanity_checking:
            self.on_train_end(trainer, module)

    def on_train_end(self, trainer: pl.Trainer, module: Any) -> None:
        if self.kept.get("scored_step") == trainer.global_step:
            return
        scores, best = self._scores(trainer, module), self.kept.get("best", {}).get("mean", math.inf)
        self.kept["scored_step"] = trainer.global_step
        if not math.isfinite(best) or scores["mean"] < best:
            weights = {name: values.cpu().clone() for name, values in module.network.state_dict().items()}
            self.kept |= {"best": scores, "weights": weights, "step": trainer.global_step}
            rank_zero_only(module.write)(self.file)
            if self.judge and trainer.checkpoint_callbacks:
                trainer.save_checkpoint(self.file.with_name("best.ckpt"), weights_only=False)

    def on_fit_end(self, trainer: pl.Trainer, module: Any) -> None:
        # A run of no epochs has scored nothing, and a resumed one may have its best in another folder.
        self.on_train_start(trainer, module)
        self.on_train_end(trainer, module)
        module.network.load_state_dict(self.kept["weights"])
        rank_zero_only(module.write)(self.file)

    def _scores(self, trainer: pl.Trainer, module: Any) -> dict[str, float]:
        finite = all(weights.isfinite().all() for weights in module.parameters())
        require(finite, f"Training diverged; lower {module.run.group}.learning_rate.")
        scores, figures = {}, {}
        if self.judge and trainer.is_global_zero:
            # Through the file, so that what is scored is what a user would load.
            with TemporaryDirectory() as scratch:
                module.write(file := Path(scratch, self.file.name))
                scores, figures = self.judge(file)
        for logger in trainer.loggers:
            logger.log_metrics({f"held_out/{name}": scores[name] for name in scores}, trainer.global_step)
            if isinstance(logger, TensorBoardLogger):
                for name, figure in figures.items():
                    logger.experiment.add_figure(f"held_out/{name}", figure, trainer.global_step)
        return trainer.strategy.broadcast(scores)
