"""This module decides whether a pooled run resumes a checkpoint, starts anew, or is refused.

A pooled run trains one model on the histories of many projects, and scores it on held-out projects. If it
resumed the checkpoint of another run, the old weights would be saved with a config that did not produce them,
and might be scored on a project that they had trained on. So a run resumes only its own checkpoint.

A run's identity is the dict of everything that decides its weights and scores: its settings, and hashes of
its data and of a user's network code. Two runs count as the same if their identities are equal.
"""

from pathlib import Path
from typing import Any

import yaml

from srnets.commands.launching.run_folder import UsedFolderError, holds_pooled_run
from srnets.errors import SrnetsError, require
from srnets.factory import COMPONENT_GROUPS
from srnets.training.checkpoints import RUN_KEY, differences, flattened, read_checkpoint
from srnets.training.settings import TRAINING_KEYS, epochs_of

# Older configs have a section `pretraining` in place of `pooling`, and two of its keys had other names.
_NEW_KEY_BY_OLD_KEY = {"releases": "datasets", "campaigns_per_batch": "batch_size"}
# Most training keys in a model's config apply only to training on a single history. These affect pooled
# training too: the optimizer, scheduler and loss (`COMPONENT_GROUPS`), the number of copies of the network,
# its initial weights, the most intervals of a history that it reads, and extra inputs such as test effort.
_POOLED_MODEL_KEYS = (*COMPONENT_GROUPS, "restarts", "weights", "max_steps", "covariates")
# These Trainer settings change the weights. The others are left out of the identity, because they only choose
# such things as the devices, the logging, or when a run stops early.
_DECIDING_TRAINER_KEYS = (
    *("precision", "accumulate_grad_batches", "limit_train_batches"),
    *("gradient_clip_val", "gradient_clip_algorithm"),
)
# If the user names a checkpoint with ckpt_path, these parts of the identity may differ from the checkpoint's.
# The run can then train for more epochs, be scored in another way, or continue with corrected code.
_FREE_WITH_CKPT_PATH = ("pooling.epochs", "validation.", "code")


def with_current_keys(config: dict[str, Any]) -> dict[str, Any]:
    """Return the config with the keys of an old `pretraining` section renamed and moved into `pooling`."""
    config = dict(config)
    former_settings = {
        _NEW_KEY_BY_OLD_KEY.get(key, key): value for key, value in config.pop("pretraining", {}).items()
    }
    return config | {"pooling": config.get("pooling", {}) | former_settings} if former_settings else config


def identity_of(config: dict[str, Any]) -> dict[str, Any]:
    """Return the settings of a config that decide a pooled run's weights and scores."""
    # `past_error_intervals` only adds forecast intervals to a trained model, so it cannot change the weights.
    ignored_model_keys = {*TRAINING_KEYS, "past_error_intervals"} - {*_POOLED_MODEL_KEYS}
    pooling = {key: value for key, value in config["pooling"].items() if key not in ("workers", "resume")}
    return {
        "seed": config["seed"],
        "model": {key: value for key, value in config["model"].items() if key not in ignored_model_keys},
        # If trainer.max_epochs is set, it overrides pooling.epochs.
        "pooling": pooling | {"epochs": epochs_of(config["trainer"], pooling["epochs"])},
        "validation": config["validation"],
        "trainer": {key: config["trainer"].get(key) for key in _DECIDING_TRAINER_KEYS},
    } | {group: config.get(group) for group in COMPONENT_GROUPS}


def checkpoint_to_resume(
    folder: Path, ckpt_path: str | None, identity: dict[str, Any]
) -> tuple[str | None, str]:
    """Return the checkpoint to resume from and a message for the user, or (None, "") to start anew.

    A checkpoint or a folder that belongs to another run raises a `SrnetsError`.
    """
    last_checkpoint = folder / "last.ckpt"
    if holds_pooled_run(folder):
        recorded_identity = _recorded_identity(
            last_checkpoint if last_checkpoint.exists() else None, folder, identity
        )
        changes = (
            _forbidden_changes(recorded_identity, identity, ckpt_path is not None)
            if recorded_identity
            else ["it has no config.yaml"]
        )
        if changes:
            raise UsedFolderError(
                f"{folder} holds another run: {'; '.join(changes[:4])}. Set another hydra.run.dir, or give "
                "that run's settings to resume it. To train that run for more epochs, add "
                f"ckpt_path={last_checkpoint}."
            )
    path = ckpt_path or (str(last_checkpoint) if last_checkpoint.exists() else None)
    if path is None:
        return None, ""
    recorded_identity = _recorded_identity(Path(path), Path(path).parent, identity)
    require(
        recorded_identity,
        f"{path} does not say which run wrote it, so the projects that it trained on are unknown; put that "
        "run's config.yaml in the same folder.",
    )
    if changes := _forbidden_changes(recorded_identity, identity, ckpt_path is not None):
        raise SrnetsError(
            f"{path} is of another run: {'; '.join(changes[:4])}. To resume from it, give the same "
            "settings as the run that wrote it."
        )
    finished_epochs, epochs = read_checkpoint(path).get("epoch", -1) + 1, identity["pooling"]["epochs"]
    require(
        finished_epochs <= epochs,
        f"{path} has trained for {finished_epochs} epochs; set pooling.epochs to that or more.",
    )
    if finished_epochs == epochs:
        return path, f"Resuming {path}: it has finished all {epochs} epochs, so nothing is left to train."
    return path, f"Resuming {path} after epoch {finished_epochs} of {epochs}."


def _forbidden_changes(recorded: dict[str, Any], identity: dict[str, Any], has_ckpt_path: bool) -> list[str]:
    """Return a phrase for each difference between two identities that rules out resuming."""
    phrases_by_key = differences(recorded, identity)
    return [
        phrase
        for key, phrase in phrases_by_key.items()
        if not (has_ckpt_path and key.startswith(_FREE_WITH_CKPT_PATH))
    ]


def _recorded_identity(checkpoint: Path | None, folder: Path, identity: dict[str, Any]) -> dict[str, Any]:
    """Return the identity in a checkpoint, or else that of the folder's config.yaml, or else {}."""
    if checkpoint and (recorded := read_checkpoint(checkpoint).get(RUN_KEY)):
        return dict(recorded)
    try:
        config = with_current_keys(yaml.safe_load((folder / "config.yaml").read_text(encoding="utf-8")))
        from_config = identity_of(config)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, yaml.YAMLError):
        return {}
    # A config holds no hash of the data or the code. An older config also names its network with the key
    # `architecture`, in place of `_target_`. These parts cannot be compared, so they are assumed to be
    # unchanged, and are copied from the current run's identity.
    assumed_equal = {key: value for key, value in flattened(identity).items() if key in ("data", "code")}
    if "architecture" in from_config["model"] and "architecture" not in identity["model"]:
        del from_config["model"]["architecture"]
        assumed_equal["model._target_"] = identity["model"]["_target_"]
    return flattened(from_config) | assumed_equal
