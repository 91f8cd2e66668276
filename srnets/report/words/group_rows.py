"""The answers by group as one table and a verdict on it. Finished versions share one line below it."""

import math

from srnets.answers.answerer import Answers
from srnets.answers.groups import GroupAnswers
from srnets.answers.readiness import GOOD_ODDS
from srnets.readers import GroupedReading
from srnets.report.words.phrases import Clock, Table, counted, given, listed, odds, whole, with_interval
from srnets.report.words.targets import goal, when
from srnets.report.words.trend import shortfall, trend_cautions
from srnets.report.words.verdict import Tone, Verdict, marked_if_incomplete
from srnets.series.weeks import ESCAPE_WEEKS

_TRENDS = {
    "growing": "slower than before",
    "past_peak": "past its peak",
    "surge": "surging",
    "no_trend": "no clear trend",
    "worsening": "rising",
}
_MOST_NAMED = 5


def listed_groups(export: GroupedReading, groups: list[GroupAnswers]) -> list[GroupAnswers]:
    """Those with a row of their own: not a version that is finished, or has no bug yet."""
    return [each for each in groups if not each.finished and (each.group.failures or not export.by_version)]


def group_table(export: GroupedReading, total: Answers, groups: list[GroupAnswers]) -> Table:
    """The last row is the whole export's. A column stands only if some row has a cell in it."""
    clock, horizon, live, rows = Clock(total.history), total.spans.horizon, listed_groups(export, groups), []
    for found in live:
        reason = f"too early: {found.reason}".replace("failure", clock.noun) if found.small else "no forecast"
        row = _cells(found.answers) if found.answers else {"trend": reason}
        if found.group.release_time is not None:
            row["day"] = clock.date(found.group.release_time) or ""
        rows.append(row | {"name": found.group.name, "found": whole(found.group.failures)})
    rows.append(_cells(total) | {"name": "All together", "found": whole(total.history.failures)})
    to_the_day = any(each.coming_release for each in _all_answers(total, live))
    headings = {
        "name": export.column,
        "day": "Release day",
        "odds": "Odds",
        "good_odds": f"{GOOD_ODDS:.0%} odds",
        "found": f"{clock.noun.capitalize()}s",
        "trend": "Trend",
        "coming": "Still to come" if to_the_day else f"Next {clock.stretch(horizon)}",
        "open_now": "Open now",
        "open_then": "Open then" if to_the_day else f"Open {clock.on(horizon)}",
        "escapes": "Escapes",
    }
    kept = [key for key in headings if any(row.get(key) for row in rows)]
    return Table([headings[key] for key in kept], [[row.get(key, "") for key in kept] for row in rows])


def table_notes(export: GroupedReading, total: Answers, groups: list[GroupAnswers]) -> list[str]:
    live, clock, notes = listed_groups(export, groups), Clock(total.history), []
    noun, answered = clock.noun, _all_answers(total, live)
    if finished := [each.group for each in groups if each.finished]:
        histories = [group.reading.history for group in finished if group.reading]
        still_open = sum(int(each.open_at(each.end)) for each in histories if each.fixes)
        names = [group.name for group in finished]
        span = (
            listed(names)
            if len(names) <= _MOST_NAMED
            else f"{', '.join(names[:2])} .. {', '.join(names[-2:])}"
        )
        bugs = counted(whole(sum(group.failures for group in finished)), noun)
        bugs += (
            f", of which {whole(still_open)} {'is' if still_open == 1 else 'are'} open" if still_open else ""
        )
        notes.append(f"Finished: {counted(str(len(names)), 'version')} ({span}), with {bugs}.")
    if empty := [each.group.name for each in groups if not each.finished and each not in live]:
        notes.append(f"No {noun}s yet: {_named(empty)}.")
    if {bool(each.coming_release) for each in answered} == {True, False}:
        notes.append(
            f"A row without a coming release day looks ahead to {clock.moment(total.spans.horizon)}."
        )
    if any(each.at_release and each.at_release.escapes for each in answered):
        notes.append(f"Escapes are all of a row's {noun}s in the {ESCAPE_WEEKS} weeks after its release day.")
    if any(each.small and each.answers for each in live):
        notes.append("Where it is too early, the figures are rough.")
    notes += [
        f"No forecast for {each.group.name}: {each.reason}" for each in live if each.reason and not each.small
    ]
    if export.shared:
        notes.append(
            f"{counted(whole(export.shared), 'bug')} with several values count in each of their groups."
        )
    return notes


