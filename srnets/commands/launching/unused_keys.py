"""This module warns of config keys that nothing reads, since Hydra accepts any key after a `+`.

An entry point is train.py or evaluate.py. An interpolation is a `${key}` reference in a config. A pooled run
trains one network on many histories, and reads other keys than a run that backtests a model.
"""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from srnets.commands.launching.repeat import entry_config
from srnets.factory import COMPONENT_GROUPS, is_network

# The files of conf/experiment, conf/sweep and conf/protocol add these keys.
_ADDED_KEYS = {"train": ("pooling", "pretraining", "validation", "search"), "evaluate": ("objective",)}
_OF_NETWORKS = (*COMPONENT_GROUPS, "trainer", "callbacks", "logger")
_OF_BACKTESTS = ("data", "protocol", "objective", "baselines")
_OF_ONE_HISTORY = (
    *("epochs", "learning_rate", "weight_decay", "validation_share", "min_gain"),
    *("adapt", "pretrain_epochs", "simulated_campaigns"),
)


def unknown_keys(config: DictConfig, entry_point: str) -> Iterator[str]:
    """Yield a warning for each top-level key that neither the entry point nor an interpolation reads."""
    base = entry_config(entry_point)
    known = {*base, *(key for entry in base["defaults"] if isinstance(entry, dict) for key in entry)}
    known |= set(_ADDED_KEYS[entry_point])
    texts = OmegaConf.to_yaml(config) + OmegaConf.to_yaml(HydraConfig.get())
    for key in map(str, config):
        # No warning is given if train.py got the key `study`. That is an experiment of evaluate.py, which
        # train.py refuses with a message of its own.
        if (
            key not in known
            and "study" not in {*config} - known
            and not re.search(rf"\$\{{{re.escape(key)}\b", texts)
        ):
            close = get_close_matches(key, known, n=1)
            hint = f"did you mean {close[0]}?" if close else f"a model's keys are written model.{key}."
            yield f"Nothing reads the key {key}, so it has no effect; {hint}"


def keys_without_effect(config: dict[str, Any]) -> Iterator[str]:
    """Yield a warning for each key of train.py's command line that this kind of run does not read."""
    overrides = HydraConfig.get().overrides.task
    pooled, network = "pooling" in config, is_network(config["model"])
    for key in (entry.partition("=")[0].lstrip("+") for entry in overrides if entry[0] != "~"):
        group, _, rest = key.partition(".")
        if pooled and group in _OF_BACKTESTS:
            yield f"{key} has no effect on pooled training, whose keys are under pooling and validation."
        elif pooled and group == "model" and rest in _OF_ONE_HISTORY:
            yield f"{key} is for training on one history; pooled training reads the keys under pooling."
        elif not pooled and group == "validation":
            yield f"{key} has no effect, since this run is not pooled; use model.validation_share."
        elif not pooled and not network and group in _OF_NETWORKS and "trainer" not in config["model"]:
            yield f"{key} has no effect, since this model does not train a network."
        elif not network and group == "log_graph":
            yield "log_graph has no effect, since only a ForecastModule has a graph to draw."
