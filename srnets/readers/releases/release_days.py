"""This module defines a release day, and chooses the release days that belong to one project.

The days come from --releases or from the export, which is the file of issues that was saved from a tracker.
"""

from typing import NamedTuple

from srnets.history.versions import VersionName, is_prerelease, parse_version, version_key
from srnets.readers.cells.table import Concern, Notes, counted, listed, quoted
from srnets.readers.cells.words import plain
from srnets.readers.releases.lost_zeros import restored_release_names


class ReleaseDay(NamedTuple):
    """A ReleaseDay is the day on which one version is released.

    `ends` is the midnight after that day, in seconds since 1970. `project` is empty where the file names
    none.
    """

    project: str
    version: str
    ends: float


def days_of_project(
    days: list[ReleaseDay], names: list[str], only_project: bool, notes: Notes
) -> dict[str, float]:
    """Return the end of each version's release day in one project.

    `names` are the names that the project goes by, the likeliest first. `only_project` says that the export
    has no other project. If `days` then names just one project too, the two names need not agree.
    """
    projects = sorted({day.project for day in days} - {""})
    alike = (
        project
        for name in names
        for spell in (str, plain)
        for project in projects
        if spell(project) == spell(name)
    )
    ours = next(alike, None)
    if ours is None and only_project and len(projects) == 1:
        (ours,) = projects
    if ours is None and projects:
        known = listed([quoted(project) for project in projects])
        notes.warn(
            Concern.CONTEXT,
            f"the release dates are of {known}, not of {quoted(names[0])}; keep only this project's rows",
        )
    own = [day for day in days if day.project in ("", ours)]
    versions = restored_release_names([(day.version, day.ends) for day in own], notes)
    return _one_day_each([day._replace(version=name) for day, name in zip(own, versions, strict=True)], notes)


def only_our_releases(days: dict[str, float], in_export: set[str], notes: Notes) -> dict[str, float]:
    """Drop pre-releases, and the tags of other products in the same repository.

    `in_export` has the versions that the tracker knows. They are always kept, and their names show which
    product the export is about.
    """
    products = {parse_version(name).product for name in in_export}
    rest = [name for name in days if name not in in_export]
    early = [name for name in rest if is_prerelease(name)]
    foreign = [
        name
        for name in rest
        if products
        and len((parts := parse_version(name)).numbers) > 1
        and parts.product not in {(), *products}
    ]
    for names, noun in ((early, "pre-release"), (foreign, "other product's release")):
        if names:
            notes.left_out.append(f"{counted(len(names), noun)}: {listed(list(map(quoted, names)), 3)}")
    dropped = {*early, *foreign}
    return {name: day for name, day in days.items() if name not in dropped}


def _one_day_each(days: list[ReleaseDay], notes: Notes) -> dict[str, float]:
    """Choose one day for each version, although it may be listed twice or under several spellings."""
    entries: dict[VersionName, list[ReleaseDay]] = {}
    for day in days:
        entries.setdefault(version_key(day.version), []).append(day)
    chosen, ambiguous = {}, []
    for same in entries.values():
        # A short tag such as "v2" is moved to each new 2.x, so the tag "v2.0.0" has the true day.
        most_numbers = max(len(parse_version(day.version).numbers) for day in same)
        fullest = [day for day in same if len(parse_version(day.version).numbers) == most_numbers]
        last = max(fullest, key=lambda day: day.ends)
        chosen[last.version] = last.ends
        if any(day.ends != last.ends for day in fullest):
            ambiguous.append(quoted(last.version))
    if ambiguous:
        notes.warn(Concern.CONTEXT, f"took the last of several release dates for {listed(ambiguous)}")
    return chosen
