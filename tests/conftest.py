import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"

os.environ["SRNETS_OFFLINE"] = "1"
# Tests run in parallel processes; more threads in each would only fight over the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")
if "SRNETS_DATA_DIR" in os.environ:
    os.environ["SRNETS_DATA_DIR"] = str(Path(os.environ["SRNETS_DATA_DIR"]).resolve())
elif (SHARED / "data").is_dir():
    os.environ["SRNETS_DATA_DIR"] = str(SHARED / "data")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """pysrat is not installed everywhere. A test that needs it, or its data, is skipped there."""
    report = yield
    lacks_pysrat = report.failed and find_spec("pysrat") is None
    if lacks_pysrat and "pip install pysrat" in str(report.longrepr) + report.capstderr:
        report.outcome, report.longrepr = "skipped", (str(item.path), 0, "Skipped: needs pysrat")
    return report


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the reference files in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def workbook():
    import srnets

    try:
        srnets.load("ds1")
    except srnets.SrnetsError:
        pytest.skip("needs SFRAT's workbook in SRNETS_DATA_DIR")


@pytest.fixture
def run(tmp_path):
    """Run train.py or evaluate.py in an empty folder, as a user would."""

    def in_new_process(script, *arguments, succeeds=True):
        command = [sys.executable, str(ROOT / script), *map(str, arguments)]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert (result.returncode == 0) == succeeds, result.stdout + result.stderr
        assert "Traceback" not in result.stderr
        return result

    return in_new_process


@pytest.fixture
def srnets_command(tmp_path, monkeypatch, capsys):
    """Run the `srnets` command in this process, which spares the imports, and return what it printed."""
    from srnets.cli import main

    monkeypatch.chdir(tmp_path)

    def in_this_process(*arguments):
        main(list(map(str, arguments)))
        return capsys.readouterr().out

    return in_this_process