def group_verdict(export: GroupedReading, total: Answers, groups: list[GroupAnswers]) -> Verdict:
    live, clock = listed_groups(export, groups), Clock(total.history)
    judged = {each.group.name: each.answers for each in live if each.answers and not each.small}
    column, kind = ("version", "live version") if export.by_version else (export.column, "group")
    sentences = []
    if total.decision:
        bar = total.questions.require or GOOD_ODDS
        behind = [name for name, answers in judged.items() if (answers.chance or 0) < bar]
        waits = {round(answers.deadline, 6) for answers in judged.values()}
        day = when(total, total.decision, waits.pop()) if len(waits) == 1 else "for its own day"
        state = f"at least {given(100 * bar)}% odds of meeting the target {day}"
        sentences.append(
            f"The target is {listed([goal(total, one) for one in total.decision.targets])}, for each."
        )
    else:
        behind = [name for name, answers in judged.items() if not answers.growth.falling]
        state = f"fewer new {clock.noun}s than before"
    unlisted = [each for each in groups if each not in live]
    lists = {
        "Below those odds" if total.decision else "Not shown to be slowing": behind,
        "Too early to tell": [each.group.name for each in live if each.small],
        "No forecast": [each.group.name for each in live if each.reason and not each.small],
        "Not listed, but short of the required odds": [
            each.group.name for each in unlisted if not each.passed
        ],
    }
    sentences += [f"{label}: {_named(names)}." for label, names in lists.items() if names]
    ahead = len(judged) - len(behind)
    share = f"{ahead} of {counted(str(len(live)), kind)}" if ahead else f"no {kind}"
    headline = f"By {column}: {share} {'have' if ahead > 1 else 'has'} {state}"
    all_well = live and ahead == len(live) and all(each.passed for each in groups)
    tone: Tone = "good" if all_well else "bad" if behind and not ahead else "doubtful"
    coming = [
        (answers.deadline, name)
        for name, answers in judged.items()
        if answers.history.version and answers.coming_release
    ]
    if not live:
        headline, tone = f"By {column}: no version is live", "neutral"
    elif all(each.small for each in live):
        headline = f"Too early to tell: no {kind} has enough data for a verdict"
    elif export.by_version and not total.decision and len({wait for wait, _ in coming}) == len(coming) > 0:
        wait, name = min(coming)
        headline, tone = f"{counted(str(len(live)), kind)}: {name} is due {clock.on(wait)}", "neutral"
    return marked_if_incomplete(headline, [*sentences, *trend_cautions(total)], tone, export.whole)


def _all_answers(total: Answers, live: list[GroupAnswers]) -> list[Answers]:
    return [total, *(each.answers for each in live if each.answers)]


def _cells(answers: Answers) -> dict[str, str]:
    growth, ahead, release = answers.growth, answers.coming_release or answers.at_horizon, answers.at_release
    figures = {"coming": ahead.failures, "open_then": ahead.open_bugs, "escapes": release and release.escapes}
    chance, good_odds = _odds(answers)
    return {key: with_interval(figure) for key, figure in figures.items() if figure} | {
        "day": Clock(answers.history).moment(release.wait) if release else "",
        "trend": f"too early: {shortfall(answers)}" if growth.too_few else _TRENDS[growth.status],
        "open_now": "" if answers.open_now is None else whole(answers.open_now),
        "odds": chance,
        "good_odds": good_odds,
    }


def _odds(answers: Answers) -> tuple[str, str]:
    """For the row's day or else for now; and, without a day, when they become good."""
    found = answers.decision
    if found is None or found.odds is None:
        return "no release day" if found and found.status == "no_date" else "", ""
    chance, wait = odds(found.odds.by(answers.deadline)), found.odds.horizon_for(GOOD_ODDS)
    if answers.deadline or found.tied_to_the_day:
        return chance, ""
    good = (
        "no date"
        if found.wait is None
        else "not in sight"
        if math.isinf(wait)
        else when(answers, found, wait)
    )
    return f"{chance} now", good


def _named(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], f"{more} more"] if more > 1 else names)
