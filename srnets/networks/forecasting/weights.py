"""This module reads and writes pooled weights as safetensors, a format whose loading runs no code.

Pooled weights are those of a network that was trained on many failure histories. Training may be repeated
from several starting weights, and each repetition is called a restart. A file holds all the restarts, so the
first axis of each tensor runs over them. The file also records a blueprint: a description of the network that
the weights are for.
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

# These are the pooled weights of the network `rnn_ed` that come with srnets.
SHIPPED_WEIGHTS_FILE = Path(__file__).parents[1] / "rnn_ed.safetensors"


def write_pooled(file: Path, weights: Weights, blueprint: Mapping[str, Any]) -> None:
    """Write the weights with the blueprint of their network."""
    # The metadata is one JSON entry, because safetensors writes several entries in random order, and the same
    # run should give the same bytes.
    description = json.dumps({"format_version": FORMAT_VERSION, "design": blueprint}, default=str)
    with atomic_path(file) as temporary_path:
        # The tensors are copied, because safetensors refuses tensors that share memory, as they do when a
        # network uses one layer twice.
        copies = {name: values.clone().contiguous() for name, values in weights.items()}
        temporary_path.write_bytes(save(copies, metadata={"srnets": description}))


def read_pooled(file: Path) -> tuple[Weights, dict[str, Any]]:
    """Return the weights, and the blueprint of the network that they were trained for."""
    try:
        with safe_open(file, framework="pt") as stored:
            metadata = stored.metadata() or {}
            # Only the weights files of another model, `auto`, have "format_version" as a metadata entry. In
            # pooled weights it is inside the JSON of the entry "srnets".
            require("format_version" not in metadata, "it holds weights for auto; use it with model=auto.")
            description = json.loads(metadata["srnets"])
            check_format_version(description["format_version"])
            return {name: stored.get_tensor(name) for name in stored.keys()}, dict(description["design"])  # noqa: SIM118
    except SrnetsError as error:
        raise SrnetsError(f"{file}: {error}") from None
    except OSError:
        raise SrnetsError(f"{file}: cannot read it; check the path.") from None
    except (SafetensorError, KeyError, TypeError, ValueError):
        raise SrnetsError(
            f"{file}: damaged, or not pooled weights; make a file of pooled weights with experiment=pool."
        ) from None


def stacked(weights: Sequence[Weights]) -> Weights:
    """Return the weights of several restarts as they are stored, with the restart as the first axis."""
    return {name: torch.stack([restart_weights[name] for restart_weights in weights]) for name in weights[0]}


def split_by_restart(stored: Weights, network: torch.nn.Module) -> list[Weights]:
    """Split stored weights into one `state_dict` of the network for each restart.

    In older files each bias has an extra axis of length 1. The check below therefore compares the number of
    values in a tensor, and not its shape.
    """
    state, restarts = network.state_dict(), len(next(iter(stored.values())))
    mismatched_names = [
        name for name in state if name not in stored or stored[name].numel() != restarts * state[name].numel()
    ]
    mismatched_names += [name for name in stored if name not in state]
    require(
        not mismatched_names,
        f"The stored weights do not fit {type(network).__name__} at {', '.join(mismatched_names[:3])}; the "
        "network's layers have changed since the weights were trained, so train the network again.",
    )
    return [
        {name: stored[name][restart].reshape(state[name].shape) for name in state}
        for restart in range(restarts)
    ]
