"""This module writes the export, which is the JSON file of issues that `srnets fetch` produces.

`fetching.py` calls `write_export` once the cache of downloaded issues is up to date. The file is one JSON
object with the release dates and the issues, one issue on each line. docs/trackers.md describes the format.

A bug's affected version is the version in which it was found, and its fix version is the version in which the
team means to fix it. Only Jira has both, and an issue holds them in `versions` and `fix_versions`. On GitHub
and GitLab, the milestone is written as the version.
"""

import json
import logging
from pathlib import Path
from typing import Any

from srnets.storage.output import atomic_path
from srnets.trackers.cache import Cache
from srnets.trackers.client import Version

# If issues with a fix version outnumber those with an affected version by more than this factor, the project
# is taken not to use affected versions. The factor was set by hand.
_FIX_VERSIONS_PER_AFFECTED = 50

log = logging.getLogger(__name__)


def write_export(path: Path, provenance: dict[str, Any], versions: list[Version], cache: Cache) -> None:
    """Write the cached issues and the versions to `path`.

    `provenance` says where the issues came from. It has the project's address under the key "source", the
    kind of tracker under "tracker" and, if the fetch was filtered, the filter under "query".
    """
    # A version may have been renamed since an issue was cached, so its current name is looked up by its id.
    current_name_by_id = {version.id: version.name for version in versions if version.id}
    uses_fix_versions = _lacks_affected_versions(cache)
    if uses_fix_versions:
        log.warning(
            "%s: hardly any issue has an affected version, so fix versions are used instead.",
            provenance["source"],
        )
    versions_by_date = sorted(
        versions, key=lambda version: (version.date is None, version.date, version.name)
    )
    metadata = {
        # This key marks the file as fetched by srnets. Its value is the version of this layout.
        "srnets_export": 1,
        **provenance,
        # `whole_at` is the time up to which the cache has every change to the issues.
        "fetched_at": cache.state.whole_at,
        **({"version_is_fix_version": True} if uses_fix_versions else {}),
        "releases": [{"version": version.name, "date": version.date} for version in versions_by_date],
    }
    with atomic_path(path) as temporary_path, temporary_path.open("w", encoding="ascii", newline="") as file:
        # Leave the JSON object open, so that the issues can be written one at a time.
        file.write(json.dumps(metadata).removesuffix("}") + ', "issues": [')
        for index, issue in enumerate(cache.issues()):
            issue_versions = issue.fix_versions if uses_fix_versions else issue.versions
            record = issue.fields | {
                "version": [current_name_by_id.get(version.id, version.name) for version in issue_versions]
            }
            if provenance["tracker"] == "jira":
                record["fix_version"] = [
                    current_name_by_id.get(version.id, version.name) for version in issue.fix_versions
                ]
            file.write((",\n" if index else "\n") + json.dumps(record))
        file.write("\n]}\n")


def _lacks_affected_versions(cache: Cache) -> bool:
    """Return whether the project hardly ever sets affected versions, so that fix versions must be used.

    The choice is made for the whole project and not for each issue, because the two kinds of version are not
    comparable: a bug often gets its fix version only when it is fixed.
    """
    issues_with_affected_version = issues_with_fix_version = 0
    for issue in cache.issues():
        issues_with_affected_version += bool(issue.versions)
        issues_with_fix_version += bool(issue.fix_versions)
    return issues_with_affected_version < issues_with_fix_version / _FIX_VERSIONS_PER_AFFECTED
