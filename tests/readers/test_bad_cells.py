"""One odd cell costs its row at most, and is named."""

import csv
import io
import random
from collections import Counter
from datetime import datetime, timedelta

import pytest

from srnets import SrnetsError

EPOCH = datetime(1970, 1, 1)
CREATED = [datetime(2024, 3, 4, 9) + timedelta(hours=37 * at + at % 5) for at in range(40)]
SPELLINGS = {
    "iso": lambda moment: f"{moment:%Y-%m-%dT%H:%M:%SZ}",
    "jira": lambda moment: f"{moment:%d/%b/%y %I:%M %p}",
    "day first": lambda moment: f"{moment:%d/%m/%Y %H:%M}",
    "days alone": lambda moment: f"{moment:%m/%d/%Y}",
    "compact": lambda moment: f"{moment:%Y%m%d}",
    "milliseconds": lambda moment: f"{(moment - EPOCH).total_seconds() * 1000:.1f}",
    "day numbers": lambda moment: f"{(moment - datetime(1899, 12, 30)) / timedelta(1):.6f}",
}
NO_DATES = [
    *(
        "soon",
        "#VALUE!",
        "17097409",
        "-5",
        "1e999",
        "1709758980000000.0",
        "1,5",
        "日付",
        "2024-13-45",
        "x" * 5000,
    ),
    *(
        "1970-01-02",
        "1900-01-01",
        "9999-12-31",
        "2124-03-20",
        "2024-03-20 25:61",
        "31/02/2024",
        'a "b", c\nd',
    ),
]
OTHERS = [
    "",
    " ",
    "0",
    "Bug",
    "Task",
    "Total",
    "Done",
    "Open",
    "A-3",
    "2024-04-01 10:30",
    "45380",
    "2023-03-20",
]


def export(spell=SPELLINGS["iso"]):
    rows = [["Issue key", "Summary", "Issue Type", "Status", "Resolution", "Created", "Resolved", "Labels"]]
    for at, created in enumerate(CREATED):
        done = at % 3 == 0 and at < 36
        state = ["Done", "Fixed"] if done else ["Open", ""]
        dates = [spell(created), spell(created + timedelta(2)) if done else ""]
        rows.append([f"A-{at}", f"Fault {at}", "Story" if at % 8 == 7 else "Bug", *state, *dates, "ui"])
    return rows


def text(rows):
    out = io.StringIO()
    csv.writer(out).writerows(rows)
    return out.getvalue()


def dates(history, times):
    return Counter(f"{history.date_at(time + 1e-5):%F %R}" for time in times)


def bugs(history):
    """When each bug was found, and when each fixed one was found and fixed."""
    pairs = zip(history.fixes.found, history.fixes.times, strict=True)
    fixed = Counter(tuple(dates(history, pair)) for pair in pairs)
    return dates(history, history.failure_times), fixed


@pytest.mark.slow
@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("columns", [range(8), (0, 5, 6)], ids=["jira", "bare"])
def test_one_spoilt_cell_changes_its_row_at_most(reading, spelling, columns):
    rng = random.Random(spelling)
    good = [[row[at] for at in columns] for row in export(SPELLINGS[spelling])]
    before = reading(text(good), end="2024-06-30")
    assert before.warnings == []
    for _ in range(50):
        rows = [list(row) for row in good]
        line = rng.choice([2, len(rows), rng.randrange(2, len(rows))])
        heading = rng.choice([*rows[0], "Created", "Created", "Resolved"])
        value = rows[line - 1][rows[0].index(heading)] = rng.choice(NO_DATES + OTHERS)
        try:
            after = reading(text(rows), end="2024-06-30")
        except SrnetsError as error:
            assert f"line {line}" in str(error)
            continue
        for old, new in zip(bugs(before.history), bugs(after.history), strict=True):
            assert max((old - new).total(), (new - old).total()) <= 1, (line, heading, value)
        if heading in ("Created", "Resolved") and value in NO_DATES and "Story" not in rows[line - 1]:
            assert f"line {line} " in " ".join(after.warnings), (line, heading, value)


