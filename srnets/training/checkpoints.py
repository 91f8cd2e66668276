"""This module records in a checkpoint which run wrote it, and lets only that run resume from it.

A run is recognised by its identity: a mapping of the settings that decide its result, with a digest of its
data.
"""

import hashlib
import json
import pickle
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch

from srnets.errors import SrnetsError, require
from srnets.history import FailureHistory

RUN_KEY = "srnets_run"


class RecordRun(pl.Callback):
    """This callback stores in every checkpoint the run's identity: the settings that decide its result."""

    def __init__(self, identity: Mapping[str, Any]) -> None:
        self.identity = flattened(identity)

    def on_save_checkpoint(self, trainer: pl.Trainer, module: Any, checkpoint: dict[str, Any]) -> None:
        checkpoint[RUN_KEY] = self.identity


def read_checkpoint(path: str | Path) -> dict[str, Any]:
    """Return a checkpoint that training can resume from. The safe loader runs no code that the file names."""
    try:
        checkpoint = torch.load(path, "cpu", weights_only=True)
        checkpoint["optimizer_states"], checkpoint["state_dict"]
    except (OSError, RuntimeError, LookupError, TypeError, EOFError, pickle.UnpicklingError):
        raise SrnetsError(f"{path}: missing or damaged; give a run's last.ckpt.") from None
    return checkpoint


def differences(recorded: Mapping[str, Any], identity: Mapping[str, Any]) -> dict[str, str]:
    """Return a phrase for each key of two identities whose values differ."""
    before, now = flattened(recorded), flattened(identity)
    digests = {"data": "its data differ", "code": "the network's source file has changed"}
    return {
        key: digests.get(key) or f"{key} was {before.get(key)} and is now {now.get(key)}"
        for key in before | now
        if before.get(key) != now.get(key)
    }


def require_same_run(path: str, identity: Mapping[str, Any]) -> None:
    """Raise `SrnetsError` unless the checkpoint was written by a run with this identity."""
    recorded = read_checkpoint(path).get(RUN_KEY)
    require(
        recorded, f"{path} does not say which run it is of, so it cannot be resumed; leave ckpt_path out."
    )
    assert recorded is not None
    require(
        "pooling.epochs" not in recorded,
        f"{path} is of pooled training; add that run's experiment=, or start from its weights with "
        "model.weights=FOLDER/weights.safetensors.",
    )
    changed = list(differences(recorded, identity).values())
    require(not changed, f"{path} is of another run: {'; '.join(changed[:4])}. Give that run's settings.")


def digest_of(histories: Iterable[FailureHistory]) -> str:
    """Return a short text that changes with the histories' failures, release days or covariates."""
    digest = hashlib.sha256()
    for history in histories:
        digest.update(repr((history.end, history.release_time)).encode())
        for column in (history.times, history.counts, *history.covariates.values()):
            digest.update(column.tobytes())
    return digest.hexdigest()[:16]


def flattened(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Return nested settings under dotted keys, as plain values and without the keys that are None."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        if isinstance(value, Mapping):
            flat |= flattened(value, f"{prefix}{key}.")
        elif value is not None:
            flat[f"{prefix}{key}"] = json.loads(json.dumps(value, default=str))
    return flat
