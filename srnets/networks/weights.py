"""Pooled weights on disk: safetensors, which runs no code, with the design that they were trained for."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from safetensors import SafetensorError, safe_open
from safetensors.torch import save

from srnets.errors import SrnetsError
from srnets.networks.network import Weights
from srnets.storage.archive import FORMAT_VERSION, check_format_version
from srnets.storage.output import atomic_path

SHIPPED = Path(__file__).with_name("rnn_ed.safetensors")


def write_pooled(file: Path, weights: Weights, design: Mapping[str, Any]) -> None:
    # One entry, since the order of several is random and the same run should give the same bytes.
    about = json.dumps({"format_version": FORMAT_VERSION, "design": design})
    with atomic_path(file) as scratch:
        # Copies, since safetensors refuses a layer that is used twice.
        scratch.write_bytes(
            save({name: values.clone() for name, values in weights.items()}, metadata={"srnets": about})
        )


def read_pooled(file: Path) -> tuple[Weights, dict[str, Any]]:
    """The weights, a row for each pooled network, and their design."""
    try:
        with safe_open(file, framework="pt") as stored:
            about = json.loads((stored.metadata() or {})["srnets"])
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
