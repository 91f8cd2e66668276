"""Odds and open bugs as they were forecast at earlier points, beside what then happened."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from srnets.answers.growth_check import shortage
from srnets.answers.questions import Questions
from srnets.answers.sampled_futures import Outlook
from srnets.answers.spans import Spans
from srnets.answers.targets import Target, asked_targets
from srnets.history import Array, FailureHistory


@dataclass(frozen=True)
class Outcome:
    """What followed an origin, in the form of one future. It is NaN past the end of observation."""

    whole: FailureHistory
    origin: float
    spans: Spans

    @property
    def new(self) -> Array:
        return self.new_by(self.spans.waits)

    @property
    def open(self) -> Array:
        return self._observed(self.whole.open_at(self.origin + self.spans.waits), self.spans.waits)

    def new_by(self, waits: Array) -> Array:
        times, totals = np.r_[0, self.whole.times], np.r_[0, self.whole.cumulative]
        moments = self.origin + np.r_[0, waits]
        if self.whole.kind == "grouped":
            counts = np.floor(np.interp(moments, times, totals) + 1e-9)
        else:
            counts = totals[np.searchsorted(times, moments, side="right") - 1]
        return self._observed(counts[1:] - counts[0], waits)

    def last_known(self, targets: Sequence[Target]) -> float | None:
        """The longest wait of which it is known whether the targets were met by then."""
        waits, hold = self.spans.waits, max(target.hold for target in targets)
        known = np.isfinite(self.new_by(waits + self.spans.mission)[0])
        starts = waits[(waits + hold <= waits[known].max(initial=-1)) & (waits <= self.spans.reach)]
        return float(starts[-1]) if len(starts) else None

    def _observed(self, values: Array, waits: Array) -> Array:
        return np.where(self.origin + waits <= self.whole.end, values, np.nan)[None]


@dataclass(frozen=True)
class OddsRecord:
    """From each origin, the chance that the targets are met by the last date that can be checked."""

    origins: int
    mean_chance: float
    met: int
    brier_score: float


@dataclass(frozen=True)
class OpenRecord:
    """From each origin, the bugs open at the horizon, or at the end of observation if that is sooner."""

    origins: int
    mean_error: float
    intervals_held: int
    holding_error: float


def replay_odds(outlooks: Sequence[Outlook], whole: FailureHistory, asked: Questions) -> OddsRecord | None:
    trials = []
    for outlook in outlooks if asked.has_target else ():
        targets, outcome = (
            asked_targets(asked, outlook.spans),
            Outcome(whole, outlook.history.end, outlook.spans),
        )
        if not shortage(outlook.history) and (wait := outcome.last_known(targets)) is not None:
            trials.append(
                [
                    np.all([target.met_after(course) <= wait for target in targets], axis=0).mean()
                    for course in (outlook, outcome)
                ]
            )
    if not trials:
        return None
    chances, met = np.transpose(trials)
    return OddsRecord(len(trials), chances.mean(), int(met.sum()), np.mean((chances - met) ** 2))


def replay_open(outlooks: Sequence[Outlook], whole: FailureHistory) -> OpenRecord | None:
    if whole.fixes is None or not outlooks:
        return None
    trials = []
    for outlook in outlooks:
        origin = outlook.history.end
        until = min(origin + outlook.spans.horizon, whole.end)
        forecast = outlook.open_bugs.between(outlook.spans.waits, until - origin)
        then, actual = whole.open_at(np.array([origin, until]))
        held = round(forecast.lower) <= actual <= round(forecast.upper)
        trials.append([abs(forecast.value - actual), held, abs(then - actual)])
    errors, holds, holding = np.transpose(trials)
    return OpenRecord(len(trials), errors.mean(), int(holds.sum()), holding.mean())
