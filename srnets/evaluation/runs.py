"""This module writes the folder of a run of train.py or evaluate.py, and reads it back.

A run backtests models: it cuts a history of failures at many times, called forecast origins, forecasts from
each origin, and compares the forecasts with what came later. Its main result is a backtest table, with a row
for each forecast and its outcome. A finished run's folder holds that table (forecasts.csv), the settings
(config.yaml) and the scores (metrics.json).

A protocol is the set of rules that places the origins and says what is forecast. A suite is a named group of
histories, which are also called its series. The baselines are naive models that are scored beside the model.
A horizon is how far ahead a forecast looks. Among the scores, AE and AB are the mean absolute and the mean
signed error, in per cent of the outcome. Log CRPS is the error of a whole forecast distribution, on a log
scale.
"""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from srnets.errors import SrnetsError, cause_of
from srnets.evaluation.scoring.scores import SCORE_KEYS, score, seed_columns
from srnets.evaluation.scoring.selection import Selection
from srnets.evaluation.scoring.suite_scores import suite_scores
from srnets.evaluation.tables import read_forecasts
from srnets.forecaster import Fit, load_fit
from srnets.history import FailureHistory
from srnets.storage.archive import FORMAT_VERSION, check_format_version
from srnets.storage.output import to_json, write_csv, write_text
from srnets.storage.stored_types import NotImportedError


@dataclass(frozen=True)
class Run:
    """A Run is the result of train.py.

    Attributes:
        forecasts: The backtest table of the model.
        baselines: The backtest table of the baselines.
        fit: The model as fitted to the whole history. It is None for a run on a suite. In a run that was read
            from its folder, it is also None if the fit was not saved, or if the program has not imported the
            module that defines the fit's class.
        protocol: The protocol's name. For example, "causal" forecasts some observations ahead, "calendar"
            forecasts some weeks ahead, and "release" forecasts the bugs before and after a release day.
        suite: The suite's name, or None for a single history.
    """

    forecasts: pd.DataFrame
    baselines: pd.DataFrame
    fit: Fit | None
    protocol: str = "causal"
    suite: str | None = None

    @property
    def table(self) -> pd.DataFrame:
        """This is the backtest table of the model and the baselines together."""
        return pd.concat([self.forecasts, self.baselines], ignore_index=True)

    @property
    def uses_log_crps(self) -> bool:
        """This is True if the run's main score is log CRPS, and False if it has point scores such as AE."""
        return self.protocol == "release" or (self.protocol == "calendar" and self.suite is not None)

    def scores(self) -> pd.DataFrame:
        """Return the scores of each series, model and horizon."""
        return score(self.table)


def save_run(
    folder: Path, run: Run, config: dict[str, Any], selection: Selection, notes: Sequence[str]
) -> list[str]:
    """Write a run of train.py to `folder`, and return a list of the problems met, as sentences for the user.

    If the fit cannot be saved, everything else is still saved, and the list says why. Otherwise it is empty.

    Args:
        folder: The run's folder.
        run: The run to save.
        config: The run's settings.
        selection: The scores by which a sweep over settings compares this run with others.
        notes: Remarks for the user, which are stored with the scores.
    """
    write_csv(folder / "baselines.csv", run.baselines)
    details: dict[str, Any] = {"selection": asdict(selection), "fit": {}, "fit_saved": False}
    details |= {"protocol": run.protocol, "suite": run.suite, "summary": main_scores(run).to_dict("records")}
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


def save_evaluation(
    folder: Path, forecasts: pd.DataFrame, config: dict[str, Any], histories: Sequence[FailureHistory]
) -> None:
    """Write the forecasts, scores and config of a run of evaluate.py."""
    scores = evaluation_scores(forecasts)
    write_csv(folder / "scores.csv", scores)
    digests = {history.name: history_digest(history) for history in histories}
    _save(folder, forecasts, config, scores, {"history_digests": digests})


