"""This module decides what the report of `srnets forecast` says, and in which order.

It turns the computed results (a `Briefing`) into an `Outline`, which holds finished sentences and tables
without any formatting. The terminal text, the Markdown and the HTML page are all written from the outline.

A figure is one reported number, and not a chart. A gate is a limit on the open bugs of one kind, such as "no
blockers on the release day". A target is a level at which to release, such as a failure rate. The data are
either dated bugs from a bug tracker, or a test campaign: the failures of one period of testing.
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
from srnets.report.words.phrases import Clock, Table, unrounded_number
from srnets.report.words.rows import Row, answer_rows, target_rows
from srnets.report.words.verdict import Verdict, counts_verdict, verdict


@dataclass(frozen=True)
class Section:
    """A Section has sentences, then rows of figures, then tables, and last the sentences in `after`.

    The HTML templates use `key` to decide where the section goes, and which chart goes with it.
    """

    key: str
    title: str = ""
    sentences: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    after: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Outline:
    """An Outline holds the whole report in words.

    Attributes:
        verdict: The report's headline and opening sentences.
        subject: The software version that the report is about, and any filters that selected its bugs.
        reading: One sentence on how the user's file was read.
        now: The date or time at which the data end and the forecast begins.
        model: The model's name, or an empty string if there is no forecast.
        level: The coverage of the forecast intervals, such as "90%".
        gates: The table of the gates, or None if the user set none.
        figures: The main numbers, which follow the verdict and the table of gates.
        front: The sections that follow the main numbers, and are always visible.
        warnings: Problems with the data or the forecast that need the user's attention.
        further: The sections of detail. The HTML page for a tracker's bugs makes them collapsible.
        notes: Background remarks, which come at the end.
        hints: Suggestions of further command-line flags to try. Only the terminal shows them.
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
    """Return the outline of an ordinary forecast, in which the bugs are not split into groups."""
    # `answers` holds the forecasts and probabilities. A Clock formats times, as dates if the data have dates.
    answers, clock = briefing.answers, Clock(briefing.answers.history)
    main_rows, other_rows = answer_rows(briefing)
    front = [Section("changes", "What changed", meeting.change_sentences(briefing))]
    # The comparison sets this release's bug counts beside those of the project's earlier releases.
    if comparison := answers.comparison:
        comparison_sentence = earlier_releases.standing_sentence(answers, comparison)
        table = earlier_releases.comparison_table(answers, comparison)
        front.append(Section("earlier", "Like the last ones?", [comparison_sentence], tables=[table]))
    if briefing.effort:
        front.append(Section("effort", "Test effort", effort_sentences(briefing.effort)))
    what_if_tables = meeting.what_if_tables(briefing)
    further = [
        Section(
            "what_if",
            "What if we slip, or freeze the scope?",
            tables=what_if_tables,
            after=meeting.assumptions(briefing),
        ),
        _bug_section(briefing),
        Section("gate_changes", "What changed for each gate", tables=meeting.gate_change_tables(briefing)),
    ]
    trend_section = Section("trend", "Trend", [trend.trend_evidence(answers)])
    # The self-check is a small backtest on the user's own data. Each of its forecasts is called a replay.
    check_sentences, replay_tables = self_check.check_sentences(briefing), self_check.replay_tables(briefing)
    trust_section = Section("trust", "How far to trust it", check_sentences, tables=replay_tables)
    if clock.of_tracker:
        odds_sentences = targets.odds_by_date(answers) if answers.coming_release else []
        odds_section = Section("odds", "The odds in detail", odds_sentences, target_rows(answers))
        further += [
            odds_section,
            trust_section,
            trend_section,
            Section("figures", "More figures", rows=other_rows),
        ]
    else:
        # The data are a test campaign, not a tracker's bugs. The template for a campaign, campaign.html.j2,
        # expects the sections on the trend and on trust to be the last two.
        main_rows, further = (
            [*main_rows, *target_rows(answers), *other_rows],
            [*further, trend_section, trust_section],
        )
    return Outline(
        verdict=verdict(briefing),
        subject=filters.subject(briefing.reading),
        reading=briefing.reading.description,
        now=clock.now,
        model=answers.model,
        level=f"{unrounded_number(100 * answers.questions.level)}%",
        gates=gates.gate_table(briefing.gates, briefing.changes),
        figures=Section("leading", rows=main_rows),
        front=_not_empty(front),
        warnings=[*notes.reading_warnings(briefing.reading, briefing.gates), *notes.cautions(briefing)],
        further=_not_empty(further),
        notes=notes.notes(briefing),
        hints=[*notes.advice_on_versions(briefing), *notes.hints(briefing)],
    )


def counts_outline(counts: CountsOnly) -> Outline:
    """Return the outline for a release that has too few bugs to forecast, so that only counts are given."""
    return Outline(
        verdict=counts_verdict(counts),
        subject=filters.subject(counts.reading),
        reading=counts.reading.description,
        now=Clock(counts.history).now,
        # Besides the gates, `limits` may hold the limit on all open bugs that --target-open sets.
        gates=gates.gate_table([limit for limit in counts.limits if limit.gate], None),
        warnings=notes.reading_warnings(counts.reading, counts.limits),
        further=_not_empty([_bug_section(counts)]),
    )


def group_outline(export: GroupedReading, total: Briefing, groups: list[GroupAnswers]) -> Outline:
    """Return the outline for `--by`, which splits the bugs into groups and gives each a row of one table.

    Args:
        export: The bugs of the user's file, both as a whole and split into groups, such as by component.
        total: The forecast for all the bugs together.
        groups: The forecast for each group.
    """
    table, table_notes = (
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
        level=f"{unrounded_number(100 * total.answers.questions.level)}%",
        figures=Section("groups", tables=[table], after=table_notes),
        warnings=[*warnings, *group_rows.group_warnings(total, groups)],
        notes=notes.notes(total),
    )


def _bug_section(result: Briefing | CountsOnly) -> Section:
    tables, closing_sentences = gates.bug_list(result.limits)
    return Section("bugs", "The open bugs that count", tables=tables, after=closing_sentences)


def _not_empty(sections: list[Section]) -> list[Section]:
    return [section for section in sections if section.sentences or section.rows or section.tables]
