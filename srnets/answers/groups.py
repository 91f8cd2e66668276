"""This module makes a separate forecast for each group of bugs, for `srnets forecast --by COLUMN`.

A group is the bugs that share one value in that column, such as one version, priority or component. The input
is a file of issues from a bug tracker, read both as a whole and group by group (a GroupedReading). The report
shows each group as one row of a table.

A version is called finished if few more bugs are expected in it. Every other group is called live. The user
may set release criteria of two kinds: a gate limits the open bugs of one kind on the release day, and a
target is a value to reach before releasing, such as a failure rate. The horizon is how far ahead to forecast.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median_low
from typing import NamedTuple

from srnets.answers.answerer import Answerer, has_enough_to_forecast, require_enough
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

# An old version still gets an occasional bug report. So a version without a release day counts as finished if
# its bugs of the last 13 weeks (`ESCAPE_WEEKS`) are under half of all its bugs, and are also either fewer
# than 3 or under 5% of all its bugs. The values were set by hand.
_FEW_RECENT_BUGS, _SMALL_RECENT_SHARE = 3, 0.05


class _Outcome(NamedTuple):
    """An _Outcome is the result of trying to forecast a group. GroupAnswers documents the fields."""

    briefing: Briefing | None
    small: bool
    reason: str | None


@dataclass(frozen=True, eq=False)
class GroupAnswers:
    """GroupAnswers hold the forecast for one group, or the reason why there is none.

    The forecast is made only when it is first needed, so a finished version is usually never forecast.

    Attributes:
        group: The group's name and bugs.
        finished: Whether the group is a finished version.
        answerer: The object that fits the chosen model to a group's bugs and computes the forecasts.
        questions: What the user asked for, such as the horizon, the gates and the targets.
    """

    group: Group
    finished: bool
    answerer: Answerer
    questions: Questions

    @property
    def briefing(self) -> Briefing | None:
        """The group's forecasts and its chance of meeting each criterion, or None if there is no forecast."""
        return self._outcome.briefing

    @property
    def small(self) -> bool:
        """Whether the group has too little data to judge. It may still have a rough forecast."""
        return self._outcome.small

    @property
    def reason(self) -> str | None:
        """Why the group has no forecast, or None if it has one."""
        return self._outcome.reason

    @property
    def passed(self) -> bool:
        """Whether the group meets the criteria with the chance that --require demands, if that was given."""
        return self.questions.require is None or bool(self.briefing and self.briefing.passed)

    @property
    def lowest_chance(self) -> float | None:
        """The lowest among the chance of meeting each gate and the chance of meeting all the targets.

        It is None if there is no such chance, or if any of them is unknown.
        """
        chances = self.briefing.chances if self.briefing else []
        return None if None in chances else min((each or 0.0 for each in chances), default=None)

    @cached_property
    def _outcome(self) -> _Outcome:
        group = self.group
        if group.reading is None:
            return _Outcome(None, small=True, reason=group.reason if group.failures else "no failure yet")
        if not has_enough_to_forecast(history := group.reading.history):
            observation_noun = "intervals" if history.kind == "grouped" else "different times"
            return _Outcome(None, small=True, reason=f"only {len(history)} {observation_noun}")
        try:
            briefing = briefing_for_row(self.answerer, group.reading, self.questions)
        except SrnetsError as error:
            return _Outcome(None, small=False, reason=str(error))
        return _Outcome(briefing, small=briefing.answers.too_few is not None, reason=None)


def briefing_for_row(answerer: Answerer, reading: Reading, questions: Questions) -> Briefing:
    """Return the forecasts for one row of the table, given the row's bugs as `reading`.

    The random samples behind the forecasts are discarded to save memory, since there may be many rows.
    """
    # Outside this table, a subset with too few bugs is forecast as a share of the whole release's bugs.
    # Clearing `whole_release` turns that off, so that such a group is reported as too small.
    subject = replace(Subject.of(reading), whole_release=None)
    # Escapes are the bugs reported in the 13 weeks after a release. A target for them is an error if the file
    # cannot show them.
    require_countable_escapes(reading, subject, questions)
    # `brief` skips the details that a row does not show, such as the times of the next failures.
    answers = replace(answerer.answer(subject, questions), brief=True)
    gates = [forecast_gate(read_gate(gate, reading), answerer, answers) for gate in questions.gates]
    return Briefing(answers.without_samples(), reading, [gate.without_samples() for gate in gates])


