"""This module answers the same questions for each version, priority or component, as --by asks.

Each group of bugs becomes one row of a table. A version is finished if few more bugs are to be expected of
it, and every other group is called live. An export is a file of issues that was saved from a tracker.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median_low

from srnets.answers.answerer import Answerer, has_enough, require_enough
from srnets.answers.meeting.briefing import Briefing, require_countable_escapes
from srnets.answers.meeting.gates import forecast_gate, read_gate
from srnets.answers.questions import Questions
from srnets.answers.spans import Spans
from srnets.answers.subject import Subject
from srnets.errors import SrnetsError
from srnets.forecaster import Progress, no_progress
from srnets.history.versions import version_numbers, version_order
from srnets.readers import Group, GroupedReading, Reading
from srnets.series.weeks import ESCAPE_WEEKS

# These values were set by hand. An old version still gets the odd report. If it has no release day, it counts
# as finished once its last 13 weeks hold fewer than 3 bugs or under 5% of its bugs, and most of its bugs are
# older than that.
_STRAGGLERS, _STRAGGLER_SHARE = 3, 0.05


@dataclass(frozen=True, eq=False)
class GroupAnswers:
    """GroupAnswers hold one group's `briefing`, or the `reason` why it has none.

    The group is forecast when first needed, which a `finished` version seldom is.
    """

    group: Group
    finished: bool
    answerer: Answerer
    questions: Questions

    @property
    def briefing(self) -> Briefing | None:
        return self._result[0]

    @property
    def small(self) -> bool:
        """Whether the group has too little data for a verdict."""
        return self._result[1]

    @property
    def reason(self) -> str | None:
        return self._result[2]

    @property
    def passed(self) -> bool:
        return self.questions.require is None or bool(self.briefing and self.briefing.passed)

    @property
    def lowest_chance(self) -> float | None:
        """The lowest of the odds of the gates and the targets; None if any of those odds is unknown."""
        chances = self.briefing.chances if self.briefing else []
        return None if None in chances else min((each or 0.0 for each in chances), default=None)

    @cached_property
    def _result(self) -> tuple[Briefing | None, bool, str | None]:
        group = self.group
        if group.reading is None:
            return None, True, group.reason if group.failures else "no failure yet"
        if not has_enough(history := group.reading.history):
            rows = "intervals" if history.kind == "grouped" else "different times"
            return None, True, f"only {len(history)} {rows}"
        try:
            briefing = brief_briefing(self.answerer, group.reading, self.questions)
        except SrnetsError as error:
            return None, False, str(error)
        return briefing, briefing.answers.too_few is not None, None


def brief_briefing(answerer: Answerer, reading: Reading, questions: Questions) -> Briefing:
    """Return the results for one row of the table. Its futures are dropped, since rows may be many."""
    # A small group is marked as such, and not forecast as a share of the others.
    subject = replace(Subject.of(reading), whole_release=None)
    require_countable_escapes(reading, subject, questions)
    answers = replace(answerer.answer(subject, questions), brief=True)
    gates = [forecast_gate(read_gate(gate, reading), answerer, answers) for gate in questions.gates]
    return Briefing(answers.without_samples(), reading, [gate.without_samples() for gate in gates])


def with_shared_horizon(questions: Questions, export: GroupedReading) -> Questions:
    """Return the questions with one horizon for all rows, so that the rows can be compared.

    Unless --horizon was given, it is the median of the live groups' default horizons.
    """
    require_enough(export.whole.history)
    finished = _finished(export)
    live = [group.reading for group in export.groups if group.reading and group.name not in finished]
    typical = median_low(Spans.of(reading.history).horizon for reading in live or [export.whole])
    return replace(questions, horizon=questions.horizon or typical)


def answer_groups(
    answerer: Answerer, export: GroupedReading, questions: Questions, progress: Progress = no_progress
) -> list[GroupAnswers]:
    """Return the live groups, those at most risk first, and then the finished versions in their order."""
    groups, finished = [], _finished(export)
    for group in export.groups:
        # A version with a day of its own keeps it, whichever day was asked about.
        own_day = export.by_version and group.release_time is not None
        asked = replace(questions, release_date=None) if own_day else questions
        groups.append(GroupAnswers(group, group.name in finished, answerer, asked))
    live = [each for each in groups if not each.finished]
    for done, each in enumerate(live, 1):
        _ = each.briefing
        progress(done / len(live))
    return sorted(live, key=_by_risk) + [each for each in groups if each.finished]


def _by_risk(group: GroupAnswers) -> tuple[bool, float, float]:
    """Return a sort key: by the odds, then by the bugs expected to be open or to come. Small ones go last."""
    if group.briefing is None or group.small:
        return True, 0.0, -(group.group.open_bugs or 0)
    answers = group.briefing.answers
    day = answers.coming_release or answers.at_horizon
    return False, group.lowest_chance or 0.0, -(day.open_bugs or day.failures).value


def _finished(export: GroupedReading) -> set[str]:
    """Return the versions that were released at least 13 weeks ago, or have no day and few new bugs."""
    whole = export.whole.history
    if not export.by_version or whole.week is None:
        return set()
    quarter_ago = whole.end - ESCAPE_WEEKS * whole.week
    recent = {group.name: int((group.found > quarter_ago).sum()) for group in export.groups}
    numbered = [group for group in export.groups if version_numbers(group.name)]
    coming = [group for group in numbered if (group.release_time or 0) >= whole.end]
    # The version being worked on is the next to be released or, without days, the busiest.
    current = min(coming, key=lambda group: group.release_time or 0, default=None) or max(
        (group for group in numbered if recent[group.name]),
        key=lambda group: recent[group.name],
        default=None,
    )

    def is_finished(group: Group) -> bool:
        if group.release_time is not None:
            return group.release_time <= quarter_ago
        if (
            current
            and version_numbers(group.name)
            and version_order(group.name) > version_order(current.name)
        ):
            return False
        stragglers = max(_STRAGGLERS, _STRAGGLER_SHARE * len(group.found))
        return recent[group.name] < min(stragglers, len(group.found) / 2)

    return {group.name for group in export.groups if is_finished(group)}
