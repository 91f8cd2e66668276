"""This module fits growth curves to many failure histories at once, for the forecasters in curve_model.py.

A growth curve m(t) is the expected number of failures by time t. Times are scaled to u = t / span, where the
span is the history's length. A curve is described by three sets of numbers (see `curves.py`):

- Its "coordinates" are the numbers that the optimiser searches, within the ranges `curve.axes`. They leave
  out the curve's scale.
- Its "shape" is the tuple of arguments that the curve's methods take. It is computed from the coordinates.
- Its "parameters" are those of the published formula, and are shown to users. They are computed from the
  shape, the scale and the span.

`curve.mean` returns m(t) - m(0), and `curve.at_start` returns m(0). Both leave out the scale.

The scale is given by `total`, the fitted number of failures over the whole span. For given coordinates the
best total has a closed form, so it is not searched. `candidates` are the sets of coordinates that the search
is trying. A "draw" is one plausible set of coordinates. The spread of many draws describes the uncertainty of
the fit.

As a coordinate nears an end of its range, the curve may tend to a simpler "limiting curve", such as that of a
constant failure rate. If the best fit lies there, the estimate's `limit` names that limiting curve.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from srnets.forecaster import Progress
from srnets.growth.curves import NEARLY_ZERO, RISING_RATE_LIMIT, Curve, Shape
from srnets.growth.estimation.batched_histories import (
    OBSERVATIONS_AT_ONCE,
    HistoryBatch,
    StackedHistories,
    batches,
    diff_from_zero,
    least_squares,
)
from srnets.growth.estimation.estimate import CurveEstimate, limiting_curve_at
from srnets.growth.estimation.parameter_draws import draw_around
from srnets.growth.estimation.search import Search
from srnets.history import Array, FailureHistory

# A history with more than LONGEST_UNBINNED observations is merged into BINS intervals, to bound the time that
# a fit takes. Both numbers were set by hand.
LONGEST_UNBINNED = 2000
BINS = 1000
_ONE = np.array(1.0)


@dataclass(frozen=True)
class ScaledHistory:
    """A ScaledHistory is a history whose times are divided by its length, so that it ends at u = 1.

    If `exact` is true, `counts[i]` failures came exactly at the time `u[i]`. Otherwise they came in the
    interval that ends at `u[i]`. `notes` tell the user how the history was changed for fitting.
    """

    exact: bool
    u: Array
    counts: Array
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, history: FailureHistory) -> "ScaledHistory":
        """Return the history with its times divided by its length."""
        u = history.times / history.end
        if u[0] > 0:
            return cls(history.kind == "events", u, history.counts)
        # At time 0 the failure rate of several curves is zero or infinite, and so is the likelihood of a
        # failure then. Failures at time 0 are therefore moved to a slightly later time.
        note = "Failures at time 0 are fitted as if they came halfway to the next failure."
        return cls(True, np.append(u[1] / 2, u[1:]), history.counts, (note,))

    def intervals(self) -> "ScaledHistory":
        """Return the history as counts in intervals.

        Any time between the last failure and the end of the history becomes an interval with no failures.
        """
        if self.u[-1] == 1:
            return replace(self, exact=False)
        return ScaledHistory(False, np.append(self.u, 1), np.append(self.counts, 0), self.notes)

    def shortened(self) -> "ScaledHistory":
        """Return the history merged into `BINS` intervals if it is too long to fit quickly, else as it is."""
        if len(self.u) <= LONGEST_UNBINNED:
            return self
        last_index_of_bin = np.linspace(0, len(self.u), BINS + 1).round().astype(int)[1:] - 1
        note = (
            f"The history is binned: its {len(self.u)} observations are fitted as counts in {BINS} intervals "
            "with about the same number of observations in each."
        )
        counts = np.diff(np.cumsum(self.counts)[last_index_of_bin], prepend=0)
        return ScaledHistory(False, self.u[last_index_of_bin], counts, (*self.notes, note)).intervals()


def fit_curves(
    curves: Sequence[Curve],
    histories: Sequence[FailureHistory],
    method: str,
    progress: Progress,
    with_draws: bool = True,
) -> list[tuple[int, CurveEstimate]]:
    """Return, for each history, the index of the curve with the lowest AIC, and that curve's estimate.

    If `with_draws` is false, the estimates lack their draws, which `draws_for` can compute later.
    """
    results: dict[int, tuple[int, CurveEstimate]] = {}
    with np.errstate(all="ignore"):
        for indices in _batches_of_one_kind(histories):
            batch = [histories[index] for index in indices]
            results.update(zip(indices, _fit_batch(curves, batch, method, with_draws), strict=True))
            progress(len(results) / len(histories))
    return [results[index] for index in range(len(histories))]


def draws_for(curve: Curve, history: FailureHistory, estimate: CurveEstimate) -> Array:
    """Return the parameter draws of an estimate that `fit_curves` made without them."""
    with np.errstate(all="ignore"):
        return _draws(
            curve, [ScaledHistory.of(history).shortened()], estimate.coordinates[None], estimate.method
        )[0]


def shape_at(curve: Curve, coordinates: Array) -> Shape:
    """Return a curve's shape at these coordinates.

    Several formulas are 0 / 0 at a coordinate of 0. So a tiny number is added to each coordinate, which gives
    the value that the formula tends to.
    """
    return curve.shape(*(coordinates + NEARLY_ZERO))


def relative_curve(curve: Curve, coordinates: Array, u: Array) -> Array:
    """Return the curve at each scaled time, as a multiple of its rise from u = 0 to u = 1."""
    shape = shape_at(curve, coordinates)
    return curve.mean(u, *shape) / curve.mean(_ONE, *shape)


def curve_values(curve: Curve, estimate: CurveEstimate, times: Array) -> Array:
    """Return the fitted m(t), the expected number of failures by time t, at each of the times.

    The likelihood depends only on differences of m, so it cannot determine m(0). A curve fitted by maximum
    likelihood therefore starts from 0, whereas one fitted by least squares keeps the m(0) of its formula.
    """
    with np.errstate(all="ignore"):
        shape = shape_at(curve, estimate.coordinates)
        start = curve.at_start(*shape) if estimate.method == "least_squares" else 0
        return estimate.total * (curve.mean(times / estimate.span, *shape) + start) / curve.mean(_ONE, *shape)


def curve_parameters(curve: Curve, total: Array, span: float, coordinates: Array) -> dict[str, Array]:
    """Return the parameters of the published formula.

    At a limiting curve some parameters, such as the total number of faults, tend to infinity. Such a
    parameter is returned as infinity or NaN.
    """
    shape = curve.shape(*coordinates)
    return curve.parameters(total / curve.mean(_ONE, *shape), span, *shape)


def _batches_of_one_kind(histories: Sequence[FailureHistory]) -> Iterator[list[int]]:
    """Yield the indices of the histories in batches of bounded size.

    Exact failure times and counts in intervals have different likelihoods, so no batch mixes the two kinds.
    A history of times that is long enough to be binned goes with the counts.
    """
    lengths = np.array([len(history) for history in histories])
    exact = np.array([history.kind == "events" for history in histories]) & (lengths <= LONGEST_UNBINNED)
    for indices in (np.flatnonzero(exact), np.flatnonzero(~exact)):
        for part in batches(lengths[indices], OBSERVATIONS_AT_ONCE):
            yield indices[part].tolist()


def _fit_batch(
    curves: Sequence[Curve], histories: Sequence[FailureHistory], method: str, with_draws: bool
) -> list[tuple[int, CurveEstimate]]:
    unbinned = [ScaledHistory.of(history) for history in histories]
    scaled_histories = [scaled.shortened() for scaled in unbinned]
    estimates_by_curve = [
        _estimates(curve, histories, unbinned, scaled_histories, method) for curve in curves
    ]
    aic = np.nan_to_num(
        [[estimate.aic for estimate in estimates] for estimates in estimates_by_curve], nan=1e300
    )
    # A fit whose limiting curve has an exponentially rising failure rate gives wild forecasts. Such a fit is
    # therefore ruled out, unless all the curves fitted to that history have this limiting curve.
    has_rising_rate = np.array(
        [[estimate.limit == RISING_RATE_LIMIT for estimate in estimates] for estimates in estimates_by_curve]
    )
    aic[has_rising_rate & ~has_rising_rate.all(axis=0)] = np.inf
    # The differences in AIC are rounded, so that if two curves fit equally well, the one listed first wins.
    # Otherwise rounding errors would pick the winner, which could then change with the unit of time.
    winners = (aic - aic.min(axis=0)).round(6).argmin(axis=0)
    best_estimates = [estimates_by_curve[winner][index] for index, winner in enumerate(winners)]
    for winner in np.unique(winners) if with_draws else ():
        indices = np.flatnonzero(winners == winner)
        best_coordinates = np.array([best_estimates[index].coordinates for index in indices])
        draws_by_history = _draws(
            curves[winner], [scaled_histories[index] for index in indices], best_coordinates, method
        )
        for index, draws in zip(indices, draws_by_history, strict=True):
            best_estimates[index] = replace(best_estimates[index], draws=draws)
    return list(zip(winners.tolist(), best_estimates, strict=True))


def _estimates(
    curve: Curve,
    histories: Sequence[FailureHistory],
    unbinned: Sequence[ScaledHistory],
    scaled_histories: Sequence[ScaledHistory],
    method: str,
) -> list[CurveEstimate]:
    """Return each history's estimate without the draws, which only the winning curve needs."""
    if method == "mle":
        best_coordinates, converged = _likelihood_search(curve, scaled_histories).minimise()
        totals = np.array([float(history.failures) for history in histories])
    else:
        stack = StackedHistories(
            [
                (scaled.u, np.cumsum(scaled.counts))
                for scaled in map(ScaledHistory.intervals, scaled_histories)
            ]
        )
        squared_errors = partial(
            stack.apply, lambda batch, candidates: _least_squares_fit(curve, batch, candidates)[1]
        )
        best_coordinates, converged = Search(squared_errors, curve.axes, len(scaled_histories)).minimise()
        fitted_totals = partial(
            stack.apply, lambda batch, candidates: _least_squares_fit(curve, batch, candidates)[0]
        )
        totals = fitted_totals(np.arange(len(best_coordinates)), best_coordinates[:, None])[:, 0]
    return [
        CurveEstimate(
            method=method,
            span=history.end,
            failures=history.failures,
            observations=len(history),
            coordinates=best_coordinates[index],
            total=float(totals[index]),
            draws=best_coordinates[index][None],
            log_likelihood=_log_likelihood(
                curve, unbinned[index], best_coordinates[index], totals[index], history.end
            ),
            converged=bool(converged[index]),
            limit=limiting_curve_at(curve.axes, best_coordinates[index])
            or _step_limit(curve, scaled_histories[index], best_coordinates[index]),
            notes=scaled_histories[index].notes,
        )
        for index, history in enumerate(histories)
    ]


