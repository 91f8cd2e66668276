import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"

os.environ["SRNETS_OFFLINE"] = "1"
# Tests run in parallel processes; more threads in each would only fight over the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
if "SRNETS_DATA_DIR" in os.environ:
    os.environ["SRNETS_DATA_DIR"] = str(Path(os.environ["SRNETS_DATA_DIR"]).resolve())
elif (SHARED / "data").is_dir():
    os.environ["SRNETS_DATA_DIR"] = str(SHARED / "data")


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
