"""What the two Hydra entry points share."""

import argparse
import shutil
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
from srnets.commands.overrides import mended_overrides
from srnets.conf.catalog import also_searching
from srnets.errors import SrnetsError
from srnets.evaluation.protocols.by_name import make_protocol
from srnets.evaluation.protocols.causal import Protocol
from srnets.factory import model, plain_config
from srnets.forecaster import Forecaster


class WritableFolder(Callback):
    """Says in one line that the output folder cannot be made, where Hydra would print a traceback."""

    def on_run_start(self, config: DictConfig, **kwargs: Any) -> None:
        self._make("hydra.run.dir", Path(str(config.hydra.run.dir)))

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        self._make("hydra.sweep.dir", Path(str(config.hydra.sweep.dir)))

    def _make(self, key: str, folder: Path) -> None:
        with terminal.errors_without_traceback():
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise SrnetsError(
                    f"{folder}: cannot make it ({error.strerror}); set another {key}."
                ) from None


def launch(task: Callable[[DictConfig], Any], config_name: str, arguments: list[str]) -> None:
    """Run a task under Hydra, which reads its overrides from sys.argv."""

    # Inside the task, since a sweep's launcher may run that in another process.
    @wraps(task)
    def with_outside_models(config: DictConfig) -> Any:
        # Hydra has read its part. Under DDP Lightning runs sys.argv again, so that must be the whole command.
        sys.argv = given
        folders = [
            Path(each.path) for each in HydraConfig.get().runtime.config_sources if each.schema == "file"
        ]
        code = [str(place) for folder in folders for place in (folder.parent, folder)]
        # Last on the path, so that a user's file hides no library.
        sys.path += [
            place for place in dict.fromkeys([*code, str(Path.cwd())]) if code and place not in sys.path
        ]
        with also_searching(folders):
            return task(config)

    app = hydra.main(config_path="pkg://srnets.conf", config_name=config_name, version_base="1.3")
    given, sys.argv = sys.argv, [sys.argv[0], *mended_overrides(arguments)]
    try:
        with terminal.errors_without_traceback(), _help_unchecked():
            app(with_outside_models)()
    finally:
        sys.argv = given


@contextmanager
def _help_unchecked() -> Iterator[None]:
    """From Python 3.14 argparse checks each help text, and refuses one of Hydra 1.3's, which is no string."""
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
    """Call a task with plain values. One that is refused before it writes leaves no folder behind."""
    folder = output_folder()
    with terminal.errors_without_traceback():
        try:
            return task(resolved(config), folder)
        except SrnetsError:
            _remove_if_unused(folder)
            raise


def _remove_if_unused(folder: Path) -> None:
    if [entry.name for entry in folder.iterdir()] != [".hydra"]:
        return
    shutil.rmtree(folder / ".hydra")
    for made in (folder, *folder.parents):
        if Path.cwd() in made.parents and not any(made.iterdir()):
            made.rmdir()


def output_folder() -> Path:
    return Path(HydraConfig.get().runtime.output_dir)


def resolved(config: DictConfig) -> dict[str, Any]:
    try:
        return plain_config(config)
    except MissingMandatoryValue as error:
        raise SrnetsError(f"{error.full_key} is not set; add {error.full_key}=... to the command.") from None
    except OmegaConfBaseException as error:
        raise SrnetsError(f"{error.full_key} cannot be resolved: {str(error).splitlines()[0]}") from None


def protocol_of(config: dict[str, Any]) -> Protocol:
    return make_protocol(**config["protocol"])


def baselines_of(config: dict[str, Any]) -> list[Forecaster]:
    return [model(name) for name in as_names(config["baselines"])]


def as_names(value: Any) -> list[str]:
    """A list from the command line, where one entry may come without brackets."""
    entries = value if isinstance(value, list) else [] if value is None else [value]
    return list(dict.fromkeys(map(str, entries)))
