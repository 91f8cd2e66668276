"""This module chooses the histories that pooled training learns from, and those that it is scored on.

Pooled training trains one model on the histories of many projects. They come from suites, which are named
groups of bug logs, and from the user's own files. Held-out projects are kept out of training, and are used to
score the result.
"""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from srnets.commands import terminal
from srnets.commands.data_sets import logs_of, named
from srnets.datamodules.held_out import split_suites
from srnets.datamodules.project_log import FEWEST_BUGS
from srnets.datamodules.trackers import REPORTING_SUITES, project_of, suite_of
from srnets.errors import SrnetsError, require
from srnets.history import FailureHistory
from srnets.training.pooled.data import Corpus


def pooled_series(
    fewest_bugs: int, suites: list[str], own: list[str], held_out: list[str]
) -> tuple[Corpus, list[FailureHistory]]:
    """Return the histories to learn from, and the held-out ones. No project is in both.

    The three lists are the keys `pooling.suites`, `pooling.datasets` and `pooling.held_out`.
    """
    missing = {suite for suite in set(map(suite_of, suites + held_out)) if suite and _is_missing(suite)}
    folders = {Path(entry).resolve(): entry for entry in own + suites if Path(entry).is_dir()}
    held_out_paths = {Path(entry).resolve(): entry for entry in held_out if suite_of(entry) not in missing}
    # A held-out file inside a training folder is named as that folder's project. Otherwise it would be read
    # twice, and be trained on too.
    inside = {
        file: f"{file.parent.name}/{file.stem}"
        for file in held_out_paths
        if file.is_file() and file.parent in folders
    }
    names = list((held_out_paths | inside).values())
    present = [entry for entry in (*suites, *folders.values()) if suite_of(entry) not in missing]
    present = [entry for entry in present if not _is_among(entry, held_out_paths)]
    split = split_suites(present, names, fewest_bugs, logs := cache(logs_of))
    if suites and not split.training:
        terminal.say("Training on simulations alone, which forecast trackers less well.")
    own_series, held_out_projects = [], set(map(project_of, split.held_out))
    for path, entry in {Path(entry).resolve(): entry for entry in own}.items():
        if path in folders:
            own_series += split.training.pop(suite := logs(entry)[0].name.partition("/")[0], [])
            split.whole_projects.pop(suite, None)
        elif not _is_among(entry, held_out_paths):
            own_series += [
                each for each in named(entry).series(FEWEST_BUGS) if project_of(each) not in held_out_projects
            ]
    require(own_series or not own, f"All of {', '.join(own)} is held out; leave something to learn from.")
    releases, projects = (
        list(filter(None, each.values())) for each in (split.training, split.whole_projects)
    )
    return Corpus(releases, projects, own_series), split.held_out


def _is_among(entry: str, paths: Iterable[Path]) -> bool:
    """Return whether the entry is a file that the paths name: by itself, by its project or by its folder."""
    file = Path(entry).resolve()
    return file.is_file() and not {file, file.with_suffix(""), file.parent}.isdisjoint(paths)


def _is_missing(suite: str) -> bool:
    """Return whether a suite cannot be loaded. If loading it raised an error, also print that error."""
    try:
        return suite not in REPORTING_SUITES and not logs_of(suite)
    except SrnetsError as error:
        terminal.say(f"{error}\nGoing on without {suite}.")
        return True
