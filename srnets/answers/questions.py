"""This module defines `Questions`, the options that say what `srnets forecast` should answer.

It also checks the options' values, by themselves and against the failure history that is to be forecast.
docs/forecast.md describes each option in full.

A target is a condition for releasing, such as a highest failure rate. A gate is a limit on the open bugs of
one kind on the release day, such as "no open blockers". Times are counted from the start of the failure
history and are in its unit, such as days or hours of testing. `history.end` is the time at which observation
ended.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from numbers import Real
from typing import NamedTuple

from srnets.answers.futures.imports import history_for_rates
from srnets.answers.spans import Spans
from srnets.errors import require
from srnets.history import UNIT_LENGTHS, FailureHistory
from srnets.readers.cells.dates import parse_date_option
from srnets.series.weeks import ESCAPE_WEEKS, week_length

COST_FLAGS = "--cost-testing, --cost-before and --cost-after"
TARGET_FLAGS = "--target-open, --target-escapes, --target-rate or --target-reliability"
# These are the default and the maximum of --next. Both were set by hand.
DEFAULT_NEXT_FAILURES, _MOST_NEXT_FAILURES = 3, 100
# A length of time that the user gives must lie between these multiples of the history's length. The limits
# were set by hand: far outside them, the difference between two forecast counts is lost in floating-point
# rounding.
_SHORTEST_LENGTH, _LONGEST_LENGTH = 1e-9, 1e3


class Gate(NamedTuple):
    """A Gate allows at most `limit` open bugs that pass the filter `where` on the release day."""

    where: str
    limit: int


def parse_gates(gate_specs: str | Iterable[str] | Mapping[str, int]) -> tuple[Gate, ...]:
    """Parse gates into a tuple without duplicates.

    They may be given as one string such as "priority=Blocker:0", as a list of such strings, or as a mapping
    such as {"priority=Blocker": 0}.
    """
    if isinstance(gate_specs, Mapping):
        gate_specs = [f"{where}:{limit}" for where, limit in gate_specs.items()]
    gates = []
    for text in map(
        str,
        gate_specs if isinstance(gate_specs, Iterable) and not isinstance(gate_specs, str) else [gate_specs],
    ):
        where, _, limit = (part.strip() for part in text.rpartition(":"))
        require(
            "=" in where and limit.isdecimal() and len(limit) < 15,
            f"--gate is {text}; give a filter, a colon and the highest allowed number of open bugs, such as "
            "priority=Blocker:0. For a limit on all bugs, use --target-open.",
        )
        gates.append(Gate(where, int(limit)))
    return tuple(dict.fromkeys(gates))


@dataclass(frozen=True)
class Questions:
    """Questions are the options of `srnets forecast`. An option that was not given is None.

    Where `horizon`, `mission` or `hold` is None, a default is derived from the history. The three costs
    ask for the cheapest release time, at which the expected cost of testing and of fixing faults is lowest.

    Attributes:
        horizon: How far ahead to count new failures and open bugs.
        next: For how many of the coming failures to forecast the time.
        mission: The length of time that should pass without a failure. Reliability is the chance of that.
        level: The probability that each forecast interval covers.
        target_rate: The most failures per unit of time at which to release.
        target_reliability: The least reliability at which to release.
        cost_testing: The cost of one more unit of time of testing.
        cost_before: The cost of fixing a fault before the release.
        cost_after: The cost of fixing a fault after the release.
        target_open: The most open bugs with which to release.
        release_date: The planned release day, as a date or as a time in the history's unit.
        require: The least acceptable chance of meeting each single gate, and of meeting all the targets
            together. The command exits with status 3 if any of these chances is lower.
        target_escapes: The most bugs that may be reported in the 13 weeks after the release day.
        hold: How long a target must stay met to count as met. With 0, each day is judged by itself.
        gates: The gates, of which there may be none.
        since: The date or time from which to report changes, usually that of the previous release meeting.
        defer: For a what-if scenario, the number of open bugs that are postponed to a later release.
        pace: For a what-if scenario, the factor by which the team closes more bugs than forecast.
    """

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
        # A gate is always judged on the release day alone, which is what --hold 0 means. So --hold 0 is
        # accepted with gates even if there is no target.
        require(
            self.hold is None or self.has_target or (self.gates and self.hold == 0),
            f"--hold needs a target; give {TARGET_FLAGS}. It does not apply to a --gate, which is always "
            "judged on the release day alone.",
        )
        require(
            not self.has_scenario or self.gates or self.target_open is not None,
            "--defer and --pace need a limit on open bugs; give --gate or --target-open.",
        )
        has_cost = [cost is not None for cost in (self.cost_testing, self.cost_before, self.cost_after)]
        require(all(has_cost) or not any(has_cost), f"The cheapest release time needs all of {COST_FLAGS}.")

    @property
    def has_target(self) -> bool:
        limits = (self.target_rate, self.target_reliability, self.target_open, self.target_escapes)
        return any(limit is not None for limit in limits)

    @property
    def has_scenario(self) -> bool:
        """Whether a what-if scenario was asked for, with --defer or --pace."""
        return self.defer is not None or self.pace is not None

    def check_against(self, history: FailureHistory) -> None:
        """Refuse the questions that this history cannot answer."""
        low, high = _SHORTEST_LENGTH * history.end, _LONGEST_LENGTH * history.end
        allowed_range = f"{low:.3g} to {high:.3g}, since {history.name} covers {history.end:g} {history.unit}"
        for name in ("horizon", "mission"):
            self._check(name, lambda value: low <= value <= high, allowed_range)
        self._check("hold", lambda value: value == 0 or low <= value <= high, f"0, or {allowed_range}")
        require(
            self.target_open is None or history.fixes is not None,
            f"--target-open needs to know when bugs were fixed, and {history.name} does not say; export the "
            "resolution date too, or name its column with --fixed-column.",
        )
        # `week_length` is None if the history's times are not calendar time, such as hours of CPU time.
        require(
            self.target_escapes is None or week_length(history),
            f"--target-escapes counts the {ESCAPE_WEEKS} weeks after the release, and {history.name} is in "
            f"{history.unit} with no dates; if those {history.unit} are calendar time, give the date on "
            "which they began with --start, or else use --target-rate.",
        )
        require(
            not self.has_scenario or week_length(history),
            f"--defer and --pace give odds week by week, and {history.name} is in {history.unit} with no "
            f"dates; if those {history.unit} are calendar time, give the date on which they began with "
            "--start.",
        )

    def require_release_day_for_escapes(self, histories: list[FailureHistory]) -> None:
        """Refuse --target-escapes if none of the histories has a release day, and none was given."""
        has_release_day = self.release_date is not None or any(
            history.release_time is not None for history in histories
        )
        require(
            self.target_escapes is None or has_release_day,
            "--target-escapes needs the release day; give --release-date, or a table with --releases.",
        )

    def spans(self, history: FailureHistory) -> Spans:
        """Return the lengths of time that a forecast uses, such as the horizon, with defaults filled in."""
        # `history_for_rates` removes bugs that were entered all at once, as in a move from another bug
        # tracker. They would distort the defaults.
        return Spans.of(history_for_rates(history), self.horizon, self.mission, self.hold)

    def with_release_day(self, history: FailureHistory) -> FailureHistory:
        """Return the history with its release time set to --release-date, if that was given.

        A date without a time of day means the end of that day.
        """
        if self.release_date is None:
            return history
        text = str(self.release_date).strip()
        time, end_in_words = _parse_time("--release-date", text, history), _end_in_words(history)
        require(
            history.end <= time < _LONGEST_LENGTH * history.end,
            f"--release-date is {text}, but {history.name} is observed to {end_in_words}; give a release "
            "date that is neither before that nor extremely far after it, or end the history earlier with "
            "--end.",
        )
        return replace(history, release_time=time)

    def change_period(self, history: FailureHistory) -> float | None:
        """Return the length of the recent period whose changes are reported, or None to report none.

        The period runs from --since to the end of the history. Without --since it is one week, provided that
        the history has the date of each bug and is longer than a week.
        """
        if self.since is None:
            # `history.week` is the length of a week, or None without dates. A history of the kind "events"
            # has a time for each bug, and not just a count for each interval.
            return history.week if history.kind == "events" and history.end > (history.week or 0) else None
        text = str(self.since).strip()
        time = _parse_time("--since", text, history)
        require(
            -_LONGEST_LENGTH * history.end < time < history.end,
            f"--since is {text}, but {history.name} is observed to {_end_in_words(history)}; give a date "
            "before that, such as the date of an earlier meeting.",
        )
        return history.end - time

    def _check(self, name: str, is_valid: Callable[[float], bool], expected: str) -> None:
        """Raise an error if the option `name` was given and is invalid. `expected` says what is valid."""
        if (value := getattr(self, name)) is not None:
            is_accepted = isinstance(value, Real) and is_valid(float(value))
            require(is_accepted, f"--{name.replace('_', '-')} is {value}; give {expected}.")


def _end_in_words(history: FailureHistory) -> str:
    end = history.date_at(history.end)
    return f"{end:%Y-%m-%d %H:%M}" if end else f"{history.end:g} {history.unit}"


def _parse_time(flag: str, text: str, history: FailureHistory) -> float:
    """Return the value of an option as a time since the start of the history, in the history's unit.

    `text` is either such a time or a date. A date without a time of day means the end of that day.
    """
    has_dates = history.start is not None and history.week is not None
    try:
        # Eight digits such as 20250630 are a date, and not a number, if the history has dates.
        if not (has_dates and len(text) == 8 and text.startswith(("19", "20")) and text.isdigit()):
            return float(text)
    except ValueError:
        require(
            has_dates,
            f"{flag} is {text}, but {history.name} has no dates; give a time in {history.unit} "
            "since testing began, or use --start to give the date on which testing began.",
        )
    assert history.start is not None
    moment = parse_date_option(text, flag, None, whole_day=True)
    return (moment - history.start.replace(tzinfo=None)) / UNIT_LENGTHS[history.unit]
