import pytest

import srnets
from srnets import FailureHistory
from srnets.growth import srats_optimizer

pytest.importorskip("pysrat")


@pytest.mark.parametrize(
    "history",
    [
        FailureHistory.from_counts([1, 2, 4, 5, 8, 9], [9, 7, 8, 3, 4, 0]),
        FailureHistory.from_failure_times([0, 1, 1, 3, 4, 8, 11, 19, 30], end=50),
    ],
)
def test_the_peer_reads_a_history_as_our_fitter_does(history):
    peer, ours = srnets.model("srats", curves=["exp"]).fit(history), srnets.model("exponential").fit(history)
    assert peer.summary()["aic"] == pytest.approx(ours.summary()["aic"], abs=1e-3)
    assert peer.failures_by([70]).point == pytest.approx(ours.failures_by([70]).point, rel=1e-3)


def test_the_lowest_aic_wins():
    assert (
        srnets.model("srats", curves=["exp", "gamma"]).fit(srnets.load("tandem4")).summary()["curve"]
        == "gamma"
    )


def test_stopping_early_is_a_note_and_no_warning(recwarn):
    fit = srnets.model("srats", curves=["exp"], max_iterations=2).fit(srnets.load("weberp"))
    assert "did not converge" in fit.notes[0] and fit.summary()["remaining_faults"] is None
    assert not recwarn


@pytest.mark.parametrize("curve", ["tlogis", "llogis", "txvmax", "lxvmax", "txvmin", "lxvmin"])
def test_the_faster_optimizer_gives_pysrats_own_estimate(curve, monkeypatch):
    model, history = srnets.model("srats", curves=[curve], max_iterations=30), srnets.load("tandem1")
    calls, gradient = [], srats_optimizer._gradient
    monkeypatch.setattr(srats_optimizer, "_gradient", lambda *at: calls.append(at) or gradient(*at))
    faster = model.fit(history)
    monkeypatch.setattr("srnets.growth.srats.FAST_LBFGS", "L-BFGS-B")
    assert calls and faster.parameters == model.fit(history).parameters
