import json
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

import srnets
from srnets import FailureHistory
from srnets.answers.effort import assess_effort
from srnets.report.formats.effort_section import effort_section
from srnets.report.words.effort import effort_document, effort_sentences
from srnets.storage.output import to_json

pytestmark = pytest.mark.filterwarnings("error")


def campaign(effects=(0.12, 0.05, 0)):
    """A geometric hazard of 0.04 over 6000 faults, and three activities."""
    rng = np.random.default_rng(4)
    efforts = rng.uniform(0, 10, (3, 24))
    missed = 0.96 ** np.exp(np.dot(effects, efforts))
    counts = rng.poisson(6000 * (1 - missed) * np.append(1, np.cumprod(missed)[:-1]))
    names = ("manual", "fuzzing", "meetings")
    return FailureHistory.from_counts(
        np.arange(1, 25), counts, covariates=dict(zip(names, efforts, strict=True))
    )


HISTORY = campaign()


def next_interval(fit, split):
    return fit.with_plan(dict(zip(fit.names, split, strict=True))).new_failures(np.array([25.0]))[0]


def test_an_allocation_agrees_with_a_grid_search():
    effort = assess_effort(HISTORY, budget=15, activities="manual,fuzzing,meetings")
    splits = [split for split in product(np.arange(0, 15.5, 0.5), repeat=3) if sum(split) == 15]
    found = {split: next_interval(effort.fit, split) for split in splits}
    best, modest = effort.allocation.best, effort.allocation.within_seen
    assert tuple(value for (value,) in best.efforts.values()) == max(found, key=found.get)
    assert best.failures[0].value == pytest.approx(max(found.values()))
    seen = np.array([*HISTORY.covariates.values()])
    most, least = seen.max(axis=1), seen.min(axis=1)
    on_grid = max(failures for split, failures in found.items() if ((least <= split) & (split <= most)).all())
    assert on_grid <= modest.failures[0].value < 1.1 * on_grid
    assert "manual" in best.beyond and not modest.beyond
    assert np.sum([*modest.efforts.values()]) == pytest.approx(15)


def test_the_least_effort_finds_the_number_and_no_less_does():
    effort = assess_effort(HISTORY, find=90, activities="manual,fuzzing")
    needed = effort.least.effort
    assert effort.least.scenario.failures[0].value == pytest.approx(90)
    assert (
        assess_effort(HISTORY, budget=0.99 * needed.value, activities="manual,fuzzing")
        .allocation.best.failures[0]
        .value
        < 90
    )
    assert needed.lower < needed.value < needed.upper
    at_most = effort.fit.with_plan({"manual": needed.upper, "fuzzing": 0}).cdf(
        np.array([89.0]), np.array([25.0])
    )
    assert at_most == pytest.approx(0.05, abs=1e-3)
    assert "levels off after" in effort_sentences(assess_effort(HISTORY, find=50_000))[0]


def test_a_plan_is_the_same_from_a_file_a_frame_or_a_mapping(tmp_path):
    (tmp_path / "plan.csv").write_text("week;Manual;meetings\n25;2,5;1\n26;30;1\n")
    columns = {"week": [25, 26], "manual": [2.5, 30], "meetings": [1, 1]}
    read, *others = (
        assess_effort(HISTORY, plan=plan, activities="manual,fuzzing")
        for plan in (tmp_path / "plan.csv", columns, pd.DataFrame(columns))
    )
    assert all(other.plan == read.plan for other in others)
    total = read.plan.failures[-1]
    assert total.lower < total.value < total.upper and total.value > 2 * read.usual.failures[-1].value
    text = " ".join(effort_sentences(read))
    for part in (
        "the plan takes manual to 30",
        "model leaves out meetings",
        "plan leaves out fuzzing",
        "history: week",
    ):
        assert part in text
    assert json.loads(to_json(effort_document(read)))["plan"]["beyond_seen"] == ["manual"]
    assert not assess_effort(HISTORY, plan={"manual": [5]}).plan.beyond


def test_effort_that_never_helped_gets_no_allocation():
    effort = assess_effort(campaign((-0.1, 0, 0)), budget=5, find=3, activities=["manual"])
    assert effort.allocation.best is None and effort.least.effort is None
    assert "went with fewer failures" in effort_section(effort)


@pytest.mark.slow
def test_the_section_has_both_charts_and_keeps_headings_as_text():
    history = replace(HISTORY, covariates={"<b>hours": HISTORY.covariates["manual"]})
    html = effort_section(assess_effort(history, plan={"<b>hours": [3, 4]}, budget=8, find=90))
    assert html.count("<img") == 2 and "&lt;b&gt;hours" in html and "<b>hours" not in html


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("manual\n3\n-2\n", r"plan.csv: line 3, 'manual': '-2' is negative"),
        ("manual,fuzzing\n3,1\n4,2\nlots,2\n5,1\n", r"plan.csv: line 4, 'manual': 'lots' is not a number"),
        ("hours\n3\n", r"plan.csv: it has no column of effort.*'manual', 'fuzzing'"),
        ("", r"plan.csv: the file is empty"),
    ],
)
def test_a_bad_plan_is_refused_with_its_place(tmp_path, text, message):
    (tmp_path / "plan.csv").write_text(text)
    with pytest.raises(srnets.SrnetsError, match=message):
        assess_effort(HISTORY, plan=tmp_path / "plan.csv")


@pytest.mark.parametrize(
    ("history", "question", "message"),
    [
        (HISTORY, {"budget": float("nan")}, "--budget is nan"),
        (HISTORY, {"activities": "manual"}, "has no effect by itself"),
        (HISTORY, {"find": 2, "activities": "manaul"}, "choose among manual"),
        (HISTORY.head(5), {"budget": 1}, "5 intervals, too few"),
        (replace(HISTORY, covariates={}), {"budget": 1}, "records no test effort"),
    ],
)
def test_a_question_that_cannot_be_answered_says_why(history, question, message):
    with pytest.raises(srnets.SrnetsError, match=message):
        assess_effort(history, **question)
