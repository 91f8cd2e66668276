"""This module defines a release day, and chooses the release days that belong to one project.

The release days come from the file or git repository that --releases names, or from the export, which is the
file of issues that was saved from a tracker. Either source may cover several projects, and may list a version
twice. `context.py` calls this module to get one day for each version of the project that is being read.
"""

from typing import NamedTuple

from srnets.history.versions import VersionName, is_prerelease, parse_version, version_key
from srnets.readers.cells.table import Concern, Notes, counted, listed, quoted
from srnets.readers.cells.words import normalised
from srnets.readers.releases.lost_zeros import restored_release_names


class ReleaseDay(NamedTuple):
    """A ReleaseDay is the day on which one version is released.

    Attributes:
        project: The project's name, or "" if the source names none.
        version: The version's name, as the source spells it.
        ends: The midnight at the end of the release day, in seconds since 1970.
    """

    project: str
    version: str
    ends: float


def days_of_project(
    days: list[ReleaseDay], project_names: list[str], is_only_project: bool, notes: Notes
) -> dict[str, float]:
    """Return the end of each version's release day in one project, in seconds since 1970.

    Args:
        days: The release days of all projects. A day that names no project applies to every project.
        project_names: The names under which `days` may list the project, in the order in which to try them.
        is_only_project: Whether the export contains no other project. If so, and `days` also names just one
            project, the two are taken to be the same project even if their names differ.
        notes: The record of decisions and warnings for the user, to which this function adds.
    """
    projects = sorted({day.project for day in days} - {""})
    # Each name is tried exactly, and then without regard to case, accents and punctuation.
    matching_projects = (
        project
        for name in project_names
        for normalise in (str, normalised)
        for project in projects
        if normalise(project) == normalise(name)
    )
    our_project = next(matching_projects, None)
    if our_project is None and is_only_project and len(projects) == 1:
        (our_project,) = projects
    if our_project is None and projects:
        listed_projects = listed([quoted(project) for project in projects])
        notes.warn(
            Concern.CONTEXT,
            f"the release dates are for {listed_projects}, not for {quoted(project_names[0])}; "
            "keep only this project's rows in the file of release dates",
        )
    our_days = [day for day in days if day.project in ("", our_project)]
    # A spreadsheet saves the version 2.10 as 2.1. If such a release follows 2.9, it gets its zero back.
    versions = restored_release_names([(day.version, day.ends) for day in our_days], notes)
    return _one_day_each(
        [day._replace(version=name) for day, name in zip(our_days, versions, strict=True)], notes
    )


def only_our_releases(days: dict[str, float], versions_in_export: set[str], notes: Notes) -> dict[str, float]:
    """Return the release `days` without pre-releases, and without other products in the same repository.

    `versions_in_export` are the versions that the export mentions, and are never dropped. Their names also
    show which product the export is about. For example, if the export has 'shop-2.4', the tag 'admin-1.0' is
    dropped, but 'shop-2.5' and '2.6' are kept.
    """
    products = {parse_version(name).product for name in versions_in_export}
    other_versions = [name for name in days if name not in versions_in_export]
    prereleases = [name for name in other_versions if is_prerelease(name)]
    other_products_versions = [
        name
        for name in other_versions
        if products
        and len((parts := parse_version(name)).numbers) > 1
        and parts.product not in {(), *products}
    ]
    for names, noun in ((prereleases, "pre-release"), (other_products_versions, "other product's release")):
        if names:
            notes.left_out.append(f"{counted(len(names), noun)}: {listed(list(map(quoted, names)), 3)}")
    dropped_versions = {*prereleases, *other_products_versions}
    return {name: day for name, day in days.items() if name not in dropped_versions}


def _one_day_each(days: list[ReleaseDay], notes: Notes) -> dict[str, float]:
    """Choose one day for each version, although it may be listed twice or under several spellings."""
    days_by_version: dict[VersionName, list[ReleaseDay]] = {}
    for day in days:
        days_by_version.setdefault(version_key(day.version), []).append(day)
    chosen_days, ambiguous_versions = {}, []
    for same_version_days in days_by_version.values():
        # Prefer the spelling with the most numbers. Projects often move a short tag such as "v2" to each new
        # 2.x release, so only the tag "v2.0.0" still has the day on which 2.0 was released.
        most_numbers = max(len(parse_version(day.version).numbers) for day in same_version_days)
        full_name_days = [
            day for day in same_version_days if len(parse_version(day.version).numbers) == most_numbers
        ]
        latest_day = max(full_name_days, key=lambda day: day.ends)
        chosen_days[latest_day.version] = latest_day.ends
        if any(day.ends != latest_day.ends for day in full_name_days):
            ambiguous_versions.append(quoted(latest_day.version))
    if ambiguous_versions:
        notes.warn(
            Concern.CONTEXT, f"took the last of several release dates for {listed(ambiguous_versions)}"
        )
    return chosen_days
