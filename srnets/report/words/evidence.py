"""The self-check in words: what the model would have said earlier, and what happened."""

from srnets.answers.answerer import Answers
from srnets.answers.self_check.trust import BASELINE, Record, SelfCheck
from srnets.report.words.phrases import Clock, Table, count, counted, given, odds, whole, with_interval

# Intervals that held this much less often than they claim are called too narrow.
_COVERAGE_SLACK = 0.2


def trust_sentences(answers: Answers) -> list[str]:
    trust, clock = answers.trust, Clock(answers.history)
    if answers.saved:
        return [
            "A saved fit is not replayed, since it may have seen this history. Name a model to get a check."
        ]
    if trust is None:
        return ["The history is too short to check this model on it, so take the figures as rough."]
    record, points = trust.record, trust.record.origins
    if trust.of_releases:
        each = f"each of {points} earlier releases" if points > 1 else "an earlier release"
        asked = f"{clock.roughly(trust.wait)} before {each}, for the bugs until the day and the escapes"
    else:
        ahead = f"the {clock.noun}s of the next {clock.length(trust.wait).removeprefix('1 ')}"
        asked = f"at {counted(str(points), 'earlier point')} of this history, for {ahead}"
    sentences = [f"The forecast was replayed {asked}. It {_miss(record, clock)}."]
    if trust.model != BASELINE:
        naive = "last month's rate" if clock.dated else "the recent rate"
        tied = _miss(trust.baseline, clock) == _miss(record, clock)
        better = ": the baseline did better" if trust.baseline_better and not tied else ""
        sentences.append(f"Continuing {naive} {_miss(trust.baseline, clock)}{better}.")
    if record.intervals:
        level = answers.questions.level
        narrow = record.intervals_held / record.intervals < level - _COVERAGE_SLACK
        sentences.append(
            f"The {given(100 * level)}% intervals held {record.intervals_held} of "
            f"{counted(str(record.intervals), 'time')}" + (", so take them as too narrow." if narrow else ".")
        )
    return sentences + _open_bugs_and_odds(answers, trust)


def replay_table(answers: Answers) -> Table | None:
    """For earlier releases, of which there are few enough to list."""
    if not answers.trust or not answers.trust.of_releases:
        return None
    rows = []
    for each in reversed(answers.trust.replays):
        checks = {"Until the day": each.failures, "Open on it": each.open_bugs, "Escapes": each.escapes}
        for name, check in checks.items():
            if check:
                said = with_interval(check.said) if check.said.value >= 0 else "none"
                version = each.trial.version if check is each.failures else ""
                rows.append([version or "", name, said, whole(check.actual), whole(check.naive)])
    return Table(["Release", "Bugs", "It would have said", "Happened", "Last month continued"], rows)


def _open_bugs_and_odds(answers: Answers, trust: SelfCheck) -> list[str]:
    sentences = []
    if bugs := trust.open_bugs:
        sentences.append(
            f"Open bugs were off by {count(bugs.mean_error)} on average, and their interval held "
            f"{bugs.intervals_held} of {counted(str(bugs.origins), 'time')}; assuming no change was off by "
            f"{count(bugs.holding_error)}."
        )
    if record := trust.odds:
        score = f" (Brier score {record.brier_score:.2f}; a coin scores 0.25)"
        score = "" if Clock(answers.history).of_tracker else score
        sentences.append(
            f"The odds of meeting the target averaged {odds(record.mean_chance)}, and it was met "
            f"{record.met} of {counted(str(record.origins), 'time')}{score}."
        )
    elif answers.chance is not None:
        sentences.append("There is too little to check the odds on.")
    return sentences


def _miss(record: Record, clock: Clock) -> str:
    if record.failed:
        return f"gave no figure {record.failed} of {counted(str(record.origins), 'time')}"
    return f"was off by {counted(count(record.mean_error), clock.noun)} on average"
