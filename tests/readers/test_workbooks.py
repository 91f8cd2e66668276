import io
from datetime import datetime

import openpyxl
import pytest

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
    assert "took sheet 'Counts'" in found.description


@pytest.mark.parametrize("sheet", ["bugs", 3])
def test_a_sheet_is_chosen_by_name_or_number(reading, sheet):
    assert reading(BOOK, sheet=sheet).history.times.tolist() == [0.25, 1.75]


def test_refusals_name_the_sheet(refusal):
    assert "sheet 'Broken' row 3, 'FC': '#REF!'" in refusal(BOOK, sheet="Broken")
    assert "'Cover', 'Counts'" in refusal(BOOK, sheet="Other")
    assert "empty" in refusal(saved(Blank=[]))


@pytest.mark.parametrize(("sheet", "name"), [("DATA4", "ds4"), ("DATA12", "ds12"), ("CSR3", "csr3")])
def test_sfrats_workbook_agrees_with_the_named_sets(workbook, sheet, name):
    from srnets.datamodules.workbook import workbook_path

    found, named = srnets.read(workbook_path(), sheet=sheet), srnets.load(name)
    assert (found.kind, found.failures, found.end) == (named.kind, named.failures, named.end)
