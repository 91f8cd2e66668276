"""rnn_ed's pooled start: what it reads, the shipped weights, and the command that makes them."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
import torch

import srnets
from srnets import FailureHistory, SrnetsError
from srnets.datamodules.simulators.campaigns import simulate
from srnets.datamodules.simulators.dated_logs import simulate_release
from srnets.networks import spans
from srnets.networks.forecasting import pooling
from srnets.networks.forecasting.weights import read_pooled
from srnets.networks.rnn_ed import EncoderDecoder

TANDEM = srnets.load("tandem1")
FROZEN = {"past_error_intervals": False, "trainer": {"max_epochs": 0}, "pretrain_epochs": 0}
SMALL_POOL = (
    *("experiment=pool", "model.hidden=4", "model.restarts=1", "pooling.suites=[]", "pooling.campaigns=40"),
    *("pooling.dated_campaigns=2", "pooling.releases=2", "pooling.projects=0", "pooling.datasets=[tandem4]"),
    *("pooling.epochs=1", "pooling.batches_per_epoch=3", "pooling.batch_size=16", "pooling.held_out=[]"),
)


def log_error(model, cases):
    fits = model.fit_many([cut for cut, _ in cases])
    new = [
        (fit.failures_by([whole.end]).point[0] - cut.failures, whole.failures - cut.failures)
        for fit, (cut, whole) in zip(fits, cases, strict=True)
    ]
    return np.abs(np.diff(np.log1p(new))).mean()


def halved_campaigns(number):
    rng = np.random.default_rng(100)
    cases = [(whole.until(whole.end / 2), whole) for whole in (simulate(rng) for _ in range(number))]
    return [(cut, whole) for cut, whole in cases if len(cut) >= 3 and cut.failures]


@pytest.mark.parametrize("seed", range(10))
def test_an_example_inside_a_history_knows_only_its_past(seed):
    rng = np.random.default_rng(seed)
    history = simulate(rng)
    moment = rng.uniform(history.times[-2], history.end)
    cut = history.until(moment)
    inside, at_end = (
        spans.training_examples(history, np.array([moment]), 8, None),
        spans.forecast_example(cut, 8, None),
    )
    for name in set(at_end) - {"future_times", "horizons"}:
        np.testing.assert_allclose(inside[name], at_end[name], atol=1e-9)


def test_the_unit_changes_nothing_but_the_calendar_does():
    weeks = replace(TANDEM, unit="weeks", start=datetime(2020, 1, 1))
    days = replace(weeks, times=7 * weeks.times, end=7 * weeks.end, unit="days")
    fits = srnets.model("rnn_ed", **FROZEN).fit_many([weeks, days, replace(weeks, start=None)])
    in_weeks, in_days, undated = (fit.failures_by([2 * fit.history.end]).point[0] for fit in fits)
    assert in_days == pytest.approx(in_weeks, rel=1e-5) and undated != pytest.approx(in_weeks, rel=1e-3)


def test_failures_at_time_zero_and_close_together_are_read():
    history = FailureHistory.from_failure_times([0, 0, 1e-9, 3, 3 + 1e-12, 8], end=1000)
    assert np.isfinite(srnets.model("rnn_ed", epochs=1).fit(history).inner.paths).all()


@pytest.mark.slow
def test_the_shipped_weights_beat_fading_on_new_simulations():
    rng = np.random.default_rng(100)
    releases = [simulate_release(rng) for _ in range(60)]
    cuts = [(release, day) for release in releases for day in (100, 200, 300) if day + 91 < release.end]
    quarters = [(release.until(day), release.until(day + 91)) for release, day in cuts]
    quarters = [(cut, whole) for cut, whole in quarters if cut.failures >= 20]
    pooled, fading = srnets.model("rnn_ed", **FROZEN), srnets.model("fading", past_error_intervals=False)
    for cases in (halved_campaigns(200), quarters):
        assert log_error(pooled, cases) < 0.95 * log_error(fading, cases)


@pytest.mark.slow
def test_a_simulated_start_forecasts_new_campaigns_better(monkeypatch):
    monkeypatch.setitem(pooling._SIMULATED_START, "epochs", 2)
    small = {"weights": None, "restarts": 1, "hidden": 8, "layers": 1, "pretrain_epochs": 0, "epochs": 1}
    cold, warm = (
        srnets.model("rnn_ed", simulated_campaigns=size, past_error_intervals=False, **small).fit_many(
            [whole for _, whole in halved_campaigns(100)]
        )
        for size in (0, 300)
    )
    before, after = (np.mean([fit.loss_curves["train"][0] for fit in fits]) for fits in (cold, warm))
    assert after < 0.97 * before


@pytest.mark.parametrize(
    ("adapt", "layers"), [("output", {"output"}), ("all", {"encoder", "decoder", "output"})]
)
def test_adapting_moves_the_chosen_layers(adapt, layers):
    model = srnets.model("rnn_ed", adapt=adapt, epochs=2, validation_share=0.0, past_error_intervals=False)
    weights = model.fit(TANDEM).weights
    moved = [
        name for name, start in model.starts.weights[0].items() if (start.numpy() != weights[name][0]).any()
    ]
    assert {name.split(".")[0] for name in moved} == layers


def test_a_subclass_of_rnn_ed_starts_from_the_shipped_weights():
    class WithHook(EncoderDecoder):
        def on_train_epoch_end(self):
            pass

    own, shipped = (
        srnets.model(each, weights="shipped", restarts=3, **FROZEN) for each in (WithHook, "rnn_ed")
    )
    np.testing.assert_array_equal(own.fit(TANDEM).paths, shipped.fit(TANDEM).paths)


def test_another_design_trains_from_scratch_and_says_so():
    fit = srnets.model("rnn_ed", cell="lstm", hidden=4, epochs=1, pretrain_epochs=1).fit(TANDEM)
    assert "from scratch" in fit.notes[0] and "autoencoder_2" in fit.loss_curves


@pytest.mark.slow
def test_pooling_repeats_and_its_weights_start_a_network(srnets_command, tmp_path):
    for folder in ("one", "two"):
        srnets_command("train", *SMALL_POOL, f"hydra.run.dir={folder}")
    file = tmp_path / "one" / "weights.safetensors"
    assert file.read_bytes() == (tmp_path / "two" / "weights.safetensors").read_bytes()
    start = srnets.model("rnn_ed", hidden=4, weights=str(file), past_error_intervals=False).starts.weights
    for name, rows in read_pooled(file)[0].items():
        torch.testing.assert_close(start[2][name], rows[0], atol=0.002, rtol=0)
    with pytest.raises(SrnetsError, match="hidden=4"):
        srnets.model("rnn_ed", weights=str(file))
    file.write_bytes(b"no weights")
    with pytest.raises(SrnetsError, match="not pooled weights"):
        srnets.model("rnn_ed", weights=str(file))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("pooling.suites=[apache_test]", "kept for reporting"),
        ("pooling.held_out=[github]", "kept for reporting"),
        ("model.values=cumulative", "use rnn_ed with"),
    ],
)
def test_pooling_refuses_reporting_suites_and_other_forms(srnets_command, capsys, override, message):
    with pytest.raises(SystemExit):
        srnets_command("train", *SMALL_POOL, override)
    assert message in capsys.readouterr().err
