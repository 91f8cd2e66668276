import io
import zipfile
from datetime import datetime

import openpyxl
import pytest
import xlwt

import srnets


def saved(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


BOOK = saved(
    Cover=[["Release 4"], ["Owner", "QA"]],
    Counts=[
        ["Weekly"],
        [],
        [None, "T", "FC", "CFC"],
        [None, 1, 6, "=C4"],
        [None, 2.5, "2", "=D4+C5", "note"],
    ],
    Bugs=[["Id", "Created"], [1, datetime(2025, 3, 3, 6)], [2, datetime(2025, 3, 4, 18)]],
    Broken=[["T", "FC"], [1, 4], [2, "#REF!"], [3, 1]],
)


def test_the_first_sheet_of_failures_is_taken_and_named(reading):
    found = reading(BOOK)
    assert (found.history.times.tolist(), found.history.counts.tolist()) == ([1, 2.5], [6, 2])
    assert "Took sheet 'Counts'" in " ".join(found.warnings)


@pytest.mark.parametrize("sheet", ["bugs", 3])
def test_a_sheet_is_chosen_by_name_or_number(reading, sheet):
    assert reading(BOOK, sheet=sheet).history.times.tolist() == [0.25, 1.75]


def test_refusals_name_the_sheet(refusal):
    assert "sheet 'Broken' row 3, 'FC': '#REF!'" in refusal(BOOK, sheet="Broken")
    assert "'Cover', 'Counts'" in refusal(BOOK, sheet="Other")
    assert "empty" in refusal(saved(Blank=[]))


def test_a_summary_is_passed_over_and_a_refusal_names_the_other_sheets(reading, refusal):
    summary = [["Status", "Count"], ["Open", 7], ["Done", 2]]
    assert reading(saved(Summary=summary, Data=[["T", "FC"], [1, 4], [2, 1]])).history.failures == 5
    index = [["Title", "Owner"], ["Plan", "Al"], ["Log", "Bo"]]
    assert "use --sheet to choose from 'Log'" in refusal(saved(Index=index, Log=[["a", "b"], [1, 4], [2, 1]]))


ROWS = [[at, f"Fault {at}", datetime(2025, 3, day), "Open"] for at, day in enumerate((3, 4, 9), 1)]
HAND_KEPT = {
    "a date among the headings": {
        "Log": [["No", "What", "Date Found", "Fix", datetime(2025, 4, 2, 9)], *ROWS]
    },
    "sl no": {"Log": [["Sl No", "Description", "Submitted Date", "Status(Open/Closed)"], *ROWS]},
    "s.no": {"Log": [["S.No.", "Description", "Date", "Status"], *ROWS]},
    "a form above": {
        "Log": [
            ["Project", "Shop", "Begun", datetime(2025, 1, 1)],
            ["Tester", "Al", "Bugs", 3],
            ["Defect ID", "Summary", "Date Found", "Status"],
            *ROWS,
        ]
    },
    "chinese behind a cover": {
        "封面": [
            ["版本号", "日期", "作者"],
            ["1.0", datetime(2025, 1, 1), "甲"],
            ["1.1", datetime(2025, 2, 1), "乙"],
        ],
        "缺陷": [["*缺陷编号", "*缺陷描述", "*检测日期", "*缺陷状态"], *ROWS],
    },
    "japanese": {"表": [["不具合番号", "不具合内容", "発見日", "状態"], *ROWS]},
    "twin headings": {
        "Log": [
            ["创建日期", "ID", "Bug标题", "创建日期", "状态"],
            [ROWS[0][2], *ROWS[0]],
            *([None, *row] for row in ROWS[1:]),
        ]
    },
}


@pytest.mark.parametrize("kind", HAND_KEPT)
def test_hand_kept_logs(reading, kind):
    history = reading(saved(**HAND_KEPT[kind])).history
    assert (history.start, history.times.tolist()) == (datetime(2025, 3, 3), [0.5, 1.5, 6.5])


def test_two_columns_of_one_name_are_listed_with_their_numbers(refusal):
    book = saved(Log=[["ID", "Title", "Date", "Date"], *([*row[:3], row[2]] for row in ROWS)])
    assert "'Date' (column 3), 'Date' (column 4)" in refusal(book)


BUGS = [["Id", "Created"], *([day, datetime(2025, 3, day, 6)] for day in (3, 4, 9))]


def xlsx_with_a_hidden_row():
    book, content = openpyxl.load_workbook(io.BytesIO(saved(Bugs=BUGS))), io.BytesIO()
    book.active.row_dimensions[3].hidden = book.active.row_dimensions[9].hidden = True
    book.save(content)
    return content.getvalue()


def xls_with_a_hidden_row():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Bugs")
    for at, (number, created) in enumerate(BUGS):
        sheet.write(at, 0, number)
        sheet.write(at, 1, created, xlwt.easyxf(num_format_str="DD/MM/YY"))
    sheet.row(2).hidden = True
    book.save(content)
    return content.getvalue()


def ods_with_a_hidden_row():
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    rest = '<table:table-cell table:number-columns-repeated="16382"/></table:table-row>'
    rows = [
        "<table:table-row>",
        *(f"<table:table-cell><text:p>{name}</text:p></table:table-cell>" for name in BUGS[0]),
        rest,
    ]
    for number, created in BUGS[1:]:
        rows += [
            f'<table:table-row table:visibility="{"filter" if number == 4 else "visible"}">',
            f'<table:table-cell office:value="{number}"/>',
            f'<table:table-cell office:date-value="{created.isoformat()}">',
            f"<text:p>{created:%d/%m/%y}</text:p></table:table-cell>{rest}",
        ]
    rows.append(f'<table:table-row table:number-rows-repeated="1048572">{rest}')
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        table = f'<table:table table:name="Bugs">{"".join(rows)}</table:table>'
        archive.writestr(
            "content.xml", f"<office:document-content {spaces}>{table}</office:document-content>"
        )
    return content.getvalue()


@pytest.mark.parametrize(
    "workbook_of", [xlsx_with_a_hidden_row, xls_with_a_hidden_row, ods_with_a_hidden_row]
)
def test_each_format_is_read_and_tells_of_hidden_rows(reading, workbook_of):
    found = reading(workbook_of(), sheet="Bugs")
    assert found.history.times.tolist() == [0.25, 1.25, 6.25]
    assert "1 of the rows is hidden by a filter" in " ".join(found.warnings)


@pytest.mark.parametrize(("sheet", "name"), [("DATA4", "ds4"), ("DATA12", "ds12"), ("CSR3", "csr3")])
def test_sfrats_workbook_agrees_with_the_named_sets(workbook, sheet, name):
    from srnets.datamodules.workbook import workbook_path

    found, named = srnets.read(workbook_path(), sheet=sheet), srnets.load(name)
    assert (found.kind, found.failures, found.end) == (named.kind, named.failures, named.end)


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({"Plan": [["version", "date"]]}, "no rows, so no dates can be read; check the export."),
        ({"A": [["x"]], "B": [["y"]]}, "that srnets recognises; save the releases in"),
        ({"Blank": []}, "sheet 'Blank' is empty; save the releases in"),
    ],
)
def test_a_bad_workbook_of_releases_gets_no_advice_meant_for_the_export(refusal, tmp_path, sheets, expected):
    (releases := tmp_path / "releases.xlsx").write_bytes(saved(**sheets))
    message = refusal("id,created\n1,2025-03-01\n2,2025-03-02", releases=releases)
    assert expected in message and "--sheet" not in message
