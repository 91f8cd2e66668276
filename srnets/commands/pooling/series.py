"""This module chooses the failure histories that pooled training learns from, and those it is scored on.

Pooled training (`pool.py`) trains one model on the histories of many projects. A bug log is the list of one
project's bug reports. It gives several histories, also called series: one for each release, and one for the
whole project. The logs come from suites, which are built-in named groups of logs such as "eclipse", and from
the user's own files. Held-out projects are kept out of training, and are used to score the result.
"""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from srnets.commands import terminal
from srnets.commands.data_sets import load_by_name, logs_of
from srnets.datamodules.held_out import split_suites
from srnets.datamodules.project_log import FEWEST_BUGS
from srnets.datamodules.trackers import REPORTING_SUITES, project_of, tracker_suite_of
from srnets.errors import SrnetsError, require
from srnets.history import FailureHistory
from srnets.training.pooled.data import Corpus


def pooled_series(
    fewest_bugs: int, suites: list[str], own_data: list[str], held_out: list[str]
) -> tuple[Corpus, list[FailureHistory]]:
    """Return the histories to learn from, and the held-out histories. No project is in both.

    Args:
        fewest_bugs: A history from a suite or a folder is used only if it has at least this many bugs.
        suites: The config key `pooling.suites`: the suites, or folders of logs, to train on.
        own_data: The config key `pooling.datasets`: further named data sets, files or folders to train on.
        held_out: The config key `pooling.held_out`: what to score on. An entry is a project ("eclipse/jdt"),
            a suite, an organisation that runs a bug tracker ("apache"), a folder or a file.
    """
    # `tracker_suite_of` gives "eclipse" for "eclipse/jdt", and None for an entry that is not from a built-in
    # suite.
    missing_suites = {
        suite for suite in set(map(tracker_suite_of, suites + held_out)) if suite and _is_missing(suite)
    }
    # These two dicts map each entry, resolved as a path, to the entry as the user wrote it.
    training_folders = {Path(entry).resolve(): entry for entry in own_data + suites if Path(entry).is_dir()}
    held_out_paths = {
        Path(entry).resolve(): entry for entry in held_out if tracker_suite_of(entry) not in missing_suites
    }
    # Each file in a training folder is read as a project named "folder/file". A held-out file in such a
    # folder must be held out under that project name. Otherwise it would be read once as a held-out file and
    # once more as a project to train on.
    project_name_by_file = {
        file: f"{file.parent.name}/{file.stem}"
        for file in held_out_paths
        if file.is_file() and file.parent in training_folders
    }
    held_out_names = list((held_out_paths | project_name_by_file).values())
    training_entries = [
        entry
        for entry in (*suites, *training_folders.values())
        if tracker_suite_of(entry) not in missing_suites and not _is_among(entry, held_out_paths)
    ]
    cached_logs_of = cache(logs_of)
    split = split_suites(training_entries, held_out_names, fewest_bugs, cached_logs_of)
    if suites and not split.training and not own_data:
        terminal.say(
            "No bug log of pooling.suites is available for training. A model that is trained on simulations "
            "alone forecasts real bug logs less well."
        )
    own_series, held_out_projects = [], set(map(project_of, split.held_out))
    for path, entry in {Path(entry).resolve(): entry for entry in own_data}.items():
        if path in training_folders:
            # `split_suites` took this folder for a suite, and removed its held-out projects. But the folder
            # is the user's own data, so its remaining series move from `split` to `own_series`.
            suite_name = cached_logs_of(entry)[0].name.partition("/")[0]
            own_series += split.training.pop(suite_name, [])
            split.whole_projects.pop(suite_name, None)
        elif not _is_among(entry, held_out_paths):
            own_series += [
                history
                for history in load_by_name(entry).series(FEWEST_BUGS)
                if project_of(history) not in held_out_projects
            ]
    require(
        own_series or not own_data,
        f"All of {', '.join(own_data)} is held out, which leaves none of it to train on; remove an entry "
        "from pooling.held_out, or add one to pooling.datasets.",
    )
    releases_by_suite = list(filter(None, split.training.values()))
    projects_by_suite = list(filter(None, split.whole_projects.values()))
    return Corpus(releases_by_suite, projects_by_suite, own_series), split.held_out


def _is_among(entry: str, paths: Iterable[Path]) -> bool:
    """Return whether the entry is a file that one of the paths refers to.

    For example, the file logs/a.csv is referred to by "logs/a.csv", by its project name "logs/a", and by its
    folder "logs".
    """
    file = Path(entry).resolve()
    return file.is_file() and not {file, file.with_suffix(""), file.parent}.isdisjoint(paths)


def _is_missing(suite: str) -> bool:
    """Return whether a suite cannot be loaded. If loading it raised an error, also print that error."""
    try:
        # The `REPORTING_SUITES` are the final test sets, which training must not use. They never count as
        # missing, so that `split_suites` refuses them with an explanation instead of their being skipped.
        return suite not in REPORTING_SUITES and not logs_of(suite)
    except SrnetsError as error:
        terminal.say(f"{error}\nGoing on without {suite}.")
        return True
