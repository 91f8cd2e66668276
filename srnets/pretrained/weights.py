"""The weights file (safetensors, which runs no code), and the network's forward pass in NumPy."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save
from scipy.special import expit

from srnets.errors import SrnetsError
from srnets.history import Array
from srnets.pretrained.features import FEATURES
from srnets.pretrained.mixture import OUTPUTS
from srnets.storage.archive import FORMAT_VERSION, check_format_version
from srnets.storage.output import atomic_path

SHIPPED = Path(__file__).with_name("weights.safetensors")
NORM_EPSILON = 1e-6

Weights = Mapping[str, Array]


def read_weights(path: str | Path | None = None) -> Weights:
    file = SHIPPED if path is None else Path(path)
    try:
        with safe_open(file, framework="numpy") as stored:
            check_format_version(int((stored.metadata() or {})["format_version"]))
            weights = {name: stored.get_tensor(name) for name in stored.keys()}  # noqa: SIM118 (no dict)
        usable = bool(np.isfinite(forward(weights, np.zeros((1, FEATURES))).reshape(OUTPUTS)).all())
    except SrnetsError as error:
        raise SrnetsError(f"{file}: {error}") from None
    except OSError:
        raise SrnetsError(f"{file}: cannot read it; check the path.") from None
    except (SafetensorError, KeyError, ValueError):
        usable = False
    if not usable:
        raise SrnetsError(f"{file}: damaged, or not srnets weights; make them with experiment=finetune.")
    return weights


def write_weights(weights: Weights, path: Path) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(save(dict(weights), metadata={"format_version": str(FORMAT_VERSION)}))


def architecture(weights: Weights) -> dict[str, int]:
    return {
        "width": len(weights["entry.bias"]),
        "blocks": sum(name.endswith("inner.bias") for name in weights),
    }


def forward(weights: Weights, features: Array) -> Array:
    """`CampaignNetwork.forward` without torch, which takes seconds to import."""

    def linear(name: str, values: Array) -> Array:
        return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    def silu(values: Array) -> Array:
        return values * expit(values)

    def normalised(values: Array) -> Array:
        return values / np.sqrt(np.mean(values**2, axis=-1, keepdims=True) + NORM_EPSILON)

    hidden = linear("entry", features)
    for block in range(architecture(weights)["blocks"]):
        hidden = hidden + linear(
            f"blocks.{block}.outer", silu(linear(f"blocks.{block}.inner", normalised(hidden)))
        )
    return linear("head", normalised(hidden))
