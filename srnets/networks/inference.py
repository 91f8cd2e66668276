"""Build networks by name, and run trained ones forward on a history."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pkgutil import resolve_name
from typing import Any

import torch

from srnets.datamodules.origins import Cuts, for_each_restart, scale_of
from srnets.errors import FitError, SrnetsError, require_choice
from srnets.fitting.binning import binned
from srnets.history import Array, FailureHistory
from srnets.networks.network import Network, Weights
from srnets.networks.own import OwnNetwork
from srnets.networks.rnn_ed import EncoderDecoder, RateEncoderDecoder
from srnets.networks.stepwise import Elman, FeedForward, Jordan
from srnets.training.trainer import one_thread

ARCHITECTURES: dict[str, Callable[..., Network]] = {
    "rnn_ed": EncoderDecoder,
    "ffn": FeedForward,
    "jordan": Jordan,
    "elman": Elman,
}
# Only a config adds to this. A saved fit names its architecture too, and must not make anything run.
_imported: dict[str, Callable[..., Network]] = {}


def import_architecture(name: str) -> None:
    """Check a config's architecture: one of ours, or the dotted path of a torch module."""
    if not {".", ":"} & set(str(name)):
        require_choice("architecture", name, ARCHITECTURES)
        return
    try:
        _imported[name] = partial(OwnNetwork, resolve_name(name))
    except (ImportError, AttributeError, ValueError) as error:
        raise SrnetsError(f"architecture {name} cannot be imported ({error}); check its path.") from None


def builder(architecture: str, design: Mapping[str, Any]) -> Callable[[], Network]:
    if architecture == "rnn_ed" and design.get("values") == "rates":
        return partial(RateEncoderDecoder, **design)
    make = (ARCHITECTURES | _imported).get(architecture)
    if make is None:
        raise FitError(f"The network {architecture} is not loaded; build its model from its config first.")
    return partial(make, **design)


def loaded(build: Callable[[], Network], weights: Weights, origins: int = 1) -> Network:
    """The networks with these weights, once for each origin."""
    with torch.random.fork_rng(devices=[]):
        network = build()
    network.load({name: torch.cat([values] * origins) for name, values in weights.items()})
    return network


def as_read(history: FailureHistory, max_steps: int | None) -> FailureHistory:
    return history if max_steps is None else binned(history, max_steps)


@one_thread()
def rerun(
    architecture: str,
    design: Mapping[str, Any],
    max_steps: int | None,
    fixed_scale: Sequence[float] | None,
    weights: Mapping[str, Array],
    restarts: int,
    history: FailureHistory,
) -> tuple[Array, Array]:
    """The waits and paths that a fit's weights give on another history."""
    tensors = {name: torch.tensor(values) for name, values in weights.items()}
    network, read = loaded(builder(architecture, design), tensors).eval(), as_read(history, max_steps)
    cuts = Cuts([read], network.length(read), fixed_scale)
    return unscaled_paths(history, fixed_scale, *scaled_paths(network, cuts, restarts))


@torch.no_grad()
def scaled_paths(network: Network, cuts: Cuts, restarts: int) -> tuple[Array, Array]:
    question = for_each_restart(network.question(cuts), restarts)
    return question["waits"].double().numpy(), network.forecast(question).double().numpy()


def unscaled_paths(
    history: FailureHistory, fixed_scale: Sequence[float] | None, waits: Array, paths: Array
) -> tuple[Array, Array]:
    time_scale, count_scale = scale_of(history, fixed_scale)
    return waits[0] * time_scale, paths * count_scale
