"""This module makes sure that training resumes only from a checkpoint that was written by the same run.

A run of train.py is recognised by its identity: a mapping of the settings that decide its result, together
with a hash of its data. `RecordRun` stores the identity in each Lightning checkpoint, and `require_same_run`
compares the stored identity with the current one before training resumes.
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
    """Load a checkpoint, and raise `SrnetsError` unless it has both weights and an optimizer state.

    The file is loaded with `weights_only=True`, so that it cannot make Python run arbitrary code.
    """
    try:
        checkpoint = torch.load(path, "cpu", weights_only=True)
        # Looking up these keys raises an error if either is missing.
        checkpoint["optimizer_states"], checkpoint["state_dict"]
    except (OSError, RuntimeError, LookupError, TypeError, EOFError, pickle.UnpicklingError):
        raise SrnetsError(
            f"{path}: missing or damaged; give the path of the file last.ckpt that a training run wrote."
        ) from None
    return checkpoint


def differences(recorded: Mapping[str, Any], identity: Mapping[str, Any]) -> dict[str, str]:
    """Return a phrase for each key whose value differs between a checkpoint's identity and the current one.

    For example, the result may be {"seed": "seed was 0 and is now 1"}.
    """
    old_settings, new_settings = flattened(recorded), flattened(identity)
    # The values of these two keys are hashes, which would mean nothing to the user.
    phrase_by_hash_key = {"data": "its data differ", "code": "the network's source file has changed"}
    return {
        key: phrase_by_hash_key.get(key)
        or f"{key} was {old_settings.get(key)} and is now {new_settings.get(key)}"
        for key in old_settings | new_settings
        if old_settings.get(key) != new_settings.get(key)
    }


def require_same_run(path: str, identity: Mapping[str, Any]) -> None:
    """Raise `SrnetsError` unless the checkpoint was written by a run with this identity."""
    recorded = read_checkpoint(path).get(RUN_KEY)
    require(
        recorded,
        f"{path} does not say which run wrote it, so training cannot resume from it; leave ckpt_path out.",
    )
    assert recorded is not None
    require(
        "pooling.epochs" not in recorded,
        f"{path} comes from pooled training, which trains one network on many histories. To resume it, add "
        "the experiment=NAME that its run used. To start from its weights instead, give "
        "model.weights=FOLDER/weights.safetensors.",
    )
    changes = list(differences(recorded, identity).values())
    require(
        not changes,
        f"{path} comes from another run: {'; '.join(changes[:4])}. To resume from it, give the same settings "
        "as the run that wrote it.",
    )


def digest_of(histories: Iterable[FailureHistory]) -> str:
    """Return a short hash of the training data: each history's failures, end, release day and covariates."""
    digest = hashlib.sha256()
    for history in histories:
        digest.update(repr((history.end, history.release_time)).encode())
        for column in (history.times, history.counts, *history.covariates.values()):
            digest.update(column.tobytes())
    return digest.hexdigest()[:16]


def flattened(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Return nested settings as one flat dict of JSON values, without the settings that are None.

    For example, {"model": {"hidden": 6, "loss": None}} becomes {"model.hidden": 6}.
    """
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        if isinstance(value, Mapping):
            flat |= flattened(value, f"{prefix}{key}.")
        elif value is not None:
            flat[f"{prefix}{key}"] = json.loads(json.dumps(value, default=str))
    return flat
