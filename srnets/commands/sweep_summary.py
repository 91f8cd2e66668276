"""The table at the end of a sweep."""

import json
import math
from pathlib import Path
from typing import Any

import pandas as pd
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf

from srnets.commands import terminal
from srnets.errors import require
from srnets.storage.output import write_csv


class SweepSummary(Callback):
    def on_multirun_end(self, config: DictConfig, **kwargs: Any) -> None:
        folder = Path(config.hydra.sweep.dir)
        files = sorted(folder.glob("**/metrics.json"))
        if not files:
            return
        trials = pd.DataFrame([_trial(file, folder) for file in files]).sort_values("earlier", kind="stable")
        with terminal.errors_without_traceback():
            write_csv(folder / "trials.csv", trials)
            note = "Choose by `earlier` and report `later`: those origins played no part in the choice."
            terminal.print_table(f"Trials in {folder}, best first", trials, note)
            require((trials["status"] == "ok").any(), "Every trial failed; the causes are in the table.")


def _trial(file: Path, sweep_folder: Path) -> dict[str, Any]:
    metrics = json.loads(file.read_text(encoding="utf-8"))
    overrides_file = file.parent / ".hydra" / "overrides.yaml"
    overrides: Any = OmegaConf.load(overrides_file) if overrides_file.exists() else []
    selection = metrics.get("selection", {})
    return {
        "trial": str(file.parent.relative_to(sweep_folder)),
        **{
            part: math.nan if selection.get(part) is None else selection[part]
            for part in ("earlier", "later")
        },
        "overrides": " ".join(map(str, overrides)),
        "status": metrics["status"],
    }
