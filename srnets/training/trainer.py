"""This module makes a Lightning Trainer from a user's settings.

Networks are trained through it, both on one failure history and on many. The Trainer prints and writes
nothing unless the settings ask for it. An observer is a logger, checkpoint or other part that watches
training without changing its result.

A backtest cuts one history at many times, the forecast origins, and may make a Trainer for each origin. State
must not pass from one of these Trainers to the next, because each forecast may use only its own data.

A config is a mapping whose key `_target_` names a class, and whose other keys are the arguments of that
class, as in Hydra.
"""

import inspect
import logging
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from copy import deepcopy
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import pytorch_lightning as pl
import torch
from lightning_fabric.plugins.environments import ClusterEnvironment, LightningEnvironment
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pytorch_lightning.callbacks import Checkpoint, ProgressBar
from pytorch_lightning.loggers import Logger
from pytorch_lightning.utilities.exceptions import SIGTERMException
from torch.distributions import Distribution

from srnets.datamodules.batch import OneBatchData
from srnets.errors import SrnetsError, Terminated, require
from srnets.forecaster import Progress
from srnets.training.settings import epochs_of

# These callbacks and settings only watch training, and never change its result.
_OBSERVING_CALLBACKS = (
    *("ModelCheckpoint", "ModelSummary", "RichModelSummary", "LearningRateMonitor"),
    *("DeviceStatsMonitor", "TQDMProgressBar", "RichProgressBar"),
)
_OBSERVING_KEYS = (
    "logger",
    "profiler",
    "enable_checkpointing",
    "enable_progress_bar",
    "enable_model_summary",
)

_LOG_LEVELS = {
    "pytorch_lightning": logging.ERROR,
    "lightning_fabric": logging.ERROR,
    # Callbacks and profilers log only if a user has asked for them, so their messages are let through.
    "pytorch_lightning.callbacks": logging.INFO,
    "pytorch_lightning.profilers": logging.INFO,
}


class ReportProgress(pl.Callback):
    """This callback reports the share of the batches that is done."""

    def __init__(self, progress: Progress) -> None:
        self.progress = progress

    def on_train_batch_end(self, trainer: pl.Trainer, *ignored: Any) -> None:
        batches = trainer.num_training_batches * (trainer.max_epochs or 1)
        self.progress(min(1.0, (trainer.fit_loop.total_batch_idx + 1) / batches))


class SeedEachStep(pl.Callback):
    """This callback seeds torch by the step's number, so that a resumed run draws the same numbers."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def on_train_batch_start(self, trainer: pl.Trainer, module: pl.LightningModule, *ignored: Any) -> None:
        step = trainer.global_step * trainer.world_size + trainer.global_rank
        _set_seed(self.seed * 2**32 + step, module.device)


def fit_on_one_batch(
    module: pl.LightningModule,
    data: OneBatchData,
    settings: Mapping[str, Any],
    seed: int,
    callbacks: Sequence[pl.Callback],
    ckpt_path: str | None = None,
) -> None:
    """Train a module in place on data that forms a single batch.

    If there is validation data, the module is validated before training and after each epoch. `settings` are
    the user's Trainer settings, and `callbacks` are added to the user's callbacks.
    """
    settings = dict(settings)
    for limit in ("limit_train_batches", "limit_val_batches", "overfit_batches"):
        # These settings may be a share of the batches, such as 0.5. With only one batch, Lightning would
        # round that down to no batches and raise an error, so the share is replaced by the count 1.
        if isinstance(share := settings.get(limit), float) and 0 < share < 1:
            settings[limit] = 1
    if data.validation_batches:
        # Lightning's sanity check validates before training, which gives the loss of the starting weights.
        settings["num_sanity_val_steps"] = 1
    else:
        settings |= {"limit_val_batches": 0, "check_val_every_n_epoch": 1}
    # A callback's state, such as the best loss so far, must not reach another origin's Trainer, so such
    # callbacks are copied.
    user_callbacks = as_entry_list(settings.get("callbacks"))
    settings["callbacks"] = [deepcopy(each) if _is_copied(each) else each for each in user_callbacks]
    caller_settings = {"callbacks": [SeedEachStep(seed), *callbacks], "log_every_n_steps": 1}
    with quiet_trainer(settings, **caller_settings) as trainer, seeded(seed, trainer.strategy.root_device):
        trainer.fit(module, datamodule=data, ckpt_path=ckpt_path, weights_only=True)


def shares_a_callback(settings: Mapping[str, Any]) -> bool:
    """Return whether some callback object is given to every Trainer, and not copied for each.

    A callback object is shared if its class is not Lightning's and its `state_dict` is empty. The user can
    then read its attributes after training.
    """
    return not all(map(_is_copied, as_entry_list(settings.get("callbacks"))))


def without_observers(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return Trainer settings without the loggers, checkpoints and other parts that only watch."""
    remaining_settings = {key: value for key, value in settings.items() if key not in _OBSERVING_KEYS}
    callbacks = as_entry_list(remaining_settings.pop("callbacks", None))
    other_callbacks = [each for each in callbacks if class_name(each) not in _OBSERVING_CALLBACKS]
    return remaining_settings | ({"callbacks": other_callbacks} if other_callbacks else {})


