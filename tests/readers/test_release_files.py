"""--releases takes the places where teams keep their release dates. All contents are invented."""

import json
import os
import shutil
import subprocess
from datetime import date, timedelta

import pytest

import srnets

EXPORT = "id,version,created\n" + "\n".join(
    f"{day},{'1.9' if day < 40 else '2.0'},{date(2025, 1, 1) + timedelta(days=day)}"
    for day in range(0, 110, 2)
)
EXPECTED = {"1.9": "2025-02-03", "2.0": "2025-04-14"}


@pytest.fixture
def listed(reading, tmp_path):
    """Return the reading of version 2.0 with a file of releases that has this content."""

    def read(content, **options):
        path = tmp_path / "releases"
        path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
        return reading(EXPORT, where="version=2.0", releases=path, **options)

    return read


def dates_of(found):
    shown = found.as_dict()
    return {each["version"]: each["date"] for each in shown["other_releases"]} | {
        "2.0": shown["release_date"]
    }


LISTINGS = {
    "date first": "2025-02-03 v1.9\n2025-04-01 v2.0.0-rc1\n2025-04-14 v2.0.0\n2025-04-15 nightly",
    "tabs and times": "1.9\t2025-02-03T23:30:00-08:00\nv2.0\t2025-04-14T00:10:00+02:00",
    "git's own dates": "refs/tags/v1.9 Mon Feb 3 14:30:00 2025 +0100\n"
    "refs/tags/v2.0 Mon Apr 14 9:30:00 2025 -0700",
    "mail dates": "REL_1_9 Mon, 3 Feb 2025 14:30:00 +0100\nREL_2_0 Mon, 14 Apr 2025 14:30:00 +0100",
    "unix times": "v1.9 1738590000\nv2.0 1744640000",
    "subjects": "v1.9 2025-02-03 Drop Python 3.8\nv2.0 2025-04-14 Bump the version from 1.9",
    "a moving tag": "v1.9 2025-02-03\nv2 2025-04-19\nv2.0.0 2025-04-14\nnightly-2025-04-16 2025-04-16",
    "two products": "kite@1.9.0 2025-02-03\nreel@0.3.0 2025-03-01\nkite@2.0.0 2025-04-14",
    "git log": "* 1a2b3c4 2025-04-20 10:00:00 +0200  (HEAD -> main) Start 2.1\n"
    "* 5d6e7f8 2025-04-14 10:00:00 +0200  (tag: v2.0, tag: v2.0-rc2, release/2.1) Ship\n"
    "* 9a8b7c6 2025-02-03 10:00:00 +0200  (origin/1.x, tag: 1.9)\n* 0a0b0c0 2025-01-01 10:00:00 +0200",
    "git log without brackets": "2025-04-14 tag: v2.0\n2025-02-03 HEAD -> main, tag: v1.9\n2025-01-01 1.x",
    "aligned": "Version  Released    End of life\n2.0      2025-04-14  2027-01-01\n"
    "1.9      2025-02-03  2026-01-01",
    "a table of tags": "tag,date\nv1.9,2025-02-03\nv2.0-rc1,2025-04-01\nv2.0,2025-04-14\nlatest,2025-04-15",
    "git log in full": "commit 5d6e7f8 (tag: v2.0)\nAuthor: A <a@example.invalid>\n"
    "Date:   Mon Apr 14 10:00:00 2025 +0200\n\n    Ship\n\ncommit 9a8b7c6 (tag: v1.9)\n"
    "Author: A <a@example.invalid>\nDate:   Mon Feb 3 10:00:00 2025 +0200",
    "gh release list": "Kite 2.1\tPre-release\tv2.1\t2025-04-18T10:00:00Z\n"
    "Kite 2.0\tLatest\tv2.0\t2025-04-14T10:00:00Z\nKite 1.9\t\tv1.9\t2025-02-03T10:00:00Z",
}
HEADINGS = [
    "## [{version}](https://example.invalid/compare/v0.1...v0.2) ({day})",
    "# {version} / {day}",
    "## {day}\n\n### {version}",
    "## {version}\n\n_{day.day} {day:%B %Y}_",
    "### v{version} \N{EN DASH} {day:%B} {day.day}th, {day.year}",
    "Version {version}\n-----------\n\nReleased {day}",
    "{version} ({day:%d.%m.%Y})\n==================",
    "* Noteworthy changes in release {version} ({day}) [stable]",
    "Changes between 0.1 and {version} [{day.day} {day:%b %Y}]",
    "{day:%Y.%m.%d}, Version {version} (Stable)",
    "What's New in Kite {version} final?\n======\n\n*Release date: {day}*",
    "{version}  {day:%a %b %d} 11:01:18 CDT {day.year}",
]
PROSE = """
- Requires Reel 4.2, which came out on 2024-11-05, or later.
- Strings, tails and spars no longer tangle; see 1.4.
  Tested with Sail 3.1 (2024-12-01).

### Fixed

- The reel stops.
"""
DOCUMENTS = {
    "npm": {
        "versions": {"1.9.0": {"name": "kite"}, "2.0.0": {"name": "kite"}},
        "time": {
            "created": "2024-01-01T00:00:00Z",
            "1.9.0": "2025-02-03T10:00:00.000Z",
            "2.0.0": "2025-04-14",
        },
    },
    "pypi": {
        "info": {"version": "2.0"},
        "releases": {
            "1.9": [{"upload_time": "2025-03-20T10:00:00"}, {"upload_time": "2025-02-03T10:00:00"}],
            "2.0b1": [{"upload_time": "2025-04-01T10:00:00"}],
            "2.0": [{"upload_time": "2025-04-14T10:00:00"}],
            "0.1": [],
        },
        "urls": [{"filename": "kite-2.0.tar.gz", "upload_time": "2025-04-14T10:00:00"}],
    },
    "end of life": [
        {"cycle": "2.0", "latest": "2.0.1", "latestReleaseDate": "2025-04-19", "releaseDate": "2025-04-14"},
        {"cycle": "1.9", "eol": "2026-01-01", "latestReleaseDate": "2025-03-19", "releaseDate": "2025-02-03"},
    ],
    "crates": {
        "versions": [
            {"num": name, "created_at": day, "updated_at": "2025-04-19"} for name, day in EXPECTED.items()
        ]
    },
    "schedule": {
        name: {"start": day, "lts": "2025-10-01", "end": "2027-01-01"} for name, day in EXPECTED.items()
    },
    "columns": {"version": list(EXPECTED), "date": list(EXPECTED.values())},
    "gitlab tags": [{"name": name, "commit": {"committed_date": day}} for name, day in EXPECTED.items()],
    "github": [
        {"tag_name": "v2.1", "name": "Next", "prerelease": True, "published_at": "2025-04-18T10:00:00Z"},
        *({"tag_name": name, "name": "Kite", "published_at": day} for name, day in EXPECTED.items()),
    ],
}


