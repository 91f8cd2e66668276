"""This module guards the output folder of a run, which is one call of train.py or evaluate.py.

`hydra_app.py` calls `prepare` before a run, to check that the folder is writable. It calls `undo_refused_run`
if the run is refused, which means that it stops with a `SrnetsError`, for example because of a bad setting.
A mistyped command then neither leaves a useless folder behind, nor spoils the folder of an earlier run.

A run's "records" are the YAML files that note its config and command line.
"""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryFile

from srnets.errors import SrnetsError

# Hydra overwrites an earlier run's records before the new run can check its settings. So `prepare` remembers
# the files that match these patterns, and `undo_refused_run` can restore the ones that Hydra overwrote.
_HYDRA_RECORDS = (".hydra/*.yaml", "*/.hydra/*.yaml", "multirun.yaml", "config.yaml", "*/config.yaml")
# This maps the path of each remembered file to its content and its modification time in nanoseconds.
_earlier_records: dict[Path, tuple[bytes, int]] = {}


class UsedFolderError(SrnetsError):
    """This error says that a folder holds another run's weights, which must not be overwritten."""


def prepare(folder: Path, setting_name: str) -> None:
    """Make the folder, check that it is writable, and remember the records of any earlier run in it.

    `setting_name` is the setting that chose the folder, such as "hydra.run.dir". The error message names it.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryFile(dir=folder, buffering=0) as probe:
            # Write some data, because a full disk may still allow an empty file. The size is arbitrary.
            probe.write(bytes(32_768))
        files = [file.resolve() for pattern in _HYDRA_RECORDS for file in folder.glob(pattern)]
        _earlier_records.clear()
        _earlier_records.update({file: (file.read_bytes(), file.stat().st_mtime_ns) for file in files})
    except OSError as error:
        raise SrnetsError(
            f"The folder {folder} cannot be created or written to ({error.strerror}); "
            f"set another {setting_name}."
        ) from None


def undo_refused_run(folder: Path) -> None:
    """Undo what Hydra wrote for a run that was then refused.

    If the folder holds nothing but Hydra's `.hydra` subfolder, the subfolder is removed. The folder and its
    parents are then removed too, if they are empty and lie inside the working directory. If the folder
    belongs to an earlier run instead, that run's records are restored.
    """
    folder = folder.resolve()
    if [entry.name for entry in folder.iterdir()] == [".hydra"]:
        shutil.rmtree(folder / ".hydra")
        for directory in (folder, *folder.parents):
            if Path.cwd().resolve() in directory.parents and not any(directory.iterdir()):
                directory.rmdir()
        return
    # srnets, and not Hydra, writes config.yaml. If the refused run got far enough to rewrite that file, the
    # new records are the ones that match it, so they are left in place.
    config_file = folder / "config.yaml"
    if (
        config_file not in _earlier_records
        or config_file.stat().st_mtime_ns != _earlier_records[config_file][1]
    ):
        return
    for file, (content, modified_ns) in _earlier_records.items():
        if file.parent == folder / ".hydra" or file.name == "multirun.yaml":
            file.write_bytes(content)
            os.utime(file, ns=(modified_ns, modified_ns))


def holds_pooled_run(folder: Path) -> bool:
    """Return whether the folder has weights or a checkpoint from training one network on many histories."""
    return (folder / "weights.safetensors").exists() or (folder / "last.ckpt").exists()
