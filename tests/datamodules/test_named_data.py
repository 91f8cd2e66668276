import numpy as np
import pandas as pd
import pytest

import srnets
from srnets.datamodules.named import suites

KARUNANITHI_TOTALS = [27, 136, 46, 328, 279, 3207, 535, 481, 55, 198, 118, 180, 213, 266]


@pytest.mark.parametrize(
    ("name", "rows", "faults"),
    [("weberp", 60, 146), ("openproj", 49, 94), ("tandem1", 20, 100), ("tandem4", 19, 42)],
)
def test_packaged_sets_have_the_printed_totals(name, rows, faults):
    history = srnets.load(name)
    assert (history.kind, len(history), history.failures) == ("grouped", rows, faults)


def test_musas_last_row_is_quiet_time():
    history = srnets.load("sys1")
    assert (history.failures, history.times[-1], history.end) == (136, 88682, 91208)


@pytest.mark.slow
def test_musas_daily_counts_total_as_the_failure_times_do():
    assert len(suites()["musa"]) == len(suites()["musa_daily"]) == 16
    for name in suites()["musa"]:
        assert srnets.load(name).failures == srnets.load(f"{name}g").failures


def test_pysrats_covariate_sets_keep_their_daily_effort():
    histories = [srnets.load(name) for name in suites()["dmetrics"]]
    assert [history.end for history in histories] == [20, 33, 30]
    assert [values[1] for values in histories[0].covariates.values()] == [175, 0.409]


def test_workbook_totals_are_wang_and_zhangs(workbook):
    assert [srnets.load(name).failures for name in suites()["karunanithi"]] == KARUNANITHI_TOTALS
    assert [srnets.load(name).failures for name in suites()["lyu"]] == [
        397,
        129,
        104,
        133,
        224,
        351,
        188,
        367,
    ]


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(srnets.SrnetsError, match="tandem1"):
        srnets.load("tandem")


@pytest.mark.slow
@pytest.mark.parametrize("model", ["last", "drift"])
def test_baselines_match_the_outside_reference(model, workbook, shared):
    reference = pd.read_csv(shared / "reference.csv", index_col="data").drop("mean")
    for name, expected in reference.iterrows():
        table = srnets.backtest(srnets.model(model, past_error_intervals=False), srnets.load(name))
        scores = srnets.score(table).set_index("horizon")
        assert (scores["origins"] == expected["origins"]).all()
        np.testing.assert_allclose(scores["AE"], expected[[f"{model}_next", f"{model}_end"]], atol=0.00501)
