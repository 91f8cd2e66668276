"""How a team closes bugs, and so how many stay open along each future of new ones.

A bug's chance of being closed depends on its age: most go within days, and the old ones linger. That chance
is measured on the history, with more weight on recent weeks. In each future the team's pace drifts, and now
and then a sweep closes part of the backlog at once.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from srnets.errors import require
from srnets.history import UNIT_LENGTHS, Array, FailureHistory

_AGE_EDGES = np.array([0, 1 / 7, 1, 3, 8, 20, 52, 156, np.inf])
_WEEKS_WITHOUT_CALENDAR = 26
# The time that bugs spent open is added up on a sample of at most this many.
_MOST_LIVES = 100_000
_WEEKS_BACK, _WEEKS_CORRECTED = 52, 13


@dataclass(frozen=True)
class Habits:
    """What is assumed of every team; lengths are in weeks. docs/forecast.md says how it was chosen."""

    # Closing rates: the recent weeks' are drawn towards the year's, by as much as this many closings.
    short_memory: float = 4.0
    long_memory: float = 52.0
    long_memory_weight: float = 5.0
    # An age without closings has this share of the rate of the age before it.
    ageing: float = 0.4
    # A day counts for at most this many busy days.
    sweep_size: float = 8.0
    # The team's pace is lognormal around its usual one, which is slower for today's backlog.
    backlog_pace: float = 0.75
    pace_spread: float = 0.3
    pace_memory: float = 10.0
    # Sweeps before any is seen; a sweep is a week's fall of this many times the root of the open bugs.
    sweep_rate: float = 0.01
    sweep_loss: float = 0.1
    sweep_fall: float = 0.6
    # The net flow's share in the forecast, and the evidence at which half of a change is believed.
    flow_memory: float = 20.0
    flow_weight: float = 0.33
    steady_flow: float = 1.3
    steady_lately: float = 0.25
    clear_change: float = 2.0


HABITS = Habits()


def open_paths(
    history: FailureHistory, waits: Array, new: Array, seed: int, habits: Habits = HABITS
) -> Array:
    """Open bugs at each wait, a row for each row of `new`, the new bugs by then. The first wait is 0."""
    # Not the stream of the new bugs, which has the same seed.
    week, random = _week(history), np.random.default_rng([seed, 1])
    weeks, arrivals = waits / week, np.diff(new, axis=1).astype(np.int64)
    weeks_ago = np.arange(np.ceil(min(history.end / week, _WEEKS_BACK)), -1, -1)
    past = history.open_at(history.end - week * weeks_ago)
    closing, ages = _closing_by_age(history, week, habits)
    losses = _losses(closing, ages, weeks, arrivals.mean(axis=0))
    counts = _simulated(len(ages), arrivals, losses, weeks, _sweeps(past, habits), random, habits)
    # Each future takes its own share of the correction, so that a large one also widens the interval.
    shifts = random.uniform(0, 2, (len(new), 1)) * _correction(past, weeks, counts, habits)
    bugs = len(ages) + new
    return bugs - np.maximum.accumulate(np.clip(np.round(bugs - counts - shifts), 0, bugs), axis=1)


def _simulated(
    open_now: int,
    arrivals: Array,
    losses: tuple[Array, Array, Array],
    weeks: Array,
    sweeps: tuple[float, float],
    random: np.random.Generator,
    habits: Habits,
) -> Array:
    """Today's bugs and the later ones are two pools, each of which loses a random share at each step."""
    (backlog_loss, recent_loss, arrival_loss), (sweep_rate, sweep_loss), paths = losses, sweeps, len(arrivals)
    backlog, recent = np.full(paths, open_now), np.zeros(paths, dtype=np.int64)
    mood, counts = random.standard_normal(paths), [backlog]
    for step, length in enumerate(np.diff(weeks)):
        kept = np.exp(-length / habits.pace_memory)
        mood = kept * mood + np.sqrt(1 - kept**2) * random.standard_normal(paths)
        pace = np.exp(habits.pace_spread * mood)
        swept = random.gamma(random.poisson(sweep_rate * length, paths), sweep_loss)
        backlog = random.binomial(backlog, np.exp(-habits.backlog_pace * pace * backlog_loss[step] - swept))
        recent = random.binomial(recent, np.exp(-pace * recent_loss[step] - swept))
        recent += random.binomial(arrivals[:, step], np.exp(-pace * arrival_loss[step]))
        counts.append(backlog + recent)
    return np.column_stack(counts).astype(float)


