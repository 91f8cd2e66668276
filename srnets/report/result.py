"""This module defines `srnets.ask`, the Python form of `srnets forecast`, and the Result that it returns.

`ask` reads a file of bugs or failures into a history, and has `srnets.answers` compute the forecasts. A
Result presents them as text, Markdown, a dictionary or an HTML page. There are three kinds. A SingleResult is
the forecast of one history. A CountsResult has only today's counts, because the bugs are too few to forecast.
A GroupResult has one forecast for each value of a column, such as each version.
"""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

from srnets.answers.answerer import Answerer, has_enough_to_forecast
from srnets.answers.answers import Answers
from srnets.answers.effort import Effort, assess_effort
from srnets.answers.groups import GroupAnswers, answer_groups, briefing_for_row, with_shared_horizon
from srnets.answers.meeting.briefing import Briefing, prepare_briefing
from srnets.answers.meeting.counts_only import CountsOnly, judge_by_counts
from srnets.answers.questions import Questions, parse_gates
from srnets.answers.self_check.scores import check_on_own_history
from srnets.answers.subject import Subject
from srnets.errors import require, require_whole
from srnets.forecaster import Forecaster, Progress, no_progress
from srnets.history import FailureHistory
from srnets.readers import GroupedReading, Reading, read_file, read_groups
from srnets.readers.options import ReadOptions
from srnets.readers.reading import Paths
from srnets.readers.sources import FETCH_OPTIONS
from srnets.report.formats.document import counts_document, document, group_document
from srnets.report.formats.markdown import markdown
from srnets.report.formats.text import terminal_text
from srnets.report.outline import Outline, counts_outline, group_outline, outline
from srnets.report.words.group_rows import listed_groups
from srnets.report.words.phrases import Clock
from srnets.storage.output import printable, to_json, write_text

_EFFORT_KEYWORDS = ("plan", "budget", "find", "activities")
_READ_KEYWORDS = (*(option.name for option in fields(ReadOptions)), *FETCH_OPTIONS)


def ask(
    history: FailureHistory | Reading | Paths,
    *,
    model: Forecaster | str | Path = "auto",
    seed: int = 0,
    by: str | None = None,
    progress: Progress = no_progress,
    # These keywords say what to forecast, and which conditions the release must meet.
    release_date: str | float | date | None = None,
    gate: str | Iterable[str] | Mapping[str, int] | None = None,
    target_open: int | None = None,
    target_escapes: int | None = None,
    target_rate: float | None = None,
    target_reliability: float | None = None,
    hold: float | None = None,
    require: float | None = None,
    since: str | float | date | None = None,
    defer: int | None = None,
    pace: float | None = None,
    horizon: float | None = None,
    mission: float | None = None,
    next: int | None = None,
    level: float | None = 0.9,
    cost_testing: float | None = None,
    cost_before: float | None = None,
    cost_after: float | None = None,
    # These keywords ask what a given amount of testing would find.
    plan: Any = None,
    budget: float | None = None,
    find: float | None = None,
    activities: str | Sequence[str] | None = None,
    # These are the most used keywords for reading the file. `flags` takes the other keywords of `read`.
    where: str | Sequence[str] | Mapping[str, Any] | None = None,
    releases: str | Path | None = None,
    start: str | date | None = None,
    end: str | float | date | None = None,
    all_rows: bool | None = None,
    **flags: Any,
) -> Result:
    """Forecast bugs or failures, and judge whether a release is ready, as `srnets forecast` does.

    The keywords are that command's flags. Lengths of time and rates are in the history's unit of time, which
    is days for a file exported from a bug tracker. A target, set by a `target_` keyword, is a condition that
    the software should meet before it is released.

    Args:
        history: A history, or the path or address of a file of failures. `by`, `gate` and the keywords
            for reading a file (from `where` on) need a path or an address.
        model: A model, its name, or the path of a training run's folder, a saved fit or a file of weights.
        seed: The random seed of the simulation behind the answers, and of a model that uses random numbers.
        by: A column, such as "version". The result then has a row for each of its values.
        progress: A function that is called with the share of the work that is done, from 0 to 1.
        release_date: The planned release day. If the history has no dates, give a time since testing began.
        gate: One or more limits on the open bugs of one kind on the release day. For example,
            "priority=Blocker:0" allows no open blockers.
        target_open: The largest acceptable number of open bugs at the release.
        target_escapes: The largest acceptable number of bugs reported in the 13 weeks after the release day.
        target_rate: The highest acceptable number of failures per unit of time at the release.
        target_reliability: The lowest acceptable probability of running for `mission` without a failure.
        hold: How long a target must stay met in order to count as met. With 0, a target need only be met on
            the day that is judged.
        require: A probability, such as 0.8. The result's `passed` is true only if each gate, and all the
            targets together, have at least this probability of being met.
        since: The result says what has changed since this date. By default that is a week ago.
        defer: Add a scenario in which this many open bugs are moved out of the release.
        pace: Add a scenario in which bugs are closed this many times as fast as forecast.
        horizon: How far ahead to count failures and open bugs.
        mission: The length of time that should pass without a failure.
        next: How many coming failures to give the times of.
        level: The chance with which each interval should contain the outcome.
        cost_testing: The cost of one more unit of time of testing. Give all three costs or none. With them,
            the result has the release time at which the total cost is lowest.
        cost_before: The cost of fixing a fault before the release.
        cost_after: The cost of fixing a fault after the release.
        plan: The test effort planned for each coming interval of time, as a path, a DataFrame, or a dict with
            a list for each activity. The result forecasts the failures that this effort would find.
        budget: An amount of test effort. The result says how best to divide it among the activities in the
            next interval.
        find: A number of failures. The result gives the least effort that is expected to find that many.
        activities: The columns to use as measures of test effort. Each is one activity, such as code review.
        where: One or more filters on the rows, such as "version=2.4".
        releases: The path of a table of versions and release days.
        start: The date on which observation began.
        end: The end of observation. Give a past date to forecast from that date, ignoring later bugs.
        all_rows: Whether to count every issue from a tracker, and not only the bugs.
        **flags: Any other keyword of `srnets.read`, such as `date_column`.

    Returns:
        A result that prints as the command's summary. It has `passed`, `to_dict()`, `to_markdown()` and
        `save_report(path)`.

    Raises:
        SrnetsError: If the file or a keyword is wrong, or the history is too short for any forecast.

    Example:
        >>> result = srnets.ask(srnets.load("tandem1"), horizon=10, target_rate=1)
        >>> result.to_dict()["expected_failures"]["horizon"]
        10
    """
    arguments = {name: value for name, value in locals().items() if value is not None}
    require_whole("--seed", seed, 0)
    question_keywords = {
        each.name: arguments[each.name] for each in fields(Questions) if each.name in arguments
    }
    questions = Questions(**question_keywords, gates=() if gate is None else parse_gates(gate))
    effort_keywords = {name: arguments[name] for name in _EFFORT_KEYWORDS if name in arguments}
    read_keywords = {name: arguments[name] for name in _READ_KEYWORDS if name in arguments} | flags
    answerer = Answerer(model, seed)
    if by is not None:
        return _ask_by_group(history, by, read_keywords, answerer, questions, bool(effort_keywords), progress)
    reading = _reading_of(history, read_keywords)
    # A target on the bugs that are reported after the release is refused if no release day is known.
    questions.require_release_day_for_escapes([reading.history])
    effort = assess_effort(reading.history, questions.level, **effort_keywords)
    if (reading.filters or questions.gates) and not has_enough_to_forecast(
        Subject.of(reading).fitted_history
    ):
        # `fitted_history` is what a model would be fitted to: the chosen bugs, or their whole release if only
        # that has enough. It is too short for any forecast, but today's counts can still be reported.
        return CountsResult(judge_by_counts(reading, questions))
    return SingleResult(prepare_briefing(answerer, reading, questions, effort, progress))


