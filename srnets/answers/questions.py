"""This module holds the flags of `srnets forecast` that ask a question, and checks their values.

A target is a level to release at, such as a failure rate. A gate limits the open bugs of one kind on the
release day. Escapes are the bugs reported in the 13 weeks after that day. Every length of time is in the
history's own unit. docs/forecast.md describes each flag.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from numbers import Real
from typing import NamedTuple

from srnets.answers.futures.imports import for_rates
from srnets.answers.spans import Spans
from srnets.errors import require
from srnets.history import UNIT_LENGTHS, FailureHistory
from srnets.readers.cells.dates import given_date
from srnets.series.weeks import ESCAPE_WEEKS, week_length

COST_FLAGS = "--cost-testing, --cost-before and --cost-after"
TARGET_FLAGS = "--target-open, --target-escapes, --target-rate or --target-reliability"
USUAL_NEXT_FAILURES, _MOST_NEXT_FAILURES = 3, 100
# These limits are multiples of the history's length. Beyond them, differences of counts drown in rounding.
_SHORTEST_LENGTH, _LONGEST_LENGTH = 1e-9, 1e3


class Gate(NamedTuple):
    """A Gate allows at most `limit` open bugs that pass the filter `where` on the release day."""

    where: str
    limit: int


def parse_gates(given: str | Iterable[str] | Mapping[str, int]) -> tuple[Gate, ...]:
    """Return the gates in "priority=Blocker:0", in a list of those, or in {"priority=Blocker": 0}."""
    if isinstance(given, Mapping):
        given = [f"{where}:{limit}" for where, limit in given.items()]
    gates = []
    for text in map(str, given if isinstance(given, Iterable) and not isinstance(given, str) else [given]):
        where, _, limit = (part.strip() for part in text.rpartition(":"))
        require(
            "=" in where and limit.isdecimal() and len(limit) < 15,
            f"--gate is {text}; give a filter and the most open bugs, such as priority=Blocker:0. For a "
            "limit on all bugs, use --target-open.",
        )
        gates.append(Gate(where, int(limit)))
    return tuple(dict.fromkeys(gates))


@dataclass(frozen=True)
class Questions:
    """Questions hold the flags of `srnets forecast`. A length of None takes its default from the history."""

    horizon: float | None = None
    next: int | None = None
    mission: float | None = None
    level: float = 0.9
    target_rate: float | None = None
    target_reliability: float | None = None
    cost_testing: float | None = None
    cost_before: float | None = None
    cost_after: float | None = None
    target_open: int | None = None
    release_date: str | float | date | None = None
    require: float | None = None
    target_escapes: int | None = None
    hold: float | None = None
    gates: tuple[Gate, ...] = ()
    since: str | float | date | None = None
    defer: int | None = None
    pace: float | None = None

    def __post_init__(self) -> None:
        for name in ("horizon", "mission", "target_rate", "cost_testing"):
            self._check(name, lambda value: 0 < value < 1e100, "a number above 0")
        for name in ("cost_before", "cost_after"):
            self._check(name, lambda value: 0 <= value < 1e100, "a cost of 0 or more")
        self._check("level", lambda value: 0.5 <= value <= 0.99, "a share from 0.5 to 0.99, such as 0.9")
        for name in ("target_reliability", "require"):
            self._check(name, lambda value: 0 < value < 1, "a chance between 0 and 1, such as 0.9")
        self._check(
            "next",
            lambda value: 1 <= value <= _MOST_NEXT_FAILURES and value % 1 == 0,
            f"a number from 1 to {_MOST_NEXT_FAILURES}",
        )
        for name in ("target_open", "target_escapes", "defer"):
            self._check(
                name, lambda value: 0 <= value < 1e15 and value % 1 == 0, "a whole number of 0 or more"
            )
        self._check("hold", lambda value: 0 <= value < 1e100, "a length of 0 or more")
        require(
            self.target_reliability is None or self.mission is not None,
            "--target-reliability needs --mission, the length of time that must pass without a failure.",
        )
        self._check(
            "pace", lambda value: 0 <= value <= 10, "a multiple from 0 to 10, such as 1.3 for 30% faster"
        )
        require(
            self.require is None or self.has_target or self.gates,
            f"--require needs a target; give --gate, {TARGET_FLAGS}.",
        )
        # A gate is always judged on the day itself, so --hold 0 agrees with it.
        require(
            self.hold is None or self.has_target or (self.gates and self.hold == 0),
            f"--hold needs a target; give {TARGET_FLAGS}. A --gate is always judged on the day itself.",
        )
        require(
            not self.has_scenario or self.gates or self.target_open is not None,
            "--defer and --pace need a limit on open bugs; give --gate or --target-open.",
        )
        given = [cost is not None for cost in (self.cost_testing, self.cost_before, self.cost_after)]
        require(all(given) or not any(given), f"The cheapest release time needs all of {COST_FLAGS}.")

    @property
    def has_target(self) -> bool:
        limits = (self.target_rate, self.target_reliability, self.target_open, self.target_escapes)
        return any(limit is not None for limit in limits)

    @property
    def has_scenario(self) -> bool:
        return self.defer is not None or self.pace is not None

    def check_against(self, history: FailureHistory) -> None:
        """Refuse the questions that this history cannot answer."""
        low, high = _SHORTEST_LENGTH * history.end, _LONGEST_LENGTH * history.end
        cure = f"{low:.3g} to {high:.3g}, since {history.name} covers {history.end:g} {history.unit}"
        for name in ("horizon", "mission"):
            self._check(name, lambda value: low <= value <= high, cure)
        self._check("hold", lambda value: value == 0 or low <= value <= high, f"0, or {cure}")
        require(
            self.target_open is None or history.fixes is not None,
            f"--target-open needs to know when bugs were fixed, and {history.name} does not say; export the "
            "resolution date too, or name its column with --fixed-column.",
        )
        require(
            self.target_escapes is None or week_length(history),
            f"--target-escapes counts the {ESCAPE_WEEKS} weeks after the release, and {history.name} is in "
            f"{history.unit} with no dates; give --start if its clock is the calendar, or use --target-rate.",
        )
        require(
            not self.has_scenario or week_length(history),
            f"--defer and --pace give odds week by week, and {history.name} is in {history.unit} with no "
            "dates; give --start if its clock is the calendar.",
        )

    def require_a_day(self, histories: list[FailureHistory]) -> None:
        """Refuse --target-escapes if none of the histories has a release day, and none was given."""
        dated = self.release_date is not None or any(each.release_time is not None for each in histories)
        require(
            self.target_escapes is None or dated,
            "--target-escapes needs the release day; give --release-date, or a table with --releases.",
        )

    def spans(self, history: FailureHistory) -> Spans:
        """Return the lengths of time that the answers for this history cover."""
        return Spans.of(for_rates(history), self.horizon, self.mission, self.hold)

    def with_release_day(self, history: FailureHistory) -> FailureHistory:
        """Return the history with the day that was asked about. A date without a time includes that day."""
        if self.release_date is None:
            return history
        text = str(self.release_date).strip()
        time, observed = _time_on_clock("--release-date", text, history), _end_in_words(history)
        require(
            history.end <= time < _LONGEST_LENGTH * history.end,
            f"--release-date is {text}, but {history.name} is observed to {observed}; give that or a later "
            "one within reason, or cut the history with --end.",
        )
        return replace(history, release_time=time)

    def time_since(self, history: FailureHistory) -> float | None:
        """Return how far back changes are counted: to --since, or else a week for dated bugs."""
        if self.since is None:
            return history.week if history.kind == "events" and history.end > (history.week or 0) else None
        text = str(self.since).strip()
        time = _time_on_clock("--since", text, history)
        require(
            -_LONGEST_LENGTH * history.end < time < history.end,
            f"--since is {text}, but {history.name} is observed to {_end_in_words(history)}; give the date "
            "of an earlier meeting.",
        )
        return history.end - time

    def _check(self, name: str, valid: Callable[[float], bool], cure: str) -> None:
        if (value := getattr(self, name)) is not None:
            fine = isinstance(value, Real) and valid(float(value))
            require(fine, f"--{name.replace('_', '-')} is {value}; give {cure}.")


def _end_in_words(history: FailureHistory) -> str:
    end = history.date_at(history.end)
    return f"{end:%Y-%m-%d %H:%M}" if end else f"{history.end:g} {history.unit}"


def _time_on_clock(flag: str, text: str, history: FailureHistory) -> float:
    """Return the time that a flag gives, as a number or as a date. A date means the end of that day."""
    dated = history.start is not None and history.week is not None
    try:
        if not (dated and len(text) == 8 and text.startswith(("19", "20")) and text.isdigit()):
            return float(text)
    except ValueError:
        require(
            dated,
            f"{flag} is {text}, but {history.name} has no dates; give a time in {history.unit} "
            "since testing began, or the date of that beginning with --start.",
        )
    assert history.start is not None
    moment = given_date(text, flag, None, whole_day=True)
    return (moment - history.start.replace(tzinfo=None)) / UNIT_LENGTHS[history.unit]