def _draws(
    curve: Curve, scaled_histories: Sequence[ScaledHistory], best_coordinates: Array, method: str
) -> Array:
    """Return draws around each history's fitted coordinates, as [history, draw, coordinate]."""
    if method == "least_squares":
        # The residuals of cumulative counts are correlated, so their sum of squares says little about the
        # uncertainty. The draws come from a likelihood instead. The observed counts are first replaced by the
        # counts that the fitted curve expects, so that this likelihood peaks at the least-squares fit.
        scaled_histories = [
            replace(scaled, counts=scaled.counts.sum() * _interval_shares(curve, scaled, coordinates))
            for scaled, coordinates in zip(
                map(ScaledHistory.intervals, scaled_histories), best_coordinates, strict=True
            )
        ]
    return draw_around(_likelihood_search(curve, scaled_histories), best_coordinates)


def _likelihood_search(curve: Curve, scaled_histories: Sequence[ScaledHistory]) -> Search:
    loss: Callable[[Curve, HistoryBatch, Array], Array] = (
        _times_loss if scaled_histories[0].exact else _counts_loss
    )
    stack = StackedHistories([(scaled.u, scaled.counts) for scaled in scaled_histories])
    return Search(partial(stack.apply, partial(loss, curve)), curve.axes, len(scaled_histories))


