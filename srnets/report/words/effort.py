"""This module writes the forecasts about test effort as sentences for the report, and as JSON.

The input is an Effort object, which answers up to three questions of `srnets forecast`: how many failures a
plan of future effort will find (--plan), how best to split a budget (--budget), and the least effort that
finds a given number of failures (--find).

The user's data (the history) has a count of failures for each interval of time, and the effort that each
activity had in that interval. An activity is one kind of test effort, such as hours of testing. A scenario is
one way of spending future effort on the activities, with the failures that it is forecast to find. For
comparison, the scenario `effort.usual` keeps each activity at its recent level of effort.

Three imported helpers format numbers: `unrounded_number` for a number that the user typed, `count` for an
expected number of failures, and `counted` to add a noun, as in "1 failure" or "2 failures".
"""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from srnets.answers.effort import Allocation, Effort, EffortForecast, LeastEffort
from srnets.answers.futures.estimates import Estimate
from srnets.report.words.phrases import chance, count, counted, interval, number, unrounded_number

_NO_ACTIVITY_HELPS = "so far, more effort has not been associated with more failures in any activity"


def effort_sentences(effort: Effort) -> list[str]:
    """Return the answers, then the warnings, then one paragraph on the model and its assumptions."""
    return [*effort_answers(effort), *effort_warnings(effort), " ".join(effort_assumptions(effort))]


def effort_answers(effort: Effort) -> list[str]:
    """Return a short paragraph for each question that was asked."""
    answers = []
    if plan := effort.plan:
        period = next_intervals_phrase(len(plan.failures))
        answers.append(
            f"The planned effort should find {_failures_phrase(effort, plan)} in {period}. "
            f"Effort at its recent level should find {count(effort.usual.failures[-1].value)}."
        )
    if effort.allocation:
        answers.append(_budget_answer(effort, effort.allocation))
    if effort.least:
        answers.append(_least_effort_answer(effort, effort.least))
    return answers


def effort_warnings(effort: Effort) -> list[str]:
    """Return warnings about forecasts that should not be trusted.

    There is a warning if a scenario's effort lies outside the range of the past effort, if the plan has an
    activity that the model does not use, and if the model finds that more of an activity gives fewer
    failures.
    """
    fit, warnings, out_of_range_phrases = effort.fit, [], []
    for label, scenario in scenarios(effort).items():
        # `beyond` names the activities whose effort lies outside the range of their past effort.
        for name in scenario.beyond:
            planned_efforts, past_efforts = scenario.efforts[name], fit.history.covariates[name]
            extreme_effort = (
                max(planned_efforts) if max(planned_efforts) > past_efforts.max() else min(planned_efforts)
            )
            past_range = f"{_amount(past_efforts.min())} to {_amount(past_efforts.max())} so far"
            # For example: "the plan takes testing to 30 (2 to 12 so far)".
            out_of_range_phrases.append(
                f"{label.lower()} takes {name} to {_amount(extreme_effort)} ({past_range})"
            )
    if out_of_range_phrases:
        warnings.append(
            "Warning: these answers are less sure, because the effort goes beyond any seen so far: "
            f"{'; '.join(out_of_range_phrases)}."
        )
    planned_names = list(effort.plan.efforts) if effort.plan else []
    if unused_activities := [name for name in planned_names if name not in fit.names]:
        warnings.append(
            f"Warning: the model leaves out {', '.join(unused_activities)}, so that part of the plan changes "
            "nothing. --activities puts an activity into the model regardless."
        )
    negative_activities = [name for name, effect in zip(fit.names, fit.effects, strict=True) if effect < 0]
    if negative_activities:
        warnings.append(
            f"Warning: more {', '.join(negative_activities)} went with fewer failures so far, and the "
            "answers follow that. It is more likely a coincidence than a cause."
        )
    return warnings


def effort_assumptions(effort: Effort) -> list[str]:
    """Return sentences on the model and the assumptions behind the answers."""
    fit = effort.fit
    # An effort x multiplies the failure rate by exp(effect * x), so an extra log(2) / |effect| doubles or
    # halves the rate.
    effect_phrases = [
        f"{_amount(math.log(2) / abs(effect))} more {name} {'doubles' if effect > 0 else 'halves'} the rate"
        for name, effect in zip(fit.names, fit.effects, strict=True)
        if effect
    ]
    effects = "; ".join(effect_phrases) or "no activity explains the failures"
    sentences = [
        f"These answers come from a separate model, covariate_hazard ({fit.hazard}), so they can differ from "
        f"the main forecast. In that model, {effects}."
    ]
    if effort.ignored_columns:
        sentences.append(
            "These columns of the plan were ignored, because they name no activity of the history: "
            f"{', '.join(effort.ignored_columns)}."
        )
    if effort.plan and (
        unplanned_activities := [name for name in fit.names if name not in effort.plan.efforts]
    ):
        sentences.append(
            f"The plan leaves out {', '.join(unplanned_activities)}, so that effort is assumed to stay "
            "at its recent level."
        )
    if (effort.allocation or effort.least) and len(fit.names) > 1:
        sentences.append("A unit of each activity is taken to cost the same.")
    # The model's own caveats depend on the future effort. Add those for effort at its recent level (`usual`).
    return [*sentences, *fit.with_plan(effort.usual.efforts).notes]


