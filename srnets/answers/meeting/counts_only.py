"""This module judges a release that has too few bugs for any forecast, by today's open bugs alone.

A limit on open bugs (a --gate, or --target-open) then has a chance of 1 or 0 if today's count decides it, as
on the release day. Otherwise its chance is None, which means unknown.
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
    """CountsOnly holds the limits of a reading without a forecast. They have odds only if counts decide."""

    reading: Reading
    history: FailureHistory
    questions: Questions
    limits: list[OpenLimit]
    chances: list[float | None]
    doubts: list[str]

    @property
    def go(self) -> bool | None:
        return go_by_counts([chance for chance in self.chances if chance is not None], len(self.chances))

    @property
    def passed(self) -> bool:
        return passes(self.questions, self.chances, self.doubts)


def count_only(reading: Reading, asked: Questions) -> CountsOnly:
    """Judge the gates and --target-open of a reading by today's counts, where those are enough."""
    asked.check_against(reading.history)
    history = asked.with_release_day(reading.history)
    release = None if history.release_time is None else history.release_time - history.end
    day = Spans(
        horizon=0, mission=0, window=0, hold_time=0, supported_range=0, release=release, week=history.week
    )
    limits = [replace(read_gate(gate, reading), deadline=day.deadline) for gate in asked.gates]
    chances = [gate.chance for gate in limits]
    target_chance = None
    if asked.target_open is not None:
        target = OpenLimit(None, int(asked.target_open), reading, history, day.deadline)
        limits.append(target)
        others = (asked.target_escapes, asked.target_rate, asked.target_reliability)
        alone = asked.hold == 0 and others == (None, None, None)
        target_chance = target.chance if day.on_the_day and (alone or not target.chance) else None
    chances += [target_chance] if asked.has_target else []
    in_doubt = doubts(reading, history, asked, limits, None) if chances else []
    return CountsOnly(reading, history, asked, limits, chances, in_doubt)
