"""What a release lead asks, checked once. Every length is in the history's own unit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from numbers import Real

from srnets.answers.futures.imports import for_rates
from srnets.answers.spans import Spans
from srnets.errors import require
from srnets.history import UNIT_LENGTHS, FailureHistory
from srnets.readers.cells.dates import given_date
from srnets.series.weeks import ESCAPE_WEEKS, week_length

COST_FLAGS = "--cost-testing, --cost-before and --cost-after"
TARGET_FLAGS = "--target-open, --target-escapes, --target-rate or --target-reliability"
USUAL_NEXT_FAILURES, _MOST_NEXT_FAILURES = 3, 100
# As multiples of the history's length. Beyond them, differences of counts drown in rounding.
_SHORTEST_LENGTH, _LONGEST_LENGTH = 1e-9, 1e3


@dataclass(frozen=True)
class Questions:
    """The flags of `srnets forecast`. A length of None takes its default from the history."""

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
        for name in ("target_open", "target_escapes"):
            self._check(
                name, lambda value: 0 <= value < 1e15 and value % 1 == 0, "a whole number of 0 or more"
            )
        self._check("hold", lambda value: 0 <= value < 1e100, "a length of 0 or more")
        require(
            self.target_reliability is None or self.mission is not None,
            "--target-reliability needs --mission, the length of time that must pass without a failure.",
        )
        for flag, value in (("--require", self.require), ("--hold", self.hold)):
            require(value is None or self.has_target, f"{flag} needs a target; give {TARGET_FLAGS}.")
        given = [cost is not None for cost in (self.cost_testing, self.cost_before, self.cost_after)]
        require(all(given) or not any(given), f"The cheapest release time needs all of {COST_FLAGS}.")

    @property
    def has_target(self) -> bool:
        limits = (self.target_rate, self.target_reliability, self.target_open, self.target_escapes)
        return any(limit is not None for limit in limits)

    def check_against(self, history: FailureHistory) -> None:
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

    def require_a_day(self, histories: list[FailureHistory]) -> None:
        dated = self.release_date is not None or any(each.release_time is not None for each in histories)
        require(
            self.target_escapes is None or dated,
            "--target-escapes needs the release day; give --release-date, or a table with --releases.",
        )

    def spans(self, history: FailureHistory) -> Spans:
        return Spans.of(for_rates(history), self.horizon, self.mission, self.hold)

    def with_release_day(self, history: FailureHistory) -> FailureHistory:
        """The history with the day that was asked about. A date without a time of day includes that day."""
        if self.release_date is None:
            return history
        text = str(self.release_date).strip()
        time, end = _release_time(text, history), history.date_at(history.end)
        observed = f"{end:%Y-%m-%d %H:%M}" if end else f"{history.end:g} {history.unit}"
        require(
            history.end <= time < _LONGEST_LENGTH * history.end,
            f"--release-date is {text}, but {history.name} is observed to {observed}; give that or a later "
            "one within reason, or cut the history with --end.",
        )
        return replace(history, release_time=time)

    def _check(self, name: str, valid: Callable[[float], bool], cure: str) -> None:
        if (value := getattr(self, name)) is not None:
            fine = isinstance(value, Real) and valid(float(value))
            require(fine, f"--{name.replace('_', '-')} is {value}; give {cure}.")


def _release_time(text: str, history: FailureHistory) -> float:
    dated = history.start is not None and history.week is not None
    try:
        if not (dated and len(text) == 8 and text.startswith(("19", "20")) and text.isdigit()):
            return float(text)
    except ValueError:
        require(
            dated,
            f"--release-date is {text}, but {history.name} has no dates; give a time in {history.unit} "
            "since testing began, or the date of that beginning with --start.",
        )
    assert history.start is not None
    moment = given_date(text, "--release-date", None, whole_day=True)
    return (moment - history.start.replace(tzinfo=None)) / UNIT_LENGTHS[history.unit]
