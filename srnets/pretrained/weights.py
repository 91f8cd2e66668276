"""This module reads and writes the weights of `auto` as safetensors, a format that runs no code.

`auto` has three networks: the stepping network forecasts failures in any unit of time, the arrival network
forecasts new bugs by date, and the fixing network forecasts their closing. A file's format version says which
networks it holds.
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
from srnets.pretrained.layers import DECODER_INPUTS, count_blocks, decode, encode
from srnets.pretrained.legacy.format1.mixture import OUTPUTS
from srnets.pretrained.stepping import calendar_features, features
from srnets.pretrained.stepping.windows import STEP_FEATURES
from srnets.storage.archive import check_format_version
from srnets.storage.output import atomic_path

SHIPPED = Path(__file__).with_name("weights.safetensors")

Weights = Mapping[str, Array]


class WeightsFile(NamedTuple):
    """A WeightsFile is the content of a weights file: its format version, and its tensors by name.

    Format 1 is an encoder without a decoder, and format 2 is the stepping network. Format 3 holds the
    stepping, arrival and fixing networks.
    """

    format_version: int
    weights: Weights


def read_weights_file(path: str | Path | None = None) -> WeightsFile:
    """Return a file's weights and the format that it records. None means the shipped file."""
    file = SHIPPED if path is None else Path(path)
    if blueprint := path and pooled_blueprint(file):
        raise SrnetsError(
            f"{file}: these are pooled weights for {blueprint.get('architecture')}, not for auto; give them "
            "to that model as model.weights."
        )
    try:
        with safe_open(file, framework="numpy") as stored:
            check_format_version(version := int((stored.metadata() or {})["format_version"]))
            weights = {name: stored.get_tensor(name) for name in stored.keys()}  # noqa: SIM118 (no dict)
        usable = all(np.isfinite(outputs).all() for outputs in _trial_outputs(version, weights))
    except SrnetsError as error:
        raise SrnetsError(f"{file}: {error}") from None
    except OSError:
        raise SrnetsError(f"{file}: cannot read it; check the path.") from None
    except (SafetensorError, KeyError, ValueError, TypeError):
        usable = False
    if not usable:
        raise SrnetsError(f"{file}: damaged, or not srnets weights; make them with experiment=finetune.")
    return WeightsFile(version, weights)


def read_weights(path: str | Path | None = None) -> Weights:
    """Return a file's weights. None means the shipped file."""
    return read_weights_file(path).weights


def write_weights(weights: Weights, format_version: int, path: Path) -> None:
    """Write the weights, with the format that says which networks they are for."""
    with atomic_path(path) as scratch:
        scratch.write_bytes(save(dict(weights), metadata={"format_version": str(format_version)}))


def pooled_blueprint(file: Path) -> dict[str, Any] | None:
    """Return the network description in a file from `experiment=pool`, or None for any other file."""
    try:
        with safe_open(file, framework="numpy") as stored:
            return dict(json.loads((stored.metadata() or {})["srnets"])["design"])
    except (OSError, SafetensorError, KeyError, ValueError, TypeError):
        return None


def part_of(weights: Weights, network: str) -> Weights:
    """Return the weights of one network of format 3: "stepping", "finding" (arrivals) or "fixing"."""
    prefix = f"{network}."
    return {name.removeprefix(prefix): values for name, values in weights.items() if name.startswith(prefix)}


def architecture(weights: Weights) -> dict[str, int]:
    """Return the constructor arguments, `width` and `blocks`, of the network that has these weights."""
    return {"width": len(weights["entry.bias"]), "blocks": count_blocks(weights)}


def _trial_outputs(version: int, weights: Weights) -> list[Array]:
    """Run each network on blank inputs, which raises where a tensor is missing or has a wrong shape."""
    if version == 1:
        return [encode(weights, np.zeros((1, features.FEATURES)), np).reshape(OUTPUTS)]
    if version == 2:
        return _stepping_outputs(weights)

    def outputs(network: str, sizes: NetworkSizes) -> Array:
        return window_outputs(part_of(weights, network), blank_inputs(sizes, np), np)[0].reshape(
            sizes.outputs
        )

    stepping = _stepping_outputs(part_of(weights, "stepping"))
    return [*stepping, outputs("finding", arrivals.SIZES), outputs("fixing", fixing.SIZES)]


def _stepping_outputs(weights: Weights) -> list[Array]:
    encoding = np.split(
        encode(weights, np.zeros((1, calendar_features.FEATURES)), np), DECODER_INPUTS, axis=1
    )
    return list(decode(weights, encoding, np.zeros((1, STEP_FEATURES)), np.zeros(1), np))
