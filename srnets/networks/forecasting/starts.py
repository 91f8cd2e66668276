"""This module chooses the weights from which a network starts training on a failure history.

`ModuleForecaster` trains several copies of the network, called restarts, and calls `starts_of` to get their
initial weights, called starts. A start is either random or pooled. Pooled weights were trained beforehand on
many other histories. They come from a user's file, or from the file that is shipped with srnets.
"""

from pathlib import Path
from typing import Any, NamedTuple

import torch

from srnets.errors import require
from srnets.networks.forecasting.recipe import Recipe
from srnets.networks.forecasting.weights import SHIPPED_WEIGHTS_FILE, read_pooled, split_by_restart
from srnets.networks.module import ForecastModule
from srnets.training.jobs import Weights
from srnets.training.trainer import seeded

# Random weights times this factor are added to the pooled weights. Otherwise two restarts that share one set
# of pooled weights would be identical, and the seed would not affect the starts. The value was set by hand.
# It is small so that the pooled weights keep what they have learnt.
_RANDOM_SHARE = 0.002


class Starts(NamedTuple):
    """Starts holds the initial weights of all restarts.

    Attributes:
        weights: A state dict for each restart.
        trained: Whether the weights were trained beforehand, and so are not random.
        description: A phrase for the user that says where the weights came from.
        remarks: Notes for the user, such as why the shipped weights could not be used.
    """

    weights: list[Weights]
    trained: bool
    description: str
    remarks: tuple[str, ...] = ()


def starts_of(recipe: Recipe, network: ForecastModule, training: dict[str, Any], blueprint: Any) -> Starts:
    """Return the starts that the setting `weights` asks for. Every history gets the same starts.

    If the setting `simulated_campaigns` is used, the starts are random. The caller then trains them on
    simulated histories.

    Args:
        recipe: The object that builds new copies of the network.
        network: A network that was built from the recipe. Its settings are read here.
        training: The training settings with which each copy is built.
        blueprint: A dict that describes the network and its inputs. A file of pooled weights stores such a
            dict too, and can be used only if the two are equal.
    """
    settings = network.settings
    with seeded(settings.seed):
        random_starts: list[Weights] = [recipe.build(training).state_dict() for _ in range(settings.restarts)]
    # `reference` names a simple model, if there is one, that forecasts as the untrained network does.
    random_description = (
        f"random weights that forecast as {network.reference} does" if network.reference else "random weights"
    )
    if settings.weights is None or settings.simulated_campaigns:
        return Starts(random_starts, False, random_description)

    uses_shipped = settings.weights == "shipped"
    stored_weights, stored_blueprint = read_pooled(
        SHIPPED_WEIGHTS_FILE if uses_shipped else Path(settings.weights)
    )
    if uses_shipped and set(stored_weights) == set(network.state_dict()):
        # The shipped weights belong to the network `rnn_ed`. A subclass or a copy of that network has another
        # name, but can use the weights if its layers are the same. So its name is replaced before comparing.
        blueprint = {key: blueprint.get(key) for key in stored_blueprint} | {"architecture": "rnn_ed"}
    if stored_blueprint != blueprint:
        stored_settings = ", ".join(f"{key}={value}" for key, value in stored_blueprint.items())
        require(
            uses_shipped,
            f"{settings.weights} holds weights for {stored_settings}; give the model the same settings, or "
            "choose another file of weights.",
        )
        remark = (
            f"The shipped weights are for {stored_settings}, so this network was trained from scratch; "
            "to make pooled weights for other settings, run train.py with experiment=pool."
        )
        # The advice is of no use for a network that cannot learn from other histories (is not `poolable`).
        return Starts(random_starts, False, random_description, (remark,) if network.poolable else ())
    pooled_starts = split_by_restart(stored_weights, network)
    parameter_names = {name for name, _ in network.named_parameters(remove_duplicate=False)}
    starts: list[Weights] = [
        {
            name: torch.add(values, random_start[name], alpha=_RANDOM_SHARE)
            if name in parameter_names
            else values
            for name, values in pooled_starts[restart % len(pooled_starts)].items()
        }
        for restart, random_start in enumerate(random_starts)
    ]
    return Starts(
        starts,
        True,
        "the shipped pooled weights" if uses_shipped else f"the pooled weights in {settings.weights}",
    )
