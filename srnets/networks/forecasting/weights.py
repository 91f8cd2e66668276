"""This module reads and writes pooled weights as safetensors, a format that runs no code.

Pooled weights are those of a network that was trained on many histories. A file may hold several restarts,
copies that trained from different starting weights, so each tensor has the restart as its first axis. The
file also records a blueprint: a description of the network that the weights are for.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save

from srnets.errors import SrnetsError, require
from srnets.storage.archive import FORMAT_VERSION, check_format_version
from srnets.storage.output import atomic_path
from srnets.training.jobs import Weights

SHIPPED = Path(__file__).parents[1] / "rnn_ed.safetensors"


def write_pooled(file: Path, weights: Weights, blueprint: Mapping[str, Any]) -> None:
    """Write the weights with the blueprint of their network."""
    # The metadata is one JSON entry, because safetensors writes several entries in random order, and the same
    # run should give the same bytes.
    about = json.dumps({"format_version": FORMAT_VERSION, "design": blueprint}, default=str)
    with atomic_path(file) as scratch:
        # The tensors are copied, since safetensors refuses a layer that is used twice.
        copies = {name: values.clone().contiguous() for name, values in weights.items()}
        scratch.write_bytes(save(copies, metadata={"srnets": about}))


def read_pooled(file: Path) -> tuple[Weights, dict[str, Any]]:
    """Return the weights, and the blueprint of the network that they were trained for."""
    try:
        with safe_open(file, framework="pt") as stored:
            metadata = stored.metadata() or {}
            require("format_version" not in metadata, "it holds weights for auto; use it with model=auto.")
            about = json.loads(metadata["srnets"])
            check_format_version(about["format_version"])
            return {name: stored.get_tensor(name) for name in stored.keys()}, dict(about["design"])  # noqa: SIM118
    except SrnetsError as error:
        raise SrnetsError(f"{file}: {error}") from None
    except OSError:
        raise SrnetsError(f"{file}: cannot read it; check the path.") from None
    except (SafetensorError, KeyError, TypeError, ValueError):
        raise SrnetsError(
            f"{file}: damaged, or not pooled weights; make them with experiment=pool."
        ) from None


def stacked(weights: Sequence[Weights]) -> Weights:
    """Return the weights of several restarts as they are stored, with the restart as the first axis."""
    return {name: torch.stack([each[name] for each in weights]) for name in weights[0]}


def by_restart(stored: Weights, network: torch.nn.Module) -> list[Weights]:
    """Return stored weights as a state of the network for each restart.

    Older files give a bias one more axis, of length 1, so only the number of values has to match.
    """
    state, restarts = network.state_dict(), len(next(iter(stored.values())))
    wrong = [
        name for name in state if name not in stored or stored[name].numel() != restarts * state[name].numel()
    ]
    wrong += [name for name in stored if name not in state]
    require(
        not wrong,
        f"The stored weights do not fit {type(network).__name__} at {', '.join(wrong[:3])}; its layers have "
        "changed since they were trained, so train them again.",
    )
    return [{name: stored[name][row].reshape(state[name].shape) for name in state} for row in range(restarts)]
