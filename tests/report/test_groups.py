import re
from pathlib import Path

import numpy as np
import pytest

import srnets

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "bugs.csv"
RELEASES = EXAMPLE.with_name("releases.csv")


def ask(path, **flags):
    return srnets.ask(path, model="last_month", **flags)


def export(folder, bugs):
    """`bugs` are pairs of a day in 2025 and a version."""
    rows = [f"Bug,{name},{np.datetime64('2025-01-01T09') + int(24 * day)}:00" for day, name in bugs]
    (folder / "versions.csv").write_text("\n".join(["Issue Type,Version,Created", *rows]))
    return folder / "versions.csv"


def one_after_another(*names):
    """Versions that each die out, but together come at one rate."""
    days = 8 * -np.log(np.arange(1, 26) / 26)
    return [(30 * place + day, name) for place, name in enumerate(names) for day in days]


def table_of(result):
    rows = [
        re.split(r"(?<!\\)\|", line)[1:-1] for line in result.to_markdown().splitlines() if line[:2] == "| "
    ]
    return [dict(zip(map(str.strip, rows[0]), map(str.strip, row), strict=True)) for row in rows[1:]]


def test_live_versions_come_first_with_their_own_days_and_finished_ones_share_a_line():
    result = ask(EXAMPLE, by="version", releases=RELEASES, release_date="2026-12-24")
    days = {row["Affects Version/s"]: row["Release day"] for row in table_of(result)}
    assert days == {"2.4": "27 Jul 2026", "2.5": "30 Nov 2026", "All together": "24 Dec 2026"}
    assert "Finished: 4 versions (2.0, 2.1, 2.2 and 2.3)" in str(result)
    groups = result.to_dict()["groups"]
    assert [(one["name"], one["finished"]) for one in groups[:3]] == [
        ("2.4", False),
        ("2.5", False),
        ("2.0", True),
    ]
    assert groups[1]["small"] and groups[2]["expected_failures"]
    assert sum(one["failures"] for one in groups) == EXAMPLE.read_text().count(",Bug,")


def test_without_days_a_version_is_finished_once_its_reports_have_died_out(tmp_path):
    bugs = [*one_after_another("1.7", "1.8", "1.9", "1.10", "1.11"), (140, "1.7")]
    names = [row["Version"] for row in table_of(ask(export(tmp_path, bugs), by="version"))]
    assert names == ["1.11", "1.10", "1.9", "All together"]


@pytest.mark.slow
def test_each_group_gets_the_answer_that_it_gets_alone():
    asked = {"horizon": 20, "target_open": 30, "releases": RELEASES}
    group = ask(EXAMPLE, by="version", **asked).to_dict()["groups"][0]
    alone = ask(EXAMPLE, where="version=2.4", **asked).to_dict()
    alone["target_open"] |= {"bugs": None, "what_if": None}
    for key in ("open_bugs", "release_date", "target_open", "earlier_releases"):
        assert group[key] == alone[key] is not None


def test_by_is_advised_for_mixed_versions_but_not_once_one_is_chosen(tmp_path):
    steady = [(day, '"4.0, 4.1"' if day % 20 == 0 else "4.0") for day in range(60)]
    file = export(tmp_path, [*steady, *((day, "3.9") for day in range(60))])
    assert "--by Version will tell more" in " ".join(str(ask(file)).split())
    assert "--by" not in str(ask(file, where="version=4.0"))


def test_every_group_is_kept_and_its_name_stays_text(tmp_path):
    result = ask(export(tmp_path, [*one_after_another("1", "a|b <i>@me</i> *x*"), (40, "7")]), by="Version")
    result.save_report(tmp_path / "by.html")
    html, table = (tmp_path / "by.html").read_text(encoding="utf-8"), table_of(result)
    assert len(table) == 4 and table[2]["Trend"] == "too early: only one bug"
    assert not re.search(r"<i>|@me| \*x", result.to_markdown())
    assert "&lt;i&gt;@me" in html and html.count("<svg") == 3


@pytest.mark.slow
def test_a_group_that_cannot_be_judged_does_not_pass():
    asked = {"by": "version", "target_rate": 50, "require": 0.5}
    assert not ask(EXAMPLE, **asked).passed
    assert ask(EXAMPLE, where="Affects Version/s!=2.5", **asked).passed


def test_a_finished_version_that_fails_a_requirement_is_named(tmp_path):
    file = export(tmp_path, [(0, "0.9"), *one_after_another(*"12345")])
    result = ask(file, by="version", target_rate=50, require=0.5)
    assert not result.passed and "below the required odds: 0.9." in str(result)


def test_a_version_without_a_day_has_no_odds_of_escapes(tmp_path):
    (tmp_path / "days.csv").write_text("version,date\n2,2025-03-20\n")
    file = export(tmp_path, one_after_another("1", "2"))
    result = ask(file, by="version", releases=tmp_path / "days.csv", target_escapes=5000)
    assert [row["Odds"] for row in table_of(result)[:2]] == ["no release day", "over 99%"]
    with pytest.raises(srnets.SrnetsError, match="needs the release day"):
        ask(file, by="version", target_escapes=5)
