"""The named configs under conf/, for code that runs outside Hydra."""

from difflib import get_close_matches
from importlib.resources import files

from omegaconf import DictConfig, OmegaConf

from srnets.errors import SrnetsError


def config_names(group: str) -> list[str]:
    entries = (files("srnets.conf") / group).iterdir()
    return sorted(entry.name.removesuffix(".yaml") for entry in entries if entry.name.endswith(".yaml"))


def read_config(group: str, name: str) -> DictConfig:
    known = config_names(group)
    if name not in known:
        close = get_close_matches(str(name), known)
        cure = f"did you mean {' or '.join(close)}?" if close else f"choose one of {', '.join(known)}."
        raise SrnetsError(f"There is no {group} named {name!r}; {cure}")
    text = (files("srnets.conf") / group / f"{name}.yaml").read_text(encoding="utf-8")
    return DictConfig(OmegaConf.create(text))
