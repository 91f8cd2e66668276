"""This module gathers everything that one run of `srnets forecast` reports, and applies `--require`.

report/result.py calls `prepare_briefing` with a Reading, which holds the bugs that were read from the user's
file and passed the user's filters. The report is then written from the resulting Briefing.

The user can set two kinds of condition for releasing. A gate limits the bugs of one kind that are open on the
release day. A target limits a quantity of the whole forecast, such as the failure rate, the open bugs, or the
escapes, which are the bugs reported in the 13 weeks after the release day. `--require` gives a probability.
It is met if each gate has at least that probability of being passed, and the targets have at least that
probability of all being met together.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from srnets.answers.answerer import Answerer
from srnets.answers.answers import Answers
from srnets.answers.effort import Effort
from srnets.answers.futures.observed import ObservedFuture
from srnets.answers.meeting.changes import Changes, changes_since
from srnets.answers.meeting.doubts import doubts
from srnets.answers.meeting.gates import OpenLimit, forecast_gate, read_gate, target_open_limit
from srnets.answers.meeting.what_if import WhatIf, what_if
from srnets.answers.questions import Questions
from srnets.answers.self_check.scores import SelfCheck, check_on_own_history
from srnets.answers.subject import Subject
from srnets.errors import require
from srnets.forecaster import Progress, no_progress
from srnets.readers import Reading


@dataclass(frozen=True)
class Briefing:
    """A Briefing holds a forecast, and the further results that a team needs to decide on a release.

    Attributes:
        answers: The forecast, with the answers to the questions that the user asked by flags.
        reading: The bugs that were read from the file.
        gates: Each gate with the forecast of its open bugs.
        changes: What has changed since the date of --since (by default, a week ago), or None if no such
            comparison was made.
        self_check: The scores of a small backtest of the model on the user's own bugs, or None.
        effort: What further test effort would find, or None if the user did not ask.
    """

    answers: Answers
    reading: Reading
    gates: list[OpenLimit] = field(default_factory=list)
    changes: Changes | None = None
    self_check: SelfCheck | None = None
    effort: Effort | None = None

    @cached_property
    def limits(self) -> list[OpenLimit]:
        """All limits on open bugs: the gates, followed by --target-open if it was given."""
        target = target_open_limit(self.answers, self.reading)
        return [*self.gates, *([target] if target else [])]

    @cached_property
    def what_ifs(self) -> list[WhatIf | None]:
        """For each of the `limits`, its chances under other plans, such as a later release day.

        The entries are None if `answers.brief` is set, which skips the details. That is so under `--by`,
        which splits the bugs into groups and prints only one row for each.
        """
        return [None if self.answers.brief else what_if(each, self.answers.questions) for each in self.limits]

    @property
    def chances(self) -> list[float | None]:
        """The probability of passing each gate, followed by that of meeting all targets, if there are any."""
        return [
            *(gate.chance for gate in self.gates),
            *([self.answers.chance] if self.answers.targets else []),
        ]

    @property
    def go(self) -> bool | None:
        """Whether to release, if the counts of open bugs today already decide that; otherwise None.

        Today's counts decide when no time is left to forecast, for example on the release day itself.
        """
        # A gate's `deadline` is the time left until the release day. At 0, its chance is simply 1 or 0.
        answers, decided_chances = self.answers, [gate.chance for gate in self.gates if not gate.deadline]
        decided_chances += [answers.chance] if answers.decided_by_counts else []
        return go_by_counts(decided_chances, len(self.chances))

    @cached_property
    def doubts(self) -> list[str]:
        """A sentence for each reason to distrust the `chances`, such as bugs missing from the file."""
        if not self.chances:
            return []
        answers = self.answers
        return doubts(self.reading, answers.history, answers.questions, self.limits, answers.spans)

    @property
    def passed(self) -> bool:
        """Whether `--require` is met, or was not given."""
        return passes(self.answers.questions, self.chances, self.doubts)

    @property
    def future(self) -> ObservedFuture | None:
        """The bugs that really came after `--end`, if the file goes on past that date; otherwise None.

        They are shown beside the forecast, and are never used to make it.
        """
        # `reading.hindsight` is the history as it would be read without --end.
        full_history = None if self.answers.brief else self.reading.hindsight
        return (
            None
            if full_history is None
            else ObservedFuture(full_history, self.answers.history.end, self.answers.spans)
        )

    @cached_property
    def what_happened(self) -> dict[str, float | None] | None:
        """The true value in `future` of each count that was forecast, or None if there is no `future`.

        A single count is None if it does not apply, or if the file ends too early to show it.
        """
        if (future := self.future) is None:
            return None
        answers, horizon_index = self.answers, future.spans.index(future.spans.horizon)
        has_fixes, has_release_day = answers.history.fixes is not None, answers.spans.release is not None
        # Bugs that were selected by the version in which they are to be fixed include no escapes.
        has_escapes = answers.escape_futures is not None and not answers.subject.by_fix_version
        true_counts = {
            "failures": future.new[0, horizon_index],
            "open_bugs": future.open[0, horizon_index] if has_fixes else np.nan,
            "until_release": future.release_figure("until_release")[0] if has_release_day else np.nan,
            "open_at_release": future.release_figure("open_at_release")[0]
            if has_release_day and has_fixes
            else np.nan,
            "escapes": future.release_figure("escapes")[0] if has_escapes else np.nan,
        }
        return {name: None if np.isnan(value) else int(value) for name, value in true_counts.items()}


def passes(questions: Questions, chances: list[float | None], reasons_for_doubt: list[str]) -> bool:
    """Return whether every chance is at least as high as `--require` asks, or True without `--require`.

    The requirement also fails if a chance is unknown (None), or if there is any reason to doubt the chances.
    """
    if questions.require is None:
        return True
    return not reasons_for_doubt and all(
        chance is not None and chance >= questions.require for chance in chances
    )


def go_by_counts(decided_chances: list[float | None], limit_count: int) -> bool | None:
    """Return whether to release, as far as today's counts of open bugs decide that.

    The result is False if any count exceeds its limit, and True if every limit is decided and met. It is None
    if there are no limits, or if the decision still depends on a forecast.

    Args:
        decided_chances: One entry for each limit that today's count decides: 1 if the limit is met, and 0 if
            it is exceeded.
        limit_count: The number of all limits, decided or not.
    """
    if 0 in decided_chances:
        return False
    return True if len(decided_chances) == limit_count > 0 else None


def prepare_briefing(
    answerer: Answerer,
    reading: Reading,
    questions: Questions,
    effort: Effort | None = None,
    progress: Progress = no_progress,
) -> Briefing:
    """Forecast the bugs in `reading`, and return the Briefing with all results.

    Args:
        answerer: The holder of the model, which fits the model and answers the questions.
        reading: The bugs that were read from the file.
        questions: What the user asked for by flags, including the gates and targets.
        effort: The results on test effort, which are passed on to the Briefing unchanged.
        progress: The callback to which the backtest reports its progress.
    """
    gates = [read_gate(gate, reading) for gate in questions.gates]
    # The subject holds the history to forecast, and related ones such as that of the whole release.
    subject = Subject.of(reading)
    require_countable_escapes(reading, subject, questions)
    answers = answerer.answer(subject, questions)
    gates = [forecast_gate(gate, answerer, answers) for gate in gates]
    time_since_earlier_date = questions.change_period(answers.fitted.history)
    changes = (
        None
        if time_since_earlier_date is None
        else changes_since(time_since_earlier_date, answerer, answers, gates)
    )
    # There is no backtest if the selected bugs are so few (`rare`) that they are forecast as a share of all
    # the release's bugs. Nor is there one for a model that was loaded from a file: `backtest_model` is None.
    backtest_model = None if answers.rare else answerer.backtest_model
    self_check = (
        check_on_own_history(backtest_model, answers, answerer.seed, progress) if backtest_model else None
    )
    return Briefing(answers, reading, gates, changes, self_check, effort)


def why_no_escapes(reading: Reading, subject: Subject) -> str | None:
    """Return a sentence that says why escapes cannot be counted, or None if this obstacle does not arise.

    The obstacle arises when the user selected the bugs by fix version, which is the version in which the team
    means to fix them (`reading.scope` is then set). A bug that is found after the release is given a later
    fix version, so the selection contains no escapes. They can then be counted only if enough bugs also name
    their affected version, which is the version in which they were found.
    """
    if reading.scope is None or subject.affected is not None:
        return None
    return reading.scope.reason or (
        f"Escapes cannot be counted: bugs found after a release get a later {reading.scope.column}, and too "
        "few bugs name this version as the affected one."
    )


def require_countable_escapes(reading: Reading, subject: Subject, questions: Questions) -> None:
    """Raise an SrnetsError if --target-escapes was given but escapes cannot be counted."""
    reason = why_no_escapes(reading, subject)
    require(
        questions.target_escapes is None or reason is None,
        f"{reading.history.name}: {reason} Leave out --target-escapes, or export the affected versions too.",
    )
