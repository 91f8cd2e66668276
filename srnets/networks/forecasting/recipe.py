"""This module builds a network from its name and its constructor's arguments, which are what a file stores.

The name is called the architecture, and the arguments the design. The training keys, such as `epochs`, are
kept apart from the design. A stored name never causes an import. It can only select a shipped network, or one
that the program has imported by itself.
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
"""These names are part of the stored format. The classes may move."""

_from_configs: dict[str, "Recipe"] = {}


@dataclass(frozen=True)
class Recipe:
    """A Recipe says how to build a network. Its `design` is the constructor's arguments, as plain data."""

    architecture: str
    design: Mapping[str, Any]
    constructor: Callable[..., ForecastModule]
    training_arguments: tuple[str, ...] = ()
    """These training keys are passed to the constructor too, so that `save_hyperparameters` records them."""

    @classmethod
    def of_class(
        cls,
        kind: type[ForecastModule],
        design: Mapping[str, Any],
        constructor: Callable[..., ForecastModule] | None = None,
    ) -> "Recipe":
        """Return a class's recipe. Its design includes the defaults, in case the class changes them later."""
        parameters = inspect.signature(kind).parameters
        defaults = {
            name: each.default
            for name, each in parameters.items()
            if isinstance(each.default, int | float | str | None) and name not in TRAINING_KEYS
        }
        takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
        # The Trainer's settings may hold objects, which a checkpoint could not load safely, so they are not
        # passed to the constructor.
        accepted = tuple(
            key for key in TRAINING_KEYS if (takes_any or key in parameters) and key != "trainer"
        )
        return cls(_name_of(kind), defaults | dict(design), constructor or kind, accepted)

    @classmethod
    def of_stored(cls, architecture: str, design: Mapping[str, Any]) -> "Recipe":
        """Return the recipe that a file names, if the program already has its code."""
        if recipe := _from_configs.get(_key(architecture, design)):
            return recipe
        kinds = [kind for kind in _subclasses(ForecastModule) if _name_of(kind) == architecture]
        if not kinds or "_target_" in json.dumps(design, default=str):
            raise FitError(
                f"The network {architecture} is not loaded; build its model from its config first."
            )
        return cls.of_class(kinds[-1], design)

    def register(self) -> None:
        """Make this recipe available to saved fits that name it. Register only recipes from a config."""
        _from_configs[_key(self.architecture, self.design)] = self

    def build(self, training: Mapping[str, Any]) -> ForecastModule:
        """Return a new network with these training keys. It draws its weights from torch's generator."""
        given = {key: value for key, value in training.items() if value is not None}
        network = self.constructor(
            **self.design, **{key: given[key] for key in given if key in self.training_arguments}
        )
        network.change_settings(**given)
        return network

    def build_any(self, training: Mapping[str, Any]) -> ForecastModule:
        """Return a network whose weights do not matter, and leave torch's generator as it was."""
        with torch.random.fork_rng(devices=[]):
            return self.build(training)


def split_settings(settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return a model's settings as two dicts: the network's design, and the training keys."""
    design = {key: value for key, value in settings.items() if key not in TRAINING_KEYS}
    return design, {key: value for key, value in settings.items() if key in TRAINING_KEYS}


def _name_of(kind: type) -> str:
    shipped = [name for name, each in SHIPPED_NETWORKS.items() if each is kind]
    return shipped[0] if shipped else f"{kind.__module__}:{kind.__qualname__}"


def _key(architecture: str, design: Mapping[str, Any]) -> str:
    return json.dumps([architecture, design], sort_keys=True, default=str)


def _subclasses(kind: type[ForecastModule]) -> Iterator[type[ForecastModule]]:
    for subclass in kind.__subclasses__():
        yield subclass
        yield from _subclasses(subclass)
