"""This module defines the Subject of a forecast: a history of bugs, and the related histories it needs.

A Subject is made from a Reading, which is the result of reading the user's file, and is passed to the
Answerer, which fits a model to it.

A bug's affected version is the version in which it was found, and its fix version is the version in which the
team means to fix it. Escapes are the bugs reported against a release in the 13 weeks after its release day.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from srnets.answers.futures.imports import without_imports
from srnets.answers.trend_rules import shortage
from srnets.history import FailureHistory
from srnets.readers import Reading


@dataclass(frozen=True)
class Subject:
    """A Subject holds the history to forecast and its related histories, which all end at the same time.

    Attributes:
        history: The bugs that the user asked about.
        whole_release: All the bugs of the release. It is set only if `history` is a filtered part of the
            release, such as its blockers, and that part `is_too_short` while the whole release is not. The
            model is then fitted to the whole release, and the part is forecast as a share of it.
        by_fix_version: Whether the bugs were chosen by fix version. Bugs that are found after the release get
            a later fix version, so `history` then contains no escapes.
        affected: If `by_fix_version` is true, the bugs whose affected version is this release, from which
            escapes are forecast. It is None if there are too few of them.
        labels_lapsed: Whether the team rarely or no longer labels its issues as bugs. The count of labelled
            bugs then says nothing about the trend.
    """

    history: FailureHistory
    whole_release: FailureHistory | None = None
    by_fix_version: bool = False
    affected: FailureHistory | None = None
    labels_lapsed: bool = False

    @classmethod
    def of(cls, reading: Reading) -> Subject:
        """Return the subject for the bugs that were read from a file."""
        needs_whole_release = is_too_short(reading.history) and not is_too_short(reading.whole_release)
        # A reading has a `scope` only if its bugs were chosen by fix version.
        affected = reading.scope.affected if reading.scope else None
        return cls(
            reading.history,
            whole_release=reading.whole_release if needs_whole_release else None,
            by_fix_version=reading.scope is not None,
            affected=None if affected is None or is_too_short(affected) else affected,
            labels_lapsed=reading.labels_lapsed is not None,
        )

    @property
    def fitted_history(self) -> FailureHistory:
        """The history that the model is fitted to."""
        return self.history if self.whole_release is None else self.whole_release

    def earlier(self, length: float) -> Subject:
        """Return the subject as it was known `length` units of time before its end."""
        whole_release, affected = (
            None if each is None else as_known_earlier(each, length)
            for each in (self.whole_release, self.affected)
        )
        return replace(
            self,
            history=as_known_earlier(self.history, length),
            whole_release=whole_release,
            affected=affected,
        )


def is_too_short(history: FailureHistory) -> bool:
    """Return whether the history has too few bugs, observations or days for its trend to be judged.

    Bugs that were imported or filed in bulk are not counted.
    """
    return shortage(without_imports(history)) is not None


def as_known_earlier(history: FailureHistory, length: float) -> FailureHistory:
    """Return the history as it was known `length` units of time before its end.

    If the history had not begun then, the result is empty, but it keeps the time that was left until the
    release. For example, going back 30 days from a history that ends 10 days before its release gives a
    release that is 40 days ahead.
    """
    if length <= history.end:
        return history.until(history.end - length)
    time_to_release = None if history.release_time is None else history.release_time - history.end + length
    return with_time_to_release(history.until(0), time_to_release)


def with_time_to_release(history: FailureHistory, length: float | None) -> FailureHistory:
    """Return the history with its release time set to `length` units of time after its end.

    If `length` is None, the history is returned unchanged.
    """
    if length is None or history.release_time == history.end + length:
        return history
    return replace(history, release_time=history.end + length)
