"""A run in TensorBoard. Written with TensorBoard's own classes, so that torch need not load."""

import io
import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from tensorboard.compat.proto.event_pb2 import Event
from tensorboard.compat.proto.summary_pb2 import Summary
from tensorboard.plugins.hparams import metadata, plugin_data_pb2
from tensorboard.summary.writer.event_file_writer import EventFileWriter

from srnets.evaluation.plots import forecast_figure
from srnets.evaluation.runs import Run
from srnets.evaluation.selection import Selection

_SCORES = ("AE", "AB", "RMSE", "coverage", "width", "pinball", "log_crps", "below", "above")


def log_run(folder: Path, run: Run, hyperparameters: dict[str, Any], selection: Selection) -> None:
    writer = EventFileWriter(str(folder))

    def add(value: Any, step: int = 0) -> None:
        writer.add_event(Event(wall_time=time.time(), step=step, summary=Summary(value=[value])))

    add(_hyperparameters(hyperparameters))
    for tag, step, number in _scalars(run, selection):
        if math.isfinite(number):
            add(Summary.Value(tag=tag, simple_value=number), step)
    if run.fit is not None:
        for horizon, rows in pd.concat([run.forecasts, run.baselines]).groupby("horizon", sort=False):
            add(_image(f"forecast/{horizon}", forecast_figure(rows, run.fit.history)))
    writer.close()


def _scalars(run: Run, selection: Selection) -> Iterator[tuple[str, int, float]]:
    for phase, losses in (run.fit.loss_curves if run.fit else {}).items():
        yield from ((f"loss/{phase}", step, float(loss)) for step, loss in enumerate(losses))
    model = run.forecasts["model"].iloc[0]
    for row in run.scores().to_dict("records"):
        prefix, names = ("score", _SCORES) if row["model"] == model else (f"baseline/{row['model']}", ("AE",))
        yield from ((f"{prefix}/{name}_{row['horizon']}", 0, row[name]) for name in names)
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
