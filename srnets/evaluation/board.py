"""This module writes the results of a run of train.py for TensorBoard, without importing torch.

There are two kinds of run. A pooled run trains one network on many failure histories. Any other run is a
backtest, in which a model forecasts from many past times, called origins. A backtest covers either one series
(a failure history) or a suite (a named group of series).

TensorBoard names each chart by a tag, and a step is a position on a chart's horizontal axis.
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
from srnets.evaluation.runs import Run, main_scores
from srnets.evaluation.scoring.selection import Selection
from srnets.fitting.wrappers import unwrapped
from srnets.forecaster import Fit
from srnets.storage.output import atomic_path

# These scores are logged. AE is the mean absolute error in per cent of the outcome, and AB is the same with
# signs kept. `coverage`, `below` and `above` are the per cent of outcomes inside, below and above the
# forecast interval, and `width` is its relative width. `pinball` and `log_crps` score the whole distribution.
_SCORES = ("AE", "AB", "RMSE", "coverage", "width", "pinball", "log_crps", "below", "above")
# At most this many series get a figure. The number was set by hand, and bounds the time and the file size.
_MOST_SERIES_PLOTTED = 16
# Within a config's groups, such as `model`, these keys are left out of the table of hyperparameters: the
# class's path, the Trainer's settings, the seed (shown once), a table of defaults, and a checkpoint's path.
_KEYS_NOT_SHOWN = ("_target_", "trainer", "seed", "by_start", "resume")


def log_run(
    folder: Path,
    run: Run,
    backtests: Sequence[Backtest],
    settings: dict[str, Any],
    selection: Selection,
) -> None:
    """Write a backtest's hyperparameters, losses, scores, weight histograms and figures.

    Args:
        folder: The folder for TensorBoard's event file.
        run: The run's forecasts, and its fit to the whole history if it has one.
        backtests: The model's backtest on each series.
        settings: The hyperparameters to show, under dotted keys such as "model.epochs".
        selection: The two scores for a hyperparameter search: `earlier`, which the search minimises, and
            `later`, which is held out. They come from the earlier and the later origins of a single series,
            or from two separate groups of a suite's projects.
    """
    values = [
        (_hparams_record(settings), 0),
        *_scalars(chain(_losses(run, backtests), _scores(run, selection))),
    ]
    # A suite has no single fit, so the weights shown are those of its first series at the last origin.
    values += _weight_histograms(run.fit or [*backtests[0].fits.values()][-1])
    table = run.table
    for backtest in backtests[:: math.ceil(len(backtests) / _MOST_SERIES_PLOTTED)]:
        history = backtest.history
        rows = table[table["data"] == history.name]
        # A single series gets a figure for each forecast horizon, and a suite gets one for each series.
        parts = rows.groupby("horizon", sort=False) if run.suite is None else [(history.name, rows)]
        for label, part in parts:
            values.append((_image(f"forecast/{label}", forecast_figure(part, history)), 0))
    _write_events(folder, values)


def log_pooled_run(folder: Path, settings: dict[str, Any], objective: float) -> None:
    """Write a pooled run's hyperparameters and score, beside the events that Lightning's Trainer logged.

    The score, `objective`, gets the same tag as the score that a hyperparameter search minimises in a
    backtest.
    """
    _write_events(folder, [(_hparams_record(settings), 0), *_scalars([("objective/earlier", 0, objective)])])


def hyperparameters(config: dict[str, Any], model_name: str) -> dict[str, Any]:
    """Return the settings of a run's config that TensorBoard's HParams tab shows, under dotted keys."""
    settings = {"model": model_name, "seed": config["seed"]}
    if "pooling" not in config:
        settings["data"] = config["data"].get("path") or config["data"]["name"]
    for group in ("model", "pooling" if "pooling" in config else "protocol"):
        for key, value in config[group].items():
            # A dict with a `_target_` is the Hydra config of a nested object, such as an optimizer.
            if isinstance(value, dict) and "_target_" in value:
                settings |= {f"{group}.{key}.{name}": each for name, each in value.items()}
            elif key not in _KEYS_NOT_SHOWN:
                settings[f"{group}.{key}"] = value
    return settings


def wants_graph(config: dict[str, Any]) -> bool:
    """Return whether `log_graph` is true at the top of a config, or in any of its Trainer's loggers."""
    loggers = config["trainer"].get("logger")
    logger_configs = loggers if isinstance(loggers, list) else [loggers]
    return any(isinstance(each, dict) and each.get("log_graph") for each in (config, *logger_configs))


def _write_events(folder: Path, values: Iterable[tuple[Any, int]]) -> None:
    """Atomically write one event file from pairs of a `Summary.Value` and its step."""
    now, buffer = time.time(), io.BytesIO()
    records = RecordWriter(buffer)
    records.write(Event(wall_time=now, file_version="brain.Event:2").SerializeToString())
    for value, step in values:
        records.write(Event(wall_time=now, step=step, summary=Summary(value=[value])).SerializeToString())
    # TensorBoard reads a folder's files in the order of their names. The time in this file's name is rounded
    # up, so that the file sorts after the one that Lightning's Trainer wrote.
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
    """Yield a histogram of each weight array of a fitted network, and nothing for any other model.

    A fit may hold several separately trained copies of the network, each with the weights of its best epoch.
    The histograms' step is the latest of those epochs.
    """
    fit = unwrapped(fit)  # The network's fit may be inside a wrapper that adds forecast intervals.
    if not getattr(fit, "kept_epochs", ()):
        return
    # A fit of the model `nn_srgm` has no `weights`. It stores them in its attributes `a`, `b` and `c`.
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

    There is a curve for each phase, such as "train" and "validation". For a single series, it comes from the
    fit to the whole history. For a suite, each series gets the curve of its fit at the last origin, and the
    mean of those curves is logged too.
    """
    last_fits = {each.history.name: [*each.fits.values()][-1] for each in backtests}
    fits = {"": run.fit} if run.suite is None else last_fits
    curves_by_phase: dict[str, dict[str, pd.Series]] = {}
    for name, fit in fits.items():
        for phase, losses in (fit.loss_curves if isinstance(fit, Fit) else {}).items():
            curves_by_phase.setdefault(phase, {})[name] = pd.Series(losses)
    for phase, curves in curves_by_phase.items():
        series_curves = {f"series/{name}/loss_{phase}": curve for name, curve in curves.items() if name}
        for tag, curve in {f"loss/{phase}": pd.DataFrame(curves).mean(axis=1), **series_curves}.items():
            yield from ((tag, step, float(loss)) for step, loss in enumerate(curve))


def _scores(run: Run, selection: Selection) -> Iterator[tuple[str, int, float]]:
    """Yield the tag, step and value of each score of the model, and of the naive models compared with it."""
    model, by_series = run.forecasts["model"].iloc[0], run.scores()
    # The keys are prefixes of tags. A suite's means over its series (`main_scores`) get no prefix.
    tables = {"": by_series if run.suite is None else main_scores(run)}
    if run.suite is not None:
        tables |= {f"series/{name}/": rows for name, rows in by_series.groupby("data", sort=False)}
    for tag_start, table in tables.items():
        for row in table.to_dict("records"):
            is_main_model = row["model"] == model
            prefix, names = (
                ("score", _SCORES) if is_main_model else (f"baseline/{row['model']}", ("AE", "log_crps"))
            )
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