def _reading_of(source: FailureHistory | Reading | Paths, keywords: dict[str, Any]) -> Reading:
    """Return the source as a Reading, which is a history together with notes on how it was read.

    A path is read with the `keywords`. A source that has already been read allows no keywords.
    """
    if not isinstance(source, FailureHistory | Reading):
        return read_file(source, **keywords)
    unknown = [name for name in keywords if name not in _READ_KEYWORDS]
    require(not unknown, f"There is no keyword {', '.join(unknown)}; help(srnets.ask) lists the keywords.")
    require(
        not keywords,
        f"The history has already been read from its file; to use {', '.join(keywords)}, give the file's "
        "path instead.",
    )
    if isinstance(source, Reading):
        return source
    clock = Clock(source)
    return Reading(source, f"Given {source.name}, with {source.failures} {clock.noun}s up to {clock.now}.")


def _ask_by_group(
    source: FailureHistory | Reading | Paths,
    by: str,
    read_keywords: dict[str, Any],
    answerer: Answerer,
    questions: Questions,
    has_effort_questions: bool,
    progress: Progress,
) -> GroupResult:
    """Read the file, and forecast the bugs with each value of the column `by`, and all of them together."""
    is_already_read = isinstance(source, FailureHistory | Reading)
    require(not is_already_read, "A history has no columns; to use `by`, give the path of its file instead.")
    assert not isinstance(source, FailureHistory | Reading)
    require(
        not has_effort_questions,
        "Questions on test effort cannot be used with --by; leave out --by, and choose one group with "
        "--where.",
    )
    require(
        questions.since is None and not questions.has_scenario,
        "--since, --defer and --pace cannot be used with --by; leave out --by, and choose one group with "
        "--where.",
    )
    grouped_reading = read_groups(source, by, **read_keywords)
    # All groups are forecast equally far ahead, so that their rows can be compared.
    questions = with_shared_horizon(questions, grouped_reading)
    readings = [grouped_reading.whole, *(group.reading for group in grouped_reading.groups)]
    questions.require_release_day_for_escapes([each.history for each in readings if each])
    total_briefing = briefing_for_row(answerer, grouped_reading.whole, questions)
    return GroupResult(
        grouped_reading,
        answerer,
        total_briefing,
        answer_groups(answerer, grouped_reading, questions, progress),
    )


