"""This module defines the training keys: the settings, such as `epochs`, that every network takes.

Some defaults depend on the start, that is, on where a network's first weights come from (see `STARTS`). The
key `by_start` holds those defaults. Importing this module does not load torch.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from srnets.errors import require, require_choice, require_whole

Component = str | Mapping[str, Any]
"""A Component is an optimizer, scheduler or loss: the name of its config, or a config with a `_target_`."""

STARTS = ("pooled", "reference", "random")
"""A network can start from three kinds of weights.

"pooled" weights were trained on many other histories. "reference" weights are untrained, but make the network
forecast as a simple baseline model does. "random" weights give no sensible forecast.
"""

DEFAULT_COMPONENTS = {"optimizer": "adam", "scheduler": "cosine"}
POOLED_COMPONENTS = {"optimizer": "adamw", "scheduler": "linear"}
"""These are the defaults for training on one history, and for pooled training on many histories."""

# Pooled weights know far more than one history can teach, so by default they train briefly at a low rate, and
# the result is kept only if it cuts the validation error by a tenth.
_DEFAULT_BY_START = {"pooled": {"epochs": 5, "learning_rate": 1e-4, "min_gain": 0.1}}


@dataclass(frozen=True, kw_only=True)
class TrainingSettings:
    """These settings say how a network is trained on a history. docs/networks.md explains each key."""

    epochs: int = 50
    learning_rate: float = 0.01
    weight_decay: float = 0.0
    optimizer: Component = DEFAULT_COMPONENTS["optimizer"]
    scheduler: Component = DEFAULT_COMPONENTS["scheduler"]
    loss: Component | None = None
    pretrain_epochs: int = 0
    validation_share: float = 0.25
    min_gain: float = 0.0
    restarts: int = 1
    seed: int = 0

    weights: str | None = None
    simulated_campaigns: int = 0
    adapt: str = "all"

    max_steps: int | None = None
    covariates: Sequence[str] | None = None

    trainer: Mapping[str, Any] = field(default_factory=dict)
    side_by_side: bool = True
    origins_per_chunk: int = 192
    chunk_megabytes: int = 256

    def __post_init__(self) -> None:
        for key in ("epochs", "restarts", "origins_per_chunk", "chunk_megabytes"):
            require_whole(key, getattr(self, key))
        for key in ("seed", "pretrain_epochs", "simulated_campaigns"):
            require_whole(key, getattr(self, key), 0)
        if self.max_steps is not None:
            require_whole("max_steps", self.max_steps, 3)
        for key in ("learning_rate", "weight_decay"):
            valid = isinstance(value := getattr(self, key), int | float) and value >= 0
            require(valid, f"{key} is {value!r}; give a number of 0 or more.")
        for key in ("validation_share", "min_gain"):
            valid = isinstance(value := getattr(self, key), int | float) and 0 <= value < 1
            require(valid, f"{key} is {value!r}; give a share from 0 to below 1.")
        require_choice("adapt", self.adapt, ("output", "all"))
        require(isinstance(self.side_by_side, bool), "side_by_side must be true or false.")
        require(not isinstance(self.covariates, str), "covariates must be a list of names, such as [effort].")
        epochs_of(self.trainer, self.epochs)

    @classmethod
    def for_start(cls, start: str, given: Mapping[str, Any]) -> "TrainingSettings":
        """Return the settings for one of `STARTS`. A key that is absent or None is taken from `by_start`."""
        for key in given:
            require(key in TRAINING_KEYS, f"there is no setting {key!r}; check its spelling.")
        chosen = {key: value for key, value in given.items() if value is not None}
        by_start = chosen.pop("by_start", _DEFAULT_BY_START)
        for name in by_start:
            require_choice("A key of by_start", name, STARTS)
        return cls(**dict(by_start.get(start, {})) | chosen)

    @property
    def max_epochs(self) -> int:
        """Return the number of epochs to train: the Trainer's `max_epochs`, or else `epochs`."""
        return epochs_of(self.trainer, self.epochs)


TRAINING_KEYS = (*(each.name for each in fields(TrainingSettings)), "by_start")


def epochs_of(trainer: Mapping[str, Any], default: int) -> int:
    """Return the `max_epochs` of a user's Trainer settings, or the default where that is None."""
    epochs = trainer.get("max_epochs")
    require(
        epochs != -1,
        "trainer.max_epochs=-1 cannot work here, since the learning rate falls over a known number of "
        "epochs; give a number, and trainer.max_time or callbacks=early_stopping to stop sooner.",
    )
    if epochs is None:
        return default
    require_whole("trainer.max_epochs", epochs, 0)
    return int(epochs)
