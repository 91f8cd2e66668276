"""Every flag that a refusal offers leads to a reading."""

import ast
import io
import re
import shlex
from pathlib import Path

import openpyxl
import pytest

from srnets import SrnetsError, readers
from srnets.readers import limits, read_groups

COUNTS = "week,failures\n1,6\n2,2\n3,0\n4,3"
DATED = "date,failures\n2025-03-03,6\n2025-03-10,2\n2025-03-17,1\n2025-03-24,3"
BUGS = "id,version,priority,created\n1,1.0,Low,2025-03-03\n2,1.0,Low,2025-03-05\n3,2.0,High,2025-03-14"
TWO_TABLES = "T FC\n1 5\n2 3\n\nT CFC\n1 5\n2 8"


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


BOOK = workbook(Blank=[], Log=[["T", "FC"], [1, 4], [2, 1]])

# The file, the flags that it is refused with, and each cure. A flag's value '-' leaves it out.
CASES = [
    ("IF;x\n1,234;a\n2,345;b", "", "--decimal point", "--decimal comma"),
    ("id,created\n1,01/02/2025\n2,03/04/2025", "", "--date-order dmy", "--date-order mdy"),
    (
        "hours,failures\n1,5\n2,3\n4,1\n7,2",
        "--effort-column hours",
        "--effort-column - --time-column hours",
        "--effort-column - --gap-column hours",
    ),
    ("Bug ID,Summary,Changed\n1,a,2025-01-01\n2,b,2025-01-05", "", "--date-column Changed"),
    (
        "ID,Title,Date,Date\n1,a,2025-01-01,2025-01-02\n2,b,2025-01-05,2025-01-07",
        "",
        "--date-column 3",
        "--date-column 4",
    ),
    ("7\tOPEN\tCrash\t2025-01-01\n8\tOPEN\tHang\t2025-01-05", "", "--date-column 4"),
    ("FC,F,E\n1,4,1\n2,9,2\n3,17,3\n4,30,1", "", "--time-column F", "--count-column FC"),
    ("FC,F\n1,4\n2,1\n3,17\n4,3", "", "--gap-column F", "--count-column FC"),
    ("week,failures\n1,2\n2,5\n3,9\n4,12", "", "--total-column failures", "--count-column failures"),
    ("week,bugs,defects\n1,5,2\n2,1,0", "", "--count-column bugs", "--count-column defects"),
    ("week,total bugs,total defects\n1,5,2\n2,6,4", "", "--total-column 2", "--total-column 3"),
    ("FT,failure time\n1,60\n3,180", "", "--time-column FT"),
    ("IF,TBF\n1,60\n3,180", "", "--gap-column IF"),
    ("date\n" + "".join(f"2025-01-0{day}\n" for day in range(1, 8)), "", "--date-column date"),
    (
        "date,widgets\n2025-01-01,2\n2025-01-08,5",
        "",
        "--count-column widgets",
        "--total-column widgets",
        "--date-column date",
    ),
    (
        "Ref,Date\n7140,2025-03-03\n7050,2025-03-04\n7131,2025-03-10\n7077,2025-03-28",
        "",
        "--date-column Date",
    ),
    ("FN,FT\n1,5\n2,9\n3,7\n4,12", "", "--gap-column FT", "--time-column FT"),
    ("a,b\n1,4\n3,6\n4,9", "", "--count-column b", "--total-column b", "--gap-column b", "--time-column b"),
    ("FN,IF,FT\n1,50,50\n2,30,90\n3,10,100", "", "--gap-column IF", "--time-column FT"),
    (
        "2,5,3\n4,7,1\n9,8,4",
        "",
        "--time-column 1 --count-column 2",
        "--time-column 1 --total-column 2",
        "--gap-column 3",
    ),
    ("2\n5\n9", "", "--total-column 1", "--time-column 1", "--gap-column 1", "--count-column 1"),
    ("Hours\n1 9 5\n2 7 5\n3 8 5", "", "--gap-column 2", "--count-column 2 --gap-column 3"),
    ("IF\n3\n7", "--fixed-column IF", "--fixed-column -"),
    (COUNTS, "--table 2", "--table -"),
    (COUNTS, "--sheet 1", "--sheet -"),
    ('[{"FC": 3}, {"FC": 1}]', "--table 1", "--table -"),
    (BOOK, "--table 2", "--table - --sheet 2"),
    (BOOK, "--sheet Blank", "--sheet Log"),
    (BOOK, "--sheet Other", "--sheet Log"),
    (workbook(A=[["a", "b"], [1, 4], [2, 1]], B=[["c"], [1]]), "--count-column b", "--sheet A"),
    ('id~title~created\n1~a,"b,c~2025-01-01\n2~d,e,f~2025-01-05', "", "--separator ~"),
    ("id~title, short~created\n1~a,b~2025-01-01\n2~c,d~2025-01-02\n3~d,e,f~2025-01-05", "", "--separator ~"),
    (COUNTS, "--separator ab", "--separator comma"),
    ("<table><tr><th>T<th>FC<tr><td>1<td>4<tr><td>2<td>1</table>", "--table 2", "--table 1"),
    (TWO_TABLES, "--table 3", "--table 1", "--table 2"),
    (COUNTS + "\nÜbrige", "--encoding ascii", "--encoding utf-8"),
    ("T,FC\n1,6\n2,2", "--releases releases.csv", "--start 2025-03-03 --unit weeks"),
    ("team,week,failures\nA,1,6\nA,2,2\nB,1,4", "--where team=C", "--where team=A"),
    ("id,version,created\n1,,2025-03-03\n2,,2025-03-05", "--where version=3.0", "--where -"),
    (BUGS, "--where version", "--where version=1.0"),
    (BUGS, "--start 2025-04-01", "--start 2025-03-01"),
    (BUGS, "--start 2025-03-01 --end 2025-03-02", "--end 2025-03-06"),
    (BUGS, "--end 2025-01-01", "--end 2025-03-06"),
    (BUGS, "--fixed-column priority", "--fixed-column none"),
    (BUGS + "\n4,2.0,Low,soon\n5,2.0,Low,", "", "--where created!=soon,"),
    ("Key,Type,Created\nA-1,Snag,2025-03-03\nA-2,Snag,2025-03-05", "", "--where Type=Snag", "--all-rows"),
    ("number,pull_request,created_at\n1,x,2025-03-03\n2,x,2025-03-05", "", "--all-rows"),
    ("module,failures\nReel,4\nSpar,9\nTail,2", "", "--count-column failures"),
    ("time,cens\n3,1\n5,0\n8,1\n9,0", "", "--where cens=0", "--where cens=1"),
    (DATED, "--start 2025-03-12", "--start 2025-03-10"),
    ("week,CFC\n1,5\n2,9\n3,7", "", "--count-column CFC"),
    ("T,FC,CFC\n1,5,5\n2,3,9\n3,1,10", "", "--count-column FC", "--total-column CFC"),
    ("T,FC\n5,5\n5,3\n5,1", "", "--gap-column T"),
    ("week,failures\n51,5\n52,3\n1,4\n2,1", "", "--gap-column week"),
    ("T,FC\n1,6\n2,2", "--start 2025-03-03", "--unit days"),
    (COUNTS, "--end 1.5", "--end 2"),
    (COUNTS, "--end 2025-01-01", "--end 5"),
    (COUNTS, "--bin 1e-9", "--bin 2"),
    (COUNTS, "--bin 4", "--bin 2"),
    (COUNTS, "--bin 1.5", "--bin 2"),
    (COUNTS, "--bin fortnightly", "--bin '2 weeks'"),
]


