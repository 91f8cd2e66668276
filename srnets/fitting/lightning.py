"""A Lightning Trainer that prints nothing and leaves no files of its own."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pytorch_lightning as pl
from lightning_fabric.utilities.exceptions import MisconfigurationException

from srnets.errors import SrnetsError
from srnets.forecaster import Progress


class ReportProgress(pl.Callback):
    def __init__(self, progress: Progress) -> None:
        self.progress = progress

    def on_train_batch_end(self, trainer: pl.Trainer, *ignored: Any) -> None:
        self.progress(trainer.global_step / (trainer.num_training_batches * (trainer.max_epochs or 1)))


@contextmanager
def quiet_trainer(**arguments: Any) -> Iterator[pl.Trainer]:
    loggers = [logging.getLogger(name) for name in ("pytorch_lightning", "lightning_fabric")]
    levels = [logger.level for logger in loggers]
    silent: dict[str, Any] = dict.fromkeys(
        ("logger", "enable_checkpointing", "enable_progress_bar", "enable_model_summary"), False
    )
    try:
        for logger in loggers:
            logger.setLevel(logging.ERROR)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pytorch_lightning|lightning_fabric")
            try:
                trainer = pl.Trainer(**(silent | arguments))
            except (MisconfigurationException, TypeError, ValueError) as error:
                raise SrnetsError(f"The Trainer refuses its settings: {error} See conf/trainer.") from None
            yield trainer
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