@pytest.mark.parametrize("content", (LISTINGS | DOCUMENTS).values(), ids=LISTINGS | DOCUMENTS)
def test_listings_and_json(listed, content):
    found = listed(content)
    assert (dates_of(found), found.warnings) == (EXPECTED, [])


@pytest.mark.parametrize("heading", HEADINGS)
def test_changelogs(listed, heading):
    sections = [
        heading.format(version=name, day=date.fromisoformat(day)) + "\n" + PROSE
        for name, day in reversed(EXPECTED.items())
    ]
    found = listed("\n".join(["Changelog, newest first\n\n## Unreleased\n", *sections]))
    assert (dates_of(found), found.warnings) == (EXPECTED, [])


def test_versions_that_are_dates_too(reading, tmp_path):
    (tmp_path / "NEWS").write_text("## 2025.04.10 - 2025-04-14\n\n- Lighter.\n\n## 2025.02.01 - 2025-02-03\n")
    found = reading(
        EXPORT.replace(",2.0,", ",2025.04.10,"), where="version=2025.4.10", releases=tmp_path / "NEWS"
    )
    assert found.as_dict()["release_date"] == "2025-04-14"


def test_a_tag_without_a_date_is_named(listed):
    found = listed("v1.8\nv1.9 2025-02-03\nv2.0 2025-04-14")
    assert "left out 1 release without a date in releases: line 1 ('v1.8')" in found.details


@pytest.mark.parametrize("pending", ["", "TBD"])
def test_the_actual_date_wins_where_there_is_one(listed, pending):
    found = listed(f"version,planned release,actual\n1.9,2025-01-20,2025-02-03\n2.0,2025-04-14,{pending}")
    assert (dates_of(found), found.warnings) == (EXPECTED, [])


@pytest.mark.parametrize("month", ["April 2025", "2025-04", "04/2025"])
def test_a_month_is_not_its_first_day(listed, month):
    found = listed(f"version,date\n1.9,2025-02-03\n2.0,{month}")
    assert found.history.release_time is None
    assert f"('{month}') names no day" in found.warnings[0]
    with pytest.raises(srnets.SrnetsError, match="names no day"):
        listed(f"version,date\n2.0,{month}")


