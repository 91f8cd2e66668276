"""This module puts the self-check into words: what the model would have said earlier, and what happened.

The self-check forecasts the user's own history from earlier dates, and each such forecast is a replay. The
model is compared with a baseline that continues last month's rate.
"""

from srnets.answers.meeting.briefing import Briefing
from srnets.answers.self_check.scores import BASELINE, CountScores, SelfCheck
from srnets.report.words.phrases import Clock, Table, count, counted, given, odds, whole, with_interval

# Intervals are called too narrow if the share of outcomes inside them is more than this far below their
# stated level. The value was set by hand.
_COVERAGE_SLACK = 0.2


def check_sentences(briefing: Briefing) -> list[str]:
    """Return how the model did beside the baseline, or why it was not checked."""
    answers, check = briefing.answers, briefing.self_check
    clock = Clock(answers.history)
    if answers.saved:
        return [
            "A saved fit is not replayed, since it may have seen this history. Name a model to get a check."
        ]
    if answers.rare:
        return [f"These {clock.noun}s are too few to check the forecast on, so take the figures as rough."]
    if check is None:
        return ["The history is too short to check this model on it, so take the figures as rough."]
    scores, origins = check.counts, check.counts.origins
    if check.of_releases:
        each = f"each of {origins} earlier releases" if origins > 1 else "an earlier release"
        escapes = " and the escapes" if any(replay.escapes for replay in check.replays) else ""
        asked = f"{clock.roughly(check.horizon)} before {each}, for the bugs until the day{escapes}"
    else:
        ahead = f"the {clock.noun}s of the next {clock.length(check.horizon).removeprefix('1 ')}"
        asked = f"at {counted(str(origins), 'earlier point')} of this history, for {ahead}"
    sentences = [f"The forecast was replayed {asked}. It {_miss(scores, clock)}."]
    if check.model != BASELINE:
        naive = "last month's rate" if clock.dated else "the recent rate"
        tied = _miss(check.baseline, clock) == _miss(scores, clock)
        better = ": the baseline did better" if check.baseline_better and not tied else ""
        sentences.append(f"Continuing {naive} {_miss(check.baseline, clock)}{better}.")
    if scores.intervals:
        level = answers.questions.level
        narrow = scores.intervals_held / scores.intervals < level - _COVERAGE_SLACK
        sentences.append(
            f"The {given(100 * level)}% intervals held {scores.intervals_held} of "
            f"{counted(str(scores.intervals), 'time')}" + (", so take them as too narrow." if narrow else ".")
        )
    return sentences + _open_bugs_and_odds(briefing, check)


def replay_tables(briefing: Briefing) -> list[Table]:
    """Return a table of the replays if they were of earlier releases, which are few enough to list."""
    if not briefing.self_check or not briefing.self_check.of_releases:
        return []
    rows = []
    for each in reversed(briefing.self_check.replays):
        checks = {"Until the day": each.failures, "Open on it": each.open_bugs, "Escapes": each.escapes}
        for name, check in checks.items():
            if check:
                said = with_interval(check.said) if check.said.value >= 0 else "none"
                version = each.version if check is each.failures else ""
                rows.append([version or "", name, said, whole(check.actual), whole(check.naive)])
    return [Table(["Release", "Bugs", "It would have said", "Happened", "Last month continued"], rows)]


def _open_bugs_and_odds(briefing: Briefing, check: SelfCheck) -> list[str]:
    sentences = []
    if bugs := check.open_bugs:
        sentences.append(
            f"Open bugs were off by {count(bugs.mean_error)} on average, and their interval held "
            f"{bugs.intervals_held} of {counted(str(bugs.origins), 'time')}; assuming no change was off by "
            f"{count(bugs.holding_error)}."
        )
    if scores := check.odds:
        brier = f" (Brier score {scores.brier_score:.2f}; a coin scores 0.25)"
        brier = "" if Clock(briefing.answers.history).of_tracker else brier
        sentences.append(
            f"The odds of meeting the target averaged {odds(scores.mean_chance)}, and it was met "
            f"{scores.met} of {counted(str(scores.origins), 'time')}{brier}."
        )
    elif briefing.answers.chance is not None:
        sentences.append("There is too little to check the odds on.")
    if briefing.gates and briefing.answers.deadline:
        sentences.append(
            "The gates were not replayed, and a few severe bugs are harder to forecast than all bugs."
        )
    return sentences


def _miss(scores: CountScores, clock: Clock) -> str:
    if scores.failed:
        return f"gave no figure {scores.failed} of {counted(str(scores.origins), 'time')}"
    return f"was off by {counted(count(scores.mean_error), clock.noun)} on average"
