"""Fit growth curves to many histories at once. The scale has a closed form, so only shapes are searched."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from srnets.forecaster import Progress
from srnets.growth.batched_histories import (
    OBSERVATIONS_AT_ONCE,
    Piece,
    Stack,
    batches,
    least_squares,
    rises_from_zero,
)
from srnets.growth.curves import NEARLY_ZERO, RISING_RATE, Curve, Shape
from srnets.growth.estimate import Estimate, limit_at
from srnets.growth.intervals.parameter_draws import draw_around
from srnets.growth.search import Search
from srnets.history import Array, FailureHistory

LONGEST_UNBINNED = 2000
BINS = 1000
_ONE = np.array(1.0)


@dataclass(frozen=True)
class Sample:
    """A history on the clock u = t / end: counts at exact times, or in the intervals up to those times."""

    exact: bool
    u: Array
    counts: Array
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, history: FailureHistory) -> "Sample":
        u = history.times / history.end
        if u[0] > 0:
            return cls(history.kind == "events", u, history.counts)
        # At time 0 the rate of several curves is zero or infinite, and so is their likelihood.
        note = "Failures at time 0 are fitted as if they came halfway to the next failure."
        return cls(True, np.append(u[1] / 2, u[1:]), history.counts, (note,))

    def intervals(self) -> "Sample":
        """The counts between observations, with any quiet time at the end."""
        if self.u[-1] == 1:
            return replace(self, exact=False)
        return Sample(False, np.append(self.u, 1), np.append(self.counts, 0), self.notes)

    def shortened(self) -> "Sample":
        if len(self.u) <= LONGEST_UNBINNED:
            return self
        last = np.linspace(0, len(self.u), BINS + 1).round().astype(int)[1:] - 1
        note = (
            f"The history is binned: its {len(self.u)} observations are fitted as counts in {BINS} intervals "
            "that hold equally many of them."
        )
        counts = np.diff(np.cumsum(self.counts)[last], prepend=0)
        return Sample(False, self.u[last], counts, (*self.notes, note)).intervals()


def fit_curves(
    curves: Sequence[Curve],
    histories: Sequence[FailureHistory],
    method: str,
    progress: Progress,
    with_draws: bool = True,
) -> list[tuple[int, Estimate]]:
    """For each history, which of the curves has the lowest AIC, and its estimate."""
    results: dict[int, tuple[int, Estimate]] = {}
    with np.errstate(all="ignore"):
        for places in _alike(histories):
            batch = [histories[place] for place in places]
            results.update(zip(places, _fit_batch(curves, batch, method, with_draws), strict=True))
            progress(len(results) / len(histories))
    return [results[place] for place in range(len(histories))]


def late_draws(curve: Curve, history: FailureHistory, estimate: Estimate) -> Array:
    """The draws that `fit_curves` left out."""
    with np.errstate(all="ignore"):
        return _draws(curve, [Sample.of(history).shortened()], estimate.coordinates[None], estimate.method)[0]


def shape_at(curve: Curve, coordinates: Array) -> Shape:
    return curve.shape(*(coordinates + NEARLY_ZERO))


def shares(curve: Curve, coordinates: Array, u: Array) -> Array:
    """The curve as a multiple of its rise from u = 0 to 1."""
    shape = shape_at(curve, coordinates)
    return curve.mean(u, *shape) / curve.mean(_ONE, *shape)


def curve_values(curve: Curve, estimate: Estimate, times: Array) -> Array:
    """The fitted m(t). The likelihood sees rises only, so under it every curve starts from 0."""
    with np.errstate(all="ignore"):
        shape = shape_at(curve, estimate.coordinates)
        start = curve.at_start(*shape) if estimate.method == "least_squares" else 0
        return estimate.total * (curve.mean(times / estimate.span, *shape) + start) / curve.mean(_ONE, *shape)


def curve_parameters(curve: Curve, total: Array, span: float, coordinates: Array) -> dict[str, Array]:
    """Coordinates at 0 are taken exactly here, so that a parameter without bound is not finite."""
    shape = curve.shape(*coordinates)
    return curve.parameters(total / curve.mean(_ONE, *shape), span, *shape)


def _alike(histories: Sequence[FailureHistory]) -> Iterator[list[int]]:
    """Batches of bounded size that share one form of the likelihood."""
    lengths = np.array([len(history) for history in histories])
    exact = np.array([history.kind == "events" for history in histories]) & (lengths <= LONGEST_UNBINNED)
    for places in (np.flatnonzero(exact), np.flatnonzero(~exact)):
        for part in batches(lengths[places], OBSERVATIONS_AT_ONCE):
            yield places[part].tolist()


def _fit_batch(
    curves: Sequence[Curve], histories: Sequence[FailureHistory], method: str, with_draws: bool
) -> list[tuple[int, Estimate]]:
    wholes = [Sample.of(history) for history in histories]
    samples = [whole.shortened() for whole in wholes]
    rivals = [_estimates(curve, histories, wholes, samples, method) for curve in curves]
    aic = np.nan_to_num([[estimate.aic for estimate in estimates] for estimates in rivals], nan=1e300)
    # An exponentially rising limit forecasts wildly, so it is chosen only for want of another curve.
    runaway = np.array([[estimate.limit == RISING_RATE for estimate in estimates] for estimates in rivals])
    aic[runaway & ~runaway.all(axis=0)] = np.inf
    # Rounded, so that the first of two curves that coincide wins in every unit of time.
    winners = (aic - aic.min(axis=0)).round(6).argmin(axis=0)
    chosen = [rivals[winner][place] for place, winner in enumerate(winners)]
    for winner in np.unique(winners) if with_draws else ():
        places = np.flatnonzero(winners == winner)
        best = np.array([chosen[place].coordinates for place in places])
        drawn = _draws(curves[winner], [samples[place] for place in places], best, method)
        for place, draws in zip(places, drawn, strict=True):
            chosen[place] = replace(chosen[place], draws=draws)
    return list(zip(winners.tolist(), chosen, strict=True))


def _estimates(
    curve: Curve,
    histories: Sequence[FailureHistory],
    wholes: Sequence[Sample],
    samples: Sequence[Sample],
    method: str,
) -> list[Estimate]:
    """Estimates without their draws, which only the winning curve needs."""
    if method == "mle":
        best, converged = _likelihood_search(curve, samples).minimise()
        totals = np.array([float(history.failures) for history in histories])
    else:
        stack = Stack([(part.u, np.cumsum(part.counts)) for part in map(Sample.intervals, samples)])
        errors = partial(stack.apply, lambda piece, points: _squares(curve, piece, points)[1])
        best, converged = Search(errors, curve.axes, len(samples)).minimise()
        rises = partial(stack.apply, lambda piece, points: _squares(curve, piece, points)[0])
        totals = rises(np.arange(len(best)), best[:, None])[:, 0]
    return [
        Estimate(
            method=method,
            span=history.end,
            failures=history.failures,
            observations=len(history),
            coordinates=best[place],
            total=float(totals[place]),
            draws=best[place][None],
            log_likelihood=_log_likelihood(curve, wholes[place], best[place], totals[place], history.end),
            converged=bool(converged[place]),
            limit=limit_at(curve.axes, best[place]) or _step_limit(curve, samples[place], best[place]),
            notes=samples[place].notes,
        )
        for place, history in enumerate(histories)
    ]


def _draws(curve: Curve, samples: Sequence[Sample], best: Array, method: str) -> Array:
    if method == "least_squares":
        # Errors in cumulative counts are correlated, so their squares say little about the doubt. It is
        # taken from the likelihood of the counts that the fitted curve expects.
        samples = [
            replace(part, counts=part.counts.sum() * _interval_shares(curve, part, point))
            for part, point in zip(map(Sample.intervals, samples), best, strict=True)
        ]
    return draw_around(_likelihood_search(curve, samples), best)


def _likelihood_search(curve: Curve, samples: Sequence[Sample]) -> Search:
    loss: Callable[[Curve, Piece, Array], Array] = _times_loss if samples[0].exact else _counts_loss
    stack = Stack([(sample.u, sample.counts) for sample in samples])
    return Search(partial(stack.apply, partial(loss, curve)), curve.axes, len(samples))


def _times_loss(curve: Curve, piece: Piece, points: Array) -> Array:
    shape = shape_at(curve, points)
    log_rates = curve.log_rate(piece.x, *map(piece.each, shape))
    return -piece.total(piece.y * (log_rates - piece.each(np.log(curve.mean(_ONE, *shape)))))


def _counts_loss(curve: Curve, piece: Piece, points: Array) -> Array:
    means = curve.mean(piece.x, *map(piece.each, shape_at(curve, points)))
    last = np.cumsum(piece.lengths) - 1
    rises = rises_from_zero(means)
    rises[:, last[:-1] + 1] = means[:, last[:-1] + 1]
    return -piece.total(piece.y * np.log(np.maximum(rises / piece.each(means[:, last]), 1e-300)))


def _squares(curve: Curve, piece: Piece, points: Array) -> tuple[Array, Array]:
    """The fitted rise over each history, and the squared error."""
    shape = shape_at(curve, points)
    start, rise = curve.at_start(*shape), curve.mean(_ONE, *shape)
    fitted = (curve.mean(piece.x, *map(piece.each, shape)) + piece.each(start)) / piece.each(rise + start)
    scale, errors = least_squares(piece, fitted)
    return scale * rise / (rise + start), errors


def _interval_shares(curve: Curve, sample: Sample, coordinates: Array) -> Array:
    return np.maximum(rises_from_zero(shares(curve, coordinates, sample.u)), 1e-300)


def _log_likelihood(curve: Curve, sample: Sample, coordinates: Array, total: float, span: float) -> float:
    """With factorials for counts, and as a density in the history's unit for failure times."""
    counts = sample.counts
    if not sample.exact:
        means = np.log(total) + np.log(_interval_shares(curve, sample, coordinates))
        return float((counts * means - special.gammaln(counts + 1)).sum() - total)
    shape = shape_at(curve, coordinates)
    log_scale = np.log(total / span / curve.mean(_ONE, *shape))
    return float((counts * (log_scale + curve.log_rate(sample.u, *shape))).sum() - total)


def _step_limit(curve: Curve, sample: Sample, coordinates: Array) -> str | None:
    """Only in a limit can a curve give no chance at all to the quiet intervals."""
    quiet = sample.counts == 0
    if quiet.any() and _interval_shares(curve, sample, coordinates)[quiet].sum() < 1e-8:
        return "a step"
    return None