def effort_document(effort: Effort) -> dict[str, Any]:
    """Return the value of the key `effort` in the output of `srnets forecast --json`."""
    fit, allocation, least = effort.fit, effort.allocation, effort.least
    return {
        "model": fit.summary(),
        "interval_length": fit.step,
        "recent_level": _scenario_document(effort.usual),
        "plan": _scenario_document(effort.plan),
        "budget": allocation
        and {
            "budget": allocation.budget,
            "best": _scenario_document(allocation.best),
            "within_seen": _scenario_document(allocation.within_seen),
        },
        "find": least
        and {
            "failures": least.target,
            "effort": least.effort and asdict(least.effort),
            "chance": least.chance,
            "best": _scenario_document(least.scenario),
        },
        "warnings": effort_warnings(effort),
    }


def scenarios(effort: Effort) -> dict[str, EffortForecast]:
    """Return the scenarios that the user asked about, keyed by their labels in the report."""
    allocation, least = effort.allocation, effort.least
    # `within_seen` is the best use of the budget if each activity stays within the range of its past effort.
    scenario_by_label = {
        "The plan": effort.plan,
        "The best use of the budget": allocation.best if allocation else None,
        "The budget, within the effort seen": allocation.within_seen if allocation else None,
        "The least effort": least.scenario if least else None,
    }
    return {label: scenario for label, scenario in scenario_by_label.items() if scenario}


def next_intervals_phrase(intervals: int) -> str:
    """Return "the next interval" or "the next 3 intervals"."""
    return "the next interval" if intervals == 1 else f"the next {intervals} intervals"


def spending(scenario: EffortForecast) -> str:
    """Return each activity's total effort in words, such as "40 of testing, 2 of review"."""
    phrases = [
        f"{_amount(sum(values))} of {name}" for name, values in scenario.efforts.items() if any(values)
    ]
    return ", ".join(phrases) or "no effort"


def _budget_answer(effort: Effort, allocation: Allocation) -> str:
    """Return the answer to --budget: how to split the budget so as to find the most failures."""
    budget_phrase = f"budget of {unrounded_number(allocation.budget)}"
    best, best_within_past_range = allocation.best, allocation.within_seen
    if best is None:
        return f"There is no best use of a {budget_phrase}: {_NO_ACTIVITY_HELPS}."
    text = f"The best use of a {budget_phrase} in the next interval is {spending(best)}, which should find "
    text += f"{_failures_phrase(effort, best)}."
    if best_within_past_range:
        text += (
            " If each activity stays within the range of its past effort, the best use is "
            f"{spending(best_within_past_range)}, which should find "
            f"{_failures_phrase(effort, best_within_past_range)}."
        )
    return text


def _least_effort_answer(effort: Effort, least: LeastEffort) -> str:
    """Return the answer to --find: the least effort that finds `least.target` failures, if any does."""
    wanted_failures = counted(unrounded_number(least.target), "failure")
    if least.effort is None or least.scenario is None or least.chance is None:
        remaining_faults = effort.fit.summary()["remaining_faults"]
        if (effort.fit.effects <= 0).all():
            return f"The effort needed to find {wanted_failures} cannot be estimated: {_NO_ACTIVITY_HELPS}."
        reason = ""
        if remaining_faults and remaining_faults <= least.target:
            reason = f": the fitted curve levels off after {count(remaining_faults)} more failures"
        return f"No amount of effort is expected to find {wanted_failures} in the next interval{reason}."
    if least.effort.value == 0:
        return f"The model expects {wanted_failures} or more in the next interval whatever the effort."
    text = f"The least effort that should find {wanted_failures} in the next interval is "
    text += spending(least.scenario)
    if least.effort.lower > 0 or math.isfinite(least.effort.upper):
        text += f" ({_interval_phrase(effort, least.effort, _amount)})"
    return f"{text}. The chance that this effort finds at least that many is {chance(least.chance)}."


def _failures_phrase(effort: Effort, scenario: EffortForecast) -> str:
    """Return the scenario's forecast in words, such as "12 failures (90% interval: 7 to 19)"."""
    total = scenario.failures[-1]
    return f"{counted(count(total.value), 'failure')} ({_interval_phrase(effort, total, count)})"


def _interval_phrase(effort: Effort, estimate: Estimate, format_bound: Callable[[float], str]) -> str:
    return f"{unrounded_number(100 * effort.level)}% interval: {interval(estimate, format_bound)}"


def _amount(value: float) -> str:
    """Return an amount of effort with three significant digits."""
    return number(value, 3)


def _scenario_document(scenario: EffortForecast | None) -> dict[str, Any] | None:
    if scenario is None:
        return None
    return {
        "efforts": scenario.efforts,
        **asdict(scenario.failures[-1]),
        "by_interval": [asdict(estimate) for estimate in scenario.failures],
        "beyond_seen": list(scenario.beyond),
    }
