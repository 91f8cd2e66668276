"""This module writes a run for TensorBoard. It uses TensorBoard's own classes, and needs no torch.

A run is one call of train.py. A pooled run trains one network on many histories. Any other run is a backtest,
which forecasts one series, or each series of a suite, from many past times called origins. In this file a
step is a position on the horizontal axis of a TensorBoard chart.
"""

import io
import math
import os
import time
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from tensorboard.compat.proto.event_pb2 import Event
from tensorboard.compat.proto.summary_pb2 import HistogramProto, Summary
from tensorboard.plugins.hparams import metadata, plugin_data_pb2
from tensorboard.summary.writer.record_writer import RecordWriter

from srnets.evaluation.backtest import Backtest
from srnets.evaluation.plots import forecast_figure
from srnets.evaluation.runs import Run, short_scores
from srnets.evaluation.scoring.selection import Selection
from srnets.fitting.wrappers import unwrapped
from srnets.forecaster import Fit
from srnets.storage.output import atomic_path

_SCORES = ("AE", "AB", "RMSE", "coverage", "width", "pinball", "log_crps", "below", "above")
_SERIES_DRAWN = 16
_NO_HYPERPARAMETERS = ("_target_", "trainer", "seed", "by_start", "resume")


def log_run(
    folder: Path,
    run: Run,
    backtests: Sequence[Backtest],
    settings: dict[str, Any],
    selection: Selection,
) -> None:
    """Write a backtest's hyperparameters, losses, scores, weight histograms and figures."""
    values = [
        (_hparams_record(settings), 0),
        *_scalars(chain(_losses(run, backtests), _scores(run, selection))),
    ]
    values += _weight_histograms(run.fit or [*backtests[0].fits.values()][-1])
    table = run.table
    for backtest in backtests[:: math.ceil(len(backtests) / _SERIES_DRAWN)]:
        history = backtest.history
        rows = table[table["data"] == history.name]
        parts = rows.groupby("horizon", sort=False) if run.suite is None else [(history.name, rows)]
        for label, part in parts:
            values.append((_image(f"forecast/{label}", forecast_figure(part, history)), 0))
    _write_events(folder, values)


def log_pooled_run(folder: Path, settings: dict[str, Any], objective: float) -> None:
    """Write a pooled run's hyperparameters and its score, beside the events that its Trainer logged."""
    _write_events(folder, [(_hparams_record(settings), 0), *_scalars([("objective/earlier", 0, objective)])])


def hyperparameters(config: dict[str, Any], model_name: str) -> dict[str, Any]:
    """Return the settings of a run's config that TensorBoard's HParams tab shows, under dotted keys."""
    flat = {"model": model_name, "seed": config["seed"]}
    if "pooling" not in config:
        flat["data"] = config["data"].get("path") or config["data"]["name"]
    for group in ("model", "pooling" if "pooling" in config else "protocol"):
        for key, value in config[group].items():
            if isinstance(value, dict) and "_target_" in value:
                flat |= {f"{group}.{key}.{name}": each for name, each in value.items()}
            elif key not in _NO_HYPERPARAMETERS:
                flat[f"{group}.{key}"] = value
    return flat


def wants_graph(config: dict[str, Any]) -> bool:
    """Return whether a config asks for the network's graph, by its own key or by a logger's."""
    loggers = config["trainer"].get("logger")
    listed = loggers if isinstance(loggers, list) else [loggers]
    return any(isinstance(each, dict) and each.get("log_graph") for each in (config, *listed))


def _write_events(folder: Path, values: Iterable[tuple[Any, int]]) -> None:
    """Write one event file, whole or not at all, from pairs of a summary's value and its step."""
    now, buffer = time.time(), io.BytesIO()
    records = RecordWriter(buffer)
    records.write(Event(wall_time=now, file_version="brain.Event:2").SerializeToString())
    for value, step in values:
        records.write(Event(wall_time=now, step=step, summary=Summary(value=[value])).SerializeToString())
    # TensorBoard reads a folder's files in the order of their names, so this one sorts after the Trainer's.
    with atomic_path(
        folder / f"events.out.tfevents.{math.ceil(now)}.srnets.{os.getpid()}.{time.time_ns()}"
    ) as file:
        file.write_bytes(buffer.getvalue())


def _scalars(numbers: Iterable[tuple[str, int, float]]) -> list[tuple[Any, int]]:
    return [
        (Summary.Value(tag=tag, simple_value=value), step)
        for tag, step, value in numbers
        if math.isfinite(value)
    ]


def _weight_histograms(fit: Any) -> Iterator[tuple[Any, int]]:
    """Yield a histogram of each weight of a network's fit, at the step of the latest epoch that it kept."""
    fit = unwrapped(fit)
    if not getattr(fit, "kept_epochs", ()):
        return
    weights = getattr(fit, "weights", None) or {name: getattr(fit, name) for name in "abc"}
    for name, array in weights.items():
        values = array[np.isfinite(array)].astype(float)
        if values.size:
            counts, edges = np.histogram(values, bins=30)
            totals = {"num": values.size, "sum": values.sum(), "sum_squares": values @ values}
            histogram = HistogramProto(
                min=values.min(), max=values.max(), bucket_limit=edges[1:], bucket=counts, **totals
            )
            yield Summary.Value(tag=f"weights/{name}", histo=histogram), max(fit.kept_epochs)


def _losses(run: Run, backtests: Sequence[Backtest]) -> Iterator[tuple[str, int, float]]:
    """Yield the tag, step and value of each point of the training's loss curves.

    For a single series, the curves are those of the fit to the whole history. For a suite, they are those of
    the fit at each series' last origin, and the mean of these over the series.
    """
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
    """Yield the tag, step and value of each score of the model and of the naive baseline models."""
    model, by_series = run.forecasts["model"].iloc[0], run.scores()
    tables = {"": by_series if run.suite is None else short_scores(run)}
    if run.suite is not None:
        tables |= {f"series/{name}/": rows for name, rows in by_series.groupby("data", sort=False)}
    for tag_start, table in tables.items():
        for row in table.to_dict("records"):
            own = row["model"] == model
            prefix, names = ("score", _SCORES) if own else (f"baseline/{row['model']}", ("AE", "log_crps"))
            for name in filter(row.__contains__, names):
                yield f"{tag_start}{prefix}/{name}_{row['horizon']}", 0, row[name]
    yield "objective/earlier", 0, selection.earlier
    yield "objective/later", 0, selection.later


def _hparams_record(values: dict[str, Any]) -> Any:
    """Return the record from which TensorBoard's HParams tab reads one run's hyperparameters."""
    # No list of the experiment's hyperparameters is written. TensorBoard then collects the columns from all
    # runs, so that runs with different settings appear in one table.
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
