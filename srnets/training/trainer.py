"""A Lightning Trainer from a user's settings and a caller's own. Unasked, it prints and writes nothing."""

import inspect
import logging
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import pytorch_lightning as pl
import torch
from lightning_fabric.plugins.environments import ClusterEnvironment, LightningEnvironment
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pytorch_lightning.callbacks import Checkpoint, ProgressBar
from pytorch_lightning.loggers import Logger

from srnets.errors import SrnetsError, require, require_whole
from srnets.forecaster import Progress

_LOG_LEVELS = {
    "pytorch_lightning": logging.ERROR,
    "lightning_fabric": logging.ERROR,
    # These speak only when a user has asked for them.
    "pytorch_lightning.callbacks": logging.INFO,
    "pytorch_lightning.profilers": logging.INFO,
}


class ReportProgress(pl.Callback):
    def __init__(self, progress: Progress) -> None:
        self.progress = progress

    def on_train_batch_end(self, trainer: pl.Trainer, *ignored: Any) -> None:
        batches = trainer.num_training_batches * (trainer.max_epochs or 1)
        self.progress(min(1.0, (trainer.fit_loop.total_batch_idx + 1) / batches))


def epochs_of(settings: Mapping[str, Any], default: int) -> int:
    """The user's `max_epochs`, or else the model's own."""
    epochs = settings.get("max_epochs")
    require(
        epochs != -1,
        "trainer.max_epochs=-1 cannot work here, since the learning rate falls over a known number of "
        "epochs; give a number, and trainer.max_time or callbacks=early_stopping to stop sooner.",
    )
    if epochs is None:
        return default
    require_whole("trainer.max_epochs", epochs, 0)
    return int(epochs)


def on_one_device(settings: Mapping[str, Any]) -> bool:
    devices = settings.get("devices", 1)
    listed = isinstance(devices, Sequence) and not isinstance(devices, str)
    return (len(devices) == 1 if listed else devices in (1, "1")) and settings.get("num_nodes", 1) == 1


@contextmanager
def seeded(seed: int, device: torch.device | None = None) -> Iterator[None]:
    """Seed the CPU and the device, on which dropout draws, and leave the caller's generators as they were."""
    others = [] if device is None or device.type == "cpu" else [device]
    with torch.random.fork_rng(others, device_type=others[0].type if others else "cuda"):
        torch.default_generator.manual_seed(seed)
        for other in others:
            state = torch.Generator(other).manual_seed(seed).get_state()
            torch.get_device_module(other).set_rng_state(state, other)
        yield


@contextmanager
def one_thread() -> Iterator[None]:
    """More threads only spin on networks this small, and starve other runs."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


@contextmanager
def quiet_trainer(settings: Mapping[str, Any] | None = None, /, **own: Any) -> Iterator[pl.Trainer]:
    """A Trainer from the user's `settings`, whose values may be `_target_` configs, and the caller's `own`.

    A setting that is not null replaces the caller's, but callbacks and loggers are joined.
    """
    levels = {name: logging.getLogger(name).level for name in _LOG_LEVELS}
    try:
        for name, level in _LOG_LEVELS.items():
            logging.getLogger(name).setLevel(level)
        with warnings.catch_warnings(), one_thread():
            warnings.filterwarnings("ignore", module="pytorch_lightning|lightning_fabric")
            try:
                trainer = pl.Trainer(**_merged(settings or {}, own))
            except SrnetsError:
                raise
            except (MisconfigurationException, ImportError, RuntimeError, TypeError, ValueError) as error:
                raise _refusal(error) from None
            try:
                yield trainer
            except (MisconfigurationException, RuntimeError) as error:
                # Some settings are checked only once training runs, such as the name of a monitored metric.
                if isinstance(error, RuntimeError) and not str(error).startswith("Early stopping"):
                    raise
                raise _refusal(error) from None
    finally:
        for name, level in levels.items():
            logging.getLogger(name).setLevel(level)


def _refusal(error: Exception) -> SrnetsError:
    return SrnetsError(f"The Trainer refuses its settings: {' '.join(str(error).split())} See conf/trainer.")


def _merged(settings: Mapping[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    epochs_of(settings, 0)
    folder = Path(settings.get("default_root_dir") or own.get("default_root_dir") or ".")
    given = {key: _built(value, folder) for key, value in settings.items() if value is not None}
    merged = {"devices": 1, "enable_model_summary": False} | own | given

    callbacks = _listed(given.get("callbacks"), "callbacks", pl.Callback)
    taken = {callback.state_key for callback in callbacks}
    callbacks += [
        callback
        for callback in own.get("callbacks", ())
        if callback.state_key not in taken
        and (given.get("enable_checkpointing", True) or not isinstance(callback, Checkpoint))
    ]
    merged["callbacks"] = callbacks
    for switch, kind in (("enable_checkpointing", Checkpoint), ("enable_progress_bar", ProgressBar)):
        merged.setdefault(switch, any(isinstance(callback, kind) for callback in callbacks))

    asked = given.get("logger")
    loggers = _listed(asked, "logger", Logger)
    kinds = set(map(type, loggers))
    loggers += [
        logger for logger in _listed(own.get("logger"), "logger", Logger) if type(logger) not in kinds
    ]
    merged["logger"] = asked is not False and (loggers or asked is True)

    plugins = _listed(merged.get("plugins"), "plugins", object)
    if on_one_device(merged) and not any(isinstance(plugin, ClusterEnvironment) for plugin in plugins):
        # Inside a Slurm job Lightning would take this process for one of the job's tasks.
        alone = LightningEnvironment()
        alone.set_global_rank(0)
        merged["plugins"] = [*plugins, alone]
    return merged


def _built(value: Any, folder: Path) -> Any:
    """A value with each `_target_` config made afresh, and told to keep its files in the folder."""
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [_built(item, folder) for item in value]
    if not isinstance(value, Mapping):
        return value
    arguments = {key: _built(item, folder) for key, item in value.items()}
    if "_target_" not in arguments:
        return arguments
    target = arguments.pop("_target_")
    try:
        constructor = resolve_name(target)
    except (ImportError, AttributeError, ValueError) as error:
        raise SrnetsError(f"The Trainer's _target_ {target} cannot be imported ({error}); mend it.") from None
    if "save_dir" in inspect.signature(constructor).parameters:
        arguments["save_dir"] = str(folder / (arguments.get("save_dir") or ""))
    if arguments.get("dirpath"):
        arguments["dirpath"] = str(folder / arguments["dirpath"])
    return constructor(**arguments)


def _listed(value: Any, setting: str, kind: type) -> list[Any]:
    """One object, a list of them, or a mapping from names to them as a config group gives."""
    entries = (
        list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else [value]
    )
    entries = [entry for entry in entries if entry is not None and not isinstance(entry, bool)]
    for entry in entries:
        require(
            isinstance(entry, kind),
            f"trainer.{setting} holds {entry!r}, which is no {kind.__name__}; give the _target_ of one.",
        )
    return entries
