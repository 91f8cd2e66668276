"""What to read with a forecast, and the flags of the questions that were not asked."""

import shlex

from srnets.answers.answerer import Answers
from srnets.answers.questions import COST_FLAGS
from srnets.history import FailureHistory
from srnets.history.log_start import log_start
from srnets.readers import Reading
from srnets.report.words.phrases import Clock, counted, listed, whole


def warnings(answers: Answers, reading: Reading) -> list[str]:
    """What may make the figures wrong: the reader's warnings, the most serious first, and then our own."""
    return [*reading.warnings, *_cautions(answers, reading)]


def notes(answers: Answers, reading: Reading, with_cautions: bool = True) -> list[str]:
    found = [*answers.futures.fit.notes, *(_cautions(answers, reading) if with_cautions else [])]
    if not answers.futures.fit.has_distribution:
        found.append("This model gives no intervals here, so the doubt about each figure is unknown.")
    if answers.deadline:
        found.append(
            "The forecast describes the plan: it does not tell what moving the release day would do, and a "
            "rate that falls because testing stops is no growth in reliability."
        )
    if reading.later_fixes and (last := reading.last_fix):
        later = counted(whole(reading.later_fixes), "later resolution")
        found.append(
            f"Open bugs are those of {Clock(answers.history).now}. The export has {later}; "
            f"if it is complete to then, give --end {last:%Y-%m-%d}."
        )
    return found


def advice_on_versions(answers: Answers, reading: Reading) -> list[str]:
    if not reading.version_column or answers.history.version or answers.growth.growing:
        return []
    flag = f"--by {shlex.quote(reading.version_column)}"
    return [f"The export holds several versions, which can hide each other's trend; {flag} will tell more."]


def hints(answers: Answers, effort_asked: bool) -> list[str]:
    asked, history, clock, found = answers.questions, answers.history, Clock(answers.history), []
    if answers.growth.too_few:
        return []
    if clock.of_tracker and history.release_time is None:
        found.append(
            "For the release day's figures, give --release-date, or every release's day with --releases."
        )
    elif clock.of_tracker and not (history.project and history.project.dated):
        found.append("To compare with earlier releases, give a table of versions and days with --releases.")
    if not asked.has_target:
        flags = ["--target-open"] * bool(history.fixes)
        flags += ["--target-escapes"] * (answers.spans.escapes_end is not None)
        flags += [f"--target-rate ({clock.noun}s per {clock.one_unit})"]
        flags += ["--target-reliability with --mission"] * (not clock.of_tracker)
        found.append(f"For the odds of a release, give one or more of {listed(flags)}.")
    elif history.release_time is None and not clock.of_tracker:
        found.append("For the odds on a given day, give --release-date.")
    elif answers.deadline and asked.hold is None and answers.decision and answers.decision.hold:
        found.append("To judge by the release day alone, give --hold 0.")
    if "least_cost" not in answers.readiness and answers.growth.falling and not clock.of_tracker:
        found.append(f"For the cheapest release time, give {COST_FLAGS}.")
    if history.covariates and history.kind == "grouped" and not effort_asked:
        found.append("For what more test effort would find, give --plan, --budget or --find.")
    return found


def _cautions(answers: Answers, reading: Reading) -> list[str]:
    found, spans = [], answers.spans
    furthest = (
        f"the next {Clock(answers.history).length(spans.reach)}, the furthest that this history can support"
    )
    if reading.all_fixed:
        found.append(
            "Every bug in the export is resolved. If it leaves out the open ones, every figure is too low."
        )
    if answers.deadline and _begins_after_last_release(answers.history):
        found.append(
            "The export begins after the last release, so it shows no release day, and may lack this "
            "version's first bugs. The escapes may be far too low; export from before that release."
        )
    if answers.deadline > spans.reach:
        found.append(f"The release date lies past {furthest}; any odds are those of that last day.")
    if spans.horizon > spans.reach:
        found.append(f"The horizon goes past {furthest}.")
    return found


def _begins_after_last_release(history: FailureHistory) -> bool:
    """Whether the other versions have only their late reports."""
    if history.version is None or history.project is None:
        return False
    days = [release.time or 0 for release in history.project.dated if len(release.found)]
    return bool(days) and days[-1] < log_start(history)