def has_observers(settings: Mapping[str, Any]) -> bool:
    """Return whether Trainer settings ask for a logger, a checkpoint or another part that only watches."""
    names = map(class_name, as_entry_list(settings.get("callbacks")))
    return any(settings.get(key) for key in _OBSERVING_KEYS) or any(
        map(_OBSERVING_CALLBACKS.__contains__, names)
    )


def as_entry_list(value: Any) -> list[Any]:
    """Return callbacks or loggers as a list. The value may be one, a list, or a mapping by name."""
    if isinstance(value, Mapping) and "_target_" not in value:
        value = list(value.values())
    items = value if isinstance(value, list | tuple) else [value]
    return [entry for entry in items if entry is not None and not isinstance(entry, bool)]


def class_name(entry: Any) -> str:
    """Return the name of the class of an object, or of the class that a config names."""
    return (
        str(entry.get("_target_")).rpartition(".")[2] if isinstance(entry, Mapping) else type(entry).__name__
    )


def uses_one_device(settings: Mapping[str, Any]) -> bool:
    """Return whether Trainer settings ask for a single device."""
    devices = settings.get("devices", 1)
    is_list = isinstance(devices, Sequence) and not isinstance(devices, str)
    return (len(devices) == 1 if is_list else devices in (1, "1")) and settings.get("num_nodes", 1) == 1


@contextmanager
def seeded(seed: int, device: torch.device | None = None) -> Iterator[None]:
    """Seed torch's random numbers on the CPU and on the device, and restore their state afterwards."""
    accelerators = [] if device is None or device.type == "cpu" else [device]
    with torch.random.fork_rng(accelerators, device_type=accelerators[0].type if accelerators else "cuda"):
        _set_seed(seed, device)
        yield


def _set_seed(seed: int, device: torch.device | None) -> None:
    torch.default_generator.manual_seed(seed)
    if device is not None and device.type != "cpu":
        state = torch.Generator(device).manual_seed(seed).get_state()
        torch.get_device_module(device).set_rng_state(state, device)


def _is_copied(callback: Any) -> bool:
    """Return whether each Trainer gets its own copy of a callback.

    It does if the callback is a config, is one of Lightning's own, or has a `state_dict` that is not empty.
    """
    if not isinstance(callback, pl.Callback):
        return True
    return type(callback).__module__.startswith("pytorch_lightning") or bool(callback.state_dict())


@contextmanager
def torch_for_small_networks() -> Iterator[None]:
    """Run torch on one thread, and without its checks of a Distribution's arguments.

    The project's networks are so small that further threads only spin, and take processor time from other
    runs. The checks cannot run under `torch.vmap`. They would also raise an error, and so end a whole
    backtest, if the training at just one origin diverged.
    """
    threads, was_validating = torch.get_num_threads(), Distribution._validate_args
    torch.set_num_threads(1)
    Distribution.set_default_validate_args(False)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
        Distribution.set_default_validate_args(was_validating)


@contextmanager
def quiet_trainer(
    settings: Mapping[str, Any] | None = None, /, **caller_settings: Any
) -> Iterator[pl.Trainer]:
    """Yield a Trainer from the user's `settings` and the calling code's keyword arguments.

    The user's values may be configs with a `_target_`. A user's setting that is not None replaces the calling
    code's setting. Callbacks and loggers are the exception: the Trainer gets those of both, and where both
    give one of the same kind, it gets the user's.
    """
    levels = {name: logging.getLogger(name).level for name in _LOG_LEVELS}
    try:
        for name, level in _LOG_LEVELS.items():
            logging.getLogger(name).setLevel(level)
        with warnings.catch_warnings(), torch_for_small_networks():
            warnings.filterwarnings("ignore", module="pytorch_lightning|lightning_fabric")
            try:
                trainer = pl.Trainer(**_trainer_arguments(settings or {}, caller_settings))
            except SrnetsError:
                raise
            except (MisconfigurationException, ImportError, RuntimeError, TypeError, ValueError) as error:
                raise _settings_error(error) from None
            try:
                # Lightning ends with exit status 0 on SIGTERM, as if training had finished. Raise
                # `Terminated` instead.
                with suppress(SIGTERMException):
                    yield trainer
                if trainer.received_sigterm:
                    raise Terminated
            except (MisconfigurationException, RuntimeError) as error:
                # Some settings are checked only once training runs, such as the name of a monitored metric.
                if isinstance(error, RuntimeError) and not str(error).startswith("Early stopping"):
                    raise
                raise _settings_error(error) from None
    finally:
        for name, level in levels.items():
            logging.getLogger(name).setLevel(level)


