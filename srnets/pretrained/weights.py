"""The weights file: safetensors, which runs no code."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from srnets.errors import SrnetsError
from srnets.history import Array
from srnets.pretrained import calendar_features, features
from srnets.pretrained.format1.mixture import OUTPUTS
from srnets.pretrained.layers import DECODER_INPUTS, count_blocks, decode, encode
from srnets.pretrained.windows import STEP_FEATURES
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
        usable = bool(np.isfinite(_trial_outputs(weights)).all())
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
    version = 2 if draws_paths(weights) else 1
    with atomic_path(path) as scratch:
        scratch.write_bytes(save(dict(weights), metadata={"format_version": str(version)}))


def draws_paths(weights: Weights) -> bool:
    """False for weights of format 1, which have no decoder."""
    return "step.weight" in weights


def architecture(weights: Weights) -> dict[str, int]:
    return {"width": len(weights["entry.bias"]), "blocks": count_blocks(weights)}


def _trial_outputs(weights: Weights) -> Array:
    if not draws_paths(weights):
        return encode(weights, np.zeros((1, features.FEATURES)), np).reshape(OUTPUTS)
    context = np.split(encode(weights, np.zeros((1, calendar_features.FEATURES)), np), DECODER_INPUTS, axis=1)
    return np.array(decode(weights, context, np.zeros((1, STEP_FEATURES)), np.zeros(1), np))
