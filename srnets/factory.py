"""Build a model from its config."""

from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, cast

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from srnets.conf.catalog import read_config
from srnets.errors import SrnetsError, refuse_if_left_out, require, require_whole
from srnets.forecaster import Forecaster


def model(name: str, /, **overrides: Any) -> Forecaster:
    """The model of conf/model/<name>.yaml. Keywords replace its keys; every model accepts `seed`."""
    return build_model(name, model_settings(name, overrides))


def model_settings(name: str, overrides: dict[str, Any]) -> dict[str, Any]:
    """The resolved config of a model."""
    overrides = dict(overrides)
    seed = overrides.pop("seed", 0)
    require_whole("seed", seed, 0)
    root = {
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
    if "recalibrate" in overrides:
        settings["recalibrate"] = overrides.pop("recalibrate")
    for key, value in overrides.items():
        keys = ", ".join(known for known in settings if known != "_target_") or "only seed"
        require(key in settings and key != "_target_", f"{name} has no setting {key!r}; it has {keys}.")
        both_mappings = isinstance(value, dict) and isinstance(settings[key], dict)
        settings[key] = {**settings[key], **value} if both_mappings else value
    return settings


def build_model(name: str, settings: dict[str, Any]) -> Forecaster:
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
    target = str(arguments.pop("_target_"))
    try:
        constructor = _imported(target)
    except (ImportError, AttributeError, ValueError) as error:
        refuse_if_left_out(error, f"Model {name}")
        raise SrnetsError(
            f"Model {name}: cannot import {target} ({error}); put its module in the current folder, "
            "beside the --config-dir, or on PYTHONPATH."
        ) from None
    past_error_intervals = arguments.pop("past_error_intervals", False)
    try:
        forecaster = constructor(**arguments)
    except (SrnetsError, TypeError) as error:
        raise SrnetsError(f"Model {name} has a bad setting: {error}") from None
    require(isinstance(forecaster, Forecaster), f"Model {name}: {target} must be a srnets Forecaster.")
    forecaster.name = name
    if not past_error_intervals:
        return forecaster
    from srnets.fitting.past_errors import WithPastErrors

    return WithPastErrors(forecaster)


def _imported(target: str) -> Any:
    try:
        return resolve_name(target)
    except AttributeError:
        # resolve_name hides why a module of a package could not be imported.
        import_module(target.rpartition(".")[0])
        raise


def with_trainer_groups(config: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A resolved config with its `callbacks` and `logger` groups moved into the Trainer's settings."""
    config = dict(config)
    groups = {key: config.pop(key, None) for key in ("callbacks", "logger")}

    def joined(trainer: dict[str, Any]) -> dict[str, Any]:
        trainer = dict(trainer)
        for key, group in groups.items():
            if group is False:
                trainer[key] = False
            elif group and trainer.get(key) is not False:
                trainer[key] = _entries(trainer.get(key)) + _entries(group)
        # Only then, so that plain runs keep equal settings and share their stored cells.
        if any(trainer.get(key) for key in (*groups, "enable_checkpointing", "profiler")):
            trainer.setdefault("default_root_dir", str(folder))
        return trainer

    config["trainer"] = joined(config["trainer"])
    if "trainer" in config.get("model", {}):
        config["model"] = config["model"] | {"trainer": joined(config["model"]["trainer"])}
    return config


def _entries(value: Any) -> list[Any]:
    if isinstance(value, dict):
        return [value] if "_target_" in value else list(value.values())
    return value if isinstance(value, list) else [value] if value else []


def plain_config(config: DictConfig) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=True))
