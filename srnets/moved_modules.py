"""This module lets a program import a module that has moved under the path that it had in an earlier release.

Nothing in srnets uses the old paths. Add a row here when you move a module.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# These modules kept their names, and went from the first package to the second.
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
"""This maps each former path below `srnets` to today's."""


class _FormerPaths(MetaPathFinder, Loader):
    """This import hook answers a former path with a module that forwards every name to today's."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        is_moved = name.startswith("srnets.") and name.removeprefix("srnets.") in MOVED
        return ModuleSpec(name, self, is_package=True) if is_moved else None

    def exec_module(self, module: ModuleType) -> None:
        current = import_module(f"srnets.{MOVED[module.__name__.removeprefix('srnets.')]}")
        vars(module)["__getattr__"] = lambda name: getattr(current, name)


def install() -> None:
    """Add the hook last, so that Python asks it only for a module that it cannot find."""
    sys.meta_path.append(_FormerPaths())
