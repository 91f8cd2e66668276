"""Faults of real exports: separators, quotes, types, languages and markup."""

import gzip
import io
import shlex
import zipfile
from datetime import datetime

import pytest

DAYS = [3, 4, 10, 28]
TIMES = [day - 3 + 9.25 / 24 for day in DAYS]


def table(heading, row, **columns):
    cells = [{name: values[at] for name, values in columns.items()} for at in range(len(DAYS))]
    return "\n".join([heading, *(row.format(day=day, **more) for day, more in zip(DAYS, cells, strict=True))])


def described(text):
    row = 'A-{day},Bug,{day:02}/Mar/25 9:15 AM,"{text}"'
    return table("Issue key,Issue Type,Created,Description", row, text=["", text, "", ""])


def mantis(summary):
    row = "{day},2025-03-{day:02} 09:15,{summary},new"
    return table(
        "Id,Date Submitted,Summary,Status", row, summary=['"a, b\nc"', summary, 'the "max" line', "x"]
    )


RSS = (
    table(
        '<!-- a remark -->\n<rss version="0.92"><channel><issue start="0" end="5" total="5"/>'
        "<item><key>A-9</key><type>Story</type><created>Sun, 9 Mar 2025 09:15:00 +0000</created></item>",
        '<item><key id="1">A-{day}</key><type id="1">Bug</type><description>a &lt;b&gt;</description>'
        "<version>1.0</version><version>{day}.1</version>"
        "<created>{day} Mar 2025 10:15:00 +0100</created></item>",
    )
    + "</channel></rss>"
)
JIRA_HTML = (
    table(
        "<html><head><style>td {}</style><script>'<table><tr><td>'</script></head><body>"
        "<table><tr><td>Jira<tr><td>"
        "Displaying issues <b>1</b> to <b>4</b> of <b>4</b> matching issues.</table>"
        '<table id="issuetable"><tr><th data-id="issuekey">Lykill<th data-id="issuetype">Gerð'
        '<th data-id="created">Stofnað<th data-id="description">Lýsing</tr>',
        '<tr><td><a>A-{day}</a></td><td><img alt="Bug"></td><td> {day:02}/Mar/25&nbsp;9:15 AM </td>'
        "<td><table><tr><td>1<td>9<tr><td>2<td>7</table></td></tr>",
    )
    + "</table>"
)
PLAIN = table("Summary,Issue key,Issue Type,Created", '"a; b, c",A-{day},Bug,2025-03-{day:02} 09:15')


