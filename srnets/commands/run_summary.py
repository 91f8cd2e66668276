"""A training run's scores and forecast, in the terminal."""

from collections.abc import Sequence

from srnets.commands import terminal
from srnets.evaluation.runs import Run, short_scores
from srnets.evaluation.scoring.suite_scores import suite_legend
from srnets.evaluation.tables import caveats, with_finer_crps
from srnets.forecaster import Fit


def print_run(run: Run, level: float, notes: Sequence[str]) -> None:
    data, target = run.forecasts[["data", "target"]].iloc[0]
    legend = f"AE, AB, and the {level:.0%} interval's coverage, width and misses are in per cent."
    if run.by_weeks:
        legend = suite_legend(run.protocol, level)
    elif run.suite:
        legend += " Each is the mean over the series; metrics.json has them one by one."
    scores = with_finer_crps(short_scores(run))
    terminal.print_table(f"Backtest of the {target} on {run.suite or data}", scores, legend)
    for note in (*notes, *caveats(run.forecasts)):
        terminal.say(note)
    if run.fit is not None:
        _print_forecast(run.fit, level)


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
