import sys
from importlib.util import find_spec

import numpy as np
import pytest

import srnets

needs_pysrat = pytest.mark.skipif(find_spec("pysrat") is None, reason="needs pysrat")


@needs_pysrat
def test_the_curve_is_pysrats_own():
    from pysrat.data import NHPPData
    from pysrat.nhpp.models import CanonicalPhaseTypeNHPP

    history, times = srnets.load("tandem1"), np.array([21.0, 30, 80])
    data = NHPPData.from_intervals(intervals=np.diff(history.times, prepend=0), counts=history.counts)
    peer, fit = CanonicalPhaseTypeNHPP(3).fit(data), srnets.model("phase_type", phases=3).fit(history)
    assert fit.summary()["aic"] == pytest.approx(peer.aic_)
    assert fit.fitted_counts(times) == pytest.approx(peer.mvf(times), rel=1e-6)
    rises = peer.mvf(times) - peer.mvf(np.array([20.0]))
    assert fit.new_failures(times) == pytest.approx(rises, rel=1e-5)
    assert fit.new_failures(np.array([1e15])) == pytest.approx(fit.summary()["remaining_faults"])


@pytest.mark.slow
@needs_pysrat
def test_failures_at_the_very_start_are_binned_rather_than_fitted_for_hours():
    fit = srnets.model("phase_type", phases=2, max_iterations=5).fit(
        srnets.FailureHistory.from_failure_times([1, 2, 3], end=1e6)
    )
    assert "1000 equal intervals" in fit.notes[0] and fit.failures_by([2e6]).point == pytest.approx(
        3, abs=0.1
    )


@pytest.mark.parametrize("name", ["phase_type", "srats"])
def test_without_pysrat_the_error_says_how_to_get_it(name, monkeypatch):
    monkeypatch.setitem(sys.modules, "pysrat.nhpp", None)
    with pytest.raises(srnets.SrnetsError, match="pip install pysrat"):
        srnets.model(name).fit(srnets.load("tandem4"))
