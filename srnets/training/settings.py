"""This module defines the training keys: the config keys, such as `epochs`, that every network accepts.

They control how a network is trained on a history, which is the record of one project's failures. Some of
their defaults depend on the "start", which is the kind of weights that training begins from (see `STARTS`).
The extra key `by_start` maps each start to its defaults, for example `{"pooled": {"epochs": 5}}`.

Importing this module does not load torch.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from srnets.errors import require, require_choice, require_whole

Component = str | Mapping[str, Any]
"""A Component is an optimizer, a scheduler or a loss.

It is given either as the name of a config file, such as "adam", or as a Hydra config whose `_target_` is the
import path of a class.
"""

STARTS = ("pooled", "reference", "random")
"""A network can start from three kinds of weights.

"pooled" weights were trained beforehand on many other histories. "reference" weights are untrained, but are
set so that the network gives the same forecast as a simple model, such as a constant failure rate. "random"
weights are untrained, and give no sensible forecast.
"""

DEFAULT_COMPONENTS = {"optimizer": "adam", "scheduler": "cosine"}
"""These are the default optimizer and scheduler for training on one history."""
POOLED_COMPONENTS = {"optimizer": "adamw", "scheduler": "linear"}
"""These are the defaults for pooled training, in which one network learns from many histories."""

# This is the default of `by_start`. Pooled weights were learnt from far more data than one history has, and
# long training would overfit that history. So they are trained briefly at a low learning rate, and the
# result is kept only if it cuts the validation loss by a tenth. The values were set by hand.
_DEFAULT_BY_START = {"pooled": {"epochs": 5, "learning_rate": 1e-4, "min_gain": 0.1}}


@dataclass(frozen=True, kw_only=True)
class TrainingSettings:
    """These settings say how a network is trained on a history. docs/networks.md has the details.

    Attributes:
        epochs: The number of epochs. An epoch is one step of the optimizer on the whole history.
        learning_rate: The optimizer's learning rate.
        weight_decay: The strength of the weight decay. Pooled weights decay toward their starting values.
        optimizer: The optimizer.
        scheduler: The schedule of the learning rate.
        loss: The loss, or None for the network's own loss.
        pretrain_epochs: The epochs in each phase that some networks run before the main training. For
            example, `rnn_ed` first trains each encoder layer as an autoencoder.
        validation_share: The share of the history's time, at its end, that is held out to choose the number
            of epochs. With 0, the weights of the last epoch are kept.
        min_gain: The share by which training must cut the validation loss of a "pooled" or "reference" start.
            If training gains less, the starting weights are kept.
        restarts: The number of copies of the network that train from different starting weights. Their
            forecasts are combined.
        seed: The random seed.
        weights: A file of pooled weights to start from, "shipped" for the file that comes with srnets, or
            None to start untrained.
        simulated_campaigns: The number of simulated histories to train on before the real history.
        adapt: Which layers of a "pooled" start are trained: "all", or only the "output" layer.
        max_steps: A longer history is merged into this many intervals. None means the network's default.
        covariates: The names of the history's extra measures, such as test effort, that the network reads.
            None means all of them.
        trainer: The arguments of Lightning's Trainer.
        side_by_side: Whether several networks may be stacked and trained in one computation. This speeds up a
            backtest, which forecasts from many past times, called origins, and trains a network for each.
        origins_per_chunk: The greatest number of origins whose networks are trained in one such computation.
        chunk_megabytes: The approximate limit on the size of the tensors in one such computation.
    """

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
            is_valid = isinstance(value := getattr(self, key), int | float) and value >= 0
            require(is_valid, f"{key} is {value!r}; give a number of 0 or more.")
        for key in ("validation_share", "min_gain"):
            is_valid = isinstance(value := getattr(self, key), int | float) and 0 <= value < 1
            require(is_valid, f"{key} is {value!r}; give a share from 0 to below 1.")
        require_choice("adapt", self.adapt, ("output", "all"))
        require(isinstance(self.side_by_side, bool), "side_by_side must be true or false.")
        require(not isinstance(self.covariates, str), "covariates must be a list of names, such as [effort].")
        # This call is made only to raise an error if the Trainer's `max_epochs` is invalid.
        epochs_of(self.trainer, self.epochs)

    @classmethod
    def for_start(cls, start: str, user_settings: Mapping[str, Any]) -> "TrainingSettings":
        """Return the settings for a network that begins from `start`, which is one of `STARTS`.

        A key that is absent from `user_settings`, or is None there, takes its value from `by_start[start]`.
        If it is absent there too, it takes the default of this class.
        """
        for key in user_settings:
            require(key in TRAINING_KEYS, f"there is no setting {key!r}; check its spelling.")
        explicit_settings = {key: value for key, value in user_settings.items() if value is not None}
        by_start = explicit_settings.pop("by_start", _DEFAULT_BY_START)
        for name in by_start:
            require_choice("A key of by_start", name, STARTS)
        return cls(**dict(by_start.get(start, {})) | explicit_settings)

    @property
    def max_epochs(self) -> int:
        """Return the number of epochs to train: the Trainer's `max_epochs`, or else `epochs`."""
        return epochs_of(self.trainer, self.epochs)


TRAINING_KEYS = (*(setting.name for setting in fields(TrainingSettings)), "by_start")


def epochs_of(trainer: Mapping[str, Any], default: int) -> int:
    """Return the `max_epochs` of a user's Trainer settings, or the default where that is None."""
    epochs = trainer.get("max_epochs")
    require(
        epochs != -1,
        "trainer.max_epochs=-1 cannot work here, since the schedule of the learning rate needs to "
        "know the number of epochs. Give a number of epochs. To stop sooner than that, set trainer.max_time "
        "or callbacks=early_stopping.",
    )
    if epochs is None:
        return default
    require_whole("trainer.max_epochs", epochs, 0)
    return int(epochs)
