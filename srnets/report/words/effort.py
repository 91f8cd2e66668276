"""This module writes the answers about test effort as sentences and as JSON.

An activity is one kind of test effort that the history records, such as hours of testing. A scenario is one
way of spending effort on the activities, with the failures that it is forecast to find.
"""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from srnets.answers.effort import Allocation, Effort, EffortForecast, LeastEffort
from srnets.answers.futures.estimates import Estimate
from srnets.report.words.phrases import chance, count, counted, given, interval, number


def effort_sentences(effort: Effort) -> list[str]:
    """Return the answers, then the warnings, then what they rest on."""
    return [*effort_answers(effort), *effort_warnings(effort), " ".join(effort_basis(effort))]


def effort_answers(effort: Effort) -> list[str]:
    """Return a sentence for each question that was asked."""
    answers = []
    if plan := effort.plan:
        answers.append(
            f"The planned effort should find {_failures(effort, plan)} in {coming(len(plan.failures))}. "
            f"Effort at its recent level should find {count(effort.usual.failures[-1].value)}."
        )
    if effort.allocation:
        answers.append(_allocation(effort, effort.allocation))
    if effort.least:
        answers.append(_least(effort, effort.least))
    return answers


def effort_warnings(effort: Effort) -> list[str]:
    """Return warnings about effort outside the range seen, unused activities, and negative effects."""
    fit, warnings, excesses = effort.fit, [], []
    for label, scenario in scenarios(effort).items():
        for name in scenario.beyond:
            planned, seen = scenario.efforts[name], fit.history.covariates[name]
            extreme = max(planned) if max(planned) > seen.max() else min(planned)
            so_far = f"{_amount(seen.min())} to {_amount(seen.max())} so far"
            excesses.append(f"{label.lower()} takes {name} to {_amount(extreme)} ({so_far})")
    if excesses:
        warnings.append(
            f"Warning: the history cannot vouch for effort beyond any seen: {'; '.join(excesses)}."
        )
    planned_names = list(effort.plan.efforts) if effort.plan else []
    if idle := [name for name in planned_names if name not in fit.names]:
        warnings.append(
            f"Warning: the model leaves out {', '.join(idle)}, so that part of the plan changes "
            "nothing. --activities puts an activity into the model regardless."
        )
    if harmful := [name for name, effect in zip(fit.names, fit.effects, strict=True) if effect < 0]:
        warnings.append(
            f"Warning: more {', '.join(harmful)} went with fewer failures so far, and the answers follow "
            "that. It is more likely a coincidence than a cause."
        )
    return warnings


def effort_basis(effort: Effort) -> list[str]:
    """Return sentences on the model and the assumptions behind the answers."""
    fit = effort.fit
    doubling = [
        f"{_amount(math.log(2) / abs(effect))} more {name} {'doubles' if effect > 0 else 'halves'} the rate"
        for name, effect in zip(fit.names, fit.effects, strict=True)
        if effect
    ]
    effects = "; ".join(doubling) or "no activity explains the failures"
    basis = [
        f"These answers come from their own model, covariate_hazard ({fit.hazard}), so they can differ from "
        f"the main forecast. In it, {effects}."
    ]
    if effort.unread:
        basis.append(f"Not read from the plan, as no activity of the history: {', '.join(effort.unread)}.")
    if effort.plan and (unplanned := [name for name in fit.names if name not in effort.plan.efforts]):
        basis.append(f"The plan leaves out {', '.join(unplanned)}, so the recent level is assumed.")
    if (effort.allocation or effort.least) and len(fit.names) > 1:
        basis.append("A unit of each activity is taken to cost the same.")
    return [*basis, *fit.with_plan(effort.usual.efforts).notes]


def effort_document(effort: Effort) -> dict[str, Any]:
    """Return the value of the key `effort` in the JSON."""
    fit, allocation, least = effort.fit, effort.allocation, effort.least
    return {
        "model": fit.summary(),
        "interval_length": fit.step,
        "recent_level": _scenario(effort.usual),
        "plan": _scenario(effort.plan),
        "budget": allocation
        and {
            "budget": allocation.budget,
            "best": _scenario(allocation.best),
            "within_seen": _scenario(allocation.within_seen),
        },
        "find": least
        and {
            "failures": least.target,
            "effort": least.effort and asdict(least.effort),
            "chance": least.chance,
            "best": _scenario(least.scenario),
        },
        "warnings": effort_warnings(effort),
    }


def scenarios(effort: Effort) -> dict[str, EffortForecast]:
    """Return the ways of spending effort that were asked about, by their labels."""
    allocation, least = effort.allocation, effort.least
    labelled = {
        "The plan": effort.plan,
        "The best use of the budget": allocation.best if allocation else None,
        "The budget, within the effort seen": allocation.within_seen if allocation else None,
        "The least effort": least.scenario if least else None,
    }
    return {label: scenario for label, scenario in labelled.items() if scenario}


def coming(intervals: int) -> str:
    """Return "the next interval" or "the next 3 intervals"."""
    return "the next interval" if intervals == 1 else f"the next {intervals} intervals"


def spending(scenario: EffortForecast) -> str:
    """Return each activity's total effort in words, such as "40 of E, 2 of F"."""
    spent = [f"{_amount(sum(values))} of {name}" for name, values in scenario.efforts.items() if any(values)]
    return ", ".join(spent) or "no effort"


def _allocation(effort: Effort, allocation: Allocation) -> str:
    budget, best, modest = f"budget of {given(allocation.budget)}", allocation.best, allocation.within_seen
    if best is None:
        return f"There is no best use of a {budget}: no activity went with more failures so far."
    text = f"The best use of a {budget} in the next interval is {spending(best)}, which should find "
    text += f"{_failures(effort, best)}."
    if modest:
        text += f" Within the effort seen so far it is {spending(modest)}, for {_failures(effort, modest)}."
    return text


def _least(effort: Effort, least: LeastEffort) -> str:
    target = counted(given(least.target), "failure")
    if least.effort is None or least.scenario is None or least.chance is None:
        left = effort.fit.summary()["remaining_faults"]
        if (effort.fit.effects <= 0).all():
            return f"No effort can be named for {target}: no activity went with more failures so far."
        stock = f": the fit levels off after {count(left)} more" if left and left <= least.target else ""
        return f"No effort is expected to find {target} in the next interval{stock}."
    if least.effort.value == 0:
        return f"The model expects {target} or more in the next interval whatever the effort."
    text = f"The least effort that should find {target} in the next interval is {spending(least.scenario)}"
    if least.effort.lower > 0 or math.isfinite(least.effort.upper):
        text += f" ({_interval(effort, least.effort, _amount)})"
    return f"{text}. The chance that it finds so many is {chance(least.chance)}."


def _failures(effort: Effort, scenario: EffortForecast) -> str:
    total = scenario.failures[-1]
    return f"{counted(count(total.value), 'failure')} ({_interval(effort, total, count)})"


def _interval(effort: Effort, estimate: Estimate, spell: Callable[[float], str]) -> str:
    return f"{given(100 * effort.level)}% interval: {interval(estimate, spell)}"


def _amount(value: float) -> str:
    return number(value, 3)


def _scenario(scenario: EffortForecast | None) -> dict[str, Any] | None:
    if scenario is None:
        return None
    return {
        "efforts": scenario.efforts,
        **asdict(scenario.failures[-1]),
        "by_interval": [asdict(estimate) for estimate in scenario.failures],
        "beyond_seen": list(scenario.beyond),
    }
