"""This module reads stored backtest tables, writes tables as Markdown, and words the warnings under them.

A backtest table has a row for each forecast and its outcome. Its column `saw_future` says what the model saw
of the data after the time of the forecast, which should be "nothing". The protocol `as_published` is the
exception: it repeats a paper's own procedure, even where that procedure uses later data.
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
from srnets.storage.output import format_cell, unquoted

_TEXT_COLUMNS = ("data", "model", "target", "horizon", "status", "saw_future")
_SETS_NAMED = 5
_MARKDOWN_SYNTAX = re.compile(r"[\\|<>*`\[\]&]")


def read_forecasts(file: Path) -> pd.DataFrame:
    """Read a backtest table from its CSV file. A damaged or incomplete file is refused."""
    try:
        table = pd.read_csv(
            file,
            converters=dict.fromkeys(_TEXT_COLUMNS, unquoted),
            dtype={column: float for column in COLUMNS if column not in _TEXT_COLUMNS} | {"origin": int},
        )
    except (OSError, ValueError) as error:
        raise SrnetsError(f"{file}: cannot read the forecasts ({error}); run the backtest again.") from None
    if "log_crps" not in table:
        # Runs that were stored in format 1 have no such column, so it is added empty.
        table["log_crps"] = float("nan")
    complete = (
        set(COLUMNS) <= set(table.columns)
        and len(table)
        and table["saw_future"].fillna("").astype(bool).all()
    )
    require(complete, f"{file}: rows or columns are missing; run the backtest again.")
    return table


def with_finer_crps(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a table with the score log CRPS to four decimals, as the usual two hide the differences."""
    columns = [column for column in frame.columns if str(column).startswith("log_crps")]
    return frame.assign(**{column: frame[column].map(_four_decimals) for column in columns})


def _four_decimals(value: Any) -> Any:
    return Decimal(f"{value:.4f}") if isinstance(value, float) and math.isfinite(value) else value


def markdown(frame: pd.DataFrame) -> str:
    """Return a table as Markdown, with its numbers rounded."""

    def line(cells: list[str]) -> str:
        return f"| {' | '.join(cells)} |\n"

    rows = [frame.columns, *with_finer_crps(frame).itertuples(index=False)]
    header, *body = ([markdown_text(format_cell(cell)) for cell in row] for row in rows)
    return line(header) + line(["---"] * len(header)) + "".join(map(line, body))


def markdown_text(text: str) -> str:
    """Return Markdown that shows the text as it is."""
    return _MARKDOWN_SYNTAX.sub(r"\\\g<0>", text)


def caveats(table: pd.DataFrame) -> list[str]:
    """Return a sentence for each model in a backtest table that saw the future, and for each that failed."""
    seen = table.loc[table["saw_future"] != "nothing", ["model", "saw_future"]].drop_duplicates()
    notes = []
    for model, saw in seen.itertuples(index=False):
        label = "Not a forecast" if saw == LATER_ORIGINS else "AS PUBLISHED, not a forecast"
        notes.append(f"{label}: {model} saw {saw}")
    for model, rows in table[table["status"] != "ok"].groupby("model", sort=False):
        names = list(rows["data"].unique())
        more = f" and {len(names) - _SETS_NAMED} more" if len(names) > _SETS_NAMED else ""
        notes.append(f"{model} on {', '.join(names[:_SETS_NAMED])}{more} {rows['status'].iloc[0]}")
    return notes


def unseen_future(protocol: Protocol, table: pd.DataFrame) -> list[str]:
    """Under `as_published`, return a sentence that names the models that nevertheless saw no later data."""
    models = table.loc[table["saw_future"] == "nothing", "model"].unique()
    if protocol.name != "as_published" or not len(models):
        return []
    return [f"AS PUBLISHED: {', '.join(models)} saw nothing of the future."]
