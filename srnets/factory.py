"""This module builds a model from its Hydra config, for `srnets.model` and for the command line.

The config's key `_target_` is the import path of the model's class, and its other keys are the arguments. A
resolved config is a plain dict in which every `${...}` reference has been replaced by its value.

A model's class is either a `Forecaster`, which is used as it is, or a neural network (a `ForecastModule`),
which gets wrapped in a Forecaster that trains it. A network's config has keys of two kinds. The design keys
say how the network is built. The training keys say how it is trained, and include the optimizer and the
settings of Lightning's Trainer.

A run is one execution of train.py or evaluate.py, and its config contains the config of the model.
"""

from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, cast

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from srnets.conf.catalog import read_config
from srnets.errors import SrnetsError, explain_missing_package, require, require_whole
from srnets.forecaster import Forecaster
from srnets.training.settings import DEFAULT_COMPONENTS, POOLED_COMPONENTS, TRAINING_KEYS

# These training keys are Hydra config groups. A user chooses them at the top level of a run's config, as in
# `loss=mse`, and `shared_training_keys` passes them on to the network.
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
    """Return the resolved config of conf/model/<name>.yaml, with the `overrides` applied.

    An override that is a dict is merged into the setting's own dict, unless it has a `_target_`. Any other
    override replaces the setting.
    """
    overrides = dict(overrides)
    seed = overrides.pop("seed", 0)
    require_whole("seed", seed, 0)
    # A model's config may refer to `${seed}` and `${trainer}`, so it is resolved beside those two keys.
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
    # Every model accepts `recalibrate`, whether or not its config has that key.
    if "recalibrate" in overrides:
        settings["recalibrate"] = overrides.pop("recalibrate")
    for key, value in overrides.items():
        setting_names = ", ".join(each for each in settings if each != "_target_") or "only seed"
        is_setting = key in settings or (key in TRAINING_KEYS and is_network(settings))
        require(is_setting and key != "_target_", f"{name} has no setting {key!r}; it has {setting_names}.")
        should_merge = (
            isinstance(value, dict) and isinstance(settings.get(key), dict) and "_target_" not in value
        )
        settings[key] = {**settings[key], **value} if should_merge else value
    return settings


def is_network(settings: dict[str, Any]) -> bool:
    """Return whether a model's config describes a network, which takes the training keys."""
    target = str(settings.get("_target_"))
    if target.startswith("srnets."):
        # A class of srnets is recognised by its import path, which avoids the slow import of torch. The
        # module `references` is in the networks' package, but its models are not trained.
        return target.startswith("srnets.networks.") and ".references." not in target
    try:
        return _is_lightning_module(_imported(target))
    except (ImportError, AttributeError, ValueError):
        return False


def with_training_keys(settings: dict[str, Any], seed: int, trainer: dict[str, Any]) -> dict[str, Any]:
    """Return a model's config with the training keys that a network needs. Other models are left unchanged.

    A key that the config lacks is added: `seed` and `trainer` with the given values, and the optimizer,
    scheduler and loss as None, which selects their defaults.
    """
    if not is_network(settings):
        return settings
    defaults = {"seed": seed, "trainer": trainer} | dict.fromkeys(COMPONENT_GROUPS)
    return settings | {key: value for key, value in defaults.items() if key not in settings}


def model_from_weights(path: str | Path, seed: int = 0) -> Forecaster:
    """Return the model that a weights file was trained for, set up to use those weights.

    The file must be for one of srnets' own models: the pretrained model `auto`, or the network `rnn_ed` after
    pooled training (training on many projects).
    """
    from srnets.pretrained.weights import pooled_network_design

    # A file from pooled training stores its network's name and design keys. A file of `auto` gives None.
    design = pooled_network_design(Path(path))
    if design is None:
        return model("pretrained", weights=str(path))
    architecture = design.pop("architecture", None)
    require(
        architecture == "rnn_ed",
        f"{path} holds pooled weights for {architecture}. srnets cannot build that network from the file, "
        "because loading a file never imports code. Fit the model with "
        f"`srnets train --config-dir CONF model=NAME model.weights={path} data=file data.path=FILE`, "
        "and give the folder of that run in place of the weights file.",
    )
    return model("rnn_ed", seed=seed, **design | {"weights": str(path)})


def build_model(name: str, settings: dict[str, Any]) -> Forecaster:
    """Return the model of a resolved config, whose `_target_` is a Forecaster or a ForecastModule.

    Two keys are not passed to the class, but wrap the model. Both wrappers forecast from earlier times in the
    history that is being fitted, and compare with what followed. `recalibrate` corrects the model's forecast
    distribution for the bias that this shows. `past_error_intervals` uses the errors to give a distribution
    to a model that has only point forecasts; it is on by default for networks.
    """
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
        explain_missing_package(error, f"Model {name}")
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


