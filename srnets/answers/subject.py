"""This module collects what a forecast is about: a history, and the related histories that it needs.

A bug's affected version is the one in which it was found, and its fix version is the one in which the team
means to fix it. Escapes are the bugs reported against a release in the 13 weeks after its day.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from srnets.answers.futures.imports import without_imports
from srnets.answers.trend_rules import shortage
from srnets.history import FailureHistory
from srnets.readers import Reading


@dataclass(frozen=True)
class Subject:
    """A Subject is the history to forecast. All of its histories end at the same moment.

    Attributes:
        whole_release: Set only if `history` is a filtered part of a release, and has too few bugs for a
            verdict of its own while the release has enough.
        by_fix_version: Whether the bugs were chosen by fix version. Those found after the release get a
            later one, so `history` has no escapes.
        affected: In that case, the same version's bugs by affected version, if there are enough of them.
        labels_lapsed: Whether the tracker's bugs have ceased to be labelled, so that no trend can be told.
    """

    history: FailureHistory
    whole_release: FailureHistory | None = None
    by_fix_version: bool = False
    affected: FailureHistory | None = None
    labels_lapsed: bool = False

    @classmethod
    def of(cls, reading: Reading) -> Subject:
        """Return the subject of a file's reading."""
        rare = is_too_short(reading.history) and not is_too_short(reading.whole_release)
        affected = reading.scope.affected if reading.scope else None
        return cls(
            reading.history,
            whole_release=reading.whole_release if rare else None,
            by_fix_version=reading.scope is not None,
            affected=None if affected is None or is_too_short(affected) else affected,
            labels_lapsed=reading.labels_lapsed is not None,
        )

    @property
    def fitted_history(self) -> FailureHistory:
        """The history that the model is fitted to."""
        return self.history if self.whole_release is None else self.whole_release

    def earlier(self, length: float) -> Subject:
        """Return the subject as it was known that length of time ago."""
        whole, affected = (
            None if each is None else cut_back(each, length) for each in (self.whole_release, self.affected)
        )
        return replace(self, history=cut_back(self.history, length), whole_release=whole, affected=affected)


def is_too_short(history: FailureHistory) -> bool:
    """Return whether the history has too little for a verdict of its own."""
    return shortage(without_imports(history)) is not None


def cut_back(history: FailureHistory, length: float) -> FailureHistory:
    """Return the history as it was known that length of time ago. It is empty if it had not begun then."""
    if length <= history.end:
        return history.until(history.end - length)
    release = None if history.release_time is None else history.release_time - history.end + length
    return with_release_in(history.until(0), release)


def with_release_in(history: FailureHistory, length: float | None) -> FailureHistory:
    """Return the history with a release day that ends that long after the history does."""
    if length is None or history.release_time == history.end + length:
        return history
    return replace(history, release_time=history.end + length)
