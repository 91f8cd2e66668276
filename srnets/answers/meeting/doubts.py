"""This module lists the reasons why a release may be less ready than its forecast says.

Each reason is called a doubt. For example, open bugs may be missing from the export, the file that the user
saved from the bug tracker. `briefing.py` and `counts_only.py` collect the doubts for the report. The flag
--require makes `srnets forecast` fail unless the release is likely enough to be ready, and any doubt makes it
fail too, however high the probability is.

The user says what "ready" means with targets, such as a failure rate, and with gates, which limit the open
bugs of one kind. A bug "counts" if a target or a gate applies to it. Escapes are the bugs that are reported
in the 13 weeks after the release day.
"""

from srnets.answers.meeting.gates import OpenLimit
from srnets.answers.questions import Questions
from srnets.answers.spans import Spans
from srnets.history import FailureHistory
from srnets.readers import Reading

INCOMPLETE = "The export is incomplete, so bugs that count against a gate or target may be missing."


def doubts(
    reading: Reading,
    history: FailureHistory,
    questions: Questions,
    limits: list[OpenLimit],
    spans: Spans | None,
) -> list[str]:
    """Return a sentence for each doubt about the targets and gates.

    Args:
        reading: The result of reading the export, with the problems that the reader noticed.
        history: The failure history. If the user gave a release day, its `release_time` must be that day.
        questions: The targets, gates and other options that the user gave.
        limits: The limits on open bugs, which are the gates and --target-open.
        spans: The lengths of time that the forecast covers, or None if there is no forecast.
    """
    has_rate_target = questions.target_rate is not None or questions.target_reliability is not None
    other_versions_have_release_days = (
        history.version is not None and history.project and history.project.dated
    )
    applies_by_sentence = {
        INCOMPLETE: reading.incomplete,
        # Only issues that are labelled as bugs are counted, and `labels_lapsed` says that the team seldom
        # uses that label, or has stopped using it.
        "Many issues have no bug label, so bugs that count against a gate or target may be missing; "
        "--all-rows counts every issue.": reading.labels_lapsed,
        "No bug in the export is open, so it may hold only the resolved ones; export the open bugs too.": (
            limits and reading.all_fixed
        ),
        "Open bugs that count against a limit were left out, since they came before --start or have no "
        "usable date of creation; leave out --start, or correct the dates.": any(
            limit.reading.open_left_out for limit in limits
        ),
        "Open issues have a gate's label but no bug label, so they were not counted; label them as bugs or "
        "as other work, or give --all-rows.": any(limit.reading.open_unlabelled for limit in limits),
        "Escapes that came before --start were left out; give an earlier --start, or leave it out.": (
            questions.target_escapes is not None and reading.escapes_left_out
        ),
        "The release day lies before nearly all of this version's bugs; check that date, or give the right "
        "one with --release-date.": (reading.release_day_in_doubt and questions.release_date is None),
        "Other versions have a release day but this one has none, so the gates were judged on today's open "
        "bugs; give --release-date.": questions.gates
        and history.release_time is None
        and other_versions_have_release_days,
        # `deadline` is the time until the release day, and `supported_range` is the furthest ahead that a
        # history of this length can be forecast.
        "The release day is further off than this much data can forecast.": spans
        and spans.deadline > spans.supported_range,
        # `reading.scope` is set if the bugs were chosen by fix version, the version in which they are to be
        # fixed, rather than by affected version, in which they were found. Hardly any new bug gets a fix
        # version that is already released, so the rate of such bugs falls whether or not the software has
        # improved.
        "Bugs found after a release get a later fix version, so a rate by fix version always falls; use "
        "--where on the affected version instead.": has_rate_target and reading.scope,
        # `whole_release` holds all of the version's bugs, without filters such as one on priority.
        "This version has no bug at all, so its name may be wrong.": not reading.whole_release.failures,
    }
    return [sentence for sentence, applies in applies_by_sentence.items() if applies]
