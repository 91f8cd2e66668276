"""This module writes the report's table of gates, and its list of the open bugs that the gates count.

A gate is a limit on the open bugs of one kind on the release day, such as no blockers. An OpenLimit is either
a gate or the flag --target-open, which limits the open bugs of all kinds. `report/outline.py` puts the tables
into the report. "Odds" means the probability that a limit is kept on the release day.
"""

from srnets.answers.meeting.changes import Changes
from srnets.answers.meeting.gates import OpenBug, OpenLimit
from srnets.report.words.filters import short_condition
from srnets.report.words.phrases import Clock, Table, counted, odds, whole, with_interval

# The report lists at most this many bugs, and the JSON output lists them all. The number was set by hand, as
# an estimate of how many bugs people can go through in a release meeting.
_MOST_BUGS_LISTED = 25


def limit_name(limit: OpenLimit) -> str:
    """Return a short name for the bugs that a limit counts, such as "Blocker or Critical".

    A gate is named after the filter that selects its bugs, so "Priority is Blocker" gives "Blocker". For
    --target-open the name is made in the same way from the --where filters, leaving out those on the version
    or the project. It is "All bugs" if no filter remains.
    """
    if limit.gate:
        short_name = short_condition(limit.condition)
        # If the condition could not be shortened, quote it, so that it reads as a name in a sentence.
        return f'"{short_name}"' if short_name == limit.condition else short_name
    return "; ".join(map(short_condition, limit.reading.filters_within_release)) or "All bugs"


def open_count_phrase(limit: OpenLimit) -> str:
    """Return a phrase that compares the number of bugs open now with the limit.

    The report uses it when today's counts decide whether to release. An example is "Blocker has 2 open (limit
    0)".
    """
    if limit.gate:
        return f"{limit_name(limit)} has {whole(limit.open_now)} open (limit {whole(limit.limit)})"
    verb = "is" if limit.open_now == 1 else "are"
    return f"{counted(whole(limit.open_now), 'bug')} {verb} open against a limit of {whole(limit.limit)}"


def gate_table(gates: list[OpenLimit], changes: Changes | None) -> Table | None:
    """Return a table with a row for each gate, or None if there are no gates.

    `changes` compares today's forecast with one made at an earlier time, and `changes.length` is how long ago
    that was. If `changes` is given, the table also shows each gate's odds at that time.
    """
    if not gates:
        return None
    rows = []
    for index, gate in enumerate(gates):
        row = {"Gate": limit_name(gate), "Limit": whole(gate.limit), "Open now": whole(gate.open_now)}
        # `deadline` is the time until the release day. If it is 0, today's count decides, and `chance` is 0
        # or 1.
        if not gate.deadline:
            row["Verdict"] = "kept" if gate.chance else "exceeded"
        else:
            row["Open on the day"] = with_interval(gate.open_on_day) if gate.open_on_day else ""
            row["Odds"] = "none yet" if gate.chance is None else odds(gate.chance)
        if changes and gate.history.release_time is not None:
            earlier_chance, clock = changes.gates[index].chance_then, Clock(gate.history)
            # The earlier chance was a forecast only if the release day was still to come at that time.
            has_earlier_odds = (
                gate.history.release_time > gate.history.end - changes.length and earlier_chance is not None
            )
            row[f"Odds {clock.ago(changes.length)}"] = odds(earlier_chance or 0) if has_earlier_odds else ""
        # The actual number of open bugs can be known if the user forecasts from a past date, with --end.
        row["Happened"] = "" if gate.actual_open_on_day is None else f"{whole(gate.actual_open_on_day)} open"
        rows.append(row)
    return Table.of(rows)


def bug_list(limits: list[OpenLimit]) -> tuple[list[Table], list[str]]:
    """Return the table of the open bugs, and a sentence that says how many bugs did not fit in the table.

    The table and the sentence are each returned in a list, which is empty if there is nothing to show. Each
    bug is listed once, under the lowest limit that counts it. Within a limit, the oldest bugs come first.
    """
    rows: list[dict[str, str]] = []
    listed_bugs: set[OpenBug] = set()
    for limit in sorted(limits, key=lambda each: each.limit):
        for bug in (bug for bug in limit.bugs if bug not in listed_bugs):
            age = counted(whole(int(bug.age)), "day") if bug.age >= 1 else "under a day"
            # The limit's name is only needed if more than one limit has open bugs.
            name = limit_name(limit) if sum(bool(each.bugs) for each in limits) > 1 else ""
            rows.append({"Bug": bug.key, "Priority": bug.priority, "Age": age, "First counts against": name})
        listed_bugs.update(limit.bugs)
    unlisted_count = len(rows) - _MOST_BUGS_LISTED
    verb = "is" if unlisted_count == 1 else "are"
    closing_sentences = (
        [f"{whole(unlisted_count)} more {verb} not listed; --json lists all of them."]
        if unlisted_count > 0
        else []
    )
    return [Table.of(rows[:_MOST_BUGS_LISTED])] if rows else [], closing_sentences
