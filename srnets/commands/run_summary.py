"""This module prints a training run's scores and forecast in the terminal.

The scores come from a backtest, which fits the model at many past times, called origins, and compares its
forecasts with what came after. The final fit is the one to the whole history, and makes the real forecast.
"""

from collections.abc import Sequence

import pandas as pd

from srnets.commands import terminal
from srnets.evaluation.backtest import Backtest
from srnets.evaluation.prequential.measures import prequential_table
from srnets.evaluation.results.prequential import PREQUENTIAL_LEGEND, formatted_measures
from srnets.evaluation.runs import Run, short_scores
from srnets.evaluation.scoring.suite_scores import suite_legend
from srnets.evaluation.tables import caveats, with_finer_crps
from srnets.fitting.wrappers import unwrapped
from srnets.forecaster import Fit


def print_run(run: Run, level: float, notes: Sequence[str]) -> None:
    """Print the backtest's scores, the notes, and the final fit's forecast with an interval of this level."""
    data, target = run.forecasts[["data", "target"]].iloc[0]
    legend = f"AE, AB, and the {level:.0%} interval's coverage, width and misses are in per cent."
    if run.uses_log_crps:
        legend = suite_legend(run.protocol, level)
    elif run.suite:
        legend += " Each is the mean over the series; metrics.json has them one by one."
    scores = with_finer_crps(short_scores(run))
    terminal.print_table(f"Backtest of the {target} on {run.suite or data}", scores, legend)
    if run.protocol == "prequential":
        _print_prequential_measures(run)
    for note in (*notes, *caveats(run.forecasts)):
        terminal.say(note)
    if run.fit is not None:
        _print_forecast(run.fit, level)


def training_notes(backtests: Sequence[Backtest], final: Fit | None) -> list[str]:
    """Return sentences that say where a network's weights started, and how often training was kept.

    A fit keeps its starting weights if training did not improve enough on them in validation.
    """
    fits = [unwrapped(fit) for backtest in backtests for fit in backtest.fits.values()]
    remarks = dict.fromkeys(remark for fit in fits for remark in getattr(fit, "remarks", ()))
    notes = [remark for remark in remarks if final is None or remark not in final.notes]
    trained = [fit for fit in fits if getattr(fit, "start", "")]
    if not trained:
        return notes
    kept = sum(any(fit.kept_epochs) for fit in trained)
    notes.append(
        f"The weights started as {trained[0].start}. Training was kept at {kept} of {len(trained)} origins."
    )
    if kept < len(trained):
        notes[-1] += (
            " At the others it did not improve enough on the start in validation, so the start was kept."
        )
    epochs = getattr(unwrapped(final), "kept_epochs", ())
    if any(epochs):
        listed = ", ".join(map(str, epochs))
        notes.append(f"The final fit kept epoch {listed} (one for each restart; 0 is the start).")
    elif epochs:
        notes.append("The final fit kept none of its training, and forecasts with the starting weights.")
    return notes


def _print_prequential_measures(run: Run) -> None:
    """Print how well the model and its baselines forecast the distribution of each next observation."""
    measures = prequential_table(pd.concat([run.forecasts, run.baselines], ignore_index=True))
    compared_with = measures["against"].iloc[0]
    title = f"Prequential measures against {compared_with}" if compared_with else "Prequential measures"
    terminal.print_table(title, formatted_measures(measures), PREQUENTIAL_LEGEND)


def _print_forecast(fit: Fit, level: float) -> None:
    history = fit.history
    for note in fit.notes:
        terminal.say(note)
    forecast = fit.failures_by([1.25 * history.end])
    lower, upper = forecast.interval(level)
    interval = (
        f" ({level:.0%} interval {lower[0]:.0f} to {upper[0]:.0f})" if forecast.has_distribution else ""
    )
    terminal.say(
        f"Fitted on all {history.failures} failures to {history.end:g} {history.unit}, it forecasts "
        f"{forecast.point[0]:.1f} by {forecast.at[0]:g}{interval}."
    )