def _sweeps(past: Array, habits: Habits) -> tuple[float, float]:
    """Sweeps a week and their mean log loss, from the weeks in which the open bugs fell sharply."""
    falls = -np.diff(past)
    losses = -np.diff(np.log1p(past))[falls > habits.sweep_fall * np.sqrt(past[:-1] + 1)]
    usual = habits.sweep_rate * _WEEKS_BACK
    return (len(losses) + usual) / (len(falls) + _WEEKS_BACK), (losses.sum() + habits.sweep_loss) / (
        len(losses) + 1
    )


def _correction(past: Array, weeks: Array, counts: Array, habits: Habits) -> Array:
    """What to add to the simulated open bugs, given their number in each of the last weeks.

    Most teams fix harder when bugs pile up, so that the number only wanders. The simulated change is
    believed as far as the number has had a steady direction, or the change stands out from its wandering.
    """
    flows = np.diff(past)
    weights, late_weights = np.exp(
        -np.arange(len(flows))[::-1] / [[habits.flow_memory], [habits.short_memory]]
    )
    steadiness, lately = (
        each @ flows / np.sqrt(((each * flows) ** 2).sum() + 1) for each in (weights, late_weights)
    )
    wandering = np.sqrt(_WEEKS_CORRECTED * np.average(flows**2, weights=weights) + 1)
    near = np.minimum(weeks, _WEEKS_CORRECTED)
    change = np.interp(near, weeks, np.quantile(counts, [0.4, 0.5, 0.6], axis=0).mean(axis=0) - past[-1])
    evidence = (steadiness / habits.steady_flow) ** 4 + (change[-1] / wandering / habits.clear_change) ** 4
    # After a peak the long run has no direction, but the last weeks may bear the simulation out.
    # One odd week alone has a steadiness of 1.
    evidence += (max(lately * np.sign(change[-1]) - 1, 0) / habits.steady_lately) ** 2
    with_flow = change + habits.flow_weight * np.average(flows, weights=weights) * near
    return (evidence / (1 + evidence) * with_flow - change) * np.exp((near - weeks) / _WEEKS_BACK)


@dataclass(frozen=True)
class _Closing:
    """The weekly rate at which open bugs are closed, between each two ages."""

    edges: Array
    rates: Array

    def surviving(self, ages: Array) -> Array:
        """The log of the share of bugs that are still open at each age."""
        totals = np.r_[0, np.cumsum(self.rates[:-1] * np.diff(self.edges[:-1]))]
        band = np.searchsorted(self.edges, ages, side="right") - 1
        return -totals[band] - self.rates[band] * (ages - self.edges[band])


def _week(history: FailureHistory) -> float:
    if history.unit not in UNIT_LENGTHS:
        return history.end / _WEEKS_WITHOUT_CALENDAR
    return min(UNIT_LENGTHS["weeks"] / UNIT_LENGTHS[history.unit], history.end / 3)


