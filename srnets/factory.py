"""Build a model from its config."""

from pkgutil import resolve_name
from typing import Any, cast

from omegaconf import DictConfig, OmegaConf

from srnets.conf.catalog import read_config
from srnets.errors import SrnetsError, require, require_whole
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
    settings = plain_config(OmegaConf.create(root).model)
    for key, value in overrides.items():
        keys = ", ".join(known for known in settings if known != "_target_") or "only seed"
        require(key in settings and key != "_target_", f"{name} has no setting {key!r}; it has {keys}.")
        both_mappings = isinstance(value, dict) and isinstance(settings[key], dict)
        settings[key] = {**settings[key], **value} if both_mappings else value
    return settings


def build_model(name: str, settings: dict[str, Any]) -> Forecaster:
    arguments = dict(settings)
    constructor = resolve_name(arguments.pop("_target_"))
    past_error_intervals = arguments.pop("past_error_intervals", False)
    try:
        forecaster = constructor(**arguments)
    except (SrnetsError, TypeError) as error:
        raise SrnetsError(f"Model {name} has a bad setting: {error}") from None
    forecaster.name = name
    if not past_error_intervals:
        return forecaster
    from srnets.fitting.past_errors import WithPastErrors

    return WithPastErrors(forecaster)


def plain_config(config: DictConfig) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=True))
