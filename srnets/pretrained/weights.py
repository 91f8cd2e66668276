"""This module reads and writes the weights files of `auto`, the pretrained default model.

The files are safetensors files, so loading one cannot run code. `auto` has three networks. The stepping
network forecasts failures one step of time after another, in any unit of time. The arrival network forecasts
new bugs by calendar date, and the fixing network forecasts when bugs are closed. Older files have fewer
networks, so each file records a format version that says which networks it holds.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from srnets.errors import SrnetsError
from srnets.history import Array
from srnets.pretrained.calendar import arrivals, fixing
from srnets.pretrained.calendar.arithmetic import NetworkSizes, blank_inputs, window_outputs
from srnets.pretrained.layers import ENCODING_PARTS, count_blocks, decode, encode
from srnets.pretrained.legacy.format1.mixture import OUTPUTS
from srnets.pretrained.stepping import calendar_features, features
from srnets.pretrained.stepping.windows import STEP_FEATURES
from srnets.storage.archive import check_format_version
from srnets.storage.output import atomic_path

SHIPPED = Path(__file__).with_name("weights.safetensors")
"""This is the path of the weights file that is installed with srnets."""

Weights = Mapping[str, Array]


class WeightsFile(NamedTuple):
    """A WeightsFile is the content of a weights file: its format version, and its tensors by name.

    Format 1 holds one older network, which forecasts all future times at once instead of step by step.
    Format 2 holds only the stepping network. Format 3 holds the stepping, arrival and fixing networks.
    """

    format_version: int
    weights: Weights


def read_weights_file(path: str | Path | None = None) -> WeightsFile:
    """Return a file's weights and its format version. A `path` of None means the file `SHIPPED`."""
    file = SHIPPED if path is None else Path(path)
    # A file of "pooled" weights is for a network other than `auto`'s, and its blueprint names that network.
    if blueprint := path and pooled_network_design(file):
        raise SrnetsError(
            f"{file}: these are pooled weights for {blueprint.get('architecture')}, not for auto. To use "
            "them, choose that model and set model.weights to this file."
        )
    try:
        with safe_open(file, framework="numpy") as opened_file:
            check_format_version(version := int((opened_file.metadata() or {})["format_version"]))
            # The opened file is not iterable as a dict is, so the call of keys() is needed.
            weights = {name: opened_file.get_tensor(name) for name in opened_file.keys()}  # noqa: SIM118
        is_usable = all(np.isfinite(outputs).all() for outputs in _trial_outputs(version, weights))
    except SrnetsError as error:
        raise SrnetsError(f"{file}: {error}") from None
    except OSError:
        raise SrnetsError(f"{file}: cannot read it; check the path.") from None
    except (SafetensorError, KeyError, ValueError, TypeError):
        is_usable = False
    if not is_usable:
        raise SrnetsError(
            f"{file}: the file is damaged, or its contents are not srnets weights. To make a weights file "
            "for auto, run train.py with experiment=finetune."
        )
    return WeightsFile(version, weights)


def read_weights(path: str | Path | None = None) -> Weights:
    """Return a file's weights. A `path` of None means the file `SHIPPED`."""
    return read_weights_file(path).weights


def write_weights(weights: Weights, format_version: int, path: Path) -> None:
    """Write the weights to a file, together with the format version that says which networks they are for."""
    with atomic_path(path) as scratch:
        scratch.write_bytes(save(dict(weights), metadata={"format_version": str(format_version)}))


def pooled_network_design(file: Path) -> dict[str, Any] | None:
    """Return the description of the network in a file of pooled weights, or None for any other file.

    Pooled weights belong to a network other than `auto`'s, such as `rnn_ed`, that was trained on many
    projects by running train.py with `experiment=pool`. The description holds the network's name, under the
    key "architecture", and its constructor's arguments.
    """
    try:
        with safe_open(file, framework="numpy") as opened_file:
            return dict(json.loads((opened_file.metadata() or {})["srnets"])["design"])
    except (OSError, SafetensorError, KeyError, ValueError, TypeError):
        return None


def weights_of_network(weights: Weights, network: str) -> Weights:
    """Return one network's weights from the weights of format 3, without the prefix of their names.

    `network` is "stepping", "finding" (the stored name of the arrival network) or "fixing".
    """
    prefix = f"{network}."
    return {name.removeprefix(prefix): values for name, values in weights.items() if name.startswith(prefix)}


def architecture(weights: Weights) -> dict[str, int]:
    """Return the constructor arguments, `width` and `blocks`, of the network that has these weights."""
    return {"width": len(weights["entry.bias"]), "blocks": count_blocks(weights)}


def _trial_outputs(version: int, weights: Weights) -> list[Array]:
    """Return each network's outputs for inputs of zeros, to test that the weights are usable.

    Running a network raises an error if one of its tensors is missing or has the wrong shape. `FEATURES` and
    `OUTPUTS` are a network's numbers of inputs and outputs, so each `reshape` checks the output's size.
    """
    if version == 1:
        return [encode(weights, np.zeros((1, features.FEATURES)), np).reshape(OUTPUTS)]
    if version == 2:
        return _stepping_outputs(weights)

    def calendar_outputs(network: str, sizes: NetworkSizes) -> Array:
        return window_outputs(weights_of_network(weights, network), blank_inputs(sizes, np), np)[0].reshape(
            sizes.outputs
        )

    return [
        *_stepping_outputs(weights_of_network(weights, "stepping")),
        calendar_outputs("finding", arrivals.SIZES),
        calendar_outputs("fixing", fixing.SIZES),
    ]


def _stepping_outputs(weights: Weights) -> list[Array]:
    """Return the outputs of one step of the stepping network for inputs of zeros."""
    encoding = np.split(
        encode(weights, np.zeros((1, calendar_features.FEATURES)), np), ENCODING_PARTS, axis=1
    )
    return list(decode(weights, encoding, np.zeros((1, STEP_FEATURES)), np.zeros(1), np))
