"""A run in TensorBoard. Written with TensorBoard's own classes, so that torch need not load."""

import io
import math
import time
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from tensorboard.compat.proto.event_pb2 import Event
from tensorboard.compat.proto.summary_pb2 import Summary
from tensorboard.plugins.hparams import metadata, plugin_data_pb2
from tensorboard.summary.writer.event_file_writer import EventFileWriter

from srnets.evaluation.backtest import Backtest
from srnets.evaluation.plots import forecast_figure
from srnets.evaluation.runs import Run, short_scores
from srnets.evaluation.scoring.selection import Selection
from srnets.forecaster import Fit

_SCORES = ("AE", "AB", "RMSE", "coverage", "width", "pinball", "log_crps", "below", "above")
_SERIES_DRAWN = 16


def log_run(
    folder: Path,
    run: Run,
    backtests: Sequence[Backtest],
    hyperparameters: dict[str, Any],
    selection: Selection,
) -> None:
    writer = EventFileWriter(str(folder))

    def add(value: Any, step: int = 0) -> None:
        writer.add_event(Event(wall_time=time.time(), step=step, summary=Summary(value=[value])))

    add(_hyperparameters(hyperparameters))
    for tag, step, number in chain(_losses(run, backtests), _scores(run, selection)):
        if math.isfinite(number):
            add(Summary.Value(tag=tag, simple_value=number), step)
    table = run.table
    for backtest in backtests[:: math.ceil(len(backtests) / _SERIES_DRAWN)]:
        history = backtest.history
        rows = table[table["data"] == history.name]
        parts = rows.groupby("horizon", sort=False) if run.suite is None else [(history.name, rows)]
        for label, part in parts:
            add(_image(f"forecast/{label}", forecast_figure(part, history)))
    writer.close()


def _losses(run: Run, backtests: Sequence[Backtest]) -> Iterator[tuple[str, int, float]]:
    """Of the final fit. In a suite, of each series' last origin, and their mean."""
    last = {each.history.name: [*each.fits.values()][-1] for each in backtests}
    fits = {"": run.fit} if run.suite is None else last
    by_phase: dict[str, dict[str, pd.Series]] = {}
    for name, fit in fits.items():
        for phase, losses in (fit.loss_curves if isinstance(fit, Fit) else {}).items():
            by_phase.setdefault(phase, {})[name] = pd.Series(losses)
    for phase, curves in by_phase.items():
        tagged = {f"series/{name}/loss_{phase}": curve for name, curve in curves.items() if name}
        for tag, curve in {f"loss/{phase}": pd.DataFrame(curves).mean(axis=1), **tagged}.items():
            yield from ((tag, step, float(loss)) for step, loss in enumerate(curve))


def _scores(run: Run, selection: Selection) -> Iterator[tuple[str, int, float]]:
    model, by_series = run.forecasts["model"].iloc[0], run.scores()
    tables = {"": by_series if run.suite is None else short_scores(run)}
    if run.suite is not None:
        tables |= {f"series/{name}/": rows for name, rows in by_series.groupby("data", sort=False)}
    for place, table in tables.items():
        for row in table.to_dict("records"):
            own = row["model"] == model
            prefix, names = ("score", _SCORES) if own else (f"baseline/{row['model']}", ("AE", "log_crps"))
            for name in filter(row.__contains__, names):
                yield f"{place}{prefix}/{name}_{row['horizon']}", 0, row[name]
    yield "objective/earlier", 0, selection.earlier
    yield "objective/later", 0, selection.later


def _hyperparameters(values: dict[str, Any]) -> Any:
    # With no experiment summary TensorBoard takes its columns from all runs, so unlike trials line up.
    session = plugin_data_pb2.SessionStartInfo(start_time_secs=time.time())
    for name, value in values.items():
        if isinstance(value, bool):
            session.hparams[name].bool_value = value
        elif isinstance(value, int | float):
            session.hparams[name].number_value = value
        else:
            session.hparams[name].string_value = str(value)
    content = plugin_data_pb2.HParamsPluginData(session_start_info=session)
    return Summary.Value(
        tag=metadata.SESSION_START_INFO_TAG, metadata=metadata.create_summary_metadata(content)
    )


def _image(tag: str, figure: Figure) -> Any:
    png = io.BytesIO()
    figure.savefig(png, format="png")
    width, height = figure.canvas.get_width_height()
    image = Summary.Image(height=height, width=width, colorspace=4, encoded_image_string=png.getvalue())
    return Summary.Value(tag=tag, image=image)
