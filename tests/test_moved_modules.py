"""A program that imports a module under its former path keeps working."""

from importlib import import_module
from importlib.util import find_spec

import pytest

from srnets.moved_modules import MOVED


def test_every_former_path_leads_to_a_module():
    assert [new for new in MOVED.values() if find_spec(f"srnets.{new}") is None] == []


@pytest.mark.parametrize(
    ("former", "name"), [("evaluation.scores", "average_error"), ("pretrained.format1.fit", "PretrainedFit")]
)
def test_a_former_path_gives_todays_object(former, name):
    old, new = (import_module(f"srnets.{path}") for path in (former, MOVED[former]))
    assert getattr(old, name) is getattr(new, name)


def test_any_other_path_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        import_module("srnets.evaluation.no_such_module")
