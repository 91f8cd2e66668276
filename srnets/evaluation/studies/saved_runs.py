"""This module reads the forecasts of several saved runs into one table, if they can be compared fairly.

A run is the folder that one call of train.py or evaluate.py wrote. It holds backtests: forecasts that were
made from many points, called origins, of each series of failures. Runs can be compared if they have the same
series and the same protocol. The protocol is the backtest's rules for where the origins lie and what is
forecast. A baseline is a naive model that train.py scores beside the model that it trains.
"""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from srnets.errors import SrnetsError, require
from srnets.evaluation.protocols.by_name import make_protocol
from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.runs import history_digest, load_run, read_metrics
from srnets.evaluation.tables import read_forecasts

# These columns identify one of a model's forecasts: the series, the origin, and how far ahead it looks.
_FORECAST_KEYS = ["data", "origin", "horizon"]
# These columns do not depend on the model: the origin's time, the time or failure number that the forecast
# is about, and the true value.
_OUTCOME_COLUMNS = ["origin_time", "at", "actual"]
# An error message names at most this many series. The number was set by hand, to keep the message short.
_MOST_NAMES_IN_MESSAGE = 3


@dataclass(frozen=True, eq=False)
class SavedRun:
    """A SavedRun holds what is needed to compare a run of train.py, or of evaluate.py's model comparison.

    Attributes:
        folder: The run's folder.
        protocol: The protocol that the run was made under.
        is_from_training: Whether train.py made it.
        table: The forecasts of all its models, one to a row. This is called a backtest table.
        baselines: The models that train.py added beside the one that it trained.
        digests: A hash of the failure data of each series, by name. Two runs used the same data if the hashes
            are equal. A series is missing here if the run saved neither its data nor their hash.
    """

    folder: Path
    protocol: Protocol
    is_from_training: bool
    table: pd.DataFrame
    baselines: frozenset[str]
    digests: dict[str, str]

    @classmethod
    def read(cls, folder: Path, is_alone: bool = False) -> "SavedRun":
        """Read a run that this or an earlier version of srnets wrote. No class named in its config is loaded.

        `is_alone` says that the run will be compared with no other run. For a run of train.py, the config is
        then not read, and the protocol is rebuilt from the name and interval level in the run's metrics.
        """
        metrics = read_metrics(folder)
        # Only train.py writes the key "notes" in its metrics.
        is_from_training = "notes" in metrics
        if is_alone and is_from_training:
            protocol, study = (
                make_protocol(name=metrics.get("protocol", "causal"), level=metrics["level"]),
                None,
            )
        else:
            protocol, study = _read_config(folder)
        if not is_from_training:
            require(
                study == "comparison",
                f"{folder} is a run of experiment={study}, whose forecasts were made by several procedures "
                "and cannot be read as one table. To get its results, run that experiment again; it will "
                "reuse its stored backtests.",
            )
            table = read_forecasts(folder / "forecasts.csv")
            return cls(folder, protocol, False, table, frozenset(), metrics.get("history_digests", {}))
        run = load_run(folder)[0]
        # train.py saves the failure data only as part of the fitted model, `run.fit`, which may be absent.
        digests = {} if run.fit is None else {run.fit.history.name: history_digest(run.fit.history)}
        return cls(folder, protocol, True, run.table, frozenset(run.baselines["model"]), digests)


