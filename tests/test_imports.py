"""Imports point one way, even those inside functions. Only those for the type checker are free."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# A part may import those of its own layer and below.
LAYERS = [
    {"errors", "history", "forecast", "forecaster", "inversion", "storage", "fitting"}
    | {"distributions", "default_fixing", "fit", "moved_modules"},
    {"trackers"},
    {"conf", "readers", "datamodules"},
    {"training"},
    {"growth", "series", "networks", "pretrained"},
    {"factory"},
    {"evaluation", "answers", "report"},
    {"experiments"},
    {"commands", "cli", "__init__"},
]
LAYER = {part: height for height, parts in enumerate(LAYERS) for part in parts}


def imported(node):
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert node.level == 0, "write the module's full name"
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported(child)


@pytest.fixture(scope="module")
def imports():
    """For each of our modules, our modules and the outside packages that it imports."""
    paths = {}
    for folder, above in (("srnets", ()), ("conf", ("srnets",)), ("datamodules", ("srnets",))):
        for path in (ROOT / folder).rglob("*.py"):
            name = ".".join([*above, *path.relative_to(ROOT).with_suffix("").parts])
            paths[name.removesuffix(".__init__")] = path

    def module_of(name):
        while name not in paths and "." in name:
            name = name.rpartition(".")[0]
        return name

    return {
        name: set(map(module_of, imported(ast.parse(path.read_bytes())))) - {name}
        for name, path in paths.items()
    }


def part_of(module):
    return f"{module}.__init__".split(".")[1]


def ours(imports):
    return [
        (module, target) for module, targets in imports.items() for target in targets if target in imports
    ]


@pytest.mark.slow
def test_no_module_imports_a_higher_layer(imports):
    assert {part_of(module) for module in imports} == set(LAYER)
    assert [pair for pair in ours(imports) if LAYER[part_of(pair[0])] < LAYER[part_of(pair[1])]] == []


@pytest.mark.parametrize("unit", [str, part_of], ids=["modules", "folders"])
def test_there_is_no_circle(imports, unit):
    order = TopologicalSorter()
    for module, target in ours(imports):
        if unit(module) != unit(target):
            order.add(unit(module), unit(target))
    order.prepare()


def test_only_the_entry_points_and_the_factory_know_hydra(imports):
    assert {part_of(module) for module in imports if "hydra" in imports[module]} <= {"commands", "factory"}
