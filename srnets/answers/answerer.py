"""This module fits the model that the user chose, and builds the answers of `srnets forecast` from the fit.

It takes a Subject, which holds the history to forecast (the record of the selected bugs up to now), and the
Questions, which are the user's flags. The fitted model simulates many possible futures of the bugs, and each
answer is a statistic of those futures. One such answer is the number of escapes, which are the bugs reported
in the 13 weeks after the release day.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from srnets.answers.answers import Answers
from srnets.answers.futures.adjusted import AdjustedFit, AdjustedModel
from srnets.answers.futures.rare_bugs import RareBugsFit
from srnets.answers.futures.sampled import SampledFutures
from srnets.answers.questions import Questions
from srnets.answers.subject import Subject, with_time_to_release
from srnets.answers.trend_rules import assess_growth
from srnets.conf.catalog import config_names
from srnets.errors import FitError, require
from srnets.factory import model, model_from_weights
from srnets.forecaster import MIN_OBSERVATIONS, Fit, Forecaster, load_fit
from srnets.history import UNIT_LENGTHS, FailureHistory
from srnets.history.fixes import require_no_surplus_fixes


class Answerer:
    """An Answerer holds one model, and uses it to answer questions about any history.

    Args:
        choice: The model. It is a Forecaster, a model's name, or the path of a training run's folder, of a
            saved fit, or of a .safetensors file of network weights.
        seed: The seed for the model and for the simulated futures.

    Attributes:
        name: The model's name, or its path.
        saved: Whether the model was loaded from a path.
    """

    def __init__(self, choice: Forecaster | str | Path, seed: int = 0) -> None:
        name = choice.name if isinstance(choice, Forecaster) else str(choice)
        is_known_model = isinstance(choice, Forecaster) or name in config_names("model")
        self.name, self.seed = name, seed
        self.saved = not is_known_model and (Path(name).name != name or Path(name).exists())
        self._model_or_fit: Forecaster | Fit
        if isinstance(choice, Forecaster):
            self._model_or_fit = choice
        elif not self.saved:
            self._model_or_fit = model(name, seed=seed)
        elif Path(name).suffix == ".safetensors":
            self._model_or_fit = model_from_weights(name, seed)
        else:
            self._model_or_fit = load_fit(name)

    @property
    def backtest_model(self) -> Forecaster | None:
        """The model, if it may be backtested on the user's history; None if it was loaded from a path.

        A backtest forecasts from earlier dates. Saved parameters may have been fitted to the bugs that came
        after those dates, which would make the backtest look too good.
        """
        return None if self.saved or isinstance(self._model_or_fit, Fit) else self._model_or_fit

    def answer(self, subject: Subject, questions: Questions) -> Answers:
        """Fit the model to the subject's history, and return the answers to the questions."""
        history = subject.fitted_history
        require_enough(history)
        questions.check_against(history)
        history = questions.with_release_day(history)
        # `spans` holds lengths of time from now, such as to the release day (`release`) and to the end of the
        # 13 weeks of escapes (`escapes_end`). Those two are None if they are unknown.
        spans, fit = questions.spans(history), self.fit(history)
        # If the selected bugs are too few for a model of their own, `fitted_history` has all bugs of their
        # release. The selected bugs are then forecast as a share of the whole release's forecast.
        if subject.whole_release is not None:
            fit = RareBugsFit(with_time_to_release(subject.history, spans.release), fit)
        futures, escape_futures = SampledFutures(fit, spans, questions.level, self.seed), None
        # The user may have selected the bugs by fix version, such as all bugs to be fixed in 2.0. These
        # include no escapes, because a bug that is found after 2.0 ships is fixed in 2.1 or later. Escapes
        # then need a second fit, to the bugs that were found in 2.0 (`subject.affected`).
        if spans.escapes_end is not None and not subject.by_fix_version:
            escape_futures = futures
        elif spans.escapes_end is not None and subject.affected is not None:
            escape_futures = replace(
                futures, fit=self.fit(with_time_to_release(subject.affected, spans.release))
            )
        return Answers(subject, questions, self.name, self.saved, futures, escape_futures)

    def fit(self, history: FailureHistory) -> Fit:
        """Return the model fitted to a history.

        A saved fit is not fitted again: it is applied to the history with the parameters that it has.
        Either way, the result is wrapped in an AdjustedFit, which ignores bugs that were imported in bulk and
        makes the forecast follow the history's weekly pattern, such as quiet weekends.
        """
        if isinstance(self._model_or_fit, Fit):
            # Raise an error if both units are known units of time, and they differ.
            unit = self._model_or_fit.history.unit
            require(
                len({unit, history.unit} & set(UNIT_LENGTHS)) < 2,
                f"{self.name} was fitted in {unit}, but {history.name} is in {history.unit}; "
                "read the file in the unit of the saved fit, or give a model's name to fit it afresh.",
            )
            return AdjustedFit(history, self._model_or_fit.updated(history))
        try:
            return AdjustedModel(self._model_or_fit).fit(history)
        except FitError as error:
            trend_remark = (
                "" if assess_growth(history).falling else "Reliability is not shown to be growing, and "
            )
            raise FitError(f"{trend_remark}{error} Another --model may fit.") from None


def has_enough_to_forecast(history: FailureHistory) -> bool:
    """Return whether any forecast can be made from the history, however rough."""
    return history.failures >= 2 and len(history) >= MIN_OBSERVATIONS


def require_enough(history: FailureHistory) -> None:
    """Raise an SrnetsError that says what the history lacks, if no forecast can be made from it."""
    # Open bugs cannot be counted if there are more fixes than failures.
    require_no_surplus_fixes(history)
    if history.failures < 2:
        what_it_has = "only one failure" if history.failures else "no failure"
    elif len(history) == 1:
        what_it_has = f"all its {history.failures} failures at one time"
    else:
        observation_noun = "intervals" if history.kind == "grouped" else "different times"
        what_it_has = f"{history.failures} failures over only {len(history)} {observation_noun}"
    require(
        has_enough_to_forecast(history),
        f"{history.name} has {what_it_has}, so it is too early to tell. That is too short a history to "
        f"forecast: it needs several failures and at least {MIN_OBSERVATIONS} intervals or distinct "
        "times; check the columns, or test longer.",
    )
