import os
import re
import shlex
import shutil
import site
import subprocess
import sys
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from srnets.errors import NOT_IN_LIGHT_INSTALL
from tests.trackers.mock_server import some_bugs
from tests.trackers.mock_trackers import JiraCloud

ROOT = Path(__file__).parent.parent
SOURCES = {"srnets": "srnets", "conf": "srnets/conf", "datamodules": "srnets/datamodules"}
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
DEPENDENCIES = PYPROJECT["project"]["dependencies"]

installs = pytest.mark.skipif(
    not os.environ.get("SRNETS_TEST_INSTALL"), reason="needs a package index; set SRNETS_TEST_INSTALL=1"
)


def call(*command, folder=None):
    result = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def clean_copy(tmp_path):
    litter = shutil.ignore_patterns(".*", "__pycache__", "build", "outputs", "multirun", "*.egg-info")
    return shutil.copytree(ROOT, tmp_path / "source", symlinks=True, ignore=litter)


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
    call(home / "bin" / "srnets", "train", "model=rnn_ed", "data=tandem1", "model.epochs=3", folder=work)
    return len(list(work.glob("outputs/*/*/model.srnets"))) == 1


def test_every_package_is_listed():
    found = {
        str(Path(home, Path(folder).relative_to(ROOT / source))).replace(os.sep, ".")
        for source, home in SOURCES.items()
        for folder, _, names in os.walk(ROOT / source)
        if "__init__.py" in names
    }
    assert found == set(PYPROJECT["tool"]["setuptools"]["packages"])


def test_every_dependency_has_a_lower_bound_and_a_tested_version():
    extras = PYPROJECT["project"]["optional-dependencies"].values()
    declared = [Requirement(line) for lines in (DEPENDENCIES, *extras) for line in lines]
    pins = [Requirement(line) for line in (ROOT / "constraints.txt").read_text().splitlines() if "==" in line]
    tested = {pin.name.casefold(): next(iter(pin.specifier)).version for pin in pins}
    for requirement in (one for one in declared if one.name != "srnets"):
        assert ">=" in str(requirement.specifier)
        assert tested[requirement.name.casefold()] in requirement.specifier


@pytest.mark.parametrize(
    ("system", "machine", "python", "has_wheel"),
    [
        ("linux", "x86_64", "3.11", True),
        ("darwin", "arm64", "3.13", True),
        ("win32", "AMD64", "3.12", True),
        ("linux", "aarch64", "3.11", False),
        ("win32", "ARM64", "3.12", False),
        ("darwin", "arm64", "3.14", False),
    ],
)
def test_pysrat_is_required_only_where_it_has_a_wheel(system, machine, python, has_wheel):
    (pysrat,) = (Requirement(line) for line in DEPENDENCIES if line.startswith("pysrat"))
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    assert pysrat.marker.evaluate(platform) == has_wheel


@pytest.mark.slow
@installs
def test_the_wheel_holds_all_of_srnets_and_nothing_else(tmp_path):
    copy = clean_copy(tmp_path)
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


@pytest.mark.slow
@installs
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
def test_it_installs_from_a_git_url(tmp_path):
    assert trains_in_an_empty_folder(f"git+{ROOT.as_uri()}", tmp_path)


def test_each_dependency_is_in_the_light_install_or_known_to_be_left_out():
    light = (ROOT / "requirements-light.txt").read_text().splitlines()[1:]
    assert set(light) <= set(DEPENDENCIES)
    left_out = {Requirement(line).name for line in DEPENDENCIES if line not in light}
    # Whatever needs pysrat says so itself, since some platforms lack it anyway.
    assert left_out == {*NOT_IN_LIGHT_INSTALL.values(), "pysrat"}


@pytest.mark.slow
@installs
def test_the_light_install_is_small_and_forecasts_and_says_what_it_lacks(tmp_path, monkeypatch):
    home, copy = tmp_path / "environment", clean_copy(tmp_path)
    venv.create(home, with_pip=True)
    monkeypatch.setenv("PATH", f"{home / 'bin'}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("SRNETS_TRACKER_CACHE", str(tmp_path / "cache"))
    for name in ("PYTHONPATH", "JIRA_API_TOKEN"):
        monkeypatch.delenv(name, raising=False)

    def documented(page, start):
        text = (ROOT / page).read_text().replace("\\\n", " ")
        return [shlex.split(line, comments=True) for line in re.findall(f"^{start}.*", text, re.MULTILINE)]

    for command in documented("docs/trackers.md", "pip install"):
        call(*command, folder=copy)
    assert int(call("du", "-sk", home).split()[0]) * 1024 < 600e6
    assert "chance" in call(*documented("README.md", "srnets forecast docs/")[0], folder=copy)
    with JiraCloud(some_bugs(35)) as server:
        call("srnets", "fetch", server.url, "-o", "bugs.json", folder=tmp_path)
    assert "35" in call("srnets", "inspect", "bugs.json", folder=tmp_path)
    for command, missing in [
        ("srnets train model=drift", "hydra-core"),
        ("python evaluate.py", "hydra-core"),
        ("srnets forecast docs/examples/bugs.csv --model rnn_ed", "torch"),
    ]:
        refusal = subprocess.run(command.split(), cwd=copy, capture_output=True, text=True)
        assert refusal.returncode == 2 and f"needs {missing}, which is not installed" in refusal.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "code",
    [
        "import srnets",
        "from srnets.cli import main; main(['--help'])",
        "import srnets; srnets.model('auto').fit(srnets.load('tandem1')).time_of_next(2)",
        "from srnets.cli import main; main(['train', 'model=drift'])",
    ],
)
def test_torch_and_statsmodels_load_only_when_used(code, tmp_path):
    report = "import atexit, sys; atexit.register(lambda: print({'torch', 'statsmodels'} & set(sys.modules)))"
    assert call(sys.executable, "-c", f"{report}; {code}", folder=tmp_path).endswith("set()\n")
