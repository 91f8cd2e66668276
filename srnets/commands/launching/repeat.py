"""This module repeats a saved run, as in `train.py --config-path RUN --config-name config`.

A run is one call of train.py or evaluate.py, and saves its config as config.yaml in its output folder, RUN.
That file lacks Hydra's own settings, and any config key that was added to srnets after the run. This module
supplies both.
"""

import json
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

import yaml
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from srnets.commands.launching.overrides import option_value
from srnets.errors import require

_CONFIG_PATH = ("--config-path", "-cp")
# A saved config lacks the Hydra settings of conf/train.yaml, so these are added to the command line. The
# first turns off Hydra's logging, and the second checks before the run that the output folder is writable.
_HYDRA_SETTINGS = (
    "hydra/job_logging=none",
    "++hydra.callbacks.folder._target_=srnets.commands.hydra_app.WritableFolder",
)


def with_saved_config(arguments: list[str]) -> list[str]:
    """Return the command line with `--config-path` made absolute, and with Hydra's settings added.

    The command line is returned unchanged if it has no such option, or if the path is a URL like pkg://conf.
    """
    path = option_value(arguments, _CONFIG_PATH)
    if path is None or "://" in path:
        return arguments
    require(Path(path).is_dir(), f"--config-path {path}: there is no such folder; give the folder of a run.")
    absolute_path, rewritten = str(Path(path).resolve()), []
    for previous, argument in zip(["", *arguments], arguments, strict=False):
        option = argument.partition("=")[0]
        # The option is either `--config-path=RUN` in one argument, or `--config-path RUN` in two.
        has_joined_path = option in _CONFIG_PATH and "=" in argument
        if has_joined_path:
            rewritten.append(f"{option}={absolute_path}")
        else:
            rewritten.append(absolute_path if previous in _CONFIG_PATH else argument)
    # Hydra's parser needs all `key=value` arguments together, so insert the added ones before the first.
    first_override = next(
        (index for index, each in enumerate(rewritten) if _is_override(rewritten, index)), 0
    )
    added_settings = [
        each
        for each in _HYDRA_SETTINGS
        if not any(argument.startswith(each.partition("=")[0]) for argument in arguments)
    ]
    return [*rewritten[:first_override], *added_settings, *rewritten[first_override:]]


def entry_config(name: str) -> dict[str, Any]:
    """Return a command's top-level config as it is written. `name` is "train" or "evaluate"."""
    config: dict[str, Any] = yaml.safe_load(
        (files("srnets.conf") / f"{name}.yaml").read_text(encoding="utf-8")
    )
    return config


def with_missing_defaults(config: DictConfig, name: str) -> DictConfig:
    """Return a saved config, with defaults for the keys that it lacks, ready to run in a new folder.

    The trainer's setting `default_root_dir` is dropped, because it points into the old run's folder. `name`
    is "train" or "evaluate". A config that Hydra composed from conf/ is returned unchanged.
    """
    # Hydra records a choice from the config group `protocol` only if it composed the config from conf/.
    if "protocol" in HydraConfig.get().runtime.choices:
        return config
    OmegaConf.set_struct(config, False)
    for key, default in entry_config(name).items():
        if key not in config and key not in ("defaults", "hydra"):
            config[key] = default
    for trainer in ("trainer", "model.trainer"):
        if OmegaConf.select(config, f"{trainer}.default_root_dir"):
            OmegaConf.select(config, trainer).pop("default_root_dir")
    require(
        "trainer" in config,
        f"This config was not saved by a run; give the config.yaml from an output folder of {name}.py.",
    )
    return config


def chosen_model_name(config: DictConfig) -> str:
    """Return the name of the chosen model's config, such as "weibull".

    A saved config does not record that name. For a repeated run, it is read from the old run's Hydra files,
    or else from its metrics.json. If neither can be read, the name of the model's class is returned.
    """
    runtime = HydraConfig.get().runtime
    if "model" in runtime.choices:
        return str(runtime.choices["model"])
    config_folder = next(Path(each.path) for each in runtime.config_sources if each.provider == "main")
    run_folder = config_folder.parent if config_folder.name == ".hydra" else config_folder
    read_errors = (OSError, ValueError, LookupError, TypeError, yaml.YAMLError)
    with suppress(*read_errors):
        records = yaml.safe_load((run_folder / ".hydra" / "hydra.yaml").read_text(encoding="utf-8"))
        return str(records["hydra"]["runtime"]["choices"]["model"])
    with suppress(*read_errors):
        metrics = json.loads((run_folder / "metrics.json").read_text(encoding="utf-8"))
        return str(metrics.get("model") or metrics["scores"][0]["model"])
    return str(config.model._target_).rpartition(".")[2]


def _is_override(arguments: list[str], index: int) -> bool:
    """Return whether the argument at `index` is a `key=value` setting, and not an option or a path."""
    follows_option = index > 0 and arguments[index - 1] in (*_CONFIG_PATH, "--config-dir", "-cd")
    return "=" in arguments[index] and not arguments[index].startswith("-") and not follows_option
