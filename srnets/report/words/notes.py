"""This module writes the warnings, notes and hints that accompany the result of `srnets forecast`.

report/outline.py calls it with a Briefing, which holds the forecast (`answers`) and the bugs as they were
read from the user's file (`reading`). A warning says what may make the forecast wrong, a note says what the
forecast assumes, and a hint names a flag with which the user can get further results.

The sentences use these terms. The export is the file of issues that the user saved from a bug tracker.
Escapes are the bugs reported in the 13 weeks after the release day. A gate is a limit on the bugs of one kind
that are open on the release day, and a target is another condition for releasing, such as a highest failure
rate. The odds are the probability that gates or targets are met.

In the code, `answers.deadline` is the time until the release day, or 0 if no release day is ahead.
`spans.release` is the time until the release day too, but is negative after it, and None if there is no such
day. `briefing.chances` lists the odds, and is empty if the user set no gate or target.
`clock.of_tracker` is true for dated bugs from a tracker, and false for other data, such as failures in
testing.
"""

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
    """Return the warnings that arose in reading the file, without duplicates.

    The warnings about the forecast's bugs come first, the most serious at the top. They are followed by the
    warnings about the bugs that each of the `limits` on open bugs counts.
    """
    return list(
        dict.fromkeys([*reading.warnings, *(text for each in limits for text in each.reading.warnings)])
    )


def cautions(briefing: Briefing) -> list[str]:
    """Return warnings about anything that may make the forecast wrong, beyond those from reading the file."""
    answers, sentences = briefing.answers, []
    spans, range_length = answers.spans, Clock(answers.history).length(answers.spans.supported_range)
    range_phrase = f"the next {range_length}, the furthest ahead that this much data can forecast"
    if briefing.reading.all_fixed:
        sentences.append(
            "Every bug in the export is resolved. If it leaves out the open ones, every figure is too low."
        )
    if spans.release is not None and (reason := why_no_escapes(briefing.reading, answers.subject)):
        sentences.append(reason)
    if answers.deadline and _begins_after_last_release(answers.history):
        sentences.append(
            "The export begins after the last release, so it does not show how bugs come in around a "
            "release day, and may lack this version's first bugs. The forecast of escapes may be far too "
            "low; export the bugs from before that release too."
        )
    # The supported range is the furthest ahead that a history of this length can be extrapolated. For a
    # release day beyond it, the odds are computed for the last day of the range instead.
    if answers.deadline > spans.supported_range:
        sentences.append(
            f"The release date lies past {range_phrase}; any odds are for the end of that period."
        )
    if spans.horizon > spans.supported_range:
        sentences.append(
            f"The horizon goes past {range_phrase}; give a shorter --horizon for firmer figures."
        )
    return sentences


def notes(briefing: Briefing) -> list[str]:
    """Return sentences on what the forecast assumes."""
    answers, reading, clock = briefing.answers, briefing.reading, Clock(briefing.answers.history)
    sentences = [*answers.fitted.notes, *import_sentences(answers, recent=False)]
    if not answers.futures.fit.has_distribution:
        sentences.append("This model gives no intervals here, so how far off each figure may be is unknown.")
    # If a filter or a gate selects too few bugs to fit a model to, the model is fitted to all of the
    # release's bugs, and the selected bugs are forecast as a share of them.
    if answers.rare or any(gate.rare and gate.deadline for gate in briefing.gates):
        sentences.append(
            "A gate or filter selects too few bugs for a forecast of their own, so they are forecast as a "
            "share of all the release's bugs."
        )
    # `scope` is set if the bugs were selected by the version in which they are to be fixed. A bug that is
    # found after the release gets a later fix version. So escapes are counted by the affected version, which
    # is the version in which a bug was found.
    if reading.scope and answers.escape_futures:
        sentences.append(
            f"Bugs are counted by {reading.scope.column}, the version in which they are to be fixed. Bugs "
            "found after a release get a later fix version, so escapes are counted by the affected version "
            "instead."
        )
    # The forecast assumes that the release happens on the planned day. It may predict fewer reports after
    # that day only because testing stops, which does not mean that the software has improved.
    if answers.deadline:
        sentences.append(
            "The forecast assumes the planned release day, and may change if that day moves. If fewer bugs "
            "are forecast after the day, it may be because testing stops, not because the software is more "
            "reliable."
        )
    # `changes` is set if the report compares today's figures with those of an earlier date. The earlier
    # figures are recomputed from today's export, which does not record a bug's version or priority back then.
    if briefing.changes and (briefing.chances or reading.filters):
        sentences.append(
            "Counts and odds for earlier dates use each bug's version and priority as the export has them "
            "now, though these may have changed since."
        )
    # `future` is set if the user's --end lies before the end of the export.
    if future := briefing.future:
        export_end = clock.moment(future.length)
        sentences.append(
            f"The export goes on to {export_end}. What happened after --end is shown for comparison, but "
            "the forecast never saw it."
        )
    # Some bugs were resolved after the end of observation, and so are counted as open. If the export also has
    # all new bugs up to the last of those resolutions, the user can move the end there.
    elif reading.later_fixes and (last_fix_date := reading.last_fix):
        later_resolutions = counted(whole(reading.later_fixes), "later resolution")
        sentences.append(
            f"Open bugs are counted as of {clock.now}, which leaves out {later_resolutions} in the export. "
            f"If no bug was reported after that day, give --end {last_fix_date:%Y-%m-%d} to count every "
            "resolution."
        )
    return sentences


