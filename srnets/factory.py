"""This module builds a model from its Hydra config.

The config's key `_target_` is the import path of the model's class, and its other keys are the arguments. A
resolved config is a plain dict in which every `${...}` reference has been replaced by its value. A network's
config has keys of two kinds: its design, which says how the network is built, and the training keys, such as
the optimizer and the settings of Lightning's Trainer.
"""

from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, cast

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from srnets.conf.catalog import read_config
from srnets.errors import SrnetsError, refuse_if_left_out, require, require_whole
from srnets.forecaster import Forecaster
from srnets.training.settings import DEFAULT_COMPONENTS, POOLED_COMPONENTS, TRAINING_KEYS

# A network takes these from the top level of a run's config, where they are config groups.
COMPONENT_GROUPS = ("optimizer", "scheduler", "loss")


def model(name: str | type, /, **overrides: Any) -> Forecaster:
    """Return a model that is ready to fit histories.

    Args:
        name: The name of a file under conf/model, such as "auto" or "rnn_ed". It may also be your own
            subclass of `ForecastModule`.
        **overrides: Values that replace the config's keys. Every model accepts `seed`.

    Returns:
        A `Forecaster`, whose `fit(history)` gives a `Fit`.

    Example:
        >>> import srnets
        >>> fit = srnets.model("weibull").fit(srnets.load("tandem1"))
        >>> forecast = fit.failures_by([25, 30])
    """
    if isinstance(name, type):
        return build_model(name.__name__, {"_target_": name, **overrides})
    return build_model(name, model_settings(name, overrides))


def model_settings(name: str, overrides: dict[str, Any]) -> dict[str, Any]:
    """Return the resolved config of a model, with some keys replaced."""
    overrides = dict(overrides)
    seed = overrides.pop("seed", 0)
    require_whole("seed", seed, 0)
    root: dict[str, Any] = {
        "model": read_config("model", name),
        "seed": int(seed),
        "trainer": read_config("trainer", "default"),
    }
    try:
        settings = plain_config(OmegaConf.create(root).model)
    except OmegaConfBaseException as error:
        raise SrnetsError(
            f"{error.full_key} of {name} cannot be resolved: {str(error).splitlines()[0]}"
        ) from None
    settings = with_training_keys(settings, root["seed"], plain_config(root["trainer"]))
    if "recalibrate" in overrides:
        settings["recalibrate"] = overrides.pop("recalibrate")
    for key, value in overrides.items():
        keys = ", ".join(known for known in settings if known != "_target_") or "only seed"
        known = key in settings or (key in TRAINING_KEYS and is_network(settings))
        require(known and key != "_target_", f"{name} has no setting {key!r}; it has {keys}.")
        both_mappings = (
            isinstance(value, dict) and isinstance(settings.get(key), dict) and "_target_" not in value
        )
        settings[key] = {**settings[key], **value} if both_mappings else value
    return settings


def is_network(settings: dict[str, Any]) -> bool:
    """Return whether a model's config is of a network, which takes the training keys."""
    target = str(settings.get("_target_"))
    if target.startswith("srnets."):
        # A class of srnets is recognised by its import path, which avoids the slow import of torch.
        return target.startswith("srnets.networks.") and ".references." not in target
    try:
        return _is_lightning_module(_imported(target))
    except (ImportError, AttributeError, ValueError):
        return False


def with_training_keys(settings: dict[str, Any], seed: int, trainer: dict[str, Any]) -> dict[str, Any]:
    """Return a network's config with the run's seed and Trainer, unless it has its own."""
    if not is_network(settings):
        return settings
    defaults = {"seed": seed, "trainer": trainer} | dict.fromkeys(COMPONENT_GROUPS)
    return settings | {key: value for key, value in defaults.items() if key not in settings}


def model_from_weights(path: str | Path, seed: int = 0) -> Forecaster:
    """Return the shipped model that a weights file was trained for, starting from those weights."""
    from srnets.pretrained.weights import pooled_blueprint

    blueprint = pooled_blueprint(Path(path))
    if blueprint is None:
        return model("pretrained", weights=str(path))
    architecture = blueprint.pop("architecture", None)
    require(
        architecture == "rnn_ed",
        f"{path} holds pooled weights for {architecture}, and loading a file imports no code. Fit that model "
        f"with `srnets train --config-dir CONF model=NAME model.weights={path} data=file data.path=FILE`, "
        "and give the run's folder here.",
    )
    return model("rnn_ed", seed=seed, **blueprint | {"weights": str(path)})


