"""This module warns the user of config keys that have no effect.

Hydra accepts any new key that is written with a plus sign on the command line, such as `+sed=3`, so a
misspelt key would otherwise go unnoticed. A valid key can also be of no use to the kind of run that was
requested. train.py makes two kinds of run, which read different keys. A pooled run trains one network on many
failure histories. Any other run backtests a model, which means that it scores forecasts from past points of a
history.

An entry point is one of the scripts train.py and evaluate.py, named "train" or "evaluate".
"""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from srnets.commands.launching.repeat import entry_config
from srnets.factory import COMPONENT_GROUPS, is_network

# These top-level keys are valid although the entry point's own config lacks them, because the files in
# conf/experiment, conf/sweep and conf/protocol add them. `pooling` (formerly `pretraining`) and `validation`
# configure a pooled run. `search` and `objective` are what a hyperparameter search varies and minimises.
_ADDED_KEYS = {"train": ("pooling", "pretraining", "validation", "search"), "evaluate": ("objective",)}
# These top-level keys matter only to a model that trains a network. `COMPONENT_GROUPS` are the keys that
# choose its optimizer, scheduler and loss.
_NETWORK_KEYS = (*COMPONENT_GROUPS, "trainer", "callbacks", "logger")
# These top-level keys matter only to a backtest.
_BACKTEST_KEYS = ("data", "protocol", "objective", "baselines")
# These keys under `model` control training on a single history, so a pooled run does not read them.
_ONE_HISTORY_MODEL_KEYS = (
    *("epochs", "learning_rate", "weight_decay", "validation_share", "min_gain"),
    *("adapt", "pretrain_epochs", "simulated_campaigns"),
)


def unknown_keys(config: DictConfig, entry_point: str) -> Iterator[str]:
    """Yield a warning for each top-level key that is unknown to the entry point.

    A key is accepted if another value in the config refers to it as `${key}`.
    """
    base_config = entry_config(entry_point)
    config_groups = (key for entry in base_config["defaults"] if isinstance(entry, dict) for key in entry)
    known_keys = {*base_config, *config_groups, *_ADDED_KEYS[entry_point]}
    config_yaml = OmegaConf.to_yaml(config) + OmegaConf.to_yaml(HydraConfig.get())
    for key in map(str, config):
        # The key `study` names a comparison of models, which only evaluate.py runs. train.py refuses a config
        # with that key and says why, so in that case no key gets a warning here.
        if (
            key not in known_keys
            and "study" not in {*config} - known_keys
            and not re.search(rf"\$\{{{re.escape(key)}\b", config_yaml)
        ):
            similar_keys = get_close_matches(key, known_keys, n=1)
            hint = (
                f"did you mean {similar_keys[0]}?"
                if similar_keys
                else f"if it is a setting of the model, write it as model.{key}."
            )
            yield f"Nothing reads the key {key}, so it has no effect; {hint}"


def keys_without_effect(config: dict[str, Any]) -> Iterator[str]:
    """Yield a warning for each key of train.py's command line that this kind of run does not read."""
    overrides = HydraConfig.get().overrides.task
    is_pooled, model_is_network = "pooling" in config, is_network(config["model"])
    # An override is "key=value", "+key=value" or "++key=value". A deletion, "~key", is skipped.
    for key in (entry.partition("=")[0].lstrip("+") for entry in overrides if entry[0] != "~"):
        top_key, _, sub_key = key.partition(".")
        if is_pooled and top_key in _BACKTEST_KEYS:
            yield (
                f"{key} has no effect on pooled training, which is set by the keys that start with "
                "`pooling.` and `validation.`."
            )
        elif is_pooled and top_key == "model" and sub_key in _ONE_HISTORY_MODEL_KEYS:
            yield (
                f"{key} is for training on one history, so it has no effect here; pooled training is set by "
                "the keys that start with `pooling.`."
            )
        elif not is_pooled and top_key == "validation":
            yield (
                f"{key} has no effect, since it is only for pooled training on many histories. To hold out "
                "part of one history for validation, set model.validation_share."
            )
        elif (
            not is_pooled
            and not model_is_network
            and top_key in _NETWORK_KEYS
            and "trainer" not in config["model"]  # Any model that is given a trainer may use these keys.
        ):
            yield f"{key} has no effect, since this model does not train a network."
        elif not model_is_network and top_key == "log_graph":
            # `log_graph` draws a network's graph in TensorBoard. ForecastModule is the networks' base class.
            yield "log_graph has no effect, since only a ForecastModule has a graph to draw."
