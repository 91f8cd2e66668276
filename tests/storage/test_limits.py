"""A small file cannot take much memory or time, and a large real fit still opens."""

import io
import json
import struct
import tracemalloc
import zipfile
from dataclasses import dataclass

import numpy as np
import pytest

import srnets
from srnets.fitting.past_errors import PastErrorFit
from srnets.storage import archive


def header(shape, dtype="<f8"):
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(stream, {"descr": dtype, "fortran_order": False, "shape": shape})
    return stream.getvalue()


def tree(fit):
    return json.dumps({"format_version": 1, "fit": fit})


ARRAY = tree({"array": 0})
FILES = {
    "a header that claims a terabyte": (ARRAY, header((10**6, 10**6)), "128 MB"),
    "bytes that would become floats": (ARRAY, header((10**8,), "|u1"), "128 MB"),
    "items of no size": (ARRAY, header((10**12, 0), "|S0"), "128 MB"),
    "a header without its data": (ARRAY, header((100,)), "damaged"),
    "a header of four gigabytes": (ARRAY, b"\x93NUMPY\x02\x00\xff\xff\xff\xff", "damaged"),
    "one array many times": (tree([{"array": 0}] * 200), header((10**5,)) + bytes(800_000), "128 MB"),
    "a long tree": (tree([[]] * 300_000), b"", "1 MB"),
    "a deep tree": (tree(json.loads("[" * 99 + "]" * 99)), b"", "32 levels"),
    "a tree too deep to parse": ("[" * 200_000, b"", "damaged"),
    "a type that is no text": (tree({"type": 3, "mapping": {}}), b"", "damaged"),
}


def refused_cheaply(file, message):
    tracemalloc.start()
    try:
        with pytest.raises(srnets.SrnetsError, match=f"{file.name}: .*{message}"):
            srnets.load_fit(file)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


def packed(path, text, array=b"", method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as file:
        file.writestr("fit.json", text)
        file.writestr("0.npy", array)
    return path


@pytest.mark.parametrize("name", FILES)
def test_a_file_beyond_the_limits_is_refused_before_it_is_unpacked(name, tmp_path):
    text, array, message = FILES[name]
    refused_cheaply(packed(tmp_path / "odd.srnets", text, array), message)


def test_a_zip_that_understates_its_size_is_not_believed(tmp_path):
    file = packed(tmp_path / "odd.srnets", " " * 20_000_000)
    file.write_bytes(file.read_bytes().replace(struct.pack("<I", 20_000_000), struct.pack("<I", 50)))
    refused_cheaply(file, "damaged")


def test_a_packing_without_bounds_is_refused(tmp_path):
    refused_cheaply(packed(tmp_path / "odd.srnets", ARRAY, method=zipfile.ZIP_BZIP2), "damaged")


def test_what_can_be_saved_can_be_opened_and_a_shared_history_counts_once(tmp_path, monkeypatch):
    fit = srnets.model("drift").fit(srnets.FailureHistory.from_failure_times(np.arange(1000) + 1))
    assert isinstance(fit, PastErrorFit)
    monkeypatch.setattr(archive, "MOST_ARRAY_BYTES", 2 * 8 * 1000)
    fit.save(tmp_path / "model.srnets")
    assert srnets.load_fit(tmp_path).inner.history.failures == 1000
    monkeypatch.setattr(archive, "MOST_ARRAY_BYTES", 2 * 8 * 1000 - 1)
    for action in (fit.save, srnets.load_fit):
        with pytest.raises(srnets.SrnetsError, match="too large"):
            action(tmp_path / "model.srnets")


@dataclass(frozen=True, eq=False)
class Holding(srnets.Fit):
    value: object

    def new_failures(self, times):
        return times


class WithOwnInit(Holding):
    def __init__(self, history, rate):
        super().__init__(history, None)
        object.__setattr__(self, "rate", rate)


@pytest.mark.parametrize(
    ("kind", "value", "message"),
    [
        (Holding, {"model": len}, "fit.value.model is of type builtin"),
        (Holding, {1: 2.0}, "text keys"),
        (Holding, np.array([None]), "cannot be saved as data"),
        (WithOwnInit, 1.0, "make it a dataclass"),
    ],
)
def test_a_fit_that_would_not_reopen_whole_is_not_saved(kind, value, message, tmp_path):
    with pytest.raises(srnets.SrnetsError, match=message):
        kind(srnets.load("tandem1"), value).save(tmp_path / "model.srnets")
    assert not list(tmp_path.iterdir())