class Result(ABC):
    """A Result is what `srnets.ask` returns. It prints as a summary, and a notebook shows its report."""

    @property
    @abstractmethod
    def passed(self) -> bool:
        """Whether the gates and targets are as likely to be met as `require` demands.

        It is always true without `require`. With `require`, it is also false if there is a reason to doubt
        the probabilities, such as a file that seems to lack some of the bugs.
        """

    def to_dict(self) -> dict[str, Any]:
        """Return what `srnets forecast --json` prints."""
        return json.loads(to_json(self._document()))

    def to_markdown(self) -> str:
        """Return a summary for a ticket or a pull request."""
        return markdown(self._outline)

    def save_report(self, path: str | Path) -> None:
        """Write the report, which is one HTML file that needs no network."""
        write_text(path, self._page())

    def __repr__(self) -> str:
        return printable(terminal_text(self._outline))

    def _repr_html_(self) -> str:
        # A frame keeps the report's style out of the notebook.
        attributes = 'title="Reliability forecast" sandbox style="width: 100%; height: 900px; border: 0"'
        return f'<iframe {attributes} srcdoc="{escape(self._page())}"></iframe>'

    @cached_property
    def _outline(self) -> Outline:
        return self._make_outline()

    @abstractmethod
    def _make_outline(self) -> Outline:
        """Return the sentences and tables that the text, the Markdown and the HTML page all show."""

    @abstractmethod
    def _document(self) -> dict[str, Any]:
        """Return the content of the JSON output."""

    @abstractmethod
    def _page(self) -> str:
        """Return the report as HTML.

        Each subclass imports `formats.page` inside this method, so that Matplotlib is loaded only when a
        report is made.
        """


@dataclass(frozen=True, repr=False)
class SingleResult(Result):
    """A SingleResult is the forecast of one history. Its `briefing` holds everything that was computed."""

    briefing: Briefing

    @property
    def answers(self) -> Answers:
        return self.briefing.answers

    @property
    def reading(self) -> Reading:
        return self.briefing.reading

    @property
    def effort(self) -> Effort | None:
        return self.briefing.effort

    @property
    def passed(self) -> bool:
        return self.briefing.passed

    def _make_outline(self) -> Outline:
        return outline(self.briefing)

    def _document(self) -> dict[str, Any]:
        return document(self.briefing)

    def _page(self) -> str:
        from srnets.report.formats.page import page

        return page(self._outline, self.briefing)


@dataclass(frozen=True, repr=False)
class CountsResult(Result):
    """A CountsResult is the answer for a filter or a release that has too few bugs for any forecast."""

    counts: CountsOnly

    @property
    def passed(self) -> bool:
        return self.counts.passed

    def _make_outline(self) -> Outline:
        return counts_outline(self.counts)

    def _document(self) -> dict[str, Any]:
        return counts_document(self.counts)

    def _page(self) -> str:
        from srnets.report.formats.page import counts_page

        return counts_page(self._outline, self.counts.history)


@dataclass(frozen=True, repr=False)
class GroupResult(Result):
    """A GroupResult is what `ask` returns with `by`: a forecast for each group of bugs, and for their total.

    Attributes:
        export: The file, read both as a whole and group by group.
        answerer: The object that fits the model and computes the forecasts.
        total: The results for all groups together.
        groups: The results for each group.
    """

    export: GroupedReading
    answerer: Answerer
    total: Briefing
    groups: list[GroupAnswers]

    @property
    def passed(self) -> bool:
        # `doubts` are reasons to distrust the probabilities, such as a file that seems to lack some bugs.
        in_doubt = self.total.answers.questions.require is not None and bool(self.total.doubts)
        return not in_doubt and all(group.passed for group in self.groups)

    def _make_outline(self) -> Outline:
        return group_outline(self.export, self.total, self.groups)

    def _document(self) -> dict[str, Any]:
        # The total was computed in brief form, for one row of the table. The JSON gives it in full, with the
        # self-check: a test of the model's forecasts from earlier dates of this history. `backtest_model` is
        # the model, or None if it was loaded from a file and so cannot be refitted at those dates.
        answers, model = replace(self.total.answers, brief=False), self.answerer.backtest_model
        self_check = check_on_own_history(model, answers, self.answerer.seed) if model else None
        grouping = {
            "column": self.export.column,
            "verdict": self._outline.verdict.text,
            "passed": self.passed,
        }
        total_document = document(replace(self.total, answers=answers, self_check=self_check))
        return total_document | {
            "passed": self.passed,
            "by": grouping,
            "groups": list(map(group_document, self.groups)),
        }

    def _page(self) -> str:
        from srnets.report.formats.page import group_page

        # `listed_groups` leaves out the versions that are finished or have no bug yet.
        return group_page(self._outline, self.total.answers.history, listed_groups(self.export, self.groups))
