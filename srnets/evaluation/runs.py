"""A run's folder: write it, read it back, and print it."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from srnets.errors import SrnetsError, cause_of
from srnets.evaluation.scoring.scores import score
from srnets.evaluation.scoring.selection import Selection
from srnets.evaluation.scoring.suite_scores import suite_scores
from srnets.evaluation.tables import read_forecasts
from srnets.forecaster import Fit, load_fit
from srnets.storage.archive import FORMAT_VERSION, check_format_version
from srnets.storage.output import to_json, write_csv, write_text
from srnets.storage.stored_types import NotImportedError


@dataclass(frozen=True)
class Run:
    """A reloaded run has no `fit` if that was not saved, or is of a class that is not imported.

    A run on a `suite` has none at all.
    """

    forecasts: pd.DataFrame
    baselines: pd.DataFrame
    fit: Fit | None
    protocol: str = "causal"
    suite: str | None = None

    @property
    def table(self) -> pd.DataFrame:
        return pd.concat([self.forecasts, self.baselines], ignore_index=True)

    @property
    def by_weeks(self) -> bool:
        """Whether it is summed up by log CRPS, as the trackers are."""
        return self.protocol == "release" or (self.protocol == "calendar" and self.suite is not None)

    def scores(self) -> pd.DataFrame:
        return score(self.table)


def save_run(
    folder: Path, run: Run, config: dict[str, Any], selection: Selection, notes: Sequence[str]
) -> list[str]:
    """The scores are saved even if the fit cannot be. Returns the notes that say so."""
    write_csv(folder / "baselines.csv", run.baselines)
    details: dict[str, Any] = {"selection": asdict(selection), "fit": {}, "fit_saved": False}
    details |= {"protocol": run.protocol, "suite": run.suite, "summary": short_scores(run).to_dict("records")}
    (folder / "model.srnets").unlink(missing_ok=True)
    problems = []
    try:
        if run.fit is not None:
            details["fit"] = json.loads(to_json(run.fit.summary()))
            run.fit.save(folder / "model.srnets")
            details["fit_saved"] = True
    except Exception as error:
        problems.append(f"The scores are saved, but the fit is not: {cause_of(error)}")
    _save(folder, run.forecasts, config, run.scores(), details | {"notes": [*notes, *problems]})
    return problems


def save_evaluation(folder: Path, forecasts: pd.DataFrame, config: dict[str, Any]) -> None:
    scores = score(forecasts, by=("data", "model", "target", "horizon", "saw_future"))
    write_csv(folder / "scores.csv", scores)
    _save(folder, forecasts, config, scores, {})


def save_failure(folder: Path, cause: str) -> None:
    metrics = {"format_version": FORMAT_VERSION, "status": f"failed: {cause}"}
    write_text(folder / "metrics.json", to_json(metrics))


def save_config(folder: Path, config: dict[str, Any]) -> None:
    write_text(folder / "config.yaml", yaml.safe_dump(config, sort_keys=False, allow_unicode=True))


def load_run(folder: Path) -> tuple[Run, float, list[str]]:
    """The run, its intervals' level and its notes. The config is not read: it names code."""
    file = folder / "metrics.json"
    try:
        metrics = json.loads(file.read_text(encoding="utf-8"))
        check_format_version(metrics["format_version"])
        level, notes = float(metrics["level"]), list(metrics["notes"])
    except SrnetsError as error:
        raise SrnetsError(f"{file}: {error}") from None
    except (OSError, ValueError, KeyError, TypeError):
        raise SrnetsError(
            f"{file}: missing, damaged or not from a finished training run; "
            "set run= to the folder that train.py printed."
        ) from None
    forecasts = read_forecasts(folder / "forecasts.csv")
    has_baselines = len({row["model"] for row in metrics["scores"]}) > 1
    baselines = read_forecasts(folder / "baselines.csv") if has_baselines else forecasts.iloc[:0]
    try:
        fit = load_fit(folder) if metrics.get("fit_saved", True) else None
    except NotImportedError as error:
        fit, notes = None, [*notes, f"The fit is not opened: {error}"]
    protocol, suite = metrics.get("protocol", "causal"), metrics.get("suite")
    return Run(forecasts, baselines, fit, protocol, suite), level, notes


def short_scores(run: Run) -> pd.DataFrame:
    """A row for each model and horizon. A suite's scores are the means over its series."""
    if run.by_weeks:
        return suite_scores(run.table, suite="all").drop(columns="suite")
    columns = ["model", "horizon", "origins", "failed", "AE", "AB", "RMSE", "coverage", "width"]
    of_counts = ["below", "above", "log_crps"] if run.forecasts["log_crps"].notna().any() else []
    scores = run.scores()[columns + of_counts]
    if run.suite is None:
        return scores
    # RMSE is in each series' own unit, but gaps have no other score.
    means = [
        name for name in scores.columns[4:] if name != "RMSE" or run.forecasts["target"].iloc[0] == "gap"
    ]
    return (
        scores.groupby(["model", "horizon"], sort=False)
        .agg(
            series=("origins", "size"),
            origins=("origins", "sum"),
            failed=("failed", "sum"),
            **{name: (name, lambda values: values.mean(skipna=False)) for name in means},
        )
        .reset_index()
    )


def _save(
    folder: Path,
    forecasts: pd.DataFrame,
    config: dict[str, Any],
    scores: pd.DataFrame,
    details: dict[str, Any],
) -> None:
    save_config(folder, config)
    write_csv(folder / "forecasts.csv", forecasts)
    metrics = {
        "format_version": FORMAT_VERSION,
        "status": "ok",
        "level": config["protocol"]["level"],
        "saw_future": list(forecasts["saw_future"].unique()),
        "scores": scores.to_dict("records"),
    }
    # Written last: a folder with metrics.json is complete.
    write_text(folder / "metrics.json", to_json(metrics | details))
