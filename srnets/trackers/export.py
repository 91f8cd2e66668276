"""The file that a fetch gives: one JSON object, with an issue on each line."""

import json
import logging
from pathlib import Path
from typing import Any

from srnets.storage.output import atomic_path
from srnets.trackers.cache import Cache
from srnets.trackers.client import Version

log = logging.getLogger(__name__)


def write_export(path: Path, origin: dict[str, Any], versions: list[Version], cache: Cache) -> None:
    names = {version.id: version.name for version in versions if version.id}
    by_fix_version = _goes_by_fix_version(cache)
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
        for at, issue in enumerate(cache.issues()):
            own = issue.fix_versions if by_fix_version else issue.versions
            record = issue.fields | {"version": [names.get(version.id, version.name) for version in own]}
            if origin["tracker"] == "jira":
                record["fix_version"] = [names.get(one.id, one.name) for one in issue.fix_versions]
            file.write((",\n" if at else "\n") + json.dumps(record))
        file.write("\n]}\n")


def _goes_by_fix_version(cache: Cache) -> bool:
    """Some Jira projects use no other. The two are never mixed: a fix version often comes with the fix."""
    affected = fixed = 0
    for issue in cache.issues():
        affected += bool(issue.versions)
        fixed += bool(issue.fix_versions)
    return affected < fixed / 50
