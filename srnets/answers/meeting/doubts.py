"""This module lists the reasons why good odds may be wrong, such as bugs that are missing from the file.

Each reason is called a doubt. While there is any doubt, `--require` does not pass.
"""

from srnets.answers.meeting.gates import OpenLimit
from srnets.answers.questions import Questions
from srnets.answers.spans import Spans
from srnets.history import FailureHistory
from srnets.readers import Reading

INCOMPLETE = "The export is incomplete, so bugs that count may be missing."


def doubts(
    reading: Reading, history: FailureHistory, asked: Questions, limits: list[OpenLimit], spans: Spans | None
) -> list[str]:
    """Return a sentence for each doubt about the targets and gates.

    `history` must have the release day that was asked about.
    """
    judges_a_rate = asked.target_rate is not None or asked.target_reliability is not None
    others_have_days = history.version is not None and history.project and history.project.dated
    conditions = {
        INCOMPLETE: reading.incomplete,
        "Issues have come without a bug label, so bugs that count may be missing; --all-rows counts every "
        "issue.": reading.labels_lapsed,
        "No bug in the export is open, so it may hold only the resolved ones; export the open bugs too.": (
            limits and reading.all_fixed
        ),
        "Open bugs that count were left out, since they came before --start or have no usable date of "
        "creation; leave out --start, or correct the dates.": any(
            limit.reading.open_left_out for limit in limits
        ),
        "Open issues have a gate's label but no bug label, so they were not counted; label them as bugs or "
        "as other work, or give --all-rows.": any(limit.reading.open_unlabelled for limit in limits),
        "Escapes that came before --start were left out; give an earlier one, or none.": (
            asked.target_escapes is not None and reading.escapes_left_out
        ),
        "The release day lies before nearly all of this version's bugs; check it, or give --release-date.": (
            reading.release_day_in_doubt and asked.release_date is None
        ),
        "Other versions have a release day but this one has none, so only today's bugs were judged; give "
        "--release-date.": asked.gates and history.release_time is None and others_have_days,
        "The release day is further off than this history can forecast.": spans
        and spans.deadline > spans.supported_range,
        "Bugs found after a release get a later fix version, so a rate by fix version always falls; choose "
        "the affected version.": judges_a_rate and reading.scope,
        "This version has no bug at all, so its name may be wrong.": not reading.whole_release.failures,
    }
    return [sentence for sentence, holds in conditions.items() if holds]
