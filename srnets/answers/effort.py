"""This module forecasts how many failures a given test effort will find.

It needs a history of failure counts per interval, with the effort that each activity (such as hours of
testing) had in each interval. It answers three questions: what a plan of future effort will find (--plan),
how best to split a budget among the activities (--budget), and the least effort that finds a given number of
failures (--find).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from srnets.answers.effort_plan import read_plan
from srnets.answers.futures.estimates import Estimate
from srnets.errors import require
from srnets.factory import model
from srnets.growth.covariates.fit import CovariateFit
from srnets.growth.noise import is_number
from srnets.history import Array, FailureHistory

# These limits were set by hand.
_FEWEST_INTERVALS = 8
# Effort may fall below the least seen by this share of its range without a warning.
_SLACK = 0.1
# The least effort is sought up to this multiple of the most that an interval has seen.
_SEARCHED_RANGE = 100


@dataclass(frozen=True)
class EffortForecast:
    """An EffortForecast holds each activity's coming effort, and the new failures by each interval's end.

    `beyond` names the activities whose effort lies outside all that the history has seen.
    """

    efforts: dict[str, list[float]]
    failures: list[Estimate]
    beyond: tuple[str, ...] = ()


@dataclass(frozen=True)
class Allocation:
    """An Allocation is the `best` use of a budget in the next interval, or None if no activity helps.

    `within_seen` is the best use that keeps each activity within the range that it has had so far.
    """

    budget: float
    best: EffortForecast | None
    within_seen: EffortForecast | None = None


@dataclass(frozen=True)
class LeastEffort:
    """LeastEffort holds the least `effort` that is expected to find `target` failures.

    `effort` is None if no effort is enough. Its bounds are those of the effort that finding `target` failures
    will really take. `chance` is the chance of finding at least `target` failures with the estimated effort.
    """

    target: float
    effort: Estimate | None = None
    scenario: EffortForecast | None = None
    chance: float | None = None


@dataclass(frozen=True)
class Effort:
    """Effort holds the answers to all questions on test effort. One that was not asked is None.

    `usual` is the forecast at the recent level of effort. `unread` are the plan's columns that name no
    activity.
    """

    fit: CovariateFit
    level: float
    usual: EffortForecast
    plan: EffortForecast | None
    allocation: Allocation | None
    least: LeastEffort | None
    unread: tuple[str, ...]


def assess_effort(
    history: FailureHistory,
    level: float = 0.9,
    plan: Any = None,
    budget: float | None = None,
    find: float | None = None,
    activities: str | Sequence[str] | None = None,
) -> Effort | None:
    """Return the answers on test effort, or None if nothing is asked. Each keyword is a flag's value."""
    if plan is None and budget is None and find is None:
        require(activities is None, "--activities needs a question: --plan, --budget or --find.")
        return None
    for flag, value in (("--budget", budget), ("--find", find)):
        valid = value is None or (is_number(value) and 0 < value < 1e100)
        require(valid, f"{flag} is {value}; give a number above 0.")
    _require_effort(history)
    efforts, unread = ({}, []) if plan is None else read_plan(plan, list(history.covariates))
    fit = cast(CovariateFit, model("covariate_hazard", covariates=_chosen(history, activities)).fit(history))
    planned = scenario(fit, efforts, level) if efforts else None
    length = len(planned.failures) if planned else 1
    return Effort(
        fit=fit,
        level=level,
        usual=scenario(fit, {name: [value] * length for name, value in fit.recent_effort.items()}, level),
        plan=planned,
        allocation=None if budget is None else allocate(fit, budget, level),
        least=None if find is None else least_effort(fit, find, level),
        unread=tuple(unread),
    )


def scenario(fit: CovariateFit, efforts: Mapping[str, ArrayLike], level: float = 0.9) -> EffortForecast:
    """Return the forecast for each activity's effort in each coming interval."""
    planned, history = fit.with_plan(efforts), fit.history
    columns = {name: np.atleast_1d(values).astype(float).tolist() for name, values in efforts.items()}
    length = len(next(iter(columns.values())))
    forecast = planned.failures_by(history.end + fit.step * np.arange(1, length + 1))
    rows = np.array([forecast.point, *forecast.interval(level)]).T - history.failures
    seen = {name: history.covariates[name] for name in fit.names if name in columns}
    beyond = [
        name
        for name, past in seen.items()
        if max(columns[name]) > past.max() * (1 + 1e-9)
        or min(columns[name]) < past.min() - _SLACK * np.ptp(past)
    ]
    return EffortForecast(columns, [Estimate(*row) for row in rows.tolist()], tuple(beyond))


