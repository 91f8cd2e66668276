"""Files whose clock is a column of numbers."""

import pytest

RULE = "-" * 20

# Each holds failures at 3, 5, 12 and 13.
EVENTS = {
    "sfrat": "FN,IF,FT\n1,3,3\n2,2,5\n3,7,12\n4,1,13",
    "sfrat gaps": "FN,IF\n1,3\n2,2\n3,7\n4,1",
    "sfrat times": "fn,ft\n1,3\n2,5\n3,12\n4,13",
    "times in two units": "FN,IF,FT (k),FT\n1,3,0.003,3\n2,2,0.005,5\n3,7,0.012,12\n4,1,0.013,13",
    "no first gap": "Failure No.,TBF,Failure time\n1,,3\n2,2,5\n3,7,12\n4,1,13",
    "one column of gaps": "Time between failures (h)\n3\n2\n7\n1",
    "failure interval": "No,Failure interval,Found in\n1,3,ui\n2,2,db\n3,7,ui\n4,1,ui",
    "camel case": "failureNumber,interFailureTime\n1,3\n2,2\n3,7\n4,1",
    "since last": "#,hours_since_last_failure,severity\n1,3,2\n2,2,1\n3,7,1\n4,1,3",
    "one column of times": "failure_time\n3\n5\n12\n13",
    "bare time": "id,time\n1,3\n2,5\n3,12\n4,13",
    "total numbers the failures": "CFC,T\n1,3\n2,5\n3,12\n4,13",
    "newest first": "FN,FT\n4,13\n3,12\n2,5\n1,3",
    "gaps newest first": "FN,IF\n4,1\n3,7\n2,2\n1,3",
    "gaps and times newest first": "FN,IF,FT\n4,1,13\n3,7,12\n2,2,5\n1,3,3",
    "gaps beside dates": "Date,IF\n2025-01-01,3\n2025-01-02,2\n2025-01-04,7\n2025-01-09,1",
    "casre": "Seconds\n1 3 1\n2 2 4\n3 7 1\n4 1 2\n",
    "casre with tabs": "Hours\n1\t3\t1\n2\t2\t1\n3\t7\t1\n4\t1\t1\n",
    "pysrat": '"time","fault","indicator"\n3,0,1\n2,0,1\n7,0,1\n1,0,1',
    "legend": f"Time-between-failures data\n{RULE}\nColumn1: Failure Number\nColumn2: Time-To-Failure\n"
    f"{RULE}\n1\t3\n2\t2\n3\t7\n4\t1",
    "blocks": f"Rig\n{RULE}\n C(i)  T(i)   C(i)  T(i)\n{RULE}\n 1  3\t4  13\n 2  5\n 3  12\n",
    "blocks in csv": "FN,IF,,FN,IF\n1,3,,3,7\n2,2,,4,1",
    "day and defect": f"It ran for\n36\nmonths.\n{RULE}\nDay\tDefect\n{RULE}\n3\t1\n5\t2\n12\t3\n13\t4",
    "json columns": '{"FN": [1, 2, 3, 4], "IF": [3, 2, 7, 1]}',
    "json list": '{"name": "rig", "failure_times": [3, 5, 12, 13]}',
}