def combined_forecasts(runs: Sequence[SavedRun]) -> pd.DataFrame:
    """Return one backtest table of the runs' models. Runs whose protocol or data differ are refused.

    Two runs may have a model of the same name. The model appears once if its forecasts are the same in both
    runs, or if it is a baseline in both. Otherwise each copy gets its run's folder added to its name. For
    example, the model `rnn_ed` from the folder `lstm` becomes `rnn_ed (lstm)`.
    """
    for index, run in enumerate(runs):
        for earlier in runs[:index]:
            _require_same_protocol(earlier, run)
            _require_same_data(earlier, run)
    kept_models: list[tuple[str, SavedRun, pd.DataFrame]] = []
    for run in runs:
        for model, rows in run.table.groupby("model", sort=False):
            namesakes = [(other, other_rows) for name, other, other_rows in kept_models if name == model]
            if not any(
                model in run.baselines & other.baselines or _same_forecasts(rows, other_rows)
                for other, other_rows in namesakes
            ):
                kept_models.append((model, run, rows))
    name_counts = Counter(model for model, _, _ in kept_models)
    folder_names = {run.folder.resolve().name for run in runs}
    tables = []
    for model, run, rows in kept_models:
        # Use the folder's whole path if the last parts of the paths do not tell the runs apart.
        folder = run.folder.resolve().name if len(folder_names) == len(runs) else run.folder
        tables.append(rows.assign(model=model if name_counts[model] == 1 else f"{model} ({folder})"))
    return pd.concat(tables, ignore_index=True)


def _read_config(folder: Path) -> tuple[Protocol, str | None]:
    """Return a run's protocol, and the name of the experiment that evaluate.py ran, such as "comparison".

    A setting of the protocol that was added to srnets after the run gets its default.
    """
    file = folder / "config.yaml"
    try:
        config = yaml.safe_load(file.read_text(encoding="utf-8"))
        return make_protocol(**config["protocol"]), config.get("study")
    except SrnetsError as error:
        raise SrnetsError(f"{file}: {error}") from None
    except (OSError, ValueError, KeyError, TypeError, yaml.YAMLError):
        raise SrnetsError(
            f"{file}: missing or damaged, so the run's protocol is unknown; restore it, or run it again."
        ) from None


def _require_same_protocol(first: SavedRun, second: SavedRun) -> None:
    first_settings, second_settings = asdict(first.protocol), asdict(second.protocol)
    for key in ("name", *first_settings):
        values = [json.dumps(settings[key], default=str) for settings in (first_settings, second_settings)]
        require(
            values[0] == values[1],
            f"{first.folder} and {second.folder} cannot be compared, since their protocols differ: "
            f"protocol.{key} is {values[0]} and {values[1]}. Repeat one of the runs with the protocol of the "
            "other.",
        )


def _require_same_data(first: SavedRun, second: SavedRun) -> None:
    refusal = f"{first.folder} and {second.folder} cannot be compared, since their data differ"
    advice = "Repeat one of the runs on the data of the other."
    unshared_series = sorted(set(first.table["data"]) ^ set(second.table["data"]))
    and_more = (
        f" and {len(unshared_series) - _MOST_NAMES_IN_MESSAGE} more"
        if len(unshared_series) > _MOST_NAMES_IN_MESSAGE
        else ""
    )
    unshared_names = ", ".join(unshared_series[:_MOST_NAMES_IN_MESSAGE])
    require(not unshared_series, f"{refusal}: only one has {unshared_names}{and_more}. {advice}")
    second_outcomes = _outcomes(second.table)
    for series, outcomes in _outcomes(first.table).items():
        digests = {run.digests[series] for run in (first, second) if series in run.digests}
        require(
            len(digests) < 2 and _same_numbers(outcomes, second_outcomes.get(series, outcomes)),
            f"{refusal}: {series} has other failures or other forecast origins in one run than in the other. "
            f"{advice}",
        )


def _outcomes(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return each series' origins and outcomes. Rows without an outcome, as after a crash, are skipped."""
    outcome_rows = table[table["actual"].notna()].drop_duplicates(_FORECAST_KEYS).sort_values(_FORECAST_KEYS)
    return {series: rows[["origin", *_OUTCOME_COLUMNS]] for series, rows in outcome_rows.groupby("data")}


def _same_forecasts(rows: pd.DataFrame, other_rows: pd.DataFrame) -> bool:
    one, other = (
        each.sort_values(_FORECAST_KEYS)[["forecast", "lower", "upper"]] for each in (rows, other_rows)
    )
    return _same_numbers(one, other)


def _same_numbers(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    return one.shape == other.shape and np.allclose(
        one.to_numpy(float), other.to_numpy(float), rtol=1e-9, atol=0, equal_nan=True
    )