def allocate(fit: CovariateFit, budget: float, level: float = 0.9) -> Allocation:
    """Return the split of a budget that finds the most failures in the next interval."""
    if not _helpful(fit):
        return Allocation(budget, None)
    best = scenario(fit, _best_split(fit, budget), level)
    least = sum(float(fit.history.covariates[name].min()) for name in fit.names)
    modest = (
        scenario(fit, _best_split(fit, budget, within_seen=True), level)
        if best.beyond and budget >= least
        else None
    )
    return Allocation(budget, best, modest)


def least_effort(fit: CovariateFit, failures: float, level: float = 0.9) -> LeastEffort:
    """Return the least budget that is expected to find this many `failures` in the next interval."""
    helpful, at = _helpful(fit), np.array([fit.history.end + fit.step])
    if not helpful:
        return LeastEffort(failures)
    most = _SEARCHED_RANGE * float(np.abs(fit.history.covariates[helpful[0]]).max())

    def expected(budget: float) -> float:
        return float(fit.with_plan(_best_split(fit, budget)).new_failures(at)[0])

    def chance(budget: float) -> float:
        return float(
            1 - fit.with_plan(_best_split(fit, budget)).cdf(np.array([math.ceil(failures) - 1.0]), at)[0]
        )

    needed = _least_reaching(expected, failures, most)
    if math.isinf(needed):
        return LeastEffort(failures)
    lower, upper = (_least_reaching(chance, (1 + side * level) / 2, most) for side in (-1, 1))
    effort = Estimate(needed, min(lower, needed), max(upper, needed))
    return LeastEffort(failures, effort, scenario(fit, _best_split(fit, needed), level), chance(needed))


def budget_response(effort: Effort) -> tuple[Array, list[Estimate], float] | None:
    """Return the data of the budget chart, or None if no budget was asked about or no activity helps.

    They are a range of budgets, the failures that each finds at best, and the most effort that the strongest
    activity has had in one interval.
    """
    fit, helpful = effort.fit, _helpful(effort.fit)
    if not helpful or not (effort.allocation or effort.least):
        return None
    most_seen = float(fit.history.covariates[helpful[0]].max())
    asked = effort.allocation.budget if effort.allocation else 0
    needed = effort.least.effort.value if effort.least and effort.least.effort else 0
    budgets = np.linspace(0, 1.2 * max(most_seen, asked, needed), 25)
    return (
        budgets,
        [scenario(fit, _best_split(fit, one), effort.level).failures[0] for one in budgets],
        most_seen,
    )


def _helpful(fit: CovariateFit) -> list[str]:
    """Return the activities that find more as they grow, the strongest first."""
    return [fit.names[index] for index in np.argsort(-fit.effects, kind="stable") if fit.effects[index] > 0]


def _best_split(fit: CovariateFit, budget: float, within_seen: bool = False) -> dict[str, float]:
    """Return the best split of a budget over the activities."""
    # Failures rise with a weighted sum of the efforts, so filling the strongest first is exactly the best.
    seen = fit.history.covariates
    efforts = {name: float(seen[name].min()) if within_seen else 0.0 for name in fit.names}
    spare = budget - sum(efforts.values())
    for name in _helpful(fit):
        more = min(spare, float(np.ptp(seen[name]))) if within_seen else spare
        efforts[name], spare = efforts[name] + more, spare - more
    return efforts


def _least_reaching(rising: Callable[[float], float], target: float, most: float) -> float:
    """Return the least budget up to `most` at which a rising function reaches the target, by bisection."""
    if rising(0.0) >= target:
        return 0.0
    if rising(most) < target:
        return math.inf
    low, high = 0.0, most
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (low, middle) if rising(middle) >= target else (middle, high)
    return high


def _require_effort(history: FailureHistory) -> None:
    require(
        history.kind == "grouped" and history.covariates,
        f"{history.name} records no test effort, which --plan, --budget and --find need. Give failures per "
        "interval with a column of effort for each activity; `srnets inspect` lists them as covariates.",
    )
    require(
        len(history) >= _FEWEST_INTERVALS,
        f"{history.name} has {len(history)} intervals, too few to tell what effort finds; it takes "
        f"{_FEWEST_INTERVALS}. Leave out --plan, --budget and --find until then.",
    )


def _chosen(history: FailureHistory, activities: str | Sequence[str] | None) -> list[str] | None:
    if activities is None:
        return None
    if isinstance(activities, str):
        activities = [activities] if activities in history.covariates else activities.split(",")
    names = list(dict.fromkeys(str(name).strip() for name in activities))
    for name in names:
        known = ", ".join(history.covariates)
        require(name in history.covariates, f"--activities names {name!r}; choose among {known}.")
        varies = np.ptp(history.covariates[name]) > 0
        require(
            varies, f"--activities names {name!r}, which never varied, so its effect is unknown; drop it."
        )
    return names
