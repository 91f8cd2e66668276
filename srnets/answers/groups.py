"""The same questions for each version, priority or component of an export."""

from __future__ import annotations

from dataclasses import dataclass, replace
from statistics import median_low

from srnets.answers.answerer import Answerer, Answers
from srnets.answers.questions import Questions
from srnets.answers.spans import Spans
from srnets.errors import SrnetsError
from srnets.forecaster import MIN_OBSERVATIONS, Progress, no_progress
from srnets.readers import Group, GroupedReading


@dataclass(frozen=True)
class GroupAnswers:
    """A group without `answers` has a `reason`. A `small` one has too little data for a verdict."""

    group: Group
    answers: Answers | None
    small: bool
    reason: str | None = None


def with_shared_horizon(questions: Questions, export: GroupedReading) -> Questions:
    """Rows compare only over one horizon. By default it is a typical group's."""
    readings = [group.reading for group in export.groups if group.reading] or [export.whole]
    typical = median_low(Spans.of(reading.history).horizon for reading in readings)
    return replace(questions, horizon=questions.horizon or typical)


def answer_groups(
    answerer: Answerer, groups: list[Group], questions: Questions, progress: Progress = no_progress
) -> list[GroupAnswers]:
    found = []
    for group in groups:
        found.append(_answer_group(answerer, group, questions))
        progress(len(found) / len(groups))
    return found


def _answer_group(answerer: Answerer, group: Group, questions: Questions) -> GroupAnswers:
    if group.reading is None:
        return GroupAnswers(group, None, True, group.reason if group.failures else "no failure yet")
    if len(history := group.reading.history) < MIN_OBSERVATIONS:
        return GroupAnswers(group, None, True, f"only {len(history)} observations")
    try:
        answers = answerer.in_brief(history, questions)
    except SrnetsError as error:
        return GroupAnswers(group, None, False, str(error))
    return GroupAnswers(group, answers, answers.growth.too_few is not None)
