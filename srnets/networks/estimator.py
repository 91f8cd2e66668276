"""This module defines `NetworkForecaster`, a model whose config chooses a network by the key `architecture`.

In a Hydra config, the key `_target_` names the class to build. Most configs of networks give the network's
own class as their `_target_`, and do not use this module. A plain `torch.nn.Module` cannot be a model's
`_target_`. Its config gives `NetworkForecaster` there, and the module's class as the `architecture`.
"""

from functools import partial
from pkgutil import resolve_name
from typing import Any

from srnets.errors import SrnetsError, require_choice
from srnets.networks.forecasting.forecaster import ModuleForecaster
from srnets.networks.forecasting.recipe import SHIPPED_NETWORKS, Recipe, split_settings
from srnets.networks.module import ForecastModule
from srnets.networks.span_adapter import SpanAdapter


class NetworkForecaster(ModuleForecaster):
    """A NetworkForecaster trains the network that `architecture` names on a failure history.

    The network may be a `ForecastModule`, which is the base class of srnets' networks, or a plain
    `nn.Module`. A plain module is wrapped in a `SpanAdapter`, which supplies its inputs and its loss.

    Args:
        architecture: The name of a built-in network, such as "rnn_ed", or the import path of a class.
        max_steps: The most intervals that the network reads. In a longer history, neighbouring intervals are
            merged. None means the network's default.
        simulated_campaigns: The number of simulated test histories to train on before the real history.
        weights: A file of trained weights to start from, or None to start untrained.
        **settings: Any other fields of `TrainingSettings`, such as `epochs`, and the arguments of the
            network's constructor.
    """

    def __init__(
        self,
        architecture: str,
        max_steps: int | None = None,
        simulated_campaigns: int = 0,
        weights: str | None = None,
        **settings: Any,
    ) -> None:
        constructor_arguments, training_settings = split_settings(settings)
        training_settings |= {
            "max_steps": max_steps,
            "simulated_campaigns": simulated_campaigns,
            "weights": weights,
        }
        # The key `by_start` holds defaults for each kind of initial weights. For example, {"pooled":
        # {"epochs": 5}} means 5 epochs if the weights were pretrained on many histories. This class uses such
        # defaults only if the config gives them. If the config gives neither `by_start` nor
        # `validation_share`, no part of the history is held out for validation.
        if training_settings.get("validation_share") is None and "by_start" not in training_settings:
            training_settings["validation_share"] = 0.0
        training_settings.setdefault("by_start", {})
        # In each case below, the base class gets a `Recipe`, from which it builds the network.
        is_import_path = bool({".", ":"} & set(str(architecture)))
        if not is_import_path:
            require_choice("architecture", architecture, SHIPPED_NETWORKS)
            super().__init__(
                Recipe.of_class(SHIPPED_NETWORKS[architecture], constructor_arguments), training_settings
            )
            return
        try:
            network_class = resolve_name(architecture)
        except (ImportError, AttributeError, ValueError) as error:
            raise SrnetsError(
                f"architecture {architecture} cannot be imported ({error}); check its path."
            ) from None
        if isinstance(network_class, type) and issubclass(network_class, ForecastModule):
            super().__init__(Recipe.of_class(network_class, constructor_arguments), training_settings)
            return
        if hasattr(network_class, "training_step"):
            raise SrnetsError(
                f"{architecture} is a LightningModule, but as an `architecture` its training_step and other "
                "hooks would be ignored. Make it a subclass of srnets.ForecastModule, and name it as the "
                "config's _target_."
            )
        # The setting adapt="output" would train only the output layer of a network that starts from trained
        # weights. srnets cannot identify that layer in a plain module, so all layers are always trained.
        super().__init__(
            Recipe(architecture, constructor_arguments, partial(SpanAdapter, network_class)),
            training_settings | {"adapt": "all"},
        )