def evaluation_scores(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Return the content of scores.csv.

    Each random seed is scored in rows of its own. So are the forecasts for which a model was shown data from
    after the forecast origin, as some papers' procedures do.
    """
    return score(forecasts, by=(*SCORE_KEYS, "saw_future", *seed_columns(forecasts)))


def history_digest(history: FailureHistory) -> str:
    """Return a hash of a history's observations. Equal hashes show that two runs had the same data."""
    observations = [
        history.kind,
        float(history.end),
        *(each.astype(float).tolist() for each in (history.times, history.counts)),
    ]
    return hashlib.sha256(json.dumps(observations).encode()).hexdigest()[:16]


def save_failure(folder: Path, cause: str) -> None:
    """Record in a run's folder that the run failed, so that a sweep can list it and go on to its next run."""
    metrics = {"format_version": FORMAT_VERSION, "status": f"failed: {cause}"}
    write_text(folder / "metrics.json", to_json(metrics))


def save_config(folder: Path, config: dict[str, Any]) -> None:
    """Write the run's settings as config.yaml."""
    write_text(folder / "config.yaml", yaml.safe_dump(config, sort_keys=False, allow_unicode=True))


def read_metrics(folder: Path) -> dict[str, Any]:
    """Return the content of a finished run's metrics.json, with the set of its models added as `models`.

    The key `level` is the probability of the forecast intervals, such as 0.9. The key `notes` is present only
    for a run of train.py.
    """
    file = folder / "metrics.json"
    try:
        metrics = json.loads(file.read_text(encoding="utf-8"))
        check_format_version(metrics["format_version"])
        metrics["level"] = float(metrics["level"])
        metrics["models"] = {row["model"] for row in metrics["scores"]}
    except SrnetsError as error:
        raise SrnetsError(f"{file}: {error}") from None
    except (OSError, ValueError, KeyError, TypeError):
        raise SrnetsError(
            f"{file}: missing, damaged or not from a finished run; "
            "set run= to the folder that train.py printed, or to the one that evaluate.py printed."
        ) from None
    return metrics


def load_run(folder: Path) -> tuple[Run, float, list[str]]:
    """Return a run of train.py, the probability of its forecast intervals (such as 0.9), and its notes."""
    metrics = read_metrics(folder)
    notes = metrics.get("notes")
    if not isinstance(notes, list):
        raise SrnetsError(f"{folder} is not a run of train.py; name the folder that train.py printed.")
    forecasts = read_forecasts(folder / "forecasts.csv")
    has_baselines = len(metrics["models"]) > 1
    baselines = read_forecasts(folder / "baselines.csv") if has_baselines else forecasts.iloc[:0]
    try:
        fit = load_fit(folder) if metrics.get("fit_saved", True) else None
    except NotImportedError as error:
        fit, notes = None, [*notes, f"The saved fit is not opened: {error}"]
    protocol, suite = metrics.get("protocol", "causal"), metrics.get("suite")
    return Run(forecasts, baselines, fit, protocol, suite), metrics["level"], notes


def main_scores(run: Run) -> pd.DataFrame:
    """Return the main scores of each model and horizon. For a suite they are the means over its series.

    `origins` counts the forecasts, and `failed` counts those that the model could not make. `coverage`,
    `below` and `above` are the per cent of outcomes inside, below and above the forecast interval, and
    `width` is that interval's width in per cent of the outcome.
    """
    if run.uses_log_crps:
        return suite_scores(run.table, suite="all").drop(columns="suite")
    columns = ["model", "horizon", "origins", "failed", "AE", "AB", "RMSE", "coverage", "width"]
    count_score_columns = ["below", "above", "log_crps"] if run.forecasts["log_crps"].notna().any() else []
    scores = run.scores()[columns + count_score_columns]
    if run.suite is None:
        return scores
    # RMSE is in each series' own unit, so a mean over series is normally left out. It is kept when the gaps
    # between failures are forecast, because AE divides by the outcome and is undefined if any gap is zero.
    target_is_gap = run.forecasts["target"].iloc[0] == "gap"
    score_columns = scores.columns[columns.index("AE") :]
    averaged_columns = [name for name in score_columns if name != "RMSE" or target_is_gap]
    return (
        scores.groupby(["model", "horizon"], sort=False)
        .agg(
            series=("origins", "size"),
            origins=("origins", "sum"),
            failed=("failed", "sum"),
            **{name: (name, lambda values: values.mean(skipna=False)) for name in averaged_columns},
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
    """Write the three files of every finished run. The `details` are further entries for metrics.json."""
    save_config(folder, config)
    write_csv(folder / "forecasts.csv", forecasts)
    metrics = {
        "format_version": FORMAT_VERSION,
        "status": "ok",
        "level": config["protocol"]["level"],
        "saw_future": list(forecasts["saw_future"].unique()),
        "scores": scores.to_dict("records"),
    }
    # This file is written last, so that a folder that has it is complete.
    write_text(folder / "metrics.json", to_json(metrics | details))
