"""Everything that `srnets` exports documents its arguments, its result and an example that runs."""

import doctest
import inspect
import re
import shutil
from functools import cached_property
from pathlib import Path

import pytest

import srnets

EXAMPLE_FILES = Path(__file__).parent.parent / "docs" / "examples"


def section(docstring, title):
    """Return the indented text below a heading such as `Args:`, or "" if there is no such heading."""
    match = re.search(rf"^{title}:\n((?: {{4}}.*\n?|\n)+)", inspect.cleandoc(docstring), flags=re.MULTILINE)
    return match[1] if match else ""


def arguments_of(export):
    # A class that defines no constructor, such as an exception, has no arguments of its own.
    if inspect.isclass(export) and "__init__" not in vars(export):
        return []
    return list(inspect.signature(export).parameters)


@pytest.mark.parametrize("name", srnets.__all__)
def test_an_export_documents_its_arguments_its_result_and_an_example(name):
    export = getattr(srnets, name)
    documented = re.findall(r"^ {4}\*{0,2}(\w+):", section(export.__doc__, "Args"), flags=re.MULTILINE)
    assert sorted(documented) == sorted(arguments_of(export))
    assert inspect.isclass(export) or section(export.__doc__, "Returns")
    assert ">>>" in section(export.__doc__, "Example")


@pytest.mark.parametrize("name", srnets.__all__)
def test_the_public_methods_of_an_export_have_docstrings(name):
    kinds = (classmethod, staticmethod, property, cached_property)
    undocumented = [
        key
        for key, member in vars(getattr(srnets, name)).items()
        if not key.startswith("_") and (inspect.isfunction(member) or isinstance(member, kinds))
        if not member.__doc__
    ]
    assert undocumented == []


@pytest.mark.slow
@pytest.mark.parametrize("name", srnets.__all__)
def test_the_examples_of_an_export_and_its_methods_run(name, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLE_FILES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    for example in doctest.DocTestFinder().find(getattr(srnets, name), globs={"srnets": srnets}):
        runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0
