"""This module defines `srnets.ask`, and its result as text, Markdown, a dictionary or an HTML page.

`ask` reads the file, has `srnets.answers` compute the numbers, and returns one of three kinds of Result: the
forecast of one history, today's counts alone if the bugs are too few, or a table of groups.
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

from srnets.answers.answerer import Answerer, has_enough
from srnets.answers.answers import Answers
from srnets.answers.effort import Effort, assess_effort
from srnets.answers.groups import GroupAnswers, answer_groups, brief_briefing, with_shared_horizon
from srnets.answers.meeting.briefing import Briefing, prepare_briefing
from srnets.answers.meeting.counts_only import CountsOnly, count_only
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
    # The questions.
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
    # The questions on test effort.
    plan: Any = None,
    budget: float | None = None,
    find: float | None = None,
    activities: str | Sequence[str] | None = None,
    # The reading flags that a release lead needs most. `flags` takes the others.
    where: str | Sequence[str] | Mapping[str, Any] | None = None,
    releases: str | Path | None = None,
    start: str | date | None = None,
    end: str | float | date | None = None,
    all_rows: bool | None = None,
    **flags: Any,
) -> Result:
    """Answer a release lead's questions, as `srnets forecast` does. The keywords are that command's flags.

    Lengths and rates are in the history's unit, which is days for a tracker's export.

    Args:
        history: A history, or the path or address of a file of failures. Only a path takes `by`, `gate` and
            the reading flags.
        model: A model, its name, or the path of a saved run, fit or weights file.
        seed: The random seed of the simulation behind the answers, and of a model that uses random numbers.
        by: A column, such as "version". The result then has a row for each of its values.
        progress: A function that is told the share of the work that is done.
        release_date: The planned release day. If the history has no dates, give a time since testing began.
        gate: One or more limits on the open bugs of a kind on that day, such as "priority=Blocker:0".
        target_open: The most open bugs to release with.
        target_escapes: The most bugs to accept in the 13 weeks after the release day.
        target_rate: The most failures per unit of time to release with.
        target_reliability: The least chance of no failure in `mission` to release with.
        hold: How long a target must stay met. With 0, only the day itself is judged.
        require: The odds that each gate, and the targets together, need for `passed` to be true.
        since: The date from which changes are counted. By default that is a week ago.
        defer: Add a scenario in which this many open bugs are moved out of the release.
        pace: Add a scenario in which bugs are closed this many times as fast as forecast.
        horizon: How far ahead to count failures and open bugs.
        mission: The length of time that should pass without a failure.
        next: How many coming failures to give the times of.
        level: The chance with which each interval should contain the outcome.
        cost_testing: The cost of one more unit of time of testing. The three costs go together.
        cost_before: The cost of fixing a fault before the release.
        cost_after: The cost of fixing a fault after the release.
        plan: Planned test effort to forecast: a path, a DataFrame, or lists by activity.
        budget: An amount of effort to spread over the activities in the next interval.
        find: A number of failures, for which the least effort that finds them is sought.
        activities: The columns of effort to model.
        where: One or more filters on the rows, such as "version=2.4".
        releases: The path of a table of versions and release days.
        start: The date on which observation began.
        end: The end of observation. Give a past date to forecast from that date, ignoring later bugs.
        all_rows: Whether to count every row of an export, and not only the bugs.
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
    given = {name: value for name, value in locals().items() if value is not None}
    require_whole("--seed", seed, 0)
    of_questions = {each.name: given[each.name] for each in fields(Questions) if each.name in given}
    questions = Questions(**of_questions, gates=() if gate is None else parse_gates(gate))
    of_effort = {name: given[name] for name in _EFFORT_KEYWORDS if name in given}
    of_reading = {name: given[name] for name in _READ_KEYWORDS if name in given} | flags
    answerer = Answerer(model, seed)
    if by is not None:
        return _ask_by_group(history, by, of_reading, answerer, questions, bool(of_effort), progress)
    reading = _reading_of(history, of_reading)
    questions.require_a_day([reading.history])
    effort = assess_effort(reading.history, questions.level, **of_effort)
    if (reading.filters or questions.gates) and not has_enough(Subject.of(reading).fitted_history):
        return CountsResult(count_only(reading, questions))
    return SingleResult(prepare_briefing(answerer, reading, questions, effort, progress))


def _reading_of(source: FailureHistory | Reading | Paths, keywords: dict[str, Any]) -> Reading:
    if not isinstance(source, FailureHistory | Reading):
        return read_file(source, **keywords)
    unknown = [name for name in keywords if name not in _READ_KEYWORDS]
    require(not unknown, f"There is no question {', '.join(unknown)}; help(srnets.ask) lists the keywords.")
    require(not keywords, f"A history is read already; to use {', '.join(keywords)}, give the file's path.")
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
    asks_of_effort: bool,
    progress: Progress,
) -> GroupResult:
    is_read = isinstance(source, FailureHistory | Reading)
    require(not is_read, "A history has no columns; to use `by`, give the path of the export in its place.")
    assert not isinstance(source, FailureHistory | Reading)
    require(not asks_of_effort, "Questions on test effort do not go with --by; choose a group with --where.")
    require(
        questions.since is None and not questions.has_scenario,
        "--since, --defer and --pace do not go with --by; choose a group with --where.",
    )
    export = read_groups(source, by, **read_keywords)
    questions = with_shared_horizon(questions, export)
    readings = [export.whole, *(group.reading for group in export.groups)]
    questions.require_a_day([each.history for each in readings if each])
    total = brief_briefing(answerer, export.whole, questions)
    return GroupResult(export, answerer, total, answer_groups(answerer, export, questions, progress))


class Result(ABC):
    """A Result is what `srnets.ask` returns. It prints as a summary, and a notebook shows its report."""

    @property
    @abstractmethod
    def passed(self) -> bool:
        """Whether the odds are as high as `require` asks, and not in doubt. It is true without `require`."""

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
    def _make_outline(self) -> Outline: ...

    @abstractmethod
    def _document(self) -> dict[str, Any]: ...

    @abstractmethod
    def _page(self) -> str:
        """Return the HTML. Each subclass imports the page there, so that only a report loads Matplotlib."""


@dataclass(frozen=True, repr=False)
class SingleResult(Result):
    """A SingleResult is the forecast of one history."""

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
    """A GroupResult is the answer of `by`: one for each group, and the `total` of all together."""

    export: GroupedReading
    answerer: Answerer
    total: Briefing
    groups: list[GroupAnswers]

    @property
    def passed(self) -> bool:
        in_doubt = self.total.answers.questions.require is not None and bool(self.total.doubts)
        return not in_doubt and all(group.passed for group in self.groups)

    def _make_outline(self) -> Outline:
        return group_outline(self.export, self.total, self.groups)

    def _document(self) -> dict[str, Any]:
        answers, model = replace(self.total.answers, brief=False), self.answerer.replayable
        check = check_on_own_history(model, answers, self.answerer.seed) if model else None
        by = {"column": self.export.column, "verdict": self._outline.verdict.text, "passed": self.passed}
        total = document(replace(self.total, answers=answers, self_check=check))
        return total | {"passed": self.passed, "by": by, "groups": list(map(group_document, self.groups))}

    def _page(self) -> str:
        from srnets.report.formats.page import group_page

        return group_page(self._outline, self.total.answers.history, listed_groups(self.export, self.groups))
