"""This benchmark checks the calibration of the forecast chance of a quieter time.

The event is that weeks 9 to 13 ahead have at most half as many bugs as the last four weeks.
"""

import argparse

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import srnets
from srnets.commands import terminal
from srnets.datamodules.trackers import suite_histories
from srnets.evaluation.protocols.calendar import CalendarProtocol
from srnets.storage.output import atomic_path

_WINDOW_DAYS, _LAST_DAYS = np.array([63, 91]), 28
_BINS = np.linspace(0, 1, 6)


def chances(models: dict[str, srnets.Forecaster], suite: str) -> pd.DataFrame:
    """Return a row for each origin of the calendar protocol: the outcome, and each model's chance of it."""
    protocol, rows = CalendarProtocol(), []
    for history in suite_histories(suite):
        for origin in protocol.origins(history):
            known = protocol.cut(history, origin)
            window = known.end + _WINDOW_DAYS
            if window[-1] > history.end:
                continue
            limit = (known.failure_times >= known.end - _LAST_DAYS).sum() / 2
            row = {"happened": float(np.diff(np.searchsorted(history.failure_times, window))[0] <= limit)}
            for name, model in models.items():
                row[name] = (np.diff(model.fit(known).sample_paths(window)) <= limit).mean()
            rows.append(row)
    return pd.DataFrame(rows)


def diagram(table: pd.DataFrame, brier: pd.Series) -> Figure:
    """Return the reliability diagram: how often the event happened, against the chance that was given."""
    figure = Figure(figsize=(5, 4.6), layout="constrained")
    axes = figure.subplots()
    axes.plot([0, 1], [0, 1], color="grey", linewidth=1)
    for name in table.columns.drop("happened"):
        bins = table.groupby(np.digitize(table[name], _BINS[1:-1]))
        said, happened = bins[name].mean(), bins["happened"].mean()
        (line,) = axes.plot(said, happened, label=f"{name}: Brier score {brier[name]:.3f}")
        axes.scatter(said, happened, 4 + bins.size(), color=line.get_color())
    axes.set(xlabel="chance given (a dot's area is its number of origins)", ylabel="share that happened")
    axes.legend(frameon=False, loc="lower right")
    return figure


def main() -> None:
    """Write the reliability diagram, and print each model's Brier score."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.calibration", description=__doc__)
    parser.add_argument("figure", help="the PNG to write")
    parser.add_argument("--suite", default="apache_test")
    options = parser.parse_args()
    with terminal.errors_without_traceback():
        models = {name: srnets.model(name) for name in ("auto", "last_month")}
        table = chances(models, options.suite)
        brier = table[list(models)].sub(table["happened"], axis=0).pow(2).mean()
        with atomic_path(options.figure) as scratch:
            diagram(table, brier).savefig(scratch, format="png", dpi=110)
    scores = pd.DataFrame(
        {"Brier score": brier.map("{:.3f}".format), "mean chance": table[list(models)].mean()}
    )
    share = table["happened"].mean()
    note = f"It happened at {share:.1%} of {len(table)} origins; that constant scores {share - share**2:.3f}."
    terminal.print_table(options.suite, scores.rename_axis("model").reset_index(), note)


if __name__ == "__main__":
    main()