def _times_loss(curve: Curve, batch: HistoryBatch, candidates: Array) -> Array:
    """Return the negative log-likelihood of failure times, conditional on the number of failures.

    `batch.x` holds the scaled times, and `batch.y` the number of failures at each. `candidates` has the shape
    [coordinate, candidate, history], and the result has the shape [candidate, history].
    """
    shape = shape_at(curve, candidates)
    log_rates = curve.log_rate(batch.x, *map(batch.per_observation, shape))
    return -batch.sum_by_history(
        batch.y * (log_rates - batch.per_observation(np.log(curve.mean(_ONE, *shape))))
    )


def _counts_loss(curve: Curve, batch: HistoryBatch, candidates: Array) -> Array:
    """Return the negative log-likelihood of counts in intervals, conditional on their total.

    `batch.x` holds the scaled ends of the intervals, and `batch.y` their counts. The array shapes are as in
    `_times_loss`.
    """
    means = curve.mean(batch.x, *map(batch.per_observation, shape_at(curve, candidates)))
    last_indices = np.cumsum(batch.lengths) - 1
    rises = diff_from_zero(means)
    # The histories lie end to end in one array, so the first rise of each was measured from the end of the
    # previous history. Measure it from zero instead.
    first_indices = last_indices[:-1] + 1
    rises[:, first_indices] = means[:, first_indices]
    return -batch.sum_by_history(
        batch.y * np.log(np.maximum(rises / batch.per_observation(means[:, last_indices]), 1e-300))
    )


