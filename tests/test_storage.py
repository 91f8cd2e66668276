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

V1 = Path(__file__).parent / "stored" / "v1"
FORECASTS = json.loads((V1 / "forecasts.json").read_text())


@pytest.mark.parametrize("name", FORECASTS)
def test_a_version_1_fit_forecasts_as_it_did(name):
    fit = srnets.load_fit(V1 / "fits" / f"{name}.srnets")
    counts = fit.failures_by(fit.history.end * np.array([1.1, 2]))
    interval = np.ravel(counts.interval(0.9)) if counts.has_distribution else []
    np.testing.assert_allclose(
        [*counts.point, *interval, *fit.time_of_next(2).point], FORECASTS[name], rtol=1e-6
    )


@pytest.mark.parametrize("name", ["rnn_ed", "jordan", "elman"])
def test_version_1_network_weights_still_drive_their_networks(name):
    fit = srnets.load_fit(V1 / "fits" / f"{name}.srnets").inner
    np.testing.assert_allclose(fit.updated(fit.history).paths, fit.paths, rtol=1e-4)


def test_version_1_pretrained_weights_load():
    history = srnets.load_fit(V1 / "fits" / "pretrained.srnets").history
    fit = srnets.model("pretrained", weights=str(V1 / "weights.safetensors")).fit(history)
    assert fit.time_of_next(2).point.tolist() == pytest.approx(FORECASTS["pretrained"][-2:])


def test_a_version_1_run_scores_as_it_did(srnets_command, tmp_path):
    srnets_command("evaluate", f"run='{V1 / 'run'}'", "hydra.run.dir=out")
    stored = pd.DataFrame(json.loads((V1 / "run" / "metrics.json").read_text())["scores"])
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "out" / "scores.csv")[stored.columns], stored)


def test_every_stored_type_has_a_stored_example():
    trees = [zipfile.Path(file, "fit.json").read_text() for file in V1.parent.glob("*/fits/*.srnets")]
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
