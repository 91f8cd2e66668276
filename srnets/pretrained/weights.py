"""The weights file: safetensors, which runs no code."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from srnets.errors import SrnetsError
from srnets.history import Array
from srnets.pretrained.calendar import finding, fixing
from srnets.pretrained.calendar.arithmetic import Sizes, blank_question, window_outputs
from srnets.pretrained.layers import DECODER_INPUTS, count_blocks, decode, encode
from srnets.pretrained.legacy.format1.mixture import OUTPUTS
from srnets.pretrained.stepping import calendar_features, features
from srnets.pretrained.stepping.windows import STEP_FEATURES
from srnets.storage.archive import check_format_version
from srnets.storage.output import atomic_path

SHIPPED = Path(__file__).with_name("weights.safetensors")

Weights = Mapping[str, Array]


def read_weights(path: str | Path | None = None) -> Weights:
    file = SHIPPED if path is None else Path(path)
    try:
        with safe_open(file, framework="numpy") as stored:
            check_format_version(int((stored.metadata() or {})["format_version"]))
            weights = {name: stored.get_tensor(name) for name in stored.keys()}  # noqa: SIM118 (no dict)
        usable = all(np.isfinite(outputs).all() for outputs in _trial_outputs(weights))
    except SrnetsError as error:
        raise SrnetsError(f"{file}: {error}") from None
    except OSError:
        raise SrnetsError(f"{file}: cannot read it; check the path.") from None
    except (SafetensorError, KeyError, ValueError, TypeError):
        usable = False
    if not usable:
        raise SrnetsError(f"{file}: damaged, or not srnets weights; make them with experiment=finetune.")
    return weights


def write_weights(weights: Weights, path: Path) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(save(dict(weights), metadata={"format_version": str(format_of(weights))}))


def format_of(weights: Weights) -> int:
    """Format 1 has no decoder, 2 is the stepping network, and 3 adds the finding and the fixing network."""
    return 3 if "finding.step.weight" in weights else 2 if "step.weight" in weights else 1


def part_of(weights: Weights, network: str) -> Weights:
    """One network's, of the three of format 3."""
    prefix = f"{network}."
    return {name.removeprefix(prefix): values for name, values in weights.items() if name.startswith(prefix)}


def architecture(weights: Weights) -> dict[str, int]:
    return {"width": len(weights["entry.bias"]), "blocks": count_blocks(weights)}


def _trial_outputs(weights: Weights) -> list[Array]:
    """It raises where a part is missing or has a wrong shape."""
    if format_of(weights) == 1:
        return [encode(weights, np.zeros((1, features.FEATURES)), np).reshape(OUTPUTS)]
    if format_of(weights) == 2:
        return _stepping_outputs(weights)

    def outputs(network: str, sizes: Sizes) -> Array:
        return window_outputs(part_of(weights, network), blank_question(sizes, np), np)[0].reshape(
            sizes.outputs
        )

    stepping = _stepping_outputs(part_of(weights, "stepping"))
    return [*stepping, outputs("finding", finding.SIZES), outputs("fixing", fixing.SIZES)]


def _stepping_outputs(weights: Weights) -> list[Array]:
    context = np.split(encode(weights, np.zeros((1, calendar_features.FEATURES)), np), DECODER_INPUTS, axis=1)
    return list(decode(weights, context, np.zeros((1, STEP_FEATURES)), np.zeros(1), np))
