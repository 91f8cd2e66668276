"""This module repeats a saved run, as in `train.py --config-path RUN --config-name config`.

Every run saves its config as config.yaml in its folder. That file lacks Hydra's own settings, and any key
that srnets gained since, so this module supplies them.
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
# A saved config has no `hydra` section, so it gets what conf/train.yaml has there.
_HYDRA_SETTINGS = (
    "hydra/job_logging=none",
    "++hydra.callbacks.folder._target_=srnets.commands.hydra_app.WritableFolder",
)


def with_saved_config(arguments: list[str]) -> list[str]:
    """Return the command line with `--config-path` made absolute, and with Hydra's settings added."""
    path = option_value(arguments, _CONFIG_PATH)
    if path is None or "://" in path:
        return arguments
    require(Path(path).is_dir(), f"--config-path {path}: there is no such folder; give the folder of a run.")
    absolute, rewritten = str(Path(path).resolve()), []
    for previous, argument in zip(["", *arguments], arguments, strict=False):
        option = argument.partition("=")[0]
        is_joined = option in _CONFIG_PATH and "=" in argument
        rewritten.append(
            f"{option}={absolute}" if is_joined else absolute if previous in _CONFIG_PATH else argument
        )
    # Hydra's parser wants all `key=value` arguments together, so ours are inserted before the first one.
    first = next((index for index, each in enumerate(rewritten) if _is_override(rewritten, index)), 0)
    own = [
        each
        for each in _HYDRA_SETTINGS
        if not any(given.startswith(each.partition("=")[0]) for given in arguments)
    ]
    return [*rewritten[:first], *own, *rewritten[first:]]


def entry_config(name: str) -> dict[str, Any]:
    """Return conf/train.yaml or conf/evaluate.yaml as it is written."""
    config: dict[str, Any] = yaml.safe_load(
        (files("srnets.conf") / f"{name}.yaml").read_text(encoding="utf-8")
    )
    return config


def completed(config: DictConfig, name: str) -> DictConfig:
    """Return a saved config with the defaults of any newer keys, and without the paths of its old run.

    A config that Hydra composed from conf/, and that is therefore no saved one, is returned unchanged.
    """
    if "protocol" in HydraConfig.get().runtime.choices:
        return config
    OmegaConf.set_struct(config, False)
    for key, default in entry_config(name).items():
        if key not in config and key not in ("defaults", "hydra"):
            config[key] = default
    for trainer in ("trainer", "model.trainer"):
        if OmegaConf.select(config, f"{trainer}.default_root_dir"):
            OmegaConf.select(config, trainer).pop("default_root_dir")
    require("trainer" in config, f"This config is not a run's; give the config.yaml that {name}.py saved.")
    return config


def model_name(config: DictConfig) -> str:
    """Return the name of the chosen model's config. A repeated run reads it from the saved run's files."""
    runtime = HydraConfig.get().runtime
    if "model" in runtime.choices:
        return str(runtime.choices["model"])
    saved = next(Path(each.path) for each in runtime.config_sources if each.provider == "main")
    run = saved.parent if saved.name == ".hydra" else saved
    unreadable = (OSError, ValueError, LookupError, TypeError, yaml.YAMLError)
    with suppress(*unreadable):
        records = yaml.safe_load((run / ".hydra" / "hydra.yaml").read_text(encoding="utf-8"))
        return str(records["hydra"]["runtime"]["choices"]["model"])
    with suppress(*unreadable):
        metrics = json.loads((run / "metrics.json").read_text(encoding="utf-8"))
        return str(metrics.get("model") or metrics["scores"][0]["model"])
    return str(config.model._target_).rpartition(".")[2]


def _is_override(arguments: list[str], index: int) -> bool:
    follows_option = index > 0 and arguments[index - 1] in (*_CONFIG_PATH, "--config-dir", "-cd")
    return "=" in arguments[index] and not arguments[index].startswith("-") and not follows_option
