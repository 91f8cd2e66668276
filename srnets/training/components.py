"""This module builds a network's optimizer, learning-rate scheduler and loss from their configs.

These three are called components. A component is given either as the name of a config file, such as "sgd" for
conf/optimizer/sgd.yaml, or as a config whose `_target_` is the import path of a class or function. The
argument `group` says which of the three is meant: "optimizer", "scheduler" or "loss".

The configs stay plain data until training starts. So a checkpoint can store the configs, and loading the
checkpoint does not import or run the code that they name.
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

# The losses are logged under these names, by which schedulers and callbacks can monitor them.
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
    # Configs from other Hydra projects often have the key `_partial_`, which lets the caller supply further
    # arguments, such as the network's parameters. This module always supplies those, so the key is not
    # needed.
    return {key: value for key, value in component.items() if key != "_partial_"}


def make_optimizer(
    component: Component, parameters: Iterable[Tensor], learning_rate: float, weight_decay: float
) -> torch.optim.Optimizer:
    """Return the optimizer. If its config sets `lr` or `weight_decay`, that overrides the argument here."""
    constructor, arguments = _constructor_and_arguments("optimizer", component)
    general_arguments = {"lr": learning_rate} | ({"weight_decay": weight_decay} if weight_decay else {})
    return _construct("optimizer", constructor, parameters, **general_arguments | arguments)


def with_scheduler(
    optimizer: torch.optim.Optimizer, component: Component, trainer: pl.Trainer, validated: bool = True
) -> Any:
    """Return the optimizer and its scheduler, in the form that Lightning's `configure_optimizers` returns.

    The config's `interval` says whether the scheduler steps after each `epoch` or each `step`. If the
    scheduler has an argument for the length of training, such as `T_max`, and the config does not set it, the
    length is taken from the trainer. `validated` says whether a validation loss is logged. By default,
    `ReduceLROnPlateau` monitors the validation loss if there is one, and otherwise the training loss.
    """
    if component_config("scheduler", component)["_target_"] is None:
        return optimizer
    constructor, arguments = _constructor_and_arguments("scheduler", component)
    interval, monitor = arguments.pop("interval", "epoch"), arguments.pop("monitor", None)
    require_choice("scheduler.interval", interval, ("epoch", "step"))
    length = trainer.estimated_stepping_batches if interval == "step" else trainer.max_epochs
    for name in set(_LENGTH_ARGUMENTS) & set(inspect.signature(constructor).parameters):
        arguments.setdefault(name, max(1, int(length or 1)))
    schedule = {
        "scheduler": _construct("scheduler", constructor, optimizer, **arguments),
        "interval": interval,
    }
    if isinstance(schedule["scheduler"], ReduceLROnPlateau):
        schedule["monitor"] = monitor or (VALIDATION_LOSS if validated else TRAINING_LOSS)
    return {"optimizer": optimizer, "lr_scheduler": schedule}


def make_loss(component: Component) -> Callable[[Tensor, Tensor], Tensor]:
    """Return the loss, as a function of the predicted and the actual failure counts.

    The config's `_target_` may be a class, which is instantiated, or a function.
    """
    constructor, arguments = _constructor_and_arguments("loss", component)
    if "reduction" in inspect.signature(constructor).parameters:
        # Ask for one loss per value, so that the caller can leave unobserved values out of the mean.
        arguments.setdefault("reduction", "none")
    if inspect.isclass(constructor):
        return _construct("loss", constructor, **arguments)
    return partial(constructor, **arguments)


def linear_decay(optimizer: torch.optim.Optimizer, total_steps: int) -> LambdaLR:
    """Return a scheduler whose learning rate rises for the first 1/30 of the steps, then falls linearly to 0.

    The share of 1/30 was set by hand.
    """
    warm_up = 1 + total_steps // 30
    return LambdaLR(optimizer, lambda step: min((step + 1) / warm_up, max(0.0, 1 - step / total_steps)))


def poisson_deviance(predicted: Tensor, actual: Tensor) -> Tensor:
    """Return the Poisson negative log-likelihood of each count, shifted to be 0 for a perfect prediction."""
    mean = predicted.clamp(min=1e-6)
    # A negative prediction has no likelihood, so it is clamped, which would leave it without a gradient. The
    # last term is 0 for other predictions, and gives a clamped prediction a gradient that pushes it upward.
    return mean - actual + torch.xlogy(actual, actual) - actual * mean.log() + (mean - predicted)


def _constructor_and_arguments(group: str, component: Component) -> tuple[Any, dict[str, Any]]:
    """Return the class or function that the config names, and the config's other keys that are not None."""
    arguments = {key: value for key, value in component_config(group, component).items() if value is not None}
    target = arguments.pop("_target_", None)
    try:
        return resolve_name(str(target)), arguments
    except (ImportError, AttributeError, ValueError) as error:
        raise SrnetsError(
            f"{group}._target_ {target} cannot be imported ({error}); check its path."
        ) from None


def _construct(group: str, constructor: Any, *positional: Any, **arguments: Any) -> Any:
    """Call the constructor, and turn an error about its arguments into a message for the user."""
    try:
        return constructor(*positional, **arguments)
    except (TypeError, ValueError) as error:
        raise SrnetsError(
            f"The {group} {constructor.__name__} refuses its settings ({error}); "
            f"change a setting with {group}.KEY=VALUE, or remove one with {group}.KEY=null."
        ) from None
