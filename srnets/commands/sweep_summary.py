"""This module prints the table of trials at the end of a Hydra sweep, and writes it to trials.csv.

A sweep runs one command with many settings, and each of those runs is a trial. A trial's overrides are the
`key=value` arguments that it was given.
"""

import json
import math
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf

from srnets.commands import terminal
from srnets.errors import require
from srnets.storage.output import write_csv

# A trial's `earlier` score is the one that the sweep minimises. Its `later` score comes from later forecasts
# or from other projects, which played no part in the choice.
_SCORES = ["earlier", "later"]


class SweepSummary(Callback):
    """This Hydra callback summarises a sweep from the metrics.json of each trial."""

    def on_multirun_end(self, config: DictConfig, **kwargs: Any) -> None:
        """Write and print the trials, best first. Exit with an error if all of them failed."""
        folder = Path(config.hydra.sweep.dir)
        files = sorted(folder.glob("**/metrics.json"))
        if not files:
            return
        metrics = [json.loads(file.read_text(encoding="utf-8")) for file in files]
        overrides = [_overrides(file.parent) for file in files]
        selections = pd.DataFrame([each.get("selection", {}) for each in metrics])
        trials = selections.reindex(columns=_SCORES).astype(float)
        trials.insert(0, "trial", [str(file.parent.relative_to(folder)) for file in files])
        trials["overrides"] = [" ".join(each) for each in overrides]
        trials["status"] = [each["status"] for each in metrics]
        swept = _swept(overrides)
        trials = trials.join(swept).sort_values("earlier", kind="stable")
        failed = trials[trials["status"] != "ok"]
        with terminal.errors_without_traceback():
            write_csv(folder / "trials.csv", trials)
            title = f"Trials in {folder}, best first"
            terminal.print_table(title, _for_print(trials, list(swept)), _advice(trials, selections))
            for trial, status in zip(failed["trial"], failed["status"], strict=True):
                terminal.say(f"Trial {trial} {status}")
            require(len(failed) < len(trials), "Every trial failed; the causes are above.")


def _overrides(folder: Path) -> list[str]:
    file = folder / ".hydra" / "overrides.yaml"
    return list(map(str, OmegaConf.to_container(OmegaConf.load(file)) or ())) if file.exists() else []


def _swept(overrides: list[list[str]]) -> pd.DataFrame:
    """Return a table with a row for each trial, and a column for each key that differs between trials."""
    keys = pd.DataFrame([dict(entry.lstrip("+").partition("=")[::2] for entry in each) for each in overrides])
    return keys.loc[:, keys.nunique(dropna=False) > 1].fillna("").map(_number_or_text)


def _number_or_text(text: str) -> Any:
    """Return the text as a number, unless that would change how it is written, as for version 1.10."""
    for kind in (int, float):
        with suppress(ValueError):
            if str(number := kind(text)) == text:
                return number
    return text


def _for_print(trials: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    scores = [name for name in _SCORES if name == "earlier" or trials[name].notna().any()]
    # Scores get a fourth digit: the best trials often agree in three.
    columns = [trials[scores].map(_rounded, digits=4), trials[keys].astype(object).map(_rounded, digits=3)]
    return trials[["trial"]].join(columns)


def _rounded(value: Any, digits: int) -> Any:
    if not isinstance(value, float) or not math.isfinite(value):
        return value
    return round(value) if abs(value) >= 10 ** (digits - 1) else Decimal(f"{value:#.{digits}g}")


def _advice(trials: pd.DataFrame, selections: pd.DataFrame) -> str:
    if trials["later"].isna().all():
        return "`earlier` made the choice, so it flatters the best trial: report that on other projects."
    others = "projects" if "split" in selections and selections["split"].isna().all() else "origins"
    return f"Choose by `earlier` and report `later`: those {others} played no part in the choice."
