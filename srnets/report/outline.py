"""This module decides what a result says, and in which order.

An outline holds the finished sentences and tables, without any formatting. The terminal text, the Markdown
and the HTML page are all written from it. The verdict is its opening sentences, a figure is one reported
number, and a gate is a limit on the open bugs of one kind.
"""

from dataclasses import dataclass, field

from srnets.answers.groups import GroupAnswers
from srnets.answers.meeting.briefing import Briefing
from srnets.answers.meeting.counts_only import CountsOnly
from srnets.readers import GroupedReading
from srnets.report.words import (
    earlier_releases,
    filters,
    gates,
    group_rows,
    meeting,
    notes,
    self_check,
    targets,
    trend,
)
from srnets.report.words.effort import effort_sentences
from srnets.report.words.phrases import Clock, Table, given
from srnets.report.words.rows import Row, answer_rows, target_rows
from srnets.report.words.verdict import Verdict, counts_verdict, verdict


@dataclass(frozen=True)
class Section:
    """A Section has sentences, then rows of figures, then tables, and last the sentences in `after`.

    Its `key` tells the page where to put it, and which chart goes with it.
    """

    key: str
    title: str = ""
    sentences: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    after: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Outline:
    """An Outline holds a whole result in words.

    Attributes:
        subject: The version and the filters, if any.
        figures: The main numbers, which follow the verdict and the table of `gates`.
        front: The sections that follow the main numbers, and are never folded away.
        further: The sections of detail. The page for a tracker's bugs shows them folded.
        reading: One sentence on how the file was read.
        hints: The flags for questions that were not asked, which only the terminal shows.
        model: The model's name, or an empty string if there is no forecast.
    """

    verdict: Verdict
    subject: str
    reading: str
    now: str
    model: str = ""
    level: str = ""
    gates: Table | None = None
    figures: Section = field(default_factory=lambda: Section("leading"))
    front: list[Section] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    further: list[Section] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)


def outline(briefing: Briefing) -> Outline:
    """Return the outline of one history's forecast."""
    answers, clock = briefing.answers, Clock(briefing.answers.history)
    leading, rest = answer_rows(briefing)
    front = [Section("changes", "What changed", meeting.change_sentences(briefing))]
    if comparison := answers.comparison:
        standing = earlier_releases.standing_sentence(answers, comparison)
        table = earlier_releases.comparison_table(answers, comparison)
        front.append(Section("earlier", "Like the last ones?", [standing], tables=[table]))
    if briefing.effort:
        front.append(Section("effort", "Test effort", effort_sentences(briefing.effort)))
    what_ifs = meeting.what_if_tables(briefing)
    further = [
        Section(
            "what_if",
            "What if we slip, or freeze the scope?",
            tables=what_ifs,
            after=meeting.assumptions(briefing),
        ),
        _bug_section(briefing),
        Section("gate_changes", "What changed for each gate", tables=meeting.gate_change_tables(briefing)),
    ]
    trend_test = Section("trend", "Trend", [trend.trend_evidence(answers)])
    sentences, replays = self_check.check_sentences(briefing), self_check.replay_tables(briefing)
    trust = Section("trust", "How far to trust it", sentences, tables=replays)
    if clock.of_tracker:
        by_date = targets.odds_by_date(answers) if answers.coming_release else []
        odds = Section("odds", "The odds in detail", by_date, target_rows(answers))
        further += [odds, trust, trend_test, Section("figures", "More figures", rows=rest)]
    else:
        leading, further = [*leading, *target_rows(answers), *rest], [*further, trend_test, trust]
    return Outline(
        verdict=verdict(briefing),
        subject=filters.subject(briefing.reading),
        reading=briefing.reading.description,
        now=clock.now,
        model=answers.model,
        level=f"{given(100 * answers.questions.level)}%",
        gates=gates.gate_table(briefing.gates, briefing.changes),
        figures=Section("leading", rows=leading),
        front=_not_empty(front),
        warnings=[*notes.reading_warnings(briefing.reading, briefing.gates), *notes.cautions(briefing)],
        further=_not_empty(further),
        notes=notes.notes(briefing),
        hints=[*notes.advice_on_versions(briefing), *notes.hints(briefing)],
    )


def counts_outline(counts: CountsOnly) -> Outline:
    """Return the outline of a result that has no forecast."""
    return Outline(
        verdict=counts_verdict(counts),
        subject=filters.subject(counts.reading),
        reading=counts.reading.description,
        now=Clock(counts.history).now,
        gates=gates.gate_table([each for each in counts.limits if each.gate], None),
        warnings=notes.reading_warnings(counts.reading, counts.limits),
        further=_not_empty([_bug_section(counts)]),
    )


def group_outline(export: GroupedReading, total: Briefing, groups: list[GroupAnswers]) -> Outline:
    """Return the outline of the table that `--by` gives."""
    table, after = (
        group_rows.group_table(export, total, groups),
        group_rows.table_notes(export, total, groups),
    )
    warnings = [*notes.reading_warnings(export.whole, total.gates), *notes.cautions(total)]
    return Outline(
        verdict=group_rows.group_verdict(export, total, groups),
        subject=filters.subject(export.whole),
        reading=export.whole.description,
        now=Clock(total.answers.history).now,
        model=total.answers.model,
        level=f"{given(100 * total.answers.questions.level)}%",
        figures=Section("groups", tables=[table], after=after),
        warnings=[*warnings, *group_rows.group_warnings(total, groups)],
        notes=notes.notes(total),
    )


def _bug_section(result: Briefing | CountsOnly) -> Section:
    tables, after = gates.bug_list(result.limits)
    return Section("bugs", "The open bugs that count", tables=tables, after=after)


def _not_empty(sections: list[Section]) -> list[Section]:
    return [section for section in sections if section.sentences or section.rows or section.tables]
