"""This module runs a rolling-origin backtest: it forecasts from many past times, and tabulates the results.

`backtest` is the entry point for users, and train.py and evaluate.py use the class `Backtest` directly.

An origin is a point of the failure history from which a forecast is made, knowing only what came before it.
A horizon says how far ahead of the origin the forecast looks. The target is the quantity that is forecast:
the cumulative count of failures, the time of a failure, or the gap (the time) between two failures. A
protocol is the set of rules that chooses the origins, the horizons and the target. A fit is the model after
it has been fitted to the history up to one origin.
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
# The pinball (quantile) loss is averaged over these levels, 0.05, 0.15, ..., 0.95. They are the midpoints of
# ten equal parts of (0, 1), so their mean approximates an integral over all levels.
PINBALL_LEVELS = np.arange(1, 20, 2) / 20


def backtest(model: Forecaster, history: FailureHistory, **protocol: Any) -> pd.DataFrame:
    """Forecast a history from many earlier times (origins), and compare each forecast with what happened.

    Args:
        model: The model, as `srnets.model` returns it.
        history: The whole history. At each origin, the model is given only the part up to that origin.
        **protocol: The keys of a file in conf/protocol, such as `name="prequential"` or `horizons=[1, 5]`.

    Returns:
        A table with a row for each origin and horizon. `actual` is what happened, `forecast` is the point
        forecast, and `lower` and `upper` are the ends of its interval. `status` is "ok", or says why there is
        no forecast. For a forecast of a count, `at` is the time by which the failures are counted. For a
        forecast of a failure's time, or of the gap before it, `at` is that failure's number. Pass the table
        to `srnets.score` to get summary scores.

    Example:
        >>> table = srnets.backtest(srnets.model("drift"), srnets.load("tandem1"), horizons=["next"])
        >>> scores = srnets.score(table)
    """
    chosen_protocol = make_protocol(**protocol)
    # The protocol named "release" may split a project's history into one part for each software release.
    return joint_table(Backtest.run_many(model, chosen_protocol.parts(history), chosen_protocol))


def joint_table(backtests: Sequence[Backtest]) -> pd.DataFrame:
    """Return the tables of several backtests as one, with their notes in `attrs["notes"]`."""
    tables = [each.table() for each in backtests]
    notes = dict.fromkeys(note for table in tables for note in table.attrs.pop("notes"))
    table = pd.concat(tables, ignore_index=True)
    table.attrs["notes"] = list(notes)
    return table


@dataclass(frozen=True)
class Backtest:
    """A Backtest holds one model's fits at all origins of one history.

    Attributes:
        model_name: The model's name, for the table.
        history: The whole history, against which the forecasts are scored.
        protocol: The rules of the backtest.
        fits: The fit at each origin, or the error that prevented it. The key is the number of observations
            (intervals or failures) up to the origin, or in the release protocol the number of days.
        procedure: The model that was fitted (`procedure.model`), and a phrase that says which data from after
            the origin it used (`procedure.saw`). The phrase is "nothing", except with the protocol
            `as_published`. That protocol repeats a paper's method even if it uses later data, for example to
            scale the inputs by the range of the whole data set.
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
        is_as_published = protocol.name == "as_published"
        if is_as_published and len(histories) > 1:
            return [cls.run(model, history, protocol, progress) for history in histories]
        procedure = model.with_hindsight(histories[0]) if is_as_published else Hindsight(model, "nothing")
        # A cut is a history up to one origin. The model is fitted to every `refit_every`-th cut only. At the
        # origins in between, the latest fit is reused.
        cuts_by_history = [
            {origin: protocol.cut(whole, origin) for origin in protocol.origins(whole)} for whole in histories
        ]
        cuts_to_fit = [
            cut
            for cuts_by_origin in cuts_by_history
            for cut in list(cuts_by_origin.values())[:: protocol.refit_every]
        ]
        new_fits, backtests = iter(procedure.model.fit_many(cuts_to_fit, progress)), []
        for history, cuts_by_origin in zip(histories, cuts_by_history, strict=True):
            fits = {}
            for index, (origin, cut) in enumerate(cuts_by_origin.items()):
                if index % protocol.refit_every == 0:
                    latest_fit = fits[origin] = next(new_fits)
                else:
                    fits[origin] = _carried_over(latest_fit, cut)
            backtests.append(cls(model.name, history, protocol, fits, procedure))
        return backtests

    def up_to(self, observation: int) -> Backtest:
        """Return the same fits, to be scored as if the history had ended at that observation."""
        fits = {origin: fit for origin, fit in self.fits.items() if origin < observation}
        return replace(self, history=self.protocol.cut(self.history, observation), fits=fits)

    def table(self) -> pd.DataFrame:
        """Return the table that `backtest` describes."""
        history, protocol = self.history, self.protocol
        common_cells = {"data": history.name, "model": self.model_name, "target": self._target}
        forecast_rows = (
            self._release_rows(protocol) if isinstance(protocol, ReleaseProtocol) else self._rows()
        )
        rows = [
            common_cells | row | {"saw_future": self._future_seen_by(self.fits[row["origin"]])}
            for row in forecast_rows
        ]
        require(
            rows,
            f"No horizon fits inside {history.name}: from every origin, each horizon lies beyond the end of "
            "the data. Choose shorter protocol.horizons.",
        )
        table = pd.DataFrame(rows, columns=[*COLUMNS, *(OneStepScore._fields if self._prequential else ())])
        table.attrs["notes"] = protocol.notes(history)
        return table

    def _rows(self) -> Iterator[dict[str, Any]]:
        """Yield a row for each origin and horizon, for every protocol but the release protocol."""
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
                key_cells = {"origin": origin, "origin_time": times[origin - 1], "horizon": horizon}
                yield key_cells | {"at": at[index], "actual": actual[index]} | result

    def _release_rows(self, protocol: ReleaseProtocol) -> Iterator[dict[str, Any]]:
        """Yield the rows of the release protocol, which forecasts in the weeks before a software release.

        In place of horizons, this protocol has "figures": named counts, such as the bugs that are open on the
        release day. They count new or open bugs, and are not cumulative counts from the start of the history.
        """
        history = self.history
        times = protocol.origin_times(history)
        for origin, fit in self.fits.items():
            # The figures are counted between three times: origin, release day, and 13 weeks after release.
            windows = protocol.windows(history, times[origin])
            for figure in protocol.figures(history, windows):
                actual = release_figures.outcome(history, figure, windows)
                try:
                    point, quantiles = release_figures.forecast(
                        _fit_or_raise(fit), figure, self._levels, windows, protocol.paths
                    )
                    (result,) = _scored(
                        np.array([point]), quantiles[:, None], np.array([actual]), failures_at_origin=0
                    )
                except (SrnetsError, ArithmeticError) as error:
                    result = {"status": f"failed: {error}"}
                key_cells = {"origin": origin, "origin_time": times[origin], "horizon": figure}
                yield key_cells | {"at": windows.end_of(figure), "actual": actual} | result

    def _one_step_scores(self, origin: int) -> dict[str, Any]:
        """Return two scores of the forecast of the next observation, or {} if the fit has no distribution.

        `pit` (the probability integral transform) is the forecast's cdf at the outcome, and `log_density` is
        the log of the outcome's forecast density or probability.
        """
        fit = self.fits[origin]
        try:
            distribution = fit.distribution if isinstance(fit, Fit) else None
            return {} if distribution is None else score_next(distribution, self.history, origin)._asdict()
        except (SrnetsError, ArithmeticError) as error:
            return {"status": f"failed: {error}"}

    @property
    def _prequential(self) -> bool:
        """Return whether the protocol also scores the forecast distribution of each next observation."""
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
        # Older versions of srnets could train the networks of all origins together, and stop by their joint
        # loss. Such a fit was influenced by data from after its origin.
        saw_later_origins = self.procedure.saw == "nothing" and isinstance(fit, Fit) and fit.saw_later_origins
        return LATER_ORIGINS if saw_later_origins else self.procedure.saw

    def _steps_ahead(self, origin: int, at: Array) -> dict[str, int]:
        """Return the number of observations ahead for each horizon that ends within the history.

        `at` holds the table's column `at` for every observation. A horizon is also left out if its
        `at` equals the origin's, as when a count is forecast up to a failure at the very time of the origin.
        """
        named_steps = {"next": 1, "end": len(at) - origin}
        steps = {
            str(horizon): named_steps.get(str(horizon)) or int(horizon) for horizon in self.protocol.horizons
        }
        # Some papers forecast the history's final value (the horizon "end") from their last origin only.
        if self.procedure.end_from_last_origin_only and origin != max(self.fits):
            steps.pop("end", None)
        is_after_origin = at[origin:] > at[origin - 1]
        return {
            horizon: step_count
            for horizon, step_count in steps.items()
            if step_count <= len(is_after_origin) and is_after_origin[step_count - 1]
        }

    def _scored_forecasts(
        self, fit: Fit | FitError, steps: Array, times: Array, actual: Array
    ) -> list[dict[str, Any]]:
        """Return the forecast and its scores for each horizon of one origin, as cells of the table.

        Each array has an entry for each horizon: the number of observations ahead, the time of that
        observation, and the target's actual value there.
        """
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
        # Rank k means the k-th failure after the origin. A gap needs the time of the failure before it too.
        ranks = np.unique([*steps, *np.maximum(steps - 1, 1)])
        forecast, positions = fit.time_of_ranks(ranks), np.searchsorted(ranks, steps)
        point, quantiles = forecast.point[positions], forecast.quantile(levels)[:, positions]
        if self._target == "time":
            return point, quantiles
        # The first gap starts at the origin, so its quantiles follow from those of the failure's time. A
        # later gap is the difference of two uncertain times. Its quantiles cannot be computed from the
        # quantiles of those times, so they are NaN.
        previous_times = np.where(steps == 1, fit.history.end, forecast.point[positions - 1])
        with np.errstate(invalid="ignore"):
            return point - previous_times, np.where(steps == 1, quantiles - previous_times, np.nan)