def with_shared_horizon(questions: Questions, grouped: GroupedReading) -> Questions:
    """Return the questions with one horizon for all groups, so that their forecasts can be compared.

    Unless --horizon was given, that horizon is the median of the live groups' default horizons.
    """
    require_enough(grouped.whole.history)
    finished_names = _finished_versions(grouped)
    live_readings = [
        group.reading for group in grouped.groups if group.reading and group.name not in finished_names
    ]
    # `Spans.of` gives the default lengths of time for forecasting a history.
    median_horizon = median_low(
        Spans.of(reading.history).horizon for reading in live_readings or [grouped.whole]
    )
    return replace(questions, horizon=questions.horizon or median_horizon)


def answer_groups(
    answerer: Answerer, grouped: GroupedReading, questions: Questions, progress: Progress = no_progress
) -> list[GroupAnswers]:
    """Forecast the live groups, and return a GroupAnswers for every group.

    The live groups come first, beginning with the one most at risk. The finished versions follow, in the
    order of their version numbers.
    """
    all_groups, finished_names = [], _finished_versions(grouped)
    for group in grouped.groups:
        # A version whose release day is known keeps that day. The user's release date is for the others.
        has_own_release_day = grouped.by_version and group.release_time is not None
        group_questions = replace(questions, release_date=None) if has_own_release_day else questions
        all_groups.append(GroupAnswers(group, group.name in finished_names, answerer, group_questions))
    live_groups = [each for each in all_groups if not each.finished]
    for done_count, each in enumerate(live_groups, 1):
        # Reading the property makes the forecast. Do that here, so that progress can be reported.
        _ = each.briefing
        progress(done_count / len(live_groups))
    return sorted(live_groups, key=_by_risk) + [each for each in all_groups if each.finished]


def _by_risk(group: GroupAnswers) -> tuple[bool, float, float]:
    """Return a sort key that puts the group most at risk first.

    Groups are ordered by their lowest chance of meeting a criterion. Among equal chances, the group with more
    forecast open bugs comes first, or with more forecast new bugs if open bugs are not forecast. Groups that
    are too small or have no forecast come last, ordered by the bugs that are open now.
    """
    if group.briefing is None or group.small:
        return True, 0.0, -(group.group.open_bugs or 0)
    answers = group.briefing.answers
    # Use the forecast for the release day if there is one ahead, and otherwise the forecast at the horizon.
    forecast = answers.coming_release or answers.at_horizon
    return False, group.lowest_chance or 0.0, -(forecast.open_bugs or forecast.failures).value


def _finished_versions(grouped: GroupedReading) -> set[str]:
    """Return the names of the finished versions. The set is empty unless the groups are versions.

    A version with a release day is finished 13 weeks after that day. A version without one is finished if it
    has had few bugs in the last 13 weeks, unless it is newer than the version now being worked on.
    """
    whole_history = grouped.whole.history
    if not grouped.by_version or whole_history.week is None:
        return set()
    quarter_ago = whole_history.end - ESCAPE_WEEKS * whole_history.week
    # `group.found` holds the time at which each of the group's bugs was reported.
    recent_bug_counts = {group.name: int((group.found > quarter_ago).sum()) for group in grouped.groups}
    numbered_versions = [group for group in grouped.groups if version_numbers(group.name)]
    unreleased_versions = [
        group for group in numbered_versions if (group.release_time or 0) >= whole_history.end
    ]
    # The version now being worked on is the next one to be released. If no release day lies ahead, it is the
    # version with the most bugs in the last 13 weeks.
    current_version = min(
        unreleased_versions, key=lambda group: group.release_time or 0, default=None
    ) or max(
        (group for group in numbered_versions if recent_bug_counts[group.name]),
        key=lambda group: recent_bug_counts[group.name],
        default=None,
    )

    def is_finished(group: Group) -> bool:
        if group.release_time is not None:
            return group.release_time <= quarter_ago
        if (
            current_version
            and version_numbers(group.name)
            and version_order(group.name) > version_order(current_version.name)
        ):
            return False
        few_bugs = max(_FEW_RECENT_BUGS, _SMALL_RECENT_SHARE * len(group.found))
        return recent_bug_counts[group.name] < min(few_bugs, len(group.found) / 2)

    return {group.name for group in grouped.groups if is_finished(group)}
