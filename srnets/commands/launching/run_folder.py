"""This module guards a run's folder: it must be writable, and a refused run must leave it as it was.

A run is refused if it stops with a `SrnetsError`, such as for a bad setting. Hydra's records are the files in
which Hydra notes a run's config and command line. Pooled training trains one network on many histories, and
leaves weights that another run must not overwrite.
"""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryFile

from srnets.errors import SrnetsError

# Hydra overwrites its records before the run can look at the folder. So `prepare` remembers the files that
# match these patterns, and `undo_refused_run` can restore them.
_HYDRA_RECORDS = (".hydra/*.yaml", "*/.hydra/*.yaml", "multirun.yaml", "config.yaml", "*/config.yaml")
_earlier_records: dict[Path, tuple[bytes, int]] = {}


class UsedFolderError(SrnetsError):
    """This error says that a folder holds another run's weights, which must not be overwritten."""


def prepare(folder: Path, key: str) -> None:
    """Make the folder, check that it is writable, and remember the records of any earlier run in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(bytes(32_768))
        files = [file.resolve() for pattern in _HYDRA_RECORDS for file in folder.glob(pattern)]
        _earlier_records.clear()
        _earlier_records.update({file: (file.read_bytes(), file.stat().st_mtime_ns) for file in files})
    except OSError as error:
        raise SrnetsError(f"{folder}: cannot make it ({error.strerror}); set another {key}.") from None


def undo_refused_run(folder: Path) -> None:
    """Remove a folder that holds only Hydra's records, or else give an earlier run its records back."""
    folder = folder.resolve()
    if [entry.name for entry in folder.iterdir()] == [".hydra"]:
        shutil.rmtree(folder / ".hydra")
        for made in (folder, *folder.parents):
            if Path.cwd().resolve() in made.parents and not any(made.iterdir()):
                made.rmdir()
        return
    config = folder / "config.yaml"
    if config not in _earlier_records or config.stat().st_mtime_ns != _earlier_records[config][1]:
        return
    for file, (content, modified) in _earlier_records.items():
        if file.parent == folder / ".hydra" or file.name == "multirun.yaml":
            file.write_bytes(content)
            os.utime(file, ns=(modified, modified))


def holds_pooled_run(folder: Path) -> bool:
    """Return whether pooled training has left weights or a checkpoint in the folder."""
    return (folder / "weights.safetensors").exists() or (folder / "last.ckpt").exists()
