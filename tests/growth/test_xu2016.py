import numpy as np
import pandas as pd
import pytest

import srnets
from srnets import FailureHistory
from srnets.commands import terminal
from srnets.conf.catalog import read_config
from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.studies.study import Study
from srnets.experiments import xu2016
from srnets.factory import build_model, model_settings


@pytest.mark.slow
def test_the_study_sets_the_paper_beside_ours_and_marks_hindsight_and_failures(tmp_path):
    config = read_config("experiment", "xu2016")
    quiet = FailureHistory.from_counts([1, 2, 3, 4], [0, 0, 0, 0], name="quiet")

    def settings(name):
        return model_settings(name, dict(config.variants.get(name, {})))

    histories, protocol = [srnets.load("openproj"), quiet], Protocol(max_origins=4)
    xu2016.run(
        Study(
            tmp_path,
            tmp_path / "cells",
            list(config.models),
            histories,
            protocol,
            settings,
            build_model,
            terminal,
        )
    )

    table = pd.read_csv(tmp_path / "mse.csv").set_index(["data", "model"])
    exponential = table.loc["openproj", "exponential"]
    assert exponential["recomputed"] == pytest.approx(exponential["paper"], abs=1e-4)
    assert float(table.loc[("openproj", "pde"), "as published*"]) == pytest.approx(1.68, abs=0.01)
    assert float(table.loc[("openproj", "drift"), "causal end"]) > 0
    assert (table.loc[("quiet", "pde"), ["as published*", "causal next"]] == "failed").all()
    sensitivity = pd.read_csv(tmp_path / "sensitivity_scores.csv")
    assert sensitivity["source"].value_counts().tolist() == [16, 16, 16]
    assert np.hypot(sensitivity["bias"], sensitivity["PRV"]).tolist() == pytest.approx(
        sensitivity["RMSPE"].tolist(), abs=2e-3
    )
    assert "saw the whole history" in (tmp_path / "results.md").read_text()
    assert len(list(tmp_path.glob("*.png"))) == 5