def build_model(name: str, settings: dict[str, Any]) -> Forecaster:
    """Return the model of a resolved config, whose `_target_` is a Forecaster or a ForecastModule."""
    arguments = dict(settings)
    recalibrate = arguments.pop("recalibrate", False)
    require(
        isinstance(recalibrate, bool), f"Model {name}: recalibrate is {recalibrate!r}; give true or false."
    )
    if recalibrate:
        from srnets.fitting.recalibration import WithRecalibration

        return WithRecalibration(build_model(name, arguments))
    require(
        "_target_" in arguments, f"Model {name} has no _target_; add the path of its class to its config."
    )
    target = arguments.pop("_target_")
    try:
        constructor = target if isinstance(target, type) else _imported(str(target))
    except (ImportError, AttributeError, ValueError) as error:
        refuse_if_left_out(error, f"Model {name}")
        raise SrnetsError(
            f"Model {name}: cannot import {target} ({error}); put its module in the current folder, "
            "beside the --config-dir, or on PYTHONPATH."
        ) from None
    is_module = _is_lightning_module(constructor)
    past_error_intervals = arguments.pop("past_error_intervals", is_module)
    try:
        forecaster = (
            _module_forecaster(constructor, target, arguments) if is_module else constructor(**arguments)
        )
    except (SrnetsError, TypeError) as error:
        raise SrnetsError(f"Model {name} has a bad setting: {error}") from None
    require(isinstance(forecaster, Forecaster), f"Model {name}: {target} must be a srnets Forecaster.")
    forecaster.name = name
    if not past_error_intervals or getattr(forecaster, "gives_distribution", False):
        return forecaster
    from srnets.fitting.past_errors import WithPastErrors

    return WithPastErrors(forecaster)


def _is_lightning_module(constructor: Any) -> bool:
    return isinstance(constructor, type) and hasattr(constructor, "training_step")


def _module_forecaster(kind: type, target: str | type, settings: dict[str, Any]) -> Forecaster:
    """Return the forecaster that trains a ForecastModule. Each copy that it trains is built anew."""
    from hydra.errors import InstantiationException
    from hydra.utils import instantiate

    from srnets.networks.forecasting.forecaster import ModuleForecaster
    from srnets.networks.forecasting.recipe import Recipe, split_settings
    from srnets.networks.module import ForecastModule

    require(issubclass(kind, ForecastModule), f"{kind.__name__} must extend srnets.ForecastModule.")

    path = str(target).replace(":", ".")

    def constructor(**arguments: Any) -> ForecastModule:
        # A design key with a `_target_` describes a layer, which is built now. A training key with a
        # `_target_`, such as the optimizer, is passed on as a plain dict.
        design, training = split_settings(arguments)
        try:
            with_design = instantiate({"_target_": path, **design}, _partial_=True, _convert_="all")
        except InstantiationException as error:
            raise SrnetsError(" ".join(str(error).split())) from None
        return with_design(**training)

    design, training = split_settings(settings)
    # A class that was passed as an object may have no import path for Hydra, so it is called directly.
    return ModuleForecaster(Recipe.of_class(kind, design, kind if target is kind else constructor), training)


def _imported(target: str) -> Any:
    try:
        return resolve_name(target)
    except AttributeError:
        # resolve_name hides why a module could not be imported. Importing it directly raises the real error.
        import_module(target.rpartition(".")[0])
        raise


def with_trainer_groups(config: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Return a resolved config with its `callbacks` and `logger` groups moved into the Trainer's settings.

    If the config's `model` is a network, that model also gets the run's optimizer, scheduler and loss.
    """
    config = dict(config)
    groups = {key: config.pop(key, None) for key in ("callbacks", "logger")}

    def joined(trainer: dict[str, Any]) -> dict[str, Any]:
        trainer = dict(trainer)
        for key, group in groups.items():
            if group is False:
                trainer[key] = False
            elif group and trainer.get(key) is not False:
                trainer[key] = _entries(trainer.get(key)) + _entries(group)
        # The run's folder is set only if the Trainer will write something. Other runs then have equal
        # settings whatever their folder, so evaluate.py can reuse their stored backtests.
        if any(trainer.get(key) for key in (*groups, "enable_checkpointing", "profiler")):
            trainer.setdefault("default_root_dir", str(folder))
        return trainer

    if "model" in config:
        settings = with_training_keys(config["model"], config["seed"], config["trainer"])
        if "trainer" in settings:
            settings = settings | {"trainer": joined(settings["trainer"])}
        config["model"] = settings | (shared_training_keys(config, settings) if is_network(settings) else {})
    config["trainer"] = joined(config["trainer"])
    return config


def shared_training_keys(config: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    """Return the optimizer, scheduler and loss that a run's config chooses for the model with these settings.

    A group without a `_target_`, as from `optimizer.lr=0.1` alone, is merged into the optimizer, scheduler
    or loss that the model would otherwise use.
    """
    defaults = POOLED_COMPONENTS if "pooling" in config else DEFAULT_COMPONENTS
    chosen = {}
    for group in COMPONENT_GROUPS:
        if not (given := config.get(group)):
            continue
        if isinstance(given, dict) and "_target_" not in given:
            base: Any = settings.get(group) or defaults.get(group)
            require(base, f"{group} has no _target_; choose one first, such as loss=mse.")
            given = (plain_config(read_config(group, base)) if isinstance(base, str) else base) | given
        chosen[group] = given
    return chosen


def _entries(value: Any) -> list[Any]:
    if isinstance(value, dict):
        return [value] if "_target_" in value else list(value.values())
    return value if isinstance(value, list) else [value] if value else []


def plain_config(config: DictConfig) -> dict[str, Any]:
    """Return a config as plain dicts and lists, with its interpolations resolved."""
    return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=True))
