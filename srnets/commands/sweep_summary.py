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

# A trial is scored on two separate parts of the data. The sweep minimises the score `earlier`, so only the
# score `later` is unbiased by the choice of the best trial. One project's failure data is split in time,
# which explains the names. Data from several projects is split by project instead. metrics.json holds both
# scores under the key `selection`.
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
        varied_settings = _varied_settings(overrides)
        trials = trials.join(varied_settings).sort_values("earlier", kind="stable")
        failed_trials = trials[trials["status"] != "ok"]
        with terminal.errors_without_traceback():
            write_csv(folder / "trials.csv", trials)
            title = f"Trials in {folder}, best first"
            terminal.print_table(
                title, _for_print(trials, list(varied_settings)), _advice(trials, selections)
            )
            for trial, status in zip(failed_trials["trial"], failed_trials["status"], strict=True):
                terminal.say(f"Trial {trial} {status}")
            require(len(failed_trials) < len(trials), "Every trial failed; the causes are above.")


def _overrides(folder: Path) -> list[str]:
    file = folder / ".hydra" / "overrides.yaml"
    return list(map(str, OmegaConf.to_container(OmegaConf.load(file)) or ())) if file.exists() else []


def _varied_settings(overrides: list[list[str]]) -> pd.DataFrame:
    """Return a table with a row for each trial, and a column for each key that differs between trials."""
    # For example, the override "+model.width=8" gives the key "model.width" and the value "8".
    settings = pd.DataFrame(
        [dict(entry.lstrip("+").partition("=")[::2] for entry in each) for each in overrides]
    )
    return settings.loc[:, settings.nunique(dropna=False) > 1].fillna("").map(_number_or_text)


def _number_or_text(text: str) -> Any:
    """Return the text as a number, unless the number would print differently: "1.10" must not become 1.1."""
    for number_type in (int, float):
        with suppress(ValueError):
            if str(number := number_type(text)) == text:
                return number
    return text


def _for_print(trials: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return the table to print: each trial's name, its rounded scores, and its values of the `keys`."""
    scores = [name for name in _SCORES if name == "earlier" or trials[name].notna().any()]
    # Scores get four significant digits, because the best trials often agree in the first three.
    columns = [trials[scores].map(_rounded, digits=4), trials[keys].astype(object).map(_rounded, digits=3)]
    return trials[["trial"]].join(columns)


def _rounded(value: Any, digits: int) -> Any:
    """Round a float to `digits` significant digits, but keep all the digits before the decimal point.

    A result with decimals is a Decimal, which keeps its trailing zeros when printed. A value that is not a
    finite float is returned unchanged.
    """
    if not isinstance(value, float) or not math.isfinite(value):
        return value
    return round(value) if abs(value) >= 10 ** (digits - 1) else Decimal(f"{value:#.{digits}g}")


def _advice(trials: pd.DataFrame, selections: pd.DataFrame) -> str:
    """Return the note under the table, which tells the user which score to report."""
    if trials["later"].isna().all():
        return (
            "The best trial was chosen by `earlier`, so its score is optimistic. "
            "Score that trial on other projects, and report that result."
        )
    # `split` is the number of observations before a split in time. It is null for a split by project.
    is_split_by_project = "split" in selections and selections["split"].isna().all()
    later_data = "projects" if is_split_by_project else "forecast origins"
    return f"Choose by `earlier` and report `later`, whose {later_data} played no part in the choice."