def _settings_error(error: Exception) -> SrnetsError:
    return SrnetsError(f"The Trainer refuses its settings: {' '.join(str(error).split())} See conf/trainer.")


def _trainer_arguments(settings: Mapping[str, Any], caller_settings: dict[str, Any]) -> dict[str, Any]:
    """Return the Trainer's keyword arguments, merged as `quiet_trainer` describes."""
    # This call is made only to check the user's `max_epochs`.
    epochs_of(settings, 0)
    folder = Path(settings.get("default_root_dir") or caller_settings.get("default_root_dir") or ".")
    user_settings = {
        key: _instantiated(value, folder) for key, value in settings.items() if value is not None
    }
    merged = {"devices": 1, "enable_model_summary": False} | caller_settings | user_settings

    callbacks = _checked_entries(user_settings.get("callbacks"), "callbacks", pl.Callback)
    user_callback_keys = {callback.state_key for callback in callbacks}
    callbacks += [
        callback
        for callback in caller_settings.get("callbacks", ())
        if callback.state_key not in user_callback_keys
        and (user_settings.get("enable_checkpointing", True) or not isinstance(callback, Checkpoint))
    ]
    merged["callbacks"] = callbacks
    for switch, kind in (("enable_checkpointing", Checkpoint), ("enable_progress_bar", ProgressBar)):
        merged.setdefault(switch, any(isinstance(callback, kind) for callback in callbacks))

    logger_setting = user_settings.get("logger")
    loggers = _checked_entries(logger_setting, "logger", Logger)
    user_logger_types = set(map(type, loggers))
    loggers += [
        logger
        for logger in _checked_entries(caller_settings.get("logger"), "logger", Logger)
        if type(logger) not in user_logger_types
    ]
    # The user's False turns all logging off. True, with no logger named, selects Lightning's default logger.
    merged["logger"] = logger_setting is not False and (loggers or logger_setting is True)

    plugins = _checked_entries(merged.get("plugins"), "plugins", object)
    if uses_one_device(merged) and not any(isinstance(plugin, ClusterEnvironment) for plugin in plugins):
        # Inside a Slurm job, Lightning would assume that this process trains together with the job's other
        # tasks. This plugin tells it that the process runs alone.
        single_process_environment = LightningEnvironment()
        single_process_environment.set_global_rank(0)
        merged["plugins"] = [*plugins, single_process_environment]
    return merged


def _instantiated(value: Any, folder: Path) -> Any:
    """Return the value with each config in it replaced by the object that the config describes.

    An object's `save_dir` or `dirpath` is taken as relative to `folder`.
    """
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [_instantiated(item, folder) for item in value]
    if not isinstance(value, Mapping):
        return value
    arguments = {key: _instantiated(item, folder) for key, item in value.items()}
    if "_target_" not in arguments:
        return arguments
    target = arguments.pop("_target_")
    try:
        constructor = resolve_name(target)
    except (ImportError, AttributeError, ValueError) as error:
        raise SrnetsError(
            f"The Trainer's _target_ {target} cannot be imported ({error}); give the full name of an "
            "installed class."
        ) from None
    if "save_dir" in inspect.signature(constructor).parameters:
        arguments["save_dir"] = str(folder / (arguments.get("save_dir") or ""))
    if arguments.get("dirpath"):
        arguments["dirpath"] = str(folder / arguments["dirpath"])
    return constructor(**arguments)


def _checked_entries(value: Any, setting: str, kind: type) -> list[Any]:
    """Return the entries of a setting, after checking that each is of the right class."""
    for entry in as_entry_list(value):
        require(
            isinstance(entry, kind),
            f"trainer.{setting} holds {entry!r}, which is not a {kind.__name__}; give a config whose "
            f"_target_ names a {kind.__name__} class.",
        )
    return as_entry_list(value)
