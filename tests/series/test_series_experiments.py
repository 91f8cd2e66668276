"""The two papers' experiments, narrowed to a few origins."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hydra import compose, initialize_config_module
from omegaconf import OmegaConf

import srnets
from srnets.commands.evaluate import evaluate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
QUICK = "+variants.eemd_svr_arima.trials=2"


def run(folder, *overrides):
    with initialize_config_module("srnets.conf", version_base=None):
        config = compose("evaluate", list(overrides))
    evaluate(OmegaConf.to_container(config, resolve=True), folder)
    return {file.stem: pd.read_csv(file, index_col=0) for file in folder.glob("*.csv")}


def figures(folder):
    return {file.stem for file in Path(folder).glob("*.png")}


@pytest.mark.slow
def test_tian2005_sets_the_paper_beside_ours_and_marks_a_failure(tmp_path, capsys):
    narrowed = ("datasets=[sys1,tandem1]", "models=[svr,recent]", "protocol.stride=60")
    tables = run(tmp_path, "experiment=tian2005", *narrowed)
    errors, forecasts = tables["AE_next"], tables["forecasts"].loc["sys1"]
    ours = forecasts.query("model == 'svr' and horizon == 'next' and saw_future == 'nothing'")
    assert ours["at"].min() == 20
    assert float(errors.loc["sys1", "svr"]) == pytest.approx(
        100 * abs(ours.forecast / ours.actual - 1).mean()
    )
    assert errors.loc["sys1", "paper SVM"] == 2.44
    assert errors.loc["tandem1", "svr"] == errors.loc["tandem1", "svr as published*"] == "failed"
    assert "range of the whole series" in capsys.readouterr().out
    assert figures(tmp_path) == {"forecasts_sys1"}


@pytest.mark.slow
def test_sun2019_compares_the_hybrid_with_the_best_single_model(tmp_path, capsys):
    narrowed = ("datasets=[sys17,tandem1]", "models=[eemd_svr_arima,mlr,svr,drift]", QUICK)
    tables = run(tmp_path, "experiment=sun2019", *narrowed)
    rmse = tables["RMSE"].loc["sys17"].astype(float)
    expected = 100 * (1 - rmse["eemd_svr_arima"] / rmse[["mlr", "svr"]].min())
    assert float(tables["RER"].loc["sys17", "causal"]) == pytest.approx(expected)
    assert rmse["as published*"] != rmse["eemd_svr_arima"]
    assert tables["RER"].loc["tandem1", "causal"] == "failed"
    assert "decomposed before it is split" in capsys.readouterr().out
    assert figures(tmp_path) == {"modes_sys17", "forecasts_sys17", "RMSE", "RMSE_in_sample", "REF"}

    history = srnets.load("sys17")
    gaps = np.diff(history.failure_times, prepend=0)[:31]
    line = srnets.model("mlr").fit(history.first_failures(31)).summary()
    fitted = [
        line["intercept"]
        + line["slope"] * k
        + np.dot(line["lag_weights"], gaps[:k][::-1][: len(line["lag_weights"])])
        for k in range(15, 31)
    ]
    expected = np.sqrt(np.mean((np.maximum(fitted, 0) - gaps[15:]) ** 2)) / gaps.std()
    assert tables["RMSE_in_sample"].loc["sys17", "mlr"] == pytest.approx(expected)