# Each holds 6, 2, 0 and 3 failures in intervals that end at 1, 2, 3 and 4.
COUNTS = {
    "sfrat": "T,FC,CFC\n1,6,6\n2,2,8\n3,0,8\n4,3,11",
    "sfrat totals": "CFC,T\n6,1\n8,2\n8,3\n11,4",
    "plain": "week,bugs found\n1,6\n2,2\n3,0\n4,3",
    "singular": "Week,Defect Count\n1,6\n2,2\n3,0\n4,3",
    "found and fixed": "Week,Found,Fixed\n1,6,1\n2,2,4\n3,0,2\n4,3,3",
    "new and total": "Day,Failures,New failures\n1,6,6\n2,8,2\n3,8,0\n4,11,3",
    "to date": "Week,Defects to date\n0,0\n1,6\n2,8\n3,8\n4,11",
    "bracket": "Week,Failures (cumulative)\n1,6\n2,8\n3,8\n4,11",
    "from zero": "week,failures\n0,6\n1,2\n2,0\n3,3",
    "calendar weeks": "KW;Fehler\n14;6\n15;2\n16;0\n17;3",
    "years": "Year,Failures\n2019,6\n2020,2\n2021,0\n2022,3",
    "newest first": "week,total failures\n4,11\n3,8\n2,8\n1,6",
    "shuffled": "week,failures\n3,0\n1,6\n4,3\n2,2",
    "by component": "week,part,failures\n1,ui,4\n2,ui,2\n3,ui,0\n4,ui,1\n1,db,2\n2,db,0\n3,db,0\n4,db,2",
    "labels": "Sprint,Bugs\nSprint 1,6\nSprint 2,2\nSprint 3,0\nSprint 4,3",
    "labels newest first": "Name,Bugs\nW4,3\nW3,0\nW2,2\nW1,6",
    "month names": "Month,Bugs\nJan,6\nFeb,2\nMar,0\nApr,3",
    "counts alone": "failures per week\n6\n2\n0\n3",
    "weeks to come": "week,failures\n1,6\n2,2\n3,0\n4,3\n5,\n6,",
    "unlabelled sum": "week,failures\n1,6\n2,2\n3,0\n4,3\n,11",
    "sum in any language": "week,failures\n1,6\n2,2\n3,0\n4,3\nYhteensä,11",
    "sum on the right": "failures,week\n6,1\n2,2\n0,3\n3,4\n11,Total",
    "details above": "Project,Atlas\nExported,2025-01-31\nRows,4\n\nweek,failures\n1,6\n2,2\n3,0\n4,3",
    "units and footer": "time,failures\nweeks,-\n1,6\n2,2\n3,0\n4,3\nSource: QA",
    "excel's sep line": "sep=;\nweek;failures\n1;6\n2;2\n3;0\n4;3",
    "markdown": "| week | failures |\n|---|---:|\n| 1 | 6 |\n| 2 | 2 |\n| 3 | 0 |\n| 4 | 3 |",
    "spaces": "# week failures\n1 6\n2 2\n3 0\n4 3\nTotal 11",
    "spaces in headings": "Test week   Number of failures\n1   6\n2   2\n3   0\n4   3",
    "aligned with text": "Week   Phase   Bugs\nW1   alpha   6\nW2   alpha   2\nW3   beta   0\nW4   beta   3",
    "pysrat": '"","time","fault"\n"1",1,6\n"2",1,2\n"3",1,0\n"4",1,3',
    "casre": "Days\n1 6 1 0 0 0 1\n2 2 1 0 0 0 1\n3 0 1 0 0 0 1\n4 3 1 0 0 0 1",
    "casre by severity": "Days\n1 4 1 1\n1 2 1 3\n2 2 1 1\n3 0 1 1\n4 3 1 2",
    "symbols": f"Rig\n{RULE}\n C(i)   T(i) Time on test\n    in Months\n{RULE}\n"
    " 6  1.0\n 8  2.0\n 8  3.0\n 11  4.0",
    "json records": '[{"T":1,"FC":6},{"T":2,"FC":2},{"FC":0,"T":3},{"T":4,"FC":3}]',
    "json rows": '[["week","failures"],[1,6],[2,2],[3,0],[4,3]]',
    "pandas json": '{"T":{"0":1,"1":2,"2":3,"3":4},"FC":{"0":6,"1":2,"2":0,"3":3}}',
}

TWO_TABLES = (
    f"Time-between-failures data\nColumn1: Failure Number\nColumn2: Time-To-Failure\n{RULE}\n"
    "1 30\n2 20\n3 70\n\n"
    f"{RULE}\nInterval length = 50 seconds\nColumn1: Time Period\nColumn2: Number of Failures\n"
    "1 2\n2 0\n3 1\n"
)


@pytest.mark.parametrize("form", EVENTS)
def test_forms_of_failure_times(reading, form):
    history = reading(EVENTS[form]).history
    assert (history.failure_times.tolist(), history.end) == ([3, 5, 12, 13], 13)


@pytest.mark.parametrize("form", COUNTS)
def test_forms_of_counts(reading, form):
    history = reading(COUNTS[form]).history
    assert history.kind == "grouped"
    assert (history.times.tolist(), history.counts.tolist()) == ([1, 2, 3, 4], [6, 2, 0, 3])


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (EVENTS["casre"], "seconds"),
        (EVENTS["day and defect"], "days"),
        (EVENTS["one column of gaps"], "hours"),
        (EVENTS["sfrat"], "time units"),
        (COUNTS["symbols"], "months"),
        (COUNTS["units and footer"], "weeks"),
        (COUNTS["counts alone"], "weeks"),
        (f"Prose.\n{RULE}\n T(i) in minutes  C(i)\n (CPU time)\n{RULE}\n 4 1\n 9 3", "minutes"),
        (f"It is reported\nin hours.\n{RULE}\n T(i)  C(i)\n{RULE}\n 4 1\n 9 3", "hours"),
        (f"{RULE}\n T(i)  C(i)\n(Calendar time\n in days)\n{RULE}\n 4 1\n 9 3", "days"),
        (f"{RULE}\n T(i)  C(i)  T(i)  C(i)\n Days   Days\n{RULE}\n 4 1 12 5\n 9 3", "days"),
    ],
)
def test_the_unit_comes_from_the_file(reading, text, unit):
    assert reading(text).history.unit == unit


def test_the_first_of_two_tables_is_taken_and_named(reading):
    first, second = reading(TWO_TABLES), reading(TWO_TABLES, table=2).history
    assert first.history.failure_times.tolist() == [30, 50, 120]
    assert "table 1 of 2" in " ".join(first.warnings)
    assert (second.times.tolist(), second.counts.tolist(), second.unit) == (
        [50, 100, 150],
        [2, 0, 1],
        "seconds",
    )


