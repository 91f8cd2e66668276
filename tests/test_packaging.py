import os
import shutil
import site
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SOURCES = {"srnets": "srnets", "conf": "srnets/conf", "datamodules": "srnets/datamodules"}

installs = pytest.mark.skipif(
    not os.environ.get("SRNETS_TEST_INSTALL"), reason="needs a package index; set SRNETS_TEST_INSTALL=1"
)


def call(*command, folder=None):
    result = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def trains_in_an_empty_folder(source, tmp_path):
    """Install only srnets into a new environment; its dependencies, which take minutes, are borrowed."""
    home, work = tmp_path / "environment", tmp_path / "work"
    venv.create(home)
    call(sys.executable, "-m", "pip", "--python", home / "bin" / "python", "install", "--no-deps", source)
    (packages,) = home.glob("lib/*/site-packages")
    # A folder named in a .pth file does not have its own .pth files run, so the editable srnets stays out.
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    work.mkdir()
    assert str(home) in call(
        home / "bin" / "python", "-c", "import srnets; print(srnets.__file__)", folder=work
    )
    call(home / "bin" / "srnets", "train", "model=rnn_ed", "data=sys1", "model.epochs=3", folder=work)
    return len(list(work.glob("outputs/*/*/model.srnets"))) == 1


@installs
def test_the_wheel_holds_all_of_srnets_and_nothing_else(tmp_path):
    litter = shutil.ignore_patterns(".*", "__pycache__", "build", "outputs", "multirun", "*.egg-info")
    copy = shutil.copytree(ROOT, tmp_path / "source", symlinks=True, ignore=litter)
    call(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, copy)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert packed == {
        f"{home}/{Path(folder, name).relative_to(copy / source)}"
        for source, home in SOURCES.items()
        for folder, _, names in os.walk(copy / source)
        for name in names
    }
    assert trains_in_an_empty_folder(wheel, tmp_path)


@installs
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
def test_it_installs_from_a_git_url(tmp_path):
    assert trains_in_an_empty_folder(f"git+{ROOT.as_uri()}", tmp_path)


@pytest.mark.parametrize(
    "code",
    [
        "import srnets",
        "from srnets.cli import main; main(['--help'])",
        "import srnets; srnets.model('auto').fit(srnets.load('sys1')).time_of_next(2)",
        "from srnets.cli import main; main(['train', 'model=drift'])",
    ],
)
def test_torch_and_statsmodels_load_only_when_used(code, tmp_path):
    report = "import atexit, sys; atexit.register(lambda: print({'torch', 'statsmodels'} & set(sys.modules)))"
    assert call(sys.executable, "-c", f"{report}; {code}", folder=tmp_path).endswith("set()\n")