def _fit_or_raise(fit: Fit | FitError) -> Fit:
    if isinstance(fit, FitError):
        raise fit
    return fit


def _scored(
    point: Array, quantiles: Array, actual: Array, failures_at_origin: int | None
) -> list[dict[str, Any]]:
    """Return the status, the point forecast, the interval and the scores at each horizon, as table cells.

    `quantiles` has the shape [level, horizon], with the levels of `Backtest._levels`.

    The score `log_crps` is the continuous ranked probability score (CRPS) of ln(1 + new failures). To get the
    new failures, `failures_at_origin` is subtracted from the forecast and from the outcome. For times and
    gaps `failures_at_origin` is None, and there is no `log_crps`.
    """
    lower, upper = np.minimum(quantiles[0], point), np.maximum(quantiles[1], point)
    columns = {"forecast": point, "lower": lower, "upper": upper, "pinball": _pinball(quantiles[2:], actual)}
    if failures_at_origin is not None:
        # A forecast without a distribution is scored as if every quantile were its point forecast, so that
        # every origin has a score.
        crps_quantiles = point if np.isnan(quantiles).all() else quantiles[2:]
        columns["log_crps"] = 2 * _pinball(
            np.log1p(crps_quantiles - failures_at_origin), np.log1p(actual - failures_at_origin)
        )
    return [
        {"status": "ok"} | {name: values[index] for name, values in columns.items()}
        if np.isfinite(point[index])
        else {"status": "failed: the model gives no finite forecast"}
        for index in range(len(point))
    ]


def _pinball(quantiles: Array, actual: Array) -> Array:
    """Return the mean quantile loss over `PINBALL_LEVELS`. Twice that approximates the CRPS."""
    errors, levels = actual - quantiles, PINBALL_LEVELS[:, None]
    return np.maximum(levels * errors, (levels - 1) * errors).mean(axis=0)


def _carried_over(fit: Fit | FitError, history: FailureHistory) -> Fit | FitError:
    """Return an earlier origin's fit, moved to the end of a longer history without refitting."""
    try:
        return fit.updated(history) if isinstance(fit, Fit) else fit
    except FitError as error:
        return error
