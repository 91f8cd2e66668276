"""The held-out score of pooled training: what it is taken on, which weights it keeps, and what is said."""

import json
import math
from pathlib import Path

import pandas as pd
import pytest
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import srnets
from srnets.commands.pooling.series import pooled_series
from srnets.evaluation.benchmark import Benchmark
from srnets.networks.forecasting.weights import read_pooled
from srnets.training.trainer import ReportProgress

TINY = (
    *("experiment=pool", "model.hidden=4", "model.layers=1", "model.restarts=1", "pooling.campaigns=10"),
    *("pooling.dated_campaigns=0", "pooling.releases=0", "pooling.projects=0", "pooling.batch_size=16"),
    *("pooling.variations_per_log=2", "pooling.epochs=4", "pooling.batches_per_epoch=2"),
    *("pooling.suites=[ours]", "pooling.held_out=[ours/b]", "validation.every_epochs=1", "hydra.run.dir=run"),
)


@pytest.fixture(autouse=True)
def ours(exports, tmp_path, monkeypatch):
    exports("ours", "abc")
    monkeypatch.chdir(tmp_path)


def metrics(folder="run"):
    return json.loads(Path(folder, "metrics.json").read_text())


def judged_as(monkeypatch, *scores):
    """The scores of the start, of each epoch that is scored, and of the baseline."""
    left = list(scores)
    monkeypatch.setattr(Benchmark, "judge", lambda self, model: ({"mean": left.pop(0)}, {}))
    return left


@pytest.mark.slow
def test_the_score_is_the_benchmarks_own_and_is_logged(srnets_command):
    printed = srnets_command("train", *TINY, "validation.every_epochs=4")
    scores = metrics()["held_out"]
    history = srnets.read("ours/b.csv", where="version=1.0", releases="ours/releases.csv")
    as_pooled = {"hidden": 4, "layers": 1, "restarts": 1, "trainer": {"max_epochs": 0}}
    pooled = srnets.model("rnn_ed", weights="run/weights.safetensors", **as_pooled)
    for name, model in (("pooled", pooled), ("last_month", srnets.model("last_month"))):
        calendar = srnets.backtest(model, history, name="calendar")["log_crps"].mean()
        release = srnets.backtest(model, history, name="release").groupby("horizon")["log_crps"].mean()
        expected = pd.concat([release, pd.Series({"calendar": calendar})])
        assert scores[name] == pytest.approx(expected.to_dict() | {"mean": expected.mean()}, rel=1e-3)
        assert len(expected) == 4 and f"{scores[name]['mean']:.4f}" in printed
    events = EventAccumulator("run/tensorboard").Reload()
    logged = {event.step: event.value for event in events.Scalars("held_out/mean")}
    assert logged == pytest.approx({0: scores["start"]["mean"], 8: metrics()["selection"]["earlier"]})
    assert len(events.Images("held_out/calendar")) == len(events.Images("held_out/release")) == 2


@pytest.mark.slow
def test_the_best_epoch_is_kept_and_not_one_without_a_score(srnets_command, monkeypatch):
    judged_as(monkeypatch, 9.0, math.nan, 2.0, 3.0, math.nan, 5.0)
    srnets_command("train", *TINY)
    best, last = (torch.load(f"run/{name}.ckpt", weights_only=True) for name in ("best", "last"))
    assert (metrics()["selection"]["earlier"], metrics()["step"], best["global_step"]) == (2.0, 4, 4)
    written = read_pooled(Path("run/weights.safetensors"))[0]["output.weight"][0]
    assert written.equal(best["state_dict"]["output.weight"])
    assert not written.equal(last["state_dict"]["output.weight"])


@pytest.mark.slow
def test_a_resumed_run_remembers_its_start_and_its_best(srnets_command, monkeypatch):
    def interrupt(self, trainer, *ignored):
        if trainer.global_step == 5:
            raise srnets.SrnetsError("interrupted")

    left = judged_as(monkeypatch, 9.0, 1.0, 2.0, 3.0, 4.0, 5.0)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(ReportProgress, "on_train_batch_end", interrupt)
        srnets_command("train", *TINY)
    srnets_command("train", *TINY, "pooling.resume=run/last.ckpt", "hydra.run.dir=again")
    assert [each["mean"] for each in metrics("again")["held_out"].values()] == [1.0, 9.0, 5.0] and not left
    assert Path("again/weights.safetensors").read_bytes() == Path("run/weights.safetensors").read_bytes()


FILES = ["ours/a.csv", "ours/b.csv", "ours/c.csv"]


@pytest.mark.parametrize(
    ("suites", "own", "held_out"),
    [
        (["ours"], [], "ours/b"),
        (["ours"], [], "./ours/../ours/b.csv"),
        (["ours"], FILES, "ours/b"),
        ([], ["ours"], "ours/b"),
        ([], ["ours"], "ours/b.csv"),
        ([], FILES, "./ours/b.csv"),
        (FILES, [], "./ours/b.csv"),
    ],
)
def test_what_is_held_out_is_never_trained_on(suites, own, held_out):
    corpus, (unseen,) = pooled_series(10, suites, own, [held_out])
    trained = [each for suite in (*corpus.releases, *corpus.projects, corpus.own) for each in suite]
    assert unseen.start + pd.Timedelta(days=unseen.times[0]) == first_bug("b")
    firsts = {(each.start + pd.Timedelta(days=each.times[0])) for each in trained}
    assert firsts == {first_bug("a"), first_bug("c")} and bool(corpus.own) == bool(own)


def first_bug(project):
    history = srnets.read(f"ours/{project}.csv")
    return history.start + pd.Timedelta(days=history.times[0])


@pytest.mark.slow
def test_without_data_it_keeps_the_last_weights_and_says_so(srnets_command, monkeypatch, tmp_path):
    monkeypatch.setenv("SRNETS_DATA_DIR", str(tmp_path / "empty"))
    printed = srnets_command("train", *TINY, "pooling.suites=[firefox]", "pooling.held_out=[eclipse/pde]")
    for words in ("without eclipse", "simulations alone", "last weights are kept"):
        assert words in printed
    assert metrics()["step"] == 8 and f"simulations: {metrics()['selection']['earlier']:.4f}" in printed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("pooling.held_out=[ours/d]", "no 'ours/d' to hold out"),
        ("pooling.held_out=[apache_test/derby]", "kept for reporting"),
        ("pooling.resume=ours/a.csv", "missing or damaged"),
        ("pooling.learning_rate=1e30", "diverged"),
        ("validation.protocols=[causal]", "calendar, release"),
        ("validation.every_epochs=0", "validation.every_epochs is 0"),
    ],
)
def test_what_cannot_work_is_refused(srnets_command, capsys, monkeypatch, override, message):
    judged_as(monkeypatch, 1.0)
    with pytest.raises(SystemExit):
        srnets_command("train", *TINY, override)
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_two_processes_pool_and_score_once(run):
    ddp = ("trainer.accelerator=cpu", "trainer.devices=2", "+trainer.strategy=ddp")
    printed = run(
        "train.py", *TINY, *ddp, "validation.every_epochs=4", "validation.protocols=calendar"
    ).stdout
    assert printed.count("Weights saved") == 1 and metrics()["step"] == 4 and Path("run/best.ckpt").exists()
