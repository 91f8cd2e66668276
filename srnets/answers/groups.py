"""The same questions for each version, priority or component of an export."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median_low

from srnets.answers.answerer import Answerer, Answers
from srnets.answers.questions import Questions
from srnets.answers.spans import Spans
from srnets.errors import SrnetsError
from srnets.forecaster import MIN_OBSERVATIONS, Progress, no_progress
from srnets.readers import Group, GroupedReading
from srnets.series.weeks import ESCAPE_WEEKS

# An old version still gets the odd report. Without a day, it is finished once its latest quarter holds
# fewer bugs than this, or less than this share of them, and most of its bugs are older.
_STRAGGLERS, _STRAGGLER_SHARE = 3, 0.05


@dataclass(frozen=True, eq=False)
class GroupAnswers:
    """A group without `answers` has a `reason`. A `small` one has too little data for a verdict.

    It is forecast when first asked, which a `finished` version seldom is.
    """

    group: Group
    finished: bool
    answerer: Answerer
    questions: Questions

    @property
    def answers(self) -> Answers | None:
        return self._outcome[0]

    @property
    def small(self) -> bool:
        return self._outcome[1]

    @property
    def reason(self) -> str | None:
        return self._outcome[2]

    @property
    def passed(self) -> bool:
        return self.questions.require is None or bool(self.answers and self.answers.passed)

    @cached_property
    def _outcome(self) -> tuple[Answers | None, bool, str | None]:
        group = self.group
        if group.reading is None:
            return None, True, group.reason if group.failures else "no failure yet"
        if len(history := group.reading.history) < MIN_OBSERVATIONS:
            rows = "intervals" if history.kind == "grouped" else "different times"
            return None, True, f"only {len(history)} {rows}"
        try:
            answers = self.answerer.in_brief(history, self.questions)
        except SrnetsError as error:
            return None, False, str(error)
        return answers, answers.growth.too_few is not None, None


def with_shared_horizon(questions: Questions, export: GroupedReading) -> Questions:
    """Rows compare only over one horizon. By default it is a typical live group's."""
    live = [group.reading for group in export.groups if group.reading and not _finished(group, export)]
    typical = median_low(Spans.of(reading.history).horizon for reading in live or [export.whole])
    return replace(questions, horizon=questions.horizon or typical)


def answer_groups(
    answerer: Answerer, export: GroupedReading, questions: Questions, progress: Progress = no_progress
) -> list[GroupAnswers]:
    """The live groups first. A version with a day of its own keeps it, whichever day was asked about."""
    found = []
    for group in export.groups:
        own_day = export.by_version and group.release_time is not None
        asked = replace(questions, release_date=None) if own_day else questions
        found.append(GroupAnswers(group, _finished(group, export), answerer, asked))
    live = [each for each in found if not each.finished]
    for done, each in enumerate(live, 1):
        _ = each.answers
        progress(done / len(live))
    return live + [each for each in found if each.finished]


def _finished(group: Group, export: GroupedReading) -> bool:
    """Whether a version's last escape has been counted or, without a day, its reports have died out."""
    whole = export.whole.history
    if not export.by_version or whole.week is None:
        return False
    quarter_ago = whole.end - ESCAPE_WEEKS * whole.week
    if group.release_time is not None:
        return group.release_time <= quarter_ago
    latest = int((group.found > quarter_ago).sum())
    return latest < min(max(_STRAGGLERS, _STRAGGLER_SHARE * len(group.found)), len(group.found) / 2)
