"""Every answer to a test lead's questions, as numbers."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from srnets.answers import release
from srnets.answers.growth_check import Growth, assess_growth
from srnets.answers.outlook import Band, Estimate, Outlook
from srnets.answers.questions import Questions
from srnets.answers.release import Release
from srnets.answers.remaining import Remaining, remaining_faults
from srnets.answers.trust import Trust, assess_trust
from srnets.conf.catalog import config_names
from srnets.errors import FitError, require
from srnets.factory import model
from srnets.forecaster import MIN_OBSERVATIONS, Fit, Forecaster, Progress, no_progress
from srnets.history import UNIT_LENGTHS, FailureHistory

NOW = np.zeros(1)


@dataclass(frozen=True)
class Answers:
    """`releases` has the keys `target_rate`, `target_reliability` and `least_cost`, where they were asked."""

    history: FailureHistory
    questions: Questions
    model: str
    saved: bool
    outlook: Outlook
    growth: Growth
    horizon: float
    failures: Estimate
    next_waits: list[Estimate]
    rate: Estimate
    time_between_failures: Estimate
    mission: float
    reliability: Estimate
    remaining: Remaining
    releases: dict[str, Release]
    trust: Trust | None


def answer(
    history: FailureHistory, questions: Questions, name: str, seed: int = 0, progress: Progress = no_progress
) -> Answers:
    """`name` is a model's name, or the path of a saved run, fit or weights file."""
    _require_enough(history)
    horizon, mission = questions.lengths(history)
    growth = assess_growth(history)
    saved = name not in config_names("model") and (Path(name).name != name or Path(name).exists())
    if saved:
        # Its parameters may come from this very history, so replaying them would show it the future.
        fit, trust = _saved_fit(name, history), None
    else:
        forecaster = model(name, seed=seed)
        fit = _fitted(forecaster, history, growth)
        trust = assess_trust(forecaster, history, questions.level, progress)
    outlook = Outlook(fit, questions.level)
    rate = outlook.rate(NOW)
    return Answers(
        history=history,
        questions=questions,
        model=name,
        saved=saved,
        outlook=outlook,
        growth=growth,
        horizon=horizon,
        failures=outlook.new_failures(np.array([horizon])).at(0),
        next_waits=_next_waits(outlook, questions.next),
        rate=rate.at(0),
        time_between_failures=rate.inverted(np.reciprocal).at(0),
        mission=mission,
        reliability=outlook.reliability(NOW, mission).at(0),
        remaining=remaining_faults(outlook, name, horizon)
        if growth.growing
        else Remaining("no_growth", name),
        releases=_releases(outlook, questions, mission, growth),
        trust=trust,
    )


def _require_enough(history: FailureHistory) -> None:
    if history.failures < 2:
        found = "only one failure" if history.failures else "no failure"
    elif len(history) == 1:
        found = f"all its {history.failures} failures at one time"
    else:
        found = f"only {len(history)} " + ("intervals" if history.kind == "grouped" else "failure times")
    require(
        history.failures >= 2 and len(history) >= MIN_OBSERVATIONS,
        f"{history.name} has {found}, which is too short a history to forecast. It takes several failures "
        f"and at least {MIN_OBSERVATIONS} intervals or distinct times; check the columns, or test longer.",
    )


def _fitted(forecaster: Forecaster, history: FailureHistory, growth: Growth) -> Fit:
    try:
        return forecaster.fit(history)
    except FitError as error:
        first = "" if growth.growing else "Reliability is not shown to be growing, and "
        raise FitError(f"{first}{error} Another --model may fit.") from None


def _saved_fit(path: str, history: FailureHistory) -> Fit:
    from srnets.forecaster import load_fit

    if Path(path).suffix == ".safetensors":
        return model("pretrained", weights=path).fit(history)
    fit = load_fit(path)
    units = {fit.history.unit, history.unit}
    require(
        len(units & set(UNIT_LENGTHS)) < 2,
        f"{path} was fitted in {fit.history.unit}, but {history.name} is in {history.unit}; "
        "read the file as it was read then, or give a model's name.",
    )
    return fit.updated(history)


def _next_waits(outlook: Outlook, failures: int) -> list[Estimate]:
    forecast = outlook.fit.time_of_next(failures)
    # The plain median: a fit's own point assumes that the failure comes, however unlikely that is.
    middle = forecast.quantile(0.5) if forecast.has_distribution else forecast.point
    waits = np.array([middle, *forecast.interval(outlook.level)]) - outlook.end
    band = Band(*np.where(waits > outlook.reach, np.inf, waits))
    return [band.at(place) for place in range(failures)]


def _releases(outlook: Outlook, asked: Questions, mission: float, growth: Growth) -> dict[str, Release]:
    found = {}
    if asked.target_rate is not None:
        found["target_rate"] = release.for_rate(outlook, asked.target_rate)
    if asked.target_reliability is not None:
        found["target_reliability"] = release.for_reliability(outlook, asked.target_reliability, mission)
    if asked.cost_testing is not None and asked.cost_before is not None and asked.cost_after is not None:
        found["least_cost"] = release.for_least_cost(
            outlook, asked.cost_testing, asked.cost_before, asked.cost_after
        )
    return found if growth.growing else dict.fromkeys(found, release.NO_GROWTH)