def options(flags):
    given = {}
    for flag, *values in (shlex.split(part) for part in flags.split("--")[1:]):
        name, value = flag.replace("-", "_"), values[0] if values else True
        given[name] = [*given.get(name, []), value] if name == "where" else value
    return {name: None if value in ("-", ["-"]) else value for name, value in given.items()}


@pytest.fixture(autouse=True)
def release_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("releases.csv").write_text("version,date\n1.0,2025-06-30")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[2])
def test_each_cure_leads_to_a_reading(reading, refusal, case):
    content, flags, *cures = case
    message = refusal(content, **options(flags)).partition(" (--")[0]
    offered = set(re.findall(r"--[a-z-]+", message))
    # The list of all flags that name a column has one for dates too, and this file has none.
    offered -= {"--date-column"} if "no column was recognised" in message else set()
    assert offered
    assert offered <= set(" ".join([flags, *cures]).split())
    for flag, value in re.findall(r"(--[a-z-]+) ('[^']*'|\d\b)", message):
        if "NAME" not in value and value.strip("'") not in flags:
            assert any(f"{flag} {value.strip(chr(39))}" in cure for cure in cures)
    for cure in cures:
        assert reading(content, **options(flags) | options(cure)).history.failures > 1


def test_too_many_groups_are_cured_either_way(tmp_path, monkeypatch):
    Path("bugs.csv").write_text(BUGS)
    monkeypatch.setattr(limits, "MAX_GROUPS", 2)
    with pytest.raises(
        SrnetsError, match="give --by a column such as the version, or narrow it with --where"
    ):
        read_groups("bugs.csv", "id")
    assert read_groups("bugs.csv", "version").groups
    assert read_groups("bugs.csv", "id", where="version=1.0").groups


def test_no_refusal_that_names_a_flag_is_missing_above(refusal):
    said = " ".join(refusal(content, **options(flags)) for content, flags, *_ in CASES)
    missing = []
    for path in Path(readers.__file__).parent.rglob("*.py"):
        # The first is tested above and the second in test_filters.py. The flags of the others are those of
        # fetching and of git.
        if path.name in ("groups.py", "left_out.py", "sources.py", "json_releases.py", "git_tags.py"):
            continue
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Call) and re.search(
                "require$|SrnetsError|TableError|cell_error", ast.unparse(node.func)
            ):
                parts = (part for part in ast.walk(node.args[-1]) if isinstance(part, ast.Constant))
                texts = [part.value for part in parts if isinstance(part.value, str)]
                if "--" in "".join(texts) and max(texts, key=len) not in said:
                    missing.append(max(texts, key=len))
    assert missing == []