def test_a_products_name_must_leave_no_doubt(listed):
    assert dates_of(listed("version,date\nKite 1.9,2025-02-03\nKite 2.0,2025-04-14")) == EXPECTED
    found = listed("version,date\nKite 2.0,2025-04-14\nReel 2.0,2025-03-01")
    assert found.history.release_time is None
    assert "it has 'Kite 2.0', 'Reel 2.0'" in found.warnings[0]


@pytest.mark.parametrize(
    "content",
    ['version,date\n"1.9,x\n2.0,y,z', "\x01\x02\x03\x04\x05", "{}", '{"a": ', "<html><p>Hello", "1.9\n2.0"],
)
def test_a_refusal_offers_no_flag_of_the_export(listed, content):
    with pytest.raises(srnets.SrnetsError, match="the release table") as caught:
        listed(content)
    assert "--" not in str(caught.value)


@pytest.fixture
def git(tmp_path):
    """Return a function that runs git, on a given day, in a new repository whose name has shell syntax."""
    if shutil.which("git") is None:
        pytest.skip("git is not installed")
    folder = tmp_path / "kite $(x); y"
    folder.mkdir()

    def run(day, *arguments):
        person = {"NAME": "Test", "EMAIL": "test@example.invalid", "DATE": f"{day}T23:30:00-0800"}
        identity = {f"GIT_{role}_{key}": person[key] for role in ("AUTHOR", "COMMITTER") for key in person}
        environment = {"PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1", **identity}
        subprocess.run(["git", *arguments], cwd=folder, env=environment, check=True, capture_output=True)
        return folder

    run("2025-01-01", "init")
    return run


def test_a_git_repository_gives_its_tags_to_a_forecast(git, reading, tmp_path):
    git("2025-02-03", "commit", "--allow-empty", "-m", "First")
    git("2025-02-09", "tag", "v1.9")
    git("2025-04-01", "commit", "--allow-empty", "-m", "Second")
    for name in ("v2.0.0-rc1", "nightly", "before-cleanup-2"):
        git("2025-04-02", "tag", name)
    folder = git("2025-04-14", "tag", "--annotate", "-m", "Ship it", "v2.0.0")
    options = {"where": "version=2.0", "releases": folder, "end": "2025-03-31"}
    assert dates_of(reading(EXPORT, **options)) == EXPECTED
    answers = srnets.ask(tmp_path / "data.txt", **options).to_dict()
    assert answers["release_date"]["wait"] == 14


def test_a_folder_without_tags_is_refused(git, refusal):
    folder = git("2025-02-03", "commit", "--allow-empty", "-m", "First")
    assert "git fetch --tags" in refusal(EXPORT, releases=folder)
    git("2025-02-09", "tag", "v1.9")
    (folder / "inner").mkdir()
    assert "top folder of a git repository" in refusal(EXPORT, releases=folder / "inner")


def debian_entry(version, day, suite="unstable"):
    heading = f"kite ({version}) {suite}; urgency=low"
    return f"{heading}\n\n  * Needs reel 0.3.\n\n -- A <a@example.invalid>  {day}\n\n"


OTHER_STYLES = {
    "Chinese dates": "## v2.0（2025年04月14日）\n- 修复\n\n## v1.9（2025年2月3日）\n- 修复\n",
    "German headings": "Version,Geplant,Tatsächlich\n1.9,2025-01-20,2025-02-03\n2.0,2025-04-14,",
    "French headings": "Version;Date prévue;Date réelle\n1.9;2025-01-20;2025-02-03\n2.0;2025-04-14;",
    "npm's times alone": {
        "name": "kite",
        "time": {
            "created": "2024-01-01T00:00:00Z",
            "modified": "2025-05-01T00:00:00Z",
            "1.9.0": "2025-02-03T10:00:00Z",
            "2.0.0": "2025-04-14T10:00:00Z",
        },
    },
    "Debian": debian_entry("2.1-1", "Sat, 19 Apr 2025 10:00:00 +0200", "UNRELEASED")
    + debian_entry("1:2.0-2", "Fri, 18 Apr 2025 10:00:00 +0200")
    + debian_entry("1:2.0-1", "Mon, 14 Apr 2025 10:00:00 +0200")
    + debian_entry("1.9", "Mon, 03 Feb 2025 10:00:00 +0100"),
}


@pytest.mark.parametrize("style", OTHER_STYLES)
def test_other_languages_and_styles_give_the_same_days(listed, style):
    found = listed(OTHER_STYLES[style])
    assert (dates_of(found), found.warnings) == (EXPECTED, [])
