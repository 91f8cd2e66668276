"""This module gathers everything that one run of `srnets forecast` reports, and applies `--require`.

A reading is a file's bugs after the filters have been applied. A gate limits the open bugs of one kind on the
release day, and a target is a level to release at, such as a failure rate. `--require` passes if every gate,
and the targets together, have at least the given odds. Escapes are the bugs reported in the 13 weeks after
the release day.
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
from srnets.answers.meeting.gates import OpenLimit, forecast_gate, open_target, read_gate
from srnets.answers.meeting.what_if import WhatIf, what_if
from srnets.answers.questions import Questions
from srnets.answers.self_check.scores import SelfCheck, check_on_own_history
from srnets.answers.subject import Subject
from srnets.errors import require
from srnets.forecaster import Progress, no_progress
from srnets.readers import Reading


@dataclass(frozen=True)
class Briefing:
    """A Briefing holds the answers for one reading, with what a release meeting asks besides."""

    answers: Answers
    reading: Reading
    gates: list[OpenLimit] = field(default_factory=list)
    changes: Changes | None = None
    self_check: SelfCheck | None = None
    effort: Effort | None = None

    @cached_property
    def limits(self) -> list[OpenLimit]:
        """The gates, followed by --target-open if it was given."""
        target = open_target(self.answers, self.reading)
        return [*self.gates, *([target] if target else [])]

    @cached_property
    def what_ifs(self) -> list[WhatIf | None]:
        """The scenarios for each of the `limits`."""
        return [None if self.answers.brief else what_if(each, self.answers.questions) for each in self.limits]

    @property
    def chances(self) -> list[float | None]:
        """The odds of each gate, followed by those of all targets together if there are any."""
        return [
            *(gate.chance for gate in self.gates),
            *([self.answers.chance] if self.answers.targets else []),
        ]

    @property
    def go(self) -> bool | None:
        """The go or no-go verdict if today's counts decide it, as on the release day; else None."""
        answers, counted = self.answers, [gate.chance for gate in self.gates if not gate.deadline]
        counted += [answers.chance] if answers.decided_by_counts else []
        return go_by_counts(counted, len(self.chances))

    @cached_property
    def doubts(self) -> list[str]:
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
        """What followed, where `--end` lies before the end of the export. It is for display only."""
        later = None if self.answers.brief else self.reading.hindsight
        return None if later is None else ObservedFuture(later, self.answers.history.end, self.answers.spans)

    @cached_property
    def what_happened(self) -> dict[str, float | None] | None:
        """The true value of each forecast count in that `future`, or None for one not observed."""
        if (future := self.future) is None:
            return None
        answers, index = self.answers, future.spans.index(future.spans.horizon)
        has_fixes, has_day = answers.history.fixes is not None, answers.spans.release is not None
        has_escapes = answers.escape_futures is not None and not answers.subject.by_fix_version
        figures = {
            "failures": future.new[0, index],
            "open_bugs": future.open[0, index] if has_fixes else np.nan,
            "until_release": future.release_figure("until_release")[0] if has_day else np.nan,
            "open_at_release": future.release_figure("open_at_release")[0]
            if has_day and has_fixes
            else np.nan,
            "escapes": future.release_figure("escapes")[0] if has_escapes else np.nan,
        }
        return {name: None if np.isnan(value) else int(value) for name, value in figures.items()}


def passes(asked: Questions, chances: list[float | None], in_doubt: list[str]) -> bool:
    """Return whether every chance is as high as `--require` asks. An unknown chance or a doubt fails."""
    if asked.require is None:
        return True
    return not in_doubt and all(chance is not None and chance >= asked.require for chance in chances)


def go_by_counts(counted: list[float | None], limits: int) -> bool | None:
    """Return False if a count breaks its limit, True if counts keep all the limits, and else None.

    `limits` is the number of limits. `counted` has an entry for each limit that today's count decides: 1 if
    the limit is kept, and 0 if it is broken.
    """
    if 0 in counted:
        return False
    return True if len(counted) == limits > 0 else None


def prepare_briefing(
    answerer: Answerer,
    reading: Reading,
    asked: Questions,
    effort: Effort | None = None,
    progress: Progress = no_progress,
) -> Briefing:
    """Forecast a reading, with its gates, its changes and the self-check."""
    gates = [read_gate(gate, reading) for gate in asked.gates]
    subject = Subject.of(reading)
    require_countable_escapes(reading, subject, asked)
    answers = answerer.answer(subject, asked)
    gates = [forecast_gate(gate, answerer, answers) for gate in gates]
    length = asked.time_since(answers.fitted.history)
    changes = None if length is None else changes_since(length, answerer, answers, gates)
    model = None if answers.rare else answerer.replayable
    check = check_on_own_history(model, answers, answerer.seed, progress) if model else None
    return Briefing(answers, reading, gates, changes, check, effort)


def why_no_escapes(reading: Reading, subject: Subject) -> str | None:
    """Return why escapes cannot be counted for bugs that were chosen by fix version, if they cannot."""
    if reading.scope is None or subject.affected is not None:
        return None
    return reading.scope.reason or (
        f"Escapes cannot be counted: bugs found after a release get a later {reading.scope.column}, and too "
        "few bugs name this version as the affected one."
    )


def require_countable_escapes(reading: Reading, subject: Subject, asked: Questions) -> None:
    """Refuse --target-escapes where escapes cannot be counted."""
    reason = why_no_escapes(reading, subject)
    require(
        asked.target_escapes is None or reason is None,
        f"{reading.history.name}: {reason} Leave out --target-escapes, or export the affected versions too.",
    )
