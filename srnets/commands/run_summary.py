"""This module prints the scores and the forecast in the terminal at the end of a run of train.py.

The scores come from a backtest, which fits the model at many past times, called origins, and compares its
forecasts with what came after. The final fit uses all the recorded failures, and forecasts the real future. A
run covers either one record of failures, called a series, or a suite, which is a named group of series.
"""

from collections.abc import Sequence

import pandas as pd

from srnets.commands import terminal
from srnets.evaluation.backtest import Backtest
from srnets.evaluation.prequential.measures import prequential_table
from srnets.evaluation.results.prequential import PREQUENTIAL_LEGEND, formatted_measures
from srnets.evaluation.runs import Run, main_scores
from srnets.evaluation.scoring.suite_scores import suite_legend
from srnets.evaluation.tables import caveats, with_finer_crps
from srnets.fitting.wrappers import unwrapped
from srnets.forecaster import Fit


def print_run(run: Run, level: float, notes: Sequence[str]) -> None:
    """Print the backtest's scores, the notes, and the final fit's forecast.

    `level` is the probability that a forecast interval should cover, such as 0.9.
    """
    # The target is the quantity that was forecast, such as the count of failures.
    data, target = run.forecasts[["data", "target"]].iloc[0]
    legend = (
        "AE is the mean absolute error and AB the mean signed error, in per cent of the actual value. The "
        f"{level:.0%} interval's coverage, width and misses (below, above) are also in per cent."
    )
    # Log CRPS scores a whole forecast distribution. Models differ little in it, so `with_finer_crps` prints
    # it with more decimals.
    if run.uses_log_crps:
        legend = suite_legend(run.protocol, level)
    elif run.suite:
        legend += " Each score is the mean over the series; metrics.json has the scores of each series."
    scores = with_finer_crps(main_scores(run))
    terminal.print_table(f"Backtest of the {target} on {run.suite or data}", scores, legend)
    if run.protocol == "prequential":
        _print_prequential_measures(run)
    for note in (*notes, *caveats(run.forecasts)):
        terminal.say(note)
    if run.fit is not None:
        _print_forecast(run.fit, level)


def training_notes(backtests: Sequence[Backtest], final_fit: Fit | None) -> list[str]:
    """Return sentences on which weights a network started from, and how often training improved on them.

    A fit discards its training, and keeps its starting weights, if the trained weights were not clearly
    better on validation data. The list begins with the backtests' remarks on their training. A remark that
    is also among the final fit's notes is left out, so that it is not printed twice.
    """
    # `unwrapped` returns the model's own fit from inside any wrapper that adds intervals or recalibrates it.
    fits = [unwrapped(fit) for backtest in backtests for fit in backtest.fits.values()]
    remarks = dict.fromkeys(remark for fit in fits for remark in getattr(fit, "remarks", ()))
    notes = [remark for remark in remarks if final_fit is None or remark not in final_fit.notes]
    # Only a network's fit has `start`, which describes its starting weights, such as "random weights".
    network_fits = [fit for fit in fits if getattr(fit, "start", "")]
    if not network_fits:
        return notes
    improved_count = sum(any(fit.kept_epochs) for fit in network_fits)
    notes.append(
        f"The weights started as {network_fits[0].start}. The trained weights were kept at {improved_count} "
        f"of {len(network_fits)} forecast origins."
    )
    if improved_count < len(network_fits):
        notes[-1] += (
            " At the other origins, training did not improve the validation score enough, so the starting "
            "weights were kept."
        )
    epochs = getattr(unwrapped(final_fit), "kept_epochs", ())
    if any(epochs):
        epoch_list = ", ".join(map(str, epochs))
        notes.append(
            f"The final fit kept the weights from epoch {epoch_list} (one number for each restart of "
            "training; epoch 0 means the starting weights)."
        )
    elif epochs:
        notes.append("The final fit kept none of its training, and forecasts with the starting weights.")
    return notes


def _print_prequential_measures(run: Run) -> None:
    """Print the prequential measures, which score each forecast distribution of the next observation.

    The table covers the model and its baselines, which are the naive models that it should beat.
    """
    measures = prequential_table(pd.concat([run.forecasts, run.baselines], ignore_index=True))
    compared_with = measures["against"].iloc[0]
    title = f"Prequential measures against {compared_with}" if compared_with else "Prequential measures"
    terminal.print_table(title, formatted_measures(measures), PREQUENTIAL_LEGEND)


def _print_forecast(fit: Fit, level: float) -> None:
    history = fit.history
    for note in fit.notes:
        terminal.say(note)
    # Show one example forecast. Its distance ahead, a quarter of the observed time, was set by hand.
    forecast = fit.failures_by([1.25 * history.end])
    lower, upper = forecast.interval(level)
    interval = (
        f" ({level:.0%} interval {lower[0]:.0f} to {upper[0]:.0f})" if forecast.has_distribution else ""
    )
    terminal.say(
        f"Fitted on all {history.failures} failures up to {history.end:g} {history.unit}, it forecasts "
        f"a total of {forecast.point[0]:.1f} failures by {forecast.at[0]:g} {history.unit}{interval}."
    )
