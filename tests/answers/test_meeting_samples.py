"""The sample exports on which a release gate once gave the wrong answer."""

import pytest

import srnets

pytestmark = pytest.mark.slow


@pytest.fixture
def ask(shared):
    folder = shared / "samples" / "meeting"

    def of_sample(file="bugs.csv", **keywords):
        usual = {"releases": folder / "releases.csv", "end": "2025-05-23"} if file == "bugs.csv" else {}
        return srnets.ask(folder / file, **usual | keywords)

    return of_sample


def test_a_fix_version_does_not_pass_a_limit_on_escapes(ask):
    assert not ask(where="Fix Version/s=3.0", target_escapes=30, require=0.8).passed


def test_the_headline_names_the_filter(ask):
    assert "Blocker" in str(ask(where=["version=3.0", "priority=Blocker"])).splitlines()[0]


def test_a_mistyped_priority_is_refused(ask):
    with pytest.raises(srnets.SrnetsError, match="Critical"):
        ask(where="priority=Blocker,Critcal")


def test_one_old_bug_makes_no_trend(ask):
    assert ask(where="version=3.0").to_dict()["trend"]["status"] == "no_trend"


def test_the_day_itself_is_a_plain_no_go(ask):
    where = ["version=3.0", "priority=Blocker,Critical"]
    result = ask(where=where, target_open=0, hold=0, release_date="2025-05-23")
    assert str(result).startswith("No-go: 14 bugs are open")


def test_five_closed_showstoppers_have_odds(ask):
    result = ask(where=["version=3.0", "priority=Showstopper"], target_open=0, hold=0, require=0.8)
    assert 0.5 < result.to_dict()["decision"]["chance"] < 1 and "too early" not in str(result).lower()


def test_a_future_version_is_not_finished(ask):
    groups = ask(by="version").to_dict()["groups"]
    assert [group["name"] for group in groups if not group["finished"]] == ["3.0", "4.0"]


def test_two_spellings_are_one_version(ask):
    result = ask("two_spellings.csv", where="version=3.0")
    assert result.to_dict()["reading"]["failures"] == 190 and "v3.0" in str(result)


def test_lapsed_labels_give_no_trend(ask):
    text = str(ask("labels_lapsed.json"))
    assert text.startswith("No trend can be given") and "October 2023" in text and "--all-rows" in text


def test_a_weekend_is_quiet(ask):
    assert ask("weekdays_only.csv", horizon=2).to_dict()["expected_failures"]["value"] <= 2
