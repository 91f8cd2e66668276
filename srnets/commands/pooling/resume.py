"""This module decides whether a pooled run resumes a checkpoint, starts anew, or is refused.

Resuming another run's checkpoint would label old weights with a new config, and could score a project as
held out that those weights had trained on. So a run resumes only its own checkpoint.

A pooled run trains one model on the histories of many projects. A run's identity is the dict of everything
that decides its weights and scores. Two runs count as the same if their identities are equal.
"""

from pathlib import Path
from typing import Any

import yaml

from srnets.commands.launching.run_folder import UsedFolderError, holds_pooled_run
from srnets.errors import SrnetsError, require
from srnets.factory import COMPONENT_GROUPS
from srnets.training.checkpoints import RUN_KEY, differences, flattened, read_checkpoint
from srnets.training.settings import TRAINING_KEYS, epochs_of

_ALIASES = {"releases": "datasets", "campaigns_per_batch": "batch_size"}
# Of the training keys, only these have a say in pooled training.
_POOLED_MODEL_KEYS = (*COMPONENT_GROUPS, "restarts", "weights", "max_steps", "covariates")
# These Trainer settings change the weights. The others say where a run works, what it logs or when it pauses.
_DECIDING_TRAINER_KEYS = (
    *("precision", "accumulate_grad_batches", "limit_train_batches"),
    *("gradient_clip_val", "gradient_clip_algorithm"),
)
# With an explicit ckpt_path, these parts of the identity may differ: the run may be made longer, be scored in
# another way, or go on with corrected code.
_FREE_WITH_CKPT_PATH = ("pooling.epochs", "validation.", "code")


def with_current_keys(config: dict[str, Any]) -> dict[str, Any]:
    """Return the config with the keys of `pretraining`, the former name of `pooling`, moved there."""
    config = dict(config)
    former = {_ALIASES.get(key, key): value for key, value in config.pop("pretraining", {}).items()}
    return config | {"pooling": config.get("pooling", {}) | former} if former else config


def identity_of(config: dict[str, Any]) -> dict[str, Any]:
    """Return the settings of a config that decide a pooled run's weights and scores."""
    skipped = {*TRAINING_KEYS, "past_error_intervals"} - {*_POOLED_MODEL_KEYS}
    pooling = {key: value for key, value in config["pooling"].items() if key not in ("workers", "resume")}
    return {
        "seed": config["seed"],
        "model": {key: value for key, value in config["model"].items() if key not in skipped},
        "pooling": pooling | {"epochs": epochs_of(config["trainer"], pooling["epochs"])},
        "validation": config["validation"],
        "trainer": {key: config["trainer"].get(key) for key in _DECIDING_TRAINER_KEYS},
    } | {group: config.get(group) for group in COMPONENT_GROUPS}


def checkpoint_to_resume(
    folder: Path, ckpt_path: str | None, identity: dict[str, Any]
) -> tuple[str | None, str]:
    """Return the checkpoint to resume from, if any, and a sentence that says so.

    A checkpoint or a folder that belongs to another run raises a `SrnetsError`.
    """
    own = folder / "last.ckpt"
    if holds_pooled_run(folder):
        recorded = _recorded_identity(own if own.exists() else None, folder, identity)
        changed = (
            _changes(recorded, identity, ckpt_path is not None) if recorded else ["it has no config.yaml"]
        )
        if changed:
            raise UsedFolderError(
                f"{folder} holds another run: {'; '.join(changed[:4])}. Set another hydra.run.dir, or give "
                f"that run's settings to resume it. To train it for more epochs, add ckpt_path={own}."
            )
    path = ckpt_path or (str(own) if own.exists() else None)
    if path is None:
        return None, ""
    recorded = _recorded_identity(Path(path), Path(path).parent, identity)
    require(
        recorded,
        f"{path} does not say which run it is of, so its held-out projects cannot be checked; keep the run's "
        "config.yaml beside it.",
    )
    if changed := _changes(recorded, identity, ckpt_path is not None):
        raise SrnetsError(f"{path} is of another run: {'; '.join(changed[:4])}. Give that run's settings.")
    done, epochs = read_checkpoint(path).get("epoch", -1) + 1, identity["pooling"]["epochs"]
    require(done <= epochs, f"{path} has trained for {done} epochs; set pooling.epochs to that or more.")
    if done == epochs:
        return path, f"Resuming {path}: it has finished all {epochs} epochs, so nothing is left to train."
    return path, f"Resuming {path} after epoch {done} of {epochs}."


def _changes(recorded: dict[str, Any], identity: dict[str, Any], explicit: bool) -> list[str]:
    found = differences(recorded, identity)
    return [
        phrase for key, phrase in found.items() if not (explicit and key.startswith(_FREE_WITH_CKPT_PATH))
    ]


def _recorded_identity(checkpoint: Path | None, folder: Path, identity: dict[str, Any]) -> dict[str, Any]:
    """Return the identity that a checkpoint records, or else the one of the folder's config.yaml."""
    if checkpoint and (recorded := read_checkpoint(checkpoint).get(RUN_KEY)):
        return dict(recorded)
    try:
        config = with_current_keys(yaml.safe_load((folder / "config.yaml").read_text(encoding="utf-8")))
        from_config = identity_of(config)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, yaml.YAMLError):
        return {}
    # A config holds no hash of the data or the code, and an older config names its network under another key.
    # Those parts cannot be compared, so they are copied from the current run's identity.
    unknown = {key: value for key, value in flattened(identity).items() if key in ("data", "code")}
    if "architecture" in from_config["model"] and "architecture" not in identity["model"]:
        del from_config["model"]["architecture"]
        unknown["model._target_"] = identity["model"]["_target_"]
    return flattened(from_config) | unknown
