"""What a result says and in which order: the same in the terminal, in Markdown and on the page."""

from dataclasses import dataclass, field

from srnets.answers.answerer import Answers
from srnets.answers.effort import Effort
from srnets.answers.groups import GroupAnswers
from srnets.readers import GroupedReading, Reading
from srnets.report.effort import effort_sentences
from srnets.report.words import earlier_releases, evidence, group_rows, notes, targets, trend
from srnets.report.words.phrases import Clock, Table, given
from srnets.report.words.rows import Row, answer_rows, target_rows
from srnets.report.words.verdict import Verdict, verdict


@dataclass(frozen=True)
class Section:
    """`key` tells the page which chart belongs to it. `after` are sentences below the table."""

    key: str
    title: str = ""
    sentences: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    table: Table | None = None
    after: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Outline:
    """All down to the warnings is for every reader. A tracker's page folds the `further` sections away."""

    verdict: Verdict
    figures: Section
    front: list[Section]
    warnings: list[str]
    further: list[Section]
    reading: str
    notes: list[str]
    hints: list[str]
    now: str
    model: str
    level: str


def outline(answers: Answers, reading: Reading, effort: Effort | None) -> Outline:
    leading, rest = answer_rows(answers)
    front, further = [], []
    if comparison := answers.comparison:
        standing = earlier_releases.standing_sentence(answers, comparison)
        table = earlier_releases.comparison_table(answers, comparison)
        front.append(Section("earlier", "Like the last ones?", [standing], table=table))
    if effort:
        front.append(Section("effort", "Test effort", effort_sentences(effort)))
    trend_test = Section("trend", "Trend", [trend.trend_evidence(answers)])
    trust_words, replays = evidence.trust_sentences(answers), evidence.replay_table(answers)
    trust = Section("trust", "How far to trust it", trust_words, table=replays)
    if Clock(answers.history).of_tracker:
        by_date = targets.odds_by_date(answers) if answers.coming_release else []
        odds = Section("odds", "The odds in detail", by_date, target_rows(answers))
        further = [odds, trust, trend_test, Section("figures", "More figures", rows=rest)]
    else:
        leading, further = [*leading, *target_rows(answers), *rest], [trend_test, trust]
    hints = [*notes.advice_on_versions(answers, reading), *notes.hints(answers, effort is not None)]
    further = [section for section in further if section.sentences or section.rows]
    return _outline(
        verdict(answers, reading), Section("leading", rows=leading), front, further, hints, answers, reading
    )


def group_outline(export: GroupedReading, total: Answers, groups: list[GroupAnswers]) -> Outline:
    table = group_rows.group_table(export, total, groups)
    after = group_rows.table_notes(export, total, groups)
    found = group_rows.group_verdict(export, total, groups)
    return _outline(found, Section("groups", table=table, after=after), [], [], [], total, export.whole)


def _outline(
    found: Verdict,
    figures: Section,
    front: list[Section],
    further: list[Section],
    hints: list[str],
    answers: Answers,
    reading: Reading,
) -> Outline:
    return Outline(
        verdict=found,
        figures=figures,
        front=front,
        warnings=notes.warnings(answers, reading),
        further=further,
        reading=reading.description,
        notes=notes.notes(answers, reading, with_cautions=False),
        hints=hints,
        now=Clock(answers.history).now,
        model=answers.model,
        level=f"{given(100 * answers.questions.level)}%",
    )
