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

_outside_folders: list[Path] = []


@contextmanager
def also_searching(folders: Sequence[Path]) -> Iterator[None]:
    """Search the user's config folders too, within the block.

    As in Hydra, if a user's config has the same name as one of srnets, the config of srnets is used.
    """
    before = list(_outside_folders)
    _outside_folders.extend(folders)
    try:
        yield
    finally:
        _outside_folders[:] = before


def config_names(group: str) -> list[str]:
    """Return the sorted names of the configs in a group, such as "model"."""
    return sorted(_config_files(group))


def read_config(group: str, name: str) -> DictConfig:
    """Return a config, merged with the configs of the same group that its `defaults` list names.

    A config of the group "experiment" is returned unmerged. An unknown name or an invalid file raises
    `SrnetsError`.
    """
    return _read(group, name, ())


def _read(group: str, name: str, dependents: tuple[str, ...]) -> DictConfig:
    """Read one config. `dependents` names the configs whose `defaults` led here, to detect a cycle."""
    known = _config_files(group)
    if name not in known:
        close = get_close_matches(str(name), known)
        cure = (
            f"did you mean {' or '.join(close)}?" if close else f"choose one of {', '.join(sorted(known))}."
        )
        raise SrnetsError(f"There is no {group} named {name!r}; {cure}")
    try:
        config = OmegaConf.create(known[name].read_text(encoding="utf-8"))
    except (YAMLError, ValueError, AssertionError) as error:
        raise SrnetsError(
            f"{known[name]}: it is not YAML ({' '.join(str(error).split())}); mend it."
        ) from None
    if not isinstance(config, DictConfig):
        raise SrnetsError(f"{known[name]}: it is a list; write one `key: value` a line.")
    if group == "experiment" or "defaults" not in config:
        return config
    bases, chain = list(config.pop("defaults")), (*dependents, name)
    require(
        all(isinstance(base, str) and base not in chain for base in bases),
        f"{known[name]}: its defaults may list only _self_ and other {group} names.",
    )
    order = bases if "_self_" in bases else [*bases, "_self_"]
    return DictConfig(
        OmegaConf.merge(*(config if base == "_self_" else _read(group, base, chain) for base in order))
    )


def _config_files(group: str) -> dict[str, Traversable]:
    folders = [root / group for root in (*reversed(_outside_folders), files("srnets.conf"))]
    entries = (entry for folder in folders if folder.is_dir() for entry in folder.iterdir())
    return {entry.name.removesuffix(".yaml"): entry for entry in entries if entry.name.endswith(".yaml")}
