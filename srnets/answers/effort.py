"""This module forecasts how many failures a given test effort will find.

It serves three flags of `srnets forecast`: how many failures a plan of future effort will find (--plan), how
best to split a budget among the activities (--budget), and the least effort that finds a given number of
failures (--find). An activity is a kind of test effort, such as hours of manual testing.

The history must have the number of failures in each interval, and each activity's effort in that interval as
a covariate. Throughout, `level` is the coverage of the prediction intervals, such as 0.9.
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

# These three limits were set by hand, and were not fitted to data.
# The effects of the activities are estimated only from a history with at least this many intervals.
_FEWEST_INTERVALS = 8
# The user is warned if a planned effort is below the activity's past efforts by more than this share of their
# range. For example, if the past efforts run from 20 to 70 hours, a plan of under 15 hours gets a warning.
_LOW_EFFORT_TOLERANCE = 0.1
# --find searches budgets up to this multiple of the largest past effort of the most effective activity.
_MAX_BUDGET_MULTIPLE = 100


@dataclass(frozen=True)
class EffortForecast:
    """An EffortForecast is the forecast of failures for a given effort in each coming interval.

    Attributes:
        efforts: For each activity, its effort in each coming interval.
        failures: For each coming interval, the new failures from the end of the history to that interval's
            end.
        beyond: The activities whose effort lies outside the range of their past efforts, so that the
            forecast is an extrapolation.
    """

    efforts: dict[str, list[float]]
    failures: list[Estimate]
    beyond: tuple[str, ...] = ()


@dataclass(frozen=True)
class Allocation:
    """An Allocation says how best to split a budget of effort among the activities in the next interval.

    Attributes:
        budget: The total effort to split.
        best: The split that finds the most failures, or None if more effort finds no more failures in any
            activity.
        within_seen: The best split that keeps each activity within the range of its past efforts. It is None
            if `best` needs no extrapolation, or if the budget is too small for such a split.
    """

    budget: float
    best: EffortForecast | None
    within_seen: EffortForecast | None = None


@dataclass(frozen=True)
class LeastEffort:
    """LeastEffort holds the smallest budget that is expected to find `target` failures in the next interval.

    Attributes:
        target: The number of failures to find.
        effort: That budget, with a prediction interval for the effort that finding the failures will really
            take. If no budget is enough, this field and the following ones are None.
        scenario: The best split of that budget among the activities, with its forecast.
        chance: The chance of finding at least `target` failures with that budget.
    """

    target: float
    effort: Estimate | None = None
    scenario: EffortForecast | None = None
    chance: float | None = None


@dataclass(frozen=True)
class Effort:
    """Effort holds the answers to the user's questions on test effort.

    Attributes:
        fit: The model of how failures depend on effort, fitted to the history. Its `names` are the activities
            that it uses, its `effects` are their regression coefficients, and its `step` is the length of a
            coming interval.
        level: The coverage of the prediction intervals.
        usual: The forecast if each activity continues at its recent level of effort, for comparison.
        plan: The answer to --plan, or None without that flag.
        allocation: The answer to --budget, or None without that flag.
        least: The answer to --find, or None without that flag.
        ignored_columns: The headings of the plan's columns that match no activity, and were ignored.
    """

    fit: CovariateFit
    level: float
    usual: EffortForecast
    plan: EffortForecast | None
    allocation: Allocation | None
    least: LeastEffort | None
    ignored_columns: tuple[str, ...]


def assess_effort(
    history: FailureHistory,
    level: float = 0.9,
    plan: Any = None,
    budget: float | None = None,
    find: float | None = None,
    activities: str | Sequence[str] | None = None,
) -> Effort | None:
    """Return the answers to --plan, --budget and --find, or None if none of these flags was given.

    `plan`, `budget`, `find` and `activities` are the values of the flags of the same names. `activities`
    names the activities that the model may use, as a list or separated by commas.
    """
    if plan is None and budget is None and find is None:
        require(activities is None, "--activities has no effect by itself; add --plan, --budget or --find.")
        return None
    for flag, value in (("--budget", budget), ("--find", find)):
        is_valid = value is None or (is_number(value) and 0 < value < 1e100)
        require(is_valid, f"{flag} is {value}; give a number above 0.")
    _require_effort_data(history)
    efforts, unmatched_headings = ({}, []) if plan is None else read_plan(plan, list(history.covariates))
    fit = cast(
        CovariateFit,
        model("covariate_hazard", covariates=_chosen_activities(history, activities)).fit(history),
    )
    plan_forecast = scenario(fit, efforts, level) if efforts else None
    interval_count = len(plan_forecast.failures) if plan_forecast else 1
    return Effort(
        fit=fit,
        level=level,
        usual=scenario(
            fit, {name: [value] * interval_count for name, value in fit.recent_effort.items()}, level
        ),
        plan=plan_forecast,
        allocation=None if budget is None else allocate(fit, budget, level),
        least=None if find is None else least_effort(fit, find, level),
        ignored_columns=tuple(unmatched_headings),
    )


def scenario(fit: CovariateFit, efforts: Mapping[str, ArrayLike], level: float = 0.9) -> EffortForecast:
    """Return the forecast of failures, given each activity's effort in each coming interval."""
    planned_fit, history = fit.with_plan(efforts), fit.history
    columns = {name: np.atleast_1d(values).astype(float).tolist() for name, values in efforts.items()}
    interval_count = len(next(iter(columns.values())))
    forecast = planned_fit.failures_by(history.end + fit.step * np.arange(1, interval_count + 1))
    rows = np.array([forecast.point, *forecast.interval(level)]).T - history.failures
    past_efforts = {name: history.covariates[name] for name in fit.names if name in columns}
    activities_out_of_range = [
        name
        for name, past_effort in past_efforts.items()
        if max(columns[name]) > past_effort.max() * (1 + 1e-9)
        or min(columns[name]) < past_effort.min() - _LOW_EFFORT_TOLERANCE * np.ptp(past_effort)
    ]
    return EffortForecast(columns, [Estimate(*row) for row in rows.tolist()], tuple(activities_out_of_range))


