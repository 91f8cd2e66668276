"""Gates, changes and scenarios, on an invented export whose counts are known."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import betabinom, poisson

import srnets
from srnets import SrnetsError

DAYS = {"1.0": datetime(2024, 5, 31), "2.0": datetime(2024, 11, 29), "3.0": datetime(2025, 5, 30)}
NOW = datetime(2025, 5, 24)
GATES = ["priority=Blocker:0", "priority=Blocker,Critical:10"]


def invented_bugs():
    """Each release has two bugs a day for 13 weeks, then 60 escapes that are fixed in the next version.

    Every fourth bug is critical and takes 30 days to fix, and the others take 10. Three of each release's
    bugs are blockers, long before its day.
    """
    rows = []
    for number, (version, day) in enumerate(DAYS.items(), 1):
        for index, offset in enumerate(np.r_[np.arange(-90, 1, 0.5), 1 + np.arange(60) * 1.5] + 0.25):
            priority = "Blocker" if index in (5, 25, 45) else "Major" if index % 4 else "Critical"
            created = day + timedelta(days=offset)
            resolved = created + timedelta(days=30 if priority == "Critical" else 10)
            fix_version = version if offset < 1 else f"{number + 1}.0"
            rows.append(
                (f"A-{len(rows)}", "Bug", "A secret", priority, version, fix_version, created, resolved)
            )
    names = ["Key", "Issue Type", "Summary", "Priority", "Affects Version/s", "Fix Version/s", "Created"]
    bugs = pd.DataFrame(rows, columns=[*names, "Resolved"])
    return bugs[bugs["Created"] < NOW].assign(Resolved=bugs["Resolved"].where(bugs["Resolved"] < NOW))


BUGS = invented_bugs()


def with_open_major(created):
    bug = BUGS.tail(1).assign(Key="A-9999", Priority="Major", Created=created, Resolved=pd.NaT)
    return pd.concat([BUGS, bug])


UNDATED_MAJOR, OLD_MAJOR = with_open_major("?"), with_open_major(pd.Timestamp("2025-03-15"))


@pytest.fixture
def ask(tmp_path, steady):
    pd.DataFrame({"version": list(DAYS), "date": list(DAYS.values())}).to_csv(
        tmp_path / "days.csv", index=False
    )

    def of_export(bugs=BUGS, **keywords):
        bugs.to_csv(tmp_path / "bugs.csv", index=False)
        usual = {
            "model": steady,
            "where": "version=3.0",
            "releases": tmp_path / "days.csv",
            "end": "2025-05-23",
        }
        return srnets.ask(tmp_path / "bugs.csv", **usual | keywords)

    return of_export


def open_on(day, *priorities):
    own = BUGS[(BUGS["Affects Version/s"] == "3.0") & (BUGS["Created"] < day) & ~(BUGS["Resolved"] <= day)]
    return own[own["Priority"].isin(priorities)] if priorities else own


def every_form(result, tmp_path):
    result.save_report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    return [" ".join(str(result).split()), result.to_markdown(), str(result.to_dict()), page]


def test_a_gate_has_the_odds_of_its_own_open_bugs(ask):
    (gate,) = ask(gate={"priority=Blocker,Critical": 10}).to_dict()["gates"]
    # The model expects 14 more in the week, and closes 21.
    assert gate["open_now"] == len(open_on(NOW, "Critical")) == 15
    assert gate["chance"] == pytest.approx(poisson.cdf(10 - 15 + 21, 14), abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize(("limit", "passed"), [(30, True), (0, False)])
def test_require_applies_to_each_gate_and_to_the_targets(ask, limit, passed):
    by_gate = ask(gate=["priority=Major:99", f"priority=Critical:{limit}"], target_open=99, require=0.8)
    assert [gate["passed"] for gate in by_gate.to_dict()["gates"]] == [True, passed]
    assert by_gate.passed == by_gate.to_dict()["decision"]["passed"] == passed
    assert str(by_gate).startswith(
        "On track" if passed else "Not on track: 1% chance of meeting the Critical"
    )
    assert ask(gate="priority=Major:99", target_open=2 * limit, hold=0, require=0.8).passed == passed


@pytest.mark.slow
def test_a_gate_gets_the_odds_that_its_filter_gets_alone(ask):
    gates = ask(model="auto", gate=GATES).to_dict()["gates"]
    for gate in gates:
        alone = ask(model="auto", where=["version=3.0", gate["where"]], target_open=gate["limit"], hold=0)
        assert gate["chance"] == pytest.approx(alone.to_dict()["decision"]["chance"], abs=0.06)


@pytest.mark.slow
@pytest.mark.parametrize("end", ["2025-05-23", "2025-05-23 19:00"])
def test_on_the_day_the_counts_decide(ask, end):
    no_go = ask(gate=GATES, release_date="2025-05-23", end=end, require=0.01)
    assert str(no_go).startswith("No-go: Blocker or Critical has 15 open (limit 10).")
    assert not no_go.passed and no_go.to_dict()["go"] is False
    go = ask(gate=GATES[0], target_open=30, hold=0, release_date="2025-05-23", end=end, require=0.99)
    assert str(go).startswith("Go: Blocker has 0 open (limit 0); 30 bugs are open against a limit of 30.")
    assert go.passed and go.to_dict()["go"] is True


def test_the_day_before_the_release_still_has_odds(ask):
    assert ask(gate=GATES, release_date="2025-05-24").to_dict()["go"] is None


@pytest.mark.slow
@pytest.mark.parametrize(("priority", "bugs"), [("Blocker", 3), ("Showstopper", 0)])
def test_rare_bugs_come_at_their_share_of_the_whole_release(ask, priority, bugs):
    result = ask(where=["version=3.0", f"priority={priority}"], target_open=0, hold=0, mission=7, require=0.5)
    found, new = result.to_dict(), np.arange(60)
    none_in_a_week = poisson.pmf(new, 14) @ betabinom.pmf(0, new, bugs + 0.5, 168 - bugs + 0.5)
    assert found["reliability"]["value"] == pytest.approx(none_in_a_week, abs=0.02)
    assert none_in_a_week - 0.04 < found["decision"]["chance"] < 1
    assert result.passed and found["rare"] and "too early" not in str(result).lower()
    assert bool(found["warnings"]) == (bugs == 0)


def test_a_young_release_is_too_early_for_its_gates(ask):
    result = ask(gate=GATES, end="2025-03-08", require=0.1)
    assert str(result).startswith("Too early to tell") and not result.passed


def test_a_release_of_two_bugs_has_counts_but_no_forecast(ask, tmp_path):
    early = ask(gate="priority=Critical:0", end="2025-03-01", require=0.1)
    assert str(early).startswith("Too early to tell: only 2 bugs") and not early.passed
    today = ask(gate="priority=Critical:0", end="2025-03-01", release_date="2025-03-01")
    assert all("No-go: Critical has 1 open" in text for text in every_form(today, tmp_path))


def test_a_version_without_bugs_counts_as_zero_but_does_not_pass(ask):
    result = ask(where="version=7.5", gate=GATES, release_date="2025-05-23", require=0.8)
    found = result.to_dict()
    assert found["warnings"] and [gate["open_now"] for gate in found["gates"]] == [0, 0]
    assert str(result).startswith("In doubt") and not result.passed and found["go"] is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"bugs": BUGS.dropna()}, "No bug in the export is open"),
        # Without --end, the last bug's own resolution always lies after the end of observation.
        ({"bugs": BUGS.dropna(), "end": None}, "No bug in the export is open"),
        ({"bugs": UNDATED_MAJOR}, "no usable date"),
        ({"bugs": OLD_MAJOR, "start": "2025-04-01"}, "came before --start"),
        ({"bugs": BUGS.replace("3.0", "3.1"), "where": "version=3.1"}, "this one has none"),
        ({"release_date": "2031-01-01"}, "further off than this much data can forecast"),
        ({"where": "fix_version=3.0", "target_rate": 99}, "a rate by fix version always falls"),
    ],
)
def test_require_fails_on_good_odds_where_the_data_are_in_doubt(ask, keywords, words):
    result = ask(gate="priority=Major:9999", require=0.5, **keywords)
    found = result.to_dict()
    assert found["gates"][0]["chance"] == 1 and not result.passed
    assert found["verdict"].startswith("In doubt") and words in found["verdict"]


@pytest.mark.parametrize("keywords", [{"bugs": UNDATED_MAJOR}, {"bugs": OLD_MAJOR, "start": "2025-04-01"}])
def test_an_open_bug_that_was_left_out_casts_no_doubt_on_a_gate_of_another_kind(ask, keywords):
    assert ask(gate="priority=Critical:9999", require=0.5, **keywords).passed


def test_escapes_before_the_start_are_a_doubt(ask):
    keywords = {"where": "version=2.0", "target_escapes": 9999, "require": 0.5}
    assert ask(start="2024-11-01", **keywords).passed
    result = ask(start="2025-01-01", **keywords)
    assert not result.passed and "Escapes that came before --start" in result.to_dict()["verdict"]


def test_a_team_that_has_closed_all_its_blockers_passes(ask):
    bugs = BUGS.assign(Priority=np.where(BUGS["Resolved"].notna(), "Blocker", "Major"))
    keywords = {"target_open": 0, "hold": 0, "release_date": "2025-05-23", "require": 0.8}
    assert ask(bugs, where=["version=3.0", "priority=Blocker"], **keywords).passed
    closed = ask(
        bugs.assign(Status=bugs["Priority"].map({"Blocker": "Closed", "Major": "Open"})),
        where=["version=3.0", "status=Closed"],
        **keywords,
    )
    assert not closed.passed


@pytest.mark.parametrize(
    ("labels", "passed"), [("blocker", False), ("blocker, enhancement", True), ("ui", True)]
)
def test_an_open_issue_with_the_gates_label_but_no_bug_label_is_a_doubt(ask, labels, passed):
    issues = UNDATED_MAJOR.drop(columns="Issue Type").replace("?", pd.Timestamp("2025-05-01"))
    issues["Labels"] = ["bug, blocker", *["bug"] * (len(issues) - 2), labels]
    result = ask(issues, gate="label=blocker:0", release_date="2025-05-23", require=0.8)
    assert (result.passed, "no bug label" in result.to_dict()["verdict"]) == (passed, not passed)


@pytest.mark.slow
def test_every_form_names_the_filter_and_lists_the_bugs_without_their_titles(ask, tmp_path):
    result, expected = (
        ask(where=["version=3.0", "priority=Critical"], target_open=3),
        open_on(NOW, "Critical"),
    )
    forms = every_form(result, tmp_path)
    for text in forms:
        assert "(only Critical)" in text and "15 of the release" in text and "secret" not in text
        assert all(key in text for key in expected["Key"])
    assert "Critical" in forms[-1].split("<title>")[1].split("</title>")[0]
    ages = [bug["age_days"] for bug in result.to_dict()["target_open"]["bugs"]]
    assert ages == ((NOW - expected["Created"]) / timedelta(days=1)).tolist()


def test_the_scope_gives_the_open_bugs_and_the_affected_version_the_escapes(ask, steady):
    moved = BUGS.copy()
    moved.loc[open_on(NOW).index[:5], "Fix Version/s"] = "4.0"
    found = ask(moved, where="fix_version=3.0", target_escapes=30).to_dict()
    assert found["open_bugs"]["now"] == len(open_on(NOW)) - 5
    assert [history.failures for history in steady.given[:2]] == [168 - 5 + 60, 168]
    assert all(release["escapes"] is None for release in found["earlier_releases"]["releases"])


@pytest.mark.slow
def test_escapes_are_not_taken_from_the_fix_version(ask):
    result = ask(model="auto", where="fix_version=3.0", target_escapes=30, require=0.8)
    assert not result.passed and result.to_dict()["release_date"]["escapes"]["value"] > 40


def test_escapes_are_refused_where_they_cannot_be_counted(ask):
    without = BUGS.drop(columns="Affects Version/s")
    assert ask(without, where="fix_version=3.0").to_dict()["release_date"]["escapes"] is None
    with pytest.raises(SrnetsError, match="Leave out --target-escapes"):
        ask(without, where="fix_version=3.0", target_escapes=30)


@pytest.mark.slow
@pytest.mark.parametrize(("since", "then"), [(None, "2025-05-16"), ("2025-05-01", "2025-05-01")])
def test_the_odds_then_are_those_of_a_run_that_ended_then(ask, since, then):
    asked = {"model": "auto", "gate": GATES, "target_open": 28, "hold": 0}
    now, earlier = ask(since=since, **asked).to_dict(), ask(end=then, **asked).to_dict()
    days = (datetime(2025, 5, 23) - datetime.fromisoformat(then)).days
    assert (now["since"]["opened"], now["since"]["open_then"]) == (2 * days, earlier["open_bugs"]["now"])
    assert now["since"]["closed"] == now["since"]["open_then"] + 2 * days - now["open_bugs"]["now"]
    assert now["since"]["chance_then"] == earlier["decision"]["chance"]
    assert [gate["since"]["chance_then"] for gate in now["gates"]] == [
        one["chance"] for one in earlier["gates"]
    ]


def test_what_happened_stands_beside_the_forecast_and_does_not_change_it(ask):
    asked = {"where": "version=2.0", "end": "2024-11-15", "gate": "priority=Critical:3"}
    result, end = ask(**asked), datetime(2024, 11, 16)
    found = result.to_dict()
    happened = [found["what_happened"][key] for key in ("until_release", "open_at_release", "escapes")]
    assert happened == [28, 30, 60] and found["gates"][0]["happened"] == 15
    assert "(happened: 60)" in str(result)
    cut = BUGS[BUGS["Created"] < end].assign(Resolved=BUGS["Resolved"].where(BUGS["Resolved"] < end))
    then = ask(cut, **asked).to_dict()
    assert then["what_happened"] is None and then["release_date"] == found["release_date"]


def test_the_scenarios_agree_with_the_closed_forms(ask):
    plain, result = ask(target_open=20, hold=0), ask(target_open=20, hold=0, defer=4, pace=4 / 3, require=0.5)
    what_if, to_close = result.to_dict()["target_open"]["what_if"], 30 - 20
    for day, weeks in zip(what_if["days"], (1, 2, 3, 5), strict=True):
        closed = {"all_bugs": 21, "defer": 21 + 4 / weeks, "pace": 28, "defer_and_pace": 28 + 4 / weeks}
        for scenario, weekly in closed.items():
            expected = poisson.cdf(round(weekly * weeks) - to_close, 14 * weeks)
            assert day[scenario] == pytest.approx(expected, abs=0.05)
        assert day["open_today"] == 1
    # Three are closed a day, so ten are gone after four days.
    assert {each["date"] for each in what_if["open_today_milestones"]} == {"2025-05-28T00:00:00"}
    assert (
        not result.passed and result.to_dict()["decision"]["chance"] == plain.to_dict()["decision"]["chance"]
    )
    text = " ".join(str(result).split())
    assert all(f"{name} assume" in text for name in ("a slip to a later day", "Deferring", "change of pace"))


@pytest.mark.slow
def test_odds_just_under_80_per_cent_take_little_more_than_the_expected_pace():
    examples = Path(__file__).parents[2] / "docs" / "examples"
    history = srnets.read(examples / "bugs.csv", where="version=2.4", releases=examples / "releases.csv")
    found = srnets.ask(history, target_open=25, hold=0).to_dict()
    pace = found["closing_pace"]
    assert 0.75 < found["decision"]["chance"] < 0.8
    assert pace["recent"] < pace["expected"] < pace["needed"] < 1.05 * pace["expected"]
    assert "the forecast expects" in found["verdict"]


def test_open_bugs_carry_a_caution_where_no_change_did_better(ask):
    result = ask()
    # The earlier releases had 30 open bugs throughout, where the model expects 7 fewer each week.
    assert result.to_dict()["backtest"]["open_bugs"]["baseline_better"]
    assert [line.split()[0] for line in str(result).splitlines() if "no change did" in line] == ["Open"] * 2


def test_groups_come_by_risk_and_small_ones_have_their_open_count(ask):
    odd = BUGS.copy()
    odd.loc[odd.index[-1], "Priority"] = "Trivial"
    result = ask(odd, by="priority", target_open=8, hold=0)
    groups = result.to_dict()["groups"]
    assert [(group["name"], group["open_now"]) for group in groups] == [
        ("Critical", 15),
        ("Major", 14),
        ("Trivial", 1),
        ("Blocker", 0),
    ]
    assert groups[0]["decision"]["chance"] < groups[1]["decision"]["chance"]


def test_gates_apply_to_each_version(ask):
    result = ask(where=None, by="version", gate="priority=Critical:0", require=0.8)
    assert [group["passed"] for group in result.to_dict()["groups"]] == [False, True, True]
    assert not result.passed and "[15 open]" in str(result)


@pytest.mark.slow
@pytest.mark.parametrize("dated", [True, False])
def test_a_future_version_with_a_few_old_bugs_is_not_finished(ask, dated):
    odd = BUGS.copy()
    odd.loc[odd.index[:4], "Affects Version/s"] = ["4.0", "4.0", "v4.0", "0.9"]
    found = ask(odd, where=None, by="version", **({} if dated else {"releases": None})).to_dict()
    assert [group["name"] for group in found["groups"] if not group["finished"]] == ["3.0", "4.0"]


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"gate": "priority=Blocker"}, "such as priority=Blocker:0"),
        ({"gate": "priority=Blocker:-1"}, "such as priority=Blocker:0"),
        ({"gate": "priority=Blocker,Critcal:5"}, "--gate .*Critical"),
        ({"gate": "colour=Red:0"}, "colour"),
        ({"gate": GATES, "fixed_column": "none"}, "--gate needs to know when bugs were fixed"),
        ({"gate": GATES, "hold": 7}, "always judged on the release day"),
        ({"where": "version=7.5", "by": "priority"}, "no bug to put into groups"),
        ({"defer": 3}, "need a limit on open bugs"),
        ({"gate": GATES, "pace": 130}, "such as 1.3"),
        ({"since": "2025-05-23"}, "an earlier meeting"),
        ({"since": "2025-05-01", "by": "priority"}, "cannot be used with --by"),
    ],
)
def test_bad_questions_are_refused_with_the_cure(ask, keywords, words):
    with pytest.raises(SrnetsError, match=words):
        ask(**keywords)