def zipped(text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("data/bugs.csv", text)
    return packed.getvalue()


FORMS = {
    "bars in a description": described("|step|press|\n" * 30),
    "tabs in a description": described("\tat kettle.Timer.step(Timer.java:11)\n" * 30),
    "numbers in a description": described("hour failures\n" + "1 9\n2 7\n" * 15),
    "bars in every rank": table(
        "Key,Created,Rank,Votes,Watchers",
        "A-{day},2025-03-{day:02} 09:15,0|i0{day}:{more}",
        more=["", ",1", ",1,2", ""],
    ),
    "bare quotes first": mantis('"ready" lamp stays dark'),
    "bare quotes within quotes": mantis('"it says "hi", then stops"'),
    "saved as one column": "\n".join('"' + line.replace('"', '""') + '";;' for line in PLAIN.splitlines()),
    "linear": table(
        "ID,Labels,Created",
        "A-{day},Bug,Mon Mar {day:02} 2025 10:15:00 GMT+0100 (Central European Standard Time)",
    ),
    "redmine's #": table("#,Subjects,Start date", "71{day:02},x,{day:02}-Mar-25 09:15"),
    "jira xml": RSS,
    "jira xml from a browser": "This XML file does not appear to have any style information.\n"
    + RSS.replace("&lt;b&gt;", "<br> & b"),
    "bugzilla xml": table(
        '<?xml version="1.0" encoding="UTF-8"?><!DOCTYPE bugzilla SYSTEM "bugzilla.dtd"><bugzilla>',
        "<bug><bug_id>{day}</bug_id><creation_ts>2025-03-{day:02} 09:15:00 +0000</creation_ts></bug>",
    )
    + "</bugzilla>",
    "redmine xml": table(
        '<issues><issue><tracker name="Feature"/><created_on>2025-03-09T09:15:00Z</created_on></issue>',
        '<issue><tracker name="Bug"/><created_on>2025-03-{day:02}T09:15:00Z</created_on></issue>',
    )
    + "</issues>",
    "mantis's excel": table(
        '<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" '
        'xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet ss:Name="All"><Table><Row>'
        '<Cell><Data>Id</Data></Cell><Cell ss:Index="3"><Data>Date Submitted</Data></Cell></Row>',
        "<Row><Cell><Data>{day}</Data></Cell><Cell/><Cell><Data>2025-03-{day:02} 09:15</Data></Cell></Row>",
    )
    + "</Table></Worksheet></Workbook>",
    "jira html": JIRA_HTML,
    "jira's details view": table(
        "<!DOCTYPE html><html><body>",
        '<table><tr><td><h3>[A-{day}] <a>Title: 1</a><span class="subText">Created: {day:02}/Mar/25 9:15 AM '
        "&nbsp;Updated: 30/Mar/25</span></h3></td></tr><tr><td><b>Status:</b></td><td>Open</td></tr></table>"
        "<table><tr><td><b>Type:</b></td><td>Bug</td><td><b>Priority:</b></td><td>Low</td></tr></table>",
    ),
    "zip": zipped(PLAIN),
    "gzip": gzip.compress(PLAIN.encode(), mtime=0),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(reading, form):
    found = reading(FORMS[form])
    assert (found.history.start, found.incomplete) == (datetime(2025, 3, 3), None)
    assert found.history.failure_times == pytest.approx(TIMES)


def test_markup_tells_of_missing_pages_and_versions(reading):
    assert "5 of the query's 80" in reading(RSS.replace('total="5"', 'total="80"')).incomplete
    assert "4 of the query's 80" in reading(JIRA_HTML.replace("of <b>4", "of <b>80")).incomplete
    assert reading(RSS).version_column == "Affects Version/s"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (RSS[:-30], "not valid XML"),
        ('<!DOCTYPE rss [<!ENTITY a "b">]><rss>&a;</rss>', "entities"),
        ("<html><body><p>Log in</p></body></html>", "holds no table"),
        (mantis('"ready", "steady" lamp, go'), "line 4: a quote"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-20], "gzip"),
    ],
    ids=["cut xml", "entities", "no table", "quotes and commas", "cut gzip"],
)
def test_damaged_exports_are_refused(refusal, content, expected):
    assert expected in refusal(content)


@pytest.mark.parametrize(("mark", "name"), [("~", "~"), ("\t", "tab"), ("\t", "\t"), (" ", "space")])
def test_the_separator_can_be_named(reading, mark, name):
    assert reading("week,failures\n1,6\n2,2".replace(",", mark), separator=name).history.counts.tolist() == [
        6,
        2,
    ]


def test_tabs_mixed_with_spaces(reading):
    history = reading("Hours\n1\t9 40 1\n2\t7 40 1\n3\t8 20 1").history
    assert (history.counts.tolist(), history.end) == ([9, 7, 8], 100)


@pytest.mark.parametrize(
    ("headings", "bug", "other", "date"),
    [
        ("Issue key,Issue Type,Created", "Sub-bug", "QAlity Test", "{}/Mar/25 9:15 PM"),
        ("Key,Type,Created", "Defect", "Risk", "{}/Mar/25 9:15 PM"),
        ("Vorgangsschlüssel,Vorgangstyp,Erstellt", "Fehler", "Unteraufgabe", "{}/Mrz/25 9:15 PM"),
        ("Clave de incidencia,Tipo de Incidencia,Creada", "Error", "Historia", "{}/mar/25 9:15 p. m."),
        ("Chave da item,Tipo de item,Criado", "Bug", "História", "{} de março de 2025 21:15"),
        ("Klucz zgłoszenia,Typ zgłoszenia,Utworzono", "Błąd w programie", "Test", "{} marca 2025 21:15"),
        ("Ключ,Тип задачи,Создано", "Баг", "Тест", "{}/мар/25 9:15 PM"),
        ("Klíč,Typ požadavku,Vytvořeno", "Chyba", "Úkol", "{}/bře/25 9:15 odp."),
        ("課題キー,課題タイプ,作成日", "バグ", "タスク", "{}/3月/25 9:15 午後"),
        ("问题关键字,问题类型,创建日期", "故障", "任务", "{}/三月/25 9:15 下午"),
        ("키,이슈 유형,생성일", "버그", "작업", "2025. 3. {}. 오후 9:15"),
        ("Lykill,Gerð,Date", "Bug", "Story", "{}/Mar/25 9:15 PM"),
    ],
)
def test_only_known_bugs_count_in_any_language(reading, headings, bug, other, date):
    kinds = [bug, other, bug, other]
    found = reading(table(headings, "A-{day},{kind},{date}", kind=kinds, date=list(map(date.format, DAYS))))
    assert found.history.start == datetime(2025, 3, 3)
    assert found.history.times * 24 == pytest.approx([21.25, 7 * 24 + 21.25])
    assert f"2 '{other}'" in " ".join(found.details)


