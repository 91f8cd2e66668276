"""This module writes the export: one JSON object with the release dates, and an issue on each line.

docs/trackers.md describes the format. A bug's affected version is the one in which it was found, and its fix
version is the one in which the team means to fix it.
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


def write_export(path: Path, origin: dict[str, Any], versions: list[Version], cache: Cache) -> None:
    """Write the cached issues and the versions to `path`.

    `origin` says where they came from, under the keys "source", "tracker" and, for a filtered fetch, "query".
    """
    names = {version.id: version.name for version in versions if version.id}
    by_fix_version = _lacks_affected_versions(cache)
    if by_fix_version:
        log.warning(
            "%s: hardly any issue has an affected version, so fix versions stand in.", origin["source"]
        )
    in_order = sorted(versions, key=lambda version: (version.date is None, version.date, version.name))
    head = {
        "srnets_export": 1,
        **origin,
        "fetched_at": cache.state.whole_at,
        **({"version_is_fix_version": True} if by_fix_version else {}),
        "releases": [{"version": version.name, "date": version.date} for version in in_order],
    }
    with atomic_path(path) as scratch, scratch.open("w", encoding="ascii", newline="") as file:
        file.write(json.dumps(head).removesuffix("}") + ', "issues": [')
        for index, issue in enumerate(cache.issues()):
            issue_versions = issue.fix_versions if by_fix_version else issue.versions
            record = issue.fields | {
                "version": [names.get(version.id, version.name) for version in issue_versions]
            }
            if origin["tracker"] == "jira":
                record["fix_version"] = [names.get(one.id, one.name) for one in issue.fix_versions]
            file.write((",\n" if index else "\n") + json.dumps(record))
        file.write("\n]}\n")


def _lacks_affected_versions(cache: Cache) -> bool:
    """Return whether the fix versions must stand in for affected versions, which some projects never set.

    The two kinds are never mixed in one column, because a fix version is often set only with the fix.
    """
    affected = fixed = 0
    for issue in cache.issues():
        affected += bool(issue.versions)
        fixed += bool(issue.fix_versions)
    return affected < fixed / _FIX_VERSIONS_PER_AFFECTED
