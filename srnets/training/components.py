"""This module builds the optimizer, the scheduler and the loss that a config names.

These three are called components. Each is given as the name of a file in conf/, or as a config whose
`_target_` is the import path of a class or function.

The configs stay plain data until training starts. So a checkpoint can hold the configs, and loading the
checkpoint runs no code that they name.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pkgutil import resolve_name
from typing import Any

import pytorch_lightning as pl
import torch
from omegaconf import OmegaConf
from torch import Tensor
from torch.optim.lr_scheduler import LambdaLR, ReduceLROnPlateau

from srnets.conf.catalog import read_config
from srnets.errors import SrnetsError, require, require_choice
from srnets.training.settings import Component

TRAINING_LOSS, VALIDATION_LOSS = "loss/train", "loss/validation"

# Torch's schedulers have these names for the length of training.
_LENGTH_ARGUMENTS = ("T_max", "total_steps", "total_iters")


def component_config(group: str, component: Component) -> dict[str, Any]:
    """Return the config of an optimizer, scheduler or loss, which may be given by its name in conf/."""
    if isinstance(component, str):
        config: Any = OmegaConf.to_container(read_config(group, component))
        return config
    valid = isinstance(component, Mapping) and "_target_" in component
    require(valid, f"{group} is {component!r}; give a name from conf/{group}, or a config with a _target_.")
    # Configs written for other Hydra projects may have `_partial_`. It is dropped, because the remaining
    # arguments are always supplied later here.
    return {key: value for key, value in component.items() if key != "_partial_"}


def make_optimizer(
    component: Component, parameters: Iterable[Tensor], learning_rate: float, weight_decay: float
) -> torch.optim.Optimizer:
    """Return the optimizer. Its config's own `lr` and `weight_decay` win over those given here."""
    constructor, arguments = _imported("optimizer", component)
    shared = {"lr": learning_rate} | ({"weight_decay": weight_decay} if weight_decay else {})
    return _called("optimizer", constructor, parameters, **shared | arguments)


def with_scheduler(
    optimizer: torch.optim.Optimizer, component: Component, trainer: pl.Trainer, validated: bool = True
) -> Any:
    """Return the optimizer and its scheduler, in the form that `configure_optimizers` returns.

    The config's `interval` says whether the scheduler steps after each `epoch` or each `step`.
    Where the scheduler takes the length of training and the config leaves that out, it is filled in.
    """
    if component_config("scheduler", component)["_target_"] is None:
        return optimizer
    constructor, arguments = _imported("scheduler", component)
    interval, monitor = arguments.pop("interval", "epoch"), arguments.pop("monitor", None)
    require_choice("scheduler.interval", interval, ("epoch", "step"))
    length = trainer.estimated_stepping_batches if interval == "step" else trainer.max_epochs
    for name in set(_LENGTH_ARGUMENTS) & set(inspect.signature(constructor).parameters):
        arguments.setdefault(name, max(1, int(length or 1)))
    schedule = {"scheduler": _called("scheduler", constructor, optimizer, **arguments), "interval": interval}
    if isinstance(schedule["scheduler"], ReduceLROnPlateau):
        schedule["monitor"] = monitor or (VALIDATION_LOSS if validated else TRAINING_LOSS)
    return {"optimizer": optimizer, "lr_scheduler": schedule}


def make_loss(component: Component) -> Callable[[Tensor, Tensor], Tensor]:
    """Return a function of the predicted and the actual counts. The `_target_` is a class or a function."""
    constructor, arguments = _imported("loss", component)
    if "reduction" in inspect.signature(constructor).parameters:
        # Ask for one loss per value, so that the caller can leave unobserved values out of the mean.
        arguments.setdefault("reduction", "none")
    if inspect.isclass(constructor):
        return _called("loss", constructor, **arguments)
    return partial(constructor, **arguments)


def linear_decay(optimizer: torch.optim.Optimizer, total_steps: int) -> LambdaLR:
    """Return a scheduler that warms up over a thirtieth of the steps, and then falls linearly to 0."""
    warm_up = 1 + total_steps // 30
    return LambdaLR(optimizer, lambda step: min((step + 1) / warm_up, max(0.0, 1 - step / total_steps)))


def poisson_deviance(predicted: Tensor, actual: Tensor) -> Tensor:
    """Return Poisson's negative log-likelihood of each count, less its least possible value."""
    mean = predicted.clamp(min=1e-6)
    # A negative prediction has no likelihood, so it is clamped. The last term gives it a gradient that still
    # pushes it upward.
    return mean - actual + torch.xlogy(actual, actual) - actual * mean.log() + (mean - predicted)


def _imported(group: str, component: Component) -> tuple[Any, dict[str, Any]]:
    arguments = {key: value for key, value in component_config(group, component).items() if value is not None}
    target = arguments.pop("_target_", None)
    try:
        return resolve_name(str(target)), arguments
    except (ImportError, AttributeError, ValueError) as error:
        raise SrnetsError(
            f"{group}._target_ {target} cannot be imported ({error}); check its path."
        ) from None


def _called(group: str, constructor: Any, *positional: Any, **arguments: Any) -> Any:
    try:
        return constructor(*positional, **arguments)
    except (TypeError, ValueError) as error:
        raise SrnetsError(
            f"The {group} {constructor.__name__} refuses its settings ({error}); "
            f"set {group}.KEY=VALUE, or {group}.KEY=null to leave a key out."
        ) from None