def _least_squares_fit(curve: Curve, batch: HistoryBatch, candidates: Array) -> tuple[Array, Array]:
    """Return the best `total` for each candidate and history, and the squared error that remains.

    `batch.x` holds the scaled times, and `batch.y` the cumulative counts to which the curve is fitted.
    """
    shape = shape_at(curve, candidates)
    start, rise = curve.at_start(*shape), curve.mean(_ONE, *shape)
    fitted = (
        curve.mean(batch.x, *map(batch.per_observation, shape)) + batch.per_observation(start)
    ) / batch.per_observation(rise + start)
    scale, errors = least_squares(batch, fitted)
    return scale * rise / (rise + start), errors


def _interval_shares(curve: Curve, scaled: ScaledHistory, coordinates: Array) -> Array:
    """Return the share of the curve's total that falls in each interval, kept above 0 for logarithms."""
    return np.maximum(diff_from_zero(relative_curve(curve, coordinates, scaled.u)), 1e-300)


def _log_likelihood(
    curve: Curve, scaled: ScaledHistory, coordinates: Array, total: float, span: float
) -> float:
    """Return the full log-likelihood, including the constant terms that the search leaves out.

    For counts in intervals it includes the term -log(count!) of each Poisson probability. For failure times
    it is a log density in the history's own unit of time, and not in the scaled time u.
    """
    counts = scaled.counts
    if not scaled.exact:
        log_means = np.log(total) + np.log(_interval_shares(curve, scaled, coordinates))
        return float((counts * log_means - special.gammaln(counts + 1)).sum() - total)
    shape = shape_at(curve, coordinates)
    log_scale = np.log(total / span / curve.mean(_ONE, *shape))
    return float((counts * (log_scale + curve.log_rate(scaled.u, *shape))).sum() - total)


def _step_limit(curve: Curve, scaled: ScaledHistory, coordinates: Array) -> str | None:
    """Return the limiting curve "a step" if the fitted curve has become a step function, else None.

    A curve counts as a step function if it expects almost no failures in the intervals that had none.
    """
    is_empty = scaled.counts == 0
    if is_empty.any() and _interval_shares(curve, scaled, coordinates)[is_empty].sum() < 1e-8:
        return "a step"
    return None
