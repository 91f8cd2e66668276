"""`srnets.ask`, and the forms that its answers take: text, Markdown, a dictionary and a page."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from html import escape
from pathlib import Path
from typing import Any

from srnets.answers.answerer import Answerer, Answers
from srnets.answers.effort import Effort, assess_effort
from srnets.answers.groups import GroupAnswers, answer_groups, with_shared_horizon
from srnets.answers.questions import Questions
from srnets.errors import require, require_whole
from srnets.forecaster import Forecaster, Progress, no_progress
from srnets.history import FailureHistory
from srnets.readers import GroupedReading, Reading, read_file, read_groups
from srnets.readers.reading import Paths
from srnets.report.document import document, group_document
from srnets.report.markdown import markdown
from srnets.report.outline import Outline, group_outline, outline
from srnets.report.summary import summary
from srnets.report.words.group_rows import listed_groups
from srnets.report.words.phrases import Clock
from srnets.storage.output import printable, to_json, write_text

_EFFORT_FLAGS = ("plan", "budget", "find", "activities")


def ask(
    history: FailureHistory | Reading | Paths,
    *,
    model: Forecaster | str | Path = "auto",
    seed: int = 0,
    by: str | None = None,
    progress: Progress = no_progress,
    **flags: Any,
) -> Result:
    """The answers of `srnets forecast`, whose flags are the keywords.

    Give a history, or the path of a file; only a path takes the reading flags and `by`.
    """
    require_whole("--seed", seed, 0)
    names = [field.name for field in fields(Questions)]
    questions = Questions(**{name: value for name in names if (value := flags.pop(name, None)) is not None})
    of_effort = {name: value for name in _EFFORT_FLAGS if (value := flags.pop(name, None)) is not None}
    if isinstance(history, FailureHistory | Reading):
        require(
            by is None, "A history has no columns; to use `by`, give the path of the export in its place."
        )
        known = ", ".join([*names, *_EFFORT_FLAGS])
        require(not flags, f"There is no question {', '.join(flags)}; choose from {known}.")
        reading = history if isinstance(history, Reading) else _given(history)
    elif by is None:
        reading = read_file(history, **flags)
    else:
        require(not of_effort, "Questions on test effort do not go with --by; choose a group with --where.")
        export, answerer = read_groups(history, by, **flags), Answerer(model, seed)
        questions = with_shared_horizon(questions, export)
        readings = [export.whole, *(group.reading for group in export.groups)]
        questions.require_a_day([each.history for each in readings if each])
        total = answerer.in_brief(export.whole.history, questions)
        return GroupResult(export, answerer, total, answer_groups(answerer, export, questions, progress))
    questions.require_a_day([reading.history])
    effort = assess_effort(reading.history, questions.level, **of_effort)
    answerer = Answerer(model, seed)
    answers = answerer.in_full(answerer.in_brief(reading.history, questions), progress)
    return SingleResult(answers, reading, effort)


def _given(history: FailureHistory) -> Reading:
    clock = Clock(history)
    return Reading(history, f"Given {history.name}, with {history.failures} {clock.noun}s up to {clock.now}.")


class Result(ABC):
    """Printed, it is the terminal's summary. In a notebook, it shows the report."""

    @property
    @abstractmethod
    def passed(self) -> bool:
        """Whether the odds are as high as `require` asks; true if it was not given."""

    def to_dict(self) -> dict[str, Any]:
        """What `srnets forecast --json` prints."""
        return json.loads(to_json(self._document()))

    @abstractmethod
    def to_markdown(self) -> str: ...

    def save_report(self, path: str | Path) -> None:
        write_text(path, self._page())

    def __repr__(self) -> str:
        return printable(self._summary())

    def _repr_html_(self) -> str:
        # A frame keeps the report's style out of the notebook.
        attributes = 'title="Reliability forecast" sandbox style="width: 100%; height: 900px; border: 0"'
        return f'<iframe {attributes} srcdoc="{escape(self._page())}"></iframe>'

    @abstractmethod
    def _document(self) -> dict[str, Any]: ...

    @abstractmethod
    def _summary(self) -> str: ...

    @abstractmethod
    def _page(self) -> str: ...


@dataclass(frozen=True, repr=False)
class SingleResult(Result):
    answers: Answers
    reading: Reading
    effort: Effort | None

    @property
    def passed(self) -> bool:
        return self.answers.passed

    def to_markdown(self) -> str:
        return markdown(outline(self.answers, self.reading, self.effort))

    def _document(self) -> dict[str, Any]:
        return document(self.answers, self.reading, self.effort)

    def _summary(self) -> str:
        return summary(outline(self.answers, self.reading, self.effort))

    def _page(self) -> str:
        from srnets.report.page import page  # matplotlib loads only for a report

        return page(self.answers, self.reading, self.effort)


@dataclass(frozen=True, repr=False)
class GroupResult(Result):
    export: GroupedReading
    answerer: Answerer
    total: Answers
    groups: list[GroupAnswers]

    @property
    def passed(self) -> bool:
        return all(found.passed for found in self.groups)

    def to_markdown(self) -> str:
        return markdown(self._outline())

    def _document(self) -> dict[str, Any]:
        by = {"column": self.export.column, "verdict": self._outline().verdict.text, "passed": self.passed}
        groups = list(map(group_document, self.groups))
        return document(self.answerer.in_full(self.total), self.export.whole) | {"by": by, "groups": groups}

    def _summary(self) -> str:
        return summary(self._outline())

    def _page(self) -> str:
        from srnets.report.page import group_page

        return group_page(self._outline(), self.total, listed_groups(self.export, self.groups))

    def _outline(self) -> Outline:
        return group_outline(self.export, self.total, self.groups)
