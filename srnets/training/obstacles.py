"""This module decides whether many copies of a network can safely be trained in one computation.

To test a model on past data, srnets trains one copy of its network for each forecast origin, the time at
which a history is cut short. There are two ways to do so. "Side by side", the copies are stacked and trained
together under `torch.func.vmap`. "One by one", each copy has its own Lightning Trainer.

Stacking is faster, but is allowed only where it is known to give the same result. Each public function here
returns an obstacle, which is a reason why the copies cannot be stacked, or None. The reason is shown to the
user after the word "because".
"""

from collections.abc import Mapping
from copy import deepcopy
from typing import TYPE_CHECKING, Any

import pytorch_lightning as pl
import torch

from srnets.datamodules.batch import Batch
from srnets.errors import SrnetsError
from srnets.training.components import component_config
from srnets.training.side_by_side import SideBySide
from srnets.training.trainer import as_entry_list, class_name, seeded

if TYPE_CHECKING:
    from srnets.networks.module import ForecastModule

# These optimizers update each weight independently of the others, so they are safe for stacked copies.
_SAFE_OPTIMIZERS = ("Adam", "AdamW", "SGD", "RMSprop", "Adagrad", "Adamax", "Adadelta", "NAdam", "RAdam")
# These Trainer settings act on every stacked copy as they would on a single network, so they are allowed.
_SAFE_TRAINER_KEYS = (
    *("accelerator", "devices", "num_nodes", "precision", "deterministic", "benchmark", "inference_mode"),
    *("max_epochs", "max_steps", "fast_dev_run", "limit_train_batches", "limit_val_batches"),
    *("check_val_every_n_epoch", "num_sanity_val_steps", "log_every_n_steps", "default_root_dir"),
    *("gradient_clip_val", "gradient_clip_algorithm", "callbacks", "logger"),
    *("enable_checkpointing", "enable_progress_bar", "enable_model_summary"),
)
# These LightningModule methods do not control the training loop, so overriding them is no obstacle.
_SAFE_TO_OVERRIDE = ("forward", "extra_repr")


def obstacle_in_module(network: "ForecastModule") -> str | None:
    """Return why the network's hooks, optimizer or scheduler rule out side-by-side training, if they do."""
    if not network.settings.side_by_side:
        return "side_by_side is false"
    if hooks := _overridden_hooks(network):
        return f"{type(network).__name__} overrides {', '.join(hooks)}"
    optimizer, scheduler = (
        component_config(group, getattr(network.settings, group))["_target_"]
        for group in ("optimizer", "scheduler")
    )
    if optimizer not in [f"torch.optim.{name}" for name in _SAFE_OPTIMIZERS]:
        return f"the optimizer {optimizer} may mix the gradients of different weights"
    is_known_scheduler = scheduler is None or scheduler.startswith(("torch.optim.lr_scheduler.", "srnets."))
    if not is_known_scheduler or (scheduler and scheduler.endswith("ReduceLROnPlateau")):
        return f"the scheduler {scheduler.rpartition('.')[2]} can react to the loss"
    return None


def obstacle_in_trainer(trainer: Mapping[str, Any]) -> str | None:
    """Return why the Trainer's settings rule out side-by-side training, if they do."""
    if callbacks := as_entry_list(trainer.get("callbacks")):
        return f"the callback {class_name(callbacks[0])} can change the course of training"
    if str(trainer.get("precision")) in ("16", "16-mixed"):
        return "with precision=16-mixed, an overflow in one network would skip the optimizer step for all"
    unknown_keys = [
        key for key, value in trainer.items() if value is not None and key not in _SAFE_TRAINER_KEYS
    ]
    return f"trainer.{unknown_keys[0]} is set" if unknown_keys else None


def obstacle_in_layers(network: "ForecastModule", batch: Batch, method: str = "compute_loss") -> str | None:
    """Return why a method of the network cannot run under vmap, or None if it can.

    The method is run on the batch both alone and stacked, and the results are compared.
    """
    single_network, stacked_networks = deepcopy(network), SideBySide(network, [network.state_dict()] * 2)
    logged_names: list[Any] = []
    single_network.log = lambda name, *arguments, **keywords: logged_names.append(name)  # type: ignore[method-assign]
    state_before = _python_state(single_network)
    try:
        with seeded(0):
            single_result = getattr(single_network, method)(batch)
    except RuntimeError as error:
        if "not attached to a `Trainer`" not in str(error):
            raise
        return f"{type(network).__name__} reads its Trainer while it computes"
    if logged_names or _python_state(single_network) != state_before:
        return f"{type(network).__name__} logs or changes its own attributes while it computes"
    try:
        with seeded(0):
            stacked_result = stacked_networks.for_each_copy(method, Batch.stack([batch] * 2))
    except SrnetsError:
        raise
    except Exception as error:
        return f"{type(network).__name__} cannot run under torch.func.vmap ({str(error).split('. ')[0][:90]})"
    if not torch.allclose(stacked_result, single_result, rtol=1e-3, atol=1e-5, equal_nan=True):
        return f"{type(network).__name__} gives another result under torch.func.vmap"
    return None


def _overridden_hooks(network: "ForecastModule") -> list[str]:
    """Return the LightningModule methods overridden by a subclass of ForecastModule or on the instance."""
    classes = type(network).__mro__
    base = next(each for each in classes if each.__qualname__ == "ForecastModule")
    defined_names = set(vars(network)).union(*(vars(each) for each in classes if each not in base.__mro__))
    lightning_methods = (
        name for name in dir(pl.LightningModule) if callable(getattr(pl.LightningModule, name))
    )
    return [
        name
        for name in lightning_methods
        if name in defined_names and name not in _SAFE_TO_OVERRIDE and not name.startswith("_")
    ]


def _python_state(network: torch.nn.Module) -> list[Any]:
    """Return a snapshot of the layers' public attributes other than weights, to detect changes to them.

    Stacked copies share these attributes, so a network that changes one while it computes cannot be stacked.
    """
    return [
        (name, len(value) if isinstance(value, list | dict) else value if _is_scalar(value) else id(value))
        for layer in network.modules()
        for name, value in vars(layer).items()
        if not name.startswith("_")
    ]


def _is_scalar(value: Any) -> bool:
    return isinstance(value, int | float | str)
