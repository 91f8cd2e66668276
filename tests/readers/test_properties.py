"""However a history is saved, it is read back; whatever a file holds, it is read or refused."""

import csv
import io
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import accumulate

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from srnets import SrnetsError

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)


@st.composite
def saved(draw, rows):
    separator = draw(st.sampled_from(",;\t|"))
    comma = separator != "," and draw(st.booleans())
    case = draw(st.sampled_from([str, str.upper, str.lower]))
    direction = draw(st.sampled_from([1, -1]))
    heading, *body = rows
    cells = [
        [str(cell).replace(".", ",") if comma and isinstance(cell, float) else cell for cell in row]
        for row in body
    ]
    cells.insert(draw(st.integers(0, len(cells))), draw(st.sampled_from([[], [""] * len(heading)])))
    title = draw(st.sampled_from([[], [["Übersicht, Release 4"], []], [["Exported", "2025-12-01"]]]))
    table = [list(map(case, heading)), *cells, *draw(st.sampled_from([[], [["Total", 99]]]))]
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=separator,
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
    ).writerows(title + [row[::direction] for row in table])
    return text.getvalue().encode(
        draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    )


@seeded
@given(st.data(), st.lists(st.integers(0, 5000), min_size=2, max_size=30), st.booleans())
def test_counts_survive_saving(reading, data, later, as_totals):
    counts = [2, *later]
    values = accumulate(counts) if as_totals else counts
    heading = ["Week", "Cumulative failures" if as_totals else "New failures", "Effort"]
    rows = [[week, value, week / 4] for week, value in enumerate(values, 1)]
    history = reading(data.draw(saved([heading, *rows]))).history
    assert history.counts.tolist() == counts
    assert [values.tolist() for values in history.covariates.values()] == [[row[2] for row in rows]]


@seeded
@given(st.data(), st.lists(st.integers(0, 10**6), min_size=1, max_size=30))
def test_gaps_survive_saving(reading, data, hundredths):
    gaps = [0.5, 1.25, *(gap / 100 for gap in hundredths)]
    history = reading(data.draw(saved([["FN", "IF"], *map(list, enumerate(gaps, 1))]))).history
    assert history.failure_times == pytest.approx(list(accumulate(gaps)))


@seeded
@given(
    st.data(),
    st.lists(st.integers(1, 10**6), min_size=1, max_size=20),
    st.sampled_from(["%Y-%m-%dT%H:%M:%SZ", "%d/%b/%y %I:%M %p", "%m/%d/%Y %H:%M", "%d.%m.%Y %H:%M"]),
    st.text('ab ,;"\t|é', max_size=12),
)
def test_bugs_survive_saving_in_any_order(reading, data, minutes, form, title):
    first = datetime(2024, 1, 20, 9)
    bugs = sorted(first + timedelta(minutes=minute) for minute in [0, *minutes])
    rows = [[f"A-{at}", title, "Bug", f"{bug:{form}}"] for at, bug in enumerate(bugs)]
    rows = data.draw(st.permutations([*rows, ["B-1", title, "Story", f"{first:{form}}"]]))
    history = reading(data.draw(saved([["Issue key", "Summary", "Issue Type", "Created"], *rows]))).history
    assert history.start == datetime(2024, 1, 20)
    assert history.failure_times == pytest.approx([(bug - history.start) / timedelta(1) for bug in bugs])


PIECES = [
    *'\n\n\t;|,"\r x\x02',
    "1 9\n",
    "|a|b|\n",
    "\tat a.b\n",
    "1;2\n",
    "---\n",
    "Total",
    "# ",
    "13/01/2025",
    "7",
]
DESCRIPTIONS = st.text() | st.builds(
    lambda pieces, times: "".join(pieces) * times,
    st.lists(st.sampled_from(PIECES), max_size=6),
    st.integers(1, 40),
)


@pytest.mark.slow
@settings(seeded, max_examples=200)
@given(
    st.lists(DESCRIPTIONS, min_size=3, max_size=3),
    st.sampled_from(",;\t|"),
    st.sampled_from([["Created"], ["Issue key", "Created"], ["Issue key", "Votes", "Issue Type", "Created"]]),
    st.integers(0, 4),
)
def test_no_text_in_a_quoted_description_changes_a_reading(reading, texts, separator, headings, place):
    def export(descriptions):
        rows = [[*headings[:place], "Description", *headings[place:]]]
        for day, text in zip((3, 4, 28), descriptions, strict=True):
            cells = {"Issue key": f"A-{day}", "Votes": "1", "Issue Type": "Bug", "Created": f"{day}/Mar/25"}
            cells["Description"] = '"' + text.replace('"', '""') + '"'
            rows.append([cells[heading] for heading in rows[0]])
        return "\n".join(map(separator.join, rows))

    found = reading(export(texts))
    assert found.history.times.tolist() == [0.5, 1.5, 25.5]
    assert found.as_dict() == reading(export(["text"] * 3)).as_dict()


HEADINGS = "T,FC,CFC,FN,IF,FT,week,failures,time,fault,indicator,created,date,id,type,Hours,fixed,x,,C(i)"
CELLS = '0|1|1|2|2|3|5|40|-1|2.5|1,5|1e400|x||Bug|Total|2025-01-01|2025-03-31|01/02/03|45000|-----|"|10:00'
OPTIONS = {
    "bin": ["2", "week"],
    "end": ["3", "2025-02-01"],
    "start": ["2025-01-02"],
    "where": ["1=1", "2!="],
    **{f"{name}_column": [1, 2] for name in ("date", "time", "gap", "count", "total", "effort", "fixed")},
}


@pytest.mark.slow
@settings(seeded, max_examples=250)
@given(st.data(), st.integers(1, 4), st.sampled_from([",", ";", "\t", " "]))
def test_any_table_is_read_or_refused(reading, data, width, separator):
    def row(cells):
        return st.lists(st.sampled_from(cells), min_size=width, max_size=width)

    rows = data.draw(st.lists(row(HEADINGS.split(",")), max_size=1))
    rows += data.draw(st.lists(row(CELLS.split("|")), max_size=6))
    names = data.draw(st.lists(st.sampled_from(list(OPTIONS)), max_size=2))
    options = {name: data.draw(st.sampled_from(OPTIONS[name])) for name in names}
    with suppress(SrnetsError):
        assert reading("\n".join(map(separator.join, rows)), **options).history.failures > 1
