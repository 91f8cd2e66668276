"""This module judges a release that has too few bugs for any forecast, by today's open bugs alone.

The user can limit the open bugs in two ways: --gate limits those of one kind, such as blockers, and
--target-open limits all of them. Where today's count decides a limit, as it does on the release day, the
chance of keeping the limit is 1 or 0. Otherwise the chance is None, which means unknown.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from srnets.answers.meeting.briefing import go_by_counts, passes
from srnets.answers.meeting.doubts import doubts
from srnets.answers.meeting.gates import OpenLimit, read_gate
from srnets.answers.questions import Questions
from srnets.answers.spans import Spans
from srnets.history import FailureHistory
from srnets.readers import Reading


@dataclass(frozen=True)
class CountsOnly:
    """CountsOnly is the assessment of a release that has no forecast.

    Attributes:
        reading: The bugs as they were read from the user's file.
        history: The history of those bugs, with the release day that the user asked about.
        questions: The user's gates and targets. A target is a level to release at, such as a failure rate.
        limits: The gates, followed by --target-open if it was given.
        chances: The chance for each gate, followed by one chance for all targets together if there are any.
        doubts: Sentences that give reasons to distrust the counts.
    """

    reading: Reading
    history: FailureHistory
    questions: Questions
    limits: list[OpenLimit]
    chances: list[float | None]
    doubts: list[str]

    @property
    def go(self) -> bool | None:
        """This says whether to release, as far as today's open bugs decide that.

        It is False if they exceed a limit, True if they suffice to pass every gate and target, and else None.
        """
        return go_by_counts([chance for chance in self.chances if chance is not None], len(self.chances))

    @property
    def passed(self) -> bool:
        """This is True if every chance reaches --require and there are no doubts, or if --require is unset.

        --require is the lowest chance that the user accepts, such as 0.8.
        """
        return passes(self.questions, self.chances, self.doubts)


def judge_by_counts(reading: Reading, questions: Questions) -> CountsOnly:
    """Judge the user's gates and --target-open by today's open bugs, where no forecast is needed for that."""
    questions.check_against(reading.history)
    history = questions.with_release_day(reading.history)
    time_to_release = None if history.release_time is None else history.release_time - history.end
    # A Spans object holds the lengths of time that a forecast uses. Here it only has to tell whether the
    # release day is today, and the time left until that day (`deadline`), so the other lengths are set to 0.
    spans = Spans(
        horizon=0,
        mission=0,
        window=0,
        hold_time=0,
        supported_range=0,
        release=time_to_release,
        week=history.week,
    )
    limits = [replace(read_gate(gate, reading), deadline=spans.deadline) for gate in questions.gates]
    chances = [gate.chance for gate in limits]
    target_chance = None
    if questions.target_open is not None:
        open_target = OpenLimit(None, int(questions.target_open), reading, history, spans.deadline)
        limits.append(open_target)
        # The other targets need a forecast. Escapes are the bugs that are reported after the release.
        other_targets = (questions.target_escapes, questions.target_rate, questions.target_reliability)
        # All targets must be met together. So on the release day, a count over the limit gives them the
        # chance 0. A count within the limit gives the chance 1 only if there is no other target, and if
        # `hold`, the time for which a target must stay met, is 0.
        count_is_enough = questions.hold == 0 and other_targets == (None, None, None)
        target_chance = (
            open_target.chance
            if spans.ends_on_release_day and (count_is_enough or not open_target.chance)
            else None
        )
    chances += [target_chance] if questions.has_target else []
    doubt_sentences = doubts(reading, history, questions, limits, spans=None) if chances else []
    return CountsOnly(reading, history, questions, limits, chances, doubt_sentences)
