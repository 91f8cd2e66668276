"""This module keeps the old import paths of moved modules working, for programs that still use them.

For example, importing `srnets.report.summary` gives the contents of `srnets.report.formats.text`. Importing
`srnets` calls `install`. Nothing in srnets uses the old paths. When you move a module, add an entry to
`_MOVED_TOGETHER` if it keeps its name, and otherwise to `MOVED`.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each key is (old package, new package), and its value lists the modules that moved between the two.
_MOVED_TOGETHER = {
    ("answers", "answers.futures"): "imports",
    ("commands", "commands.launching"): "overrides",
    ("commands", "commands.pooling"): "pool",
    ("evaluation", "evaluation.scoring"): "gap_scores ranking scores selection suite_scores",
    ("evaluation", "evaluation.studies"): "cell_digest cells study",
    ("growth", "growth.estimation"): "batched_histories estimate fitter search",
    ("growth.intervals", "growth.estimation"): "parameter_draws",
    ("networks", "networks.forecasting"): "fits weights",
    ("pooling", "training.pooled"): "data held_out run",
    ("pretrained", "pretrained.legacy"): "format1",
    ("pretrained.format1", "pretrained.legacy.format1"): "examples fit mixture network",
    ("readers.formats", "readers.formats.json_files"): "json_errors json_records json_releases",
    ("report", "report.charts"): "drawing",
    ("report", "report.formats"): "document effort_section markdown rendering",
    ("report", "report.words"): "effort",
    ("series", "series.parts"): "base fit kernel settings",
    ("trackers", "trackers.clients"): "github gitlab jira paging",
}
MOVED = {
    "answers.sampled_futures": "answers.futures.sampled",
    "fitting.lightning": "training.trainer",
    "pooling": "training.pooled",
    "report.chart_data": "report.charts.data",
    "report.summary": "report.formats.text",
    "series.steps": "series.parts.even_series",
} | {
    f"{old}.{name}": f"{new}.{name}"
    for (old, new), names in _MOVED_TOGETHER.items()
    for name in names.split()
}
"""This maps each old module path to the current one. Both are written without the prefix "srnets."."""


class _FormerPaths(MetaPathFinder, Loader):
    """This import hook creates, for an old path, a module that looks up every name in the current module."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        is_moved = name.startswith("srnets.") and name.removeprefix("srnets.") in MOVED
        return ModuleSpec(name, self, is_package=True) if is_moved else None

    def exec_module(self, module: ModuleType) -> None:
        current_module = import_module(f"srnets.{MOVED[module.__name__.removeprefix('srnets.')]}")
        vars(module)["__getattr__"] = lambda name: getattr(current_module, name)


def install() -> None:
    """Add the import hook after all others, so that Python uses it only for a module that it cannot find."""
    sys.meta_path.append(_FormerPaths())
