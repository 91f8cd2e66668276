"""This module reads the forecasts of several saved runs into one table, if they can be compared fairly.

A run is the folder that one call of train.py or evaluate.py wrote. Runs can be compared if they have the same
data and the same protocol, which is the set of rules for when a backtest forecasts and what. A baseline is a
naive model that train.py scores beside the model that it trains.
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

_FORECAST_KEYS = ["data", "origin", "horizon"]
_OUTCOME = ["origin_time", "at", "actual"]
_SERIES_NAMED = 3


@dataclass(frozen=True, eq=False)
class SavedRun:
    """A SavedRun is what a comparison needs from the folder of train.py, or of a plain evaluate.py run.

    Attributes:
        folder: The run's folder.
        protocol: The protocol that the run was made under.
        is_from_training: Whether train.py made it.
        table: The backtest table of all its models.
        baselines: The models that train.py added beside the one that it trained.
        digests: The `history_digest` of each series whose history or digest the run holds.
    """

    folder: Path
    protocol: Protocol
    is_from_training: bool
    table: pd.DataFrame
    baselines: frozenset[str]
    digests: dict[str, str]

    @classmethod
    def read(cls, folder: Path, is_alone: bool = False) -> "SavedRun":
        """Read a run that this or an earlier srnets wrote. Nothing that its config names is imported.

        A run of train.py that `is_alone`, and so is compared with no other run, does not need its config.
        """
        metrics = read_metrics(folder)
        if is_alone and "notes" in metrics:
            protocol, study = (
                make_protocol(name=metrics.get("protocol", "causal"), level=metrics["level"]),
                None,
            )
        else:
            protocol, study = _read_config(folder)
        if "notes" not in metrics:
            require(
                study == "comparison",
                f"{folder} is a run of experiment={study}, which mixes several procedures; run that "
                "experiment again, which reuses its stored backtests.",
            )
            table = read_forecasts(folder / "forecasts.csv")
            return cls(folder, protocol, False, table, frozenset(), metrics.get("history_digests", {}))
        run = load_run(folder)[0]
        digests = {} if run.fit is None else {run.fit.history.name: history_digest(run.fit.history)}
        return cls(folder, protocol, True, run.table, frozenset(run.baselines["model"]), digests)


def combined_forecasts(runs: Sequence[SavedRun]) -> pd.DataFrame:
    """Return one backtest table of the runs' models. Runs whose protocol or data differ are refused.

    A model with the same forecasts in two runs appears once, and so does a baseline of train.py. Otherwise,
    models that share a name are told apart by their folders, as in `rnn_ed (lstm)`.
    """
    for index, run in enumerate(runs):
        for earlier in runs[:index]:
            _require_same_protocol(earlier, run)
            _require_same_data(earlier, run)
    kept: list[tuple[str, SavedRun, pd.DataFrame]] = []
    for run in runs:
        for model, rows in run.table.groupby("model", sort=False):
            namesakes = [(other, other_rows) for name, other, other_rows in kept if name == model]
            if not any(
                model in run.baselines & other.baselines or _same_forecasts(rows, other_rows)
                for other, other_rows in namesakes
            ):
                kept.append((model, run, rows))
    uses = Counter(model for model, _, _ in kept)
    folder_names = {run.folder.resolve().name for run in runs}
    tables = []
    for model, run, rows in kept:
        folder = run.folder.resolve().name if len(folder_names) == len(runs) else run.folder
        tables.append(rows.assign(model=model if uses[model] == 1 else f"{model} ({folder})"))
    return pd.concat(tables, ignore_index=True)


def _read_config(folder: Path) -> tuple[Protocol, str | None]:
    """Return a run's protocol, with today's defaults for keys that it predates, and its `study` key."""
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
    one, other = asdict(first.protocol), asdict(second.protocol)
    for key in ("name", *one):
        values = [json.dumps(keys[key], default=str) for keys in (one, other)]
        require(
            values[0] == values[1],
            f"{first.folder} and {second.folder} cannot be compared, since their protocols differ: "
            f"protocol.{key} is {values[0]} and {values[1]}. Make one of them again with the other's.",
        )


def _require_same_data(first: SavedRun, second: SavedRun) -> None:
    refusal = f"{first.folder} and {second.folder} cannot be compared, since their data differ"
    cure = "Make one of them again on the other's data."
    unshared = sorted(set(first.table["data"]) ^ set(second.table["data"]))
    more = f" and {len(unshared) - _SERIES_NAMED} more" if len(unshared) > _SERIES_NAMED else ""
    require(not unshared, f"{refusal}: only one has {', '.join(unshared[:_SERIES_NAMED])}{more}. {cure}")
    second_outcomes = _outcomes(second.table)
    for series, outcomes in _outcomes(first.table).items():
        digests = {run.digests[series] for run in (first, second) if series in run.digests}
        require(
            len(digests) < 2 and _same_numbers(outcomes, second_outcomes.get(series, outcomes)),
            f"{refusal}: {series} has other failures or origins in each. {cure}",
        )


def _outcomes(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the origins, times and outcomes of each series' forecasts. A crashed backtest adds none."""
    asked = table[table["actual"].notna()].drop_duplicates(_FORECAST_KEYS).sort_values(_FORECAST_KEYS)
    return {series: rows[["origin", *_OUTCOME]] for series, rows in asked.groupby("data")}


def _same_forecasts(rows: pd.DataFrame, other_rows: pd.DataFrame) -> bool:
    one, other = (
        each.sort_values(_FORECAST_KEYS)[["forecast", "lower", "upper"]] for each in (rows, other_rows)
    )
    return _same_numbers(one, other)


def _same_numbers(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    return one.shape == other.shape and np.allclose(
        one.to_numpy(float), other.to_numpy(float), rtol=1e-9, atol=0, equal_nan=True
    )
