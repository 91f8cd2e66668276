"""This module writes the part of the forecast report that says how well the model did in the self-check.

The self-check is a small backtest on the user's own failure data (the history). It forecasts from earlier
dates, and compares each forecast with what then happened. Each such forecast is called a replay. If possible,
each replay starts some time before one of the project's past releases. Otherwise the replays start at earlier
points of the history. The model is compared with a baseline, which assumes that last month's failure rate
continues. In the scores, `origins` is the number of replays.

The input is a Briefing, which holds all the results of one run of `srnets forecast`. Escapes are the bugs
reported in the 13 weeks after a release. A gate is the user's limit on the open bugs of one kind on the
release day, and a target is a value to reach before releasing, such as a failure rate.

A `Clock` words the times of a history, and its `noun` is "bug" or "failure". `whole` formats a number rounded
to an integer, `count` formats it with up to one decimal, and `counted` adds a noun, as in "3 times".
"""

from srnets.answers.meeting.briefing import Briefing
from srnets.answers.self_check.scores import BASELINE, CountScores, SelfCheck
from srnets.report.words.phrases import (
    Clock,
    Table,
    count,
    counted,
    odds,
    unrounded_number,
    whole,
    with_interval,
)

# The report calls the forecast intervals too narrow if the share of outcomes inside them is more than this
# far below their stated level: below 70% for 90% intervals, for example. The value was set by hand.
_COVERAGE_SLACK = 0.2


def check_sentences(briefing: Briefing) -> list[str]:
    """Return sentences that compare the model with the baseline, or say why there was no self-check."""
    answers, check = briefing.answers, briefing.self_check
    clock = Clock(answers.history)
    if answers.saved:
        return [
            "A saved fit is not checked on earlier dates, since it may have been fitted to the very data "
            "that would test it. To get a check, give the name of a model instead of a file."
        ]
    # The selected bugs, such as the blockers, are `rare` if they are too few to fit a model to.
    if answers.rare:
        return [f"These {clock.noun}s are too few to check the forecast on, so take the figures as rough."]
    if check is None:
        return ["The history is too short to check this model on it, so take the figures as rough."]
    scores, replay_count = check.counts, check.counts.origins
    if check.of_releases:
        which_releases = (
            f"each of {replay_count} earlier releases" if replay_count > 1 else "an earlier release"
        )
        escapes_phrase = " and the escapes" if any(replay.escapes for replay in check.replays) else ""
        when_and_what = (
            f"{clock.roughly(check.horizon)} before {which_releases}, "
            f"for the bugs until the release day{escapes_phrase}"
        )
    else:
        forecast_quantity = f"the {clock.noun}s of the next {clock.length(check.horizon).removeprefix('1 ')}"
        when_and_what = (
            f"at {counted(str(replay_count), 'earlier point')} of this history, for {forecast_quantity}"
        )
    sentences = [f"The forecast was replayed {when_and_what}. It {_error_phrase(scores, clock)}."]
    if check.model != BASELINE:
        baseline_rate = "last month's rate" if clock.dated else "the recent rate"
        errors_print_alike = _error_phrase(check.baseline, clock) == _error_phrase(scores, clock)
        comparison = ": the baseline did better" if check.baseline_better and not errors_print_alike else ""
        sentences.append(
            f"Continuing {baseline_rate} (the baseline) {_error_phrase(check.baseline, clock)}{comparison}."
        )
    if scores.intervals:
        level = answers.questions.level
        is_too_narrow = scores.intervals_held / scores.intervals < level - _COVERAGE_SLACK
        sentences.append(
            f"The {unrounded_number(100 * level)}% intervals contained the outcome "
            f"{scores.intervals_held} of {counted(str(scores.intervals), 'time')}"
            + (", so take them as too narrow." if is_too_narrow else ".")
        )
    return sentences + _open_bug_and_target_sentences(briefing, check)


def replay_tables(briefing: Briefing) -> list[Table]:
    """Return a list with one table of the replays, or an empty list.

    Only replays of earlier releases are listed, because there are few enough of them.
    """
    if not briefing.self_check or not briefing.self_check.of_releases:
        return []
    rows = []
    for replay in reversed(briefing.self_check.replays):
        comparisons = {
            "Until release": replay.failures,
            "Open at release": replay.open_bugs,
            "Escapes": replay.escapes,
        }
        for label, comparison in comparisons.items():
            if comparison:
                # The forecast is NaN, and so fails this test, if the model gave none.
                forecast = with_interval(comparison.forecast) if comparison.forecast.value >= 0 else "none"
                # The version is printed only in the first of a release's rows.
                version = replay.version if comparison is replay.failures else ""
                rows.append(
                    [version or "", label, forecast, whole(comparison.actual), whole(comparison.naive)]
                )
    return [Table(["Release", "Bugs", "Model's forecast", "Happened", "Baseline's forecast"], rows)]


def _open_bug_and_target_sentences(briefing: Briefing, check: SelfCheck) -> list[str]:
    """Return sentences on how well the replays forecast the open bugs and the odds of the target."""
    sentences = []
    if open_scores := check.open_bugs:
        sentences.append(
            f"The forecast of open bugs was off by {count(open_scores.mean_error)} on average, and its "
            f"interval contained the outcome {open_scores.intervals_held} of "
            f"{counted(str(open_scores.origins), 'time')}. Assuming that the number of open bugs stays the "
            f"same was off by {count(open_scores.holding_error)}."
        )
    if odds_scores := check.odds:
        brier_note = f" (Brier score {odds_scores.brier_score:.2f}; always saying 50% scores 0.25)"
        # The Brier score is left out if each bug has a date, as in the data from a bug tracker.
        brier_note = "" if Clock(briefing.answers.history).of_tracker else brier_note
        sentences.append(
            f"The odds of meeting the target averaged {odds(odds_scores.mean_chance)}, and it was met "
            f"{odds_scores.met} of {counted(str(odds_scores.origins), 'time')}{brier_note}."
        )
    elif briefing.answers.chance is not None:
        sentences.append("There is too little data to check the odds of meeting the target.")
    # `deadline` is the time left until the release day, or 0 if no release day lies ahead.
    if briefing.gates and briefing.answers.deadline:
        sentences.append(
            "The gates were not replayed; their odds are less sure, since a few severe bugs are harder to "
            "forecast than all bugs."
        )
    return sentences


def _error_phrase(scores: CountScores, clock: Clock) -> str:
    """Return a phrase such as "was off by 3 bugs on average", or one that says how often forecasts failed."""
    if scores.failed:
        return f"gave no figure {scores.failed} of {counted(str(scores.origins), 'time')}"
    return f"was off by {counted(count(scores.mean_error), clock.noun)} on average"
