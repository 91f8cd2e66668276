"""This module reads saved backtest tables, formats tables as Markdown, and writes the warnings under them.

In a backtest, a model forecasts from past points of a failure history, called origins. Each row of its table
holds one forecast and the actual outcome. The column `saw_future` says which data from after the origin the
model used, and should be "nothing". The exception is a backtest with `protocol=as_published`, which repeats a
paper's own procedure even where that procedure uses later data.
"""

import math
import re
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd

from srnets.errors import SrnetsError, require
from srnets.evaluation.backtest import COLUMNS
from srnets.evaluation.protocols.causal import Protocol
from srnets.forecaster import LATER_ORIGINS
from srnets.storage.output import format_cell, unescape_formula

_TEXT_COLUMNS = ("data", "model", "target", "horizon", "status", "saw_future")
# A warning about a failed model names at most this many data sets. The number was set by hand.
_MOST_DATA_SETS_NAMED = 5
_MARKDOWN_SYNTAX = re.compile(r"[\\|<>*`\[\]&]")


def read_forecasts(file: Path) -> pd.DataFrame:
    """Read a backtest table from its CSV file. A damaged or incomplete file is refused."""
    try:
        table = pd.read_csv(
            file,
            converters=dict.fromkeys(_TEXT_COLUMNS, unescape_formula),
            dtype={column: float for column in COLUMNS if column not in _TEXT_COLUMNS} | {"origin": int},
        )
    except (OSError, ValueError) as error:
        raise SrnetsError(f"{file}: cannot read the forecasts ({error}); run the backtest again.") from None
    if "log_crps" not in table:
        # Files in version 1 of the storage format have no such column, so it is added empty.
        table["log_crps"] = float("nan")
    is_complete = (
        set(COLUMNS) <= set(table.columns)
        and len(table)
        and table["saw_future"].fillna("").astype(bool).all()
    )
    require(is_complete, f"{file}: rows or columns are missing; run the backtest again.")
    return table


def with_finer_crps(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a copy of a table whose `log_crps` columns print with four decimals.

    Log CRPS is a score of forecast distributions. Models often differ in it by so little that the usual two
    decimals would hide the difference.
    """
    columns = [column for column in frame.columns if str(column).startswith("log_crps")]
    return frame.assign(**{column: frame[column].map(_four_decimals) for column in columns})


def _four_decimals(value: Any) -> Any:
    return Decimal(f"{value:.4f}") if isinstance(value, float) and math.isfinite(value) else value


def markdown(frame: pd.DataFrame) -> str:
    """Return a table as Markdown, with its numbers rounded."""

    def line(cells: list[str]) -> str:
        return f"| {' | '.join(cells)} |\n"

    rows = [frame.columns, *with_finer_crps(frame).itertuples(index=False)]
    header, *body = ([escape_markdown(format_cell(cell)) for cell in row] for row in rows)
    return line(header) + line(["---"] * len(header)) + "".join(map(line, body))


def escape_markdown(text: str) -> str:
    """Return the text with Markdown's special characters escaped."""
    return _MARKDOWN_SYNTAX.sub(r"\\\g<0>", text)


def caveats(table: pd.DataFrame) -> list[str]:
    """Return a warning for each model in a backtest table that used later data, and for each that failed."""
    leaks = table.loc[table["saw_future"] != "nothing", ["model", "saw_future"]].drop_duplicates()
    notes = []
    for model, later_data in leaks.itertuples(index=False):
        # LATER_ORIGINS marks a network that an old version of srnets trained on several origins at once. Any
        # other use of later data comes from repeating a paper's procedure.
        label = "Not a forecast" if later_data == LATER_ORIGINS else "AS PUBLISHED, not a forecast"
        notes.append(f"{label}: {model} saw {later_data}")
    for model, rows in table[table["status"] != "ok"].groupby("model", sort=False):
        data_set_names = list(rows["data"].unique())
        names_text = ", ".join(data_set_names[:_MOST_DATA_SETS_NAMED])
        if len(data_set_names) > _MOST_DATA_SETS_NAMED:
            names_text += f" and {len(data_set_names) - _MOST_DATA_SETS_NAMED} more"
        # The status completes the sentence, because it has the form "failed: <cause>".
        notes.append(f"{model} on {names_text} {rows['status'].iloc[0]}")
    return notes


def notes_on_models_that_saw_no_future(protocol: Protocol, table: pd.DataFrame) -> list[str]:
    """Return a note that names the models that used no later data although `as_published` allowed it.

    The list is empty if there is no such model, or if the backtest has another protocol.
    """
    models = table.loc[table["saw_future"] == "nothing", "model"].unique()
    if protocol.name != "as_published" or not len(models):
        return []
    return [f"AS PUBLISHED: {', '.join(models)} saw nothing of the future."]
