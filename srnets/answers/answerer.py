"""Choose and fit the model that answers a lead's questions.

The lead is the person who decides on a release, and the questions are the flags of `srnets forecast`. The
model is fitted to the bugs that were selected, and the answers are read from futures, which are paths
simulated from that fit. Escapes are the bugs reported in the 13 weeks after the release day.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from srnets.answers.answers import Answers
from srnets.answers.futures.adjusted import AdjustedFit, AdjustedModel
from srnets.answers.futures.rare_bugs import RareBugsFit
from srnets.answers.futures.sampled import SampledFutures
from srnets.answers.questions import Questions
from srnets.answers.subject import Subject, with_release_in
from srnets.answers.trend_rules import assess_growth
from srnets.conf.catalog import config_names
from srnets.errors import FitError, require
from srnets.factory import model, model_from_weights
from srnets.forecaster import MIN_OBSERVATIONS, Fit, Forecaster, load_fit
from srnets.history import UNIT_LENGTHS, FailureHistory
from srnets.history.fixes import require_no_surplus_fixes


class Answerer:
    """An Answerer holds one model, given as itself, by name, or by the path of a run, fit or weights."""

    def __init__(self, choice: Forecaster | str | Path, seed: int = 0) -> None:
        name = choice.name if isinstance(choice, Forecaster) else str(choice)
        named = isinstance(choice, Forecaster) or name in config_names("model")
        self.name, self.seed = name, seed
        self.saved = not named and (Path(name).name != name or Path(name).exists())
        self._source: Forecaster | Fit
        if isinstance(choice, Forecaster):
            self._source = choice
        elif not self.saved:
            self._source = model(name, seed=seed)
        elif Path(name).suffix == ".safetensors":
            self._source = model_from_weights(name, seed)
        else:
            self._source = load_fit(name)

    @property
    def replayable(self) -> Forecaster | None:
        """The model, if it may be refitted at earlier dates; None if it was loaded from a file.

        Saved parameters may have been fitted to the very bugs that such an earlier forecast should not see.
        """
        return None if self.saved or isinstance(self._source, Fit) else self._source

    def answer(self, subject: Subject, questions: Questions) -> Answers:
        """Fit the model to the subject, and return the answers."""
        fitted = subject.fitted_history
        require_enough(fitted)
        questions.check_against(fitted)
        fitted = questions.with_release_day(fitted)
        spans, fit = questions.spans(fitted), self.fit(fitted)
        if subject.whole_release is not None:
            fit = RareBugsFit(with_release_in(subject.history, spans.release), fit)
        futures, escape_futures = SampledFutures(fit, spans, questions.level, self.seed), None
        if spans.escapes_end is not None and not subject.by_fix_version:
            escape_futures = futures
        elif spans.escapes_end is not None and subject.affected is not None:
            escape_futures = replace(futures, fit=self.fit(with_release_in(subject.affected, spans.release)))
        return Answers(subject, questions, self.name, self.saved, futures, escape_futures)

    def fit(self, history: FailureHistory) -> Fit:
        """Return the model's fit of a history. A saved fit keeps its parameters."""
        if isinstance(self._source, Fit):
            unit = self._source.history.unit
            require(
                len({unit, history.unit} & set(UNIT_LENGTHS)) < 2,
                f"{self.name} was fitted in {unit}, but {history.name} is in {history.unit}; "
                "read the file as it was read then, or give a model's name.",
            )
            return AdjustedFit(history, self._source.updated(history))
        try:
            return AdjustedModel(self._source).fit(history)
        except FitError as error:
            first = "" if assess_growth(history).falling else "Reliability is not shown to be growing, and "
            raise FitError(f"{first}{error} Another --model may fit.") from None


def has_enough(history: FailureHistory) -> bool:
    """Return whether any forecast can be made from the history, however rough."""
    return history.failures >= 2 and len(history) >= MIN_OBSERVATIONS


def require_enough(history: FailureHistory) -> None:
    """Refuse a history from which no forecast can be made, and say what it lacks."""
    require_no_surplus_fixes(history)
    if history.failures < 2:
        content = "only one failure" if history.failures else "no failure"
    elif len(history) == 1:
        content = f"all its {history.failures} failures at one time"
    else:
        rows = "intervals" if history.kind == "grouped" else "different times"
        content = f"{history.failures} failures over only {len(history)} {rows}"
    require(
        has_enough(history),
        f"{history.name} has {content}, so it is too early to tell. That is too short a history to forecast: "
        f"it takes several failures and at least {MIN_OBSERVATIONS} intervals or distinct times; check the "
        "columns, or test longer.",
    )