def _lives(history: FailureHistory) -> tuple[Array, Array, Array]:
    """When each closed bug was found and closed, and when each open one was found."""
    fixes, times = history.fixes, history.times
    assert fixes is not None
    require(
        len(fixes.times) <= history.failures,
        f"{history.name} has {len(fixes.times)} fixes for {history.failures} failures; check the columns.",
    )
    moments = times if history.kind == "events" else times - np.diff(times, prepend=0) / 2
    everyone = np.repeat(moments, history.counts.astype(int))
    if fixes.found is None:
        closed = len(fixes.times)
        return everyone[:closed], np.maximum(fixes.times, everyone[:closed]), everyone[closed:]
    # Each closed bug takes the first free place among those found with it or later.
    order = np.arange(len(fixes.found))
    first = np.r_[0, history.cumulative][np.searchsorted(times, np.sort(fixes.found) * (1 - 1e-12))]
    places = np.minimum(np.maximum.accumulate(first - order), history.failures - len(order)) + order
    return fixes.found, fixes.times, np.delete(everyone, places.astype(int))


def _closing_by_age(history: FailureHistory, week: float, habits: Habits) -> tuple[_Closing, Array]:
    """The closing rates, and the ages of the open bugs."""
    found, closed, waiting = ((times - history.end) / week for times in _lives(history))
    aged = history.fixes is not None and history.fixes.found is not None
    edges = _AGE_EDGES if aged else _AGE_EDGES[[0, -1]]
    births, leaving = np.r_[found, waiting], np.r_[closed, np.zeros(len(waiting))]
    stride = 1 + len(births) // _MOST_LIVES
    crossings = np.minimum(births[::stride, None] + edges, leaving[::stride, None])
    band = np.searchsorted(edges, closed - found, side="right") - 1
    routine = _routine_share(closed, habits.sweep_size) if aged else 1.0

    def seen(memory: float) -> tuple[Array, Array]:
        exposure = stride * memory * np.diff(np.exp(crossings / memory), axis=1).sum(axis=0)
        return np.bincount(band, routine * np.exp(closed / memory), len(edges) - 1), exposure

    # An age that few bugs have reached takes after the one before it.
    usual, expected = [], 0.5
    for closings, exposure in zip(*seen(habits.long_memory), strict=True):
        usual.append((closings + 1) / (exposure + 1 / expected))
        expected = habits.ageing * usual[-1]
    closings, exposure = seen(habits.short_memory)
    weight = habits.long_memory_weight
    return _Closing(edges, (closings + weight) / (exposure + weight / np.array(usual))), -waiting


def _routine_share(closed: Array, sweep_size: float) -> Array:
    """How much each closing says about the usual pace: little, on the day of a sweep."""
    _, day, closings = np.unique(np.floor(7 * closed), return_inverse=True, return_counts=True)
    busy = np.quantile(closings, 0.9, method="lower") if len(closings) else 1
    return np.minimum(sweep_size * (busy + 1) / closings, 1)[day]


def _losses(closing: _Closing, ages: Array, weeks: Array, arrivals: Array) -> tuple[Array, Array, Array]:
    """Minus the log of the share that outlasts each step: of today's bugs, of later ones, and of its own."""
    sample = np.quantile(ages, (np.arange(100) + 0.5) / 100, method="nearest") if len(ages) else np.zeros(1)
    backlog = np.exp(closing.surviving(sample[:, None] + weeks) - closing.surviving(sample)[:, None]).mean(
        axis=0
    )
    # Rows are the steps in which bugs arrive, at four moments each; columns are the ends of steps.
    born = weeks[:-1, None] + np.diff(weeks)[:, None] * (np.arange(4) + 0.5) / 4
    left = np.triu(np.exp(closing.surviving(np.maximum(weeks[1:] - born[..., None], 0))).mean(axis=1))
    pool = (arrivals + 1e-9)[:, None] * left
    before, after = np.r_[0, pool.sum(axis=0)[:-1]], np.triu(pool, 1).sum(axis=0)

    def loss(start: Array | float, finish: Array) -> Array:
        return np.maximum(np.log(start + 1e-300) - np.log(finish + 1e-300), 0)

    return loss(backlog[:-1], backlog[1:]), loss(before, after), loss(1.0, np.diag(left))