def spoilt(cells, column=5):
    rows = export()
    for line, value in cells.items():
        rows[line - 1][column] = value
    return text(rows)


@pytest.mark.parametrize("value", ["1970-01-01T04:44:57Z", "2014-03-20", "2023-03-20", "2099-03-20"])
def test_a_date_that_cannot_be_right_does_not_stretch_the_history(reading, value):
    found = reading(spoilt({10: value}))
    assert (found.history.failures, found.history.end < 62) == (34, True)
    assert f"Left out 1 row whose 'Created' is not a usable date: line 10 ('{value}')." in found.warnings


def test_an_old_bug_in_its_place_stays_and_is_named(reading):
    found = reading(spoilt({2: "2023-03-20T10:00:00Z"}))
    assert found.history.failures == 35
    assert "lies far from all others on line 2" in found.warnings[0]


def test_beyond_a_small_share_the_file_is_refused(refusal):
    assert "line 3, 'Created': 'soon' is not a usable date" in refusal(
        spoilt(dict.fromkeys((3, 5, 7), "soon"))
    )


def test_rows_that_are_only_numbered_are_no_fault(reading):
    found = reading(text(export() + [[f"A-{at}", *[""] * 7] for at in range(50, 60)][::-1]), all_rows=True)
    assert (found.history.failures, found.warnings) == (40, [])


def test_an_oversized_resolution_keeps_the_others(reading):
    rows = export(SPELLINGS["milliseconds"])
    rows[4][6] = "1709758980000000.0"
    found = reading(text([[row[0], row[5], row[6]] for row in rows]))
    assert len(found.history.fixes.times) == 11
    assert found.warnings == ["Left out 1 unusable date in 'Resolved': line 5 ('1709758980000000.0')."]


def test_many_bad_resolutions_give_no_open_bugs(reading):
    found = reading(spoilt(dict.fromkeys(range(2, 22, 3), "2024-99-99"), column=6))
    assert found.history.fixes is None
    assert "so no open bugs" in " ".join(found.warnings)


def test_day_numbers_among_dates_and_dates_among_day_numbers(reading):
    days = reading(text(export(SPELLINGS["day numbers"]))).history.times
    for usual, odd in (("iso", "day numbers"), ("day numbers", "iso"), ("day first", "milliseconds")):
        rows = export(SPELLINGS[usual])
        rows[18:20] = export(SPELLINGS[odd])[18:20]
        assert reading(text(rows)).history.times == pytest.approx(days)


def test_a_stray_date_beside_counts_is_refused(refusal):
    weeks = [f"{datetime(2024, 1, 1) + timedelta(weeks=at):%F},3" for at in range(12)]
    weeks[5] = "1970-01-05,3"
    assert "line 7" in refusal("\n".join(["date,failures", *weeks]))


def swapped(moment):
    return moment.replace(day=moment.month, month=moment.day)


@pytest.mark.parametrize(
    "spell",
    [
        lambda moment: f"{moment:%d/%m/%Y %H:%M}" if moment.day > 12 else str(swapped(moment)),
        lambda moment: (
            f"{moment:%d/%m/%Y %H:%M}" if moment.day > 12 else SPELLINGS["day numbers"](swapped(moment))
        ),
        lambda moment: str(moment if moment.day > 12 else swapped(moment)),
    ],
    ids=["the rest as text", "as day numbers", "all converted"],
)
@pytest.mark.parametrize("direction", [1, -1])
def test_day_and_month_that_a_spreadsheet_swapped(reading, spell, direction):
    heading, *rows = export(spell)
    found, right = reading(text([heading, *rows[::direction]])), reading(text(export())).history
    assert (found.history.start, bugs(found.history)) == (right.start, bugs(right))
    assert "swapped day and month" in found.warnings[0]


def test_two_spellings_in_a_column_are_no_swap(reading):
    found = reading(
        text(export(lambda moment: f"{moment:%d/%m/%Y %H:%M}" if moment.day > 12 else str(moment)))
    )
    assert (bugs(found.history), found.warnings) == (bugs(reading(text(export())).history), [])