def advice_on_versions(briefing: Briefing) -> list[str]:
    """Return the advice to forecast each version separately with `--by`, or an empty list.

    The advice is given if the bugs are of several versions, and their reliability is not shown to be growing.
    """
    column = briefing.reading.version_column
    if not column or briefing.answers.history.version or briefing.answers.growth.growing:
        return []
    flag = f"--by {shlex.quote(column)}"
    return [f"The export holds several versions, which can hide each other's trend; {flag} will tell more."]


def hints(briefing: Briefing) -> list[str]:
    """Return sentences that name the flags with which the user can get further results."""
    answers, sentences = briefing.answers, []
    questions, history, clock = answers.questions, answers.history, Clock(answers.history)
    if answers.too_few:
        return []
    if clock.of_tracker and history.release_time is None:
        sentences.append(
            "To forecast the bugs up to and after the release day, give that day with --release-date, or "
            "give a table of all release days with --releases."
        )
    elif clock.of_tracker and not (history.project and history.project.dated):
        sentences.append(
            "To compare with earlier releases, give a table of versions and their release days with "
            "--releases."
        )
    if not briefing.chances:
        # Multiplying a list by a boolean keeps the flag only if it applies to this data.
        flags = ["--gate"] * bool(history.fixes and clock.of_tracker) + ["--target-open"] * bool(
            history.fixes
        )
        flags += ["--target-escapes"] * (answers.escape_futures is not None)
        flags += [f"--target-rate ({clock.noun}s per {clock.one_unit})"]
        flags += ["--target-reliability with --mission"] * (not clock.of_tracker)
        sentences.append(f"For the odds of being ready to release, give one or more of {listed(flags)}.")
    elif history.release_time is None and not clock.of_tracker:
        sentences.append("For the odds on a given day, give --release-date.")
    elif answers.deadline and questions.hold is None and answers.decision and answers.decision.hold:
        # A target counts as met only if it stays met for some time, called its hold. Here the user gave no
        # --hold, and the default hold is above 0.
        sentences.append(
            "To judge the targets on the release day alone, whether or not they stay met, give --hold 0."
        )
    # The cheapest release time minimises the expected cost of testing plus that of failures. The answers have
    # it, under "least_cost", only if the user gave those costs.
    if "least_cost" not in answers.readiness and answers.growth.falling and not clock.of_tracker:
        sentences.append(f"For the cheapest release time, give {COST_FLAGS}.")
    # With the test effort of each interval (the covariates), srnets can forecast what more effort would find.
    # `briefing.effort` is that forecast, or None if the user did not ask for it.
    if history.covariates and history.kind == "grouped" and briefing.effort is None:
        sentences.append(
            "To see how many failures further testing would find, give --plan, --budget or --find."
        )
    return sentences


def _begins_after_last_release(history: FailureHistory) -> bool:
    """Return whether the export's bugs begin after the last of the project's other release days.

    Only releases that have bugs in the export are considered.
    """
    if history.version is None or history.project is None:
        return False
    release_days = [release.time or 0 for release in history.project.dated if len(release.found)]
    return bool(release_days) and release_days[-1] < log_start(history)
