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
from srnets.report.markdown import group_markdown, markdown
from srnets.report.summary import group_summary, summary
from srnets.report.words.group_rows import GroupTable, group_table, group_verdict
from srnets.report.words.verdict import Verdict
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
        reading = history if isinstance(history, Reading) else Reading(history, f"Given {history!r}.")
    elif by is None:
        reading = read_file(history, **flags)
    else:
        require(not of_effort, "Questions on test effort do not go with --by; choose a group with --where.")
        export, answerer = read_groups(history, by, **flags), Answerer(model, seed)
        questions = with_shared_horizon(questions, export)
        total = answerer.in_full(export.whole.history, questions)
        return GroupResult(export, total, answer_groups(answerer, export.groups, questions, progress))
    effort = assess_effort(reading.history, questions.level, **of_effort)
    return SingleResult(Answerer(model, seed).in_full(reading.history, questions, progress), reading, effort)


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
        return markdown(self.answers, self.reading, self.effort)

    def _document(self) -> dict[str, Any]:
        return document(self.answers, self.reading, self.effort)

    def _summary(self) -> str:
        return summary(self.answers, self.reading, self.effort)

    def _page(self) -> str:
        from srnets.report.page import page  # matplotlib loads only for a report

        return page(self.answers, self.reading, self.effort)


@dataclass(frozen=True, repr=False)
class GroupResult(Result):
    export: GroupedReading
    total: Answers
    groups: list[GroupAnswers]

    @property
    def passed(self) -> bool:
        unasked = self.total.questions.require is None
        return unasked or all(found.answers and found.answers.passed for found in self.groups)

    def to_markdown(self) -> str:
        return group_markdown(*self._parts())

    def _document(self) -> dict[str, Any]:
        by = {"column": self.export.column, "verdict": self._parts()[0].text, "passed": self.passed}
        groups = list(map(group_document, self.groups))
        return document(self.total, self.export.whole) | {"by": by, "groups": groups}

    def _summary(self) -> str:
        return group_summary(*self._parts())

    def _page(self) -> str:
        from srnets.report.page import group_page

        return group_page(*self._parts(), self.groups)

    def _parts(self) -> tuple[Verdict, GroupTable, Answers, Reading]:
        found = (self.export, self.total, self.groups)
        return group_verdict(*found), group_table(*found), self.total, self.export.whole
