"""This module writes the table of gates, and the list of the open bugs that count against them.

A gate limits the open bugs of one kind on the release day, such as no blockers. An OpenLimit is either a gate
or --target-open, which limits all open bugs.
"""

from srnets.answers.meeting.changes import Changes
from srnets.answers.meeting.gates import OpenBug, OpenLimit
from srnets.report.words.filters import short_condition
from srnets.report.words.phrases import Clock, Table, counted, odds, whole, with_interval

# List at most this many bugs, since a meeting cannot go through more. The JSON lists them all.
_MOST_BUGS_LISTED = 25


def limit_name(limit: OpenLimit) -> str:
    """Return a gate's short name, such as "Blocker or Critical", or that of --target-open."""
    if limit.gate:
        short = short_condition(limit.condition)
        # If the condition could not be shortened, quote it, so that it reads as a name in a sentence.
        return f'"{short}"' if short == limit.condition else short
    return "; ".join(map(short_condition, limit.reading.filters_within_release)) or "All bugs"


def count_against(limit: OpenLimit) -> str:
    """Return a limit's count in words, for a go or a no-go."""
    if limit.gate:
        return f"{limit_name(limit)} has {whole(limit.open_now)} open (limit {whole(limit.limit)})"
    verb = "is" if limit.open_now == 1 else "are"
    return f"{counted(whole(limit.open_now), 'bug')} {verb} open against a limit of {whole(limit.limit)}"


def gate_table(gates: list[OpenLimit], changes: Changes | None) -> Table | None:
    """Return a row for each gate, or None without gates."""
    if not gates:
        return None
    rows = []
    for index, gate in enumerate(gates):
        row = {"Gate": limit_name(gate), "Limit": whole(gate.limit), "Open now": whole(gate.open_now)}
        if not gate.deadline:
            row["Verdict"] = "kept" if gate.chance else "exceeded"
        else:
            row["Open on the day"] = with_interval(gate.open_on_day) if gate.open_on_day else ""
            row["Odds"] = "none yet" if gate.chance is None else odds(gate.chance)
        if changes and gate.history.release_time is not None:
            chance, clock = changes.gates[index].chance_then, Clock(gate.history)
            was_a_forecast = (
                gate.history.release_time > gate.history.end - changes.length and chance is not None
            )
            row[f"Odds {clock.ago(changes.length)}"] = odds(chance or 0) if was_a_forecast else ""
        row["Happened"] = "" if gate.happened is None else f"{whole(gate.happened)} open"
        rows.append(row)
    return Table.of(rows)


def bug_list(limits: list[OpenLimit]) -> tuple[list[Table], list[str]]:
    """Return a table of the open bugs, and a sentence if it leaves some out.

    Each bug is listed once, under the strictest limit that counts it, and the oldest come first.
    """
    rows: list[dict[str, str]] = []
    seen: set[OpenBug] = set()
    for limit in sorted(limits, key=lambda each: each.limit):
        for bug in (bug for bug in limit.bugs if bug not in seen):
            age = counted(whole(int(bug.age)), "day") if bug.age >= 1 else "under a day"
            name = limit_name(limit) if sum(bool(each.bugs) for each in limits) > 1 else ""
            rows.append({"Bug": bug.key, "Priority": bug.priority, "Age": age, "First counts against": name})
        seen.update(limit.bugs)
    more = len(rows) - _MOST_BUGS_LISTED
    after = (
        [f"{whole(more)} more {'is' if more == 1 else 'are'} not listed; the JSON has all."]
        if more > 0
        else []
    )
    return [Table.of(rows[:_MOST_BUGS_LISTED])] if rows else [], after