def test_other_numbers_are_covariates_and_effort_can_be_the_clock(reading):
    text = "Woche;Teststunden;Fehler;Notiz\n1;37,5;9;a\n2;0;1;b\n3;40;4;c\n4;2,5;1;d\nSumme;80;15;"
    assert reading(text).history.covariates["Teststunden"].tolist() == [37.5, 0, 40, 2.5]
    history = reading(text, effort_column="teststunden").history
    assert (history.times.tolist(), history.counts.tolist()) == ([37.5, 77.5, 80], [10, 4, 1])
    assert history.unit == "hours"


def test_pysrats_last_row_is_quiet_time(reading):
    history = reading("time,fault,indicator\n3,0,1\n0,0,1\n4,0,1\n10,0,0").history
    assert (history.failure_times.tolist(), history.end) == ([3, 3, 7], 17)


def test_a_misprint_in_a_long_list_of_times_is_sorted_and_named(reading):
    times = [*range(10, 200, 10), 185, *range(200, 400, 10)]
    found = reading("FN,FT\n" + "".join(f"{at},{time}\n" for at, time in enumerate(times, 1)))
    assert found.history.failure_times.tolist() == sorted(times)
    assert "line 21" in " ".join(found.warnings)


def test_a_filter_on_gaps_keeps_the_time_of_the_rows_left_out(reading):
    text = "IF,severity\n3,high\n2,low\n7,high\n1,low\n4,high"
    assert reading(text, where="severity=high").history.failure_times.tolist() == [3, 12, 17]


def test_a_hole_in_a_single_column_is_said(reading):
    assert "1 row without a value" in " ".join(reading("IF\n3\n\n7\n1").details)


def test_fractions_without_headings_cannot_be_counts(reading):
    assert reading("1 2.5\n2 0.5\n3 4\n").history.failure_times.tolist() == [2.5, 3, 7]
    assert reading("1.5\n2\n4\n4.5\n9\n11\n").history.end == 11


@pytest.mark.parametrize(
    ("text", "options", "failures", "end"),
    [
        ("1,6\n2,2\n3,0\n4,3", {"count_column": 2}, 11, 4),
        ("1,6\n2,2\n3,0\n4,3", {"gap_column": 2}, 4, 11),
        ("5 6\n10 8\n20 11", {"time_column": 1, "total_column": 2}, 11, 20),
        ("week,failures\n1,5\n2,9\n3,14", {"total_column": "failures"}, 14, 3),
        ("week,failures\n1,5\n2,9\n3,14", {"count_column": "failures"}, 28, 3),
        ("Viikko,Viat\n1,5\n2,1\n3,2", {"count_column": "Viat"}, 8, 3),
        ("time\n4\n9\n2\n7", {"gap_column": "time"}, 4, 22),
        ("time\n4\n9\n2\n7", {"time_column": "time"}, 4, 9),
        ("hours,failures\n8,3\n8,1\n8,2", {"gap_column": "hours"}, 6, 24),
        ("Hours\n1 6 5\n2 2 5\n3 1 5", {"count_column": 2, "gap_column": 3}, 9, 15),
        ("T;FC\n1.500;3\n2.250;1", {"decimal": "comma"}, 4, 2250),
        ("T;FC\n1.500;3\n2.250;1", {"decimal": "point"}, 4, 2.25),
    ],
)
def test_a_doubt_is_refused_with_the_flag_that_settles_it(reading, refusal, text, options, failures, end):
    message = refusal(text)
    assert all("--" + name.replace("_", "-") in message for name in options)
    history = reading(text, **options).history
    assert (history.failures, history.end) == (failures, end)


@pytest.mark.parametrize(
    ("text", "gaps"),
    [
        ('FN,IF\n1,"1,200"\n2,30', [1200, 30]),
        ("FN;IF\n1;1.200,5\n2;30", [1200.5, 30]),
        ("FN;IF\n1;1\u00a0200\n2;0,5", [1200, 0.5]),
        ("FN\tIF\n1\t1 200\n2\t30", [1200, 30]),
        ("IF\n1,5\n2\n0,25", [1.5, 2, 0.25]),
        ("FN IF\n1 1,5\n2 2,25", [1.5, 2.25]),
        ("FN,IF\n1,1.2E+03\n2,\uff13", [1200, 3]),
    ],
)
def test_spellings_of_numbers(reading, text, gaps):
    assert reading(text).history.failure_times.tolist() == [sum(gaps[: at + 1]) for at in range(len(gaps))]


@pytest.mark.parametrize(("label", "unit"), [("S{}", "time units"), ("Week {}", "weeks")])
def test_a_one_letter_label_names_no_unit(reading, label, unit):
    rows = "".join(f"{label.format(number)},{count}\n" for number, count in enumerate([5, 9, 3, 1], start=1))
    assert reading(f"Sprint,New bugs\n{rows}").history.unit == unit