def _module_forecaster(module_class: type, target: str | type, settings: dict[str, Any]) -> Forecaster:
    """Return the Forecaster that trains a network of this ForecastModule class.

    The Forecaster gets a constructor and not an instance, because it builds a new network for each training.
    `target` is the config's `_target_`: the class's import path, or the class itself.
    """
    from hydra.errors import InstantiationException
    from hydra.utils import instantiate

    from srnets.networks.forecasting.forecaster import ModuleForecaster
    from srnets.networks.forecasting.recipe import Recipe, split_settings
    from srnets.networks.module import ForecastModule

    require(
        issubclass(module_class, ForecastModule),
        f"{module_class.__name__} must extend srnets.ForecastModule.",
    )

    path = str(target).replace(":", ".")

    def constructor(**arguments: Any) -> ForecastModule:
        # A design key with a `_target_` describes a layer, which is built now. A training key with a
        # `_target_`, such as the optimizer, is passed on as a plain dict.
        design, training = split_settings(arguments)
        try:
            partial_constructor = instantiate({"_target_": path, **design}, _partial_=True, _convert_="all")
        except InstantiationException as error:
            raise SrnetsError(" ".join(str(error).split())) from None
        return partial_constructor(**training)

    design, training = split_settings(settings)
    # A class that was passed as an object may have no import path for Hydra, so it is called directly.
    return ModuleForecaster(
        Recipe.of_class(module_class, design, module_class if target is module_class else constructor),
        training,
    )


def _imported(target: str) -> Any:
    try:
        return resolve_name(target)
    except AttributeError:
        # resolve_name hides why a module could not be imported. Importing it directly raises the real error.
        import_module(target.rpartition(".")[0])
        raise


def with_trainer_groups(config: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Return a run's resolved config with its top-level `callbacks` and `logger` moved under `trainer`.

    If the config's `model` is a network, the network's own `trainer` gets them too, and the network gets the
    run's optimizer, scheduler and loss. `folder` is the run's folder, in which the Trainer writes its files.
    """
    config = dict(config)
    groups = {key: config.pop(key, None) for key in ("callbacks", "logger")}

    def with_groups(trainer: dict[str, Any]) -> dict[str, Any]:
        """Return the Trainer's settings with the callbacks and loggers added. False turns either off."""
        trainer = dict(trainer)
        for key, group in groups.items():
            if group is False:
                trainer[key] = False
            elif group and trainer.get(key) is not False:
                trainer[key] = _as_list(trainer.get(key)) + _as_list(group)
        # evaluate.py reuses a stored result only if the model's settings are equal, and every run has a
        # different folder. So the folder is put in the settings only if the Trainer will write something.
        if any(trainer.get(key) for key in (*groups, "enable_checkpointing", "profiler")):
            trainer.setdefault("default_root_dir", str(folder))
        return trainer

    if "model" in config:
        settings = with_training_keys(config["model"], config["seed"], config["trainer"])
        if "trainer" in settings:
            settings = settings | {"trainer": with_groups(settings["trainer"])}
        config["model"] = settings | (shared_training_keys(config, settings) if is_network(settings) else {})
    config["trainer"] = with_groups(config["trainer"])
    return config


def shared_training_keys(config: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    """Return the optimizer, scheduler and loss that a run's `config` sets for a model with these `settings`.

    The user may set only some arguments of one of the three, as in `optimizer.lr=0.1`, so that it has no
    `_target_`. Those arguments are then merged into the optimizer, scheduler or loss that the model would
    otherwise use.
    """
    # Only a run that trains one network on many projects has the key `pooling`. It has different defaults.
    defaults = POOLED_COMPONENTS if "pooling" in config else DEFAULT_COMPONENTS
    components = {}
    for group in COMPONENT_GROUPS:
        if not (component := config.get(group)):
            continue
        if isinstance(component, dict) and "_target_" not in component:
            default_component: Any = settings.get(group) or defaults.get(group)
            require(
                default_component,
                f"{group} has no _target_, so its settings apply to nothing; "
                f"choose one first with {group}=NAME, as in loss=mse.",
            )
            if isinstance(default_component, str):
                default_component = plain_config(read_config(group, default_component))
            component = default_component | component
        components[group] = component
    return components


def _as_list(value: Any) -> list[Any]:
    """Return callbacks or loggers as a list, whether given as one config, a dict of configs or a list."""
    if isinstance(value, dict):
        return [value] if "_target_" in value else list(value.values())
    return value if isinstance(value, list) else [value] if value else []


def plain_config(config: DictConfig) -> dict[str, Any]:
    """Return a config as plain dicts and lists, with its interpolations resolved."""
    return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=True))
