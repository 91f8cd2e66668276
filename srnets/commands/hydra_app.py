"""This module starts train.py and evaluate.py under Hydra, and reads the config keys that both scripts share.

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
    """This callback prepares the output folder, and prints any failure to do so without a traceback."""

    def on_run_start(self, config: DictConfig, **kwargs: Any) -> None:
        with terminal.errors_without_traceback():
            run_folder.prepare(Path(str(config.hydra.run.dir)), "hydra.run.dir")

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        folder = Path(str(config.hydra.sweep.dir))
        # `termination.advise` registers advice that is printed if the command is stopped early. Only the
        # first advice is kept.
        if "optuna" in str(config.hydra.sweeper._target_):
            termination.advise("The same command resumes the Optuna study, whose finished trials are stored.")
        termination.advise(
            f"To resume, repeat the command with hydra.sweep.dir={folder}; trials of pooled training "
            "(one network on many histories) continue from their checkpoints."
        )
        with terminal.errors_without_traceback():
            run_folder.prepare(folder, "hydra.sweep.dir")


def launch(task: Callable[[DictConfig], Any], config_name: str, arguments: list[str]) -> None:
    """Run a task under Hydra, with the config `config_name` and the command-line `arguments`."""

    # The setup below runs inside the task, because a sweep's launcher may run the task in another process.
    @wraps(task)
    def set_up_and_run(config: DictConfig) -> Any:
        # `launch` rewrote sys.argv for Hydra, which has now read it. Put the original back, because for
        # distributed training (DDP), Lightning starts more processes by running sys.argv again.
        sys.argv = original_argv
        config_folders = [
            Path(each.path) for each in HydraConfig.get().runtime.config_sources if each.schema == "file"
        ]
        code_folders = [str(path) for folder in config_folders for path in (folder.parent, folder)]
        # A user's config may name a class whose code lies in a config folder, its parent or the working
        # directory. These go last on the import path, so that a user's file cannot shadow a library.
        sys.path += [
            path
            for path in dict.fromkeys([*code_folders, str(Path.cwd())])
            if code_folders and path not in sys.path
        ]
        # Keep the warnings of srnets away from Hydra's log handler, which would prefix a time and a level.
        logging.getLogger("srnets").propagate = False
        with terminal.errors_without_traceback():
            # A config saved by an earlier run may lack newer keys, which get their defaults here.
            config = repeat.with_missing_defaults(config, config_name)
        for warning in unknown_keys(config, config_name):
            terminal.say(f"warning: {warning}")
        # The task also looks up configs by name, without Hydra, and must find the user's configs too.
        with also_searching(config_folders):
            return task(config)

    app = hydra.main(config_path="pkg://srnets.conf", config_name=config_name, version_base="1.3")
    original_argv = sys.argv
    try:
        with terminal.errors_without_traceback(), termination.handle_sigterm(), _without_help_check():
            # Hydra reads its overrides from sys.argv, so the arguments are put there in the form it needs.
            # `with_saved_config` adds what Hydra needs to repeat an earlier run from its saved config.
            sys.argv = [sys.argv[0], *repeat.with_saved_config(mended_overrides(arguments))]
            app(set_up_and_run)()
    finally:
        sys.argv = original_argv


@contextmanager
def _without_help_check() -> Iterator[None]:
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

    If the task raises a `SrnetsError` before it has written anything, the files that Hydra itself wrote to
    the folder are removed, or restored to those of the earlier run in that folder.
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
    """Return the config as a plain dict with its interpolations resolved, or raise a `SrnetsError`."""
    try:
        return plain_config(config)
    except MissingMandatoryValue as error:
        raise SrnetsError(f"{error.full_key} is not set; add {error.full_key}=... to the command.") from None
    except OmegaConfBaseException as error:
        raise SrnetsError(f"{error.full_key} cannot be resolved: {str(error).splitlines()[0]}") from None


def protocol_of(config: dict[str, Any]) -> Protocol:
    """Return the config's protocol, which sets the past times to forecast from, and how far ahead."""
    return make_protocol(**config["protocol"])


def baselines_of(config: dict[str, Any]) -> list[Forecaster]:
    """Return the naive models to compare with, which the config's key `baselines` names."""
    return [model(name) for name in as_names(config["baselines"])]


def as_names(value: Any) -> list[str]:
    """Return a config value as a list of distinct names.

    A single name may be given without brackets: `models=drift` means `models=[drift]`. None gives no names.
    """
    entries = value if isinstance(value, list) else [] if value is None else [value]
    return list(dict.fromkeys(map(str, entries)))