def allocate(fit: CovariateFit, budget: float, level: float = 0.9) -> Allocation:
    """Return the split of a budget that finds the most failures in the next interval."""
    if not _helpful_activities(fit):
        return Allocation(budget, None)
    best = scenario(fit, _best_split(fit, budget), level)
    lowest_past_total = sum(float(fit.history.covariates[name].min()) for name in fit.names)
    best_within_range = (
        scenario(fit, _best_split(fit, budget, within_seen=True), level)
        if best.beyond and budget >= lowest_past_total
        else None
    )
    return Allocation(budget, best, best_within_range)


def least_effort(fit: CovariateFit, failures: float, level: float = 0.9) -> LeastEffort:
    """Return the least budget that is expected to find this many `failures` in the next interval."""
    helpful_activities, interval_end = _helpful_activities(fit), np.array([fit.history.end + fit.step])
    if not helpful_activities:
        return LeastEffort(failures)
    max_budget = _MAX_BUDGET_MULTIPLE * float(np.abs(fit.history.covariates[helpful_activities[0]]).max())

    def expected_failures(budget: float) -> float:
        return float(fit.with_plan(_best_split(fit, budget)).new_failures(interval_end)[0])

    def chance_of_reaching(budget: float) -> float:
        return float(
            1
            - fit.with_plan(_best_split(fit, budget)).cdf(
                np.array([math.ceil(failures) - 1.0]), interval_end
            )[0]
        )

    needed_budget = _smallest_budget_reaching(expected_failures, failures, max_budget)
    if math.isinf(needed_budget):
        return LeastEffort(failures)
    # A 90% interval, for example, runs from the budget with a 5% chance of finding the failures to the budget
    # with a 95% chance.
    lower, upper = (
        _smallest_budget_reaching(chance_of_reaching, (1 + side * level) / 2, max_budget) for side in (-1, 1)
    )
    effort = Estimate(needed_budget, min(lower, needed_budget), max(upper, needed_budget))
    return LeastEffort(
        failures,
        effort,
        scenario(fit, _best_split(fit, needed_budget), level),
        chance_of_reaching(needed_budget),
    )


