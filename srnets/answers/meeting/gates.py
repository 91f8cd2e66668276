"""This module computes the chance that a release passes each of its gates, for `srnets forecast --gate`.

A gate is a limit on the open bugs of one kind, such as blockers, on the release day. The flag --target-open
sets a similar limit on all the bugs, so it is handled here too.

The gate's bugs are forecast by simulating many futures from a fitted model. Each future is one possible
course of the bugs that will be found and closed. The gate's chance is the share of the futures in which the
number of open bugs is within the limit at the end of the release day.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from srnets.answers.answerer import Answerer
from srnets.answers.answers import Answers
from srnets.answers.futures.estimates import Estimate
from srnets.answers.futures.rare_bugs import RareBugsFit
from srnets.answers.futures.sampled import SampledFutures
from srnets.answers.questions import Gate
from srnets.answers.subject import is_too_short, with_time_to_release
from srnets.errors import SrnetsError, require
from srnets.history import FailureHistory
from srnets.readers import Reading


class OpenBug(NamedTuple):
    """An OpenBug is one bug that counts against a limit. Its `age` is in days."""

    key: str
    priority: str
    age: float


@dataclass(frozen=True)
class OpenLimit:
    """An OpenLimit is a limit on open bugs, set by --gate or --target-open, with the bugs that it counts.

    Attributes:
        gate: The gate as the user wrote it, or None for --target-open.
        limit: The most open bugs that are allowed.
        reading: The bugs that count against the limit, as they were read from the user's file.
        history: The history of those bugs.
        deadline: The time until the release day ends, in the history's unit. It is 0 if no release day lies
            after today, and the limit is then compared with the bugs that are open now.
        futures: The simulated futures of those bugs, or None if there is too little data for a forecast.
        condition: The gate's filter in words, such as "Priority is Blocker".
    """

    gate: Gate | None
    limit: int
    reading: Reading
    history: FailureHistory
    deadline: float = 0.0
    futures: SampledFutures | None = None
    condition: str = ""

    @property
    def open_now(self) -> int:
        return int(self.history.open_at(self.history.end))

    @property
    def rare(self) -> bool:
        """Whether these bugs are too few to fit a model to, and so are forecast as a share of all bugs."""
        return is_too_short(self.history)

    @cached_property
    def open_on_day(self) -> Estimate | None:
        """The forecast of the open bugs on the release day, or None without a deadline or futures."""
        if not (self.futures and self.deadline):
            return None
        return self.futures.open_bugs.at(self.futures.spans.index(self.deadline))

    @cached_property
    def chance(self) -> float | None:
        """The chance that the open bugs are within the limit at the deadline.

        It is 0 or 1 if the deadline is now. It is None if there is no forecast, or only a point forecast.
        """
        if not self.deadline:
            return float(self.open_now <= self.limit)
        if not (self.futures and self.futures.fit.has_distribution):
            return None
        open_in_each_future = self.futures.open[:, self.futures.spans.index(self.deadline)]
        return float((open_in_each_future <= self.limit).mean())

    @property
    def actual_open_on_day(self) -> int | None:
        """The number of bugs that really were open on the release day, or None if that is not known.

        It is known if the user cut the history short with --end, and the file goes on to the release day.
        """
        # `hindsight` is the history as it would be without --end.
        full_history, release_time = self.reading.hindsight, self.history.end + self.deadline
        if full_history is not None and self.deadline and release_time <= full_history.end:
            return int(full_history.open_at(release_time))
        return None

    @cached_property
    def bugs(self) -> list[OpenBug]:
        """The bugs that are open now, oldest first. It is empty unless the file has a row for each bug."""
        table, week_length = self.reading.bugs, self.history.week
        if table is None or week_length is None:
            return []
        open_rows = table[table["resolved"].isna()]
        ages_in_days = (self.history.end - open_rows["created"]) * 7 / week_length
        return list(map(OpenBug, open_rows["key"], open_rows["priority"], ages_in_days))

    def without_samples(self) -> OpenLimit:
        """Return a copy that keeps `open_on_day` and `chance`, but drops the futures to save memory."""
        copy = replace(self, futures=None)
        # A cached_property stores its value in the instance's dict, so this fills the two caches of the copy.
        vars(copy).update(open_on_day=self.open_on_day, chance=self.chance)
        return copy


def read_gate(gate: Gate, reading: Reading) -> OpenLimit:
    """Return the gate with the bugs that match its filter. `forecast_gate` adds its deadline and forecast."""
    try:
        gate_reading = reading.narrowed(gate.where)
    except SrnetsError as error:
        raise SrnetsError(f"--gate {gate.where}:{gate.limit}: {error}") from None
    require(
        gate_reading.history.fixes is not None,
        f"--gate needs to know when bugs were fixed, and {reading.history.name} does not record that; "
        "export the resolution date too, or name its column with --fixed-column.",
    )
    condition = gate_reading.filters[-1]
    return OpenLimit(gate, gate.limit, gate_reading, gate_reading.history, condition=condition)


def forecast_gate(open_limit: OpenLimit, answerer: Answerer, answers: Answers) -> OpenLimit:
    """Return the limit with the simulated futures of its bugs, up to the release day.

    Args:
        open_limit: The result of `read_gate`.
        answerer: The object that fits the model. If the gate has too few bugs for a fit, its bugs are
            forecast as a share of the whole release's bugs instead.
        answers: The forecast for a wider set of bugs, which includes the gate's. It supplies the release day.
            If even that set has too little data for a forecast, the result has no futures.
    """
    # Give the gate's history the same release day. `spans.release` is the time from now until that day ends.
    history = with_time_to_release(open_limit.history, answers.spans.release)
    open_limit = replace(open_limit, history=history, deadline=answers.deadline, futures=None)
    if answers.too_few:
        return open_limit
    fit = RareBugsFit(history, answers.fitted) if open_limit.rare else answerer.fit(history)
    # A gate needs the futures only at a few times, such as the release day, so the time grid is not dense.
    return replace(
        open_limit, futures=replace(answers.futures, fit=fit, spans=replace(answers.spans, dense=False))
    )


def target_open_limit(answers: Answers, reading: Reading) -> OpenLimit | None:
    """Return the limit that --target-open sets on all open bugs, or None if that flag was not given."""
    if (limit := answers.questions.target_open) is None:
        return None
    futures = None if answers.too_few else answers.futures
    return OpenLimit(None, int(limit), reading, answers.history, answers.deadline, futures)