@pytest.mark.parametrize(
    ("headings", "bug", "code_page"),
    [
        ("Klucz zgłoszenia,Typ zgłoszenia,Utworzono", "Błąd", "cp1250"),
        ("Ключ,Тип задачи,Создано", "Баг", "cp1251"),
        ("キー,課題タイプ,作成日", "バグ", "cp932"),
    ],
)
def test_known_headings_settle_the_code_page(reading, headings, bug, code_page):
    text = table(headings, "A-{day},{kind},2025-03-{day:02}", kind=[bug, "Test", bug, "Test"])
    assert reading(text.encode(code_page)).history.failures == 2


def test_without_a_bug_the_types_and_a_flag_that_works_are_listed(reading, refusal):
    text = table(
        "Key,Issue Type,Created", "A-{day},{kind},2025-03-{day:02}", kind=["Snag", "Test", "Snag", ""]
    )
    message = refusal(text)
    assert "no row is a bug (2 'Snag', 1 'Test', 1 'unmarked')" in message
    test = shlex.split(message.partition("--where ")[2].partition(";")[0])[0]
    assert reading(text, where=test.replace("NAME", "Snag")).history.failures == 2


@pytest.mark.parametrize("heading", ["No", "Ref", "Ticket number"])
def test_ids_are_never_offered_as_counts(refusal, heading):
    message = refusal(table(f"{heading},Date", "{number},2025-03-{day:02}", number=[7140, 7050, 7131, 7077]))
    assert "--date-column 'Date'" in message
    assert "--count-column" not in message


def test_counts_of_1_2_3_may_number_the_failures(reading, refusal):
    text = "FC,F,E\n1,4,1\n2,9,2\n3,17,3\n4,30,1"
    assert "--time-column 'F'" in refusal(text)
    assert reading(text, time_column="F").history.failure_times.tolist() == [4, 9, 17, 30]
    assert reading(text, count_column="FC").history.failures == 10
    assert reading("T,FC\n1,1\n2,2\n3,3\n4,4").history.failures == 10


@pytest.mark.parametrize(
    "text",
    [
        "Name,Owner\nLid,Al\nSpout,Bo",
        "Name,Owner\nBug,Error\nSpout,Bo",
        "Name,Owner,When\nLid,Al,3 days ago\nSpout,Bo,today",
        "Name,Size\nLid,3\nSpout,big",
        "week,failures\nTotal,5",
    ],
)
def test_a_file_with_rows_is_not_said_to_have_none(refusal, text):
    assert "no rows" not in refusal(text)


def test_an_excel_xml_error_names_the_row_as_excel_numbers_it(refusal):
    namespace = "urn:schemas-microsoft-com:office:spreadsheet"
    rows = [("", "week", "failures"), ("", 1, 5), ("", 2, 4), (' ss:Index="9"', 3, 2), ("", 4, -1)]
    table = "".join(
        f"<Row{index}>{''.join(f'<Cell><Data>{cell}</Data></Cell>' for cell in cells)}</Row>"
        for index, *cells in rows
    )
    workbook = f'<Workbook xmlns="{namespace}" xmlns:ss="{namespace}"><Worksheet><Table>{table}'
    assert "row 10" in refusal(f'<?xml version="1.0"?>{workbook}</Table></Worksheet></Workbook>')
