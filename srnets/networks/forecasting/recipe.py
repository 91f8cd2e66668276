"""This module defines `Recipe`, which builds a network from its name and its constructor's arguments.

A saved model stores that name and those arguments, so that its network can be built again. The name is called
the architecture, and the arguments are called the design. The training keys, which are settings such as
`epochs` that every network accepts, are not part of the design.

For safety, a name that is read from a file never causes an import. The name can only select a network that
comes with srnets, or a network whose class the running program has already imported.
"""

import inspect
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import torch

from srnets.errors import FitError
from srnets.networks.module import ForecastModule
from srnets.networks.nn_srgm import GrowthUnits
from srnets.networks.park_ffn import ParkNetwork
from srnets.networks.rnn_ed import EncoderDecoder
from srnets.networks.stepwise import Elman, FeedForward, Jordan
from srnets.training.settings import TRAINING_KEYS

SHIPPED_NETWORKS: dict[str, type[ForecastModule]] = {
    "rnn_ed": EncoderDecoder,
    "ffn": FeedForward,
    "jordan": Jordan,
    "elman": Elman,
    "nn_srgm": GrowthUnits,
    "park_ffn": ParkNetwork,
}
"""These are the networks that come with srnets. Saved files record the keys, so a key must never change."""

# This holds, under their `_key`, the recipes that this process has built from the user's Hydra configs.
_from_configs: dict[str, "Recipe"] = {}


@dataclass(frozen=True)
class Recipe:
    """A Recipe says how to build a network.

    Attributes:
        architecture: A key of `SHIPPED_NETWORKS`, or the import path of the network's class.
        design: The arguments of the constructor, as plain data.
        constructor: The network's class, or a function that returns a network.
        training_arguments: The training keys that the constructor accepts. They are passed to it along with
            the design, so that Lightning's `save_hyperparameters` records them.
    """

    architecture: str
    design: Mapping[str, Any]
    constructor: Callable[..., ForecastModule]
    training_arguments: tuple[str, ...] = ()

    @classmethod
    def of_class(
        cls,
        network_class: type[ForecastModule],
        design: Mapping[str, Any],
        constructor: Callable[..., ForecastModule] | None = None,
    ) -> "Recipe":
        """Return the recipe for a class of network. `constructor`, if given, is called instead of the class.

        The constructor's default values are added to the design. A saved model therefore builds the same
        network even if a later version of the class has other defaults.
        """
        parameters = inspect.signature(network_class).parameters
        defaults = {
            name: parameter.default
            for name, parameter in parameters.items()
            if isinstance(parameter.default, int | float | str | None) and name not in TRAINING_KEYS
        }
        takes_any_keyword = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
        # Lightning can save a constructor's arguments in a checkpoint. The key `trainer` may hold Python
        # objects, which cannot be loaded safely from a checkpoint, so it is not passed to the constructor.
        accepted_keys = tuple(
            key for key in TRAINING_KEYS if (takes_any_keyword or key in parameters) and key != "trainer"
        )
        return cls(
            _name_of(network_class), defaults | dict(design), constructor or network_class, accepted_keys
        )

    @classmethod
    def of_stored(cls, architecture: str, design: Mapping[str, Any]) -> "Recipe":
        """Return the recipe for a saved network, or raise a `FitError` if its code is not loaded yet."""
        if recipe := _from_configs.get(_key(architecture, design)):
            return recipe
        matching_classes = [
            subclass for subclass in _subclasses(ForecastModule) if _name_of(subclass) == architecture
        ]
        # A `_target_` in the design is the import path of an object that Hydra must build. A file must not
        # cause an import, so such a design can be used only through a registered recipe.
        if not matching_classes or "_target_" in json.dumps(design, default=str):
            raise FitError(
                f"The network {architecture} is not loaded, and a saved file never imports code. In this "
                "program, first build the model from the config that it was trained with."
            )
        # A class that was redefined, as in a notebook, can match several times. The last match is used.
        return cls.of_class(matching_classes[-1], design)

    def register(self) -> None:
        """Let `of_stored` find this recipe by its architecture and design.

        Register only a recipe that was built from a config. The user's config is trusted to name code to
        import, whereas a saved model is not.
        """
        _from_configs[_key(self.architecture, self.design)] = self

    def build(self, training: Mapping[str, Any]) -> ForecastModule:
        """Return a new network with these training keys. Its weights come from torch's random generator."""
        explicit_settings = {key: value for key, value in training.items() if value is not None}
        network = self.constructor(
            **self.design,
            **{key: value for key, value in explicit_settings.items() if key in self.training_arguments},
        )
        network.change_settings(**explicit_settings)
        return network

    def build_keeping_rng_state(self, training: Mapping[str, Any]) -> ForecastModule:
        """Return a new network as `build` does, but leave the state of torch's random generator unchanged.

        Use this method when the network's initial weights will be replaced.
        """
        with torch.random.fork_rng(devices=[]):
            return self.build(training)


def split_settings(settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return a model's settings as two dicts: the network's design, and the training keys."""
    design = {key: value for key, value in settings.items() if key not in TRAINING_KEYS}
    return design, {key: value for key, value in settings.items() if key in TRAINING_KEYS}


def _name_of(network_class: type) -> str:
    """Return the name under which a class of network is saved."""
    shipped_names = [name for name, shipped in SHIPPED_NETWORKS.items() if shipped is network_class]
    return shipped_names[0] if shipped_names else f"{network_class.__module__}:{network_class.__qualname__}"


def _key(architecture: str, design: Mapping[str, Any]) -> str:
    return json.dumps([architecture, design], sort_keys=True, default=str)


def _subclasses(network_class: type[ForecastModule]) -> Iterator[type[ForecastModule]]:
    for subclass in network_class.__subclasses__():
        yield subclass
        yield from _subclasses(subclass)
