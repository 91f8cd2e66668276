"""This module runs a rolling-origin backtest: it forecasts from many past times, and tabulates the results.

An origin is a point of the history from which a forecast is made, knowing only what came before it. A horizon
says how far ahead of the origin the forecast looks. The target is the quantity that is forecast: the
cumulative count of failures, the time of a failure, or the gap between two failures. A protocol is the set of
rules that chooses the origins, the horizons and the target.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from srnets.distributions.one_step import OneStepScore, score_next
from srnets.errors import FitError, SrnetsError, require
from srnets.evaluation.protocols import release_figures
from srnets.evaluation.protocols.by_name import make_protocol
from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.protocols.prequential import PrequentialProtocol
from srnets.evaluation.protocols.release import ReleaseProtocol
from srnets.forecaster import LATER_ORIGINS, Fit, Forecaster, Hindsight, Progress, no_progress
from srnets.history import Array, FailureHistory

COLUMNS = [
    *("data", "model", "target", "origin", "horizon", "at", "actual", "forecast", "lower", "upper"),
    *("status", "origin_time", "pinball", "saw_future", "log_crps"),
]
PINBALL_LEVELS = np.arange(1, 20, 2) / 20


def backtest(model: Forecaster, history: FailureHistory, **protocol: Any) -> pd.DataFrame:
    """Forecast a history from many earlier origins, and set each forecast against what happened.

    Args:
        model: The model, as `srnets.model` returns it.
        history: The whole history. At each origin, the model is given only the part up to that origin.
        **protocol: The keys of a file in conf/protocol, such as `name="prequential"` or `horizons=[1, 5]`.

    Returns:
        A table with a row for each origin and horizon. `actual` is what happened, `forecast` the point, and
        `lower` and `upper` the interval. `status` is "ok", or says why there is no forecast. `at` is the time
        that was forecast, or for times and gaps the failure's number. `srnets.score` sums the table up.

    Example:
        >>> table = srnets.backtest(srnets.model("drift"), srnets.load("tandem1"), horizons=["next"])
        >>> scores = srnets.score(table)
    """
    rules = make_protocol(**protocol)
    return joint_table(Backtest.run_many(model, rules.parts(history), rules))


def joint_table(backtests: Sequence[Backtest]) -> pd.DataFrame:
    """Return the tables of several backtests as one, with their notes in `attrs["notes"]`."""
    tables = [each.table() for each in backtests]
    notes = dict.fromkeys(note for table in tables for note in table.attrs.pop("notes"))
    table = pd.concat(tables, ignore_index=True)
    table.attrs["notes"] = list(notes)
    return table


@dataclass(frozen=True)
class Backtest:
    """A Backtest holds one model's fits on one history, by origin.

    `procedure` says what the fits saw of the data after their origins. Only the protocol `as_published`,
    which repeats a paper's own procedure, deliberately shows a model such data.
    """

    model_name: str
    history: FailureHistory
    protocol: Protocol
    fits: dict[int, Fit | FitError]
    procedure: Hindsight

    @classmethod
    def run(
        cls, model: Forecaster, history: FailureHistory, protocol: Protocol, progress: Progress = no_progress
    ) -> Backtest:
        """Fit the model at each of the protocol's origins of one history."""
        return cls.run_many(model, [history], protocol, progress)[0]

    @classmethod
    def run_many(
        cls,
        model: Forecaster,
        histories: Sequence[FailureHistory],
        protocol: Protocol,
        progress: Progress = no_progress,
    ) -> list[Backtest]:
        """Return a backtest for each history. For speed, all origins are fitted in one `fit_many` call."""
        published = protocol.name == "as_published"
        if published and len(histories) > 1:
            return [cls.run(model, history, protocol, progress) for history in histories]
        procedure = model.with_hindsight(histories[0]) if published else Hindsight(model, "nothing")
        cuts = [
            {origin: protocol.cut(whole, origin) for origin in protocol.origins(whole)} for whole in histories
        ]
        refitted = [cut for each in cuts for cut in list(each.values())[:: protocol.refit_every]]
        refits, backtests = iter(procedure.model.fit_many(refitted, progress)), []
        for history, each in zip(histories, cuts, strict=True):
            fits = {}
            for index, (origin, cut) in enumerate(each.items()):
                if index % protocol.refit_every == 0:
                    latest = fits[origin] = next(refits)
                else:
                    fits[origin] = _carried_over(latest, cut)
            backtests.append(cls(model.name, history, protocol, fits, procedure))
        return backtests

    def up_to(self, observation: int) -> Backtest:
        """Return the same fits, to be scored as if the history had ended at that observation."""
        fits = {origin: fit for origin, fit in self.fits.items() if origin < observation}
        return replace(self, history=self.protocol.cut(self.history, observation), fits=fits)

    def table(self) -> pd.DataFrame:
        """Return the table that `backtest` describes."""
        history, protocol = self.history, self.protocol
        shared = {"data": history.name, "model": self.model_name, "target": self._target}
        own = self._release_rows(protocol) if isinstance(protocol, ReleaseProtocol) else self._rows()
        rows = [shared | row | {"saw_future": self._future_seen_by(self.fits[row["origin"]])} for row in own]
        require(rows, f"No horizon fits inside {history.name}; shorten protocol.horizons.")
        table = pd.DataFrame(rows, columns=[*COLUMNS, *(OneStepScore._fields if self._prequential else ())])
        table.attrs["notes"] = protocol.notes(history)
        return table

    def _rows(self) -> Iterator[dict[str, Any]]:
        times, actual = self.protocol.observed(self.history)
        at = times if self._target == "count" else np.arange(1.0, len(times) + 1)
        for origin, fit in self.fits.items():
            steps = self._steps_ahead(origin, at)
            if not steps:
                continue
            indices = origin - 1 + np.array(list(steps.values()))
            results = self._scored_forecasts(fit, indices - origin + 1, times[indices], actual[indices])
            if self._prequential:
                results = [result | self._one_step_scores(origin) for result in results]
            for horizon, index, result in zip(steps, indices, results, strict=True):
                known = {"origin": origin, "origin_time": times[origin - 1], "horizon": horizon}
                yield known | {"at": at[index], "actual": actual[index]} | result

    def _release_rows(self, protocol: ReleaseProtocol) -> Iterator[dict[str, Any]]:
        """Yield the release protocol's rows, which count new or open bugs and are not cumulative."""
        history = self.history
        times = protocol.origin_times(history)
        for origin, fit in self.fits.items():
            windows = protocol.windows(history, times[origin])
            for figure in protocol.figures(history, windows):
                actual = release_figures.outcome(history, figure, windows)
                try:
                    point, quantiles = release_figures.forecast(
                        _fit_or_raise(fit), figure, self._levels, windows, protocol.paths
                    )
                    (result,) = _scored(np.array([point]), quantiles[:, None], np.array([actual]), seen=0)
                except (SrnetsError, ArithmeticError) as error:
                    result = {"status": f"failed: {error}"}
                known = {"origin": origin, "origin_time": times[origin], "horizon": figure}
                yield known | {"at": windows.end_of(figure), "actual": actual} | result

    def _one_step_scores(self, origin: int) -> dict[str, Any]:
        """Return the scores `pit` and `log_density` at an origin, if the fit there has a distribution."""
        fit = self.fits[origin]
        try:
            distribution = fit.distribution if isinstance(fit, Fit) else None
            return {} if distribution is None else score_next(distribution, self.history, origin)._asdict()
        except (SrnetsError, ArithmeticError) as error:
            return {"status": f"failed: {error}"}

    @property
    def _prequential(self) -> bool:
        return isinstance(self.protocol, PrequentialProtocol)

    @property
    def _target(self) -> str:
        return self.protocol.target_of(self.history)

    @property
    def _levels(self) -> Array:
        """These are the levels of the quantiles to forecast: the interval's ends, then `PINBALL_LEVELS`."""
        tail = (1 - self.protocol.level) / 2
        return np.round([tail, 1 - tail, *PINBALL_LEVELS], 12)

    def _future_seen_by(self, fit: Fit | FitError) -> str:
        """Return, in words, what a fit saw of the data after its origin."""
        influenced = self.procedure.saw == "nothing" and isinstance(fit, Fit) and fit.saw_later_origins
        return LATER_ORIGINS if influenced else self.procedure.saw

    def _steps_ahead(self, origin: int, at: Array) -> dict[str, int]:
        """Return the number of observations ahead for each horizon that fits inside the history."""
        named = {"next": 1, "end": len(at) - origin}
        steps = {str(horizon): named.get(str(horizon)) or int(horizon) for horizon in self.protocol.horizons}
        if self.procedure.end_from_last_origin_only and origin != max(self.fits):
            steps.pop("end", None)
        later = at[origin:] > at[origin - 1]
        return {
            horizon: ahead for horizon, ahead in steps.items() if ahead <= len(later) and later[ahead - 1]
        }

    def _scored_forecasts(
        self, fit: Fit | FitError, steps: Array, times: Array, actual: Array
    ) -> list[dict[str, Any]]:
        """Return the forecast and its scores for each horizon of one origin, as cells of the table."""
        try:
            fit = _fit_or_raise(fit)
            point, quantiles = self._forecast(fit, steps, times)
        except (SrnetsError, ArithmeticError) as error:
            return [{"status": f"failed: {error}"}] * len(steps)
        return _scored(point, quantiles, actual, fit.history.failures if self._target == "count" else None)

    def _forecast(self, fit: Fit, steps: Array, times: Array) -> tuple[Array, Array]:
        """Return the point forecast for each horizon, and the quantiles with shape [level, horizon]."""
        levels = self._levels
        if self._target == "count":
            forecast = fit.failures_by(times)
            return forecast.point, forecast.quantile(levels)
        ranks = np.unique([*steps, *np.maximum(steps - 1, 1)])
        forecast, wanted = fit.time_of_ranks(ranks), np.searchsorted(ranks, steps)
        point, quantiles = forecast.point[wanted], forecast.quantile(levels)[:, wanted]
        if self._target == "time":
            return point, quantiles
        # Only the first gap starts at a known time, so the later gaps get NaN in place of quantiles.
        previous = np.where(steps == 1, fit.history.end, forecast.point[wanted - 1])
        with np.errstate(invalid="ignore"):
            return point - previous, np.where(steps == 1, quantiles - previous, np.nan)


