"""What evaluate.py adds to a comparison: seeds, saved runs, fitted curves and warnings."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import srnets

STORED = Path(__file__).parents[1] / "stored"
SHORT = ("datasets=[tandem1,tandem4]", "protocol.max_origins=3")


@pytest.fixture
def evaluate(srnets_command, tmp_path):
    """Run evaluate.py without figures, and return what it printed and a reader of its tables."""

    def run(*arguments, folder="out"):
        printed = srnets_command("evaluate", *arguments, "figures=false", f"hydra.run.dir={folder}")
        return printed, lambda name: pd.read_csv(tmp_path / folder / f"{name}.csv")

    return run


@pytest.fixture
def refusal(srnets_command, capsys):
    def run(*arguments):
        with pytest.raises(SystemExit, match="2"):
            srnets_command("evaluate", *arguments)
        return capsys.readouterr().err

    return run


def test_a_comparison_ends_with_skill_against_the_named_model(evaluate):
    printed, read = evaluate("models=[drift]", "against=recent", *SHORT)
    errors = read("scores").query("horizon == 'end'").groupby("model")["AE"].mean()
    row = read("comparison").set_index(["model", "horizon"]).loc["drift", "end"]
    assert row["skill"] == pytest.approx(1 - errors["drift"] / errors["recent"])
    assert row["skill_lower"] < row["skill"] < row["skill_upper"] and np.isnan(row["p_value"])
    assert "Too few series" in printed.split("Skill against recent")[1]


@pytest.mark.slow
def test_seeds_are_averaged_and_a_model_without_randomness_runs_once(evaluate, tmp_path):
    noisy = "+variants.noisy={model:eemd_svr_arima,trials:2,grid:1,past_error_intervals:false}"
    arguments = ("models=[noisy,drift]", noisy, "datasets=[tandem1]", "protocol.max_origins=2")
    _, read = evaluate(*arguments, "seeds=[3,4]")
    assert len(list((tmp_path / "out" / "cells").iterdir())) == 3
    alone = []
    for seed in (3, 4):
        printed, read_alone = evaluate(*arguments, f"seed={seed}", "cells=out/cells", folder=f"seed{seed}")
        assert "Reused 2 of 2" in printed
        alone.append(read_alone("ranking").set_index("model").loc["noisy", "AE end"])
    spread = read("seeds").query("horizon == 'end'").set_index("model")
    assert alone[0] != alone[1] and spread["runs"].to_dict() == {"noisy": 2, "drift": 1}
    assert spread.loc["noisy", ["mean", "std"]].tolist() == pytest.approx(
        [np.mean(alone), np.std(alone, ddof=1)]
    )
    assert read("ranking").set_index("model").loc["noisy", "AE end"] == pytest.approx(np.mean(alone))


@pytest.mark.slow
def test_a_variant_may_name_one_file_of_weights_for_each_seed(evaluate, refusal):
    files = ",".join(f"'{STORED / version / 'weights.safetensors'}'" for version in ("v2", "v3"))
    variant = f"+variants.repooled={{model:auto,weights:[{files}]}}"
    arguments = ("models=[auto,repooled,last]", variant, "datasets=[tandem4]", "protocol.max_origins=2")
    printed, read = evaluate(*arguments, "seeds=[0,1]")
    spread = read("seeds").query("horizon == 'end'").set_index("model")
    assert spread.loc["repooled", "std"] > 0 and spread.loc["auto", "runs"] == 1
    assert "auto runs once" in printed and "repooled runs once" not in printed
    assert "one file for each entry of seeds" in refusal(*arguments, "seeds=[0,1,2]")


@pytest.mark.slow
def test_seeds_that_share_pooled_weights_are_said_to_leave_out_pooling(evaluate):
    arguments = ("models=[rnn_ed]", "datasets=[tandem4]", "protocol.max_origins=1", "trainer.max_epochs=1")
    assert "leaves out the randomness of pooling" in evaluate(*arguments, "seeds=[0,1]")[0]


@pytest.mark.slow
def test_runs_of_earlier_releases_are_compared_with_a_new_one(evaluate):
    evaluate(
        "models=[recent]",
        "+variants.recent.window=2",
        "datasets=[tandem4]",
        "protocol.stride=5",
        folder="new",
    )
    _, read = evaluate(f"run=['{STORED / 'v1' / 'run'}','{STORED / 'v2' / 'run'}',new]")
    errors = read("comparison").query("horizon == 'next'").set_index("model")["error"]
    assert set(errors.index) == {f"recent ({STORED / 'v1' / 'run'})", "recent (new)", "drift", "last"}
    assert errors[f"recent ({STORED / 'v1' / 'run'})"] == pytest.approx(3.5309, abs=1e-4)
    assert errors["drift"] == pytest.approx(3.3722, abs=1e-4)


@pytest.mark.slow
def test_runs_whose_protocol_or_data_differ_are_refused(evaluate, refusal, tmp_path):
    stored = f"'{STORED / 'v1' / 'run'}'"
    assert "protocol.name" in refusal(f"run=[{stored},'{STORED / 'v3' / 'run'}']")
    evaluate("models=[last]", "datasets=[tandem4]", folder="every_origin")
    assert "protocol.stride is 5 and 1" in refusal(f"run=[{stored},every_origin]")
    evaluate("models=[last]", "datasets=[tandem1]", "protocol.stride=5", folder="other_set")
    assert "only one has tandem1, tandem4" in refusal(f"run=[{stored},other_set]")
    shutil.copytree(STORED / "v1" / "run", tmp_path / "edited")
    forecasts = pd.read_csv(tmp_path / "edited" / "forecasts.csv")
    forecasts.assign(actual=forecasts["actual"] + 1).to_csv(
        tmp_path / "edited" / "forecasts.csv", index=False
    )
    assert "tandem4 has other failures" in refusal(f"run=[{stored},edited]")


@pytest.mark.slow
def test_a_run_without_its_config_opens_alone_but_is_not_compared(evaluate, refusal, tmp_path):
    shutil.copytree(STORED / "v2" / "run", tmp_path / "bare", ignore=shutil.ignore_patterns("config.yaml"))
    assert set(evaluate("run=bare")[1]("comparison")["model"]) == {"drift", "last"}
    assert "protocol is unknown" in refusal(f"run=[bare,'{STORED / 'v1' / 'run'}']")


@pytest.mark.slow
def test_a_file_that_changed_before_the_first_origin_is_other_data(evaluate, refusal, tmp_path):
    for folder, start in (("before", [5, 3]), ("after", [4, 4])):
        counts = pd.DataFrame({"week": range(1, 9), "failures": [*start, 3, 2, 2, 1, 1, 1]})
        counts.to_csv(tmp_path / "log.csv", index=False)
        evaluate("models=[last]", "datasets=[log.csv]", folder=folder)
    assert "log.csv has other failures" in refusal("run=[before,after]")


@pytest.mark.slow
def test_fitted_curves_have_the_published_likelihood_and_a_psse(evaluate, workbook):
    _, read = evaluate("models=[exponential]", "datasets=[ds8]", "protocol.max_origins=1")
    table, history = read("parameters").set_index("parameter"), srnets.load("ds8")
    assert (
        table.index.tolist() == ["a", "b"] and table["estimate"].between(table["lower"], table["upper"]).all()
    )
    assert table.loc["a", "AIC"] == pytest.approx(4 + 2 * 366.727, abs=0.01)
    assert table.loc["a", "BIC"] == pytest.approx(2 * np.log(111) + 2 * 366.727, abs=0.01)
    early = srnets.model("exponential").fit(history.head(99)).summary()["parameters"]
    curve = early["a"] * -np.expm1(-early["b"] * history.times[99:])
    assert table.loc["a", "PSSE"] == pytest.approx(((curve - history.cumulative[99:]) ** 2).sum(), rel=1e-4)


@pytest.mark.slow
def test_the_prequential_measures_are_written_for_a_run_and_again_for_its_folder(evaluate, srnets_command):
    arguments = ("protocol=prequential", "protocol.max_origins=6")
    _, read = evaluate("models=[geometric]", "datasets=[sys3]", *arguments)
    measures = read("prequential").set_index("model").loc["geometric"]
    skill = read("comparison").set_index("model").loc["geometric", "skill"]
    assert skill == pytest.approx(1 - np.exp(-measures["log_likelihood_ratio"] / 6))
    srnets_command("train", "model=geometric", "data=sys3", *arguments, "hydra.run.dir=trained")
    printed, read_again = evaluate("run=trained", folder="again")
    pd.testing.assert_frame_equal(read_again("prequential"), read("prequential"))
    assert "u_distance" in printed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        (["+variants.recnt.window=2"], "recnt is not in models"),
        (["+options.speed=1"], "no option speed"),
        (["trainer.max_epochs=2"], "no model here is a network"),
        (["seeds=[0,1]"], "no model here has any randomness"),
        (["seeds=[0,1]", "seed=2"], "takes its place"),
        ([f"run='{STORED / 'v1' / 'run'}'"], "models has no effect with run="),
        (
            ["experiment=shudhalwar", "protocol.horizons=[next]", "protocol.first_origin=5"],
            "sets that itself",
        ),
    ],
)
def test_a_key_without_effect_is_named(evaluate, arguments, warning):
    assert warning in evaluate("models=[last]", "datasets=[tandem4]", *arguments)[0]


@pytest.mark.slow
def test_keys_that_have_an_effect_draw_no_warning(evaluate):
    printed, read = evaluate("models=[recent]", "+variants.recent.window=2", "baselines=[last]", *SHORT)
    assert "warning" not in printed and set(read("comparison")["against"]) == {"last"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("argument", "cure"),
    [
        ("study=leaderboard", "write experiment=leaderboard"),
        ("seeds=[1,1]", "each seed once"),
        ("seeds=[a]", "whole number"),
        ("against=[last,drift]", "name one model"),
        ("against=drif", "did you mean drift"),
        ("+variants.drift=3", "+variants.LABEL.KEY=VALUE"),
        ("figures=some", "true or false"),
        ("run=[]", "name the folder"),
    ],
)
def test_a_bad_key_gets_a_short_error(refusal, argument, cure):
    assert cure in refusal(argument)
