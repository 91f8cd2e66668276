"""This module starts train.py and evaluate.py under Hydra, and reads the parts of a config that both have.

A task is the function that Hydra calls with the config. An override is a `key=value` argument that changes
the config. A sweep calls the task many times with different overrides, and each of those calls is a trial.
"""

import argparse
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.experimental.callback import Callback
from omegaconf import DictConfig
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from srnets.commands import terminal
from srnets.commands.launching import repeat, run_folder, termination
from srnets.commands.launching.overrides import mended_overrides
from srnets.commands.launching.unused_keys import unknown_keys
from srnets.conf.catalog import also_searching
from srnets.errors import SrnetsError
from srnets.evaluation.protocols.by_name import make_protocol
from srnets.evaluation.protocols.causal import Protocol
from srnets.factory import model, plain_config
from srnets.forecaster import Forecaster


class WritableFolder(Callback):
    """This callback prepares the output folder. If that fails, it says so without a traceback."""

    def on_run_start(self, config: DictConfig, **kwargs: Any) -> None:
        with terminal.errors_without_traceback():
            run_folder.prepare(Path(str(config.hydra.run.dir)), "hydra.run.dir")

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        folder = Path(str(config.hydra.sweep.dir))
        if "optuna" in str(config.hydra.sweeper._target_):
            termination.advise("The same command resumes the study, whose finished trials are stored.")
        termination.advise(
            f"To resume, repeat the command with hydra.sweep.dir={folder}; pooled trials go on from "
            "their checkpoints."
        )
        with terminal.errors_without_traceback():
            run_folder.prepare(folder, "hydra.sweep.dir")


def launch(task: Callable[[DictConfig], Any], config_name: str, arguments: list[str]) -> None:
    """Run a task under Hydra, which reads its overrides from sys.argv."""

    # The setup below runs inside the task, because a sweep's launcher may run the task in another process.
    @wraps(task)
    def with_outside_models(config: DictConfig) -> Any:
        # Hydra has read the rewritten arguments, so the original ones are put back. For distributed training
        # (DDP), Lightning starts more processes from sys.argv, which must then be the whole command.
        sys.argv = given
        folders = [
            Path(each.path) for each in HydraConfig.get().runtime.config_sources if each.schema == "file"
        ]
        code = [str(place) for folder in folders for place in (folder.parent, folder)]
        # The user's folders go last on the import path, so that a user's file hides no library.
        sys.path += [
            place for place in dict.fromkeys([*code, str(Path.cwd())]) if code and place not in sys.path
        ]
        # Keep the warnings of srnets from Hydra's log handler, so that they are printed plainly.
        logging.getLogger("srnets").propagate = False
        with terminal.errors_without_traceback():
            config = repeat.completed(config, config_name)
        for warning in unknown_keys(config, config_name):
            terminal.say(f"warning: {warning}")
        with also_searching(folders):
            return task(config)

    app = hydra.main(config_path="pkg://srnets.conf", config_name=config_name, version_base="1.3")
    given = sys.argv
    try:
        with terminal.errors_without_traceback(), termination.explained(), _help_unchecked():
            sys.argv = [sys.argv[0], *repeat.with_saved_config(mended_overrides(arguments))]
            app(with_outside_models)()
    finally:
        sys.argv = given


@contextmanager
def _help_unchecked() -> Iterator[None]:
    """Turn off argparse's check of help texts within the block.

    From Python 3.14 on, that check refuses one help text of Hydra 1.3, which is not a string.
    """
    parser: Any = argparse.ArgumentParser
    check = getattr(parser, "_check_help", None)
    if check:
        parser._check_help = lambda self, action: None
    try:
        yield
    finally:
        if check:
            parser._check_help = check


def run_task(task: Callable[[dict[str, Any], Path], Any], config: DictConfig) -> Any:
    """Call a task with the config as a plain dict, and with the output folder.

    If the task raises a `SrnetsError` before it has written anything, what Hydra wrote there is undone.
    """
    folder = output_folder()
    with terminal.errors_without_traceback():
        try:
            return task(resolved(config), folder)
        except SrnetsError:
            run_folder.undo_refused_run(folder)
            raise


def output_folder() -> Path:
    """Return the folder of the running job."""
    return Path(HydraConfig.get().runtime.output_dir)


def resolved(config: DictConfig) -> dict[str, Any]:
    """Return the config as plain values, or say which key is missing."""
    try:
        return plain_config(config)
    except MissingMandatoryValue as error:
        raise SrnetsError(f"{error.full_key} is not set; add {error.full_key}=... to the command.") from None
    except OmegaConfBaseException as error:
        raise SrnetsError(f"{error.full_key} cannot be resolved: {str(error).splitlines()[0]}") from None


def protocol_of(config: dict[str, Any]) -> Protocol:
    """Return the protocol, the rules of the backtest, that the config chooses."""
    return make_protocol(**config["protocol"])


def baselines_of(config: dict[str, Any]) -> list[Forecaster]:
    """Return the naive models to compare with, which the config's key `baselines` names."""
    return [model(name) for name in as_names(config["baselines"])]


def as_names(value: Any) -> list[str]:
    """Return a list of names from the command line, where one entry may come without brackets."""
    entries = value if isinstance(value, list) else [] if value is None else [value]
    return list(dict.fromkeys(map(str, entries)))
