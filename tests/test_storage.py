"""What users stored keeps opening, and a stored file runs no code."""

import io
import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import srnets
from srnets.storage.archive import STORED_TYPES
from srnets.storage.output import atomic_path, printable

STORED = Path(__file__).parent / "stored"
FORECASTS = {
    folder.name: json.loads((folder / "forecasts.json").read_text()) for folder in sorted(STORED.iterdir())
}
# Stored files are never edited, so the fits of models that came later list their forecasts beside the first.
for later in STORED.glob("*/*_forecasts.json"):
    FORECASTS[later.parent.name] |= json.loads(later.read_text())
each_version = pytest.mark.parametrize("version", FORECASTS)


@pytest.mark.parametrize(
    ("version", "name"), [(version, name) for version in FORECASTS for name in FORECASTS[version]]
)
def test_a_stored_fit_forecasts_as_it_did(version, name):
    fit = srnets.load_fit(STORED / version / "fits" / f"{name}.srnets")
    counts = fit.failures_by(fit.history.end * np.array([1.1, 2]))
    interval = np.ravel(counts.interval(0.9)) if counts.has_distribution else []
    np.testing.assert_allclose(
        [*counts.point, *interval, *fit.time_of_next(2).point], FORECASTS[version][name], rtol=1e-6
    )


@pytest.mark.parametrize("name", ["pretrained", "pretrained_dated", "pretrained_release"])
def test_a_stored_fit_of_format_3_draws_the_very_same_futures(name):
    fit = srnets.load_fit(STORED / "v3" / "fits" / f"{name}.srnets")
    for sample, paths in json.loads((STORED / "v3" / "futures.json").read_text())[name].items():
        assert getattr(fit, sample)(fit.history.end * np.array([1.1, 2]), 4, seed=1).tolist() == paths


@pytest.mark.parametrize(
    ("version", "name"), [("v1", "rnn_ed"), ("v1", "jordan"), ("v1", "elman"), ("v2", "rnn_ed")]
)
def test_stored_network_weights_still_drive_their_networks(version, name):
    fit = srnets.load_fit(STORED / version / "fits" / f"{name}.srnets").inner
    np.testing.assert_allclose(fit.updated(fit.history).paths, fit.paths, rtol=1e-4)


@each_version
def test_stored_pretrained_weights_load(version):
    history = srnets.load_fit(STORED / version / "fits" / "pretrained.srnets").history
    fit = srnets.model("pretrained", weights=str(STORED / version / "weights.safetensors")).fit(history)
    assert fit.time_of_next(2).point.tolist() == pytest.approx(FORECASTS[version]["pretrained"][-2:])


@pytest.mark.slow
@each_version
def test_a_stored_run_scores_as_it_did(version, srnets_command, tmp_path):
    srnets_command("evaluate", f"run='{STORED / version / 'run'}'", "hydra.run.dir=out")
    stored = pd.DataFrame(json.loads((STORED / version / "run" / "metrics.json").read_text())["scores"])
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "out" / "scores.csv")[stored.columns], stored)


def test_every_stored_type_has_a_stored_example():
    trees = [zipfile.Path(file, "fit.json").read_text() for file in STORED.glob("*/fits/*.srnets")]
    assert set(re.findall(r'"type": "(\w+)"', "".join(trees))) == set(STORED_TYPES)


def saved(path, tree, array=None):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("fit.json", json.dumps(tree))
        if array is not None:
            buffer = io.BytesIO()
            np.save(buffer, array)
            archive.writestr("0.npy", buffer.getvalue())
    return path


@pytest.mark.parametrize(
    ("tree", "array", "message"),
    [
        ({"format_version": 99, "fit": None}, None, "upgrade srnets"),
        ({"format_version": 1, "fit": {"type": "builtins:dict", "mapping": {}}}, None, "unknown type"),
        ({"format_version": 1, "fit": {"array": 0}}, np.array([{}], dtype=object), "not a saved fit"),
        ({"format_version": 1, "fit": 3}, None, "holds no fit"),
        ([], None, "not a saved fit"),
    ],
)
def test_newer_foreign_and_pickled_files_are_refused(tmp_path, tree, array, message):
    with pytest.raises(srnets.SrnetsError, match=f"odd.srnets: .*{message}"):
        srnets.load_fit(saved(tmp_path / "odd.srnets", tree, array))


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    (tmp_path / "kept.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(tmp_path / "kept.txt") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_control_characters_are_spelled_out_for_the_terminal():
    assert printable("a\x1b[2Jb\n") == "a\\x1b[2Jb\n"
