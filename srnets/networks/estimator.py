"""This module serves the configs that name a network by the key `architecture`.

The `_target_` of such a config, the class that Hydra builds, is `NetworkForecaster`. Other configs give the
network's own class as their `_target_`, and do not use this module.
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
    """This forecaster trains a shipped network, or a plain `nn.Module` that `SpanAdapter` wraps.

    Args:
        architecture: A shipped network's name, or the dotted path of a module's class.
        **settings: The training keys, and the arguments of the network's constructor.
    """

    def __init__(
        self,
        architecture: str,
        max_steps: int | None = None,
        simulated_campaigns: int = 0,
        weights: str | None = None,
        **settings: Any,
    ) -> None:
        design, training = split_settings(settings)
        training |= {"max_steps": max_steps, "simulated_campaigns": simulated_campaigns, "weights": weights}
        if training.get("validation_share") is None and "by_start" not in training:
            training["validation_share"] = 0.0
        training.setdefault("by_start", {})
        if not {".", ":"} & set(str(architecture)):
            require_choice("architecture", architecture, SHIPPED_NETWORKS)
            super().__init__(Recipe.of_class(SHIPPED_NETWORKS[architecture], design), training)
            return
        try:
            kind = resolve_name(architecture)
        except (ImportError, AttributeError, ValueError) as error:
            raise SrnetsError(
                f"architecture {architecture} cannot be imported ({error}); check its path."
            ) from None
        if isinstance(kind, type) and issubclass(kind, ForecastModule):
            super().__init__(Recipe.of_class(kind, design), training)
            return
        if hasattr(kind, "training_step"):
            raise SrnetsError(
                f"{architecture} is a LightningModule, whose hooks would be ignored here; let it extend "
                "srnets.ForecastModule, and name it as the config's _target_."
            )
        # srnets cannot tell which layer of a plain module is its output layer. So when it starts from trained
        # weights, all of its layers are trained further.
        super().__init__(
            Recipe(architecture, design, partial(SpanAdapter, kind)), training | {"adapt": "all"}
        )
