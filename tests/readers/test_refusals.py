import io
import zipfile

import pytest

import srnets
from srnets.readers import limits

COUNTS = "week,failures\n1,6\n2,2\n3,0\n4,3"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "empty"),
        ("\ufeff \r\n", "empty"),
        (",,\n,,\n", "empty"),
        ("[]", "no failures"),
        ("week,failures\n", "no failures"),
        ("week,failures\n1,0\n2,0", "no failures"),
        ("date,failures\n2025-01-01,\n2025-01-08,", "'failures' is empty"),
        ("week,failures\n1,\n2,", "'failures' is empty"),
        ("FN,IF\n1,5", "only one failure"),
        ("id,created\n1,2025-03-01", "only one failure"),
        ("week,failures\n1,0\n2,1\n3,0", "only one failure"),
        ("FN,FT\n1,5\n2,5\n3,5", "all 3 failures are at one time"),
        ("FN,IF\n1,0\n2,0\n3,0", "all 3 failures are at one time"),
        ("week,failures\n1,7", "all 7 failures are at one time"),
        ("id,created\n1,2025-03-01\n2,2025-03-01", "at one time"),
        ("week,CFC\n1,5\n\n2,9\n3,7", "falls from 9 to 7 on line 5"),
        ("FN,IF\n1,5\n2,-2\n3,4", "line 3, 'IF': '-2' is a negative gap"),
        ("FN,IF,FT\n1,5,5\n2,-2,3\n3,4,7", "line 3, 'IF': '-2' is a negative gap"),
        ("FN,FT\n1,5\n2,9\n3,7\n4,12", "falls on line 4"),
        ("week,failures\n1,5\n2,n/a\n3,4", "line 3, 'failures': 'n/a' is not a number"),
        ("week,failures\n1,5\n2,1\n3,many", "line 4, 'failures': 'many' is not a number"),
        ("week,failures\n1,few\n2,some\n3,4", "line 2, 'failures': 'few' is not a number"),
        ("week,failures\n1,5\n2,\n3,4", "line 3, 'failures': an empty cell"),
        ("week,failures\n1,5\n2,inf\n3,4", "'inf' is not a number"),
        ("week,failures\n1,5\n2,1e999\n3,4", "too large"),
        ("week,failures\n1,5\n2,1.5\n3,4", "not a whole number"),
        ("week,failures\n1,5\n2,-1\n3,4", "negative"),
        ("week failures\n1 5\n2 3\nthree 2\n4 1\n5 2", "line 4, 'week': 'three'"),
        ("week failures\n1 5\n2 3\n3\n4 1\n5 2", "line 4 has 1 of 2 values"),
        ("week,failures\n51,5\n52,3\n1,4\n2,1", "line 4, 'week': '1' is before"),
        ("week,hours,failures\n1,37,5,4\n2,40,3", "line 2 has 4 cells"),
        ('id,title,created\n1,"oops,2025-01-01\n2,b,2025-01-02', "line 2: a quote"),
        ("T,FC,CFC\n1,5,5\n2,3,9\n3,1,10", "line 3, 'CFC': '9' is not the sum"),
        ("FN,IF,FT\n1,50,50\n2,30,90\n3,10,100", "line 3, 'FT': '90' is not the time above"),
        ("Column1: Date\nColumn2: %Cum Failures\n1 10\n2 60\n3 100", "rates or percentages"),
        ("week,failure rate\n1,5\n3,4\n4,2", "rates or percentages"),
        ("week,widgets\n1,5\n3,4\n4,2", "'week', 'widgets'"),
        ("week,bugs,defects\n1,5,2\n2,1,0", "several columns"),
        ("date,widgets\n2025-01-01,5\n2025-01-08,2", "--count-column 'widgets'"),
        ("date,n\n2025-01-01,5\n2025-01-08,2\n2025-01-15,9", "--count-column 'n'"),
        ("date,bug_num\n2025-01-01,5\n2025-01-08,2\n2025-01-15,9", "--count-column 'bug_num'"),
        ("date,error\n2025-01-01,500\n2025-01-08,404\n2025-01-15,500", "--date-column 'date'"),
        ("date,status,widgets\n2025-01-01,a,5\n2025-01-08,b,2", "--count-column 'widgets'"),
        ("date\n" + "".join(f"2025-01-0{day}\n" for day in range(1, 8)), "evenly spaced"),
        ("Bug ID,Summary,Changed\n1,a,2025-01-01\n2,b,2025-01-05", "do not say when a bug was found"),
        ("7\tOPEN\tCrash\t2025-01-01\n8\tOPEN\tHang\t2025-01-05", "no headings"),
        ("id,created\n1,2025-01-01\n2,\n3,2025-01-05", "line 3, 'created': an empty cell"),
        ("id,created\n1,2025-01-01\n2,2025-02-30\n3,2025-01-05", "'2025-02-30' is not a usable date"),
        ("id,created\n1,2025-01-01\n2,1970-01-01\n3,2025-01-05", "'1970-01-01' is not a usable date"),
        ("id,created\n1,13/01/2025\n2,14/01/2025\n3,01/15/2025", "line 4"),
        ("id,created\n1,2 days ago\n2,yesterday", "not a date"),
        ("id,Issue Type,created\n1,Story,2025-01-01\n2,Task,2025-01-05", "no row is a bug"),
        ('[{"T": 1,}]', "line 1, character 10 is not valid JSON"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        ("<?xml version='1.0'?><rss/>", "XML"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0 old", "save it as plain xlsx"),
        pytest.param(bytes(range(256)), "not text", id="binary"),
    ],
)
def test_bad_files(refusal, content, expected):
    assert expected in refusal(content)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"colour": 1}, "no read option 'colour'"),
        ({"count_column": "bugs"}, "'week', 'failures'"),
        ({"count_column": 2, "total_column": 2}, "exclude each other"),
        ({"count_column": 2, "time_column": 2}, "cannot be used for both --time-column and --count-column"),
        ({"date_order": "dym"}, "dmy, mdy, ymd"),
        ({"encoding": "klingon"}, "--encoding"),
        ({"separator": "ab"}, "one character"),
        ({"sheet": 1}, "not a workbook"),
        ({"table": 2}, "one table"),
        ({"where": "week"}, "COLUMN=VALUE"),
        ({"where": "week=9"}, "the column holds '1'"),
        ({"bin": 0}, "above 0"),
        ({"bin": "fortnightly"}, "--bin"),
        ({"bin": "1e-9"}, "limit"),
        ({"bin": 1.5}, "multiple"),
        ({"end": 1.5}, "cannot be divided"),
        ({"end": "2025-01-01"}, "no dates"),
        ({"start": "soon"}, "give a date"),
    ],
)
def test_bad_options(refusal, options, expected):
    assert expected in refusal(COUNTS, **options)


def test_a_cure_is_spelled_for_every_caller(refusal):
    message = refusal("id,created\n1,01/02/2025\n2,03/04/2025")
    assert all(cure in message for cure in ("--date-order dmy", " date_order=", "data.date_order="))


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(srnets.SrnetsError, match="cannot open it"):
            srnets.read(path)


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_ROWS", "MAX_CELLS"])
@pytest.mark.parametrize("text", [COUNTS, COUNTS.replace(",", " "), '[{"FC":3},{"FC":1},{"FC":2},{"FC":0}]'])
def test_limits(refusal, monkeypatch, limit, text):
    monkeypatch.setattr(limits, limit, 3)
    assert "limit" in refusal(text)


def test_a_workbook_is_measured_before_it_is_unpacked(refusal, monkeypatch):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 2_000_000)
    monkeypatch.setattr(limits, "MAX_BYTES", 1_000_000)
    assert "unpacks to more than the limit of 1 MB" in refusal(packed.getvalue())
