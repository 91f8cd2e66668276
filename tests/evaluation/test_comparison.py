"""Skill, its bootstrap interval and the tests, on tables whose answers are known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from srnets.evaluation.protocols.by_name import make_protocol
from srnets.evaluation.results.comparison import Comparison
from srnets.evaluation.results.rank_diagram import indistinguishable_groups
from srnets.evaluation.scoring import significance
from srnets.evaluation.scoring.series_errors import AVERAGE_ERROR, LOG_CRPS, project_name
from srnets.evaluation.scoring.skill import skill_table


def comparison_of(errors, protocol="causal", **columns):
    """Build a backtest table in which each model errs by the given amount at both origins of each series."""
    rows = [
        {
            "data": f"set{number}",
            "model": model,
            "origin": origin,
            "forecast": 100 + error,
            "log_density": -error,
        }
        for model, own in errors.items()
        for number, error in enumerate(own)
        for origin in (5, 6)
    ]
    shared = {"target": "count", "horizon": "next", "actual": 100.0, "status": "ok", "saw_future": "nothing"}
    return Comparison(pd.DataFrame(rows).assign(**shared | columns), make_protocol(name=protocol), "base")


def test_skill_win_rate_and_rank_of_a_table_worked_by_hand():
    skills = comparison_of({"base": [4, 4, 8, 4], "a": [2, 4, 2, 7], "b": [8, 8, 16, 8]}).skills()
    assert skills["model"].tolist() == ["a", "base", "b"]
    assert skills["skill"].tolist() == pytest.approx([0.25, 0, -1])
    assert skills["win_rate"].tolist() == [0.625, 0.5, 0]
    assert skills["mean_rank"].tolist() == [1.375, 1.625, 3]
    assert skills.loc[2, ["skill_lower", "skill_upper"]].tolist() == pytest.approx([-1, -1])
    assert skills["p_value"].isna().all()


def test_errors_with_a_unit_give_a_skill_that_has_none():
    errors, other_units = {"base": np.array([4.0, 9]), "a": np.array([1.0, 9])}, [1000, 0.01]
    rescaled = {model: own * other_units for model, own in errors.items()}
    for each in (errors, rescaled):
        assert comparison_of(each, target="gap").skills()["skill"][0] == pytest.approx(0.5)
    # A model that gives twice the density to every outcome has a skill of a half.
    twice = comparison_of({"base": [3, -1], "a": np.array([3, -1]) - np.log(2)}, "prequential")
    assert twice.skills()["skill"][0] == pytest.approx(0.5)


@pytest.mark.parametrize("spoil", ["fails", "skips"])
def test_a_model_is_not_ranked_on_the_origins_that_it_finished(spoil):
    whole = comparison_of({"base": [4, 4, 4], "a": [1, 1, 1]})
    table = whole.table
    hard = (table["model"] == "a") & (table["data"] == "set0") & (table["origin"] == 5)
    table = table[~hard] if spoil == "skips" else table.assign(status=np.where(hard, "failed: no", "ok"))
    row = Comparison(table, whole.protocol, "base").skills().set_index("model").loc["a"]
    assert np.isnan(row["skill"]) and row["failed_series"] == 1
    assert (row["win_rate"], row["mean_rank"]) == pytest.approx((2 / 3, 4 / 3))


def test_one_project_has_no_interval_however_many_releases_it_has():
    errors = pd.DataFrame({"base": [4.0, 5, 6], "a": [1.0, 2, 6]}, index=[f"suite/one/{n}" for n in "123"])
    assert skill_table(errors, LOG_CRPS, "base").filter(regex="lower|upper").isna().all(axis=None)
    assert project_name("sys1g") == project_name("ds2") == project_name("sys1") != project_name("sys17g")


def simulated_errors(rng, projects, skill):
    """Each project has its own difficulty and its own luck for the model, which all its releases share."""
    project = np.repeat(np.arange(projects), rng.integers(3, 9, projects))

    def mean_one(spread, size):
        return rng.lognormal(-(spread**2) / 2, spread, size)

    base = mean_one(0.3, projects)[project] * mean_one(0.3, len(project))
    model = (1 - skill) * base * mean_one(0.25, projects)[project] * mean_one(0.15, len(project))
    names = [f"suite/project{each}/{number}" for number, each in enumerate(project)]
    return pd.DataFrame({"base": base, "model": model}, index=names)


@pytest.mark.slow
@pytest.mark.parametrize("projects", [4, 12])
def test_the_interval_holds_a_known_skill_nine_times_in_ten(projects):
    rng, skill = np.random.default_rng(projects), 0.3

    def holds(errors):
        row = skill_table(errors, LOG_CRPS, "base").set_index("model").loc["model"]
        return row["skill_lower"] <= skill <= row["skill_upper"]

    samples = [simulated_errors(rng, projects, skill) for _ in range(300)]
    assert 0.85 <= np.mean([holds(errors) for errors in samples]) <= 0.94
    # Resampling releases as if they were independent is far too sure of itself.
    as_projects = (errors.rename(lambda name: name.replace("/", "-")) for errors in samples[:50])
    assert np.mean([holds(errors) for errors in as_projects]) < 0.75


@pytest.mark.slow
def test_the_tests_are_scipys_with_holms_correction():
    rng = np.random.default_rng(0)
    errors = {"base": rng.uniform(5, 6, 9), "a": rng.uniform(4, 5.2, 9), "b": rng.uniform(5, 6.5, 9)}
    comparison = comparison_of(errors)
    smaller, larger = (stats.wilcoxon(errors[model], errors["base"]).pvalue for model in "ab")
    assert 2 * smaller < larger
    assert comparison.paired_tests("base")["p, next"].tolist() == pytest.approx([2 * smaller, larger])
    friedman = comparison.friedman_tests().iloc[0]
    assert friedman["p_value"] == pytest.approx(stats.friedmanchisquare(*errors.values()).pvalue)
    # Tables of Nemenyi's test give q = 2.343 for three models at the 5% level.
    assert friedman["critical_difference"] == pytest.approx(2.343 * np.sqrt(3 * 4 / (6 * 9)), abs=1e-3)


def test_many_releases_of_few_projects_give_no_p_value():
    errors = simulated_errors(np.random.default_rng(0), 5, 0.9).assign(third=1.0)
    by_project = significance.project_errors(errors, AVERAGE_ERROR)
    assert len(errors) > 15 and significance.wilcoxon_tests(by_project, "base")["p_value"].isna().all()
    assert np.isnan(significance.friedman_test(by_project)).all()


def test_identical_models_do_not_differ():
    comparison = comparison_of(dict.fromkeys(("base", "a", "b"), range(1, 8)))
    assert comparison.friedman_tests()["p_value"][0] == 1
    assert comparison.paired_tests("base")["p, next"].tolist() == [1, 1]


def test_a_bar_joins_each_longest_run_within_the_critical_difference():
    assert indistinguishable_groups([1.0, 1.5, 2.2, 2.4, 5.0], 1.0) == [(0, 1), (1, 3)]
    assert indistinguishable_groups([1.0, 2.0], np.nan) == []
