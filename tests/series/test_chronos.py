"""Chronos. The tests that run it need the extra and the cached weights of amazon/chronos-bolt-small."""

import socket
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from scipy import stats

import srnets
from srnets import FailureHistory, SrnetsError
from srnets.series.chronos import ChronosFit, load_pipeline

SMALL = "amazon/chronos-bolt-small"
STEADY = FailureHistory.from_counts(np.arange(1, 41), [5] * 40)


@pytest.fixture(scope="module")
def folder():
    if not find_spec("chronos"):
        pytest.skip("needs the extra `chronos`")
    from huggingface_hub import snapshot_download

    try:
        return snapshot_download(SMALL, local_files_only=True)
    except OSError:
        pytest.skip(f"needs `hf download {SMALL}`")


@pytest.mark.slow
def test_offline_the_cache_is_read_without_any_connection(folder, monkeypatch):
    attempts = []

    def refuse(*address, **keywords):
        attempts.append(address)
        raise OSError("no network in this test")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)
    load_pipeline.cache_clear()
    assert srnets.model("chronos", weights=SMALL).fit(STEADY).summary() == {"weights": SMALL}
    assert attempts == []


@pytest.mark.slow
def test_chronos_keeps_the_contract(folder):
    fits = srnets.check_model(srnets.model("chronos", weights=SMALL))
    assert list(fits) == ["grouped", "events"] and "cannot be checked" in fits["events"].notes[0]


@pytest.mark.slow
def test_weights_in_a_folder_continue_a_steady_rate(folder):
    fit = srnets.model("chronos", weights=folder, time_power=1).fit(STEADY)
    assert fit.failures_by([44, 50]).point - 200 == pytest.approx([20, 50], rel=0.25)


@pytest.mark.slow
def test_missing_weights_name_the_cure(folder, tmp_path):
    with pytest.raises(
        SrnetsError, match="SRNETS_OFFLINE forbids downloads; run `hf download nobody/nothing`"
    ):
        srnets.model("chronos", weights="nobody/nothing").fit(STEADY)
    with pytest.raises(SrnetsError, match="cannot load a Chronos model"):
        srnets.model("chronos", weights=tmp_path).fit(STEADY)


def test_a_missing_package_and_bad_settings_name_the_cure(monkeypatch):
    monkeypatch.setitem(sys.modules, "chronos", None)
    with pytest.raises(SrnetsError, match=r"pip install '\.\[chronos\]'"):
        srnets.model("chronos", weights="nobody/nothing").fit(STEADY)
    for setting, value in {"weights": "/no/such/folder", "time_power": 0, "context": 1}.items():
        with pytest.raises(SrnetsError, match=f"bad setting: {setting}"):
            srnets.model("chronos", **{setting: value})


def test_deciles_are_extended_into_normal_tails_and_the_last_slope_goes_on():
    levels, rate = np.arange(1, 10) / 10, stats.norm(1e5, 1e4)
    fit = ChronosFit(STEADY, "", np.array([40.0, 41, 42]), levels, np.outer(rate.ppf(levels), [0, 1, 2]))
    assert fit.failures_by([50]).point == pytest.approx([200 + 1e6])
    tails = [0.04, 0.3, 0.96]
    assert fit.distribution.quantile(tails, 50)[:, 0] == pytest.approx(10 * rate.ppf(tails), rel=0.005)
