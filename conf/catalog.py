"""This module reads the named configs under conf/, for code that runs outside Hydra."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from omegaconf import DictConfig, OmegaConf
from yaml import YAMLError

from srnets.errors import SrnetsError, require

_user_folders: list[Path] = []


@contextmanager
def also_searching(folders: Sequence[Path]) -> Iterator[None]:
    """Search the user's config folders too, within the block.

    As in Hydra, if a user's config has the same name as a built-in config, the built-in one is used.
    """
    previous_folders = list(_user_folders)
    _user_folders.extend(folders)
    try:
        yield
    finally:
        _user_folders[:] = previous_folders


def config_names(group: str) -> list[str]:
    """Return the sorted names of the configs in a group, such as "model"."""
    return sorted(_config_files(group))


def read_config(group: str, name: str) -> DictConfig:
    """Return a config, merged with the configs of the same group that its `defaults` list names.

    A config of the group "experiment" is returned as it is written, with its `defaults` list. An unknown name
    or an invalid file raises `SrnetsError`.
    """
    return _read(group, name, ())


def _read(group: str, name: str, dependents: tuple[str, ...]) -> DictConfig:
    """Read one config. `dependents` names the configs whose `defaults` led here, to detect a cycle."""
    files_by_name = _config_files(group)
    if name not in files_by_name:
        similar_names = get_close_matches(str(name), files_by_name)
        advice = (
            f"did you mean {' or '.join(similar_names)}?"
            if similar_names
            else f"choose one of {', '.join(sorted(files_by_name))}."
        )
        raise SrnetsError(f"There is no {group} named {name!r}; {advice}")
    try:
        config = OmegaConf.create(files_by_name[name].read_text(encoding="utf-8"))
    except (YAMLError, ValueError, AssertionError) as error:
        raise SrnetsError(
            f"{files_by_name[name]}: it is not YAML ({' '.join(str(error).split())}); correct the file."
        ) from None
    if not isinstance(config, DictConfig):
        raise SrnetsError(
            f"{files_by_name[name]}: it is a list, but a config must be a mapping; write one `key: value` "
            "on each line."
        )
    if group == "experiment" or "defaults" not in config:
        return config
    bases, chain = list(config.pop("defaults")), (*dependents, name)
    require(
        all(isinstance(base, str) and base not in chain for base in bases),
        f"{files_by_name[name]}: its `defaults` may list only _self_ and the names of other {group} configs "
        "that do not themselves depend on this one.",
    )
    # As in Hydra, `_self_` stands for this file's own keys, and later entries override earlier ones.
    order = bases if "_self_" in bases else [*bases, "_self_"]
    return DictConfig(
        OmegaConf.merge(*(config if base == "_self_" else _read(group, base, chain) for base in order))
    )


def _config_files(group: str) -> dict[str, Traversable]:
    """Return the file of each config in a group, by name. A later folder in `folders` takes precedence."""
    folders = [root / group for root in (*reversed(_user_folders), files("srnets.conf"))]
    entries = (entry for folder in folders if folder.is_dir() for entry in folder.iterdir())
    return {entry.name.removesuffix(".yaml"): entry for entry in entries if entry.name.endswith(".yaml")}
