"""This module writes a forecast's warnings and notes, and hints at flags that would answer more."""

import shlex

from srnets.answers.meeting.briefing import Briefing, why_no_escapes
from srnets.answers.meeting.gates import OpenLimit
from srnets.answers.questions import COST_FLAGS
from srnets.history import FailureHistory
from srnets.history.log_start import log_start
from srnets.readers import Reading
from srnets.report.words.phrases import Clock, counted, listed, whole
from srnets.report.words.trend import import_sentences


def reading_warnings(reading: Reading, limits: list[OpenLimit]) -> list[str]:
    """Return the warnings from reading the file, the most serious first, and then each gate's."""
    return list(
        dict.fromkeys([*reading.warnings, *(text for each in limits for text in each.reading.warnings)])
    )


def cautions(briefing: Briefing) -> list[str]:
    """Return the forecast's own warnings, on what may make its figures wrong."""
    answers, sentences = briefing.answers, []
    spans, furthest_ahead = answers.spans, Clock(answers.history).length(answers.spans.supported_range)
    furthest = f"the next {furthest_ahead}, the furthest that this history can support"
    if briefing.reading.all_fixed:
        sentences.append(
            "Every bug in the export is resolved. If it leaves out the open ones, every figure is too low."
        )
    if spans.release is not None and (reason := why_no_escapes(briefing.reading, answers.subject)):
        sentences.append(reason)
    if answers.deadline and _begins_after_last_release(answers.history):
        sentences.append(
            "The export begins after the last release, so it shows no release day, and may lack this "
            "version's first bugs. The escapes may be far too low; export from before that release."
        )
    if answers.deadline > spans.supported_range:
        sentences.append(f"The release date lies past {furthest}; any odds are those of that last day.")
    if spans.horizon > spans.supported_range:
        sentences.append(f"The horizon goes past {furthest}.")
    return sentences


def notes(briefing: Briefing) -> list[str]:
    """Return sentences on what the forecast assumes."""
    answers, reading, clock = briefing.answers, briefing.reading, Clock(briefing.answers.history)
    sentences = [*answers.fitted.notes, *import_sentences(answers, recent=False)]
    if not answers.futures.fit.has_distribution:
        sentences.append("This model gives no intervals here, so the doubt about each figure is unknown.")
    if answers.rare or any(gate.rare and gate.deadline for gate in briefing.gates):
        sentences.append(
            "Bugs too rare for a forecast of their own are forecast as a share of the whole release's."
        )
    if reading.scope and answers.escape_futures:
        sentences.append(
            f"Bugs are counted by {reading.scope.column}, which is the release's scope. Those found after a "
            "release get a later one, so escapes are counted by the affected version."
        )
    if answers.deadline:
        sentences.append(
            "The forecast describes the plan: moving the release day may change it, and a rate that falls "
            "because testing stops is no growth in reliability."
        )
    if briefing.changes and (briefing.chances or reading.filters):
        sentences.append(
            "Earlier counts and odds take each bug's version and priority as the export has them now."
        )
    if future := briefing.future:
        later = clock.moment(future.length)
        sentences.append(
            f"The export goes on to {later}. What happened is shown, but the forecast never saw it."
        )
    elif reading.later_fixes and (last := reading.last_fix):
        later = counted(whole(reading.later_fixes), "later resolution")
        sentences.append(
            f"Open bugs are those of {clock.now}. The export has {later}; "
            f"if it is complete to then, give --end {last:%Y-%m-%d}."
        )
    return sentences


def advice_on_versions(briefing: Briefing) -> list[str]:
    """Return the advice to use `--by`, if the history mixes versions and shows no growth."""
    column = briefing.reading.version_column
    if not column or briefing.answers.history.version or briefing.answers.growth.growing:
        return []
    flag = f"--by {shlex.quote(column)}"
    return [f"The export holds several versions, which can hide each other's trend; {flag} will tell more."]


def hints(briefing: Briefing) -> list[str]:
    """Return the flags that would answer more."""
    answers, sentences = briefing.answers, []
    asked, history, clock = answers.questions, answers.history, Clock(answers.history)
    if answers.too_few:
        return []
    if clock.of_tracker and history.release_time is None:
        sentences.append(
            "For the release day's figures, give --release-date, or every release's day with --releases."
        )
    elif clock.of_tracker and not (history.project and history.project.dated):
        sentences.append(
            "To compare with earlier releases, give a table of versions and days with --releases."
        )
    if not briefing.chances:
        flags = ["--gate"] * bool(history.fixes and clock.of_tracker) + ["--target-open"] * bool(
            history.fixes
        )
        flags += ["--target-escapes"] * (answers.escape_futures is not None)
        flags += [f"--target-rate ({clock.noun}s per {clock.one_unit})"]
        flags += ["--target-reliability with --mission"] * (not clock.of_tracker)
        sentences.append(f"For the odds of a release, give one or more of {listed(flags)}.")
    elif history.release_time is None and not clock.of_tracker:
        sentences.append("For the odds on a given day, give --release-date.")
    elif answers.deadline and asked.hold is None and answers.decision and answers.decision.hold:
        sentences.append("To judge by the release day alone, give --hold 0.")
    if "least_cost" not in answers.readiness and answers.growth.falling and not clock.of_tracker:
        sentences.append(f"For the cheapest release time, give {COST_FLAGS}.")
    if history.covariates and history.kind == "grouped" and briefing.effort is None:
        sentences.append("For what more test effort would find, give --plan, --budget or --find.")
    return sentences


def _begins_after_last_release(history: FailureHistory) -> bool:
    """Return whether the bug log begins after the day of the latest earlier release."""
    if history.version is None or history.project is None:
        return False
    days = [release.time or 0 for release in history.project.dated if len(release.found)]
    return bool(days) and days[-1] < log_start(history)
