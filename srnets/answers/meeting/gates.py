"""This module judges gates. A gate limits the open bugs of one kind, such as blockers, on the release day.

A gate's bugs are forecast as futures, which are paths simulated from a fit. The gate's chance is the share of
the futures in which no more bugs than the limit are open at the end of the release day.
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
from srnets.answers.subject import is_too_short, with_release_in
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
    """An OpenLimit is a gate, or --target-open, with the bugs that it counts.

    Attributes:
        gate: None for --target-open, which counts all bugs of the forecast.
        limit: The most open bugs that are allowed.
        reading: The bugs that count, as they were read from the file.
        history: The history of those bugs.
        deadline: The time until the release day ends; 0 if today's count decides.
        futures: The simulated futures of those bugs, or None if there is too little to forecast from.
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
        """Whether its bugs are so few that they are forecast as a share of the whole release's."""
        return is_too_short(self.history)

    @cached_property
    def open_on_day(self) -> Estimate | None:
        """The forecast of the open bugs on a coming release day."""
        if not (self.futures and self.deadline):
            return None
        return self.futures.open_bugs.at(self.futures.spans.index(self.deadline))

    @cached_property
    def chance(self) -> float | None:
        """The chance that the limit is kept on the day, or None if it cannot be told."""
        if not self.deadline:
            return float(self.open_now <= self.limit)
        if not (self.futures and self.futures.fit.has_distribution):
            return None
        return float((self.futures.open[:, self.futures.spans.index(self.deadline)] <= self.limit).mean())

    @property
    def happened(self) -> int | None:
        """The bugs that really were open on the day, if the export goes on past both `--end` and that day."""
        later, day = self.reading.hindsight, self.history.end + self.deadline
        return int(later.open_at(day)) if later is not None and self.deadline and day <= later.end else None

    @cached_property
    def bugs(self) -> list[OpenBug]:
        """The bugs that are open now, oldest first. It is empty unless the file has a row for each bug."""
        table, week = self.reading.bugs, self.history.week
        if table is None or week is None:
            return []
        rows = table[table["resolved"].isna()]
        ages = (self.history.end - rows["created"]) * 7 / week
        return list(map(OpenBug, rows["key"], rows["priority"], ages))

    def without_samples(self) -> OpenLimit:
        """Return a copy that keeps the figures, but not the futures that they were read from."""
        light = replace(self, futures=None)
        vars(light).update(open_on_day=self.open_on_day, chance=self.chance)
        return light


def read_gate(gate: Gate, reading: Reading) -> OpenLimit:
    """Return a gate with its bugs, judged by today's count."""
    try:
        own = reading.narrowed(gate.where)
    except SrnetsError as error:
        raise SrnetsError(f"--gate {gate.where}:{gate.limit}: {error}") from None
    require(
        own.history.fixes is not None,
        f"--gate needs to know when bugs were fixed, and {reading.history.name} does not say; export the "
        "resolution date too, or name its column with --fixed-column.",
    )
    condition = own.filters[-1]
    return OpenLimit(gate, gate.limit, own, own.history, condition=condition)


def forecast_gate(gate: OpenLimit, answerer: Answerer, answers: Answers) -> OpenLimit:
    """Return the gate with its simulated futures, up to the release day of `answers`.

    `answers` is the forecast of a set of bugs that includes the gate's. If it is too early for that forecast,
    the gate gets no futures. A gate with too few bugs for the model is forecast as a share of the whole
    release.
    """
    history = with_release_in(gate.history, answers.spans.release)
    gate = replace(gate, history=history, deadline=answers.deadline, futures=None)
    if answers.too_few:
        return gate
    fit = RareBugsFit(history, answers.fitted) if gate.rare else answerer.fit(history)
    return replace(gate, futures=replace(answers.futures, fit=fit, spans=replace(answers.spans, dense=False)))


def open_target(answers: Answers, reading: Reading) -> OpenLimit | None:
    """Return --target-open as a limit on the release day, if it was given."""
    if (limit := answers.questions.target_open) is None:
        return None
    futures = None if answers.too_few else answers.futures
    return OpenLimit(None, int(limit), reading, answers.history, answers.deadline, futures)