def failures_by_budget(effort: Effort) -> tuple[Array, list[Estimate], float] | None:
    """Return the data for the chart of failures against budget.

    The data are a range of budgets, the failures that the best split of each budget finds, and the largest
    past effort of the most effective activity. Return None if neither --budget nor --find was given, or if
    more effort finds no more failures in any activity.
    """
    fit, helpful_activities = effort.fit, _helpful_activities(effort.fit)
    if not helpful_activities or not (effort.allocation or effort.least):
        return None
    largest_past_effort = float(fit.history.covariates[helpful_activities[0]].max())
    user_budget = effort.allocation.budget if effort.allocation else 0
    needed_budget = effort.least.effort.value if effort.least and effort.least.effort else 0
    # The chart has 25 points, and extends 20% beyond the largest budget of interest.
    budgets = np.linspace(0, 1.2 * max(largest_past_effort, user_budget, needed_budget), 25)
    return (
        budgets,
        [scenario(fit, _best_split(fit, budget), effort.level).failures[0] for budget in budgets],
        largest_past_effort,
    )


def _helpful_activities(fit: CovariateFit) -> list[str]:
    """Return the activities in which more effort finds more failures, the most effective first."""
    return [fit.names[index] for index in np.argsort(-fit.effects, kind="stable") if fit.effects[index] > 0]


def _best_split(fit: CovariateFit, budget: float, within_seen: bool = False) -> dict[str, float]:
    """Return the effort of each activity in the split of the budget that finds the most failures.

    With `within_seen`, each activity's effort stays between its smallest and its largest past effort.
    """
    # The expected failures rise with a weighted sum of the efforts. So it is optimal to give the most
    # effective activity as much as it may take, then the second most effective, and so on.
    past_efforts = fit.history.covariates
    efforts = {name: float(past_efforts[name].min()) if within_seen else 0.0 for name in fit.names}
    budget_left = budget - sum(efforts.values())
    for name in _helpful_activities(fit):
        added_effort = min(budget_left, float(np.ptp(past_efforts[name]))) if within_seen else budget_left
        efforts[name], budget_left = efforts[name] + added_effort, budget_left - added_effort
    return efforts


def _smallest_budget_reaching(
    increasing_function: Callable[[float], float], target: float, max_budget: float
) -> float:
    """Return the smallest budget up to `max_budget` at which the function reaches `target`, or infinity."""
    if increasing_function(0.0) >= target:
        return 0.0
    if increasing_function(max_budget) < target:
        return math.inf
    low, high = 0.0, max_budget
    # Thirty steps of bisection narrow the range to a billionth of `max_budget`.
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (low, middle) if increasing_function(middle) >= target else (middle, high)
    return high


def _require_effort_data(history: FailureHistory) -> None:
    require(
        history.kind == "grouped" and history.covariates,
        f"{history.name} records no test effort, which --plan, --budget and --find need. Give failures per "
        "interval with a column of effort for each activity; `srnets inspect` lists them as covariates.",
    )
    require(
        len(history) >= _FEWEST_INTERVALS,
        f"{history.name} has {len(history)} intervals, too few to estimate how failures depend on effort. "
        f"Leave out --plan, --budget and --find until it has at least {_FEWEST_INTERVALS}.",
    )


def _chosen_activities(history: FailureHistory, activities: str | Sequence[str] | None) -> list[str] | None:
    """Return the validated names that --activities gives, or None without that flag."""
    if activities is None:
        return None
    if isinstance(activities, str):
        activities = [activities] if activities in history.covariates else activities.split(",")
    names = list(dict.fromkeys(str(name).strip() for name in activities))
    for name in names:
        choices = ", ".join(history.covariates)
        require(name in history.covariates, f"--activities names {name!r}; choose among {choices}.")
        varies = np.ptp(history.covariates[name]) > 0
        require(
            varies, f"--activities names {name!r}, which never varied, so its effect is unknown; drop it."
        )
    return names