def _fit_or_raise(fit: Fit | FitError) -> Fit:
    if isinstance(fit, FitError):
        raise fit
    return fit


def _scored(point: Array, quantiles: Array, actual: Array, seen: int | None) -> list[dict[str, Any]]:
    """Return the status, the point, the interval and the scores of each forecast, as cells of the table.

    `seen` is the count of failures at the origin. It is subtracted first, because log CRPS is the continuous
    ranked probability score of ln(1 + new failures). For times and gaps `seen` is None, and there is no log
    CRPS.
    """
    lower, upper = np.minimum(quantiles[0], point), np.maximum(quantiles[1], point)
    columns = {"forecast": point, "lower": lower, "upper": upper, "pinball": _pinball(quantiles[2:], actual)}
    if seen is not None:
        # A forecast without a distribution is scored as if every quantile were its point forecast, so that
        # every origin has a score.
        for_crps = point if np.isnan(quantiles).all() else quantiles[2:]
        columns["log_crps"] = 2 * _pinball(np.log1p(for_crps - seen), np.log1p(actual - seen))
    return [
        {"status": "ok"} | {name: values[index] for name, values in columns.items()}
        if np.isfinite(point[index])
        else {"status": "failed: the model gives no finite forecast"}
        for index in range(len(point))
    ]


def _pinball(quantiles: Array, actual: Array) -> Array:
    """Return the mean quantile loss over `PINBALL_LEVELS`. Twice that approximates the CRPS."""
    misses, levels = actual - quantiles, PINBALL_LEVELS[:, None]
    return np.maximum(levels * misses, (levels - 1) * misses).mean(axis=0)


def _carried_over(fit: Fit | FitError, history: FailureHistory) -> Fit | FitError:
    """Return an earlier origin's fit, moved to the end of a longer history without refitting."""
    try:
        return fit.updated(history) if isinstance(fit, Fit) else fit
    except FitError as error:
        return error
