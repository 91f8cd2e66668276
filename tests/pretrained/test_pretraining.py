import json
from pathlib import Path

import numpy as np
import pytest
import torch

import srnets
from srnets.pretrained.module import pooled_task
from srnets.pretrained.weights import read_weights_file
from srnets.training.pooled.data import Corpus
from srnets.training.pooled.run import PooledRun

SIZES = {"width": 8, "blocks": 1, "calendar_width": 8, "calendar_blocks": 1}
TINY = SIZES | {
    "campaigns_per_batch": 4,
    "epochs": 3,
    "batches_per_epoch": 4,
    "workers": 0,
    "stepping_from": "null",
}
OVERRIDES = [f"pretraining.{key}={value}" for key, value in (TINY | {"suites": []}).items()]
STORED = Path(__file__).parents[1] / "stored"


def pretrain(folder, seed=0, progress=lambda share: None):
    run = PooledRun(
        seed=seed,
        trainer={},
        epochs=3,
        batches_per_epoch=4,
        learning_rate=0.01,
        weight_decay=0,
        folder=folder,
        ckpt_path=str(last) if (last := folder / "last.ckpt").exists() else None,
    )
    module, batches, _ = pooled_task(run, Corpus(), {}, None, **SIZES, batch_size=4, real_epochs=1)
    run.fit(module, batches, progress=progress)
    return np.concatenate([each.head.weight.detach().ravel() for each in module.network.values()])


@pytest.mark.slow
def test_a_seed_remakes_the_weights_even_across_an_interruption(tmp_path):
    def interrupt(share):
        if share > 0.5:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        pretrain(tmp_path / "resumed", progress=interrupt)
    shares = []
    resumed = pretrain(tmp_path / "resumed", progress=shares.append)
    assert len(shares) == 8
    np.testing.assert_array_equal(resumed, pretrain(tmp_path / "whole"))
    assert not np.allclose(resumed, pretrain(tmp_path / "other", seed=1))


@pytest.mark.slow
def test_two_processes_share_the_batches_under_ddp(run, tmp_path):
    ddp = ("trainer.accelerator=cpu", "trainer.devices=2", "+trainer.strategy=ddp")
    printed = run("train.py", "experiment=pretrain", *OVERRIDES, *ddp).stdout
    (weights,) = tmp_path.glob("**/weights.safetensors")
    assert printed.count("Weights saved") == 1 and len(list(tmp_path.glob("outputs/*/*"))) == 1
    assert torch.load(weights.with_name("last.ckpt"), weights_only=True)["global_step"] == 6
    assert (
        srnets.model("pretrained", weights=str(weights)).fit(srnets.load("tandem1")).failures_by([30]).point
        >= 100
    )


@pytest.mark.slow
def test_fine_tuning_learns_from_a_users_releases(srnets_command, tmp_path):
    """These releases always end in a surge, which the shipped weights cannot know."""
    counts = np.array([9, 7, 6, 4, 3, 2, 2, 1, 30, 40])
    for size in (2, 4):
        rows = "".join(f"{week},{count}\n" for week, count in enumerate(size * counts, start=1))
        (tmp_path / f"v{size}.csv").write_text(f"T,FC\n{rows}")
    quick = ("pretraining.batches_per_epoch=60", "pretraining.campaigns_per_batch=8", "pretraining.workers=0")
    srnets_command(
        "train", "experiment=finetune", "pretraining.releases=[v2.csv,v4.csv]", *quick, "hydra.run.dir=out"
    )
    history = srnets.FailureHistory.from_counts(np.arange(1, 11), 3 * counts)
    shipped, tuned = (
        srnets.score(srnets.backtest(srnets.model("pretrained", weights=weights), history))["pinball"][1]
        for weights in (None, "out/weights.safetensors")
    )
    assert tuned < 0.8 * shipped
    default, own = (
        json.loads(srnets_command("forecast", "v2.csv", "--json", "--model", model))["expected_failures"]
        for model in ("auto", "out/weights.safetensors")
    )
    assert own["value"] != default["value"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "setting",
    [
        "logger=false",
        "+trainer.logger=false",
        "trainer.precision=bf16-true",
        "trainer.precision=bf16-mixed",
        "+trainer.fast_dev_run=true",
        "+trainer.limit_train_batches=2",
        "callbacks=early_stopping",
    ],
)
def test_pretraining_takes_trainer_settings(srnets_command, tmp_path, setting):
    srnets_command("train", "experiment=pretrain", *OVERRIDES, setting, "hydra.run.dir=out")
    fit = srnets.model("auto", weights="out/weights.safetensors").fit(srnets.load("tandem1"))
    assert np.isfinite(fit.failures_by([30]).interval()).all()
    assert any(tmp_path.glob("out/**/*tfevents*")) == ("logger" not in setting and "fast_dev" not in setting)


@pytest.mark.slow
@pytest.mark.parametrize("version", [1, 2])
def test_earlier_weights_are_fine_tuned_in_their_own_format(srnets_command, version):
    file = STORED / f"v{version}" / "weights.safetensors"
    start = (f"pretraining.start_from='{file}'", "pretraining.releases=[tandem1]")
    srnets_command("train", "experiment=finetune", *OVERRIDES, *start, "hydra.run.dir=out")
    before, after = read_weights_file(file), read_weights_file("out/weights.safetensors")
    assert after.format_version == version
    assert not np.array_equal(before.weights["head.weight"], after.weights["head.weight"])


@pytest.mark.slow
def test_the_former_keys_are_other_names_of_the_pooling_keys(srnets_command):
    current = [
        each.replace("pretraining.", "pooling.").replace("campaigns_per_batch", "batch_size")
        for each in OVERRIDES
    ]
    for folder, overrides in (("former", OVERRIDES), ("current", current)):
        srnets_command("train", "experiment=pretrain", *overrides, f"hydra.run.dir={folder}")
    assert Path("former/weights.safetensors").read_bytes() == Path("current/weights.safetensors").read_bytes()


@pytest.mark.slow
def test_without_the_suites_pretraining_says_what_it_lacks(srnets_command, tmp_path, monkeypatch):
    monkeypatch.setenv("SRNETS_DATA_DIR", str(tmp_path / "empty"))
    printed = srnets_command("train", "experiment=pretrain", *OVERRIDES, "pretraining.suites=[firefox]")
    assert "Firefox-2013-FINAL.csv" in printed and "simulations alone" in printed
